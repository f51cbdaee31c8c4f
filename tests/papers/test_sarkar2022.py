"""The findings on Sarkar et al. (2022), and their evidence recomputed with SciPy from hand-written equations."""

import csv

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

from tests.support import claims

REPRODUCED = """S1-formula S1-exists S-star-formula S-star-condition S1-stable S-star-local S-star-global
effort-formulas eq26 discount-marginal zero-discount S0-unstable S1 S1-unstable fig1 fig2 fig3 fig4 fig5
note-iv no-cycle"""
MISPRINTS = "S1-eigenvalues S-star-roots S-star-global-step adjoint shadow-prices eq31 gamma1 eq34"
FAILED_CONCLUSIONS = "discount-limits discount-monotone bionomic optimal optimal-no-toxicity toxicity-trends"

# Verdict, fault, follows_from and affects_conclusion.
FINDINGS = {
    **dict.fromkeys(REPRODUCED.split(), ("reproduced", None, None, False)),
    **dict.fromkeys(MISPRINTS.split(), ("contradicted", "misprint", None, False)),
    **dict.fromkeys(FAILED_CONCLUSIONS.split(), ("contradicted", "error", None, True)),
    "S-star": ("approximate", None, None, False),
    "note-iii": ("undetermined", None, None, False),
    "S0-threshold": ("contradicted", "missing_condition", None, False),
    "S-star-node": ("contradicted", "error", None, False),
    "bionomic-no-toxicity": ("contradicted", "error", "bionomic", True),
    "bionomic-no-toxicity-again": ("contradicted", "error", "bionomic-no-toxicity", False),
    "notes": ("contradicted", "error", "optimal", True),
}


@pytest.fixture
def paper(results):
    return results["sarkar2022"]


@pytest.fixture
def found(paper):
    return claims(paper)


def catch_rates(E):
    return 1.6 * E / (0.3 + E), 1.01 * E / (0.2 + E)


def growth(x, y, E=11, gamma1=5e-6, gamma2=8e-6):
    h1, h2 = catch_rates(E)
    return 15 * (1 - x / 1000) - 0.02 * y - gamma1 * x**2 - h1, -0.6 + 0.005 * x - gamma2 * y - h2


def steady(E=11, **toxicity):
    def predators(x):
        return growth(x, 0, E, **toxicity)[0] / 0.02

    x = brentq(lambda x: growth(x, predators(x), E, **toxicity)[1], 1, 1000)
    return x, predators(x)


def simulated(start, weeks, **values):
    """The stocks at the end, integrated in logarithms so that a dying one stays positive."""
    run = solve_ivp(
        lambda _, logs: growth(*np.exp(logs), **values),
        (0, weeks),
        np.log(start),
        "LSODA",
        rtol=1e-10,
        atol=1e-10,
    )
    assert run.success
    return np.exp(run.y[:, -1])


def rent(E):
    (x, y), (h1, h2) = steady(E), catch_rates(E)
    return 5 * h1 * x + 6 * h2 * y - 50 * E


def marginal_rent(E):
    x, y = steady(E)
    return 5 * 1.6 * 0.3 * x / (0.3 + E) ** 2 + 6 * 1.01 * 0.2 * y / (0.2 + E) ** 2 - 50


def optimal_effort(delta=0.1, slip=None):
    """The root of (31), with at most one of the misprints of §7 left in."""

    def condition(E):
        (x, y), (h1, h2) = steady(E), catch_rates(E)
        a = 0.015 * x + 1e-5 * x**2
        crowding = -8e-6 * y if slip == "adjoint" else 8e-6 * y
        linear = -delta if slip == "shadow-prices" else delta
        N = delta**2 + linear * (a + crowding) + a * crowding + 1e-4 * x * y
        M1 = 5 * h1 * (delta + crowding) + 6 * h2 * 0.005 * y
        M2 = 6 * h2 * (delta + a) - 5 * h1 * 0.02 * x
        stock = x if slip == "eq31" else y
        return (5 - M1 / N) * 0.48 * x / (0.3 + E) ** 2 + (6 - M2 / N) * 0.202 * stock / (0.2 + E) ** 2 - 50

    return brentq(condition, 1, 20)


def numbers(check):
    return list(check["computed"].values())


def part(claim, words):
    (match,) = (each for each in claim["parts"] if words in each["label"])
    return match


def test_the_findings(found):
    keys = ("verdict", "fault", "follows_from", "affects_conclusion")
    assert {id: tuple(claim[key] for key in keys) for id, claim in found.items()} == FINDINGS


def test_every_contradiction_carries_its_evidence(found):
    for claim in found.values():
        assert claim["evidence"] != "sampled"
        if claim["verdict"] == "contradicted":
            assert claim["computed"] is not None
            assert claim["note"]
        if claim["instead"]:
            assert claim["confirmation"]["verdict"] == "reproduced"


@pytest.mark.parametrize("id", ["S1-stable", "S-star-local", "S-star-global"])
def test_a_stability_theorem_is_proved_where_the_equilibrium_exists(found, id):
    assert found[id]["evidence"] == "symbolic"
    assert "the equilibrium exists" in found[id]["assuming"]


def test_the_values(paper):
    values = paper["values"]
    assert set(paper["origins"].values()) == {"printed"}
    assert values["prey_only"] == pytest.approx(722.2726, abs=1e-4)
    assert values["equilibrium"] == pytest.approx({"x": 319.04, "y": 407.39}, abs=0.005)
    assert values["bionomic"] == pytest.approx({"E": 100.10, "x": 322.24, "y": 402.60}, abs=0.005)
    assert values["optimal"] == pytest.approx({"E": 4.644, "x": 314.32, "y": 414.41}, abs=0.005)
    assert values["optimal"]["E"] == pytest.approx(optimal_effort())


def test_the_figures_are_saved_three_ways(report, paper):
    ids = [figure["id"] for figure in paper["figures"]]
    assert {id for id in ids if id.startswith("fig")} == {"fig1", "fig2", "fig3", "fig4", "fig5"}
    for id in ids:
        stem = report / "sarkar2022" / "figures" / id
        assert stem.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
        assert stem.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        assert len(stem.with_suffix(".csv").read_text("utf-8").splitlines()) > 10


def test_the_printed_coexistence_state_is_the_headline_and_is_explained(found):
    claim = found["S-star"]
    assert claim["headline"]
    assert claim["printed"] == "(320.15, 408.26)"
    assert r"\gamma_{1} = 0.0000046346" in claim["note"]
    assert r"\gamma_{2} = 0.00002152" in claim["note"]
    assert steady(gamma1=4.6346e-6, gamma2=2.152e-5) == pytest.approx((320.15, 408.26), abs=0.005)


@pytest.mark.parametrize("id", ["adjoint", "shadow-prices", "eq31"])
def test_the_effect_of_each_misprint_on_the_optimum(found, id):
    assert f"is {optimal_effort(slip=id):.4f}; with it mended, {optimal_effort():.4f}" in found[id]["effect"]


def test_the_effects_of_the_misprints_on_example_1(found):
    x1, other = (brentq(lambda x, g=g: growth(x, 0, gamma1=g)[0], 1, 1000) for g in (5e-6, 5e-5))
    x, y = steady()
    assert f"is {other:.2f} and $y^*$ is {steady(gamma1=5e-5)[1]:.2f};" in found["gamma1"]["effect"]
    assert f"mended, {x1:.2f} and {y:.2f}" in found["gamma1"]["effect"]
    right, wrong = (-0.015 * x1 - factor * 5e-6 * x1**2 for factor in (2, 1))
    assert f"${wrong:.4g}$; with it mended, ${right:.4g}$" in found["S1-eigenvalues"]["effect"]
    product = (0.015 * x + 1e-5 * x**2) * 8e-6 * y + 1e-4 * x * y
    wrong = product + (8e-6 * y) ** 2
    assert f"{wrong:.5f}; with it mended, {product:.5f}" in found["S-star-roots"]["effect"]


@pytest.mark.parametrize(("gamma1", "kind"), [(5e-6, "focus"), (5e-5, "node")])
def test_only_the_other_printed_toxicity_gives_a_node(found, gamma1, kind):
    x, y = steady(gamma1=gamma1)
    roots = np.linalg.eigvals([[-0.015 * x - 2 * gamma1 * x**2, -0.02 * x], [0.005 * y, -8e-6 * y]])
    assert ("focus" if roots.imag.any() else "node") == kind
    assert f"stable {kind}" in found["S-star-node"]["note"]


@pytest.mark.parametrize("E", [0.1, 11, 1e6])
def test_rare_stocks_recover_above_the_printed_threshold(found, E):
    assert numbers(found["S0-threshold"])[0] == pytest.approx(0.3 * 15 / (1.6 - 15))
    assert simulated((1, 1), 50, E=E) == pytest.approx(steady(E))


def test_toxicity_to_the_prey_lowers_the_predators(found):
    ends = [simulated((300, 400), 50, gamma1=gamma1)[1] for gamma1 in (5e-6, 1e-5)]
    assert numbers(part(found["toxicity-trends"], "raises the predators")) == pytest.approx(ends, abs=0.005)
    assert ends[1] < 0.95 * ends[0]


@pytest.mark.parametrize(("factor", "lost"), [(1, False), (10, False), (10**1.3, True)])
def test_the_predators_are_lost_while_the_prey_is_plentiful(report, factor, lost):
    with (report / "sarkar2022" / "figures" / "toxicity.csv").open(encoding="utf-8") as file:
        drawn = [float(row["y"]) for row in csv.DictReader(file) if np.isclose(float(row["x"]), factor)]
    prey, predators = simulated((300, 400), 300, gamma1=5e-6 * factor, gamma2=8e-6 * factor)
    assert drawn == pytest.approx([prey, predators], abs=0.005)
    assert (predators < 1e-6) == lost
    assert prey > 0.9 * steady()[0]


def test_the_other_printed_toxicity_does_not_rescue_the_printed_optimum():
    assert growth(196.82, 539.14, E=0, gamma1=5e-5)[0] < 0  # and any effort lowers it further


def test_an_impatient_owner_keeps_nearly_the_largest_rent(found):
    largest = -minimize_scalar(lambda E: -rent(E), bounds=(1, 20)).fun
    expected = [rent(brentq(marginal_rent, 1, 20)), largest]
    assert numbers(found["discount-limits"]) == pytest.approx(expected, abs=0.005)


def test_the_marginal_rent_rises_before_it_falls(found):
    expected = [marginal_rent(optimal_effort(delta)) for delta in (0, 0.1, 3)]
    assert numbers(found["discount-monotone"]) == pytest.approx(expected, abs=0.0005)
    assert 0 < marginal_rent(optimal_effort(1e6)) < 1e-3


@pytest.mark.parametrize(
    ("id", "toxic"),
    [
        ("bionomic", True),
        ("optimal", True),
        ("bionomic-no-toxicity", False),
        ("bionomic-no-toxicity-again", False),
        ("optimal-no-toxicity", False),
    ],
)
def test_no_effort_holds_both_species_still_at_a_printed_point(found, id, toxic):
    x, y = map(float, found[id]["printed"].strip("()").split(","))
    unfished = growth(x, y, E=0, gamma1=toxic * 5e-6, gamma2=toxic * 8e-6)
    prey, predators = 0.3 * unfished[0] / (1.6 - unfished[0]), 0.2 * unfished[1] / (1.01 - unfished[1])
    assert prey < 0 or prey > 2 * predators
    assert f"only if $E = {prey:.3g}$, and the predators only if $E = {predators:.3g}$" in found[id]["note"]
