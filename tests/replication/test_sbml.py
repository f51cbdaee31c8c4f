"""SBML that libsbml finds valid, and that libroadrunner solves to a closed form."""

import math

import libsbml
import pytest
import sympy as sp

import fishery_common as fc

x, t = sp.symbols("x t")


def solved(model, start, end):
    """The end state, by the names that the file gives its species."""
    text = fc.to_sbml(model, start)
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    problems = map(document.getError, range(document.getNumErrors()))
    assert [problem.getMessage() for problem in problems if not problem.isWarning()] == []
    runner = pytest.importorskip("roadrunner").RoadRunner(text)
    runner.integrator.relative_tolerance = 1e-10
    runner.simulate(0, end, 2)
    return {species.name: runner[species.id] for species in document.model.species}


NAMES = (
    "α γ1 Ω ñ 鱼 time Time avogadro exponentiale true false inf INF nan infinity min sin delay _habitat _1"
)


@pytest.mark.parametrize("name", NAMES.split())
def test_any_name_is_a_parameter_or_a_variable(name):
    named = sp.Symbol(name)
    as_parameter = fc.Model({"x": -named * sp.Min(t, 5) * x}, {name: 0.3})
    assert solved(as_parameter, {"x": 1}, 2)["x"] == pytest.approx(math.exp(-0.6))
    as_variable = fc.Model({name: -t * named})
    (own,) = as_variable.variables
    assert solved(as_variable, {own: 1}, 2)[own] == pytest.approx(math.exp(-2))


def test_names_that_would_share_an_id_stay_apart():
    values = {"time": 1, "time_": 10, "ñ": 100, "ntilde": 1000}
    model = fc.Model({"x": sum(map(sp.Symbol, values)) + sp.pi * t}, values)
    assert solved(model, {"x": 0}, 1)["x"] == pytest.approx(1111 + math.pi / 2)


def when(condition):
    return sp.Piecewise((1, condition), (0, True))


@pytest.mark.parametrize(
    ("rate", "exact"),
    [
        (-x * when(sp.Mod(t, 1) < 0.2), math.exp(-0.6)),
        (-x * when(x > 0.5), 0.5),
        (sp.Mod(t - 3, 2), 1 + 1.5 + 2),
        (sp.Mod(t, -2), 1 - 2 - 1.5),
        (sp.floor(t - 1.5), 1 - 1.5),
        (sp.ceiling(t), 1 + 6),
        (sp.sign(t - 1), 1 + 1),
        (sp.Heaviside(t - 1), 1 + 2),
        (when((t >= 1) & (t <= 1.5) | (t > 2.75)), 1.75),
        (when(when(t > 1) * t < 2), 1 + 2),
        (sp.Piecewise((2, t < 1), (t, t < 2), (-1, True)), 1 + 2 + 1.5 - 1),
        (sp.E + sp.Rational(10**12 + 1, 10**12), 1 + 3 * math.e + 3),
    ],
    ids=str,
)
def test_steps_and_seasons(rate, exact):
    assert solved(fc.Model({"x": rate}), {"x": 1}, 3)["x"] == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize(
    ("season", "share"),
    [
        ("mod(t, 1) < 0.2", 0.2),
        ("mod(t, T) < 0.02", 0.01),
        ("mod(t, 1) > 0.99", 0.01),
        ("0.4 < mod(t, 1) < 0.41", 0.01),
        ("t - floor(t) < 52/365", 52 / 365),
        ("mod(floor(12*t), 12) < 1", 1 / 12),
        ("sin(2*pi*t) > 0.99", math.acos(0.99) / math.pi),
        ("5 < t < 5.1", 0.005),
    ],
)
def test_no_season_is_stepped_over_at_a_simulators_own_step(season, share):
    model = fc.Model({"x": f"-0.1*x*({season})"}, {"T": 2})
    assert solved(model, {"x": 1}, 20)["x"] == pytest.approx(math.exp(-2 * share), rel=1e-6)


def test_what_cannot_be_written_is_refused_by_name():
    with pytest.raises(ValueError, match="erf"):
        fc.to_sbml(fc.Model({"x": sp.erf(x)}), {"x": 1})
    with pytest.raises(ValueError, match="start is given for x"):
        fc.to_sbml(fc.Model({"x": "-x"}), {})


def test_sbml_keeps_functions_and_fractions():
    model = fc.Model({"x": "1/3 + log(2 + t)*exp(-x) - sqrt(x)*E - x^(3/2)/7 + min(x, 1e-12)"}, {"E": 0.3})
    runner = pytest.importorskip("roadrunner").RoadRunner(fc.to_sbml(model, {"x": 1}))
    runner.integrator.relative_tolerance = 1e-10
    ours = fc.simulate(model, {"x": 1}, [0, 5]).end["x"]
    assert runner.simulate(0, 5, 2, ["x"])[-1, 0] == pytest.approx(ours, rel=1e-7)


def test_a_delay_is_refused():
    with pytest.raises(ValueError, match="delay"):
        fc.to_sbml(fc.Model({"x": "-x(t - 1)"}), {"x": 1})
