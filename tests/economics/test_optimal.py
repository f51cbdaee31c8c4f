import math
import pickle
from dataclasses import asdict

import pytest
from scipy.optimize import brentq

import fishery_common as fc

from .models import HALIBUT, RENT, TWO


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


@pytest.mark.parametrize(("tau", "unstable"), [(2, False), (8, True)])
def test_an_optimum_says_if_it_is_unstable(tau, unstable):
    """Under constant effort it is so once (r - qE)·τ exceeds π/2."""
    optimum = fc.optimal_equilibrium(HALIBUT.at(tau=tau), RENT, ["E"], "delta")
    assert ((0.71 - 0.5 * optimum.controls["E"]) * tau > math.pi / 2) == unstable
    assert ("unstable" in repr(pickle.loads(pickle.dumps(optimum)))) == unstable
    assert list(asdict(optimum)) == ["state", "controls", "shadow_prices", "rent", "maximum", "better_cycle"]
