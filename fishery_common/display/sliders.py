"""Sliders that redraw a model's trajectories, equilibria and stability."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
from IPython.display import display

from ..algebra.expressions import Formula
from ..dynamics.equilibrium import equilibria
from ..dynamics.failures import SimulationError
from ..dynamics.simulation import simulate
from ..economics.optimal import OptimalEquilibrium, follow_optimum, optimal_equilibrium
from ..model import Model
from ..text import prose
from ..text.aliases import Interval, Numbers, Values
from ..text.inputs import known_keys
from ..text.mathml import with_mathml
from ..text.names import respelt
from .canvas import image_bundle
from .export import render
from .plots import curves, meaningful
from .style import PALETTE, add_words
from .tables import equilibrium_table

_LEVELS: dict[str, dict[str, Any]] = {
    "stable equilibrium": {"color": "black", "linestyle": "--"},
    "other equilibrium": {"color": "0.5", "linestyle": ":"},
    "optimal equilibrium": {"color": PALETTE[4], "linestyle": "-."},
}


_NOTE = "The sliders need a running kernel: open the notebook in JupyterLab, and choose Run → Run All Cells."
# A saved notebook names a widget that is gone, and JupyterLab would show an error in its place. So three outputs
# follow one another: the widget, a picture and this note. The rules show either the first, or the other two.
_PAGE = """<style>
.jp-OutputArea-child:has(+ * + * .fishery-note):not(:has(.fishery-sliders)),
.jp-OutputArea-child:has(.fishery-sliders) + *,
.jp-OutputArea-child:has(.fishery-sliders) + * + * { display: none !important }
.fishery-sliders .widget-hslider { width: 100%; max-width: 50em }
.fishery-sliders .widget-label {
  width: 36% !important; height: auto; white-space: normal; line-height: 1.1; align-self: center
}
.fishery-sliders .widget-readout { min-width: 7em !important }
</style><p class="fishery-note"><i>NOTE</i></p>"""


class Explorer:
    """The widgets that `explore` builds. Where widgets do not run, it shows its first picture."""

    def __init__(
        self,
        model: Model,
        start: Values,
        horizon: float,
        ranges: Mapping[str, Interval],
        defaults: Values,
        optimum: tuple[Formula, Sequence[str], Formula] | None,
        words: Mapping[str, str] | None = None,
    ) -> None:
        import ipywidgets as widgets

        self.model, self.start, self.defaults, self.optimum = model, start, defaults, optimum
        self.times = np.linspace(0, horizon, 600)
        self.figure = curves("t", [], {name: [] for name in model.variables})
        words = words or {}
        add_words(self.figure, words)
        self._levels = [
            {
                label: axes.plot([], [], lw=1, label=label, **style)[0]
                for label, style in list(_LEVELS.items())[: 3 if optimum else 2]
            }
            for axes in self.figure.axes
        ]
        self._best: OptimalEquilibrium | None = None
        self._paused = False
        self.sliders = {}
        for name, span in ranges.items():
            value = model.parameters[name]
            low, high = min(*span, value, defaults[name]), max(*span, value, defaults[name])
            self.sliders[name] = widgets.FloatSlider(
                value,
                min=low,
                max=high,
                step=10
                ** math.floor(math.log10((high - low or 1) / 200)),  # So that it stops at round values.
                description=f"{prose.plain(words.get(name, ''))} {name}".strip(),
                readout_format=".5g" if high >= 0.1 else ".3e",
                continuous_update=False,
            )
            self.sliders[name].observe(lambda _: None if self._paused else self.redraw(), "value")
        self.button = widgets.Button(description="Reset", tooltip="Go back to the paper's values")
        self.button.on_click(lambda _: self.reset())
        self.image, self.report = widgets.Image(format="png", layout={"max_width": "760px"}), widgets.HTML()
        self.report.add_class("jp-RenderedHTMLCommon")
        self.widget = widgets.VBox([*self.sliders.values(), self.button, self.image, self.report])
        self.widget.add_class("fishery-sliders")
        self.redraw()

    def reset(self) -> None:
        """Put every slider back, and redraw once."""
        self._paused = True
        for name, slider in self.sliders.items():
            slider.value = self.defaults[name]
        self._paused, self._best = False, None
        self.redraw()

    def redraw(self) -> None:
        """Recompute at the sliders' values. A failure is shown in words, since a widget would hide it."""
        values = {name: slider.value for name, slider in self.sliders.items()}
        levels: dict[str, list[Numbers]] = {label: [] for label in _LEVELS}
        run, html, self.figure.remarks = None, "", ""
        try:
            model = self.model.at(**values)
            points = equilibria(model)
            html = str(with_mathml(equilibrium_table(points)._repr_html_()))  # MathJax skips widgets.
            for point in points:
                if not point.free:
                    levels["stable equilibrium" if point.stable else "other equilibrium"].append(point.state)
            if self.optimum:
                best = self._best and follow_optimum(model, *self.optimum, self._best)
                self._best = best = best or optimal_equilibrium(model, *self.optimum)
                levels["optimal equilibrium"] += [best.state] if best else []
                html += f"<p>Optimal equilibrium: {escape(repr(best)) if best else 'none'}</p>"
            with warnings.catch_warnings(action="ignore"):  # The remark says the same.
                run = simulate(model, self.start, self.times, max_steps=500_000)
            run = meaningful(run, "", self.figure)
            html += f"<p>{escape(prose.plain(self.figure.remarks))}</p>"
        except (SimulationError, ValueError, ArithmeticError) as error:
            html += f"<p><b>{escape(str(error))}</b></p>"
        for axes, name, lines in zip(self.figure.axes, self.model.variables, self._levels, strict=True):
            axes.lines[0].set_data(*((run.t, run[name]) if run else ([], [])))
            for label, line in lines.items():
                heights = [state[name] for state in levels[label]]
                line.set_data([0, self.times[-1], np.nan] * len(heights), np.repeat(heights, 3))
            # A distant equilibrium that repels would flatten the run, so it does not stretch the axis.
            lines["other equilibrium"].set_visible(run is None)
            axes.relim(visible_only=True)
            lines["other equilibrium"].set_visible(True)
            axes.autoscale_view()
        self.image.value, self.report.value = render(self.figure), html

    def _ipython_display_(self) -> None:
        display(self.widget._repr_mimebundle_() | {"text/plain": ""}, raw=True)
        alt = {"alt": "Each variable against time, with the equilibria, before any slider is moved."}
        display(image_bundle(self.image.value, self.figure), raw=True, metadata={"image/png": alt})
        note = f"{prose.plain(self.figure.remarks)} {_NOTE}"
        display({"text/html": _PAGE.replace("NOTE", escape(note)), "text/plain": note}, raw=True)


def explore(
    model: Model,
    start: Values,
    horizon: float,
    ranges: Mapping[str, Interval],
    *,
    defaults: Values | None = None,
    optimum: tuple[Formula, Sequence[str], Formula] | None = None,
    words: Mapping[str, str] | None = None,
) -> Explorer:
    """Sliders that redraw a model's run, its equilibria and their stability.

    Where no kernel runs, as in a saved notebook or a page, the first picture is shown in their place.

    Parameters
    ----------
    model : Model
        The model, at the values where the sliders begin.
    start : dict
        Each variable's first value.
    horizon : float
        The time at which the run ends.
    ranges : dict
        The (low, high) of each parameter that gets a slider.
    defaults : dict, optional
        The values that Reset goes back to; by default the model's.
    optimum : (rent, controls, discount), optional
        As for `optimal_equilibrium`, to show that point too. As the sliders move it is followed, and solved afresh
        where it is lost.
    words : dict, optional
        What names mean, for the axes and the sliders.

    Returns
    -------
    Explorer
        It displays as the widgets.

    Examples
    --------
    >>> model = fc.Model({"x": "x*(1 - x) - E*x"}, {"E": 0.2})
    >>> sliders = fc.explore(model, {"x": 0.1}, 30, {"E": (0, 1.2)})
    """
    ranges = known_keys(ranges, model.parameters, "parameter")
    defaults = {**model.parameters, **respelt(defaults or {}, model.parameters)}
    return Explorer(model, start, horizon, ranges, defaults, optimum, words)
