"""The guard can fail: change what a figure of the five notebooks shows, and its fingerprint changes."""

import numpy as np
import pytest

from fishery_common.display.fingerprint import panel_fingerprint
from fishery_common.display.style import DECORATION
from tests.support import PAPERS, spied

VISIBLE = 0.01  # A point that moves by this share of the panel changes the picture.


def coordinates(line):
    return np.array(line.get_data_3d() if hasattr(line, "get_data_3d") else line.get_xydata().T, float)


def redraw(line, data):
    getattr(line, "set_data_3d", line.set_data)(*data)


def axes_of(line):
    """Each coordinate that is in the units of the data, with its axis. A guide has only one."""
    axes = line.axes
    if line.get_transform() is axes.get_xaxis_transform():
        return {0: axes.xaxis}
    if line.get_transform() is axes.get_yaxis_transform():
        return {1: axes.yaxis}
    return {i: getattr(axes, f"{key}axis") for i, key in enumerate("xyz") if hasattr(axes, f"{key}axis")}


def shares(line, data):
    """Where the points lie in the panel, from 0 to 1 along each axis."""
    places = []
    for i, axis in axes_of(line).items():
        low, high = axis.get_transform().transform(np.array(axis.get_view_interval()))
        places.append((axis.get_transform().transform(data[i]) - low) / (high - low))
    return np.array(places)


def looks_different(line, before, after):
    old, new = shares(line, before), shares(line, after)
    in_view = (abs(old - 0.5) <= 0.5).all(axis=0) | (abs(new - 0.5) <= 0.5).all(axis=0)
    return bool((in_view & (abs(new - old) > VISIBLE).any(axis=0)).any())


def mutants(line, data):
    yield "run backwards", data[:, ::-1]
    for i, axis in axes_of(line).items():
        scale = axis.get_transform()
        step = 0.02 * np.ptp(scale.transform(np.array(axis.get_view_interval())))
        changes = {
            "negated": -data[i],
            "reversed": data[i, ::-1],
            "stretched tenfold": 10 * data[i],
            "stretched a little": 1.05 * data[i],
            "moved": scale.inverted().transform(scale.transform(data[i]) + step),
        }
        for change, values in changes.items():
            yield f"{'xyz'[i]} {change}", np.array([*data[:i], values, *data[i + 1 :]])


def changes(axes):
    """Make each change to the panel in turn, name it, and undo it."""

    def setting(artist, name, value):
        before = getattr(artist, f"get_{name}")()
        artist.set(**{name: value})
        yield f"{name} of {artist}"
        artist.set(**{name: before})

    for line in (line for line in axes.lines if line.get_gid() != DECORATION):
        yield from setting(line, "label", "another name")
        if line.get_linestyle() == "None":
            is_open = str(line.get_markerfacecolor()) == "white"
            yield from setting(line, "markerfacecolor", "black" if is_open else "white")
        data = coordinates(line)
        for change, mutant in mutants(line, data) if data.size else ():
            if looks_different(line, data, mutant):
                redraw(line, mutant)
                yield f"{line.get_gid() or line.get_label()}: {change}"
                redraw(line, data)
    for band in (patch for patch in axes.patches if patch.get_gid() != DECORATION):
        yield from setting(band, "label", "another name")
    for area in (area for area in axes.collections if hasattr(area, "plotted")):
        x, y, names = area.plotted
        for mutant in (names[::-1], names[:, ::-1], np.roll(names, 1, 0), np.char.add(names, "?")):
            if (mutant != names).any():
                area.plotted = (x, y, mutant)
                yield "the regions"
        area.plotted = (x, y, names)
    for name in ("xlabel", "ylabel", "title"):
        yield from setting(axes, name, "another name")


@pytest.mark.parametrize("paper", PAPERS)
def test_every_visible_change_changes_the_fingerprint(report, results, paper):
    figures = spied(report / paper)["figures"]
    assert figures.keys() == {"sliders", *(figure["id"] for figure in results[paper]["figures"])}
    unnoticed = []
    for id, figure in figures.items():
        noticed = 0
        for axes in figure.axes:
            before = list(panel_fingerprint(axes))
            for change in changes(axes):
                if all(old == new for old, new in zip(before, panel_fingerprint(axes), strict=False)):
                    unnoticed.append(f"{id}: {change}")
                noticed += 1
            assert list(panel_fingerprint(axes)) == before
        assert noticed > 5, id
    assert unnoticed == []
