"""Chauhan et al. (2017): the verdicts, and their evidence by SciPy on equations written out here."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.support import claims

REPRODUCED = "E1-formula eq13 eq15 E1-conclusion E3-local E3-global case2 case3 cases-determine case4"
#: For each contradicted claim: its fault, what it follows from, and whether it affects a conclusion.
CONTRADICTED = {
    "boundedness": ("missing_condition", None, True),
    "lower-bound-constant": ("misprint", None, False),
    "lower-bound": ("error", None, True),
    "E2-exists": ("error", None, True),
    "eq14": ("misprint", None, False),
    "jacobian": ("missing_condition", None, False),
    "E0-stable": ("missing_condition", "jacobian", True),
    "E1-threshold": ("error", None, True),
    "E3-cubic": ("proof_gap", None, False),
    "E3-global-step": ("proof_gap", None, False),
    "case1": ("misprint", None, False),
    "case1-exists": ("missing_condition", None, True),
    "case5": ("misprint", None, False),
    "case6": ("misprint", "case1", False),
    "eq44": ("misprint", None, False),
    "eq45": ("misprint", None, False),
    "case7": ("misprint", "case1", False),
    "case8": ("misprint", "case1", False),
}


@pytest.fixture
def found(results):
    return claims(results["chauhan2017"])


def solution(start, times, r1=2, E1=1, E2=1, E3=2):
    def rates(_, state):
        x1, x2, x3 = state
        return [
            x1 * (r1 * (1 - x1 / 100) - 0.2 * E1 - 0.005 * x1 - 0.05 * x3),
            0.5 * x3 - (0.62 + 0.2 * E2) * x2,
            x3 * (0.02 * x1 - 0.22 - 0.2 * E3) + 0.4 * x2,
        ]

    return solve_ivp(rates, (0, times[-1]), start, "LSODA", times, rtol=1e-10, atol=1e-12).y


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


def test_solutions_leave_the_two_boundary_equilibria():
    assert solution([0.01] * 3, [150])[0] > 10
    assert solution([24, 0.01, 0.01], [150], E1=7)[2] > 1


def test_the_effects(found):
    prey = (0.62 - 0.2 / 0.82) / 0.02
    adults = (2 * (1 - prey / 100) - 0.2 - 0.005 * prey) / 0.05
    left = 2 * (1 - 25 / 100) - 0.005 * 25  # Case 6 has 25 prey and 15 adults.
    effort = (left - 0.05 * 15) / 0.2
    stray = (left - 0.05 * 25 * 15) / 0.2  # The factor of (27), with the slip of (44) mended.
    expected = {
        "eq14": (adults - (1 - prey / 100) / 0.05, adults),
        "eq44": (left - 0.05 * 15 / 0.2, effort),
        "case6": (stray, effort),
        "case8": (stray, effort),
    }
    for id, (printed, mended) in expected.items():
        assert f"is {printed:.4g} with this misprint" in found[id]["effect"]
        assert f"and {mended:.4g} with it mended" in found[id]["effect"]
    assert f"is 31, and the true one {prey:.4g}" in found["E1-threshold"]["effect"]
