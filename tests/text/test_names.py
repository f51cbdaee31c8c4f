"""A name may be given in any of its spellings, wherever one is asked for."""

import pytest

import fishery_common as fc

MODEL = fc.Model({"x1": "x1*(1 - x1) - E*x1"}, {"E": 0.25})


def test_a_bifurcation_diagram_marks_its_points():
    curve = fc.branch(MODEL, fc.interior_equilibrium(MODEL), "E", (0, 2))
    (axes,) = fc.bifurcation_diagram([curve], "x₁").axes
    assert axes.lines[-1].get_xydata().tolist() == [pytest.approx([1, 0], abs=1e-7)]


def test_a_stock_that_may_vanish():
    with pytest.warns(UserWarning, match="continuum"):  # With no stock, any effort will do.
        best = fc.optimal_equilibrium(MODEL, "E*x1", ["E"], 0.1, may_vanish=["x_1"])
    assert best.state == {"x1": pytest.approx((1 - 0.1) / 2)}


def test_equations_given_as_text():
    (root,) = fc.solve(["αx₁^2 - 8", "y + x1"], {"alpha": 2}, positive=["x1"], real=["y"])
    assert root.values == {"x1": 2, "y": -2}
    with pytest.raises(ValueError, match="must be a list"):
        fc.solve("x - 1", {}, real=["x"])
