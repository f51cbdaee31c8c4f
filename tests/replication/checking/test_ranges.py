"""The default of positive symbols never narrows a hypothesis."""

import pytest

import fishery_common as fc
from tests.theorems import PROVED, REFUTED, model, outcome

ALLEE = model(x="r*x*(x - A)*(1 - x/K)")


def test_a_hypothesis_can_let_a_symbol_vanish():
    assert outcome(fc.positive("q*E", assuming="E >= 0")) == REFUTED
    assert outcome(fc.locally_stable(model(x="r*x*(1 - x/K)"), assuming="x >= 0")) == REFUTED
    assert outcome(fc.formula("r - q*E", "r", assuming="E = 0")) == PROVED
    assert outcome(fc.positive("E", assuming="E = 0 or E > 1")) == REFUTED


def test_a_symbol_that_may_be_negative_is_not_taken_for_positive():
    assert outcome(fc.positive("m + 0.5", assuming="-1 < m < 1")) == REFUTED
    assert outcome(fc.positive("m + 1", assuming="-1 < m < 1")) == PROVED
    assert outcome(fc.positive("m", assuming="m < 1")) == PROVED
    assert outcome(fc.positive("x(t - 1) + x^2", signed="x")) == REFUTED


@pytest.mark.parametrize(
    "hypothesis",
    [
        "-K < A < K",
        "abs(A) < 1",
        "abs(A) < K",
        "A^2 < 1",
        "(A - 1)^2 < 4",
        "A != 0",
        "A = -1",
        "A < 0 or A > K",
    ],
)
def test_a_hypothesis_that_lets_a_symbol_be_negative_is_followed(hypothesis):
    check = fc.locally_stable(ALLEE, at={"x": 0}, assuming=hypothesis)
    assert outcome(check) == REFUTED
    assert check.point["A"] < 0 < check.point.get("K", 1)


@pytest.mark.parametrize("hypothesis", ["A > -K", "A + K > 0", "A/K > -1", "abs(A/K) < 1"])
def test_one_that_does_not_say_which_symbol_gets_no_verdict_that_depends_on_it(hypothesis):
    check = fc.locally_stable(ALLEE, at={"x": 0}, assuming=hypothesis)
    assert check.verdict == "undetermined"
    assert "signed" in check.detail
    assert outcome(fc.locally_stable(ALLEE, at={"x": 0}, assuming=hypothesis, signed="A")) == REFUTED
    assert outcome(fc.positive("1 + (A*K)^2", assuming=hypothesis)) == PROVED


@pytest.mark.parametrize(
    "hypothesis", ["A < K", "r/K > 0", "A > K - r", "A^2 < r*K", "abs(A - K) < r", "1/(1 + A) > 1/2"]
)
def test_an_ordinary_hypothesis_keeps_the_default(hypothesis):
    assert outcome(fc.locally_stable(ALLEE, at={"x": 0}, assuming=hypothesis)) == PROVED


def test_the_default_is_shown_where_the_model_has_the_other_sign():
    assert "A > 0" in fc.locally_stable(ALLEE.at(A=-1), at={"x": 0}).assuming
    assert "A > 0" not in fc.locally_stable(ALLEE.at(A=-1), at={"x": 0}, signed="A").assuming


def test_a_stock_stays_positive_under_a_square():
    assert outcome(fc.locally_stable(model(x="1 - x^2"), assuming="x^2 < 3")) == PROVED
    assert outcome(fc.positive("x(t - 1) - 1", assuming="x(t - 1)^2 > 1")) == PROVED
