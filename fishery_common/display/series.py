"""What Matplotlib drew, read back as named series. A figure's fingerprint and its CSV are both made from these."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import Collection, PathCollection, QuadMesh
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text

from ..algebra.expressions import Arrays
from ..text import prose
from .style import DECORATION

#: The kind of a thing whose coordinates cannot be read back, such as an image, a surface or a field of arrows.
LEFT_OUT = "left out"

plain_label = lru_cache(maxsize=1024)(prose.plain)


class Series(NamedTuple):
    """One thing in a panel, with an array under "x", "y" or "z" for each coordinate that it fixes."""

    name: str
    kind: str
    data: Arrays
    artist: Any


def panels(figure: Figure) -> list[Any]:
    """The figure's axes, and those set inside them."""
    return [panel for axes in figure.axes for panel in (axes, *axes.child_axes)]


def panel_name(axes: Any) -> str:
    """The title and the names of the axes, which a panel may share with others."""
    siblings = [axes, *axes.get_shared_x_axes().get_siblings(axes)]
    across = next(filter(None, (sibling.get_xlabel() for sibling in siblings)), "")
    names = [
        across,
        axes.get_ylabel() or axes.figure.axes[0].get_ylabel(),
        getattr(axes, "get_zlabel", str)(),
    ]
    title = " ".join(map(axes.get_title, ("left", "center", "right")))
    return plain_label(f"{title} ({', '.join(filter(None, names))})")


def drawn(axes: Any) -> Iterator[Series]:
    """All that the panel shows, apart from what is marked as `DECORATION`."""
    if axes.get_label() == "<colorbar>":
        return
    charts = [chart for chart in axes.containers if isinstance(chart, BarContainer)]
    bars = {bar for chart in charts for bar in chart}
    groups = (axes.lines, axes.collections, axes.patches, axes.images, axes.texts, axes.tables, axes.artists)
    for number, artist in enumerate((artist for group in groups for artist in group), start=1):
        if artist.get_visible() and artist.get_gid() != DECORATION and artist not in bars:
            kind, data = _read(artist, axes)
            label = artist.get_text() if kind == "text" else str(artist.get_label())
            if not label or label.startswith("_"):
                label = artist.get_gid() or f"{'curve' if kind == 'line' else type(artist).__name__} {number}"
            yield Series(plain_label(label), kind if data else LEFT_OUT, data, artist)
    for chart in charts:
        yield Series(plain_label(str(chart.get_label())), "bar", _bars(chart), chart)


def _read(artist: Any, axes: Any) -> tuple[str, Arrays]:
    """The artist's kind and coordinates. It has none if they cannot be read."""
    if isinstance(artist, Line2D):
        kind = "mark" if artist.get_linestyle() == "None" else "line"
        if hasattr(artist, "get_data_3d"):
            return kind, _columns(*artist.get_data_3d())
        data = _placed(artist.get_xydata(), artist.get_transform(), axes)
        return ("guide", {key: x[:1] for key, x in data.items()}) if len(data) == 1 else (kind, data)
    if isinstance(artist, Text):
        return "text", _columns(*getattr(artist, "xy", artist.get_unitless_position()))
    if axes.name == "3d":  # Anything else there holds only its projection.
        return LEFT_OUT, {}
    if hasattr(artist, "plotted"):
        return "map", _columns(*artist.plotted)
    if isinstance(artist, QuadMesh):
        corners: Any = artist.get_coordinates()
        centres = (corners[1:, 1:] + corners[:-1, :-1]) / 2
        return "mesh", _columns(centres[..., 0], centres[..., 1], artist.get_array())
    if isinstance(artist, PathCollection):
        colours: Any = {} if artist.get_array() is None else {"z": artist.get_array()}
        return "scatter", _placed(artist.get_offsets(), artist.get_offset_transform(), axes) | colours
    if isinstance(artist, Collection):
        outline = [vertex for path in artist.get_paths() for vertex in np.array(path.vertices)]
        return "band", _placed(outline, artist.get_transform(), axes)
    if isinstance(artist, Patch):
        corners = artist.get_patch_transform().transform(artist.get_path().vertices)
        return "band", _placed(corners, artist.get_data_transform(), axes)
    return LEFT_OUT, {}


def _columns(*values: Any) -> Arrays:
    return dict(zip("xyz", map(np.ravel, values), strict=False))


def _placed(points: Any, transform: Any, axes: Any) -> Arrays:
    """Those coordinates of the points that are in the units of the data, and not shares of the panel."""
    x, y = np.reshape(points, (-1, 2)).T
    if transform == axes.get_xaxis_transform():
        return {"x": x}
    if transform == axes.get_yaxis_transform():
        return {"y": y}
    return {"x": x, "y": y} if transform == axes.transData else {}


def _bars(chart: BarContainer) -> Arrays:
    """The middle of each bar's tip, and its base as z."""
    left, bottom, width, height = np.reshape([bar.get_bbox().bounds for bar in chart], (-1, 4)).T
    if chart.orientation == "horizontal":
        return _columns(left + width, bottom + height / 2, left)
    return _columns(left + width / 2, bottom + height, bottom)
