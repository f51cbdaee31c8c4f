"""A finished figure: its picture, its caption and the data that it plots."""

import csv
import io
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from itertools import zip_longest
from typing import Any, Self

from IPython.display import display
from matplotlib.figure import Figure

from ..text import prose
from ..text.markup import cell_text
from .canvas import complete, image_bundle
from .fingerprint import fingerprint
from .series import LEFT_OUT, drawn, panel_name, panels, plain_label
from .style import ENLARGED, add_words, styled

_OPTIONS: Any = {
    "png": {"metadata": {"Software": None}},
    "pdf": {"metadata": {"CreationDate": None}, "dpi": 200},
}


@styled()
def render(figure: Figure, kind: str = "png") -> bytes:
    """The figure as a file with no date or version in it. The layout is worked out once, the first time."""
    buffer = io.BytesIO()
    if engine := figure.get_layout_engine():
        complete(figure)
        engine.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(buffer, format=kind, **_OPTIONS[kind])
    return buffer.getvalue()


@dataclass(frozen=True, eq=False)
class Picture:
    """Displays as the image and its caption. The text form is the figure's fingerprint, for nbval."""

    figure: Figure
    caption: str
    png: bytes
    id: str = ""

    @classmethod
    def of(cls, figure: Figure, caption: str, words: Mapping[str, str] | None = None, id: str = "") -> Self:
        """Axes labelled by a name's symbol gain its `words`. A link to #figure-<id> leads to the picture."""
        add_words(figure, words or {})
        png = render(figure)  # Some artists take their shape only when they are drawn.
        caption += getattr(figure, "remarks", "")
        unread = [series.name for axes in panels(figure) for series in drawn(axes) if series.kind == LEFT_OUT]
        if unread:
            caption += f" Left out of its CSV and its fingerprint: {', '.join(unread)}."
        return cls(figure, caption, png, id)

    def files(self) -> dict[str, bytes]:
        """The contents of the PNG, PDF and CSV files."""
        return {"png": self.png, "pdf": render(self.figure, "pdf"), "csv": _csv(self.figure).encode()}

    def __repr__(self) -> str:
        return fingerprint(self.figure)

    def _ipython_display_(self) -> None:
        if self.id:
            display({"text/html": f'<span id="figure-{escape(self.id)}"></span>', "text/plain": ""}, raw=True)
        caption = prose.plain(self.caption)
        display(image_bundle(self.png, self.figure), raw=True, metadata={"image/png": {"alt": caption}})
        display({"text/html": f"<p><i>{prose.html(self.caption)}</i></p>", "text/plain": caption}, raw=True)


def _csv(figure: Figure) -> str:
    """A row for each point. A coordinate that a series does not fix, as a guide fixes only one, is empty."""
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(["panel", "series", "x", "y", "z", "kind"])
    for axes in (axes for axes in panels(figure) if axes.get_label() != ENLARGED):
        for series in drawn(axes):
            names = cell_text(panel_name(axes)), cell_text(series.name)
            columns = (map(_cell, series.data[key].tolist()) if key in series.data else () for key in "xyz")
            rows = zip_longest(*columns, fillvalue="") if series.data else [("", "", "")]
            table.writerows([*names, *row, series.kind] for row in rows if "nan" not in row)
    return text.getvalue()


def _cell(value: float | str | None) -> str:
    """None is a masked value, which is drawn no more than NaN is."""
    if isinstance(value, str):
        return cell_text(plain_label(value))
    return "nan" if value is None else f"{value:.10g}"
