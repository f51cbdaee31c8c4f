import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishery_common as fc
from benchmarks.models import paper_model
from tests.support import PAPERS

ROSENZWEIG = fc.Model(
    {"x": "r*x*(1 - x/K) - a*x*y/(h + x)", "y": "e*a*x*y/(h + x) - m*y"},
    {"r": 1, "K": 2, "a": 1, "h": 1, "e": 0.5, "m": 0.25},
)
QUOTA = fc.Model({"x": "x*(1 - x) - H"}, {"H": 0.1})


def stocks(model, name="x"):
    return [point.state[name] for point in fc.equilibria(model)]


def test_boundary_and_interior_points_with_their_types():
    points = fc.equilibria(ROSENZWEIG)
    assert [(p.state, p.kind) for p in points] == [
        ({"x": 0, "y": 0}, "saddle"),
        ({"x": 2, "y": 0}, "saddle"),
        ({"x": 1, "y": 1}, "stable focus"),
    ]


@pytest.mark.parametrize("gap", [1e-3, 1e-7])
def test_a_close_pair_near_a_fold(gap):
    points = fc.equilibria(QUOTA.at(H=0.25 - gap**2))
    assert [p.state["x"] - 0.5 for p in points] == pytest.approx([-gap, gap], rel=0.01)
    assert [p.stable for p in points] == [False, True]


def test_at_a_fold_there_is_one_undecided_point_and_beyond_it_none():
    assert [(p.state, p.stable) for p in fc.equilibria(QUOTA.at(H=0.25))] == [({"x": 0.5}, None)]
    assert fc.equilibria(QUOTA.at(H=0.25 + 1e-12)) == []


def test_equations_that_are_not_rational():
    ricker = fc.Model({"x": "p*x(t - 1)*exp(-x(t - 1)) - x"}, {"p": 5})
    assert stocks(ricker) == pytest.approx([0, math.log(5)])
    assert stocks(fc.Model({"x": "x*log(1e7/x)"})) == pytest.approx([0, 1e7])
    assert stocks(fc.Model({"x": "1e-8 - log(x)^2"})) == pytest.approx(np.exp([-1e-4, 1e-4]), rel=1e-7)


def test_states_eight_orders_of_magnitude_apart():
    assert stocks(fc.Model({"x": "x*(x - 1e-4)*(1e4 - x)"})) == pytest.approx([0, 1e-4, 1e4], rel=1e-14)
    point = fc.equilibria(fc.Model({"x": "x*(1 - x/1e6)", "y": "1e-8*x - y"}))[-1]
    assert (point.state, point.stable) == ({"x": 1e6, "y": 0.01}, True)


@pytest.mark.parametrize("crowding", ["1 - x - y", "log(2/(x + y))"])
def test_a_continuum_is_reported_as_one(crowding):
    points = fc.equilibria(fc.Model({"x": f"x*({crowding})", "y": f"2*y*({crowding})"}))
    assert [point.kind for point in points].count("continuum") == 1
    assert [point.state for point in points if not point.free] == [{"x": 0, "y": 0}]


def test_a_centre_is_undecided():
    centre = fc.equilibria(fc.Model({"x": "x*(0.7 - 0.3*y)", "y": "y*(0.1*x - 0.9)"}))[-1]
    assert (centre.stable, centre.kind) == (None, "undecided")


@given(st.sampled_from(PAPERS), st.integers(0, 10**6))
def test_residuals_vanish(name, seed):
    model, random = paper_model(name), np.random.default_rng(seed)
    model = model.at(
        **{key: model.parameters[key] * 3 ** random.uniform(-1, 1) for key in model.system.parameters}
    )
    points = fc.equilibria(model)
    assert points
    for point in points:
        assert min(point.state.values()) >= 0
        assert np.abs([model.evaluate(rate, **point.state) for rate in model.rates.values()]).max() < 1e-8


@given(st.floats(0.2, 2), st.floats(0.3, 0.45))
def test_eigenvalues_agree_with_simulation(r, m):
    """The flow near the equilibrium has the multipliers exp(λ)."""
    model = ROSENZWEIG.at(r=r, m=m, K=12)
    point = fc.interior_equilibrium(model)
    centre = np.array(list(point.state.values()))
    starts = centre[:, None] + 1e-5 * np.c_[np.eye(2), -np.eye(2)]
    end = fc.sweep(model, dict(zip("xy", starts, strict=True)), 1, {}, rtol=1e-12)
    flow = np.array([(end[name][:2] - end[name][2:]) / 2e-5 for name in "xy"])
    assert np.poly(flow) == pytest.approx(np.poly(np.exp(point.eigenvalues)), abs=1e-6)


def test_the_rosenzweig_macarthur_bifurcations():
    curve = fc.branch(ROSENZWEIG, fc.equilibria(ROSENZWEIG)[-1], "K", (0.5, 6))
    assert [point.kind for point in curve.bifurcations] == ["transcritical", "hopf"]
    assert [point.value for point in curve.bifurcations] == pytest.approx(
        [1, 3], rel=1e-9
    )  # x*, and h + 2x*.
    assert curve.stable[(curve.values > 1.01) & (curve.values < 2.99)].all()
    assert not curve.stable[curve.values > 3.01].any()


def test_a_branch_goes_through_its_fold():
    curve = fc.branch(QUOTA, fc.equilibria(QUOTA)[-1], "H", (0.01, 1))
    assert [(point.kind, round(point.value, 10)) for point in curve.bifurcations] == [("fold", 0.25)]
    assert curve["x"] * (1 - curve["x"]) == pytest.approx(curve.values)
    assert curve["x"].min() < 0.02 < 0.98 < curve["x"].max()


def test_a_point_of_another_model_is_refused():
    with pytest.raises(ValueError, match="not an equilibrium of this model"):
        fc.branch(QUOTA.at(H=0.2), fc.equilibria(QUOTA)[-1], "H", (0, 1))


@pytest.mark.parametrize("K", [1e-20, 1e12, 1e30])
def test_a_search_finds_a_stock_of_any_size(K):
    for rate, share in [("x*log(K/x)", 1), ("x*(log(K) - log(x))", 1), ("x*(2*exp(-x/K) - 1)", math.log(2))]:
        assert fc.interior_equilibrium(fc.Model({"x": rate}, {"K": K})).state["x"] / K == pytest.approx(share)


@pytest.mark.parametrize("contact", ["S - 1", "log(S)"])
def test_continua_that_cross_are_both_kept(contact):
    points = fc.equilibria(fc.Model({"S": f"-({contact})*I", "I": f"({contact})*I"}))
    assert sorted((point.free, point.state["I"] > 0) for point in points if point.free) == [
        (("I",), True),
        (("S",), False),
    ]


def test_round_off_is_no_stock_but_a_small_stock_is():
    model = fc.Model({"x": "x*(1 - x - y) - E*x", "z": "y - z", "y": "y*(x - c)"}, {"E": 0, "c": 0.3})
    lost = model.at(E=np.nextafter(0.7, 0))
    assert [point.state["y"] for point in fc.equilibria(lost)] == [0, 0]
    assert fc.interior_equilibrium(lost) is None
    assert fc.interior_equilibrium(model.at(E=0.6999999999)).state["y"] == pytest.approx(1e-10, abs=1e-20)
    assert stocks(fc.Model({"x": "x*(1 - 1e20*x)"})) == [0, 1e-20]
