import io

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

import fishery_common as fc
from fishery_common.display.export import Picture
from tests.display.test_export import table

GRID = np.linspace(0, 1, 21)


def painted(figure, x, y):
    """The names that a reader finds at these points, from the picture's pixels and its legend."""
    axes = figure.axes[0]
    axes.set_axis_off()
    for letter in axes.texts:
        letter.set_visible(False)
    pixels = np.asarray(Image.open(io.BytesIO(Picture.of(figure, "").png)).convert("RGB")) / 255
    columns, rows = axes.transData.transform(np.c_[np.ravel(x), np.ravel(y)]).astype(int).T
    tints = np.array([to_rgb(line.get_color()) for line in axes.lines])
    nearest = np.abs(pixels[-1 - rows, columns, None] - tints).sum(axis=-1).argmin(axis=-1)
    return np.array([line.get_label()[3:] for line in axes.lines])[nearest].reshape(np.shape(x))


def test_a_function_is_asked_only_near_its_boundary_which_is_drawn_where_it_lies():
    asked = []

    def disc(x, y):
        asked.extend(zip(x, y, strict=True))
        return np.where(np.hypot(x - 0.5, y - 0.5) < 0.33, "in", "outside")

    figure = fc.region_map("a", GRID, "b", GRID, disc)
    assert len(set(asked)) == len(asked) < 0.04 * 321**2
    angle = np.linspace(0, 2 * np.pi, 200)
    for radius, name in ((0.323, "in"), (0.337, "outside")):  # A seventh of the grid's step either side.
        assert set(painted(figure, 0.5 + radius * np.cos(angle), 0.5 + radius * np.sin(angle))) == {name}
    rows = table(Picture.of(figure, ""))
    assert len(rows) == GRID.size**2
    assert [row["z"] for row in rows] == list(disc(*np.array([(r["x"], r["y"]) for r in rows], float).T))


def test_a_wedge_thinner_than_the_grid_is_followed_on_logarithmic_axes():
    def wedge(x, y):
        return np.where(abs(np.log10(y) - 0.52) < 0.1 * np.log10(x), "wedge", "rest")

    figure = fc.region_map("a", 10**GRID, "b", 10**GRID, wedge, log=True)
    assert list(painted(figure, 10 ** np.array([0.1, 0.1]), 10 ** np.array([0.52, 0.54]))) == [
        "wedge",
        "rest",
    ]


def test_smoothing_leaves_every_known_point_in_its_own_region():
    cells = np.random.default_rng(0).choice(["a", "b", "c"], (21, 21), p=[0.7, 0.2, 0.1])
    x, y = np.meshgrid(GRID[1:-1], GRID[1:-1])
    assert (painted(fc.region_map("a", GRID, "b", GRID, cells), x, y) == cells[1:-1, 1:-1]).all()


def test_an_array_of_names_is_drawn_without_stairs():
    """A staircase would stray from this line by almost half a step of the grid, 0.025."""
    x, y = np.meshgrid(GRID, GRID)
    figure = fc.region_map("a", GRID, "b", GRID, np.where(y < 0.2125 + x / 2, "below", "above"))
    along = np.linspace(0.2, 0.8, 100)
    assert set(painted(figure, along, 0.2125 + along / 2 - 0.012)) == {"below"}
    assert set(painted(figure, along, 0.2125 + along / 2 + 0.012)) == {"above"}


def test_a_map_refuses_names_that_do_not_fit_its_grid():
    with pytest.raises(ValueError, match="a name for each point"):
        fc.region_map("a", GRID, "b", GRID[:5], np.full((21, 5), "x"))
