"""Insets, the ends of curves, and axes in words."""

import numpy as np
import pytest

import fishery_common as fc
from fishery_common.display.export import Picture
from tests.display.test_export import table

GRID = np.linspace(0, 1, 21)


@pytest.fixture(scope="module")
def run():
    model = fc.Model({f"x{i}": f"-{i}*x{i}" for i in range(1, 5)})
    return fc.simulate(model, dict.fromkeys(model.variables, 1), np.linspace(0, 50, 101))


def test_an_inset_covers_no_panel_and_changes_no_data(run):
    plain, zoomed = (Picture.of(fc.time_series(run, inset=inset), "") for inset in (None, (1, 3)))
    assert table(zoomed) == table(plain)
    assert repr(zoomed) != repr(Picture.of(fc.time_series(run, inset=(1, 4)), ""))
    whole, part = zoomed.figure.axes[0], zoomed.figure.axes[4]
    assert not whole.get_tightbbox().overlaps(part.get_tightbbox())
    assert part.lines[0].get_ydata() == pytest.approx(np.exp(-np.linspace(1, 3, 5)), rel=1e-5)
    with pytest.raises(ValueError, match="start before it ends"):
        fc.time_series(run, inset=(3, 1))


def test_a_word_stays_a_word_on_an_axis_and_in_the_csv():
    picture = Picture.of(fc.curves("E_msy", [0, 1], {"stock": [2, 3]}), "")
    assert picture.figure.axes[0].get_ylabel() == "stock"
    assert table(picture)[0]["panel"] == "(E_msy, stock)"


def test_axes_gain_words_that_fit(run):
    words = dict.fromkeys(run.states, "mature predators in the reserve") | {"t": "time (weeks)"}
    figure = Picture.of(fc.time_series(run, ["x1", "x2", "x3"]), "", words).figure
    assert figure.axes[2].get_xlabel() == "time $t$ (weeks)"
    assert " ".join(figure.axes[0].get_ylabel().split()) == "mature predators in the reserve $x_{1}$"
    for axes in figure.axes:
        assert axes.yaxis.label.get_window_extent().height <= axes.bbox.height
    solid = Picture.of(fc.phase_portrait([run], ["x1", "x2", "x3"]), "", words).figure
    label = solid.axes[0].zaxis.label
    assert label.get_text().startswith("mature")
    assert label.get_window_extent().x1 < solid.bbox.x1


def test_a_variable_keeps_its_colour_when_drawn_alone():
    run = fc.simulate(fc.Model({"x": "-x", "y": "x - y"}), {"x": 1, "y": 0}, GRID)
    both, alone = fc.time_series(run), fc.time_series(run, ["y"])
    assert alone.axes[0].lines[0].get_color() == both.axes[1].lines[0].get_color()


def test_a_legend_of_wide_letters_stays_inside_the_picture():
    figure = fc.curves("x", GRID, {"y": {f"MMMMMMMMMM{i}": GRID * i for i in range(5)}})
    (legend,) = Picture.of(figure, "").figure.legends
    assert 0 <= legend.get_window_extent().x0 < legend.get_window_extent().x1 <= figure.bbox.width


@pytest.mark.parametrize(
    "plot",
    [
        lambda run: fc.time_series({"heavy": run}, ["y"]),
        lambda run: fc.curves("t", [], {"y": {"heavy": run}}),
        lambda run: fc.phase_portrait({"heavy": run}, ["x", "y"]),
    ],
)
def test_a_curve_ends_where_any_stock_turns_negative_and_the_caption_says_so(plot):
    model, times = fc.Model({"x": "-1", "y": "1"}), np.linspace(0, 10, 101)
    picture = Picture.of(plot(fc.simulate_while_valid(model, {"x": 4.05, "y": 0}, times)), "Fig. 1.")
    assert picture.figure.axes[0].lines[0].get_ydata()[-1] == pytest.approx(4)
    assert picture.caption == "Fig. 1. The curve “heavy” ends at $t = 4$, where x turns negative."
    whole = Picture.of(plot(fc.simulate(model, {"x": 4.05, "y": 0}, times, allow_negative=True)), "Fig. 1.")
    assert (whole.figure.axes[0].lines[0].get_ydata()[-1], whole.caption) == (pytest.approx(10), "Fig. 1.")


def test_a_run_that_is_cut_short_says_so_once_in_its_caption():
    run = fc.simulate_while_valid(fc.Model({"x": "x^2", "y": "1"}), {"x": 1, "y": 0}, 2 * GRID)
    assert Picture.of(fc.time_series(run), "").caption.count("cut short") == 1
