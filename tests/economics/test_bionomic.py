import pytest

import fishery_common as fc

from .models import HALIBUT, RENT, TWO


def test_a_rent_that_does_not_vanish_with_the_effort_is_taken_whole():
    points = fc.bionomic_equilibria(TWO, "(x - c)*E - 0.07", ["E"]).points
    assert [point.efforts["E"] for point in points] == pytest.approx([0.1, 0.7])
    assert [point.state["x"] for point in fc.bionomic_equilibria(TWO, "x - c", ["E"]).points] == [0.2]
    with pytest.raises(ValueError, match="belongs to none of E, F"):
        fc.bionomic_equilibria(TWO, "(x - c)*E + (y - d)*F - 1", ["E", "F"])


def test_the_kinds_of_bionomic_equilibrium():
    (point,) = fc.bionomic_equilibria(HALIBUT, RENT, ["E"]).points
    assert (point.state["x"], point.efforts["E"]) == pytest.approx((17.5, 1.42 * (1 - 17.5 / 80.5)))
    assert fc.bionomic_equilibria(HALIBUT.at(c=100), RENT, ["E"]).kind == "infeasible"
    shared = fc.Model({"x": "x*(1 - x) - (E + F)*x"}, TWO.parameters)
    kinds = [
        fc.bionomic_equilibria(shared.at(d=d), "(x - c)*E + (x - d)*F", ["E", "F"]).kind for d in (0.2, 0.4)
    ]
    assert kinds == ["family", "over-determined"]


def test_bionomic_formulas_in_closed_form():
    (solution,) = fc.bionomic_formulas(HALIBUT, RENT, ["E"], {})
    assert fc.formula("r/q*(1 - c/(p*q*K))", solution["E"]).verdict == "reproduced"
