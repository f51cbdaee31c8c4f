"""Textbook theorems, each proved in one call, beside a false variant of each."""

import numpy as np
import pytest

import fishery_common as fc
from tests.theorems import PROVED, REFUTED, ROSENZWEIG, model, outcome

COMPETITION = model(N="r*N*(1 - (N + a*P)/K)", P="s*P*(1 - (P + b*N)/L)")
PREDATION = model(x="x*(r - a*x - b*y)", y="y*(c*x - d)")
CENTRE = model(x="x*(r - b*y)", y="y*(c*x - d)")
SIR = model(S="B - b*S*I - m*S", I="b*S*I - (g + m)*I")
SEIR = model(S="B - b*S*I - m*S", E="b*S*I - (k + m)*E", I="k*E - (g + m)*I")
BRUSSELATOR = model(x="A - (B + 1)*x + x^2*y", y="B*x - x^2*y")
CHAIN = model(x="x*(r - a*x - b*y)", y="y*(c*x - d - f*z)", z="z*(g*y - m)")
ALLEE = model(x="r*x*(x/A - 1)*(1 - x/K)")
HSU = "x - x_star - x_star*log(x/x_star) + (h + x_star)/(b*h)*(y - y_star - y_star*log(y/y_star))"
SIR_QUADRATIC = "(S - S_star + I - I_star)^2/2 + (2*m + g)/b*(I - I_star - I_star*log(I/I_star))"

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


GLOBAL = {
    "damped predation": (PREDATION, {"x": "c", "y": "b"}, None, ()),
    "its predator starves": (PREDATION, {"x": "c", "y": "b"}, {"x": "r/a", "y": 0}, "c*r <= a*d"),
    "a food chain": (CHAIN, {"x": 1, "y": "b/c", "z": "b*f/(c*g)"}, None, ()),
    "competitors coexist": (COMPETITION, {"N": "K*b/r", "P": "L*a/s"}, None, "a*b < 1"),
    "endemic SIR": (SIR, {"S": 1, "I": 1}, None, ()),
    "endemic SIR, by a V that couples": (SIR, SIR_QUADRATIC, None, ()),
    "endemic SEIR": (SEIR, {"S": 1, "E": 1, "I": "(k + m)/k"}, None, ()),
    "Holling's type II": (ROSENZWEIG, HSU, None, "K <= h + x"),
    "Gompertz": (model(x="r*x*log(K/x) - E*x"), {"x": 1}, None, ()),
    "theta-logistic": (model(x="r*x*(1 - (x/K)^n)"), {"x": 1}, None, ()),
    "stocking": (model(x="a - b*x"), "(x - x_star)^2", None, ()),
}


@pytest.mark.parametrize(("system", "function", "at", "assuming"), GLOBAL.values(), ids=GLOBAL)
def test_global_stability(system, function, at, assuming):
    assert outcome(fc.globally_stable(system, function, at=at, assuming=assuming)) == PROVED


FALSE = {
    "a centre": (CENTRE, {"x": "c", "y": "b"}, None, ()),
    "a centre beside a logistic stock": (
        model(**CENTRE.equations, z="z*(1 - z)"),
        {"x": "c", "y": "b", "z": 1},
        None,
        (),
    ),
    "a centre that V leaves out": (model(**CENTRE.equations, z="z*(1 - z)"), {"z": 1}, None, ()),
    "a predator that invades": (PREDATION, {"x": "c", "y": "b"}, {"x": "r/a", "y": 0}, ()),
    "an undamped food chain": (
        model(**CHAIN.equations | {"x": "x*(r - b*y)"}),
        {"x": 1, "y": "b/c", "z": "b*f/(c*g)"},
        None,
        (),
    ),
    "a line of equilibria": (COMPETITION, {"N": "K*b/r", "P": "L*a/s"}, None, "a*b = 1"),
    "an infection that spreads": (SIR, {"S": 1, "I": 1}, {"I": 0}, ()),
    "a latent one": (SEIR, {"S": 1, "E": 1, "I": "(k + m)/k"}, {"E": 0, "I": 0}, ()),
    "enrichment": (ROSENZWEIG, HSU, None, ()),
    "Gompertz reversed": (model(x="r*x*log(x/K) - E*x"), {"x": 1}, None, ()),
    "a negative weight": (model(x="r*x*((x/K)^n - 1)"), {"x": -1}, None, ()),
    "a V that is greatest at rest": (model(x="b*x - a"), "-(x - x_star)^2", None, ()),
    "an Allee effect, with a hypothesis on x": (ALLEE, {"x": 1}, {"x": "K"}, "x > A"),
    "a bounded V": (model(x="-x/(1 + x^2)^2 ", y="-y"), "x^2/(1 + x^2) + y^2", {"x": 0, "y": 0}, ()),
    "a pole": (model(x="(1 - x)/(x - 2)^2"), {"x": 1}, None, ()),
    "a flow that leaves the orthant": (
        model(x="(1 - x) - 9*(y - 1)", y="9*(x - 1) + 1 - y"),
        "(x - 1)^2 + (y - 1)^2",
        None,
        (),
    ),
    "a dead zone": (model(x="x*(max(1 - x, 0) - max(x - 2, 0))"), {"x": 1}, {"x": 1}, ()),
}


@pytest.mark.parametrize(("system", "function", "at", "assuming"), FALSE.values(), ids=FALSE)
@pytest.mark.thorough
def test_a_false_theorem_or_a_faulty_function_is_left_open(system, function, at, assuming):
    assert fc.globally_stable(system, function, at=at, assuming=assuming).verdict == "undetermined"


def test_a_function_that_fails_refutes_nothing():
    check = fc.globally_stable(PREDATION, {"x": "c", "y": "2*b"})
    assert check.verdict == "undetermined"
    assert "not the theorem" in check.detail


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


def test_an_equilibrium_may_be_barred_and_is_then_shown_so():
    model = fc.Model({"x": "x*(1 - x - y)", "y": "y*(c*x - d)"}, {"c": 2, "d": 1})
    check = fc.globally_stable(model, {"x": "x_bar", "y": "x_bar/c"})
    assert (check.verdict, check.evidence) == ("reproduced", "symbolic")
    shown = next(iter(check.parts.values())).latex["function"]
    assert r"\bar{y}" in shown
    assert "ast" not in shown
    assert fc.globally_stable(model, {"x": "x_bar", "y": "y_bar/c"}).verdict == "undetermined"
