"""What the notebook finds in Mishra, Pathak and Agarwal (2015), and a second route to its evidence."""

import csv
import math
from types import SimpleNamespace

import nbformat
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

from tests.support import ROOT, claims, load

PRINTED = {"Q0": 10, "alpha1": 0.05, "alpha2": 0.05, "beta": 0.1, "gamma": 0.01, "epsilon": 0.01}
PRINTED |= {"theta": 0.01, "r11": 0.02, "E": 1, "r0": 3, "K0": 100, "K11": 0.01, "q": 0.5}
FAST = {"Q0": 20, "alpha1": 0.3, "alpha2": 0.03, "beta": 1, "gamma": 0.002, "epsilon": 0.02}
FAST |= {"theta": 0.9, "r11": 0.005, "E": 3}
DRAWN = {"r0": 3, "theta": 0.0054, "K0": 180, "alpha1": 0.14, "r11": 0.0095, "K11": 0.0044, "Q0": 14}
DRAWN |= {"E": 2.2, "alpha2": 0.032, "gamma": 0.027, "q": 0.95, "beta": 0.23, "epsilon": 0.0034}
DRAWN |= {"tau": 8, "p": 2.2, "c": 30, "delta": 0.14}

REPRODUCED = """stock-bound P-bar-formula P-star-formula uniqueness P-bar-stability M2 eq5 eq9 discount-limit
non-persistence P-star fig1 fig2 E-extinction fig3 fig4 stable-all-delays fig5
H4 eq6-7 eq13 optimal-levels transversality"""
#: The fault, the claim that it follows from, and whether it affects a conclusion.
CONTRADICTED = {
    "positivity": ("missing_condition", None, True),
    "region": ("missing_condition", "positivity", True),
    "persistence": ("missing_condition", "positivity", True),
    "stock-bound-step": ("proof_gap", None, False),
    "eq1": ("misprint", None, False),
    "M1": ("misprint", None, False),
    "eq4": ("misprint", None, False),
    "inequalities-10": ("misprint", None, False),
    "eq14": ("misprint", None, False),
    "tau-c": ("missing_condition", None, True),
    "eq12": ("error", None, True),
    "toxicant-lowers-optimum": ("error", None, True),
}


@pytest.fixture
def found(results):
    return claims(results["mishra2015"])


def parameters(**changes):
    return SimpleNamespace(**PRINTED | changes)


def growth_and_capacity(s, T1, T2):
    return s.r0 - s.r11 * T2 - s.epsilon * T1, s.K0 - s.K11 * T2


def rates(s, state, past):
    """Of the logarithm of the stock, so that no trough is too deep, and of the toxicants."""
    x, T1, T2 = math.exp(state[0]), *state[1:]
    r, K = growth_and_capacity(s, T1, T2)
    return [
        r * (1 - x / K) - s.q * s.E,
        s.Q0 - s.alpha1 * T1 - s.beta * past - s.epsilon * x * T1,
        s.theta * s.beta * past - s.alpha2 * T2 - s.gamma * x * T2,
    ]


def by_steps(s, tau, start, times):
    """The method of steps, from a constant history."""
    state, pieces = [math.log(start[0]), *start[1:]], [lambda t: start]
    for k in range(math.ceil(times[-1] / tau)):
        step = solve_ivp(
            lambda t, y, before=pieces[-1]: rates(s, y, before(t - tau)[1]),
            (k * tau, (k + 1) * tau),
            state,
            "LSODA",
            rtol=1e-9,
            atol=1e-10,
            dense_output=True,
        )
        state = step.y[:, -1]
        pieces.append(step.sol)
    log_x, T1, T2 = np.transpose([pieces[max(math.ceil(t / tau), 1)](t) for t in times])
    return np.exp(log_x), T1, T2


def levels(s, x):
    T1 = s.Q0 / (s.alpha1 + s.beta + s.epsilon * x)
    return T1, s.theta * s.beta * T1 / (s.alpha2 + s.gamma * x)


def net_growth(s, x):
    r, K = growth_and_capacity(s, *levels(s, x))
    return r * (1 - x / K) - s.q * s.E


def equilibrium(s):
    hump = np.argmax(net_growth(s, np.arange(s.K0)))
    x = brentq(lambda x: net_growth(s, x), hump, 1.001 * s.K0, xtol=1e-13)
    return x, *levels(s, x)


def partials(s, x):
    """The crowding, and the slopes of the stock's rate by each toxicant."""
    r, K = growth_and_capacity(s, *levels(s, x))
    return r * x / K, -s.epsilon * x * (1 - x / K), -s.r11 * x * (1 - x / K) - 0.01 * r * x**2 / K**2


def polynomials(s, printed_a3=False):
    """The two polynomials of (4), from the matrix at z = 0 and at z = 1."""
    x, T1, T2 = equilibrium(s)
    crowding, by_T1, by_T2 = partials(s, x)
    v = s.alpha2 + s.gamma * x
    a, whole = (
        np.poly(
            [
                [-crowding, by_T1, by_T2],
                [-s.epsilon * T1, -s.alpha1 - s.beta * z - s.epsilon * x, 0],
                [-s.gamma * T2, s.theta * s.beta * z, -v],
            ]
        )
        for z in (0, 1)
    )
    b = whole - a
    if printed_a3:
        a[3] += s.epsilon * T1 * v * (-s.epsilon * x - by_T1)
    return a, b


def crossing(a, b):
    """The frequency, and the angle w·τ, of a root on the axis."""

    def ratio(w):
        return -np.polyval(b, 1j * w) / np.polyval(a, 1j * w)

    grid = np.linspace(2, 1e-3, 4000)
    first = np.argmax(abs(ratio(grid)) > 1)
    w = brentq(lambda w: abs(ratio(w)) - 1, grid[first], grid[first - 1])
    return w, np.angle(ratio(w)) % (2 * np.pi)


def optimal_stock(s, delta=0.05, printed_C1=False, tau=0):
    conversion = s.beta * math.exp(-delta * tau)

    def eq14(x):
        (T1, T2), (crowding, by_T1, by_T2), net = levels(s, x), partials(s, x), 5 - 40 / x
        third = net * by_T2 / (s.alpha2 + s.gamma * x + delta)
        second = (net * by_T1 + third * s.theta * conversion) / (
            s.alpha1 + conversion + s.epsilon * x + delta
        )
        benefit = 5 * (net_growth(s, x) + 0.5 * s.E) - second * s.epsilon * T1 - third * s.gamma * T2
        return benefit - net * (delta + (crowding / x if printed_C1 else crowding))

    return brentq(eq14, 8, 100)


def caption(folder, figure):
    return next(each["caption"] for each in load(folder)["figures"] if each["id"] == figure)


def plotted(folder, figure, series):
    with (folder / "figures" / f"{figure}.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if series in f"{row['panel']} {row['series']}"]
    return np.array([[float(row["x"]), float(row["y"])] for row in rows if row["x"] and row["y"]])


def test_the_verdicts(found):
    expected = dict.fromkeys(REPRODUCED.split(), ("reproduced", None, None, False))
    expected |= {id: ("contradicted", *weight) for id, weight in CONTRADICTED.items()}
    keys = "verdict", "fault", "follows_from", "affects_conclusion"
    assert {id: tuple(claim[key] for key in keys) for id, claim in found.items()} == expected


def test_every_contradiction_has_evidence_and_a_confirmed_correction(found):
    for id in CONTRADICTED:
        assert found[id]["computed"] is not None
        assert found[id]["effect"]
        assert found[id]["confirmation"]["verdict"] == "reproduced"
    assert "sampled" not in {claim["evidence"] for claim in found.values()}


def test_the_values(results):
    values = results["mishra2015"]["values"]
    assert values["equilibrium"] == pytest.approx(
        {"x": 82.7434, "T1": 10.2309, "T2": 0.01166}, rel=1e-5, abs=5e-6
    )
    assert values["interior_count"] == 1
    assert (values["E_invasion"], values["E_extinction"]) == pytest.approx((4.6133, 4.7310), abs=5e-5)
    assert values["tau_fish_free"] == pytest.approx(math.acos(-0.5) / math.sqrt(0.1**2 - 0.05**2))
    assert values["optimal"]["x"] == pytest.approx(optimal_stock(parameters()))


def test_the_papers_figures_are_there(results):
    ids = {figure["id"] for figure in results["mishra2015"]["figures"]}
    assert {id for id in ids if id.startswith("fig")} == {"fig1", "fig2", "fig3", "fig4", "fig5"}


def test_an_ordinary_start_turns_negative_although_the_fish_can_invade(found):
    heavy = parameters(E=4.6)
    x, T1, _ = by_steps(heavy, 40, (50, 10, 1), np.linspace(0, 600, 1201))
    assert net_growth(heavy, 0) > 0
    assert T1.min() < -100
    for id in ("positivity", "persistence"):
        assert found[id]["computed"]["lowest $T_1$"] == pytest.approx(T1.min(), abs=0.06)
    assert found["persistence"]["computed"]["lowest $x$"] / x.min() == pytest.approx(1, abs=0.1)


def test_the_swings_leave_the_region(found):
    _, T1, T2 = by_steps(parameters(E=5.5), 40, (50, 10, 1), np.linspace(0.5, 600, 1200))
    peaks = found["region"]["computed"]["peak of $T_1 + T_2$ in each third of the run"]
    assert peaks == pytest.approx((T1 + T2).reshape(3, -1).max(axis=1), abs=0.6)
    assert min(peaks) > 10 / 0.05
    assert T2.max() < 100  # The capacity stays far from zero.


def test_the_comparison_fails_above_the_capacity(found):
    rate = 200 * rates(parameters(), [math.log(200), 100, 1], 100)[0]
    assert found["stock-bound-step"]["computed"][r"$\dot x$"] == round(rate) > 3 * 200 * (1 - 2)


def test_the_example_does_not_meet_the_criterion_for_uniqueness(found):
    slope = (net_growth(parameters(), 1e-6) - net_growth(parameters(), 0)) / 1e-6
    assert f"{slope:+.3f}" == "+0.028"
    assert "+0.028" in found["uniqueness"]["note"]


def test_the_critical_delay_with_each_slip(found):
    (w, angle), (w_slip, angle_slip) = (
        crossing(*polynomials(parameters(E=4.6), slip)) for slip in (False, True)
    )
    assert f"is {angle_slip / w_slip:.3g}; with it mended, {angle / w:.3g}" in found["eq4"]["effect"]
    by_arcsine = math.asin(math.sin(angle)) / w
    assert f"is {by_arcsine:.4g}; with it mended, {angle / w:.4g}" in found["tau-c"]["effect"]
    as_printed = found["tau-c"]["computed"]["as printed"]
    assert as_printed == pytest.approx(math.asin(math.sin(angle_slip)) / w_slip)


@pytest.mark.parametrize(
    ("changes", "tau", "grows"), [({"E": 4.6}, 19.3, False), ({"E": 4.6}, 40.6, True), (FAST, 10.3, True)]
)
def test_a_small_spill_grows_only_past_the_true_delay(changes, tau, grows):
    s = parameters(**changes)
    x, T1, T2 = equilibrium(s)
    _, run, _ = by_steps(s, tau, (x, 1.05 * T1, T2), np.linspace(0, 20 * tau, 800))
    assert (np.ptp(run[600:]) > np.ptp(run[200:400])) == grows


@pytest.mark.parametrize("printed_a3", [False, True])
def test_the_printed_inequalities_pass_an_equilibrium_that_loses_stability(found, printed_a3):
    (_, a1, a2, a3), (_, b1, b2, b3) = polynomials(parameters(**FAST), printed_a3)
    first, second = a1**2 - 2 * a2 - b1**2, a3**2 - b3**2
    assert min(first, second, first * (a2**2 - 2 * a1 * a3 + b2**2 + 2 * b1 * b3) - second) > 0
    assert first * (a2**2 - 2 * a1 * a3 - b2**2 + 2 * b1 * b3) < second
    w, angle = crossing(*polynomials(parameters(**FAST)))
    assert f"{angle / w:.4g}" in found["inequalities-10"]["effect"]


def test_the_effect_of_the_lost_factor_in_the_optimum(found):
    right, slipped = (optimal_stock(parameters(), printed_C1=slip) for slip in (False, True))
    with_slip, mended = found["eq14"]["effect"].split("with it mended")
    for x, text in ((slipped, with_slip), (right, mended)):
        assert f"{x:.4g}" in text
        assert f"{2 * net_growth(parameters(E=0), x):.4g}" in text


def test_emission_raises_the_optimal_stock_only_for_a_patient_manager(found):
    patient, hasty = ([optimal_stock(parameters(Q0=Q0), delta) for Q0 in (10, 20)] for delta in (0.05, 1))
    assert [point["x"] for point in found["toxicant-lowers-optimum"]["computed"].values()] == pytest.approx(
        patient
    )
    assert patient[0] < patient[1]
    assert hasty[0] > hasty[1]


def test_the_optimal_stock_rises_with_the_printed_coefficient_too():
    before, after = (optimal_stock(parameters(Q0=Q0), printed_C1=True) for Q0 in (10, 20))
    assert before < after


def test_only_the_heaviest_efforts_let_a_root_reach_the_axis():
    def reaches(effort):
        a, b = polynomials(parameters(E=effort))
        axis = 1j * np.linspace(0, 2, 2000)
        return (abs(np.polyval(b, axis)) > abs(np.polyval(a, axis))).any()

    assert not any(reaches(effort) for effort in np.linspace(0, 4.5, 46))
    assert reaches(4.55)


def test_the_rent_vanishes_along_the_optimum(found):
    rents = [2.5 * optimal_stock(parameters(), delta) - 20 for delta in (1, 10, 100, 1000)]
    assert list(found["discount-limit"]["computed"].values()) == pytest.approx(rents, rel=5e-3)


@pytest.mark.parametrize(
    ("kind", "cycle"), [("subcritical", "simulated unstable"), ("supercritical", "simulated stable")]
)
def test_the_predicted_swing_meets_the_simulated_one_near_the_onset(report, kind, cycle):
    curve = plotted(
        report / "mishra2015", "swing", f"{kind} (delay τ, swing of primary toxicant T1) predicted"
    )
    delay, swing = plotted(report / "mishra2015", "swing", cycle)[0]
    assert swing == pytest.approx(np.interp(delay, *curve[curve[:, 0].argsort()].T), rel=0.03)


def test_the_arcsine_is_exact_where_the_cosine_is_positive(found):
    w, angle = crossing(*polynomials(parameters(E=4.72)))
    assert 0 < angle < math.pi / 2
    assert f"gives {angle / w:.4g}" in found["tau-c"]["instead"]


def test_the_delay_moves_the_optimum(found):
    x = optimal_stock(parameters(), tau=30)
    assert f"are {x:.5g} and {2 * net_growth(parameters(E=0), x):.5g}" in found["eq12"]["effect"]


def test_the_thresholds_of_emission(report, results):
    def most_growth(Q0):
        return -minimize_scalar(lambda x: -net_growth(parameters(Q0=Q0), x), bounds=(0, 100)).fun

    rare = brentq(lambda Q0: net_growth(parameters(Q0=Q0), 0), 10, 200)
    fold = brentq(most_growth, 10, 200)
    values = results["mishra2015"]["values"]
    assert (values["Q0_invasion"], values["Q0_extinction"]) == pytest.approx((rare, fold))
    assert all(f"{value:.4g}" in caption(report / "mishra2015", "fig3") for value in (rare, fold))


@pytest.mark.parametrize(
    ("changes", "exists"),
    [
        ({}, True),
        ({"E": 0}, True),
        ({"E": 0, "Q0": 0}, True),
        ({"E": 4.73}, True),  # The larger of two.
        (DRAWN, True),
        ({"E": 4.74}, False),
        ({"Q0": 1000}, False),  # The only zeros have r < 0 and x > K.
        ({"Q0": 1000, "E": 0}, False),
    ],
)
def test_the_plain_cell_follows_the_parameters(changes, exists, capsys):
    cells = nbformat.read(ROOT / "notebooks" / "mishra2015.ipynb", 4).cells
    source = {tag: cell.source for cell in cells for tag in cell.metadata.get("tags", [])}
    names = {}
    exec(source["parameters"], names)
    exec(source["plain-scipy"], names | changes)
    printed = capsys.readouterr().out
    if exists:
        assert float(printed.split("=")[1]) == pytest.approx(equilibrium(parameters(**changes))[0])
    else:
        assert printed.startswith("No equilibrium with fish")


def assert_fig5_marks_the_fish_free_state_at_each_delay(folder):
    with (folder / "figures" / "fig5.csv").open(encoding="utf-8") as file:
        marks = [row for row in csv.DictReader(file) if "equilibrium" in row["series"]]
    assert [(row["panel"][:3], row["series"], float(row["y"])) for row in marks] == [
        ("(a)", "stable equilibrium", 0),
        ("(b)", "unstable equilibrium", 0),
    ]
    said = claims(load(folder))["stable-all-delays"]["computed"]
    assert "P* does not exist" in said
    assert f"{math.acos(-0.5) / math.sqrt(0.1**2 - 0.05**2):.4g}" in said


def test_fished_out_with_a_long_delay_and_more_emission(what_if):
    folder = what_if("mishra2015", E=5.5, tau=40, Q0=12)
    values, found = load(folder)["values"], claims(load(folder))
    assert (values["equilibrium"], values["interior_count"]) == (None, 0)
    assert values["optimal"]["x"] == pytest.approx(optimal_stock(parameters(Q0=12)))
    assert found["P-star"]["verdict"] == "not_applicable"
    assert found["fig3"]["computed"] is None  # Its runs turn negative, so they have no final stock.
    assert "Q0 = 10" in found["positivity"]["held"]
    assert "Q0 = 10" in caption(folder, "growth")
    assert "no fish, and is not stable" in caption(folder, "fig1")
    assert "negative" in caption(folder, "fig1")
    assert plotted(folder, "fig1", "")[:, 1].min() >= 0
    assert_fig5_marks_the_fish_free_state_at_each_delay(folder)


@pytest.mark.wide
def test_a_very_long_delay_brings_no_dead_fish_back(what_if):
    folder = what_if("mishra2015", tau=300)
    times = np.arange(1.0, 600)
    _, T1, _ = by_steps(parameters(Q0=160), 300, equilibrium(parameters()), times)
    curve = plotted(folder, "fig3", "= 160")
    assert curve[:, 0].max() == pytest.approx(times[np.argmax(T1 < 0)], abs=4)
    assert curve[-1, 1] < 1
    assert all("negative" in caption(folder, figure) for figure in ("fig2", "fig3"))


@pytest.mark.wide
def test_effort_far_past_extinction(what_if):
    assert_fig5_marks_the_fish_free_state_at_each_delay(what_if("mishra2015", E=10))


@pytest.mark.wide
def test_clean_unfished_water_has_one_threshold_and_no_saddle(what_if):
    folder = what_if("mishra2015", Q0=0, E=0)
    values = load(folder)["values"]
    assert values["equilibrium"] == pytest.approx({"x": 100, "T1": 0, "T2": 0})
    assert (values["E_invasion"], values["E_extinction"]) == pytest.approx((6, 6))
    assert "no saddle" in caption(folder, "two-fates")
    assert "the start decides" not in caption(folder, "bifurcation")


@pytest.mark.wide
@pytest.mark.parametrize("changes", [{"E": 0}, {"Q0": 100}, DRAWN])
def test_the_equilibrium_and_the_drawn_stocks_at_other_values(what_if, changes):
    folder, s = what_if("mishra2015", **changes), parameters(**changes)
    assert list(load(folder)["values"]["equilibrium"].values()) == pytest.approx(equilibrium(s))
    for figure in ("fig2", "fig3", "fig4"):
        assert plotted(folder, figure, "")[:, 1].max() <= s.K0 * (1 + 1e-6)


@pytest.mark.wide
@pytest.mark.parametrize("changes", [{"E": 5}, {"Q0": 1000}])
def test_where_no_stock_lasts_none_is_reported(what_if, changes):
    folder = what_if("mishra2015", **changes)
    assert net_growth(parameters(**changes), np.arange(100)).max() < 0
    assert load(folder)["values"]["equilibrium"] is None
    assert "no fish, and is stable" in caption(folder, "fig1")


@pytest.mark.wide
def test_the_takeaway_follows_a_list_given_as_printed(what_if):
    results = load(what_if("mishra2015", "--as-printed", r0=2.5))
    assert claims(results)["P-star"]["verdict"] == "contradicted"
    assert "equilibrium is contradicted" in results["takeaway"]
