"""Derivations for checking a paper's algebra: Jacobians, characteristic polynomials, Lyapunov functions."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import cache, reduce
from itertools import chain, combinations, count
from operator import add

import sympy as sp
from sympy.utilities.iterables import strongly_connected_components

from ..algebra.expressions import Formula, derivative, expression, in_steps, names_in, replaced
from ..algebra.notation.reading import read_together
from ..algebra.rational import eliminate
from ..algebra.undelayed import delays_of, marked, marked_class
from ..model import Model, parameter_name
from ..text.inputs import known_keys

# Older pickles of a Jacobian name this class. They do not say what the delay was.
WithoutDelay = marked_class(sp.Matrix, (sp.S.One,))


def jacobian(model: Model, /, **where: Formula) -> sp.Matrix:
    """The Jacobian with no delay, after the substitutions in `where`."""
    return marked(_substituted(reduce(add, model.system.jacobians), where, model.names), model.system.delays)


def _substituted(matrix: sp.Matrix, where: Mapping[str, Formula], names: Sequence[str]) -> sp.Matrix:
    """The definitions are read in these names, and may refer to each other in any order."""
    read = read_together([*chain(*where.items())], names, whole=where, variables=()).formulas
    steps = in_steps(dict(zip(read[::2], read[1::2], strict=True)))
    return matrix.applyfunc(lambda entry: replaced(entry, *steps))


def at_equilibrium(model: Model, /, **unknowns: str) -> dict[str, sp.Expr]:
    """Use the steady-state equations to eliminate symbols: `x="r"` solves dx/dt = 0 for r.

    Eliminating one parameter for each equation turns the variables into the coordinates of an arbitrary interior
    equilibrium. The equations are used in the order given.
    """
    unknowns = known_keys(unknowns, model.variables, "variable")
    return eliminate({name: model.rates[variable] for variable, name in unknowns.items()})


def per_head(rate: sp.Expr, x: sp.Symbol) -> sp.Expr:
    return sp.Add(*(term / x for term in sp.Add.make_args(rate)))


def coupled(matrix: sp.Matrix) -> list[list[int]]:
    """The rows of each diagonal block of the matrix's triangular form."""
    rows = range(matrix.rows)
    links = [(i, j) for i in rows for j in rows if matrix[i, j] != 0]
    return [sorted(block) for block in strongly_connected_components((rows, links))]


def _determinant(matrix: sp.Matrix) -> sp.Expr:
    """By minors and left unexpanded, since expanding is what makes SymPy slow."""
    rows = matrix.tolist()

    @cache
    def minor(columns: tuple[int, ...]) -> sp.Expr:
        """Of the last rows, in these columns."""
        if not columns:
            return sp.S.One
        row = rows[-len(columns)]
        terms = (
            (-1) ** i * row[column] * minor(columns[:i] + columns[i + 1 :])
            for i, column in enumerate(columns)
            if row[column] != 0
        )
        return sp.Add(*terms)

    return marked(minor(tuple(range(matrix.cols))), delays_of(matrix))


def characteristic_coefficients(matrix: sp.Matrix | Model) -> list[sp.Expr]:
    """The coefficients a₁ … aₙ of det(λI - matrix) = λⁿ + a₁λⁿ⁻¹ + … + aₙ."""
    matrix = jacobian(matrix) if isinstance(matrix, Model) else matrix
    return [
        (-1) ** k
        * sum(_determinant(matrix.extract(rows, rows)) for rows in combinations(range(matrix.rows), k))
        for k in range(1, matrix.rows + 1)
    ]


def characteristic_polynomial(matrix: sp.Matrix | Model, symbol: str | None = None, **at: Formula) -> sp.Expr:
    """det(zI - matrix). Of a model, det(zI - A₀ - Σ Aₖ·exp(-zτₖ)), which keeps its delays."""
    root = sp.Dummy()
    if isinstance(matrix, Model):
        present, *past = matrix.system.jacobians
        delayed = (sp.exp(-root * delay) * a for delay, a in zip(matrix.system.delays, past, strict=True))
        matrix = _substituted(sum(delayed, present), at, matrix.names)
    else:
        matrix = _substituted(matrix, at, names_in(*matrix))
    used = names_in(*matrix)
    if symbol in used:
        raise ValueError(f"The matrix uses {symbol!r}; choose another symbol for the polynomial.")
    choices = chain(["z", "lambda"], (f"z{i}" for i in count(1)))
    z = sp.Symbol(symbol or next(name for name in choices if name not in used))
    return _determinant(z * sp.eye(matrix.rows) - matrix.xreplace({root: z}))


def hurwitz_conditions(coefficients: Sequence[sp.Expr]) -> dict[str, sp.Expr]:
    """Quantities that are all positive exactly when every root of λⁿ + a₁λⁿ⁻¹ + … + aₙ has Re λ < 0.

    They are the coefficients and every second Hurwitz determinant (the Liénard–Chipart form).
    """
    a = dict(enumerate([sp.S.One, *coefficients]))
    conditions = {f"a{k}": a[k] for k in range(1, len(a))}
    for size in range(len(coefficients) - 1, 1, -2):
        conditions[f"H{size}"] = _determinant(sp.Matrix(size, size, lambda i, j: a.get(2 * j - i + 1, 0)))
    return conditions


def _capitals(variables: Collection[str]) -> dict[str, str]:
    """The name of each variable's equilibrium value: X for x, but N_star where the capital is a variable."""
    return {name: f"{name}_star" if name.upper() in variables else name.upper() for name in variables}


def volterra_term(x: sp.Expr, at: sp.Expr) -> sp.Expr:
    """The function that is least at x = `at`, and grows without bound towards 0 and ∞. At 0 it is x itself."""
    return x if at == 0 else x - at - at * sp.log(x / at)


def volterra(weights: Mapping[str, Formula], *, star: bool = False) -> sp.Expr:
    """The Lyapunov function Σ w·(x - X - X·log(x/X)).

    The equilibrium value of `x` is called `X`. It is `x_star` with `star`, or where the capital is a variable.
    """
    names = {name: f"{name}_star" for name in weights} if star else _capitals(weights)
    terms = (expression(w) * volterra_term(sp.Symbol(x), sp.Symbol(names[x])) for x, w in weights.items())
    return sp.Add(*terms)


def starred(relations: Mapping[str, sp.Expr], model: Model) -> dict[str, sp.Expr]:
    """Equilibrium relations with each variable renamed as in `volterra`, to stand beside the moving state."""
    capitals = _capitals(model.variables)
    if clash := set(capitals.values()) & set(model.names):
        raise ValueError(
            f"{', '.join(sorted(clash))} cannot name an equilibrium value: the model uses it. "
            "Use globally_stable, or volterra and equilibrium_of with star=True."
        )
    renamed = {sp.Symbol(name): sp.Symbol(capital) for name, capital in capitals.items()}
    return {
        capitals.get(name, name): model.read(value).xreplace(renamed) for name, value in relations.items()
    }


def orbital_derivative(model: Model, function: Formula) -> sp.Expr:
    """The rate of change of a function of the state and of t along solutions, with no delay."""
    read = model.read(function)
    terms = (derivative(read, x) * rate for x, rate in {"t": 1, **model.rates}.items())
    return marked(sp.Add(*terms), model.system.delays)


def sensitivity(model: Model, parameter: str) -> dict[str, sp.Expr]:
    """How each variable of an equilibrium moves with a parameter, by the implicit function theorem."""
    parameter = parameter_name(model, parameter)
    matrix = reduce(add, model.system.jacobians)  # Unmarked, for a lag does not move an equilibrium.
    push = sp.Matrix([-derivative(rate, parameter) for rate in model.rates.values()])
    return {
        name: _determinant(sp.Matrix.hstack(matrix[:, :i], push, matrix[:, i + 1 :])) / _determinant(matrix)
        for i, name in enumerate(model.variables)
    }
