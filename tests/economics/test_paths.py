import math
import os
import signal
import threading

import pytest
from scipy.integrate import solve_ivp

import fishery_common as fc

from .models import HALIBUT, RENT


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


@pytest.mark.parametrize(
    ("delta", "horizon", "intervals", "unit"),
    [(0.5, 90, 120, 1), (0.5, 60, 200, 1e-12), (2, 30, 60, 1e9), (5, 110, 200, 1)],
)
@pytest.mark.thorough
def test_discounting_and_units_do_not_leave_the_starting_guess(delta, horizon, intervals, unit):
    rent, model = f"{unit}*{RENT}", HALIBUT.at(delta=delta)
    path = fc.optimal_path(model, rent, {"E": (0, 2)}, "delta", {"x": 10}, horizon, intervals=intervals)
    steady = fc.optimal_equilibrium(model, rent, ["E"], "delta").controls["E"]
    assert path["E"][(path.t > 0.25 * horizon) & (path.t < 0.75 * horizon)] == pytest.approx(steady, rel=1e-3)
    replayed = fc.present_value(model, rent, "delta", {"x": 10}, path.t, path.controls)
    assert path.present_value / replayed == pytest.approx(1, rel=1e-3)


def test_a_path_that_misses_a_short_pulse_is_refused():
    model = fc.Model({"x": "x*(1 - x) - E*x - 900*exp(-((t - 1.45)/0.002)^2)*x"}, {"E": 0.5})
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


CYCLING = fc.Model({"x": "4*x*(1 - x/5) - 4*x*y/(1 + x) - E*x", "y": "4*x*y/(1 + x) - 2*y"}, {"E": 0.5})


@pytest.mark.thorough
def test_a_path_on_too_coarse_a_grid_is_refined_until_it_earns_its_worth():
    path = fc.optimal_path(CYCLING, "(x - 0.1)*E", {"E": (0, 1)}, 0.03, {"x": 2, "y": 1}, 45, intervals=30)

    def rates(t, state, E):
        x, y, _ = state
        eaten = 4 * x * y / (1 + x)
        return [4 * x * (1 - x / 5) - eaten - E * x, eaten - 2 * y, math.exp(-0.03 * t) * (x - 0.1) * E]

    state = [2, 1, 0]
    for i, E in enumerate(path["E"][:-1]):
        state = solve_ivp(rates, path.t[i : i + 2], state, "DOP853", args=(E,), rtol=1e-9, atol=1e-14).y[
            :, -1
        ]
    assert len(path.t) > 31
    assert path.present_value == pytest.approx(state[2], rel=1e-3)


@pytest.mark.skipif(os.name == "nt", reason="A signal sent to oneself ends the process there.")
def test_ctrl_c_is_no_failure_of_the_optimiser():
    def interrupt():
        while signal.getsignal(signal.SIGINT) is before and not ended.wait(0.005):
            pass
        if not ended.wait(0.3):
            os.kill(os.getpid(), signal.SIGINT)

    before, ended = signal.getsignal(signal.SIGINT), threading.Event()
    threading.Thread(target=interrupt).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            fc.optimal_path(
                CYCLING, "(x - 0.1)*E", {"E": (0, 1)}, 0.03, {"x": 2, "y": 1}, 250, intervals=3000
            )
    finally:
        ended.set()
    assert signal.getsignal(signal.SIGINT) is before


@pytest.mark.parametrize("predators", [0.03, 0])
def test_a_predator_that_dies_out_does_not_stall_the_optimiser(predators):
    rates = {"x": "x*(3 - x - 4*z - E/2)", "y": "z - y", "z": "z*(3*x - 20 - 0.7*z) + y/4"}
    start = {"x": 3, "y": predators, "z": predators}
    path = fc.optimal_path(fc.Model(rates, {"E": 3}), "E*x", {"E": (0, 6)}, 0.05, start, 40)
    assert path.midpoint["x"] == pytest.approx((3 - 0.05) / 2, rel=1e-4)
    assert path["z"].min() >= 0


def test_a_fishery_that_never_pays_is_exactly_idle():
    path = fc.optimal_path(HALIBUT.at(c=100), RENT, {"E": (0, 2)}, "delta", {"x": 10}, 40)
    assert (path["E"].max(), path.present_value) == (0, 0)
