import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import lambertw

import fishery_common as fc
from benchmarks.models import delayed_logistic


def last(model):
    return fc.equilibria(model)[-1]


@pytest.mark.parametrize("r", [1e-4, 0.7, 300])
def test_hutchinsons_threshold(r):
    model = delayed_logistic(0).at(r=r)
    onset = fc.critical_delay(model, last(model), "tau")
    assert (r * onset.delay, onset.frequency) == pytest.approx((math.pi / 2, r), rel=1e-10)


@pytest.mark.parametrize("tau", [1e-9, 0.2, 1, 1.6, 40])
def test_the_rightmost_root_is_lamberts(tau):
    point = last(delayed_logistic(tau))
    assert point.eigenvalues[0] == pytest.approx(lambertw(-tau) / tau, rel=1e-8)
    assert point.stable is (tau < math.pi / 2)


@given(st.integers(1, 12), st.integers(1, 12))
@pytest.mark.thorough
def test_round_numbers_give_no_false_root(r, tau):
    """At r·τ = 1, Newton's method from -r lands exactly on a flat spot of the characteristic function."""
    model = fc.Model({"x": "r*x*(1 - x(t - tau))", "y": "50*(x - y)"}, {"r": r / 4, "tau": tau / 4})
    assert last(model).eigenvalues[0] == pytest.approx(lambertw(-r * tau / 16) * 4 / tau, rel=1e-7)


@pytest.mark.parametrize("names", ["x", "xyz"])
def test_the_rightmost_root_is_found_up_to_critical_damping(names):
    """At r = 1/e two real roots meet. Near there, Newton's method lands exactly on a root, or never settles."""
    model = fc.Model({x: f"r*(1 - {x}(t - 1))" for x in names}, {"r": 1})
    for r in (1 - np.geomspace(1e-15, 0.9, 150)) / math.e:
        assert last(model.at(r=r)).eigenvalues[0] == pytest.approx(lambertw(-r), abs=1e-6)


def test_at_the_threshold_stability_is_undecided():
    assert last(delayed_logistic(math.pi / 2)).stable is None


def test_no_delay_matters_if_the_instant_loss_is_stronger():
    model = fc.Model({"x": "1 - 2*x - x(t - tau)"}, {"tau": 1})
    assert fc.critical_delay(model, last(model), "tau") is None


@given(st.floats(0, 0.8), st.floats(0.05, 0.5), st.floats(0.1, 2))
@pytest.mark.thorough
def test_the_critical_delay_brackets_the_change_in_growth(a, b, other):
    model = fc.Model(
        {"x": "1 - a*x - b*x(t - other) - 1.5*x(t - tau)"}, {"a": a, "b": b, "other": other, "tau": 0}
    )
    onset = fc.critical_delay(model, last(model), "tau")
    for share, grows in ((0.97, False), (1.03, True)):
        beside = model.at(tau=share * onset.delay)
        point, times = last(beside), np.linspace(0, 30 * onset.period, 3000)
        run = fc.simulate(beside, {"x": point.state["x"] + 0.01}, times, rtol=1e-11, allow_negative=True)
        assert point.stable is not grows
        assert (run.oscillation("x").growth > 1) is grows


def test_a_delay_can_stabilise():
    """x'' - 0.1x' + x = 0.3·x(t - τ) has roots ±iω where |1 - ω² - 0.1iω| = 0.3."""
    model = fc.Model({"x": "y - 1", "y": "1 + 0.1*(y - 1) - x + 0.3*x(t - tau)"}, {"tau": 0})
    frequency = math.sqrt(min(np.roots([1, -1.99, 0.91])))
    onset = fc.critical_delay(model, last(model), "tau")
    assert (onset.frequency, onset.delay) == pytest.approx((frequency, math.asin(frequency / 3) / frequency))
    assert last(model.at(tau=1.05 * onset.delay)).stable


def test_continuation_finds_the_same_threshold():
    model = delayed_logistic(1)
    (hopf,) = fc.branch(model, last(model), "tau", (0, 3)).bifurcations
    assert (hopf.kind, hopf.value) == ("hopf", pytest.approx(math.pi / 2, rel=1e-9))


def test_a_parameter_that_is_more_than_a_delay_needs_a_range():
    model = fc.Model({"x": "x*(1 - x(t - 2*tau))"}, {"tau": 0.1})
    with pytest.raises(ValueError, match="up_to"):
        fc.critical_delay(model, last(model), "tau")
    assert fc.critical_delay(model, last(model), "tau", up_to=2).delay == pytest.approx(math.pi / 4)
