import numpy as np
import pytest
import sympy as sp

import fishery_common as fc
from benchmarks.models import delayed_logistic

LOGISTIC = fc.Model({"x": "r*x*(1 - x/K)"}, {"r": 1, "K": 1})


def test_starts_and_parameters_broadcast():
    r, K, x = np.linspace(0.1, 2, 70), np.array([[1], [50]]), np.array([[[0.1]], [[3]], [[0]]])
    exact = K * x / (x + (K - x) * np.exp(-3 * r))
    assert fc.sweep(LOGISTIC, {"x": x}, 3, {"r": r, "K": K})["x"] == pytest.approx(exact, rel=1e-7)


@pytest.mark.parametrize("name", ["tau", "r"])
def test_a_sweep_of_a_delay_equation_matches_single_runs(name):
    model, values = delayed_logistic(1), np.linspace(0, 1.8, 7)
    single = [fc.simulate(model.at(**{name: x}), {"x": 0.2}, [0, 30]).end["x"] for x in values]
    assert fc.sweep(model, {"x": 0.2}, 30, {name: values})["x"] == pytest.approx(single, rel=1e-6)


def test_failed_members_are_marked_and_counted_and_the_rest_kept():
    a = np.r_[np.linspace(0, 0.9, 100), 2, 3, 0.5]
    with pytest.warns(fc.SimulationWarning, match="2 of 103 members failed"):
        end = fc.sweep(fc.Model({"x": "a*x^2"}, {"a": 0}), {"x": 1}, 1, {"a": a})
    assert end.failed.tolist() == (a > 1).tolist()
    assert end["x"] == pytest.approx(np.where(a > 1, np.nan, 1 / (1 - a)), rel=1e-6, nan_ok=True)
    assert "blows up" in end.errors[100,]


def test_one_stiff_member_does_not_hold_up_the_others():
    end = fc.sweep(LOGISTIC, {"x": 0.5}, 100, {"r": [1, 1e7, 0]})
    assert end["x"] == pytest.approx([1, 1, 0.5])


def test_a_member_driven_negative_is_marked():
    end = fc.sweep(fc.Model({"x": "-h"}, {"h": 0}), {"x": 1}, 1, {"h": [0.5, 2]})
    assert end.negative.tolist() == [False, True]


def test_a_huge_sweep_is_refused_before_memory_is_taken():
    with pytest.raises(ValueError, match="1,000,000,000,000 members exceeds the limit"):
        fc.sweep(LOGISTIC, {"x": 1}, 1, {"r": np.ones(10**6), "K": np.ones((10**6, 1))})


@pytest.mark.parametrize(
    ("values", "message"), [({"R": [1]}, "'r'"), ({"r": [np.nan]}, "'r'"), ({"tau": [1, -1]}, "tau")]
)
def test_bad_values_are_refused_by_name(values, message):
    with pytest.raises(ValueError, match=message):
        fc.sweep(delayed_logistic(1), {"x": 1}, 1, values)


def test_survivors_follow_the_invasion_threshold():
    model = fc.Model({"x": "x*(1 - x - y)", "y": "y*(x - m)"}, {"m": 1})
    assert fc.survivors(model, {"x": 1, "y": 1}, 500, {"m": [0.9, 1.1]}).tolist() == ["x y", "x"]


@pytest.mark.thorough
def test_stiff_members_can_run_on_several_threads():
    """Before SciPy 1.17, two LSODA solvers could not be alive at once."""
    rates = np.linspace(1e6, 1e7, 130)
    end = fc.sweep(fc.Model({"x": "-x", "y": "k*(x - y)"}, {"k": 1}), {"x": 1, "y": 0}, 1, {"k": rates})
    assert end["y"] == pytest.approx(np.exp(-1) * rates / (rates - 1), rel=1e-6)


@pytest.mark.parametrize("name", ["sinh", "asin", "erf", "gamma", "sec", "coth", "sqrt", "atan", "sech"])
def test_other_functions_of_sympy(name):
    function, values = getattr(sp, name), [0.2, 0.7]
    model = fc.Model({"x": function(sp.Symbol("y")), "y": 0})
    exact = [float(function(value)) for value in values]
    assert fc.sweep(model, {"x": 0, "y": values}, 1, {})["x"] == pytest.approx(exact, rel=1e-12)
