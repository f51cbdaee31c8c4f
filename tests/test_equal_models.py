"""A model's answers depend neither on whether a number has a name, nor on the units of a stock."""

import re

import numpy as np
import pytest

import fishery_common as fc

MODELS = {
    "Hill": {"x": "x*(1 - x/K) - a*x*y - E*x", "y": "y*(1 - y/4) - b*y^n/(1 + y^n)"},
    "fractional Hill": {"x": "x*(1 - x/K) - E*x - a*(x/K)^(n + b)/(1 + (x/K)^(n + b))"},
    "Gompertz": {"x": "x*log(K/x) - a*x*y - E*x", "y": "y*(b - y)"},
    "Ricker": {"x": "n*x*exp(-x/K) - b*x - E*x"},
    "root": {"x": "x*(1 - x/K) - E*x - a*x*x^(-b)"},
    "idle fleet": {"x": "x*(1 - x/K) - E*x - z*x/(z + x) - z*sqrt(x)"},
    "refuge": {"x": "x*(1 - x/K) - (1 - b)*x*y/(K + x) - E*x", "y": "n*(1 - b)*x*y/(K + x) - a*y"},
}


def drawn(seed):
    a, b, K, E = (
        np.random.default_rng(seed).uniform([0.05, 0.3, 4, 0.1], [0.15, 0.7, 12, 0.4]).round(2).tolist()
    )
    return {"a": a, "b": b, "K": K, "E": E, "n": 2 + seed, "z": 0}


def replaced(equations, texts):
    return {v: re.sub(r"\w+", lambda word: texts.get(word[0], word[0]), f) for v, f in equations.items()}


def answers(model, unit=1):
    """The kinds of the equilibria, and numbers in which x is divided by its unit."""
    units = np.array([unit, 1][: len(model.variables)])
    points = fc.equilibria(model)
    run = fc.simulate(model, dict(zip(model.variables, 2 * units, strict=True)), np.linspace(0, 30, 7))
    numbers = [
        *(x for point in points for x in list(point.state.values()) / units),
        *fc.sustainable_yield(model, "E*x", "E", [0.2, 3]) / unit,
        *(np.array(list(run.states.values())).T / units).ravel(),
    ]
    return [(point.kind, point.exhaustive) for point in points], numbers


def assert_same(found, expected):
    assert found[0] == expected[0]
    assert found[1] == pytest.approx(expected[1], rel=1e-6, abs=1e-12, nan_ok=True)


@pytest.mark.filterwarnings("ignore:An equilibrium whose stability is undecided")
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.wide) for seed in range(1, 6))])
@pytest.mark.parametrize("name", MODELS)
def test_neither_names_nor_units_change_an_answer(name, seed):
    equations, values = MODELS[name], drawn(seed)
    expected = answers(fc.Model(equations, values))
    literal = replaced(equations, {key: f"({value})" for key, value in values.items() if key != "E"})
    assert_same(answers(fc.Model(literal, {"E": values["E"]})), expected)
    scaled = replaced(equations, {"x": "(x/unit)"})
    scaled["x"] = f"unit*({scaled['x']})"
    for unit in (1e-6, 1e12):
        assert_same(answers(fc.Model(scaled, values | {"unit": unit}), unit), expected)
