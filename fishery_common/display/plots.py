"""The recurring plots. Each returns a Matplotlib figure that can be drawn on further."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ..dynamics.continuation import Branch
from ..dynamics.equilibrium import Equilibrium
from ..dynamics.simulation import Trajectory
from ..economics.optimal import OptimalEquilibrium
from ..economics.paths import OptimalPath
from ..text.aliases import Interval
from ..text.inputs import known_name
from .canvas import StyledFigure, new_figure
from .maps import region_map as region_map
from .style import DASHES, DECORATION, ENLARGED, MARKS, NOISE, PALETTE, styled, symbol

_END = "the run ends"


def meaningful(run: Trajectory, label: str, figure: StyledFigure) -> Trajectory:
    """The run for as long as it has meaning. If it does not to its end, the figure keeps a remark that says why."""
    if not run._ending:
        return run
    valid = np.all([run.t <= run._ending.time, *(run[name] >= 0 for name in run.negative)], axis=0)
    kept = np.logical_and.accumulate(valid)
    remark = f" The curve{label and f' “{label}”'} ends at $t = {run.t[kept][-1]:.3g}$, where {run._ending.reason}."
    if remark not in figure.remarks:
        figure.remarks += remark
    return replace(run, t=run.t[kept], states={name: values[kept] for name, values in run.states.items()})


def mark(axes: Axes, point: Iterable[float] | None, label: str, kind: str = "computed") -> None:
    """Mark a point, in the way that says what kind of point it is.

    Parameters
    ----------
    axes : Axes
        The panel, such as `figure.axes[0]`.
    point : sequence of float or None
        Its two or three coordinates. None marks nothing, so a point that does not exist needs no `if`.
    label : str
        Its entry in the legend.
    kind : str
        "computed", "printed", "stable", "unstable", "undecided", "bifurcation", or the "end" of a run.

    Examples
    --------
    >>> figure = fc.curves("E", [0, 0.5, 1], {"h": [0, 0.25, 0]})
    >>> fc.mark(figure.axes[0], (0.5, 0.25), "computed MSY")
    """
    if point is not None:
        axes.plot(*([x] for x in point), linestyle="none", label=label, zorder=5, **MARKS[kind])


def guide(
    axes: Axes, label: str, *, x: float | None = None, y: float | None = None, style: str = ":"
) -> None:
    """Draw a thin reference line across a panel.

    Parameters
    ----------
    axes : Axes
        The panel, such as `figure.axes[0]`.
    label : str
        Its entry in the legend.
    x, y : float, optional
        Where a vertical or a horizontal line goes. None draws nothing.
    style : str
        One of Matplotlib's line styles.

    Examples
    --------
    >>> figure = fc.curves("E", [0, 0.5, 1], {"h": [0, 0.25, 0]})
    >>> fc.guide(figure.axes[0], "effort at the MSY", x=0.5)
    """
    for draw, position in ((axes.axvline, x), (axes.axhline, y)):
        if position is not None:
            draw(position, color="0.3", linestyle=style, linewidth=1, label=label)


@styled()
def curves(
    x_label: str, x: ArrayLike, panels: Mapping[str, Any], *, log_x: bool = False, beside: bool = False
) -> Figure:
    """Plot quantities against one variable, in a panel each.

    Parameters
    ----------
    x_label : str
        The name on the horizontal axis. One such as "gamma1" is set as a symbol.
    x : array_like
        The values along that axis.
    panels : dict
        For each quantity's name, one curve or a dictionary of labelled curves. A curve is its values, among which None
        leaves a gap; or a tuple (x, y) with abscissae of its own; or a `Trajectory`, of which the panel names a
        variable.
    log_x : bool
        Whether the horizontal axis is logarithmic.
    beside : bool
        Whether the panels stand side by side, and not one above another.

    Returns
    -------
    Figure
        Matplotlib's, to draw on further. It shows when a cell ends in it, and `savefig` adds the legend.

    Examples
    --------
    >>> E = np.linspace(0, 1, 50)
    >>> figure = fc.curves("E", E, {"stock": 1 - E, "money": {"revenue": E * (1 - E), "cost": 0.2 * E}})
    >>> len(figure.axes)
    2
    """
    columns = len(panels) if beside else 2 if len(panels) in (4, 6) else 1
    rows = len(panels) // columns
    figure = new_figure(6.8 + 0.8 * (columns - 1), 2.2 + 1.2 * rows)
    grid = figure.subplots(rows, columns, sharex=not beside, squeeze=False)
    for i, (axes, (name, content)) in enumerate(zip(grid.flat, panels.items(), strict=True)):
        labelled = content if isinstance(content, Mapping) else {"": content}
        ends = []
        for j, (label, curve) in enumerate(labelled.items()):
            if isinstance(curve, Trajectory):
                run = meaningful(curve, label, figure)
                ends += [] if run is curve else [(run.t[-1], run[name][-1])]
                curve = (run.t, run[name])
            pair = curve if isinstance(curve, tuple) else (x, curve)
            data = (np.asarray(values, float) for values in pair)
            colour = PALETTE[(j if label else i) % len(PALETTE)]
            axes.plot(
                *data, color=colour, linestyle=DASHES[j % len(DASHES)], label=label or None, gid=label or name
            )
        for end in ends:
            mark(axes, end, _END, "end")
        axes.set(ylabel=symbol(name), xscale="log" if log_x else "linear")
        axes.locator_params(axis="y", nbins=5)
    for axes in grid[-1]:
        axes.set_xlabel(symbol(x_label))
    figure.align_ylabels()
    return figure


def time_series(
    runs: Trajectory | Mapping[str, Trajectory],
    variables: Sequence[str] = (),
    *,
    level: Equilibrium | None = None,
    time: str = "t",
    inset: Interval | None = None,
) -> Figure:
    """Plot each variable against time, in a panel each.

    A curve ends where its run broke down or first turned negative, and the figure says so. A run that was made with
    `allow_negative=True` is drawn whole.

    Parameters
    ----------
    runs : Trajectory or dict
        One run, or several under their labels.
    variables : sequence of str
        The variables to show; by default all.
    level : Equilibrium, optional
        An equilibrium to show as dotted lines.
    time : str
        The name on the horizontal axis.
    inset : (float, float), optional
        A span of time to shade, and to show enlarged beside each panel.

    Returns
    -------
    Figure
        Matplotlib's, to draw on further. It shows when a cell ends in it, and `savefig` adds the legend.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x)", "y": "x - y"}, {"r": 1})
    >>> run = fc.simulate(model, {"x": 0.1, "y": 0}, np.linspace(0, 20, 200))
    >>> figure = fc.time_series(run, level=fc.interior_equilibrium(model))
    >>> [axes.get_ylabel() for axes in figure.axes]
    ['$x$', '$y$']
    """
    labelled = {"": runs} if isinstance(runs, Trajectory) else runs
    every = list(next(iter(labelled.values())).states)
    names = [known_name(name, every, "variable") for name in variables] or every
    figure = curves(time, [], dict.fromkeys(names, labelled))
    for axes, name in zip(figure.axes, names, strict=True):
        if isinstance(runs, Trajectory):  # A variable keeps its colour when others are left out.
            axes.lines[0].set_color(PALETTE[every.index(name) % len(PALETTE)])
        guide(axes, "equilibrium", y=level.state[name] if level else None)
    if inset is not None:
        _enlarge(figure, *inset)
    return figure


@styled()
def _enlarge(figure: Figure, start: float, end: float) -> None:
    if not start < end:
        raise ValueError(f"An inset must start before it ends, but runs from {start:g} to {end:g}.")
    panels, shade = figure.axes, "0.93"
    figure.set_size_inches(7.6, 2.2 + 1.2 * len(panels))
    grid = figure.add_gridspec(len(panels), 2, width_ratios=(3, 2))
    for row, axes in enumerate(panels):
        axes.set_subplotspec(grid[row, 0])
        zoom = figure.add_subplot(grid[row, 1], label=ENLARGED, facecolor=shade, xlim=(start, end))
        for line in axes.lines:
            t, values = map(np.asarray, line.get_data())
            look: dict[str, Any] = {"color": line.get_color(), "linewidth": line.get_linewidth()}
            if line.get_transform() != axes.transData:
                zoom.axhline(values[0], linestyle=":", **look)
                continue
            # One more point at each end takes the curve to the frame.
            shown = slice(max(np.searchsorted(t, start, "right") - 1, 0), np.searchsorted(t, end) + 1)
            zoom.plot(t[shown], values[shown], linestyle=DASHES[len(zoom.lines) % len(DASHES)], **look)
        axes.axvspan(start, end, color=shade, zorder=0, gid=DECORATION)
        zoom.locator_params(nbins=5)
        for each in (axes, zoom):
            each.set_xlabel(panels[-1].get_xlabel() if axes is panels[-1] else "")
            each.tick_params(labelbottom=axes is panels[-1])
    figure.axes[len(panels)].set_title("the shaded part, enlarged")


@styled()
def phase_portrait(
    runs: Sequence[Trajectory] | Mapping[str, Trajectory],
    variables: Sequence[str],
    points: Iterable[Equilibrium] = (),
    printed: Sequence[float] | None = None,
) -> Figure:
    """Plot trajectories in the space of two or three variables, with arrows.

    Curves end as in `time_series`.

    Parameters
    ----------
    runs : sequence or dict of Trajectory
        A sequence shares one panel. In a dictionary, each run has a panel under its label.
    variables : sequence of str
        The two or three variables on the axes.
    points : iterable of Equilibrium
        Equilibria to mark: filled if stable, open if unstable, and half filled if undecided.
    printed : sequence of float, optional
        A point that the paper prints, to mark with a cross.

    Returns
    -------
    Figure
        Matplotlib's, to draw on further. It shows when a cell ends in it, and `savefig` adds the legend.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x)", "y": "x - y"}, {"r": 1})
    >>> run = fc.simulate(model, {"x": 0.1, "y": 0}, np.linspace(0, 20, 200))
    >>> figure = fc.phase_portrait([run], ["x", "y"], fc.equilibria(model))
    """
    groups = {label: [run] for label, run in runs.items()} if isinstance(runs, Mapping) else {"": list(runs)}
    solid, points = len(variables) == 3, list(points)
    figure = new_figure(6.8, 5.2 if solid else 4.2 if len(groups) == 1 else 3.5)
    options = {"projection": "3d", "computed_zorder": False} if solid else {}
    panels = figure.subplots(1, len(groups), subplot_kw=options, squeeze=False)[0]
    for axes, (title, members) in zip(panels, groups.items(), strict=True):
        paths = []
        for i, whole in enumerate(members, start=1):
            run = meaningful(whole, title or (f"trajectory {i}" if len(members) > 1 else ""), figure)
            paths.append(path := np.array([run[name] for name in variables]))
            axes.plot(*path, color=PALETTE[0], linewidth=1, gid=f"trajectory {i}")
            # It lies above the marks, or an orbit that starts beside an equilibrium would seem to leave it.
            axes.plot(
                *path[:, :1], ".", color=PALETTE[0], mec="white", mew=0.5, ms=9, zorder=6, label="start"
            )
            mark(axes, None if run is whole else path[:, -1], _END, "end")
        for point in points:
            kind = {True: "stable", False: "unstable", None: "undecided"}[point.stable]
            mark(axes, [point.state[name] for name in variables], f"{kind} equilibrium", kind)
        if printed is not None:
            mark(axes, printed, "printed point", "printed")
        labels = {f"{axis}label": symbol(name) for axis, name in zip("xyz", variables, strict=False)}
        axes.set(title=title, **labels)
        axes.locator_params(nbins=5)
        for path in paths:
            _arrow(axes, path, np.ptp(np.hstack(paths), axis=1) + NOISE * abs(path[:, 0]) + 1e-300)
        if solid:
            axes.view_init(22, -58)
            axes.set_box_aspect(None, zoom=0.92)
    return figure


def _arrow(axes: Any, path: Any, extent: Any) -> None:
    """An arrowhead a little way along the path."""
    travelled = np.r_[0, np.linalg.norm(np.diff(path) / extent[:, None], axis=0).cumsum()]
    if travelled[-1] < 0.05:
        return
    at = min(0.3, 0.4 * travelled[-1]) + np.array([0, 0.01])
    tail, head = np.array([np.interp(at, travelled, coordinate) for coordinate in path]).T
    if len(path) == 2:
        style = {"arrowstyle": "-|>", "color": PALETTE[0], "shrinkA": 0, "shrinkB": 0, "mutation_scale": 12}
        axes.annotate("", head, tail, arrowprops=style, gid=DECORATION)
    else:
        ahead = (head - tail) / extent
        across = np.cross(ahead, [0.5, -0.8, 0.4])  # Roughly across the line of sight.
        across *= 0.016 / (np.linalg.norm(across) + 1e-300)
        corners = [head - (4 * ahead + k * across) * extent * abs(k) for k in (1, 0, -1)]
        axes.plot(*np.transpose(corners), color=PALETTE[0], gid=DECORATION)


@styled()
def bifurcation_diagram(branches: Sequence[Branch], variable: str) -> Figure:
    """Plot one variable along branches of equilibria: solid where stable, and dashed where not.

    Parameters
    ----------
    branches : sequence of Branch
        From `branch`, all in the same parameter. Their bifurcations are marked.
    variable : str
        The variable on the vertical axis.

    Returns
    -------
    Figure
        Matplotlib's, to draw on further. It shows when a cell ends in it, and `savefig` adds the legend.
    """
    figure = new_figure()
    axes = figure.subplots()
    for curve in branches:
        variable = known_name(variable, curve.states, "variable")
        # An unstable stretch runs up to the first stable point on either side.
        beside = np.convolve(~curve.stable, np.ones(3))[1:-1] > 0
        for label, shown, dashes in (("stable", curve.stable, "-"), ("unstable", beside, DASHES[1])):
            heights = np.where(shown, curve[variable], np.nan)
            axes.plot(curve.values, heights, color=PALETTE[0], ls=dashes, label=label)
        for point in curve.bifurcations:
            mark(axes, (point.value, point.state[variable]), point.kind, "bifurcation")
            axes.lines[-1].set_marker({"fold": "s", "transcritical": "^", "hopf": "*"}.get(point.kind, "D"))
        axes.set(xlabel=symbol(curve.parameter), ylabel=symbol(variable))
    return figure


def path_plot(path: OptimalPath, optimum: OptimalEquilibrium | None, time: str = "t") -> Figure:
    """Plot the stocks, the efforts and the switching function ∂H/∂E along an optimal path.

    Parameters
    ----------
    path : OptimalPath
        From `optimal_path`.
    optimum : OptimalEquilibrium or None
        The optimal equilibrium, to show as dotted lines.
    time : str
        The name on the horizontal axis.

    Returns
    -------
    Figure
        Matplotlib's, to draw on further. It shows when a cell ends in it, and `savefig` adds the legend.
    """
    slopes = {
        rf"$\partial H/\partial {symbol(name).strip('$')}$": values for name, values in path.marginal.items()
    }
    figure = curves(time, path.t, path.states | path.controls | slopes)
    levels = optimum.state | optimum.controls | dict.fromkeys(slopes, 0.0) if optimum else {}
    for axes, name in zip(figure.axes, [*path.states, *path.controls, *slopes], strict=True):
        axes.lines[0].set_drawstyle("default" if name in path.states else "steps-post")
        guide(axes, "optimal equilibrium", y=levels.get(name))
    return figure
