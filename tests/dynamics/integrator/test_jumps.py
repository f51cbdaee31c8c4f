"""Seasons, pulses and thresholds, against closed forms and simpler methods."""

import math
import pickle
from itertools import pairwise

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad

import fishery_common as fc

GROWTH = "0.5*x*(1 - x/100)"


def logistic(x, catch, span):
    """The stock after `span` of GROWTH - catch*x."""
    rate = 0.5 - catch
    return x * math.exp(rate * span) / (1 + 0.005 * x * math.expm1(rate * span) / rate)


def final(rate, start, end, **parameters):
    """The end of a run, which a sweep must find too."""
    model = fc.Model({"x": rate}, parameters)
    single = fc.simulate(model, {"x": start}, [0, end], allow_negative=True).end["x"]
    assert fc.sweep(model, {"x": [start] * 2}, end, {})["x"] == pytest.approx(single, rel=1e-6, abs=1e-12)
    return single


def test_a_season_shaped_like_the_crest_of_a_wave():
    assert final(f"{GROWTH} - 20*max(0, sin(2*pi*t) - 0.9)*x", 60, 50) == pytest.approx(64.8226, abs=5e-5)


def test_a_smooth_pulse_between_output_times():
    model = fc.Model({"x": f"{GROWTH} - 6*exp(-((t - 12)/0.1)^2)*x"})
    assert fc.simulate(model, {"x": 100}, [0, 13, 20])["x"][1] == pytest.approx(46.7513, abs=5e-5)


def test_a_moratorium_as_a_sympy_piecewise():
    x, t = sp.symbols("x t")
    catch = sp.Piecewise((0, (t > 30) & (t < 32)), (0.3 * x, True))
    run = fc.simulate(fc.Model({"x": fc.expression(GROWTH) - catch}), {"x": 40}, [0, 32, 50])
    assert run["x"][1] == pytest.approx(logistic(40, 0, 2), rel=1e-7)
    assert run["x"][1] == pytest.approx(64.4405, abs=5e-5)


@pytest.mark.parametrize(
    ("pulse", "area"),
    [
        ("exp(-((t - 12)/w)^2)/w", math.sqrt(math.pi)),
        ("exp(-100 - ((t - 12)/w)^2)*exp(100)/w", math.sqrt(math.pi)),
        ("w^3/(w^2 + (t - 12)^2)^2", math.pi / 2),
        ("(tanh((t - 12)/w) - tanh((t - 12 - 5*w)/w))/w", 10),
        ("(1/(1 + exp(-(t - 12)/w)) - 1/(1 + exp(-(t - 12 - 5*w)/w)))/w", 5),
        ("2^(-abs(t - 12)/w)/w", 2 / math.log(2)),
        ("max(0, 1 - abs(t - 12)/w)/w", 1),
        ("(t > 12)*(t < 12 + w)/w", 1),
        ("(abs(t - 12) <= w)/w", 2),
        ("((t - 12)^2 < w^2*x/x)/w", 2),
        ("(sign(t - 12) - sign(t - 12 - w))/w", 2),
        ("(mod(t, 7) < w)/w", 15),
        ("(t - floor(t) > 1 - w)/w", 100),
        ("(floor(t/w) == 5)/w", 1),
        ("(sin(t) > cos(1000*w))/w/1000", 32),
    ],
)
def test_no_pulse_is_stepped_over(pulse, area):
    if "floor(t/w)" in pulse:
        assert final(pulse, 1, 100, w=0.05) == pytest.approx(1 + area, rel=1e-6)
    else:
        assert final(pulse, 1, 100, w=1e-5) == pytest.approx(1 + area, rel=1e-6)


def test_a_high_power_of_a_wave():
    area = math.sqrt(math.pi) * math.exp(math.lgamma(50_000.5) - math.lgamma(50_001))
    assert final("sin(t)^n", 1, 10 * math.pi, n=100_000) == pytest.approx(1 + 10 * area, rel=1e-6)


def test_a_pulse_whose_time_depends_on_the_state():
    model = fc.Model({"x": "exp(-((t - y)/0.001)^2)", "y": "0.5"})
    end = fc.sweep(model, {"x": 0, "y": [10, 20]}, 100, {})
    assert end["x"] == pytest.approx(0.002 * math.sqrt(math.pi), rel=1e-6)


def test_a_sweep_over_the_length_of_the_season_and_the_catch():
    model = fc.Model({"x": f"{GROWTH} - F*x*(mod(t, 1) < s)"}, {"F": 1, "s": 0.2})
    catches, seasons = np.linspace(0.1, 2, 6)[:, None], np.array([0, 1e-3, 52 / 365, 0.5, 1])

    def exactly(catch, season):
        x = 60
        for _ in range(20):
            x = logistic(logistic(x, catch, season), 0, 1 - season)
        return x

    for values in ({"F": catches, "s": seasons}, {"F": 1.5, "s": seasons}):
        expected = np.vectorize(exactly)(values["F"], seasons)
        assert fc.sweep(model, {"x": 60}, 20, values)["x"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("rate", "start", "end"),
    [
        ("floor(t)", 0, 6),
        ("(floor(t) > 2) + 10*(floor(t) >= 2)", 0, 21),
        ("(max(0, t - 3) > 0)", 0, 1),
        ("(x > 30)", 30, 30),
        ("(x >= 30)", 30, 34),
        ("-sign(x)", 1, 0),
        ("-sign(x)", -1, 0),
        ("(x < 2)", 1, 2),
        ("floor(x)", 1, None),
        ("-sqrt(x - 30)*(x > 30)", 31, 30),
        ("sqrt(1 - t)*(t < 1)", 0, 2 / 3),
        ("2.5 - floor(x)", 0, 3),
        ("(a > 1) + floor(a)", 0, 12),
    ],
)
def test_edges(rate, start, end):
    if end is None:  # It takes 1/n to pass from n to n + 1.
        whole = next(n for n in range(1, 99) if sum(1 / k for k in range(1, n + 1)) > 4)
        end = whole + whole * (4 - sum(1 / k for k in range(1, whole)))
    assert final(rate, start, 4, a=2.5) == pytest.approx(end, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize(
    "catch", ["x*(x > 30)", "x*(1 - (x <= 30))", "2*x*(60 < 2*x) + 0.1*(x < 30) - x*(x >= 30)"]
)
def test_a_threshold_that_attracts_is_followed(catch):
    times = np.linspace(0, 50, 101)
    run = fc.simulate(fc.Model({"x": f"{GROWTH} - ({catch})"}), {"x": 80}, times)
    assert run["x"] == pytest.approx([max(logistic(80, 1, t), 30) for t in times], rel=1e-7)
    assert run.steps < 200


def test_the_catch_along_a_threshold_is_the_surplus():
    model = fc.Model({"x": f"{GROWTH} - x*(x > B)", "landed": "x*(x > B)"}, {"B": 30})
    levels = np.array([10, 30, 50])
    end = fc.sweep(model, {"x": levels, "landed": 0}, 10, {"B": levels})
    assert end["landed"] == pytest.approx(10 * 0.5 * levels * (1 - levels / 100), rel=1e-8)


def test_it_leaves_the_threshold_when_the_season_closes():
    model = fc.Model({"x": f"{GROWTH} - 3*x*(x > 30)*(mod(t, 1) < 0.5)"})
    run = fc.simulate(model, {"x": 30}, [0, 0.4, 0.75, 9.4, 10])
    assert run["x"] == pytest.approx([30, 30, logistic(30, 0, 0.25), 30, logistic(30, 0, 0.5)], rel=1e-7)


def chattering(rates, x, y, times):
    """Euler's method crosses a threshold back and forth, and tends to Filippov's solution as its step shrinks."""
    path = [(x, y)]
    for early, late in pairwise(times.tolist()):
        step = (late - early) / 2000
        for k in range(2000):
            dx, dy = rates(early + k * step, x, y, lambda gap: gap > 0)
            x, y = x + step * dx, y + step * dy
        path.append((x, y))
    return np.transpose(path)


@pytest.mark.parametrize(
    ("equations", "rates"),
    [
        (
            {"x": "0.5 + sin(t) - (x > 1)", "y": "x - y"},
            lambda t, x, y, above: [0.5 + math.sin(t) - above(x - 1), x - y],
        ),
        (
            {"x": "1 - 2*(x > 2 + 1.5*sin(t))", "y": "x - y"},
            lambda t, x, y, above: [1 - 2 * above(x - 2 - 1.5 * math.sin(t)), x - y],
        ),
        (
            {"x": "x*(2 - y) - x*(x*y > 3)", "y": "y*(x - 1)/4"},
            lambda t, x, y, above: [x * (2 - y) - x * above(x * y - 3), y * (x - 1) / 4],
        ),
        (
            {"x": "0.6 + 0.6*sin(t) - (x > 1) - 0.3*(y > 1)", "y": "0.4 + cos(t)/2 - (y > 1) + 0.2*(x > 1)"},
            lambda t, x, y, above: [
                0.6 + 0.6 * math.sin(t) - above(x - 1) - 0.3 * above(y - 1),
                0.4 + math.cos(t) / 2 - above(y - 1) + 0.2 * above(x - 1),
            ],
        ),
    ],
)
def test_sliding_begins_and_ends_as_in_the_limit_of_chatter(equations, rates):
    times = np.linspace(0, 25, 200)
    run = fc.simulate(fc.Model(equations), {"x": 0.5, "y": 0.5}, times)
    assert np.array([run["x"], run["y"]]) == pytest.approx(chattering(rates, 0.5, 0.5, times), abs=1e-3)


def test_a_quota_that_empties_the_stock_takes_only_what_arrives():
    run = fc.simulate(fc.Model({"x": "t/4 - (x > 0)"}), {"x": 0.875}, [0, 2, 4, 6])
    assert run["x"] == pytest.approx([0.875, 0, 0, 0.5], abs=1e-9)


def test_a_brief_excursion_over_a_threshold_is_found():
    model = fc.Model({"x": "2 - 2*t", "y": "(x > 1 - 1e-8)"})
    assert fc.simulate(model, {"x": 0, "y": 0}, [0, 1.9]).end["y"] == pytest.approx(2e-4, abs=1e-8)


def test_endless_chatter_names_the_jump():
    model = fc.Model({"x": "v", "v": "-sign(x) - sign(v)/2"})
    with pytest.raises(fc.SimulationError, match=r"jump at sign\([xv]\)") as caught:
        fc.simulate(model, {"x": 1, "v": 0}, [0, 100])
    assert pickle.loads(pickle.dumps(caught.value)).time == caught.value.time


def test_a_threshold_on_a_delayed_stock():
    times = np.linspace(0, 20, 161)
    run = fc.simulate(fc.Model({"x": "-sign(x(t - 1))"}), {"x": 1}, times, allow_negative=True)
    assert run["x"] == pytest.approx(np.abs(times % 4 - 2) - 1, abs=1e-11)


@pytest.mark.parametrize(
    "pulse", ["(t > 3)*(t < 3.001) - (t > 3.001)*(t < 3.002)", "-(t - 3)/0.001*exp(-((t - 3)/0.001)^2)"]
)
def test_a_pulse_comes_back_after_each_delay(pulse):
    model = fc.Model({"x": pulse, "y": "1e6*x(t - 20)"})
    area = 1 if "exp" not in pulse else math.sqrt(math.pi) / 2
    run = fc.simulate(model, {"x": 0, "y": 0}, [0, 100], allow_negative=True)
    assert run.end["y"] == pytest.approx(area, rel=1e-3)


@pytest.mark.parametrize(
    ("begins", "length", "max_step"), [(-4.1, 0.1, math.inf), (-4.1, 0.1, 0.01), (-7.77, 0.004, 0.003)]
)
def test_a_pulse_in_the_history(begins, length, max_step):
    history = {"x": lambda t: 1 / length if begins < t < begins + length else 0}
    run = fc.simulate(fc.Model({"x": "x(t - 10)"}), {"x": 0}, [0, 10], history=history, max_step=max_step)
    assert run.end["x"] == pytest.approx(1, rel=1e-6)


def test_a_stiff_model_keeps_its_seasons_pulses_and_thresholds():
    catch = "x*(mod(t, 5) < 0.1) + 100*exp(-((t - 12)/0.001)^2)*x"
    model = fc.Model({"x": f"-({catch})", "y": "1e7*(x - y)", "z": "(y < 0.85)"})
    run = fc.simulate(model, {"x": 1, "y": 1, "z": 0}, [0, 20])
    left = math.exp(-0.4 - 0.1 * math.sqrt(math.pi))
    assert run.end == pytest.approx({"x": left, "y": left, "z": 15 - (-math.log(0.85) - 0.1)}, rel=1e-5)
    assert run.steps < 50_000


def test_a_delay_with_a_season():
    model = fc.Model({"x": "-x(t - 1)*(mod(t, 0.7) < 0.2)"})
    edges = np.union1d(*(np.r_[0, 0.2, 0.7, 0.9, 1.4, 1.6, 2] + shift for shift in (0, 1)))

    def exactly(t):
        pieces = pairwise([*edges[edges < t], t]) if t > 0 else ()
        return 1 - sum(quad(lambda s: exactly(s - 1), a, b)[0] for a, b in pieces if (a + b) / 2 % 0.7 < 0.2)

    assert fc.simulate(model, {"x": 1}, [0, 2], rtol=1e-3).end["x"] == pytest.approx(exactly(2), rel=1e-12)


def test_sliding_with_a_delay_elsewhere_and_along_a_threshold_that_moves_in_steps():
    assert final("0.5*x*(1 - x(t - 1)/100) - x*(x > 30)", 80, 50) == pytest.approx(30)
    assert final("1 - 3*(x > 1 + floor(t/5))", 0, 19) == pytest.approx(4)


def test_sliding_along_a_threshold_with_a_delay_is_refused_by_name():
    with pytest.raises(fc.SimulationError, match=r"jump at x \+ x\(t - .*> 3"):
        fc.simulate(fc.Model({"x": "1 - 2*(x + x(t - 1)/2 > 3)"}), {"x": 0}, [0, 50])


def test_a_pulse_is_found_when_a_variable_keeps_the_time():
    model = fc.Model({"x": "-6*x*exp(-((s - 12)/0.1)^2)", "s": "1"})
    end = fc.simulate(model, {"x": 1, "s": 0}, [0, 20]).end
    assert end["x"] == pytest.approx(np.exp(-0.6 * np.sqrt(np.pi)), rel=1e-6)
