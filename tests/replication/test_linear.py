"""Textbook theorems, each proved in one call, beside a false variant of each."""

import numpy as np
import pytest

import fishery_common as fc
from tests.theorems import (
    ALLEE,
    BRUSSELATOR,
    CENTRE,
    COMPETITION,
    DAMPED,
    PROVED,
    REFUTED,
    ROSENZWEIG,
    SEIR,
    model,
    outcome,
)

AT_REST = fc.at_equilibrium(DAMPED, x="r", y="m")

LOCAL = {
    "Rosenzweig–MacArthur": (ROSENZWEIG, None, "K < h + 2*x", "K < 1.01*h + 2*x"),
    "its prey alone": (ROSENZWEIG, {"x": "K", "y": 0}, "a*b*K/(h + K) < m", "a*b*h/(h + K) < m"),
    "competitors coexist": (COMPETITION, None, "a*b < 1", "a < 1"),
    "one competitor excludes": (COMPETITION, {"P": 0}, "L < b*K", "K < a*L"),
    "Brusselator": (BRUSSELATOR, None, "B < 1 + A^2", "B < 1 + A^2 + A/100"),
    "an infection dies out": (SEIR, {"E": 0, "I": 0}, "b*k*S < (k + m)*(g + m)", "b*k*S < (k + m)*(g + 2*m)"),
    "Allee effect": (ALLEE, None, "2*x > A + K", "x >= A"),
}


@pytest.mark.parametrize(("system", "at", "true", "false"), LOCAL.values(), ids=LOCAL)
def test_local_stability(system, at, true, false):
    assert outcome(fc.locally_stable(system, at=at, assuming=[true])) == PROVED
    refuted = fc.locally_stable(system, at=at, assuming=[false])
    assert outcome(refuted) == REFUTED

    # The witness, by plain floating-point arithmetic: at rest, within the hypothesis, and unstable.
    values = dict(system.parameters) | refuted.point
    values |= {name: system.evaluate(value, **values) for name, value in (at or {}).items()}
    assert [system.evaluate(rate, **values) for rate in system.rates.values()] == pytest.approx(
        [0] * len(system.variables), abs=1e-9
    )
    assert system.evaluate(f"({false})", **values) == 1
    assert np.linalg.eigvals(np.array(fc.jacobian(system, **values), float)).real.max() > 0


def test_linearising_decides_nothing_on_the_axis_or_on_a_kink():
    cubic, kinked = model(x="-(x - a)^3"), model(x="1.5*max(x - 1, 0) - (x - 1)")
    for system in (cubic, CENTRE, kinked):
        assert fc.locally_stable(system).verdict == fc.unstable(system).verdict == "undetermined"
    assert outcome(fc.globally_stable(cubic, {"x": 1})) == PROVED


@pytest.mark.parametrize("coordinate", ["x", "x_star", "x^*", "X"])
def test_a_coordinate_may_be_written_as_the_paper_does(coordinate):
    assert outcome(fc.locally_stable(ROSENZWEIG, assuming=f"K < h + 2{coordinate}")) == PROVED


def test_instability():
    assert outcome(fc.unstable(ROSENZWEIG, assuming="K > h + 2*x")) == PROVED
    assert outcome(fc.unstable(ROSENZWEIG, assuming="K > h + x")) == REFUTED
    assert outcome(fc.unstable(ROSENZWEIG, at={"x": 0, "y": 0})) == PROVED


@pytest.mark.parametrize(
    "names", [("N", "P"), ("x", "X"), ("E", "I"), ("z", "lambda"), ("β", "γ"), ("x", "x_star")]
)
def test_any_names_will_do(names):
    prey, predator = names
    system = model(**{prey: f"{prey}*(r - a*{prey} - b*{predator})", predator: f"{predator}*(c*{prey} - d)"})
    assert outcome(fc.locally_stable(system)) == PROVED
    assert outcome(fc.globally_stable(system, {prey: "c", predator: "b"})) == PROVED


def test_the_values_of_the_parameters_play_no_part():
    assert fc.locally_stable(ROSENZWEIG.at(K=0.5)) == fc.locally_stable(ROSENZWEIG.at(K=50))


def test_routh_hurwitz():
    assert outcome(fc.routh_hurwitz(fc.jacobian(DAMPED), AT_REST)) == ("reproduced", "symbolic")
    assert fc.routh_hurwitz(fc.jacobian(DAMPED, a=0), AT_REST | {"a": 0}).verdict == "contradicted"
    loop = fc.Model({"x": "-x - g*z", "y": "x - y", "z": "y - z"}, {"g": 1})  # Stable for a gain below 8.
    verdicts = [fc.routh_hurwitz(fc.jacobian(loop, g=g)).verdict for g in (7.99, 8.01)]
    assert verdicts == ["reproduced", "contradicted"]


@pytest.mark.parametrize(
    ("rates", "value"),
    [
        ({"x": "r*x*(1 - (x/K)^{0}) - E*x"}, 2),
        ({"x": "x*(1 - x/4) - x*y/(1 + x)", "y": "y*(x/(1 + x) - {0})"}, 0.5),
        ({"x": "x*(1 - x/4) - x*y/(1 + x)", "y": "y*(x/(1 + x) - {0})"}, 0.75),
        ({"x": "a*x^{0}/(1 + x^{0}) - x"}, 2),
        ({"x": "x*(1 - x) - {0}*x(t - 1)*x"}, 3),
    ],
)
def test_a_literal_may_become_a_parameter(rates, value):
    literal, named = (model(**{x: rate.format(n) for x, rate in rates.items()}) for n in (value, "n"))
    for theorem in (fc.locally_stable, fc.unstable):
        assert outcome(theorem(named, assuming=f"n = {value}")) == outcome(theorem(literal))
        assert theorem(literal).verdict != "undetermined"


@pytest.mark.parametrize("unit", ["1e-6", "1e12"])
def test_the_unit_of_a_stock_plays_no_part(unit):
    x = f"({unit}*x)"
    rescaled = model(x=f"r*x*(1 - {x}/K) - a*x*y/(h + {x})", y=f"b*a*{x}*y/(h + {x}) - m*y")
    assert outcome(fc.locally_stable(rescaled, assuming=f"K < h + 2*{x}")) == PROVED
    assert outcome(fc.locally_stable(rescaled, assuming=f"K < 1.01*h + 2*{x}")) == REFUTED
