"""Each name means one thing throughout a check."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import fishery_common as fc
from tests.theorems import LOGISTIC, PROVED, REFUTED, outcome


def test_floating_point_input_is_not_held_against_a_formula():
    x = sp.Symbol("x")
    assert outcome(fc.formula("0.3*x + x^2/3", 0.1 * 3 * x + (1 / 3) * x**2)) == PROVED
    assert outcome(fc.formula("1/3", Fraction(1, 3))) == PROVED
    assert outcome(fc.formula("0.2", "a*b", {"a": np.float32(0.1), "b": np.array(2.0)})) == PROVED
    assert fc.formula("sqrt(2)*x", math.sqrt(2) * x).verdict == "undetermined"


@pytest.mark.parametrize(
    ("printed", "derived"),
    [
        ("r·K/4", "r*K/4"),
        ("rK/4", "r*K/4"),
        ("α*x", "alpha*x"),
        ("a_1", "a1"),
        ("a₁ x²", "a1*x^2"),
        ("π", "pi"),
        ("r*\N{GREEK CAPITAL LETTER KAPPA}*\N{CYRILLIC SMALL LETTER HA}", "r*K*x"),
        ("e^(-d*tau)", "exp(-d*tau)"),
        ("K(1 − E/r)", "K - K*E/r"),
        ("beta(1 + a)", "beta + a*beta"),
    ],
)
def test_another_spelling_is_the_same_formula(printed, derived):
    for pair in ((printed, derived), (derived, printed), (printed, fc.expression(derived))):
        assert outcome(fc.formula(*pair)) == PROVED


def test_a_reading_is_shown_and_a_wrong_symbol_is_still_wrong():
    assert "Read rK as r·K" in fc.formula("rK/4", "r*K/4").detail
    assert outcome(fc.formula("a*y", "a*x")) == REFUTED
    assert outcome(fc.formula("a*x(t - tau)", "b*x(t - tau)")) == REFUTED
    assert outcome(fc.formula("a*x(t - tau)", "a*x(t - 2*tau)")) == REFUTED
    assert outcome(fc.positive("α - b", {"alpha": "β_1 + b"}, assuming="beta1 > 2")) == PROVED


def test_a_delayed_value_follows_its_delay():
    assert outcome(fc.formula("x(t - tau)", "x(t - 2*s)", {"tau": "2*s"})) == PROVED
    assert outcome(fc.formula("x(t - tau)", "x", tau=0)) == PROVED
    with pytest.raises(ValueError, match="has no value"):
        fc.formula("x(t - tau)", "x(t - 1)", assuming="tau = 1")


@pytest.mark.parametrize("name", ["x", "x^*", "x_star", "x̄", "X"])
def test_a_coordinate_has_the_same_names_in_every_check(name):
    at_rest = fc.equilibrium_of(LOGISTIC)
    assert outcome(fc.positive(f"K - {name}", assuming=at_rest)) == PROVED
    assert outcome(fc.formula("K(1 - qE/r)", name, assuming=at_rest)) == PROVED
    assert outcome(fc.positive(name, assuming=[at_rest, f"{name} >= 0"])) == REFUTED


def test_a_name_that_is_defined_is_not_a_coordinate():
    at_rest = fc.equilibrium_of(LOGISTIC)
    assert outcome(fc.positive("x_star - x", assuming=at_rest, x_star="K")) == PROVED
    assert "Read X as x" in fc.positive("K - X", assuming=at_rest).detail
