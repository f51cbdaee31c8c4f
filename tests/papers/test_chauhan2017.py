"""Chauhan et al. (2017): the verdicts, and their evidence by SciPy on equations written out here."""

import re

import nbformat
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import linprog

from tests.support import ROOT, claims, load

REPRODUCED = """toxicity-term E1-formula eq13 eq15 E1-conclusion E2-unstable E3-local E3-global
case2 case3 cases-determine case4"""
#: For each contradicted claim: its fault, what it follows from, and whether it affects a conclusion.
CONTRADICTED = {
    "boundedness": ("missing_condition", None, True),
    "lower-bound-constant": ("misprint", None, False),
    "lower-bound": ("error", None, True),
    "E2-exists": ("error", None, True),
    "eq14": ("misprint", None, False),
    "jacobian": ("missing_condition", None, False),
    "E0-eigenvalues": ("error", "E1-eigenvalues", False),
    "E0-stable": ("error", "jacobian", True),
    "E1-eigenvalues": ("error", None, True),
    "E1-threshold": ("error", "E1-eigenvalues", True),
    "E2-cubic": ("proof_gap", None, False),
    "E3-cubic": ("proof_gap", None, False),
    "E3-global-step": ("proof_gap", None, False),
    "case1": ("misprint", None, False),
    "case1-exists": ("error", None, True),
    "case5": ("misprint", None, False),
    "case6": ("misprint", "case1", False),
    "eq44": ("misprint", None, False),
    "eq45": ("misprint", None, False),
    "case7": ("misprint", "case1", False),
    "case8": ("misprint", "case1", False),
    "cases235-exist": ("missing_condition", None, True),
    "case7-exists": ("missing_condition", "cases235-exist", True),
    "cases68-exist": ("misprint", "eq44", False),
}
#: One draw, log-uniform within a factor of two of its default.
DRAWN = {
    "r1": 3.7,
    "L": 100.0,
    "alpha": 0.77,
    "beta": 0.047,
    "theta": 0.21,
    "delta": 0.57,
    "gamma1": 0.0047,
    "E1": 0.79,
    "E2": 0.68,
    "E3": 2.2,
    "q1": 6.4,
    "q3": 17.0,
}


@pytest.fixture
def found(results):
    return claims(results["chauhan2017"])


def rates(state, r1=2, L=100, alpha=0.5, beta=0.05, theta=0.4, delta=0.4, C1=0.2, **others):
    v = {"gamma1": 0.005, "gamma2": 0.02, "gamma3": 0.02, "E1": 1, "E2": 1, "E3": 2} | others
    x1, x2, x3 = state
    return np.array(
        [
            x1 * (r1 * (1 - x1 / L) - C1 * v["E1"] - v["gamma1"] * x1 - beta * x3),
            alpha * x3 - (0.2 + v["gamma2"] + delta + 0.2 * v["E2"]) * x2,
            x3 * (theta * beta * x1 - 0.2 - v["gamma3"] - 0.2 * v["E3"]) + delta * x2,
        ]
    )


def solution(start, times, **values):
    return solve_ivp(
        lambda _, x: rates(x, **values), (0, times[-1]), start, "LSODA", times, rtol=1e-10, atol=1e-12
    ).y


def jacobian(state):
    """By a complex step, which is exact to round-off."""
    return np.column_stack([rates(state + 1e-20j * step).imag / 1e-20 for step in np.eye(3)])


def test_the_verdicts(found):
    expected = dict.fromkeys(REPRODUCED.split(), "reproduced") | dict.fromkeys(CONTRADICTED, "contradicted")
    assert {id: claim["verdict"] for id, claim in found.items()} == expected
    for id, weight in CONTRADICTED.items():
        assert (found[id]["fault"], found[id]["follows_from"], found[id]["affects_conclusion"]) == weight
    assert found["case4"]["by_definition"]
    assert "the equilibrium exists" in found["E3-global"]["assuming"]


def test_the_values_are_ours_and_are_where_the_stocks_settle(results):
    paper = results["chauhan2017"]
    assert set(paper["origins"].values()) == {"assumed"}
    assert paper["values"]["prey_only"] == 72
    assert list(paper["values"]["equilibrium"].values()) == pytest.approx(solution([40, 5, 5], [400])[:, 0])


def test_lightly_fished_predators_run_away(found):
    early, late = solution([40, 5, 5], [200, 300], E3=0.05)[2]
    growth = np.linalg.eigvals([[-0.82, 0.5], [0.4, -0.23]]).max()
    assert np.log(late / early) / 100 == pytest.approx(growth, rel=1e-3)
    shown = found["boundedness"]["parts"][0]["computed"]["lasting rate of growth"]
    assert shown == pytest.approx(growth, abs=1e-4)


def test_the_total_settles_below_the_lower_bound(found):
    total = solution([40, 5, 5], [100], r1=8, E1=35, E2=35, E3=35).sum()
    F = 800 / (7 - 2.5)
    forms = [F / 7.02]
    for coefficient in (8, 0.005):  # P as printed, with r1, and as the model gives it, with gamma1.
        P = 7 * F + (coefficient + 0.05) * F**2
        forms.append((100 * P / (F - 100) - 800 - 0.05 * F**2 - 0.4 * F) / 7.02)
    assert list(found["lower-bound"]["computed"].values()) == pytest.approx([8, 35, total, *forms])
    assert 0 < total < min(forms)
    assert f"settles at {total:.3g}, so neither is a bound" in found["lower-bound-constant"]["effect"]


def test_solutions_leave_the_two_boundary_equilibria():
    assert solution([0.01] * 3, [150])[0] > 10
    assert solution([24, 0.01, 0.01], [150], E1=7)[2] > 1


def test_the_effects(found):
    prey = (0.62 - 0.2 / 0.82) / 0.02
    adults = (2 * (1 - prey / 100) - 0.2 - 0.005 * prey) / 0.05
    left = 2 * (1 - 25 / 100) - 0.005 * 25  # Case 6 has 25 prey and 15 adults.
    effort = (left - 0.05 * 15) / 0.2
    stray = (left - 0.05 * 25 * 15) / 0.2  # The factor of (27), with the slip of (44) mended.
    printed = adults - (1 - prey / 100) / 0.05
    assert f"is {adults:.4g}, but {printed:.4g} with this misprint" in found["eq14"]["effect"]
    expected = {
        "eq44": (left - 0.05 * 15 / 0.2, effort),
        "case6": (stray, effort),
        "case8": (stray, effort),
    }
    for id, (printed, mended) in expected.items():
        assert f"is {printed:.4g} with this misprint" in found[id]["effect"]
        assert f"and {mended:.4g} with it mended" in found[id]["effect"]
    assert f"is 31, and the true one {prey:.4g}" in found["E1-threshold"]["effect"]


def test_every_fault_has_a_correction_and_an_effect(found):
    assert [id for id in CONTRADICTED if not (found[id]["instead"] and found[id]["effect"])] == []


def test_every_numbered_equation_is_judged_or_named(results, found):
    text = " ".join(f"{claim['where']} {claim['statement']}" for claim in found.values())
    spans = re.findall(r"\((\d+)\)(?:–\((\d+)\))?", text + results["chauhan2017"]["not_judged"])
    assert {n for low, high in spans for n in range(int(low), int(high or low) + 1)} == set(range(1, 57))


@pytest.mark.parametrize(("id", "prey"), [("E0-eigenvalues", 0), ("E1-eigenvalues", 72)])
def test_the_true_eigenvalues_without_predators(found, id, prey):
    low, high = sorted(np.linalg.eigvals(jacobian([prey, 0, 0])[1:, 1:]))
    assert found[id]["effect"].endswith(f"{low:.4g}, {high:.4g}.")


def test_the_cubic_at_the_point_with_no_young(found):
    a2 = np.poly(jacobian([31, 0, 20.5]))[2]
    assert a2 > 0
    assert f"it is {a2:.3g}." in found["E2-cubic"]["effect"]


@pytest.mark.parametrize(
    ("id", "part", "state", "values", "moving"),
    [
        ("cases235-exist", 0, [(0.22 - 9 / 45.9) / 0.02, 22.5, 45.9], {"E2": 2}, 0),
        ("cases235-exist", 1, [(0.62 - 0.2 / 0.62) / 0.02, 22.5 / 0.62, 45], {"E3": 2}, 0),
        ("cases235-exist", 2, [0.22 / 1.2, 1, 1], {"E2": 1.9, "E3": 2, "alpha": 1, "beta": 3}, 0),
        ("case7-exists", 1, [25, 0.1, 0.164], {"E1": 6.834, "E2": 1}, 2),
        ("case1-exists", None, [1, 0.875, 3.5], {"E1": 9, "alpha": 0.155}, 2),
    ],
)
def test_the_printed_points_leave_one_stock_moving(found, id, part, state, values, moving):
    drift = rates(state, **{"E1": 0, "E2": 0, "E3": 0} | values)
    assert np.delete(drift, moving) == pytest.approx([0, 0], abs=1e-12)
    check = found[id] if part is None else found[id]["parts"][part]
    (shown,) = check["computed"]["but there"].values()
    assert shown == pytest.approx(drift[moving])


def test_no_effort_at_all_rescues_case_2():
    """With 22.5 young, the prey's balance and the adults' ask for x1 and x3 that no point has."""
    prey_can_live, adults_need_prey = ([0.025, 0.05], 2), ([0, -0.22], -0.4 * 22.5)
    rows, limits = zip(prey_can_live, adults_need_prey, strict=True)
    assert linprog([0, 0], rows, limits).status == 2  # Infeasible.


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({}, ""),
        (DRAWN, ""),
        ({"E1": 8}, "too few prey"),
        ({"E1": 20}, "too few prey"),
        ({"E3": 0}, "no prey"),
        ({"E2": 0.9, "E3": 0.15}, "no prey"),
    ],
)
def test_the_plain_cell_follows_the_parameters(capsys, values, words):
    cells = nbformat.read(ROOT / "notebooks" / "chauhan2017.ipynb", 4).cells
    tagged = {tag: cell.source for cell in cells for tag in cell.metadata.get("tags", [])}
    namespace = {}
    exec(tagged["parameters"], namespace)
    exec(tagged["plain-scipy"], namespace | values)
    printed = capsys.readouterr().out
    numbers = [float(number) for number in re.findall(r"= ([\d.]+)", printed)]
    assert words in printed
    assert numbers == pytest.approx([] if words else solution([40, 5, 5], [2000], **values)[:, 0], rel=1e-5)


def captions(run):
    return {figure["id"]: figure["caption"] for figure in run["figures"]}


def test_with_the_prey_fished_out(what_if, found):
    run = load(what_if("chauhan2017", E1=25, q3=27))
    assert run["values"] == {"prey_only": None, "equilibrium": None}
    said, judged = captions(run), claims(run)
    assert said["time-series"].endswith("The stable equilibrium has no fish.")
    assert "the sea is empty" in said["survival-effort"]
    assert said["unbounded"].endswith("At the default values (E1 = 1).")
    assert judged["eq14"]["held"] == "At the default values (E1 = 1)."
    assert judged["case6"]["held"] == "At the default values (q3 = 9)."
    for key in ("verdict", "effect"):
        assert {id: claim[key] for id, claim in judged.items()} == {id: c[key] for id, c in found.items()}


@pytest.mark.wide
@pytest.mark.parametrize(
    ("values", "fate"),
    [
        ({"E1": 0, "E2": 0, "E3": 0}, "predators unbounded"),
        ({"E3": 30}, "only prey"),
        ({"gamma1": 0.05, "gamma2": 0.2, "gamma3": 0.2}, "only prey"),
        (DRAWN, "all three"),
    ],
)
def test_the_fate_at_other_values_is_that_of_a_simulation(what_if, values, fate):
    run = load(what_if("chauhan2017", **values))
    said, kept = captions(run), run["values"]
    assert said["survival-effort"].endswith(f"{fate}.")
    if fate == "predators unbounded":
        assert solution([40, 5, 5], [50], **values)[2] > 1e3
        assert kept == {"prey_only": 80, "equilibrium": None}
        assert "No equilibrium is linearly stable" in said["phase-space"]
    else:
        expected = list(kept["equilibrium"].values()) if fate == "all three" else [kept["prey_only"], 0, 0]
        assert solution([40, 5, 5], [2000], **values)[:, 0] == pytest.approx(expected, abs=1e-6)
        assert f"The stable equilibrium has {fate}" in said["phase-space"]


@pytest.mark.wide
def test_round_off_is_no_stock_where_predators_just_replace_themselves(what_if):
    run = load(what_if("chauhan2017", E2=0.9, E3=0.15))
    prey, _, adults = solution([40, 5, 5], [500, 1000], E2=0.9, E3=0.15)
    assert (prey[1], adults[1]) == pytest.approx((0, adults[0]), abs=1e-6)
    assert run["values"]["equilibrium"] is None
    assert captions(run)["survival-effort"].endswith("only predators.")
