"""What the notebook on Srinivas et al. finds, against equations typed again and solved with SciPy."""

import sys

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, fsolve

from tests.support import ROOT, claims, fishery, load, run, succeeded

PAPER = "srinivas2011"
STATE = ("x1", "x2", "y1", "y2")
D2, P2, C1, C2, DELTA = 0.202823, 0.191, 2.9, 0.001, 0.05

UNCONTRADICTED = {
    "reproduced": "G1-conditions G3-formula jacobian G3-local fig1 G1-global-step G3-global case2 case3 "
    "adjoint unique-root",
    "calibrated": "tau-threshold fig2 fig3 fig4 fig5",
    "undetermined": "eq6.9",
}
# The fault, the claim that it follows from, and whether a conclusion is affected.
CONTRADICTED = {
    "eq3.5": ("misprint", None, False),
    "G2": ("missing_condition", None, False),
    "quartic": ("error", None, False),
    "G3-local-step": ("proof_gap", None, False),
    "G1-global": ("missing_condition", None, False),
    "case1": ("error", None, True),
    "eq5.9": ("misprint", None, False),
    "eq5.10": ("misprint", None, False),
    "case4": ("misprint", "eq5.10", False),
    "shadow-prices": ("error", None, True),
    "singular-path": ("error", "shadow-prices", True),
    "closing-formulas": ("misprint", None, False),
}


@pytest.fixture
def paper(results):
    return results[PAPER]


def rates(state, E1=1, E2=1, past=None):
    x1, x2, y1, y2 = state
    eaten = 0.02 * y2 / (0.5 * y1 + y2)
    return np.array(
        [
            x1 * (1.6 * (1 - x1 / 270) - 0.02 * y2 - 0.4 - 0.02 * E1) + 0.4 * x2,
            x2 * (1.2 * (1 - x2 / 250) - 0.4) + 0.4 * x1,
            x1 * eaten * (3 * y2 - 1.6 * y1),
            1.6 * (x1 if past is None else past) * eaten * y1 - (D2 + 0.02 * E2) * y2,
        ]
    )


def coexistence(E1=1):
    return fsolve(rates, [7, 170, 990, 530], args=(E1,), xtol=1e-12)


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


def test_the_optimum_respects_the_standing_assumptions_and_pays(paper):
    stocks = singular_stocks([203, 0.33])
    state, efforts = held_at(*stocks)
    ours = paper["values"]["optimal"]
    assert [ours[name] for name in (*STATE, "E1", "E2")] == pytest.approx([*state, *efforts], rel=1e-5)
    assert 0.02 * stocks[0] > C1
    assert P2 * 0.02 * stocks[1] > C2
    for E1, E2 in (efforts, held_at(C1 / 0.02, C2 / (P2 * 0.02))[1]):
        assert 0 < 0.02 * E1 < 1.6 - 0.4
        assert E2 > 0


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


def listed(folder, **changes):
    """A file with the nine values that our copy lacks."""
    values = {"alpha1": 3, "alpha2": 3.2, "beta": 0.02, "w": 0.5, "d2": D2}
    values |= {"q1": 0.02, "q2": 0.02, "E1": 1, "E2": 1} | changes
    path = folder / "list.yaml"
    path.write_text("".join(f"{name}: {value}\n" for name, value in values.items()))
    return path


@pytest.mark.slow
def test_a_printed_list_that_gives_ten_is_reproduced(tmp_path):
    values = listed(tmp_path, w=2, d2=0.157)
    succeeded(fishery("replicate", PAPER, "-f", values, "--as-printed", "-o", tmp_path / "out"))
    paper = load(tmp_path / "out" / PAPER)
    claim = claims(paper)["tau-threshold"]
    assert (claim["verdict"], paper["origins"]["d2"]) == ("reproduced", "printed")
    assert "we chose" not in claim["note"]
    assert paper["values"]["tau_critical"] == pytest.approx(10, abs=0.05)


@pytest.mark.slow
def test_a_printed_list_that_does_not_is_contradicted_under_papermill(tmp_path):
    notebook = ROOT / "notebooks" / f"{PAPER}.ipynb"
    options = ("-f", listed(tmp_path, d2=0.1), "-p", "as_printed", True, "-p", "output_dir", tmp_path)
    succeeded(run(sys.executable, "-m", "papermill", notebook, tmp_path / "out.ipynb", *options))
    found = claims(load(tmp_path))
    assert (found["tau-threshold"]["verdict"], found["tau-threshold"]["fault"]) == ("contradicted", "error")
    assert found["tau-threshold"]["computed"] == pytest.approx(20.32, abs=0.01)
    # The delay of Fig. 4 is still our choice, so its miss is not held against the paper.
    assert (found["fig1"]["verdict"], found["fig4"]["verdict"]) == ("reproduced", "undetermined")
