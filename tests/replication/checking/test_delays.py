"""Theorems about a delay, against thresholds that are known in closed form."""

import math

import numpy as np
import pytest

import fishery_common as fc
from tests.theorems import HUTCHINSON, LOGISTIC, PROVED, REFUTED, model, outcome

SAMPLED = ("reproduced", "sampled")
MATURING = model(x="a*exp(-g*tau)*x(t - tau) - b*x^2 - E*x")


def test_a_delay_that_is_only_a_lag_is_left_out_and_the_check_says_so():
    checks = [
        fc.routh_hurwitz(fc.jacobian(HUTCHINSON), fc.at_equilibrium(HUTCHINSON, x="K")),
        fc.routh_hurwitz(fc.jacobian(HUTCHINSON).subs("x", "K")),
        fc.locally_stable(HUTCHINSON),
        fc.globally_stable(HUTCHINSON, {"x": 1}),
        fc.unstable(MATURING, at={"x": 0}, assuming=["tau = 0", "a > E"]),
        fc.locally_stable(MATURING, assuming=["τ = 0"]),
        fc.globally_stable(MATURING, {"x": 1}, assuming=["tau = 0"]),
    ]
    for check in checks:
        assert outcome(check) == PROVED
        assert "no delay" in check.assuming
        assert "without delay" in check.detail
    assert fc.locally_stable(LOGISTIC).assuming == ["the equilibrium exists"]


@pytest.mark.parametrize("bound", [3, 1.575])
def test_a_hypothesis_past_the_threshold_is_contradicted(bound):
    check = fc.locally_stable(HUTCHINSON, assuming=[f"r*tau < {bound}"])
    assert outcome(check) == REFUTED
    assert math.pi / 2 < check.point["r"] * check.point["tau"] < bound
    assert "no delay" not in check.assuming


def test_the_threshold_itself_is_reproduced_by_samples():
    assert outcome(fc.locally_stable(HUTCHINSON, assuming=["r*tau < pi/2"])) == SAMPLED
    assert outcome(fc.unstable(HUTCHINSON, assuming=["r*tau > pi/2"])) == SAMPLED
    assert outcome(fc.unstable(HUTCHINSON, assuming=["r*tau > 1.56"])) == REFUTED
    assert outcome(fc.locally_stable(HUTCHINSON, assuming=["tau >= 0"])) == REFUTED


def test_a_delay_in_a_coefficient_is_kept():
    check = fc.unstable(MATURING, at={"x": 0}, assuming=["a > E"])
    assert outcome(check) == REFUTED
    assert fc.evaluate("a*exp(-g*tau) < E < a", check.point)


def test_a_lyapunov_function_proves_nothing_about_a_delay():
    assert outcome(fc.globally_stable(HUTCHINSON, {"x": 1}, assuming=["r*tau < 100"])) == REFUTED
    check = fc.globally_stable(HUTCHINSON, {"x": 1}, assuming=["r*tau < 1"])
    assert check.verdict == "undetermined"
    assert "it is kept" in check.detail


def test_points_that_the_roots_cannot_decide_support_nothing():
    assert fc.unstable(HUTCHINSON, assuming=["r*tau > 500"]).verdict == "undetermined"
    assert fc.locally_stable(HUTCHINSON, assuming=["r*tau = pi/2"]).verdict == "undetermined"
    with pytest.raises(ValueError, match="cannot hold"):
        fc.locally_stable(HUTCHINSON, assuming=["r*tau < 1", "r*tau > 2"])


@pytest.mark.parametrize(("rate", "pinned"), [("2 - x^2", []), ("a - x^2", ["a = 2"])])
def test_an_equilibrium_that_is_linear_in_nothing_is_declined(rate, pinned):
    system = model(x=f"x*({rate.replace('x', 'x(t - tau)')})")
    check = fc.locally_stable(system, assuming=["tau < 0.4", *pinned])
    assert check.verdict == "undetermined"
    assert "critical_delay" in check.detail


@pytest.mark.parametrize("seed", range(2))
def test_a_verdict_agrees_with_the_characteristic_roots(seed):
    """u' = -a·u - b·u(t - τ), with b > a, is stable up to τ = arccos(-a/b)/√(b² - a²)."""
    a, b = np.sort(np.random.default_rng(seed).uniform(0.2, 3, 2)).round(2)
    system = fc.Model({"x": f"s - {a}*x - {b}*x(t - tau)"}, {"s": 1, "tau": 1})
    threshold = math.acos(-a / b) / math.sqrt(b**2 - a**2)
    theorem, side, factor = [(fc.locally_stable, "<", 1.02), (fc.unstable, ">", 0.98)][seed % 2]
    assert outcome(theorem(system, assuming=f"tau {side} {threshold / factor:.5f}")) == SAMPLED
    check = theorem(system, assuming=f"tau {side} {threshold * factor:.5f}")
    (point,) = fc.equilibria(system.at(s=check.point["s"], tau=check.point["tau"]))
    assert point.stable == (theorem is fc.unstable) == (check.point["tau"] < threshold)
