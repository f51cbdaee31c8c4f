"""The findings on Sarkar et al. (2022), and their evidence recomputed with SciPy from hand-written equations."""

import csv
import re
from types import SimpleNamespace

import nbformat
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

from tests.support import ROOT, claims, load

REPRODUCED = """S1-formula S1-exists S-star-formula S-star-condition S1-stable S-star-local S-star-global
effort-formulas eq26 discount-marginal zero-discount S0-unstable S1 S1-unstable fig1 fig2 fig3 fig4 fig5
note-iv no-cycle jacobian"""
MISPRINTS = """S1-eigenvalues S-star-roots S-star-global-step adjoint shadow-prices constant-prices eq31 gamma1
eq34"""
FAILED_CONCLUSIONS = "discount-limits discount-monotone bionomic optimal optimal-no-toxicity toxicity-trends"

# Verdict, fault, follows_from and affects_conclusion.
FINDINGS = {
    **dict.fromkeys(REPRODUCED.split(), ("reproduced", None, None, False)),
    **dict.fromkeys(MISPRINTS.split(), ("contradicted", "misprint", None, False)),
    **dict.fromkeys(FAILED_CONCLUSIONS.split(), ("contradicted", "error", None, True)),
    "S-star": ("approximate", None, None, False),
    "note-iii": ("undetermined", None, None, False),
    "initial-densities": ("undetermined", None, None, False),
    "both-decline": ("contradicted", "missing_condition", None, True),
    "S0-threshold": ("contradicted", "missing_condition", None, False),
    "S-star-node": ("contradicted", "error", None, False),
    "bionomic-no-toxicity": ("contradicted", "error", "bionomic", True),
    "bionomic-no-toxicity-again": ("contradicted", "error", "bionomic-no-toxicity", True),
    "notes": ("contradicted", "error", "optimal", True),
}


@pytest.fixture
def paper(results):
    return results["sarkar2022"]


@pytest.fixture
def found(paper):
    return claims(paper)


PRINTED = {"r": 15, "k": 1000, "alpha": 0.02, "beta": 0.005, "s": 0.6, "gamma1": 5e-6, "gamma2": 8e-6}
PRINTED |= {"q1": 1.6, "q2": 1.01, "b1": 0.3, "b2": 0.2, "p1": 5, "p2": 6, "C": 50}


def catch_rates(E, **changes):
    v = SimpleNamespace(**PRINTED | changes)
    return v.q1 * E / (v.b1 + E), v.q2 * E / (v.b2 + E)


def growth(x, y, E=11, **changes):
    v, (h1, h2) = SimpleNamespace(**PRINTED | changes), catch_rates(E, **changes)
    return v.r * (1 - x / v.k) - v.alpha * y - v.gamma1 * x**2 - h1, v.beta * x - v.s - v.gamma2 * y - h2


def steady(E=11, **changes):
    """The stable stocks, also where a species is lost."""
    v = SimpleNamespace(**PRINTED | changes)

    def predators(x):
        return growth(x, 0, E, **changes)[0] / v.alpha

    if predators(0) <= 0:
        return 0, 0
    alone = brentq(predators, 0, 2 * v.k)
    if growth(alone, 0, E, **changes)[1] <= 0:
        return alone, 0
    x = brentq(lambda x: growth(x, predators(x), E, **changes)[1], 0, alone)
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


def rent(E, **changes):
    v = SimpleNamespace(**PRINTED | changes)
    (x, y), (h1, h2) = steady(E, **changes), catch_rates(E, **changes)
    return v.p1 * h1 * x + v.p2 * h2 * y - v.C * E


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


def drawn(folder, figure, series):
    """The points of one series in a figure's first panel."""
    with (folder / "figures" / f"{figure}.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["series"].startswith(series)]
    return np.array([(row["x"], row["y"]) for row in rows if row["panel"] == rows[0]["panel"]], float).T


def captions(results):
    return {figure["id"]: figure["caption"] for figure in results["figures"]}


def refit(text):
    """The values that a sentence offers in place of the listed ones, which it must quote rightly."""
    quoted = re.findall(r"\$(\S+)\$ = ([\d.]+) \(listed: ([\d.]+)\)", text)
    values = {re.sub(r"\W|_", "", name): (float(new), float(old)) for name, new, old in quoted}
    assert len(values) == 2
    assert all(old == PRINTED[name] for name, (_, old) in values.items())
    return {name: new for name, (new, _) in values.items()}


def test_the_findings(found):
    keys = ("verdict", "fault", "follows_from", "affects_conclusion")
    assert {id: tuple(claim[key] for key in keys) for id, claim in found.items()} == FINDINGS


def test_every_fault_has_its_correction_and_its_effect(found):
    for claim in (claim for claim in found.values() if claim["verdict"] == "contradicted"):
        assert claim["confirmation"]["verdict"] == "reproduced", claim["id"]
        assert claim["effect"], claim["id"]


def test_every_numbered_equation_is_judged_or_named(paper):
    places = " ".join([paper["not_judged"], *(c["where"] + c["statement"] for c in paper["claims"])])
    assert {int(number) for number in re.findall(r"\((\d+)\)", places)} == set(range(1, 35))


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


def test_the_curves_of_fig5_are_seen_to_cross(report, paper):
    """Curve (16) lies above (17) at one edge of the close-up, and below it where it ends."""
    steady_states, zero_rent = (drawn(report / "sarkar2022", "fig5", name) for name in ("(16)", "(17)"))
    crossing, (x, y) = paper["values"]["bionomic"]["x"], steady_states[:, -1]
    assert (x, y) == pytest.approx(steady(1e9), abs=0.01)
    assert y < np.interp(x, *zero_rent) - 0.1
    assert np.interp(2 * crossing - x, *steady_states) > np.interp(2 * crossing - x, *zero_rent) + 0.1


def test_the_printed_coexistence_state_is_the_headline_and_is_explained(found):
    claim = found["S-star"]
    assert claim["headline"]
    assert claim["printed"] == "(320.15, 408.26)"
    assert "we cannot say" in claim["why"]
    for text in (claim["why"], claim["note"]):
        assert steady(**refit(text)) == pytest.approx((320.15, 408.26), abs=0.02)


def test_the_values_offered_for_the_printed_optimum_give_it(found):
    changes = refit(found["optimal"]["why"])
    E = brentq(lambda E: growth(196.82, 539.14, E, **changes)[0], 1, 100)
    assert steady(E, **changes) == pytest.approx((196.82, 539.14), abs=0.02)


@pytest.mark.parametrize("id", ["bionomic", "bionomic-no-toxicity", "bionomic-no-toxicity-again"])
def test_the_corrected_bionomic_points(found, id):
    changes = {} if id == "bionomic" else {"gamma1": 0, "gamma2": 0}
    E = brentq(lambda E: rent(E, **changes), 10, 1000)
    x, y = steady(E, **changes)
    assert found[id]["instead"] == f"It is ({x:.2f}, {y:.2f}), at the effort $E = {E:.2f}$."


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
    assert f"{wrong:.5f}; mended, {product:.5f}" in found["S-star-roots"]["effect"]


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


def test_both_toxicities_together_raise_the_prey(found):
    prey = [steady(gamma1=n * 5e-6, gamma2=n * 8e-6)[0] for n in (1, 2, 8)]
    assert numbers(found["both-decline"]) == pytest.approx(prey, abs=0.005)
    assert prey == sorted(prey)


def test_from_the_other_printed_toxicity_both_together_lower_the_prey(found):
    before, after = (steady(gamma1=n * 5e-5, gamma2=n * 8e-6)[0] for n in (1, 1.1))
    assert after < before
    assert f"from {before:.2f} to {after:.2f}" in found["both-decline"]["note"]


@pytest.mark.parametrize("share", [0.9, 1.1])
def test_the_prey_declines_just_when_our_condition_holds(share):
    (x, y), v = steady(), 1e-9
    u = share * 0.02 * y * v / (8e-6 * x**2)
    assert (steady(gamma1=5e-6 + u, gamma2=8e-6 + v)[0] < x) == (share > 1)


def test_the_discounted_shadow_price_decays(found):
    E = optimal_effort()
    (x, y), (h1, h2) = steady(E), catch_rates(E)
    jacobian = np.array([[-0.015 * x - 1e-5 * x**2, -0.02 * x], [0.005 * y, -8e-6 * y]])
    price = np.linalg.solve(0.1 * np.eye(2) - jacobian.T, [5 * h1, 6 * h2])[0]
    assert numbers(found["constant-prices"]) == pytest.approx([price, price / np.e])


@pytest.mark.parametrize(("factor", "lost"), [(1, False), (10, False), (10**1.3, True)])
def test_the_predators_are_lost_while_the_prey_is_plentiful(report, factor, lost):
    with (report / "sarkar2022" / "figures" / "toxicity.csv").open(encoding="utf-8") as file:
        stocks = [float(row["y"]) for row in csv.DictReader(file) if np.isclose(float(row["x"]), factor)]
    prey, predators = simulated((300, 400), 300, gamma1=5e-6 * factor, gamma2=8e-6 * factor)
    assert stocks == pytest.approx([prey, predators], abs=0.005)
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


@pytest.mark.parametrize(
    "changes",
    [{}, {"E": 2}, {"gamma1": 0, "gamma2": 0, "E": 0}, {"gamma2": 0.5}, {"gamma1": 1e-4}, {"q1": 20}],
)
def test_the_plain_cell_needs_only_the_parameters(changes, capsys):
    cells = nbformat.read(ROOT / "notebooks" / "sarkar2022.ipynb", 4).cells
    tagged, names = {tag: cell.source for cell in cells for tag in cell.metadata.get("tags", ())}, {}
    exec(tagged["parameters"], names)
    exec(tagged["plain-scipy"], names | changes)
    printed, (x, y) = capsys.readouterr().out, steady(**changes)
    if y:
        assert [float(n) for n in re.findall(r"[\d.]+", printed)] == pytest.approx([x, y], rel=1e-6)
    else:
        assert "does not exist" in printed


def test_a_poison_that_removes_the_predators_leaves_a_fishery_of_prey(what_if):
    results = load(what_if("sarkar2022", gamma1=1e-4, E=2))
    values, found, caption = results["values"], claims(results), captions(results)

    def marginal_gain(E):
        x, (h1, _) = steady(E, gamma1=1e-4)[0], catch_rates(E)
        price = 5 * h1 / (0.1 + 0.015 * x + 2e-4 * x**2)
        return (5 - price) * 0.48 * x / (0.3 + E) ** 2 - 50

    for kind, condition in (("bionomic", lambda E: rent(E, gamma1=1e-4)), ("optimal", marginal_gain)):
        E = brentq(condition, 2, 100)
        assert values[kind] == pytest.approx({"E": E, "x": steady(E, gamma1=1e-4)[0], "y": 0})
    assert values["equilibrium"] is None
    assert "prey alone" in caption["fig1"]
    assert "They do not cross" in caption["fig5"]
    assert "At the paper's values" in caption["toxicity"]
    assert "E = 11" in found["gamma1"]["held"]
    assert [found[id]["verdict"] for id in ("S-star", "note-iii", "S-star-global")] == [
        "not_applicable",
        "not_applicable",
        "reproduced",
    ]


DRAWN = {"r": 4.1, "k": 620, "alpha": 0.031, "beta": 0.012, "s": 1.3, "gamma1": 2.2e-6, "gamma2": 7e-4}
DRAWN |= {"q1": 2.9, "q2": 0.64, "b1": 1.7, "b2": 0.45, "p1": 2.4, "p2": 11, "C": 83, "E": 3.6}


@pytest.mark.wide
@pytest.mark.parametrize(
    ("changes", "fate"),
    [
        ({"gamma1": 0, "gamma2": 0, "E": 0}, "has both species"),
        ({"q1": 20}, "is empty"),
        ({"gamma1": 5e-5, "gamma2": 8e-5}, "has both species"),
        ({"gamma1": 1e-4}, "has prey alone"),
        (DRAWN, "has both species"),
    ],
)
def test_other_values(what_if, changes, fate):
    results = load(what_if("sarkar2022", **changes))
    values, (x, y) = results["values"], steady(**changes)
    assert values["equilibrium"] == (pytest.approx({"x": x, "y": y}) if y else None)
    assert fate in captions(results)["fig1"]

    others = {name: value for name, value in changes.items() if name != "E"}
    E = brentq(lambda E: rent(E, **others), 0.01, 1000)
    x, y = steady(E, **others)
    assert values["bionomic"] == pytest.approx({"E": E, "x": x, "y": y})
    assert ("They cross" in captions(results)["fig5"]) == (y > 0)


@pytest.mark.wide
def test_what_stays_at_the_printed_effort_says_so(what_if):
    claim = claims(load(what_if("sarkar2022", E=2)))["gamma1"]
    assert claim["computed"] == pytest.approx(brentq(lambda x: growth(x, 0, gamma1=5e-5)[0], 1, 1000))
    assert claim["held"] == "At the paper's values (E = 11)."


@pytest.mark.wide
def test_free_effort_has_no_economic_equilibrium(what_if):
    results = load(what_if("sarkar2022", C=0))
    assert (results["values"]["bionomic"], results["values"]["optimal"]) == (None, None)
    assert "no point of (17)" in captions(results)["fig5"]


@pytest.mark.wide
def test_the_takeaway_follows_the_values_given_as_printed(what_if):
    results = load(what_if("sarkar2022", "--as-printed", beta=0.0079587, q1=1.1512))
    assert claims(results)["optimal"]["verdict"] == "reproduced"
    assert "the optimal one is reproduced" in results["takeaway"]
