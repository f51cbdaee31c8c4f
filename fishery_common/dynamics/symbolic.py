"""Derivations for checking a paper's algebra: Jacobians, characteristic polynomials, Lyapunov functions."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import sympy as sp

from ..algebra.expressions import Formula, derivative, expression
from ..algebra.rational import eliminate
from ..model import Model


def jacobian(model: Model, /, **where: Formula) -> sp.Matrix:
    """The Jacobian with no delay, after the substitutions in `where`."""
    first, *delayed = model.system.jacobians
    return sum(delayed, first).applyfunc(lambda entry: expression(entry, **where))


def at_equilibrium(model: Model, /, **unknowns: str) -> dict[str, sp.Expr]:
    """Use the steady-state equations to eliminate symbols: `x="r"` solves dx/dt = 0 for r.

    Eliminating one parameter for each equation turns the variables into the coordinates of an arbitrary interior
    equilibrium. The equations are used in the order given.
    """
    return eliminate({name: model.rates[variable] for variable, name in unknowns.items()})


def _determinant(matrix: sp.Matrix) -> sp.Expr:
    """By minors and left unexpanded, since expanding is what makes SymPy slow."""
    if matrix.rows == 1:
        return matrix[0]
    minors = (
        (-1) ** j * a * _determinant(matrix.minor_submatrix(0, j))
        for j, a in enumerate(matrix[0, :])
        if a != 0
    )
    return sp.Add(*minors)


def characteristic_coefficients(matrix: sp.Matrix) -> list[sp.Expr]:
    """The coefficients a₁ … aₙ of det(λI - matrix) = λⁿ + a₁λⁿ⁻¹ + … + aₙ."""
    return [
        (-1) ** k
        * sp.Add(*(_determinant(matrix.extract(rows, rows)) for rows in combinations(range(matrix.rows), k)))
        for k in range(1, matrix.rows + 1)
    ]


def characteristic_polynomial(matrix: sp.Matrix) -> sp.Expr:
    """det(zI - matrix), in the symbol z."""
    return _determinant(sp.Symbol("z") * sp.eye(matrix.rows) - matrix)


def hurwitz_conditions(coefficients: Sequence[sp.Expr]) -> dict[str, sp.Expr]:
    """Quantities that are all positive exactly when every root of λⁿ + a₁λⁿ⁻¹ + … + aₙ has Re λ < 0.

    They are the coefficients and every second Hurwitz determinant (the Liénard–Chipart form).
    """
    a = dict(enumerate([sp.S.One, *coefficients]))
    conditions = {f"a{k}": a[k] for k in range(1, len(a))}
    for size in range(len(coefficients) - 1, 1, -2):
        conditions[f"H{size}"] = _determinant(sp.Matrix(size, size, lambda i, j: a.get(2 * j - i + 1, 0)))
    return conditions


def volterra(weights: Mapping[str, Formula]) -> sp.Expr:
    """The Lyapunov function Σ w·(x - X - X·log(x/X)). The equilibrium value of `x` is called `X`."""
    terms = (
        expression(w) * expression("{0} - {1} - {1}*log({0}/{1})".format(n, n.upper()))
        for n, w in weights.items()
    )
    return sp.Add(*terms)


def starred(relations: Mapping[str, sp.Expr], model: Model) -> dict[str, sp.Expr]:
    """Equilibrium relations with each variable `x` renamed `X`, to stand beside the moving state."""
    capitals = {name: name.upper() for name in model.variables}
    if clash := set(capitals.values()) & {*model.variables, *model.parameters}:
        raise ValueError(f"{', '.join(sorted(clash))} cannot name an equilibrium value: the model uses it.")
    return {capitals.get(name, name): expression(value, **capitals) for name, value in relations.items()}


def orbital_derivative(model: Model, function: Formula) -> sp.Expr:
    """The rate of change of a function of the state along solutions, with no delay."""
    return sp.Add(*(derivative(function, name) * rate for name, rate in model.rates.items()))


def sensitivity(model: Model, parameter: str) -> dict[str, sp.Expr]:
    """How each variable of an equilibrium moves with a parameter, by the implicit function theorem."""
    matrix, push = jacobian(model), sp.Matrix([-derivative(rate, parameter) for rate in model.rates.values()])
    return {
        name: _determinant(sp.Matrix.hstack(matrix[:, :i], push, matrix[:, i + 1 :])) / _determinant(matrix)
        for i, name in enumerate(model.variables)
    }
