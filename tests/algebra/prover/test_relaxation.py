"""What z3 is told of terms that are not rational can prove, but never refute."""

import pytest

import fishery_common as fc
from tests.theorems import PROVED, outcome


@pytest.mark.parametrize(
    ("quantity", "assuming"),
    [
        ("x - 1 - log(x)", "x != 1"),
        ("1 - exp(-d*tau)", ()),
        ("(x - y)*(log(x) - log(y))", "x != y"),
        ("x^n - y^n", "x > y"),
        ("2 + sin(x) - tanh(x)", ()),
        ("pi - 3.14159", ()),
        ("x^0.3333333333333333 - 1", "x > 1"),
        ("max(a, b) - (a + b)/2", "a != b"),
        ("1 - (x > 2)*(x < 1)", ()),
    ],
)
def test_what_is_known_of_a_transcendental_term_can_prove(quantity, assuming):
    assert outcome(fc.positive(quantity, assuming=assuming)) == PROVED


@pytest.mark.parametrize(
    "quantity",
    ["exp(x) - 1 - x - x^2/2", "x - sin(x)", "exp(x)*exp(y) - exp(x + y/2)", "1.5 - sin(x) - cos(x)"],
)
def test_what_is_not_known_of_one_cannot_refute(quantity):
    assert fc.positive(quantity).verdict == "reproduced"
