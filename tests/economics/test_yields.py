import math

import numpy as np
import pytest
from scipy.optimize import brentq

import fishery_common as fc

from .models import HALIBUT


def test_schaefers_yield_curve_and_its_maximum():
    efforts = np.array([0, 0.3, 1, 2])
    assert fc.sustainable_yield(HALIBUT, "q*E*x", "E", efforts) == pytest.approx(
        np.maximum(0, 0.5 * efforts * 80.5 * (1 - 0.5 * efforts / 0.71))
    )
    best = fc.maximum_sustainable_yield(HALIBUT, "q*E*x", "E", (0, 3))
    assert (best.effort, best.catch) == pytest.approx((0.71, 0.71 * 80.5 / 4), rel=1e-10)


def test_a_maximum_yield_at_the_kink_where_the_predator_is_lost():
    model = fc.Model({"x": "x*(1 - x - y) - E*x", "y": "y*(x - 0.2)"}, {"E": 0})
    best = fc.maximum_sustainable_yield(model, "E*x", "E", (0, 1))
    assert (best.effort, best.catch) == pytest.approx((0.8, 0.16))


@pytest.mark.parametrize("top", [3, 7])
def test_a_maximum_yield_where_stability_is_gained(top):
    """Fishing calms the cycle once (r - qE)·τ is below π/2."""
    best = fc.maximum_sustainable_yield(HALIBUT.at(tau=8), "q*E*x", "E", (0, top))
    assert best.effort == pytest.approx(2 * (0.71 - math.pi / 16), rel=1e-8)


@pytest.mark.parametrize("span", [(0, 150), (0, 1e9), (1e4, 0.5)])
def test_a_narrow_peak_in_a_wide_span(span):
    best = fc.maximum_sustainable_yield(
        fc.Model({"x": "x*(1 - x/100) - 0.5*E*x"}, {"E": 0}), "0.5*E*x", "E", span
    )
    assert (best.effort, best.catch, best.at_edge) == (pytest.approx(1, rel=1e-9), pytest.approx(25), False)


def test_a_narrow_peak_beside_a_broad_lower_one():
    mixed = fc.Model({"x": "x*(1 - x) - E*x", "y": "y*(1 - y) - E*y/300"}, {"E": 0})
    best = fc.maximum_sustainable_yield(mixed, "2*E*x + E*y/300", "E", (0, 400))
    assert best.effort == pytest.approx((2 + 1 / 300) / (4 + 2 / 300**2))


def test_a_narrow_window_of_stability_in_a_wide_span():
    best = fc.maximum_sustainable_yield(HALIBUT.at(tau=8), "q*E*x", "E", (0, 1000))
    assert best.effort == pytest.approx(2 * (0.71 - math.pi / 16), rel=1e-8)


@pytest.mark.thorough
def test_a_maximum_at_the_edge_of_the_span_is_flagged():
    fox = fc.Model({"x": "0.3*x*ln(100/x) - E*x"}, {"E": 0})
    with pytest.warns(UserWarning, match="edge of the span"):
        best = fc.maximum_sustainable_yield(fox, "E*x", "E", (0, 0.1))
    assert best.at_edge and best.effort == 0.1 and "edge" in repr(best)
    with pytest.warns(UserWarning, match="edge of the span, E = 0.8"):
        assert fc.maximum_sustainable_yield(HALIBUT, "q*E*x", "E", (0.8, 3)).at_edge


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("top", [0.71, 0.711])
def test_a_true_peak_at_the_edge_is_not_flagged(top):
    best = fc.maximum_sustainable_yield(HALIBUT, "q*E*x", "E", (0, top))
    assert (best.effort, best.at_edge) == (pytest.approx(0.71), False)


@pytest.mark.filterwarnings("error")
@pytest.mark.thorough
def test_a_state_that_a_gompertz_competitor_invades_gives_no_yield():
    model = fc.Model({"x": "x*(1 - x/10) - 0.1*x*y - E*x", "y": "y*log(3/y)"}, {"E": 0})
    best = fc.maximum_sustainable_yield(model, "E*x", "E", (0.1, 0.6))
    assert (best.effort, best.catch) == pytest.approx((0.35, 1.225))


def test_an_undecided_equilibrium_is_left_out_with_a_warning():
    model = fc.Model({"x": "x*(1 - x/10) - 0.1*x*y - E*x", "y": "y^2*(3 - y)"}, {"E": 0})
    with pytest.warns(UserWarning, match="undecided"):
        assert fc.sustainable_yield(model, "E*x", "E", [0.35]) == pytest.approx([1.225])


@pytest.mark.filterwarnings("error")
def test_the_yield_goes_on_through_a_bifurcation():
    model = fc.Model({"x": "x*(1 - x - y) - E*x", "y": "y*(x - 0.2)"}, {"E": 0})
    assert fc.sustainable_yield(model, "E*x", "E", [0.8, 1]) == pytest.approx([0.16, 0])
    assert fc.sustainable_yield(fc.Model({"x": "x*(1 - x) - h"}, {"h": 0}), "h", "h", [0.25]) == [0.25]
    assert fc.sustainable_yield(fc.Model({"x": "x*(1 - x) - E*sqrt(x)"}, {"E": 0}), "E*x", "E", [2]) == [0]


def test_an_exponent_may_be_a_parameter():
    rates = {"x": "x*(1 - x/10) - 0.1*x*y - E*x", "y": "y*(1 - y/4) - 0.5*y^n/(1 + y^n)"}
    y = brentq(lambda y: 1 - y / 4 - 0.5 * y / (1 + y**2), 1, 4)
    caught = fc.sustainable_yield(fc.Model(rates, {"E": 0, "n": 2}), "E*x", "E", [0.35])
    assert caught == pytest.approx([0.35 * (6.5 - y)])


@pytest.mark.thorough
def test_foxs_maximum_in_grams():
    fox = fc.Model({"x": "r*x*log(K/x) - E*x"}, {"r": 1, "K": 5e12, "E": 0})
    best = fc.maximum_sustainable_yield(fox, "E*x", "E", (0, 3))
    assert (best.effort, best.catch) == pytest.approx((1, 5e12 / math.e))


@pytest.mark.parametrize("K", [1e-6, 1e12])
def test_the_maximum_does_not_depend_on_the_units_of_one_stock(K):
    model = fc.Model({"x": "x*(1 - x/K - y) - E*x", "y": "y*(x/K - y)"}, {"E": 0, "K": K})
    best = fc.maximum_sustainable_yield(model, "E*x", "E", np.array([0, 0.93]))
    assert (best.effort, best.catch / K) == pytest.approx((0.5, 1 / 8), rel=1e-9)


@pytest.mark.parametrize("c", [0.13, 0.31])
def test_a_predator_that_is_lost_at_the_maximum_is_absent_there(c):
    model = fc.Model({"x": "x*(1 - x - y) - E*x", "y": "y*(x - c - 0.1*y)"}, {"E": 0, "c": c})
    best = fc.maximum_sustainable_yield(model, "E*x", "E", (0, 0.97))
    assert (best.effort, best.state["y"]) == (pytest.approx(1 - c, rel=1e-9), 0)
    assert fc.interior_equilibrium(model.at(E=best.effort)) is None
