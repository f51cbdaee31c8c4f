import math
import shutil
import signal
import subprocess
import sys
import sysconfig
import time
import tracemalloc
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.special import lambertw

import fishery_common as fc
from benchmarks import peers
from benchmarks.measure import error
from benchmarks.models import STARTS, delayed_logistic, paper_model
from tests.support import PAPERS

LOGISTIC = fc.Model({"x": "r*x*(1 - x)"}, {"r": 1})
LAGGING = fc.Model({"u": "-u(t - tau)"}, {"tau": 1})


def lagging_exactly(t):
    """u' = -u(t - 1) with u = 1 before 0, by the method of steps."""
    t = Fraction(t)
    return float(sum((-1) ** k * (t - k + 1) ** k / math.factorial(k) for k in range(math.floor(t) + 2)))


def table(run):
    return np.column_stack(list(run.states.values()))


def test_the_logistic_curve():
    times = np.linspace(0, 20, 300)
    assert fc.simulate(LOGISTIC, {"x": 0.01}, times)["x"] == pytest.approx(
        1 / (1 + 99 * np.exp(-times)), rel=1e-7
    )


def test_the_exact_solution_of_a_delay_equation():
    times = np.linspace(0, 12, 241)
    assert fc.simulate(LAGGING, {"u": 1}, times, allow_negative=True)["u"] == pytest.approx(
        [lagging_exactly(t) for t in times], abs=2e-8
    )


def test_it_steps_onto_the_discontinuities():
    """Up to t = 4 the solution is piecewise quartic, so only a step across a joint can make an error."""
    times = np.linspace(0, 4, 41)
    run = fc.simulate(LAGGING, {"u": 1}, times, rtol=1e-2, allow_negative=True)
    assert run["u"] == pytest.approx([lagging_exactly(t) for t in times], abs=1e-13)


@pytest.mark.parametrize(
    ("model", "start", "end", "exact"),
    [(fc.Model({"u": "u*cos(t)"}), 1, 8, math.exp(math.sin(8))), (LAGGING, 1, 12, lagging_exactly(12))],
)
def test_the_order_of_convergence_is_five(model, start, end, exact):
    steps = np.array([1 / 8, 1 / 16, 1 / 32])
    runs = [
        fc.simulate(model, {"u": start}, [0, end], rtol=1, atol=1, max_step=h, allow_negative=True)
        for h in steps
    ]
    order = np.polyfit(np.log(steps), np.log([abs(run.end["u"] - exact) for run in runs]), 1)[0]
    assert order == pytest.approx(5, abs=0.4)


def test_two_delays_and_a_history_function():
    rate, times = -0.3, np.linspace(0, 10, 50)
    a = (rate + 0.2 * math.exp(-rate * math.sqrt(2))) * math.exp(rate * 0.7)
    model = fc.Model({"u": "a*u(t - 0.7) - 0.2*u(t - sqrt(2))"}, {"a": a})
    run = fc.simulate(model, {"u": 1}, times, history={"u": lambda t: math.exp(rate * t)})
    assert run["u"] == pytest.approx(np.exp(rate * times), rel=1e-7)


def test_a_history_that_jumps_at_the_start():
    run = fc.simulate(LAGGING, {"u": 1}, [0, 0.5, 1, 1.5], history={"u": 0})
    assert run["u"] == pytest.approx([1, 1, 1, 0.5], abs=1e-12)


@pytest.mark.parametrize("tau", [0, 1e-12, 1e-6, 1e-3, 0.05])
def test_zero_and_tiny_delays_take_long_steps(tau):
    rate, times = lambertw(-tau).real / tau if tau else -1, np.linspace(0, 10, 30)
    run = fc.simulate(LAGGING.at(tau=tau), {"u": 1}, times, history={"u": lambda t: math.exp(rate * t)})
    assert run["u"] == pytest.approx(np.exp(rate * times), rel=1e-6)
    assert run.steps < 1000


@pytest.mark.parametrize("tau", [0, 2])
def test_results_do_not_depend_on_the_output_grid(tau):
    coarse, fine = (
        fc.simulate(delayed_logistic(tau), {"x": 0.1}, np.arange(n + 1) * 32 / n) for n in (4, 4096)
    )
    assert coarse["x"] == pytest.approx(fine["x"][::1024], rel=1e-14)


def jittered(name, seed):
    model, random = paper_model(name), np.random.default_rng(seed)
    return model.at(
        **{key: model.parameters[key] * random.uniform(0.7, 1.4) for key in model.system.parameters}
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", PAPERS)
def test_agreement_with_scipy(name, seed):
    model, times = jittered(name, seed), np.linspace(0, 40, 200)
    assert (
        error(
            table(fc.simulate(model, STARTS[name], times)), peers.scipy_trajectory(model, STARTS[name], times)
        )
        < 1e-6
    )


@pytest.mark.skipif(
    not (shutil.which("cc") and Path(sysconfig.get_path("include"), "Python.h").exists()),
    reason="jitcdde needs a C compiler and Python's headers",
)
@pytest.mark.parametrize("name", PAPERS)
def test_agreement_with_jitcdde(name):
    pytest.importorskip("jitcdde")
    model, times = jittered(name, 5), np.linspace(0, 40, 200)
    if "tau" in model.parameters:
        model = model.at(tau=7.3)
    else:  # These have no delay, so the last equation is given one in its first variable.
        first, *_, last = model.variables
        lagged = fc.expression(model.equations[last], **{first: f"{first}(t - 0.05)"})
        model = fc.Model({**model.equations, last: lagged}, model.parameters)
    theirs = peers.jitcdde_solver(model, STARTS[name])(times, 1e-11)
    assert error(table(fc.simulate(model, STARTS[name], times)), theirs) < 1e-6


@pytest.mark.parametrize(
    ("rate", "options", "message", "when"),
    [
        ("sqrt(-y)", {}, "derivative of y is NaN.*Check", 0),
        ("sqrt(2 - t)", {}, "derivative of y is NaN.*Check", 2),
        ("y^2", {}, "y blows up.*Check", 1),
        ("y*y(t - 1e-9)*y", {}, "y.*(Check|Raise)", 0.5),
        ("-1/y", {}, "y = .*Check", 0.5),
        ("cos(1000*t)", {"max_steps": 100}, "budget.* y .*Raise max_steps", 0),
    ],
)
def test_a_failure_names_the_time_the_variable_and_a_remedy(rate, options, message, when):
    with pytest.raises(fc.SimulationError, match=message) as caught:
        fc.simulate(fc.Model({"x": "-x", "y": rate}), {"x": 1, "y": 1}, [0, 5], **options)
    assert caught.value.variable == "y"
    assert caught.value.time == pytest.approx(when, abs=0.1)


def test_a_stiff_equation_is_handed_over():
    times = np.linspace(0, 20, 41)
    run = fc.simulate(fc.Model({"x": "-x", "y": "1e6*(x - y)"}), {"x": 1, "y": 0}, times)
    assert table(run) == pytest.approx(
        np.array([expm(np.array([[-1, 0], [1e6, -1e6]]) * t)[:, 0] for t in times]), rel=1e-5
    )
    assert run.steps < 20_000  # Explicit steps alone would number six million.


def test_a_decaying_stock_never_turns_negative():
    run = fc.simulate(
        fc.Model({"x": "x*(1 - x) - 40*x", "y": "1 - y"}), {"x": 1, "y": 0}, np.linspace(0, 5000, 999)
    )
    assert run["x"].min() >= 0
    assert run.end["x"] < 1e-100


def test_extinction_in_finite_time():
    times = np.linspace(0, 4, 41)
    run = fc.simulate(fc.Model({"x": "-sqrt(x)", "y": "1"}), {"x": 1, "y": 0}, times)
    assert table(run) == pytest.approx(np.c_[np.maximum(1 - times / 2, 0) ** 2, times], abs=1e-7)


def test_an_oscillation_is_not_judged_from_a_few_points():
    assert math.isnan(fc.simulate(delayed_logistic(2), {"x": 0.5}, [0, 300]).oscillation("x").amplitude)


def test_a_rare_stock_recovers_at_the_right_time():
    run = fc.simulate(fc.Model({"x": "x*(t - 10)"}), {"x": 1}, [0, 10, 20])
    assert run["x"] == pytest.approx([1, math.exp(-50), 1], rel=1e-5, abs=0)


def test_a_stock_driven_negative_is_reported_and_not_clipped():
    with pytest.warns(fc.SimulationWarning, match="below zero: x"):
        run = fc.simulate(fc.Model({"x": "-1"}), {"x": 1}, [0, 3])
    assert run.end["x"] == pytest.approx(-2)
    assert 1 < run.negative["x"] <= 3


@pytest.mark.parametrize(
    ("start", "times", "message"),
    [
        ({}, [0, 1], "no value for x"),
        ({"x": 1, "X": 1}, [0, 1], "'X' is not a variable"),
        ({"x": math.nan}, [0, 1], "start of x"),
        ({"x": "1"}, [0, 1], "start of x"),
        ([1], [0, 1], "must map each of x"),
        ({"x": 1}, [1, 0], "increasing"),
        ({"x": 1}, range(10**12), "limit of 10,000,000"),
    ],
)
def test_a_bad_request_is_refused(start, times, message):
    with pytest.raises(ValueError, match=message):
        fc.simulate(LOGISTIC, start, times)


def test_the_history_takes_no_more_memory_for_a_longer_run():
    def peak(end):
        tracemalloc.start()
        fc.simulate(delayed_logistic(2), {"x": 0.5}, np.linspace(0, end, 100))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(20_000)  # Compiles and fills the caches.
    assert peak(20_000) < 1.5 * peak(200)


@pytest.mark.parametrize(
    "call",
    [
        "fc.simulate(model, start, [0, end], max_steps=10**12)",
        "fc.sweep(model, start, end, {'k': range(1, 200)}, max_steps=10**12)",
    ],
)
@pytest.mark.thorough
def test_ctrl_c_stops_a_long_run(call):
    script = f"""
import signal, fishery_common as fc
signal.signal(signal.SIGINT, signal.default_int_handler)
model, start = fc.Model({{"x": "k*y", "y": "-k*x"}}, {{"k": 1}}), {{"x": -1, "y": -1}}
for end in (1, 1e9):
    {call}
    print(flush=True)
"""
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        try:
            process.stdout.readline()
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()


def test_a_name_may_be_spelt_with_a_subscript():
    run = fc.simulate(fc.Model({"x1": "x1(t - 1)"}), {"x₁": 0}, [0, 1], history={"x₁": 2})
    assert run["x₁"][-1] == pytest.approx(2)
