"""The notebooks' values again, from equations typed afresh and SciPy alone."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar, root


def solved(function, guess):
    found = root(function, guess, tol=1e-13)
    assert np.abs(function(found.x)).max() < 1e-8
    return found.x


def slopes(function, point):
    """The Jacobian by complex steps."""
    return np.transpose([np.imag(function(point + 1e-30j * axis)) * 1e30 for axis in np.eye(len(point))])


def optimum(rates, rent, delta, guess, size):
    """A steady state at which no effort changes the present value, to first order."""

    def conditions(point):
        f, gain = slopes(rates, point), slopes(rent, point)
        prices = np.linalg.solve((delta * np.eye(size) - f[:, :size]).T, gain[:size])
        return [*rates(point), *(gain[size:] + prices @ f[:, size:])]

    return solved(conditions, guess)


def same(values, names, expected):
    return [values[name] for name in names.split()] == pytest.approx(list(expected), rel=1e-7)


def test_kar2005(results):
    def rates(v):
        x1, x2, x3, E = v
        return np.array(
            [x1 * (3 - x1 - 4 * x3 - 0.5 * E), x3 - x2, x3 * (-0.62 + 3 * x1 - 0.7 * x3) + 0.25 * x2]
        )

    values, total = results["kar2005"]["values"], 3 * 0.7 + 4 * (0.62 - 0.25)
    assert same(values["equilibrium"], "x1 x2 x3", solved(lambda v: rates([*v, 0]), [0.3, 0.7, 0.7]))
    assert same(
        values, "E_msy msy E_collapse", [total / 0.7, total**2 / (4 * 12.7 * 0.7), 2 * (3 - 0.37 / 3)]
    )
    best = optimum(rates, lambda v: (5 * v[0] - 0.62) * v[3], 0.05, [0.2, 0.4, 0.4, 2.6], 3)
    assert same(values["optimal"], "x1 x2 x3 E", best)


@pytest.mark.parametrize("toxic", [True, False])
def test_sarkar2022(results, toxic):
    def rates(v):
        x, y, E = v
        prey = 15 * (1 - x / 1000) - 0.02 * y - toxic * 5e-6 * x**2 - 1.6 * E / (0.3 + E)
        return np.array([x * prey, y * (-0.6 + 0.005 * x - toxic * 8e-6 * y - 1.01 * E / (0.2 + E))])

    def rent(v):
        return (8 * v[0] / (0.3 + v[2]) + 6.06 * v[1] / (0.2 + v[2]) - 50) * v[2]

    values = results["sarkar2022"]["values"]
    if toxic:
        assert same(values, "prey_only", [brentq(lambda x: rates([x, 0, 11])[0], 1, 1000)])
        assert same(values["equilibrium"], "x y", solved(lambda v: rates([*v, 11]), [320, 408]))
    values = values if toxic else values["without_toxicity"]
    assert same(values["bionomic"], "x y E", solved(lambda v: [*rates(v), rent(v)], [320, 410, 100]))
    assert same(values["optimal"], "x y E", optimum(rates, rent, 0.1, [315, 420, 5], 2))


def test_mishra2015(results):
    def rates(v):
        x, T1, T2, E = v
        growth = (3 - 0.02 * T2 - 0.01 * T1) * (1 - x / (100 - 0.01 * T2)) - 0.5 * E
        return np.array([x * growth, 10 - (0.15 + 0.01 * x) * T1, 0.001 * T1 - (0.05 + 0.01 * x) * T2])

    def effort(x):
        T1 = 10 / (0.15 + 0.01 * x)
        return 2 * rates([x, T1, 0.001 * T1 / (0.05 + 0.01 * x), 0])[0] / x

    values = results["mishra2015"]["values"]
    assert same(values["equilibrium"], "x T1 T2", solved(lambda v: rates([*v, 1]), [80, 10, 0.01]))
    fold = -minimize_scalar(lambda x: -effort(x), bounds=(1, 50)).fun
    onset = math.acos(-0.5) / math.sqrt(0.1**2 - 0.05**2)
    assert same(
        values, "interior_count E_invasion E_extinction tau_fish_free", [1, effort(1e-12), fold, onset]
    )
    best = optimum(rates, lambda v: (2.5 * v[0] - 20) * v[3], 0.05, [54, 14, 0.02, 2.6], 3)
    assert same(values["optimal"], "x T1 T2 E", best)


def test_srinivas2011(results):
    def rates(v, past=None):
        x1, x2, y1, y2, E1, E2 = v
        share = 0.02 * y2 / (0.5 * y1 + y2)
        return np.array(
            [
                x1 * (1.6 * (1 - x1 / 270) - 0.02 * y2 - 0.4 - 0.02 * E1) + 0.4 * x2,
                x2 * (1.2 * (1 - x2 / 250) - 0.4) + 0.4 * x1,
                x1 * share * (3 * y2 - 1.6 * y1),
                1.6 * (x1 if past is None else past) * share * y1 - (0.202823 + 0.02 * E2) * y2,
            ]
        )

    values, state = results["srinivas2011"]["values"], solved(lambda v: rates([*v, 1, 1]), [7, 170, 990, 530])
    assert same(values["equilibrium"], "x1 x2 y1 y2", state)
    matrix = slopes(lambda v: rates([*v[:4], 1, 1], v[4]), np.r_[state, state[0]])

    def characteristic(v):
        delayed = np.outer(matrix[:, 4], [np.exp(-1j * v[0] * v[1]), 0, 0, 0])
        value = np.linalg.det(1j * v[1] * np.eye(4) - matrix[:, :4] - delayed)
        return [value.real, value.imag]

    assert same(values, "tau_critical omega_critical", solved(characteristic, [9, 0.2]))
    assert values["d2_fitted"] == pytest.approx(results["srinivas2011"]["parameters"]["d2"], abs=5e-7)
    best = optimum(
        rates,
        lambda v: (0.02 * v[0] - 2.9) * v[4] + (0.00382 * v[3] - 0.001) * v[5],
        0.05,
        [202.8, 237.8, 0.66, 0.353, 23, 304],
        4,
    )
    assert same(values["optimal"], "x1 x2 y1 y2 E1 E2", best)


def test_chauhan2017(results):
    values, x1 = results["chauhan2017"]["values"], (0.62 - 0.2 / 0.82) / 0.02
    x3 = (1.8 - 0.025 * x1) / 0.05
    assert same(values, "prey_only", [72])
    assert same(values["equilibrium"], "x1 x2 x3", [x1, 0.5 * x3 / 0.82, x3])


@pytest.mark.parametrize("name", ["kar2005", "sarkar2022"])
def test_simulation_confirms_the_worth_of_the_optimal_path(results, name):
    worth = dict(results[name]["values"]["present_value"])
    best = worth.pop("optimal path")
    assert worth.pop("by collocation") == pytest.approx(best, rel=1e-3)
    assert len(worth) == 3
    assert best > max(worth.values())
