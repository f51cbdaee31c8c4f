"""What z3 is told of terms that are not rational can prove, but never refute."""

import pytest

import fishery_common as fc
from tests.theorems import PROVED, REFUTED, outcome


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


@pytest.mark.parametrize(("step", "below", "on"), [("sign", -1, 0), ("step", 0, 0.5)])
def test_a_step_is_described_exactly(step, below, on):
    for relation, height in (("<", below), ("=", on), (">", 1)):
        assert outcome(fc.formula(f"{step}(x^2 - y^2)", height, assuming=f"x^2 {relation} y^2")) == PROVED
        assert outcome(fc.formula(f"{step}(x - y)", height + 1, assuming=f"x {relation} y")) == REFUTED
