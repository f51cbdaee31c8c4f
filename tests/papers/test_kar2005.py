"""What the notebook on Kar (2005) finds, and its evidence by routes that do not use the package."""

import csv

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from tests.support import claims

EXAMPLE = {"a": 3, "b": 4, "c": 0.62, "d": 3, "e": 0.25, "f": 0.7}
FIG1 = EXAMPLE | {"c": 2.5, "e": 0.2, "f": 0.04}
Q, PRICE, COST, THETA = 0.5, 10, 0.62, 0.05

REPRODUCED = """rescaling P2-formula P0-unstable P1-local cubic P2-local P1-global P1-global-boundary
P2-global P2 fig1 remark thm2.1 Q2-formula fig2 fig3 adjoint necessary-sufficient eq4.9 coexistence-shrinks"""
# For each: its class, the claim that it follows from, and whether it affects a conclusion.
CONTRADICTED = {
    "P2-global-step": ("misprint", None, False),
    "thm3.1": ("missing_condition", None, False),
    "thm3.2": ("missing_condition", None, True),
    "E-msy": ("error", None, True),
    "msy": ("error", "E-msy", True),
    "Q2-at-msy": ("error", "E-msy", True),
    "eq4.8": ("error", None, True),
    "eq4.12": ("error", "eq4.8", True),
    "optimal-equilibrium": ("error", "eq4.8", True),
}


@pytest.fixture
def found(results):
    return claims(results["kar2005"])


@pytest.fixture
def values(results):
    return results["kar2005"]["values"]


def fished(effort, until, start=(1, 0.5, 0.5), *, a, b, c, d, e, f):
    """The final stocks and the discounted rent. The prey is followed in logarithms, so it cannot underflow."""

    def rates(t, state):
        x1, x2, x3 = np.exp(state[0]), state[1], state[2]
        rent = np.exp(-THETA * t) * (PRICE * Q * x1 - COST) * effort
        return [a - x1 - b * x3 - Q * effort, x3 - x2, x3 * (d * x1 - c - f * x3) + e * x2, rent]

    run = solve_ivp(rates, (0, until), [np.log(start[0]), *start[1:], 0], "LSODA", rtol=1e-10, atol=1e-13)
    assert run.success
    return np.array([np.exp(run.y[0, -1]), *run.y[1:3, -1]]), run.y[3, -1]


def interior(effort, *, a, b, c, d, e, f):
    """Prey and adults at Q2, from the two linear equations."""
    return np.linalg.solve([[1, b], [d, -f]], [a - Q * effort, c - e])


def summit(parameters):
    """The effort and the yield at the top of the paper's parabola."""
    efforts = np.arange(3.0)
    curve = np.polyfit(efforts, [Q * E * interior(E, **parameters)[0] for E in efforts], 2)
    effort = -curve[1] / (2 * curve[0])
    return effort, np.polyval(curve, effort)


def test_the_verdicts(found):
    expected = dict.fromkeys(REPRODUCED.split(), "reproduced") | dict.fromkeys(CONTRADICTED, "contradicted")
    assert {id: claim["verdict"] for id, claim in found.items()} == expected
    assert "sampled" not in {claim["evidence"] for claim in found.values()}


def test_each_fault_has_its_weight_and_its_evidence(found):
    for id, claim in found.items():
        weight = (claim["fault"], claim["follows_from"], claim["affects_conclusion"])
        assert weight == CONTRADICTED.get(id, (None, None, False)), id
        if id in CONTRADICTED:
            assert claim["computed"] is not None
            assert claim["note"]
        if claim["instead"]:
            assert claim["confirmation"]["verdict"] == "reproduced"


def test_the_values(values):
    assert values["equilibrium"] == pytest.approx({"x1": 0.2819, "x2": 0.6795, "x3": 0.6795}, abs=5e-5)
    assert (values["E_msy"], values["msy"]) == pytest.approx(summit(EXAMPLE))
    assert (values["E_msy"], values["msy"]) == pytest.approx((5.1143, 0.3604), abs=5e-5)
    assert interior(values["E_collapse"], **EXAMPLE)[1] == pytest.approx(0, abs=1e-8)
    optimal = {"E": 2.6014, "x1": 0.2102, "x2": 0.3723, "x3": 0.3723}
    assert values["optimal"] == pytest.approx(optimal, abs=5e-5)


def test_the_headlines_are_the_effort_and_the_yield(found):
    assert [id for id, claim in found.items() if claim["headline"]] == ["E-msy", "msy"]


def test_the_figures_are_saved_three_ways(report, results):
    ids = [figure["id"] for figure in results["kar2005"]["figures"]]
    assert {id for id in ids if id.startswith("fig")} == {"fig1", "fig2", "fig3"}
    assert {"heavy-harvest", "true-yield", "optimal-effort", "optimal-path"} <= set(ids)
    for id in ids:
        stem = report / "kar2005" / "figures" / id
        assert stem.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
        assert stem.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        assert len(stem.with_suffix(".csv").read_text("utf-8").splitlines()) > 10


def test_fig2_has_the_parabola_and_the_kinked_curve(report):
    _, *rows = csv.reader((report / "kar2005" / "figures" / "fig2.csv").read_text("utf-8").splitlines())

    def curve(name):
        return np.array([[float(x) for x in row[2:4]] for row in rows if name in row[1]]).T

    def parabola(efforts):
        return np.array([Q * E * interior(E, **EXAMPLE)[0] for E in efforts])

    efforts, yields = curve("parabola")
    assert yields == pytest.approx(parabola(efforts), abs=1e-5)
    assert efforts[-1] == pytest.approx(10.23, abs=0.005)
    efforts, yields = curve("stable equilibrium")
    assert yields == pytest.approx(np.minimum(parabola(efforts), Q * efforts * (3 - Q * efforts)), abs=1e-5)
    assert efforts[-1] == 6


def test_the_theorems_carry_the_standing_assumption_which_they_need(found):
    for id in ("P2-local", "P2-global", "thm2.1", "coexistence-shrinks"):
        assert "c >= e" in found[id]["assuming"]
    stocks, _ = fished(0, 100, a=1, b=4, c=0.2, d=3, e=1, f=0.7)  # Here c < e + ad, but c < e.
    assert stocks == pytest.approx([0, 0.8 / 0.7, 0.8 / 0.7], abs=1e-8)


def test_the_edges_of_theorem_3_1():
    """All three efforts meet the condition of part (i)."""
    assert interior(5.88, **EXAMPLE)[1] < 0
    assert fished(5.88, 2000, **EXAMPLE)[0] == pytest.approx([0.06, 0, 0], abs=1e-8)
    assert fished(6, 1e7, **EXAMPLE)[0] == pytest.approx([1e-7, 0, 0], abs=1e-9)  # Like 1/τ.
    assert fished(6.6, 200, **EXAMPLE)[0] == pytest.approx([0, 0, 0], abs=1e-10)


def test_theorem_3_2_fails_for_the_parameters_of_fig1(found):
    effort, promised = summit(FIG1)
    assert fished(effort, 50, **FIG1)[0] == pytest.approx([0, 0, 0], abs=1e-10)
    kink = brentq(lambda E: interior(E, **FIG1)[1], 0, 6)
    largest = Q * kink * (3 - Q * kink)
    for E in (1, 3, kink - 0.05, kink + 0.05, 5.5):
        assert Q * E * fished(E, 2000, **FIG1)[0][0] < largest
    assert Q * kink * fished(kink, 1e5, **FIG1)[0][0] == pytest.approx(largest, rel=1e-4)
    assert f"{promised:.4g}, where the maximum is {largest:.4g}" in found["thm3.2"]["effect"]


def test_the_printed_effort_costs_little_and_the_fitted_list_explains_it(found):
    caught = Q * 4.95 * fished(4.95, 1000, **EXAMPLE)[0][0]
    assert f"{1 - caught / summit(EXAMPLE)[1]:.1%} less" in found["E-msy"]["effect"]
    adults = interior(summit(EXAMPLE)[0], **EXAMPLE)[1]
    assert f"{1 - adults / 0.13:.0%} fewer predators" in found["E-msy"]["effect"]
    fitted = EXAMPLE | {"a": 3.1, "b": 3.5}
    assert summit(fitted) == pytest.approx((4.95, 0.38), abs=0.005)
    assert interior(4.95, **fitted) == pytest.approx([0.1547, 0.1344], abs=5e-5)


def path(effort, sign, theta=THETA):
    """The left side of (4.12), with this sign before its last term."""
    _, b, c, d, e, f = EXAMPLE.values()
    x1, x3 = interior(effort, **EXAMPLE)
    slope, margin = -c + d * x1 - 2 * f * x3, PRICE * Q * x1 - COST
    M, N = -b / Q * margin * (theta + 1), theta**2 - (slope - 1) * theta - slope - e
    return margin / (Q * x1) * (theta + x1) - d * x3 * M / N + sign * PRICE * Q * effort


def test_the_sign_of_the_singular_path(found):
    collapse = 2 * (3 - 0.37 / 3)
    assert min(path(E, +1) for E in np.linspace(0, collapse, 200)) > 1
    assert "no positive equilibrium" in found["eq4.8"]["effect"]
    assert f"E = {brentq(path, 0, collapse, args=(-1,)):.4g}" in found["eq4.8"]["effect"]


def test_moderate_impatience_lowers_the_effort_and_extreme_impatience_raises_it(report):
    _, *rows = csv.reader(
        (report / "kar2005" / "figures" / "optimal-effort.csv").read_text("utf-8").splitlines()
    )
    drawn = [float(row[3]) for row in rows if "theta" in row[1] and float(row[2]) == pytest.approx(PRICE)]
    efforts = [brentq(path, 0, 5.75, args=(-1, theta)) for theta in (0.05, 0.55, 5.05)]
    assert drawn == pytest.approx(efforts, rel=1e-5)
    assert efforts[1] < efforts[0] < efforts[2]


def test_constant_efforts_lose_money_only_on_the_way_to_their_equilibria(values):
    unfished = list(values["equilibrium"].values())
    open_access = brentq(lambda E: PRICE * Q * interior(E, **EXAMPLE)[0] - COST, 0, 6)
    for name, effort in (("MSY effort", values["E_msy"]), ("open-access effort", open_access)):
        worth = fished(effort, 40, unfished, **EXAMPLE)[1]
        assert values["present_value"][name] == pytest.approx(worth, rel=1e-5)
        assert fished(effort, 1000, unfished, **EXAMPLE)[1] < -10
        x1, x3 = interior(effort, **EXAMPLE)
        assert fished(effort, 40, (x1, x3, x3), **EXAMPLE)[1] > -1e-6


def test_no_other_constant_effort_pays_more_from_the_optimal_equilibrium(values):
    best, *state = (values["optimal"][name] for name in ("E", "x1", "x2", "x3"))
    bound = (PRICE * Q * state[0] - COST) * best / THETA
    assert fished(best, 600, state, **EXAMPLE)[1] == pytest.approx(bound)
    assert all(fished(E, 600, state, **EXAMPLE)[1] < bound for E in (1, best - 0.05, best + 0.05, 5))
