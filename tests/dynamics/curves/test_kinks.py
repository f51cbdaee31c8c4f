"""Equilibria, branches and yields of equations with kinks and jumps."""

import numpy as np
import pytest

import fishery_common as fc
from tests.dynamics.test_continuation import found, last, same

POLICY = fc.Model({"x": "0.5*x*(1 - x/100) - E*x*(x > limit)"}, {"E": 1, "limit": 30})
CAPPED = fc.Model({"x": "x*(1 - x) - min(0.8*x, h)"}, {"h": 0.05})


def listed(model):
    return [(pytest.approx(list(point.state.values())), point.kind) for point in fc.equilibria(model)]


def at_ones(equations):
    return fc.Equilibrium(fc.Model(equations), dict.fromkeys(equations, 1.0))


@pytest.mark.parametrize(
    ("equations", "stable"),
    [
        ({"x": "1.5*max(x - 1, 0) - (x - 1)"}, False),
        ({"x": "1.5*min(x - 1, 0) - (x - 1)"}, False),
        ({"x": "1.5*abs(x - 1) - (x - 1)"}, False),
        ({"x": "1.5*(x - 1)*(x > 1) - (x - 1)"}, False),
        ({"x": "0.5*max(x - 1, 0) - (x - 1)"}, True),
        ({"x": "9*max(x - 1, 0)^2 - (x - 1)"}, True),
        ({"x": "1.5*max(x - 1, 0) - (x - 1)", "y": "x - y"}, False),
        ({"x": "1.5*max(x(t - 1) - 1, 0) - (x - 1)"}, None),
        ({"x": "(x > 1) - (x - 1)"}, None),
    ],
)
def test_the_slopes_on_a_kink_are_not_averaged(equations, stable):
    assert at_ones(equations).stable is stable


def test_only_the_positive_side_of_zero_counts():
    assert listed(fc.Model({"x": "1.5*max(x, 0) - x - x^2"})) == [
        ([0], "unstable node"),
        ([0.5], "stable node"),
    ]


def test_a_kink_has_no_critical_delay():
    model = fc.Model({"x": "1 - x(t - tau) - max(x(t - tau) - 1, 0)"}, {"tau": 1})
    with pytest.raises(ValueError, match="no derivative"):
        fc.critical_delay(model, last(model), "tau")


def test_a_threshold_policy_holds_the_stock_on_its_threshold():
    assert listed(POLICY) == [([0], "unstable node"), ([30], "stable sliding point")]
    assert list(last(POLICY).shares.values()) == pytest.approx([0.35])
    assert last(POLICY).residual < 1e-14
    assert listed(POLICY.at(E=0.2)) == [([0], "unstable node"), ([60], "stable node")]
    assert last(POLICY.at(E=0.35)).state == {"x": 30}


@pytest.mark.parametrize(
    "rule", ["(x <= 30)*0 + (30 < x)", "(1 + sign(x - 30))/2", "Heaviside(2*x - 60)", "1 - (x < 30)"]
)
def test_any_way_of_writing_the_rule(rule):
    assert listed(fc.Model({"x": f"0.5*x*(1 - x/100) - x*({rule})"}))[-1] == ([30], "stable sliding point")


def test_a_threshold_that_repels_and_one_that_is_overshot():
    assert listed(fc.Model({"x": "1 - x + 2*(x > 2)"}))[1] == ([2], "unstable sliding point")
    late = fc.Model({"x": "x*(1 - x) - x*(x(t - tau) > 0.5)"}, {"tau": 1})
    assert (last(late).stable, last(late.at(tau=0)).stable) == (False, True)


@pytest.mark.parametrize(("tau", "stable"), [(0, True), (1.5, True), (1.6, False)])
def test_the_motion_along_a_threshold_decides(tau, stable):
    """With x held at 1, y follows Hutchinson's equation."""
    model = fc.Model({"x": "x*(3 - x - 0.1*y - 5*(x > 1))", "y": "y*(x - y(t - tau))"}, {"tau": tau})
    assert (last(model).state, last(model).stable) == ({"x": 1, "y": 1}, stable)


def test_a_narrow_piece_and_a_piece_that_is_a_continuum():
    assert listed(fc.Model({"x": "-x + 5*(x > 4.999)*(x < 5.001)"}))[2] == ([5], "stable node")
    assert [p.state["x"] > 7 for p in fc.equilibria(fc.Model({"x": "max(0, 7 - x)"})) if p.free] == [True]


def test_countless_jumps_are_refused():
    with pytest.raises(ValueError, match="too many"):
        fc.equilibria(fc.Model({"x": "x*(9 - x) - floor(x)"}))


@pytest.mark.parametrize("top", [0.4, 1e6])
@pytest.mark.thorough
def test_a_branch_turns_at_a_kink(top):
    assert found(CAPPED, "h", (0.01, top)) == same(("fold", 0.25), ("kink", 0.16))
    curve = fc.branch(CAPPED, last(CAPPED), "h", (0.01, top))
    x = curve["x"]
    assert x * (1 - x) == pytest.approx(np.minimum(0.8 * x, curve.values))
    assert (curve.values[-1], x[-1], curve.stable[-1]) == (top, pytest.approx(0.2), True)


def test_a_branch_from_the_kink_itself():
    model = CAPPED.at(h=0.16)
    curve = fc.branch(model, fc.equilibria(model)[1], "h", (0.01, 0.4))
    assert sorted(curve.values[[0, -1]]) == [0.01, 0.4]


def test_a_branch_passes_a_kink_that_changes_nothing():
    model = fc.Model({"x": "x*(1 - x) - max(E, 2*E - 0.5)*x"}, {"E": 0})
    assert found(model, "E", (0, 2)) == same(("transcritical", 0.75))


def test_a_branch_ends_at_a_jump():
    assert found(POLICY.at(E=0.1), "E", (0, 1)) == same(("jump", 0.35))
    with pytest.raises(ValueError, match="held on a threshold"):
        found(POLICY, "E", (0, 2))


@pytest.mark.thorough
def test_the_yield_of_a_threshold_policy():
    catch = "E*x*(x > limit)"
    assert fc.sustainable_yield(POLICY, catch, "E", [0.1, 0.35, 1]) == pytest.approx([8, 10.5, 10.5])
    assert fc.maximum_sustainable_yield(POLICY, catch, "E", (0, 2)).catch == pytest.approx(12.5)
    assert fc.maximum_sustainable_yield(POLICY.at(limit=70), catch, "E", (0, 2)).catch == pytest.approx(10.5)
    best = fc.maximum_sustainable_yield(POLICY, catch, "limit", (1, 97))
    assert (best.effort, best.catch) == pytest.approx((50, 12.5))


def test_optimal_harvesting_says_what_it_cannot_do():
    with pytest.raises(ValueError, match="do not jump"):
        fc.optimal_path(POLICY, "E*x*(x > limit)", {"E": (0, 1)}, 0.1, {"x": 50}, 10)
    with pytest.warns(UserWarning, match="lies on one"):
        best = fc.optimal_equilibrium(POLICY, "E*x*(x > limit)", ["E"], 0.1)
    assert best.state["x"] == pytest.approx(40)
