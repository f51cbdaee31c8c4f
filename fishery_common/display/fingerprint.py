"""A figure as text. nbval compares text and skips images, so this is all that guards a figure.

Each series has a line of its own. For each coordinate it gives the values at the start, at each quarter of the way
along, and at the end, and then the least and the greatest. Values are rounded to the scale of their axis, so they
move with the picture and not with round-off. On a logarithmic axis they are exponents of ten.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Self

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogFormatter, ScalarFormatter

from ..algebra.expressions import Arrays
from .series import Series, drawn, panel_name, panels, plain_label

#: Round numbers are common in a figure, and would sit on the edge between two roundings. This moves the edge.
_OFF_THE_EDGE = 0.0137
#: A span smaller than this share of the values is their numerical error.
_NOISE = 1e-4


class _Ruler(NamedTuple):
    """The span of an axis, and rounding to a power of ten that is about a thousandth of it."""

    low: float
    span: float

    @classmethod
    def over(cls, values: Any) -> Self:
        return cls(values.min(), max(np.ptp(values), _NOISE * np.abs(values).max()) or 1)

    def text(self, values: Iterable[float]) -> str:
        unit = 10.0 ** (math.floor(math.log10(self.span) - 2.5))
        return " ".join(f"{round(value / unit + _OFF_THE_EDGE) * unit:.8g}" for value in values)


def fingerprint(figure: Figure) -> str:
    """The lines of every panel, and then the figure's own titles and legends."""
    lines = [line for axes in panels(figure) for line in panel_fingerprint(axes)]
    legends = filter(None, [*figure.legends, *(axes.get_legend() for axes in panels(figure))])
    texts = [*figure.texts, *(text for legend in legends for text in legend.get_texts())]
    return "\n".join([*lines, _listed(texts)]).rstrip()


def panel_fingerprint(axes: Any) -> Iterator[str]:
    """A line for the panel and its axes, and one for each series."""
    scales, rulers, frame = {}, {}, []
    for key in "xyz":
        if axis := getattr(axes, f"{key}axis", None):
            scales[key] = axis.get_transform().transform
            limits = scales[key](np.array(axis.get_view_interval()))
            rulers[key] = _Ruler.over(limits)
            frame.append(f"{key} {axis.get_scale()} {rulers[key].text(limits)}")
            if not isinstance(axis.get_major_formatter(), ScalarFormatter | LogFormatter):
                frame.append(_listed(axis.get_ticklabels()))  # These are names, not numbers.
    yield f"{panel_name(axes)}: {'; '.join(frame)}"
    for series in drawn(axes):
        for name, data in _parts(series):
            scaled = {
                key: scales.get(key, np.asarray)(np.ma.filled(values * 1.0, np.nan))
                for key, values in data.items()
            }
            yield f"  {name} [{_look(series)}] {_course(scaled, rulers)}".rstrip()


def _listed(texts: Iterable[Any]) -> str:
    return " | ".join(plain_label(text.get_text()) for text in texts)


def _parts(series: Series) -> list[tuple[str, Arrays]]:
    """The series itself, or each region of a map."""
    if series.kind != "map":
        return [(series.name, series.data)]
    names = series.data["z"]
    return [
        (plain_label(str(n)), {key: series.data[key][names == n] for key in "xy"}) for n in np.unique(names)
    ]


def _look(series: Series) -> str:
    """What tells stable from unstable, and printed from computed."""
    line = series.artist
    if not isinstance(line, Line2D):
        return series.kind
    if series.kind != "mark":
        return f"{'dashed' if line.is_dashed() else 'solid'} {series.kind}"
    is_open = str(line.get_markerfacecolor()) in ("white", "w", "none")
    return f"{'open' if is_open else line.get_fillstyle()} {line.get_marker()} mark"


def _course(data: Arrays, rulers: dict[str, _Ruler]) -> str:
    """Where the points go. Quarters are of the path's length, so they do not depend on how it is sampled."""
    finite = np.isfinite(list(data.values())).all(axis=0)
    if not data or not finite.any():
        return ""
    paths = {key: values[finite] for key, values in data.items()}
    rulers = {key: rulers.get(key) or _Ruler.over(values) for key, values in paths.items()}
    # Far outside the frame, a value changes nothing in the picture, and may have no accurate digit.
    paths = {key: paths[key].clip(low - span, low + 2 * span) for key, (low, span) in rulers.items()}
    steps = np.linalg.norm([np.diff(paths[key]) / ruler.span for key, ruler in rulers.items()], axis=0)
    travelled = np.r_[0, steps.cumsum()]
    texts = []
    for key, values in paths.items():
        quarters = np.interp(np.linspace(0, travelled[-1], 5), travelled, values)
        spread = f"{rulers[key].text(quarters)} ({rulers[key].text([values.min(), values.max()])})"
        texts.append(f"{key} {spread if len(values) > 1 else rulers[key].text(values)}")
    gaps = np.count_nonzero(np.diff(np.flatnonzero(finite)) > 1)
    return "; ".join(texts) + (f"; gaps {gaps}" if gaps else "")
