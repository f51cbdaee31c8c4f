import math
import pickle

import numpy as np
import pytest

import fishery_common as fc

CHAIN = fc.Model(
    {
        "x": "x*(1 - x) - 5*x*y/(1 + b1*x)",
        "y": "5*x*y/(1 + b1*x) - 0.1*y*z/(1 + 2*y) - 0.4*y",
        "z": "0.1*y*z/(1 + 2*y) - 0.01*z",
    },
    {"b1": 3},
)
ROSSLER = fc.Model({"x": "-y - z", "y": "x + 0.1*y", "z": "0.1 + z*(x - c)"}, {"c": 4})


def periods(model, start, end, points):
    run = fc.simulate(model, start, np.linspace(0, end, points), allow_negative=True)
    return [run.oscillation(name).period for name in model.variables]


@pytest.mark.parametrize(("end", "points"), [(5000, 5001), (10_000, 100_001), (20_000, 5001)])
@pytest.mark.parametrize(("b1", "period"), [(2.35, 132.33), (3, None)])
def test_the_hastings_powell_chain(b1, period, end, points):
    found = periods(CHAIN.at(b1=b1), {"x": 0.8, "y": 0.2, "z": 8}, end, points)
    assert found == [period and pytest.approx(period, abs=0.05)] * 3


@pytest.mark.parametrize(
    ("c", "loops"), [(4, 1), (6, 2), (8.5, 4), (8.7, 8), (12, 3), (12.6, 6), (9, 0), (18, 0)]
)
def test_the_rossler_cascade(c, loops):
    found = periods(ROSSLER.at(c=c), {"x": 1, "y": 1, "z": 1}, 3000, 60_000)
    assert [round((period or 0) / 6.03) for period in found] == [loops] * 3


@pytest.mark.parametrize("rate", [-0.02, -0.002, 0, 0.002, 0.02])
@pytest.mark.parametrize("end", [80, 500])
def test_a_simple_oscillation_keeps_its_period_as_it_grows_or_decays(rate, end):
    model = fc.Model({"x": "a*x - y", "y": "x + a*y"}, {"a": rate})
    assert periods(model, {"x": 1, "y": 0}, end, 2000) == pytest.approx([2 * math.pi] * 2, rel=0.01)


@pytest.mark.parametrize("rate", ["1 - x", "1", "cos(t) + cos(sqrt(2)*t)"])
def test_what_does_not_repeat_has_no_period(rate):
    assert periods(fc.Model({"x": rate}), {"x": 5}, 300, 3000) == [None]


def test_results_can_be_pickled():
    start = {"x": 1, "y": 1, "z": 1}
    run, ends = fc.simulate(CHAIN, start, np.arange(200.0)), fc.sweep(CHAIN, start, 5, {"b1": [2, 3]})
    run_copy, ends_copy, swing = pickle.loads(pickle.dumps((run, ends, run.oscillation("x"))))
    assert (run_copy.end, ends_copy["x"].tolist(), swing) == (
        run.end,
        ends["x"].tolist(),
        run.oscillation("x"),
    )


HUTCHINSON = fc.Model({"x": "x*(1 - x(t - 2))"})


@pytest.mark.parametrize("points", [101, 110, 114, 20_001])
def test_a_cycle_between_the_output_times_is_not_taken_for_a_slow_one(points):
    run = fc.simulate(HUTCHINSON, {"x": 0.5}, np.linspace(0, 1000, points))
    for copy in (run, pickle.loads(pickle.dumps(run))):
        swing = copy.oscillation("x")
        assert (swing.period, swing.amplitude) == pytest.approx((8.8055, 2.833), abs=1e-3)


def test_a_coarse_run_that_has_lost_its_history_gives_no_period():
    run = fc.simulate(HUTCHINSON, {"x": 0.5}, np.linspace(0, 1000, 101), history={"x": lambda t: 0.5 - t})
    assert run.oscillation("x").period == pytest.approx(8.8055, abs=1e-3)
    assert pickle.loads(pickle.dumps(run)).oscillation("x").period is None
