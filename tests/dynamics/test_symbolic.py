"""Jacobians and characteristic polynomials, read in the model's names."""

import numpy as np
import pytest
import sympy as sp

import fishery_common as fc
from tests.theorems import HUTCHINSON, LOGISTIC, PROVED, model, outcome


def test_the_characteristic_equation_of_a_model_keeps_its_delay():
    assert fc.characteristic_polynomial(HUTCHINSON, x="K") == fc.expression("z + r*exp(-z*tau)")
    assert fc.characteristic_polynomial(HUTCHINSON, "s", x="K", τ=0) == fc.expression("s + r")
    assert fc.characteristic_polynomial(LOGISTIC) == fc.characteristic_polynomial(fc.jacobian(LOGISTIC))


def test_the_characteristic_roots_are_its_zeros():
    system = fc.Model({"x": "x*(2 - x(t - a) - z)", "z": "x(t - b)*z(t - b) - z"}, {"a": 0.7, "b": 1.3})
    point = fc.interior_equilibrium(system)
    polynomial = fc.characteristic_polynomial(system).subs({**system.parameters, **point.state})
    values = [complex(polynomial.subs(sp.Symbol("lambda"), root)) for root in point.eigenvalues[:4]]
    assert np.abs(values).max() < 1e-8


def test_a_place_is_read_in_the_names_of_the_model():
    assert outcome(fc.formula("qE - r", fc.jacobian(LOGISTIC, x="K(1 - qE/r)")[0, 0])) == PROVED
    assert (
        outcome(fc.formula("z + r - qE", fc.characteristic_polynomial(LOGISTIC, x="K(1 - qE/r)"))) == PROVED
    )


def test_coordinates_may_refer_to_each_other_in_any_order():
    system = model(x="r*x*(1 - x/K) - a*x*y", y="c*x*y - d*y")
    x, y = "d/c", "r/a*(1 - x/K)"
    assert fc.jacobian(system, x=x, y=y) == fc.jacobian(system, y=y, x=x)
    assert outcome(fc.formula("c*r/a*(1 - d/(c*K))", fc.jacobian(system, x=x, y=y)[1, 0])) == PROVED
    with pytest.raises(ValueError, match="leads back"):
        fc.jacobian(system, x="y", y="x")
