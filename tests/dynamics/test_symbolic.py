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


def test_an_orbital_derivative_includes_time():
    rate = fc.orbital_derivative(model(x="-x"), "exp(3*t)*x^2")
    assert sp.expand(rate) == fc.expression("exp(3*t)*x^2")


@pytest.mark.parametrize(
    ("weights", "function"),
    [
        ({"N": 1, "P": "w"}, "N - N_star - N_star*log(N/N_star) + w*(P - P_star - P_star*log(P/P_star))"),
        ({"x": 1, "E": "w"}, "x - X - X*log(x/X) + w*(E - E_star - E_star*log(E/E_star))"),
        ({"x": 1, "X": 2}, "x - x_star - x_star*log(x/x_star) + 2*(X - X_star - X_star*log(X/X_star))"),
    ],
)
def test_a_volterra_function_takes_any_names(weights, function):
    assert sp.expand(fc.volterra(weights) - fc.expression(function)) == 0


def test_capital_variables_work_with_starred():
    fishery = model(x="x*(r - a*x - q*E)", E="E*(p*x - c)")
    rate = fc.orbital_derivative(fishery, fc.volterra({"x": 1, "E": "q/p"}))
    given = fc.starred(fc.at_equilibrium(fishery, x="r", E="c"), fishery)
    assert outcome(fc.decreasing(rate, "-a*(x - X)^2", given)) == PROVED


def test_a_characteristic_polynomial_keeps_clear_of_the_model():
    matrix = fc.jacobian(model(z="z*(1 - z)"))
    assert fc.characteristic_polynomial(matrix) == fc.expression("lambda - 1 + 2*z")
    assert fc.characteristic_polynomial(matrix, "s") == fc.expression("s - 1 + 2*z")
    with pytest.raises(ValueError, match="another symbol"):
        fc.characteristic_polynomial(matrix, "z")


def test_a_model_stands_for_its_jacobian():
    assert fc.characteristic_coefficients(LOGISTIC) == [-fc.jacobian(LOGISTIC).trace()]
