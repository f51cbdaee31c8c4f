"""A finished figure: its picture, its caption and the data that it plots."""

import base64
import csv
import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any, NamedTuple, Self

import numpy as np
from IPython.display import display
from matplotlib.figure import Figure

from ..text import prose
from ..text.markup import cell_text
from .style import ENLARGED, add_legend, add_words, styled


def _words(label: str) -> str:
    return re.sub(r"\\mathrm|[$\\{}_]", "", label).replace("\n", " ")


class Series(NamedTuple):
    """A curve, point or map, with an array for each coordinate."""

    panel: str
    name: str
    data: list[Any]


def plotted(figure: Figure) -> Iterator[Series]:
    """All that the figure plots. Guides are left out."""
    for axes in figure.axes:
        if axes.get_label() == ENLARGED:
            continue
        across = next(filter(None, (a.get_xlabel() for a in axes.get_shared_x_axes().get_siblings(axes))), "")
        names = [across, axes.get_ylabel() or figure.axes[0].get_ylabel(), getattr(axes, "get_zlabel", str)()]
        panel = _words(f"{axes.get_title()} ({', '.join(filter(None, names))})".strip())
        for i, line in enumerate(axes.lines):
            name, solid = line.get_gid() or str(line.get_label()), hasattr(line, "get_data_3d")
            data = line.get_data_3d() if hasattr(line, "get_data_3d") else line.get_data()
            if line.get_transform() == axes.transData and np.size(data[0]) and not (solid and name[0] == "_"):
                name = f"curve {i + 1}" if name[0] == "_" else _words(name)
                yield Series(panel, name, [np.asarray(d, float) for d in data])
        for mesh in axes.collections:
            if hasattr(mesh, "plotted"):
                yield Series(panel, "map", [np.ravel(values) for values in mesh.plotted])


@styled()
def render(figure: Figure, kind: str = "png") -> bytes:
    """The figure as a file with no date or version in it. The layout is worked out once, the first time."""
    buffer = io.BytesIO()
    metadata: Any = {"Software": None} if kind == "png" else {"CreationDate": None}
    if engine := figure.get_layout_engine():
        add_legend(figure)
        engine.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(buffer, format=kind, metadata=metadata, dpi=figure.dpi if kind == "png" else 200)
    return buffer.getvalue()


@dataclass(frozen=True, eq=False)
class Picture:
    """Displays as the image and its caption. The text form sums up the data, so nbval sees a figure change."""

    figure: Figure
    caption: str
    png: bytes
    id: str = ""

    @classmethod
    def of(cls, figure: Figure, caption: str, words: Mapping[str, str] | None = None, id: str = "") -> Self:
        """Axes labelled by a name's symbol gain its `words`. A link to #figure-<id> leads to the picture."""
        add_words(figure, words or {})
        return cls(figure, caption, render(figure), id)

    def files(self) -> dict[str, bytes]:
        """The contents of the PNG, PDF and CSV files."""
        text = io.StringIO()
        table = csv.writer(text, lineterminator="\n")
        table.writerow(["panel", "series", "x", "y", "z"])
        for panel, name, data in plotted(self.figure):
            columns = [
                [cell_text(x) if isinstance(x, str) else f"{x:.10g}" for x in d.tolist()] for d in data
            ]
            names, padding = (cell_text(panel), cell_text(name)), [""] * (3 - len(data))
            table.writerows(
                [*names, *row, *padding] for row in zip(*columns, strict=True) if "nan" not in row
            )
        return {"png": self.png, "pdf": render(self.figure, "pdf"), "csv": text.getvalue().encode()}

    def __repr__(self) -> str:
        panels: dict[str, list[Any]] = {}
        for series in plotted(self.figure):
            panels.setdefault(series.panel, []).append(series.data[-1])
        return "\n".join(f"{panel}: {_digest(np.concatenate(values))}" for panel, values in panels.items())

    def _ipython_display_(self) -> None:
        image = {"image/png": base64.b64encode(self.png).decode(), "text/plain": repr(self)}
        if self.id:
            display({"text/html": f'<span id="figure-{escape(self.id)}"></span>', "text/plain": ""}, raw=True)
        caption = prose.plain(self.caption)
        display(image, raw=True, metadata={"image/png": {"alt": caption}})
        display({"text/html": f"<p><i>{prose.html(self.caption)}</i></p>", "text/plain": caption}, raw=True)


def _digest(values: Any) -> str:
    if values.dtype.kind == "U":
        names, counts = np.unique(values, return_counts=True)
        return ", ".join(
            f"{name} {n / len(values):.0%}"
            for name, n in zip(names, counts, strict=True)
            if re.match(r"[^\W\d]|\$", name)  # Not the coordinate of a point marked on the map.
        )
    finite = values[np.isfinite(values)]
    return f"root mean square {np.sqrt(np.mean(finite**2)):.3g}" if len(finite) else "empty"
