"""Textbook theorems on global stability, beside false ones."""

import pytest

import fishery_common as fc
from tests.theorems import (
    ALLEE,
    CENTRE,
    CHAIN,
    COMPETITION,
    PREDATION,
    PROVED,
    ROSENZWEIG,
    SEIR,
    SIR,
    model,
    outcome,
)

HSU = "x - x_star - x_star*log(x/x_star) + (h + x_star)/(b*h)*(y - y_star - y_star*log(y/y_star))"
SIR_QUADRATIC = "(S - S_star + I - I_star)^2/2 + (2*m + g)/b*(I - I_star - I_star*log(I/I_star))"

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


def test_an_equilibrium_may_be_barred_and_is_then_shown_so():
    model = fc.Model({"x": "x*(1 - x - y)", "y": "y*(c*x - d)"}, {"c": 2, "d": 1})
    check = fc.globally_stable(model, {"x": "x_bar", "y": "x_bar/c"})
    assert (check.verdict, check.evidence) == ("reproduced", "symbolic")
    shown = next(iter(check.parts.values())).latex["function"]
    assert r"\bar{y}" in shown
    assert "ast" not in shown
    assert fc.globally_stable(model, {"x": "x_bar", "y": "y_bar/c"}).verdict == "undetermined"
