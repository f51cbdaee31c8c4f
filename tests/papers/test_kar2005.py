"""What the notebook on Kar (2005) finds, and its evidence by routes that do not use the package."""

import csv
import re

import nbformat
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from tests.support import ROOT, claims, load

EXAMPLE = {"a": 3, "b": 4, "c": 0.62, "d": 3, "e": 0.25, "f": 0.7}
FIG1 = EXAMPLE | {"c": 2.5, "e": 0.2, "f": 0.04}
Q, PRICE, COST, THETA = 0.5, 10, 0.62, 0.05

REPRODUCED = """rescaling P2-formula no-prey jacobian P0-unstable P1-local cubic P2-local P1-global
P1-global-boundary P2-global P2 fig1 remark thm2.1 Q2-formula parabola fig2 fig3 policy adjoint
necessary-sufficient eq4.9 coexistence-shrinks"""
# For each: its class, the claim that it follows from, and whether it affects a conclusion.
CONTRADICTED = {
    "P2-global-step": ("misprint", None, False),
    "thm3.1": ("missing_condition", None, False),
    "thm3.2": ("missing_condition", None, True),
    "Q2-stable-at-msy": ("missing_condition", "thm3.2", True),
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


def drawn(folder, figure, series):
    """The coordinates of the series whose names hold this text, a row for each axis."""
    _, *rows = csv.reader((folder / "figures" / f"{figure}.csv").read_text("utf-8").splitlines())
    return np.array([[float(x) for x in row[2:5] if x] for row in rows if series in row[1]]).T


def captions(results):
    return {figure["id"]: figure["caption"] for figure in results["figures"]}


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
            assert claim["instead"]
            assert claim["confirmation"]["verdict"] == "reproduced"
            assert claim["effect"]


def test_every_numbered_item_is_judged_or_named(results, found):
    named = " ".join(
        [results["kar2005"]["not_judged"], *(c["where"] + c["statement"] for c in found.values())]
    )
    equations = ["(1.1)", "(1.2)", "(3.1)", *(f"(4.{i})" for i in range(1, 13))]
    theorems = ["Lemma 2.1(i)", "Lemma 2.1(ii)", "Theorem 2.1", "Theorem 3.1", "Theorem 3.2"]
    assert [item for item in equations + theorems if item not in named] == []


def test_the_claim_about_the_boundary_repeats_no_part_of_the_lemma(found):
    inside, boundary = (found[id] for id in ("P1-global", "P1-global-boundary"))
    assert not set(inside["computed"]) & set(boundary["computed"])
    dying = EXAMPLE | {"c": 10}
    for start in ((1, 0, 0), (1, 1, 0), (1, 0, 1)):
        assert fished(0, 100, start, **dying)[0] == pytest.approx([3, 0, 0], abs=1e-8)


def test_the_values(values):
    assert values["equilibrium"] == pytest.approx({"x1": 0.2819, "x2": 0.6795, "x3": 0.6795}, abs=5e-5)
    assert (values["E_msy"], values["msy"]) == pytest.approx(summit(EXAMPLE))
    assert (values["E_msy"], values["msy"]) == pytest.approx((5.1143, 0.3604), abs=5e-5)
    assert interior(values["E_collapse"], **EXAMPLE)[1] == pytest.approx(0, abs=1e-8)
    optimal = {"E": 2.6014, "x1": 0.2102, "x2": 0.3723, "x3": 0.3723}
    assert values["optimal"] == pytest.approx(optimal, abs=5e-5)


def test_the_headlines_are_the_effort_and_the_yield(found):
    assert [id for id, claim in found.items() if claim["headline"]] == ["E-msy", "msy"]
    for id, computed in zip(("E-msy", "msy"), summit(EXAMPLE), strict=True):
        assert f"{computed:.4g} from the listed $a = 3$ and $b = 4$" in found[id]["why"]


def test_the_figures(results):
    ours = ["heavy-harvest", "true-yield", "coexistence", "optimal-effort", "optimal-path", "transition"]
    assert set(captions(results["kar2005"])) == {"fig1", "fig2", "fig3", *ours}


def test_fig2_has_the_parabola_and_the_kinked_curve(report):
    def curve(name):
        return drawn(report / "kar2005", "fig2", name)

    def parabola(efforts):
        return np.array([Q * E * interior(E, **EXAMPLE)[0] for E in efforts])

    efforts, yields = curve("parabola")
    assert yields == pytest.approx(parabola(efforts), abs=1e-5)
    assert efforts[-1] == pytest.approx(10.23, abs=0.005)
    efforts, yields = curve("stable equilibrium")
    assert yields == pytest.approx(np.minimum(parabola(efforts), Q * efforts * (3 - Q * efforts)), abs=1e-5)
    assert efforts[-1] == 6
    assert curve("printed MSY").ravel().tolist() == [4.95, 0.38]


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
    assert f"= {interior(effort, **FIG1)[1]:.3g}" in found["Q2-stable-at-msy"]["computed"]


def test_the_printed_effort_costs_little_and_the_fitted_list_explains_it(found):
    caught = Q * 4.95 * fished(4.95, 1000, **EXAMPLE)[0][0]
    assert f"{caught:.4f}, against {summit(EXAMPLE)[1]:.4f}" in found["E-msy"]["effect"]
    adults = interior(summit(EXAMPLE)[0], **EXAMPLE)[1]
    assert f"predators are {adults / 0.13:.0%} of" in found["Q2-at-msy"]["effect"]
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


def test_impatience_first_lowers_the_effort_and_then_raises_it(report):
    def effort(theta):
        return brentq(path, 0, 5.75, args=(-1, theta))

    prices, efforts = drawn(report / "kar2005", "optimal-effort", "5")  # Each rate ends in 5.
    expected = [effort(theta) for theta in (0.05, 0.55, 5.05)]
    assert efforts[np.isclose(prices, PRICE)] == pytest.approx(expected, rel=1e-5)
    assert effort(0.73) > effort(0.74) < effort(0.75)


def test_constant_efforts_lose_money_only_on_the_way_to_their_equilibria(values):
    unfished = list(values["equilibrium"].values())
    open_access = brentq(lambda E: PRICE * Q * interior(E, **EXAMPLE)[0] - COST, 0, 6)
    for name, effort in (("MSY effort", values["E_msy"]), ("open-access effort", open_access)):
        worth = fished(effort, 40, unfished, **EXAMPLE)[1]
        assert values["present_value"][name] == pytest.approx(worth, rel=1e-5)
        assert fished(effort, 1000, unfished, **EXAMPLE)[1] < -10
        x1, x3 = interior(effort, **EXAMPLE)
        assert fished(effort, 40, (x1, x3, x3), **EXAMPLE)[1] > -1e-6


def test_the_optimal_effort_held_constant_earns_nearly_as_much_as_the_path(values):
    worth = fished(values["optimal"]["E"], 40, list(values["equilibrium"].values()), **EXAMPLE)[1]
    assert values["present_value"]["optimal equilibrium's effort"] == pytest.approx(worth, rel=1e-5)
    assert 0.94 < worth / values["present_value"]["optimal path"] < 1


def test_no_other_constant_effort_pays_more_from_the_optimal_equilibrium(values):
    best, *state = (values["optimal"][name] for name in ("E", "x1", "x2", "x3"))
    bound = (PRICE * Q * state[0] - COST) * best / THETA
    assert fished(best, 600, state, **EXAMPLE)[1] == pytest.approx(bound)
    assert all(fished(E, 600, state, **EXAMPLE)[1] < bound for E in (1, best - 0.05, best + 0.05, 5))


def plain_cell(capsys, **changes):
    """What the plain cell prints, with only the parameters cell run before it."""
    cells = nbformat.read(ROOT / "notebooks" / "kar2005.ipynb", 4).cells
    source = {tag: cell.source for cell in cells for tag in cell.metadata.get("tags", ())}
    namespace = {}
    exec(source["parameters"], namespace)
    exec(source["plain-scipy"], namespace | changes)
    return capsys.readouterr().out


@pytest.mark.parametrize(
    ("changes", "effort"),
    [
        ({}, (2.1 + 4 * 0.37) / 0.7),
        ({"a": 2.5}, (1.75 + 4 * 0.37) / 0.7),
        ({"q": 500}, (2.1 + 4 * 0.37) / 700),
        ({"c": 2}, 2 * (3 - 1.75 / 3)),  # On the kink.
        ({"c": 20}, 3),  # There is no predator.
        ({"c": 0.1}, (2.1 - 4 * 0.15) / 0.7),  # The predator outlives the prey.
    ],
)
def test_the_plain_cell_follows_the_parameters(capsys, changes, effort):
    printed = re.search(r"E_MSY = ([\d.]+)", plain_cell(capsys, **changes))
    assert float(printed[1]) == pytest.approx(effort, rel=2e-6)


def test_the_plain_cell_says_when_nothing_can_be_caught(capsys):
    assert plain_cell(capsys, e=5).startswith("There is no E_MSY")
    assert fished(0, 50, **EXAMPLE | {"e": 5})[0][0] < 1e-100


def assert_the_predator_dies_in_fig3(folder, prey):
    assert captions(load(folder))["fig3"].endswith("The predator dies out.")
    assert drawn(folder, "fig3", "equilibrium").ravel() == pytest.approx([prey, 0, 0], rel=1e-5, abs=0)
    adults = drawn(folder, "fig3", "trajectory 1")[2]
    assert adults[0] > 0.1 > 10 * adults[-1]


def test_a_peak_on_the_kink_and_no_profit(what_if):
    folder = what_if("kar2005", a=2.5, c=2, cost=100)
    results = load(folder)
    values, found = results["values"], claims(results)
    kink = brentq(lambda E: interior(E, **EXAMPLE | {"a": 2.5, "c": 2})[1], 0, 5)
    assert (values["E_msy"], values["E_collapse"]) == pytest.approx((kink, kink))
    assert_the_predator_dies_in_fig3(folder, 2.5 - Q * kink)
    assert values["optimal"] is values["optimal_prey_only"] is None
    assert {found[id]["verdict"] for id in ("E-msy", "P2", "fig3")} == {"not_applicable"}
    assert (found["thm3.2"]["verdict"], found["thm3.2"]["held"]) == (
        "contradicted",
        "At the paper's values (a = 3).",
    )
    labelled = [id for id, caption in captions(results).items() if "(a = 3" in caption]
    assert labelled == ["heavy-harvest", "true-yield"]


@pytest.mark.wide
def test_what_is_held_at_the_papers_values_says_so(what_if):
    results = load(what_if("kar2005", a=2.5))
    assert results["values"]["E_msy"] == pytest.approx(summit(EXAMPLE | {"a": 2.5})[0])
    held = {id for id, claim in claims(results).items() if "a = 3" in claim["held"]}
    assert held == {"thm3.1", "thm3.2", "Q2-stable-at-msy"}
    assert "a = 3" in captions(results)["true-yield"]


@pytest.mark.wide
@pytest.mark.parametrize("c", [0.73, 2, 4.75])  # The peak is on the kink from c = 0.72015 to 4.75.
def test_round_off_is_not_taken_for_predators(what_if, c):
    assert_the_predator_dies_in_fig3(what_if("kar2005", c=c), (c - 0.25) / 3)


@pytest.mark.wide
def test_a_list_given_as_printed_leaves_fig1_its_own(what_if):
    results = load(what_if("kar2005", "--as-printed", a=3.1, b=3.5))
    found = claims(results)
    assert {found[id]["verdict"] for id in ("P2", "fig1", "E-msy", "msy")} == {"reproduced"}
    assert found["P2"]["computed"]["x1"] == pytest.approx(interior(0, **FIG1)[0])
    assert "(a = 3, b = 4)" in captions(results)["fig1"]
    assert "effort is reproduced" in results["takeaway"]
    assert (found["Q2-at-msy"]["verdict"], found["Q2-at-msy"]["effect"]) == ("contradicted", None)


@pytest.mark.wide
def test_without_a_fleet_nothing_is_earned(what_if):
    values = load(what_if("kar2005", E_max=0))["values"]
    assert values["optimal"] is values["optimal_prey_only"] is None
    assert values["present_value"]["optimal path"] == pytest.approx(0, abs=1e-6)


@pytest.mark.wide
def test_a_path_that_has_not_settled_says_so(what_if):
    folder = what_if("kar2005", cost=0, theta=0)
    assert load(folder)["values"]["optimal"]["E"] == pytest.approx(summit(EXAMPLE)[0])
    (cell,) = (c for c in nbformat.read(folder / "kar2005.ipynb", 4).cells if "path_table" in c.source)
    assert "settled" in cell.outputs[0].data["text/plain"]


@pytest.mark.wide
def test_a_fleet_that_could_empty_the_sea_does_not(what_if):
    values = load(what_if("kar2005", E_max=30))["values"]
    assert values["optimal"]["E"] == pytest.approx(brentq(path, 0, 5.75, args=(-1,)))


@pytest.mark.wide
def test_with_no_predator_the_optimum_is_the_preys_own(what_if):
    folder = what_if("kar2005", c=20)
    values = load(folder)["values"]
    assert (values["equilibrium"], values["E_collapse"], values["optimal"]) == (None, None, None)
    assert (values["E_msy"], values["msy"]) == pytest.approx((3, 2.25))
    assert_the_predator_dies_in_fig3(folder, 1.5)
    # Clark's golden rule for a logistic stock.
    prey = brentq(lambda x: 3 - 2 * x + COST * (3 - x) / (PRICE * Q * x - COST) - THETA, 0.2, 3)
    assert values["optimal_prey_only"] == pytest.approx({"E": (3 - prey) / Q, "x1": prey, "x2": 0, "x3": 0})
    assert "open-access effort" in values["present_value"]


@pytest.mark.wide
def test_a_predator_that_needs_no_food_leaves_no_yield(what_if):
    results = load(what_if("kar2005", e=2.5))
    assert results["values"]["E_msy"] is None
    assert captions(results)["fig3"].endswith("The prey dies out.")
    assert fished(0, 50, **EXAMPLE | {"e": 2.5})[0][0] < 1e-100


@pytest.mark.wide
def test_values_drawn_at_random(what_if):
    factors = np.random.default_rng(2005).uniform(0.5, 2, len(EXAMPLE))
    given = {name: round(float(x * k), 2) for (name, x), k in zip(EXAMPLE.items(), factors, strict=True)}
    values = load(what_if("kar2005", **given))["values"]
    assert list(values["equilibrium"].values()) == pytest.approx(fished(0, 500, **given)[0])
    catches = [Q * E * fished(E, 1e5, **given)[0][0] for E in values["E_msy"] * np.array([0.99, 1, 1.01])]
    assert max(catches) == catches[1] == pytest.approx(values["msy"], rel=1e-3)
