"""What would give a printed point."""

import pytest

import fishery_common as fc


def test_a_discrepancy_names_the_smallest_change():
    found = fc.discrepancy({"rate": "a - b*x^2 - c"}, {"a": 10, "b": 1, "c": 1}, {"x": 3.1})
    assert found.residuals == pytest.approx({"rate": -0.61})
    assert found.changes[0] == pytest.approx({"a": 10.61})
    assert fc.discrepancy({"rate": "a + x"}, {"a": 1}, {"x": 1}).changes == []


def test_the_equations_are_read_in_the_names_of_the_parameters():
    found = fc.discrepancy({"rate": "r - qE - rx/K"}, {"r": 1, "q": 0.5, "E": 1, "K": 10}, {"x": 6})
    assert found.residuals == pytest.approx({"rate": -0.1})
