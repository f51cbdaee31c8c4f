"""The figure that every plot returns: Matplotlib's own, which also shows and saves itself as we publish it."""

import base64
import io
from typing import Any

from IPython.display import display
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from .fingerprint import fingerprint
from .style import NOISE, add_legend, styled


class StyledFigure(Figure):
    """`remarks` are sentences for its caption, such as why a curve ends early."""

    remarks = ""
    _legend: Any = None

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save it with our fonts, and with a legend of all that it holds by now."""
        with styled():
            if self._legend:
                self._legend.remove()
            self._legend = complete(self)
            super().savefig(*arguments, **options)

    def _ipython_display_(self) -> None:
        png = io.BytesIO()
        self.savefig(png, format="png")
        display(image_bundle(png.getvalue(), self), raw=True)
        if self.remarks:
            print(self.remarks.strip())


def new_figure(width: float = 6.8, height: float = 3.8) -> StyledFigure:
    figure = StyledFigure((width, height), dpi=110, layout="constrained", facecolor="white")
    FigureCanvasAgg(figure)
    return figure


def complete(figure: Figure) -> Any:
    """Widen each axis that would only magnify noise, and add the legend, which is returned."""
    for axes in figure.axes:
        for key in "xyz" if axes.name == "3d" else "xy":
            low, high = getattr(axes, f"get_{key}lim")()
            if getattr(axes, f"get_autoscale{key}_on")() and abs(high - low) < NOISE * abs(high):
                getattr(axes, f"set_{key}lim")(sorted([0.95 * high, 1.05 * high]), auto=True)
    return add_legend(figure)


def image_bundle(png: bytes, figure: Figure) -> dict[str, str]:
    """The picture as a notebook stores it, with its fingerprint. A palette makes it under half the size."""
    small = io.BytesIO()
    Image.open(io.BytesIO(png)).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(small, "png")
    return {"image/png": base64.b64encode(small.getvalue()).decode(), "text/plain": fingerprint(figure)}
