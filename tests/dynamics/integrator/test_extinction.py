"""Stocks that fall below what a float can hold, against closed forms and equations written in logarithms."""

import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.linalg import expm

import fishery_common as fc

RATIO = fc.Model({"x": "x*(1 - x) - 2.5*x*y/(x + y)", "y": "y*(0.8*x/(x + y) - 0.4)"})


@pytest.mark.parametrize("turn", [10, 33, 40, 1000])
def test_a_stock_comes_back_from_any_depth(turn):
    run = fc.simulate(
        fc.Model({"x": "x*(t - a)"}, {"a": turn}), {"x": 1}, times := np.linspace(0, 2 * turn, 41)
    )
    assert run["x"] == pytest.approx(np.exp(times * (times / 2 - turn)), rel=1e-5, abs=1e-300)


def test_each_member_of_a_sweep_has_its_own_depth():
    turns = np.array([39.9, 40, 40.1, 41, 100])
    end = fc.sweep(
        fc.Model({"x": "x*(t - a) - h"}, {"a": 1, "h": 0}), {"x": [[1], [0], [1e-200]]}, 80, {"a": turns}
    )
    exact = np.array([[1], [0], [1e-200]]) * np.exp(80 * (40 - turns))
    assert end["x"] == pytest.approx(exact, rel=1e-5, abs=0)


@pytest.mark.parametrize(
    "vanishing",
    [
        "1 - exp(-x)",
        "log(1 + x)",
        "1 - 1/(1 + x)",
        "2*(sqrt(1 + x) - 1)",
        "exp(3*x) - exp(2*x)",
        "(1 - (1 + x/3)^(-k))",
        "(1 - 2^(-x))/log(2)",
        "4/(1 + exp(-x)) - 2",
        "(tanh(x - 1) + tanh(1))/(1 - tanh(1)^2)",
        "sin(x) + 1 - cos(x)",
        "min(x, 5)",
        "x^3/(x^2 + x^5)",
    ],
)
def test_terms_that_cancel_as_the_stock_vanishes(vanishing):
    """Each is x to first order, so the stock returns to where it began."""
    model = fc.Model({"x": f"({vanishing})*(t - 50)"}, {"k": 3})
    assert fc.simulate(model, {"x": 1e-9}, [0, 100]).end["x"] == pytest.approx(1e-9, rel=1e-5, abs=0)


def test_a_saturating_catch_kills_both_species():
    model = fc.Model({"u": "3*u*(1 - u) - u*v - 0.75*(1 - exp(-5*u))", "v": "-v + 3*u*v"})

    def in_logarithms(_, logs):
        u, v = np.exp(logs)
        return [3 * (1 - u) - v + 0.75 * math.expm1(-5 * u) / u, -1 + 3 * u]

    logs = solve_ivp(in_logarithms, (0, 100), np.log([0.35, 0.33]), "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    run = fc.simulate(model, {"u": 0.35, "v": 0.33}, [0, 100])
    assert list(run.end.values()) == pytest.approx(np.exp(logs), rel=1e-5, abs=0)
    assert run.steps < 2000


def test_a_ratio_keeps_its_meaning_in_the_depths():
    share = fc.Model({**RATIO.equations, "z": "log(x) - z", "w": "log(y) - w"})
    end = fc.simulate(share, {"x": 0.5, "y": 0.5, "z": -1, "w": -1}, [0, 1000]).end

    def in_logarithms(_, logs):
        prey = 1 / (1 + math.exp(min(logs[1] - logs[0], 700)))
        return [1 - math.exp(logs[0]) - 2.5 * (1 - prey), 0.8 * prey - 0.4]

    logs = solve_ivp(in_logarithms, (0, 999), np.log([0.5, 0.5]), "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    assert [end["z"], end["w"]] == pytest.approx(logs, abs=1e-4)
    assert fc.survivors(RATIO, {"x": 0.5, "y": 0.5}, 1000, {}) == ""


def test_two_stages_sink_and_return_together():
    model = fc.Model({"x": "2*y - x + x*(t - 50)", "y": "x - 2*y + y*(t - 50)"})
    exact = expm(100 * np.array([[-1, 2], [1, -2]]))[:, 0]
    assert list(fc.simulate(model, {"x": 1, "y": 0}, [0, 100]).end.values()) == pytest.approx(exact, rel=1e-5)


def test_a_delayed_stock_sinks_and_returns():
    """x = exp(t*(t/2 - 50)), since the two halves of the rate then add to x*(t - 50)."""
    model = fc.Model({"x": "x*(t - 51) + x(t - 0.5)*exp(t/2 - 25.125)"})
    history = {"x": lambda t: math.exp(t * (t / 2 - 50))}
    assert fc.simulate(model, {"x": 1}, [0, 100], history=history).end["x"] == pytest.approx(1, rel=1e-4)


def test_the_delayed_logistic_survives_its_deepest_troughs():
    model, times = fc.Model({"x": "7*x*(1 - x(t - 1))"}), np.linspace(0, 400, 4001)
    logs = fc.simulate(
        fc.Model({"u": "7*(1 - exp(u(t - 1)))"}), {"u": -1}, times, rtol=1e-12, allow_negative=True
    )
    assert logs["u"].min() < -800
    run = fc.simulate(model, {"x": math.exp(-1)}, times, rtol=1e-11)
    assert run["x"] == pytest.approx(np.exp(logs["u"]), rel=1e-3, abs=1e-300)


@pytest.mark.parametrize(
    ("inflow", "end"),
    [("(t > 50)", 1 / 40), ("max(0, t - 50)", 10 / 40 - 1 / 1600), ("max(0, y - 50)", 10 / 40 - 1 / 1600)],
)
@pytest.mark.parametrize("start", [0, 1])
def test_restocking_after_extinction(inflow, end, start):
    run = fc.simulate(fc.Model({"x": f"{inflow} - 40*x", "y": "1"}), {"x": start, "y": 0}, [0, 60])
    assert run.end["x"] == pytest.approx(end, rel=1e-6)


def test_a_fast_death_costs_few_steps():
    run = fc.simulate(fc.Model({"x": "x*(1 - x) - 1e6*x", "y": "1 - y + x"}), {"x": 1, "y": 0}, [0, 1000])
    assert run.end == pytest.approx({"x": 0, "y": 1})
    assert run.steps < 5000


@pytest.mark.parametrize("power", [0.1, 0.5, 0.9])
def test_extinction_in_finite_time_is_final(power):
    model = fc.Model({"x": "-x^p*(t < 20) + x*(t > 20)"}, {"p": power})
    assert fc.simulate(model, {"x": 1}, [0, 2000]).end["x"] == 0


def test_gompertz_growth_under_a_heavy_catch():
    run = fc.simulate(fc.Model({"x": "x*log(100/x) - 1000*x*(t < 30)"}), {"x": 100}, [0, 40])
    assert run.end["x"] == pytest.approx(100 * math.exp(-1000 * math.exp(-10)), rel=1e-6)


def test_a_stiff_model_follows_its_rare_stock():
    model = fc.Model({"x": "x*(t - 40)", "y": "1e6*(2 + sin(t) - y)"})
    assert fc.simulate(model, {"x": 1, "y": 2}, [0, 80]).end["x"] == pytest.approx(1, rel=1e-4)


def test_what_was_never_there_does_not_survive():
    model = fc.Model({"x": "x*(1 - x - y)", "y": "y*(x - 0.5)"})
    assert fc.survivors(model, {"x": [1, 1, 0, 0], "y": [1, 0, 1, 0]}, 200, {}).tolist() == [
        "x y",
        "x",
        "",
        "",
    ]


def test_a_stage_that_starts_empty_shares_the_fate_of_its_parents():
    model = fc.Model({"young": "b*old - young", "old": "young - old - old^2"}, {"b": 1})
    assert fc.survivors(model, {"young": 0, "old": 1}, 300, {"b": [0.5, 2]}).tolist() == ["", "young old"]


def test_a_stock_that_is_rare_but_steady_or_seasonal_survives():
    model = fc.Model({"x": "x*(1 - x/K + a*sin(t))"}, {"K": 1e-4, "a": 0})
    assert set(fc.survivors(model, {"x": 1}, 200, {"a": np.linspace(0, 5, 30)})) == {"x"}


def test_recruitment_that_is_sure_to_be_positive_only_when_rare():
    equations = {"young": "b*old*(1 - old) - young*(1 + a*(50 - t))", "old": "young - old*(1 + a*(50 - t))"}
    model, start = fc.Model(equations, {"b": 1, "a": 0}), {"young": 1e-9, "old": 1e-9}
    assert fc.simulate(model.at(a=1), start, [0, 100]).end == pytest.approx(start, rel=1e-5, abs=0)
    assert fc.survivors(model, {"young": 0.5, "old": 0.5}, 500, {"b": [0.5, 2]}).tolist() == ["", "young old"]


def test_a_stock_that_turns_negative_after_all_is_reported():
    model = fc.Model({"young": "old*(1 - old) - young", "old": "0.01*old"})
    with pytest.warns(fc.SimulationWarning, match="below zero: young"):
        end = fc.simulate(model, {"young": 0, "old": 0.5}, [0, 100]).end
    assert end["young"] == pytest.approx(end["old"] / 1.01 - end["old"] ** 2 / 1.02, rel=1e-6)


@pytest.mark.parametrize(
    ("equations", "start", "end", "expected"),
    [
        ({"x": "x*(t - 33)"}, {"x": -1}, 66, -1),
        ({"x": "(t - 20)*x + y", "y": "(t - 20)*y - x"}, {"x": 1, "y": 0}, 40, math.cos(40)),
        ({"x": "(t - 20)*x + y", "y": "(t - 20)*y"}, {"x": -1, "y": 1}, 40, 39),
        ({"x": "y", "y": "-x - y"}, {"x": 1, "y": 0}, 1e6, 0),
        ({"x": "y - z - x", "y": "y*(1 - y)", "z": "z*(1 - z)/3"}, {"x": -2, "y": 0.1, "z": 3}, 1000, 0),
    ],
)
def test_what_is_no_stock_is_followed_as_it_dwindles(equations, start, end, expected):
    run = fc.simulate(fc.Model(equations), start, [0, end], allow_negative=True)
    assert run.end["x"] == pytest.approx(expected, rel=1e-5, abs=1e-11)


@pytest.mark.parametrize("max_step", [math.inf, 0.001])
def test_its_return_from_beyond_the_range_of_a_float_is_an_error(max_step):
    with pytest.raises(fc.SimulationError, match="x comes back from too near zero"):
        fc.simulate(fc.Model({"x": "x*(t - 40)"}), {"x": -1}, [0, 80], max_step=max_step)


@pytest.mark.parametrize("catch", ["e*x^(1 - b)", "e*x*x^(-b)"])
def test_a_stock_is_exhausted_under_an_exponent_that_is_a_sum(catch):
    model = fc.Model({"x": f"x*(1 - x) - {catch}"}, {"e": 0.4, "b": 0.6})
    end = quad(lambda x: 1 / (0.4 * x**0.4 - x * (1 - x)), 0, 1)[0]
    before, *after = fc.simulate(model, {"x": 1}, [0, end - 1e-3, end + 1e-3, 20])["x"][1:]
    assert before > 0 and after == [0, 0]


@pytest.mark.parametrize(
    ("rates", "matrix"),
    [
        ({"L": "S - 0.5*L", "A": "0.5*L - 0.001*A"}, [[-0.5, 0], [0.5, -0.001]]),
        (
            {"L": "S - 2*L", "J": "2*L - 3*J", "A": "J/2 - 0.001*A"},
            [[-2, 0, 0], [2, -3, 0], [0, 0.5, -0.001]],
        ),
    ],
)
def test_a_season_revives_a_stage_that_feeds_others(rates, matrix):
    model = fc.Model(rates | {"L": rates["L"].replace("S", "10*(mod(t, 365) < 30)")})
    state = np.zeros(len(rates))
    for length, inflow in [(30, 10), (335, 0), (30, 10), (335, 0), (20, 10)]:
        rest = -inflow * np.linalg.inv(matrix)[:, 0]
        state = rest + expm(length * np.array(matrix)) @ (state - rest)
    assert list(fc.simulate(model, dict.fromkeys(rates, 0), [0, 750]).end.values()) == pytest.approx(state)


def test_a_pulse_lifts_a_stock_from_any_depth_at_once():
    run = fc.simulate(
        fc.Model({"a": "10*(mod(t, 24) < 0.1) - 1e4*a"}), {"a": 0}, [0, 240.05], max_steps=30_000
    )
    assert run.end["a"] == pytest.approx(1e-3)
