"""A plane of named regions. A boundary is smooth, but never passes to the wrong side of a known point."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy import ndimage

from .canvas import new_figure
from .style import DECORATION, PALETTE, styled, symbol


@styled()
def region_map(
    x_label: str,
    x: ArrayLike,
    y_label: str,
    y: ArrayLike,
    regions: Any,
    *,
    log: bool = False,
    resolution: int = 200,
) -> Figure:
    """Colour and letter a plane of two parameters by the name of what happens at each point.

    Parameters
    ----------
    x_label, y_label : str
        The names on the axes.
    x, y : array_like
        The grid along each axis.
    regions : array of str, callable or dict
        The names on the grid, with rows along `y`; or a function that names the points of two flat arrays (x, y); or
        a dictionary of either, for a panel under each title. A function is asked on the grid, and then only near
        boundaries.
    log : bool
        Whether both axes are logarithmic.
    resolution : int
        The number of steps along each axis to which a function's boundaries are refined.

    Returns
    -------
    Figure
        Matplotlib's, to draw on further. It shows when a cell ends in it, and `savefig` adds the legend.

    Examples
    --------
    >>> grid = np.linspace(0.1, 2, 11)
    >>> figure = fc.region_map("E", grid, "r", grid, lambda E, r: np.where(E < r, "persists", "dies out"))
    """
    x, y = np.ravel(x).astype(float), np.ravel(y).astype(float)

    def along(grid: Any, share: Any) -> Any:
        steps = np.linspace(0, 1, len(grid))
        return np.exp(np.interp(share, steps, np.log(grid))) if log else np.interp(share, steps, grid)

    def sample(source: Any) -> tuple[Any, Any]:
        """The names on the grid, and on the finest grid on which they are known."""
        given = source(*map(np.ravel, np.meshgrid(x, y))) if callable(source) else source
        cells = np.reshape(given, (len(y), -1)) if callable(source) else np.asarray(given)
        if cells.shape != (len(y), len(x)) or min(cells.shape) < 2:
            raise ValueError(
                "A map needs a name for each point of its grid, and two or more rows and columns."
            )
        if not callable(source):
            return cells, cells
        return cells, _refined(cells, lambda up, across: source(along(x, across), along(y, up)), resolution)

    panels = regions if isinstance(regions, Mapping) else {"": regions}
    sampled = {title: sample(source) for title, source in panels.items()}
    names = np.unique(np.concatenate([known.ravel() for _, known in sampled.values()]))
    figure = new_figure(6.8 if len(panels) == 1 else 7.6, 4.4)
    grid = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (title, (cells, known)) in zip(grid, sampled.items(), strict=True):
        codes = np.searchsorted(names, known)
        up, across = (
            along(values, np.linspace(0, 1, n)) for values, n in zip((y, x), codes.shape, strict=True)
        )
        deepest = -2  # Below every depth.
        for code in np.unique(codes):
            # Each region is painted over those before it, wherever it lies deeper than they do, so no seam opens.
            depth = _depth(codes == code)
            tint = 0.5 + 0.5 * np.array(to_rgb(PALETTE[code % len(PALETTE)]))
            area = axes.contourf(across, up, depth - deepest, [0, np.inf], colors=[tint], antialiased=True)
            area.set_gid(DECORATION)
            deepest = np.maximum(deepest, depth)
            letter, (row, column) = chr(ord("A") + code), _heart(codes == code)
            axes.text(
                across[column], up[row], letter, ha="center", va="center", weight="bold", gid=DECORATION
            )
            axes.plot([], [], "s", color=tint, markersize=10, label=f"{letter}: {names[code]}")
        area.set_gid("map")  # The last area stands for the whole plane.
        area.plotted = (*np.meshgrid(x, y), cells)  # type: ignore[attr-defined]
        scale = "log" if log else "linear"
        axes.set(
            title=title, xlabel=symbol(x_label), xscale=scale, yscale=scale, xlim=x[[0, -1]], ylim=y[[0, -1]]
        )
    grid[0].set_ylabel(symbol(y_label))
    return figure


def _refined(cells: Any, name_at: Callable[[Any, Any], Any], steps: int) -> Any:
    """Halve the grid until it has `steps` each way. `name_at` takes shares of the height and of the width."""
    while min(cells.shape) <= steps:
        axis = int(np.argmin(cells.shape))
        cells = np.delete(cells.repeat(2, axis), -1, axis)
        unasked = np.zeros(cells.shape, bool)
        unasked.swapaxes(0, axis)[1::2] = True
        # An answer can reveal more boundary, as along a thin wedge, so ask until none is left.
        while (wanted := unasked & _on_boundary(cells)).any():
            rows, columns = np.nonzero(wanted)
            found = np.asarray(name_at(rows / (cells.shape[0] - 1), columns / (cells.shape[1] - 1)))
            cells = cells.astype(np.result_type(cells, found), copy=False)  # A new name may be longer.
            cells[wanted], unasked[wanted] = found, False
    return cells


def _on_boundary(cells: Any) -> Any:
    """Whether a point differs from one of its four neighbours."""
    rows, columns = cells[1:] != cells[:-1], cells[:, 1:] != cells[:, :-1]
    differs = np.zeros(cells.shape, bool)
    differs[1:] |= rows
    differs[:-1] |= rows
    differs[:, 1:] |= columns
    differs[:, :-1] |= columns
    return differs


def _depth(inside: Any) -> Any:
    """A smooth field between -1 and 1, which is positive at the region's points and negative at all others."""
    sign = np.where(inside, 1.0, -1.0)
    # Smoothing would wear a region that is one point wide down to nothing, so that keeps its width.
    thin = inside & ~ndimage.grey_opening(inside, 2) | ~inside & ndimage.grey_closing(inside, 2)
    depth, least = sign, np.where(thin, 0.5, 0.02)
    for _ in range(4):
        depth = sign * np.maximum(sign * ndimage.gaussian_filter(depth, 1.0, mode="nearest"), least)
    return depth


def _heart(inside: Any) -> Any:
    """The row and column of the region's point that is farthest from its edge."""
    depth = ndimage.distance_transform_edt(np.pad(inside, 1), sampling=1 / np.array(inside.shape))[1:-1, 1:-1]
    deepest = np.argwhere(depth >= 0.99 * depth.max())
    return deepest[np.abs(deepest - deepest.mean(axis=0)).sum(axis=1).argmin()]
