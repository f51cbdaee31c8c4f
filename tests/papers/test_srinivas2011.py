"""What the notebook on Srinivas et al. finds, against equations typed again and solved with SciPy."""

import csv
import re
import sys

import nbformat
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, fsolve

from tests.support import ROOT, claims, load, run, succeeded

PAPER = "srinivas2011"
STATE = ("x1", "x2", "y1", "y2")
NOTEBOOK = ROOT / "notebooks" / f"{PAPER}.ipynb"
D2, P2, C1, C2, DELTA = 0.202823, 0.191, 2.9, 0.001, 0.05

UNCONTRADICTED = {
    "reproduced": "G1-conditions G3-formula jacobian G3-local fig1 G1-global-step G3-global case2 case3 "
    "adjoint unique-root decline eq4.4 G3-global-step bang-bang",
    "calibrated": "tau-threshold fig2 fig3 fig4 fig5",
    "undetermined": "eq4.3 eq6.9",
}
# The fault, the claim that it follows from, and whether a conclusion is affected.
CONTRADICTED = {
    "eq3.5": ("misprint", None, False),
    "G2": ("missing_condition", None, False),
    "quartic": ("proof_gap", None, False),
    "G3-local-step": ("proof_gap", None, False),
    "G1-global": ("missing_condition", None, False),
    "case1": ("error", None, True),
    "eq5.9": ("misprint", None, False),
    "eq5.10": ("misprint", None, False),
    "case4": ("misprint", "eq5.10", False),
    "shadow-prices": ("error", None, True),
    "singular-path": ("error", "shadow-prices", True),
    "prices-constant": ("misprint", None, False),
    "closing-formulas": ("misprint", None, False),
}


@pytest.fixture
def paper(results):
    return results[PAPER]


def rates(state, E1=1, E2=1, past=None, *, beta=0.02, w=0.5, d2=D2, r1=1.6, sigma1=0.4, sigma2=0.4):
    x1, x2, y1, y2 = state
    eaten = beta * y2 / (w * y1 + y2)
    return np.array(
        [
            x1 * (r1 * (1 - x1 / 270) - beta * y2 - sigma1 - 0.02 * E1) + sigma2 * x2,
            x2 * (1.2 * (1 - x2 / 250) - sigma2) + sigma1 * x1,
            x1 * eaten * (3 * y2 - 3.2 * w * y1),
            3.2 * w * (x1 if past is None else past) * eaten * y1 - (d2 + 0.02 * E2) * y2,
        ]
    )


def coexistence(E1=1):
    return fsolve(rates, [7, 170, 990, 530], args=(E1,), xtol=1e-12)


def onset(**values):
    """The critical delay and its period, from the gain and phase of the loop through the delayed prey."""
    ratio = 3 / (3.2 * values.get("w", 0.5))
    x1 = brentq(lambda x1: rates([x1, 1, ratio, 1], **values)[3], 0, 1e5, xtol=1e-13)
    x2 = brentq(lambda x2: rates([x1, x2, 1, 1], **values)[1], 1, 1e4, xtol=1e-13)
    y2 = brentq(lambda y2: rates([x1, x2, 1, y2], **values)[0], 0, 1e7, xtol=1e-13)
    moved = np.array([x1, x2, ratio * y2, y2, x1]) + 1e-30j * np.eye(5)
    slopes = np.array([rates(u[:4], past=u[4], **values).imag / 1e-30 for u in moved]).T

    def loop(omega):
        return np.linalg.solve(1j * omega * np.eye(4) - slopes[:, :4], slopes[:, 4])[0]

    omega = brentq(lambda omega: abs(loop(omega)) - 1, 1e-6, 100, xtol=1e-14)
    return np.angle(loop(omega)) % (2 * np.pi) / omega, 2 * np.pi / omega


def plain_cell(capsys, **values):
    cells = nbformat.read(NOTEBOOK, 4).cells
    source = {tag: cell.source for cell in cells for tag in cell.metadata.get("tags", ())}
    namespace = {}
    exec(source["parameters"], namespace)
    exec(source["plain-scipy"], namespace | values)
    return capsys.readouterr().out


def captions(paper):
    return {figure["id"]: figure["caption"] for figure in paper["figures"]}


def drawn(folder, id, series):
    with (folder / "figures" / f"{id}.csv").open(encoding="utf-8") as file:
        return np.array(
            [(row["x"], row["y"]) for row in csv.DictReader(file) if row["series"] == series], float
        )


def held_at(x1, y2):
    """The steady state that has these two stocks, and the efforts that keep it there."""
    x2 = brentq(lambda x2: rates([x1, x2, 1, 1])[1], 100, 400, xtol=1e-13)
    state = np.array([x1, x2, y2 * 3 / 1.6, y2])
    return state, rates(state, 0, 0)[[0, 3]] / (0.02 * state[[0, 3]])


def jacobian(state, *efforts):
    return np.array([rates(state + 1e-30j * step, *efforts).imag / 1e-30 for step in np.eye(4)]).T


def singular_stocks(guess, wrong=""):
    """Solve Pontryagin's conditions for x1 and y2, with the printed A7 or A8 if it is named."""

    def conditions(stocks):
        state, (E1, E2) = held_at(*stocks)
        matrix = jacobian(state, E1, E2)
        if wrong == "A7":
            matrix[3, 3] *= -1
        if wrong == "A8":
            matrix[2, 3] *= state[3] / state[2]
        prices = np.linalg.solve(DELTA * np.eye(4) - matrix.T, [0.02 * E1, 0, 0, P2 * 0.02 * E2])
        return prices[[0, 3]] - [1 - C1 / (0.02 * stocks[0]), P2 - C2 / (0.02 * stocks[1])]

    return fsolve(conditions, guess, xtol=1e-11)


def test_the_verdicts(paper):
    expected = {id: (v, None, None, False) for v, ids in UNCONTRADICTED.items() for id in ids.split()}
    expected |= {id: ("contradicted", *weight) for id, weight in CONTRADICTED.items()}
    keys = ("verdict", "fault", "follows_from", "affects_conclusion")
    assert {id: tuple(claim[key] for key in keys) for id, claim in claims(paper).items()} == expected


@pytest.mark.parametrize(
    ("id", "wrong"),
    [
        ("quartic", ["a2"]),
        ("case4", ["(5.12)"]),
        ("shadow-prices", ["A7", "A8"]),
        ("singular-path", ["(6.15)"]),
        ("closing-formulas", ["A1", "A3", "A4", "$A_6$, second term", "$A_6$, last term", "E1"]),
    ],
)
def test_only_the_wrong_parts_are_contradicted(paper, id, wrong):
    parts = claims(paper)[id]["parts"]
    assert [part["label"] for part in parts if part["verdict"] != "reproduced"] == wrong


def test_the_theorems_are_proved_under_the_papers_hypotheses(paper):
    for id in ("G3-local", "G3-global"):
        claim = claims(paper)[id]
        assert claim["evidence"] == "symbolic"
        assert {"the equilibrium exists", "no delay", "r2 - sigma2 > 0"} <= set(claim["assuming"])
    for id in CONTRADICTED:
        assert claims(paper)[id]["confirmation"]["verdict"] == "reproduced"
        assert claims(paper)[id]["effect"]


def test_every_numbered_equation_is_judged_or_named(paper):
    text = " ".join([paper["not_judged"], *(claim["where"] for claim in paper["claims"])])
    named = set()
    for section, first, last in re.findall(r"\((\d)\.(\d+)\)(?:–\(\d\.(\d+)\))?", text):
        named |= {(int(section), n) for n in range(int(first), int(last or first) + 1)}
    counts = {2: 4, 3: 12, 4: 4, 5: 13, 6: 15, 7: 1}
    assert named == {(section, n + 1) for section, count in counts.items() for n in range(count)}


def test_the_cards_agree_with_the_prose(paper):
    found = claims(paper)
    assert len(found["jacobian"]["parts"]) == 16
    function = found["G3-global"]["parts"][0]["latex"]["function"]
    assert r"\bar{y}_{2}" in function
    assert r"\ast" not in function


def test_origins_and_figures(paper):
    assert [paper["origins"][name] for name in ("r1", "beta", "d2")] == ["printed", "assumed", "calibrated"]
    ids = [figure["id"] for figure in paper["figures"]]
    assert [id for id in ids if id.startswith("fig")] == [f"fig{i}" for i in range(1, 6)]
    assert [claim["id"] for claim in paper["claims"] if claim["headline"]] == ["tau-threshold"]


def test_the_equilibrium_and_its_threshold(paper):
    values = paper["values"]
    assert [values["equilibrium"][name] for name in STATE] == pytest.approx(coexistence())
    assert values["tau_critical"] == pytest.approx(10, abs=1e-4)
    assert values["omega_critical"] == pytest.approx(0.18763, abs=5e-6)
    assert values["d2_fitted"] == pytest.approx(D2, abs=5e-7)


@pytest.mark.parametrize(
    "values", [{}, {"d2": 0.02}, {"d2": 7.8556}, {"E1": 0, "E2": 0}, {"sigma1": 0, "sigma2": 0, "w": 3}]
)
def test_the_plain_cell_follows_the_parameters(capsys, values):
    assert float(plain_cell(capsys, **values).split("=")[1]) == pytest.approx(onset(**values)[0], rel=1e-5)


@pytest.mark.parametrize("values", [{"d2": 20}, {"E1": 600}, {"sigma1": 0, "sigma2": 2}])
def test_the_plain_cell_says_when_there_is_no_threshold(capsys, values):
    assert "no critical delay" in plain_cell(capsys, **values)


def test_both_fits_and_the_literal_reading_are_reported(paper):
    low, high = (brentq(lambda d2: onset(d2=d2)[0] - 10, *span) for span in ((0.05, 3), (3, 8.1)))
    literal, all_literal = onset(d2=0.02)[0], onset(d2=0.02, w=0.02, E1=0.02, E2=0.02)[0]
    effort = brentq(lambda E2: onset(d2=0.02, E2=E2)[0] - 10, 1, 100)
    claim = claims(paper)["tau-threshold"]
    for text in (claim["note"], captions(paper)["calibrations"]):
        assert f"$d_2 = {low:.4g}$ and $d_2 = {high:.4g}$" in text
        assert f"{literal:.3g}, and {all_literal:.3g}" in text
        assert f"10 if $E_2 = {effort:.4g}$" in text
        assert "have a supercritical Hopf" in text
    assert f"gives {literal:.3g}" in claim["why"]


def test_other_fits_share_the_periods_that_we_report(paper):
    span = re.search(r"period of (\d+) to (\d+)", claims(paper)["tau-threshold"]["note"])
    periods = []
    for beta, w, E1 in np.exp(
        np.random.default_rng(0).uniform(*np.log([[0.005, 0.02, 1], [0.08, 5, 50]]), (8, 3))
    ):
        guess = {"beta": beta, "w": w, "E1": E1}
        most = fsolve(lambda x, guess=guess: rates([*x, 1, 0], **guess)[:2], [200, 240])[0]
        fatal = 3 * 3.2 * beta * most / 6.2 - 0.02
        for ends in ((0.05, 0.4), (0.4, 0.9999 * fatal)):
            d2 = brentq(lambda d2, guess=guess: 10 / onset(d2=d2, **guess)[0] - 1, *ends, xtol=1e-4)
            periods.append(onset(d2=d2, **guess)[1])
    assert int(span[1]) - 0.5 < min(periods) < max(periods) < int(span[2]) + 0.5


def test_the_invasion_of_the_predator_free_state(paper):
    prey = fsolve(lambda x: rates([*x, 1, 0], 55)[:2], [130, 220])
    solution = solve_ivp(lambda _, u: rates(u, 55), (0, 120), [*prey, 0.01, 0.01], "LSODA", rtol=1e-9)
    ours = claims(paper)["G1-global"]["computed"]["a start beside it ends at"]
    assert [ours[name] for name in STATE] == pytest.approx(solution.y[:, -1], abs=0.06)
    assert solution.y[:, -1] == pytest.approx(coexistence(55), rel=1e-3)


def test_the_four_squares_of_the_second_lyapunov_function():
    X1, X2, Y1, Y2 = steady = coexistence()
    weights = np.array([1, X2 / X1, 1 / 3, (0.5 * Y1 + Y2) / (1.6 * Y1)])
    x1, x2, y1, y2 = state = np.array([9, 150, 300, 800])
    squares = [
        1.6 / 270 * (x1 - X1) ** 2,
        X2 / X1 * 1.2 / 250 * (x2 - X2) ** 2,
        0.4 / (X1 * x1 * x2) * (X1 * x2 - x1 * X2) ** 2,
        0.02 * x1 / ((0.5 * y1 + y2) * y1 * Y1) * (y1 * Y2 - Y1 * y2) ** 2,
    ]
    assert weights * (1 - steady / state) @ rates(state) == pytest.approx(-sum(squares))


def test_the_cycle_by_the_method_of_steps(paper):
    values = paper["values"]
    assert values["supercritical"] is True
    assert values["lyapunov_coefficient"] < 0
    delays, swings = values["simulated_swings"]["tau"], values["simulated_swings"]["y2"]
    tau, state, pieces = delays[-1], coexistence() * [1, 1, 2, 1], []
    held = state[0]

    def delayed(t, u):
        return rates(u, past=pieces[-1](t)[0] if pieces else held)

    for _ in range(75):
        step = solve_ivp(delayed, (0, tau), state, "LSODA", rtol=1e-5, dense_output=True)
        state = step.y[:, -1]
        pieces.append(step.sol)
    last = np.concatenate([piece(np.linspace(0, tau, 200))[3] for piece in pieces[-4:]])
    assert swings[-1] == pytest.approx(np.ptp(last), rel=0.02)
    assert swings[0] < 1e-3 * swings[-1]


def test_the_singular_solution_respects_the_standing_assumptions_and_pays(paper):
    stocks = singular_stocks([203, 0.33])
    state, efforts = held_at(*stocks)
    ours = paper["values"]["optimal"]
    assert [ours[name] for name in (*STATE, "E1", "E2")] == pytest.approx([*state, *efforts], rel=1e-5)
    assert 0.02 * stocks[0] > C1
    assert P2 * 0.02 * stocks[1] > C2
    for E1, E2 in (efforts, held_at(C1 / 0.02, C2 / (P2 * 0.02))[1]):
        assert 0 < 0.02 * E1 < 1.6 - 0.4
        assert E2 > 0


def test_closing_the_preys_fleet_pays_more_than_the_singular_solution(paper):
    def shadow_prices(E2):
        state = fsolve(rates, [116, 212, 116, 62], args=(0, E2), xtol=1e-12)
        return state, np.linalg.solve(DELTA * np.eye(4) - jacobian(state, 0, E2).T, [0, 0, 0, P2 * 0.02 * E2])

    def switching(E2):
        state, prices = shadow_prices(E2)
        return (P2 - prices[3]) * 0.02 * state[3] - C2

    E2 = brentq(switching, 150, 190)
    state, prices = shadow_prices(E2)
    ours = paper["values"]["optimal_fleet_closed"]
    assert [ours[name] for name in ("E1", "E2", *STATE)] == pytest.approx([0, E2, *state])
    assert prices[0] > 1 - C1 / (0.02 * state[0])

    singular, efforts = held_at(*singular_stocks([203, 0.33]))

    def worth(E1, E2):
        def earning(t, u):
            rent = (0.02 * u[0] - C1) * E1 + (P2 * 0.02 * u[3] - C2) * E2
            return [*rates(u[:4], E1, E2), np.exp(-DELTA * t) * rent]

        return solve_ivp(earning, (0, 400), [*singular, 0], "LSODA", rtol=1e-8).y[4, -1]

    note = claims(paper)["singular-path"]["note"]
    assert f"worth {worth(*efforts):.0f}." in note
    assert f"earn {worth(0, E2):.0f}," in note
    assert worth(0, E2) > worth(0, 150) > 1.35 * worth(*efforts)


def test_the_effects(paper):
    effects = {id: claim["effect"] for id, claim in claims(paper).items()}
    (x1, x2, _, _), (E1, _) = held_at(C1 / 0.02, C2 / (P2 * 0.02))
    unsquared = 250 / 2.4 * (0.8 + np.sqrt(0.8 + 4 * 1.2 * 0.4 * x1 / 250))
    assert f"{unsquared:.4g}; with it mended, {x2:.4g}" in effects["eq5.9"]
    assert f"{E1 + 0.4 * x2 / C1 * (1 / 0.02 - 1):.4g}; with it mended, {E1:.4g}" in effects["eq5.10"]

    (x1, x2, _, _), (E1, _) = held_at(*singular_stocks([203, 0.33]))
    assert f"{E1 - 2 * 0.4 * x2 / (0.02 * x1):.4g}$; with it mended, {E1:.4g}" in effects["closing-formulas"]
    for wrong, words in (("A7", "prices is"), ("A8", "$A_8$ alone,")):
        x1, y2 = singular_stocks([203, 0.265], wrong)
        assert f"{words} ({x1:.4g}, {y2:.3g})" in effects["shadow-prices"]

    x1, _, y1, y2 = state = coexistence()
    extra = 3.2 * 0.02**2 * x1**2 * y1 * y2**3 * 0.5**2 / (0.5 * y1 + y2) ** 4 * 2 * 6.2
    assert f"{extra / np.poly(jacobian(state))[2]:.1%}" in effects["quartic"]


# The nine values that our copy lacks.
LIST = {
    "alpha1": 3,
    "alpha2": 3.2,
    "beta": 0.02,
    "w": 0.5,
    "d2": D2,
    "q1": 0.02,
    "q2": 0.02,
    "E1": 1,
    "E2": 1,
}


def test_a_printed_list_with_no_migration_and_a_long_delay(what_if):
    folder = what_if(PAPER, "--as-printed", **LIST, sigma1=0, sigma2=0, tau_unstable=110)
    paper, (delay, _) = load(folder), onset(sigma1=0, sigma2=0)
    found = claims(paper)
    assert found["tau-threshold"]["verdict"] == "contradicted"
    assert paper["values"]["tau_critical"] == pytest.approx(delay)
    assert f"is {delay:.4g}, so the threshold of 10 is contradicted" in paper["takeaway"]
    assert "sigma1 = 0.4" in found["eq5.9"]["held"]
    assert all("sigma1 = 0.4" in captions(paper)[id] for id in ("invasion", "singular-path", "calibrations"))

    # The second zone is fished out from E1 = 60, but the predators go on holding the first at their level.
    effort, catch = drawn(folder, "reserve", "without").T
    held = (effort > 60) & (effort < 75)
    assert held.any()
    assert catch[held] == pytest.approx(0.02 * effort[held] * coexistence()[0])


@pytest.mark.wide
def test_a_printed_list_that_gives_ten_is_reproduced(what_if):
    paper = load(what_if(PAPER, "--as-printed", **LIST | {"w": 2, "d2": 0.157}))
    claim = claims(paper)["tau-threshold"]
    assert (claim["verdict"], paper["origins"]["d2"]) == ("reproduced", "printed")
    assert "we chose" not in claim["note"]
    assert "the threshold of 10 is reproduced" in paper["takeaway"]
    assert paper["values"]["tau_critical"] == pytest.approx(10, abs=0.05)


@pytest.mark.wide
def test_a_printed_list_that_does_not_is_contradicted_under_papermill(tmp_path):
    listed = tmp_path / "list.yaml"
    listed.write_text("".join(f"{name}: {value}\n" for name, value in (LIST | {"d2": 0.1}).items()))
    options = ("-f", listed, "-p", "as_printed", True, "-p", "output_dir", tmp_path)
    succeeded(run(sys.executable, "-m", "papermill", NOTEBOOK, tmp_path / "out.ipynb", *options))
    found = claims(load(tmp_path))
    assert (found["tau-threshold"]["verdict"], found["tau-threshold"]["fault"]) == ("contradicted", "error")
    assert found["tau-threshold"]["computed"] == pytest.approx(20.32, abs=0.01)
    # The delay of Fig. 4 is still our choice, so its miss is not held against the paper.
    assert (found["fig1"]["verdict"], found["fig4"]["verdict"]) == ("reproduced", "undetermined")


@pytest.mark.wide
def test_a_run_that_is_cut_short_says_so(what_if):
    said = captions(load(what_if(PAPER, tau_stable=80, tau_unstable=110)))
    assert all(re.search("cut short|negative", said[id]) for id in ("fig4", "fig5"))
    assert not re.search("cut short|negative", said["fig1"])


@pytest.mark.wide
@pytest.mark.parametrize("values", [{"d2": 20, "tau_stable": 0}, {"E1": 600}])
def test_with_no_predator(what_if, values):
    paper = load(what_if(PAPER, **values))
    assert (paper["values"]["equilibrium"], paper["values"]["tau_critical"]) == (None, None)
    assert claims(paper)["tau-threshold"]["verdict"] == "not_applicable"
    assert all("does not exist" in captions(paper)[f"fig{i}"] for i in range(1, 6))
    assert "does not exist" in paper["takeaway"]


@pytest.mark.wide
@pytest.mark.parametrize(
    "values",
    [{"E1": 0, "E2": 0}, {"r1": 2.31, "sigma2": 0.27, "beta": 0.034, "w": 1.4, "d2": 0.61, "E1": 17}],
)
def test_the_threshold_at_other_values(what_if, values):
    paper, (delay, period) = load(what_if(PAPER, **values)), onset(**values)
    assert paper["values"]["tau_critical"] == pytest.approx(delay)
    assert paper["values"]["omega_critical"] == pytest.approx(2 * np.pi / period)
    assert f"is {delay:.4g}, which does not test" in paper["takeaway"]
