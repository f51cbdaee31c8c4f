import math

import numpy as np
import pytest
from scipy.optimize import brentq

import fishery_common as fc

HALIBUT = fc.Model(
    {"x": "r*x*(1 - x(t - tau)/K) - q*E*x"},
    {"r": 0.71, "K": 80.5, "q": 0.5, "E": 0.4, "tau": 0, "p": 2, "c": 17.5, "delta": 0.1},
)
RENT = "(p*q*x - c)*E"
TWO = fc.Model(
    {"x": "x*(1 - x) - E*x", "y": "2*y*(1 - y) - F*y"}, {"E": 0.1, "F": 0.1, "c": 0.2, "d": 0.4, "delta": 0}
)


def test_clarks_golden_rule_for_halibut():
    b = 17.5 / 80.5 + 1 - 0.1 / 0.71
    stock = 80.5 / 4 * (b + math.sqrt(b**2 + 8 * 17.5 * 0.1 / (80.5 * 0.71)))
    optimum = fc.optimal_equilibrium(HALIBUT, RENT, ["E"], "delta")
    assert optimum.state["x"] == pytest.approx(stock, rel=1e-12)
    assert round(stock, 3) == 45.511
    assert optimum.shadow_prices["x"] == pytest.approx(2 - 17.5 / (0.5 * stock))
    assert optimum.maximum and optimum.better_cycle is None


def test_a_delayed_term_is_discounted():
    def condition(x):
        return 0.71 * (1 - x / 80.5) + (1 - 17.5 / x) * (-0.71 * x / 80.5 * math.exp(-0.1 * 2) - 0.1)

    optimum = fc.optimal_equilibrium(HALIBUT.at(tau=2), RENT, ["E"], "delta")
    assert optimum.state["x"] == pytest.approx(brentq(condition, 18, 80), rel=1e-10)


def test_there_is_no_optimum_if_fishing_never_pays_or_the_bound_excludes_it():
    assert fc.optimal_equilibrium(HALIBUT.at(c=100), RENT, ["E"], "delta") is None
    assert fc.optimal_equilibrium(HALIBUT, RENT, ["E"], "delta", {"E": (0, 0.3)}) is None


def test_a_minimum_is_stationary_but_not_optimal():
    (point,) = fc.stationary_points(HALIBUT, f"-{RENT}", ["E"], "delta")
    assert not point.maximum
    assert fc.optimal_equilibrium(HALIBUT, f"-{RENT}", ["E"], "delta") is None


def test_two_efforts_one_with_a_quadratic_cost():
    optimum = fc.optimal_equilibrium(TWO, "(x - c)*E + y*F - d*F^2", ["E", "F"], "delta")
    assert optimum.controls == pytest.approx({"E": (1 - 0.2) / 2, "F": 1 / (1 + 2 * 0.4)})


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


def test_a_rent_that_does_not_vanish_with_the_effort_is_taken_whole():
    points = fc.bionomic_equilibria(TWO, "(x - c)*E - 0.07", ["E"]).points
    assert [point.efforts["E"] for point in points] == pytest.approx([0.1, 0.7])
    assert [point.state["x"] for point in fc.bionomic_equilibria(TWO, "x - c", ["E"]).points] == [0.2]
    with pytest.raises(ValueError, match="belongs to none of E, F"):
        fc.bionomic_equilibria(TWO, "(x - c)*E + (y - d)*F - 1", ["E", "F"])


def test_the_kinds_of_bionomic_equilibrium():
    (point,) = fc.bionomic_equilibria(HALIBUT, RENT, ["E"]).points
    assert (point.state["x"], point.efforts["E"]) == pytest.approx((17.5, 1.42 * (1 - 17.5 / 80.5)))
    assert fc.bionomic_equilibria(HALIBUT.at(c=100), RENT, ["E"]).kind == "infeasible"
    shared = fc.Model({"x": "x*(1 - x) - (E + F)*x"}, TWO.parameters)
    kinds = [
        fc.bionomic_equilibria(shared.at(d=d), "(x - c)*E + (x - d)*F", ["E", "F"]).kind for d in (0.2, 0.4)
    ]
    assert kinds == ["family", "over-determined"]


def test_bionomic_formulas_in_closed_form():
    (solution,) = fc.bionomic_formulas(HALIBUT, RENT, ["E"], {})
    assert fc.formula("r/q*(1 - c/(p*q*K))", solution["E"]).verdict == "reproduced"


def test_the_optimal_path_is_the_most_rapid_approach():
    path = fc.optimal_path(HALIBUT, RENT, {"E": (0, 2)}, "delta", {"x": 10}, 40)
    arrival = math.log((80.5 / 10 - 1) / (80.5 / 45.511 - 1)) / 0.71
    waiting = path.t < arrival - 0.4
    assert path["E"][waiting] == pytest.approx(0, abs=1e-5)
    assert (path.marginal["E"][waiting] < 0).all()
    assert path.midpoint["x"] == pytest.approx(45.511, rel=1e-4)
    simulated = fc.present_value(HALIBUT, RENT, "delta", {"x": 10}, path.t, {"E": path["E"]})
    assert simulated == pytest.approx(path.present_value, rel=1e-6)
    assert simulated > fc.present_value(HALIBUT, RENT, "delta", {"x": 10}, path.t, {"E": 0.71})


def test_the_present_value_of_a_steady_rent():
    worth = fc.present_value(HALIBUT, RENT, "delta", {"x": 40.25}, [0, 30], {"E": 0.71})
    assert worth == pytest.approx((40.25 - 17.5) * 0.71 * (1 - math.exp(-3)) / 0.1)


def test_a_solver_failure_raises():
    with pytest.raises(fc.OptimisationError, match="IPOPT"):
        fc.optimal_path(HALIBUT, "log(x - 20)*E", {"E": (0, 1)}, "delta", {"x": 10}, 5, intervals=4)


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


@pytest.mark.parametrize(
    ("delta", "horizon", "unit"), [(0.5, 150, 1), (0.5, 60, 1e-12), (2, 100, 1e9), (5, 110, 1)]
)
@pytest.mark.thorough
def test_discounting_and_units_do_not_leave_the_starting_guess(delta, horizon, unit):
    rent, model = f"{unit}*{RENT}", HALIBUT.at(delta=delta)
    path = fc.optimal_path(model, rent, {"E": (0, 2)}, "delta", {"x": 10}, horizon)
    steady = fc.optimal_equilibrium(model, rent, ["E"], "delta").controls["E"]
    assert path["E"][(path.t > 0.25 * horizon) & (path.t < 0.75 * horizon)] == pytest.approx(steady, rel=1e-3)
    replayed = fc.present_value(model, rent, "delta", {"x": 10}, path.t, path.controls)
    assert path.present_value / replayed == pytest.approx(1, rel=1e-3)


def test_a_path_that_misses_a_short_pulse_is_refused():
    model = fc.Model({"x": "x*(1 - x) - E*x - 90*exp(-((t - 1.4)/0.02)^2)*x"}, {"E": 0.5})
    with pytest.raises(fc.OptimisationError, match="when simulated"):
        fc.optimal_path(model, "E*x - E^2", {"E": (0, 1)}, 0.1, {"x": 1}, 10, intervals=10)


def test_a_delay_in_the_rent_is_kept_or_refused():
    decay = fc.Model({"x": "-x"}, {"E": 1})
    assert fc.present_value(decay, "E*x(t - 1)", 0, {"x": 1}, [0, 1], {"E": 1}) == pytest.approx(1)
    assert fc.present_value(decay, "E*x(t - 1)", 0, {"x": 1}, [0, 2], {}) == pytest.approx(2 - math.exp(-1))
    with pytest.raises(ValueError, match="no delay"):
        fc.present_value(decay, "E*x(t - 1)", 0, {"x": 1}, [0, 1, 2], {"E": [1, 2, 2]})
    with pytest.raises(ValueError, match="no delay"):
        fc.optimal_path(decay, "E*x(t - 1)", {"E": (0, 1)}, 0, {"x": 1}, 2)
    with pytest.raises(ValueError, match="no delay"):
        fc.optimal_path(HALIBUT, RENT, {"E": (0, 1), "tau": (0, 1)}, 0, {"x": 1}, 2)


def test_a_moving_discount_rate_and_a_negative_stock_do_not_pass_silently():
    with pytest.raises(ValueError, match="must be constant"):
        fc.optimal_equilibrium(HALIBUT, RENT, ["E"], "0.1*E")
    with pytest.warns(fc.SimulationWarning, match="x below zero"):
        fc.present_value(fc.Model({"x": "-h"}, {"h": 1}), "h", 0, {"x": 1}, [0, 2], {})
