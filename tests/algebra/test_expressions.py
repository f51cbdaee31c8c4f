"""Derivatives of text and of SymPy agree."""

import pytest

import fishery_common as fc
from tests.theorems import HUTCHINSON


@pytest.mark.parametrize("source", [HUTCHINSON.equations["x"], "r*x*(1 - x(t - tau)/K)"])
def test_a_derivative_may_be_by_a_delayed_value(source):
    assert fc.derivative(source, "x(t - τ)") == fc.expression("-r*x/K")
    assert fc.derivative(source, "x") == fc.expression("r*(1 - x(t - tau)/K)")
