"""Stability switches, and branches on wide spans and through repeated roots."""

import copy
import dataclasses
import math
import pickle

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import lambertw

import fishery_common as fc
from tests.dynamics.test_equilibrium import ROSENZWEIG

SWITCHES = [1.883279, 5.757459, 8.372524, 13.869017, 14.861770]
ALLEE = fc.Model({"N": "60*exp(-0.3*T)*N(t - T)^2*exp(-N(t - T)) - N"}, {"T": 1})


def last(model):
    return fc.equilibria(model)[-1]


def switching(delay="tau"):
    return fc.Model({"x": f"x*(1 - 0.2*x(t - {delay}) - 0.05*x - y)", "y": "y*(x - 1)"}, {"tau": 1})


def exact_crossings(up_to):
    """λ² + 0.05λ + 0.75 + 0.2λ·exp(-λτ) has a root iω where |0.75 - ω² + 0.05iω| = 0.2ω."""
    delays = []
    for w in np.sqrt(np.roots([1, -1.5375, 0.5625])):
        angle = -np.angle(-(0.75 - w**2 + 0.05j * w) / (0.2j * w)) % (2 * math.pi)
        delays += list(np.arange(angle / w, up_to, 2 * math.pi / w))
    return sorted(delays)


def found(model, name, span, point=None):
    return [(b.kind, b.value) for b in fc.branch(model, point or last(model), name, span).bifurcations]


def same(*expected):
    return [(kind, pytest.approx(value, rel=1e-9, abs=1e-13)) for kind, value in expected]


@pytest.mark.parametrize("top", [20, 150, 200, 400])
def test_a_branch_in_the_delay_has_every_crossing(top):
    curve = fc.branch(switching(), last(switching()), "tau", (0, top))
    assert [b.value for b in curve.bifurcations] == pytest.approx(exact_crossings(top), rel=1e-10)
    assert [b.value for b in curve.bifurcations if b.changes_stability] == pytest.approx(SWITCHES, abs=1e-6)
    between = ~np.isin(curve.values, [b.value for b in curve.bifurcations])
    assert (curve.stable == (np.searchsorted(SWITCHES, curve.values) % 2 == 0))[between].all()


def test_continuation_finds_the_crossings_that_the_scan_does():
    model = switching("2*tau")
    assert found(model, "tau", (0, 25)) == same(*(("hopf", delay / 2) for delay in exact_crossings(50)))


@pytest.mark.parametrize(("delay", "factor", "up_to"), [("tau", 1, 1e9), ("2*tau", 2, 10)])
def test_the_switches_in_order(delay, factor, up_to):
    switches = fc.stability_switches(switching(delay), last(switching(delay)), "τ", up_to)
    assert [factor * s.delay for s in switches] == pytest.approx(SWITCHES, abs=1e-6)
    assert [s.stabilises for s in switches] == [False, True, False, True, False]


@pytest.mark.parametrize("start", [0, 3, 13])
@pytest.mark.thorough
def test_switches_where_survival_falls_with_the_delay(start):
    model = fc.Model({"N": "60*exp(-0.3*T)*N(t - T)*exp(-N(t - T)) - N"}, {"T": start})

    def growth(T):
        return lambertw((1 - math.log(60) + 0.3 * T) * T * math.exp(T)).real / T - 1

    lost, regained = fc.stability_switches(model, last(model), "T", up_to=100)
    assert (lost.delay, regained.delay) == pytest.approx(
        [brentq(growth, 0.1, 3), brentq(growth, 3, 9)], rel=1e-9
    )
    assert (lost.stabilises, regained.stabilises) == (False, True)
    (gain,) = fc.stability_switches(model, fc.equilibria(model)[0], "T", 20)
    assert (gain.delay, gain.frequency, gain.stabilises) == (pytest.approx(math.log(60) / 0.3), 0, True)


@pytest.mark.thorough
def test_the_critical_delay_is_that_of_the_equilibrium_asked_about():
    _, lower, upper = fc.equilibria(ALLEE)
    assert fc.critical_delay(ALLEE, lower, "T", up_to=15) is None
    assert fc.critical_delay(ALLEE, upper, "T", up_to=15).delay == pytest.approx(0.522395, abs=1e-6)
    assert [s.stabilises for s in fc.stability_switches(ALLEE, upper, "T", 15)] == [False, True]


@pytest.mark.thorough
def test_a_stock_that_is_stable_until_it_vanishes_has_no_switch():
    model = fc.Model({"x": "2*exp(-0.1*T)*x(t - T) - x - x^2"}, {"T": 1})
    assert fc.stability_switches(model, last(model), "T", 20) == []
    assert fc.critical_delay(model, last(model), "T", up_to=20).delay == pytest.approx(10 * math.log(2))


@pytest.mark.parametrize("start", [2, 500])
@pytest.mark.parametrize("top", [1e3, 1e12])
def test_eight_digits_on_any_span(start, top):
    assert found(ROSENZWEIG.at(K=start), "K", (0.01, top)) == same(("transcritical", 1), ("hopf", 3))


def test_a_narrow_window_of_instability():
    model = fc.Model({"x": "x*(1e-6 - (p - 7)^2) - x^2"}, {"p": 1})
    assert found(model, "p", (0, 1000)) == same(("transcritical", 6.999), ("transcritical", 7.001))


@pytest.mark.parametrize(
    ("rate", "value", "span", "expected"),
    [
        ("X*(1 - X) - p*X", 0.5, (0, 3), [("transcritical", 1)]),
        ("X*(1 - X) - p", 0.1, (0.01, 1), [("fold", 0.25)]),
        ("X*(1 - X(t - 1)) - p*X", 0.5, (0, 3), [("transcritical", 1)]),
        ("p*X*(1 - X(t - 1))", 1, (0.5, 3), [("hopf", math.pi / 2)]),
        ("X*(1 - X(t - p))", 1, (0, 9), [("hopf", math.pi / 2), ("hopf", 2.5 * math.pi)]),
    ],
)
@pytest.mark.parametrize("names", ["xy", "xyz"])
@pytest.mark.thorough
def test_identical_patches_bifurcate_as_one_does(rate, value, span, expected, names):
    model = fc.Model({name: rate.replace("X", name) for name in names}, {"p": value})
    assert found(model, "p", span) == same(*expected)


def test_a_repeated_root_is_listed_as_often_as_it_occurs():
    model = fc.Model({"x": "x*(1 - x(t - 2))", "y": "y*(1 - y(t - 2))"})
    assert last(model).eigenvalues[:2] == pytest.approx([lambertw(-2) / 2] * 2)


def test_a_pitchfork_and_a_closed_branch():
    pitchfork = fc.Model({"x": "(x - 2)*(p - 1) - (x - 2)^3"}, {"p": 2})
    assert found(pitchfork, "p", (0, 3)) == same(("transcritical", 1))
    ring = fc.Model({"x": "1 - (x - 2)^2 - (p - 2)^2"}, {"p": 2})
    assert found(ring, "p", (0, 5)) == same(("fold", 3), ("fold", 1))


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda result: pickle.loads(pickle.dumps(result))])
def test_results_can_be_copied(duplicate):
    model = switching()
    point, onset = last(model), fc.critical_delay(model, last(model), "tau")
    curve = fc.branch(model, point, "tau", (0, 3))
    assert point.kind == duplicate(point).kind
    assert (onset, onset.lyapunov) == (duplicate(onset), duplicate(onset).lyapunov)
    assert duplicate(curve).bifurcations[0].swing(2) == onset.swing(2)
    gap = fc.discrepancy({"f": "tau - x"}, model.parameters, {"x": 2})
    assert duplicate(gap).changes == [{"tau": pytest.approx(2)}]


def test_results_are_still_plain_records():
    assert fc.CriticalDelay(1.0, 2.0).supercritical is None
    fold = fc.Bifurcation("fold", 1.0, {"x": 1.0}, 0.0, True)
    assert dataclasses.astuple(dataclasses.replace(fold, value=2.0)) == ("fold", 2.0, {"x": 1.0}, 0.0, True)


@pytest.mark.parametrize("rate", ["x*(1 - x^0.2) - E*x", "x*(1 - x^2.5) - E*x", "x*(1 - x) - E*max(x, 0)"])
def test_a_branch_ends_where_the_stock_does(rate):
    assert found(fc.Model({"x": rate}, {"E": 0.1}), "E", (0, 3)) == [
        ("transcritical", pytest.approx(1, rel=1e-7))
    ]


def test_a_stock_that_only_tends_to_zero_has_no_bifurcation():
    assert found(fc.Model({"x": "0.3*x*ln(100/x) - E*x"}, {"E": 0.1}), "E", (0, 100)) == []


@pytest.mark.parametrize(("r", "q", "effort"), [(2, 0.5, 3), (0.2, 0.5, 0.2), (1, 0.3, 1.5)])
def test_a_branch_without_predators_stays_without_them(r, q, effort):
    rates = {"x": "r*x*(1 - x) - 0.2*x*y - q*E*x", "y": "0.5*x(t - 1)*y(t - 1) - 0.2*y - 0.5*y^2"}
    model = fc.Model(rates, {"r": r, "q": q, "E": effort})
    (prey_only,) = (p for p in fc.equilibria(model) if p.state["x"] and not p.state["y"])
    branch = fc.branch(model, prey_only, "E", (0, 5))
    assert not branch["y"].any()
    assert [b.value for b in branch.bifurcations] == pytest.approx([0.6 * r / q, r / q], rel=1e-8)


@pytest.mark.parametrize(("effort", "span"), [(0.5, (0, 1)), (2, (1, 3))])
def test_a_span_may_end_on_a_branch_point(effort, span):
    model = fc.Model({"x": "x*(1 - x) - E*x"}, {"E": effort})
    branch = fc.branch(model, fc.equilibria(model)[0], "E", span)
    assert branch.values[[0, -1]] == pytest.approx(span, abs=1e-9)
    assert set(branch.stable) == {effort > 1}


@pytest.mark.parametrize("theta", [0.1, 2, 3, 5])
@pytest.mark.parametrize(("r", "q", "K"), [(3, 1, 2), (0.2, 0.1, 5), (1, 0.5, 100)])
@pytest.mark.thorough
def test_a_theta_logistic_stock_is_lost_once_however_flatly(theta, r, q, K):
    model = fc.Model(
        {"x": "r*x*(1 - (x/K)^theta) - q*E*x"}, {"r": r, "q": q, "K": K, "theta": theta, "E": 0.5}
    )
    assert found(model, "E", (0, 5)) == same(("transcritical", r / q))
