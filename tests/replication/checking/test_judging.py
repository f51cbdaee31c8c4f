"""No verdict rests on a guess at what a word means."""

import pytest

import fishery_common as fc
from tests.theorems import REFUTED, outcome


@pytest.mark.parametrize(
    "check",
    [
        lambda: fc.positive("af + bc - be", assuming=["c >= e"]),
        lambda: fc.positive("a1x - a2x", assuming=["a1 > a2"]),
        lambda: fc.formula("ab/ac", "bd/cd"),
        lambda: fc.formula("qE - r", fc.expression("Eq - r")),
    ],
)
def test_a_counter_example_that_needs_a_product_to_be_a_name_is_refused(check):
    with pytest.raises(ValueError, match="names or products"):
        check()


def test_a_statement_that_fails_on_either_reading_is_contradicted():
    assert outcome(fc.positive("af + bc - be", assuming=["c <= e"])) == REFUTED
    assert outcome(fc.positive("p*q - cost")) == REFUTED
