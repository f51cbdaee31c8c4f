"""Derivations for checking a paper's algebra: Jacobians, characteristic polynomials, Lyapunov functions."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import cache, reduce
from itertools import chain, combinations, count
from operator import add

import sympy as sp

from ..algebra.expressions import (
    Definitions,
    Expressions,
    Formula,
    derivative,
    expression,
    in_steps,
    names_in,
    replaced,
)
from ..algebra.notation.reading import read_together
from ..algebra.rational import eliminate
from ..algebra.undelayed import delays_of, marked, marked_class
from ..model import Model, parameter_name
from ..text.inputs import known_keys

# Older pickles of a Jacobian name this class. They do not say what the delay was.
WithoutDelay = marked_class(sp.Matrix, (sp.S.One,))


def jacobian(model: Model, /, **where: Formula) -> sp.Matrix:
    """The Jacobian of a model, with no delay.

    If the model has a delay, a check of this matrix carries the hypothesis "no delay", and one that names the delay
    gets no verdict. That holds for its entries too, and through arithmetic, `subs`, `expand` and simplifying.
    `characteristic_polynomial(model)` keeps the delay.

    Parameters
    ----------
    model : Model
        Its parameters stay symbols.
    **where : formula
        Values for variables or parameters. They are read in the model's names, and may use each other in any order.

    Returns
    -------
    sympy.Matrix
        Entry (i, j) is the derivative of rate i by variable j, in the order of `model.variables`.

    Raises
    ------
    ValueError
        If a value cannot be read, or the values refer to each other in a circle.

    Examples
    --------
    >>> model = fc.Model({"x": "x*(r - a*x - b*y)", "y": "y*(c*x - d)"}, dict.fromkeys("rabcd", 1))
    >>> fc.jacobian(model, x="r/a", y=0)
    Matrix([
    [-r,     -b*r/a],
    [ 0, -d + c*r/a]])
    """
    return marked(_substituted(reduce(add, model.system.jacobians), where, model.names), model.system.delays)


def _substituted(matrix: sp.Matrix, where: Definitions, names: Sequence[str]) -> sp.Matrix:
    """The definitions are read in these names, and may refer to each other in any order."""
    read = read_together([*chain(*where.items())], names, whole=where, variables=()).formulas
    steps = in_steps(dict(zip(read[::2], read[1::2], strict=True)))
    return matrix.applyfunc(lambda entry: replaced(entry, *steps))


def at_equilibrium(model: Model, /, **unknowns: str) -> Expressions:
    """Use the steady-state equations to eliminate one symbol each.

    Eliminating a parameter for each equation turns the variables into the coordinates of an arbitrary interior
    equilibrium. In a check, `assuming=[equilibrium_of(model)]` does the same and chooses the symbols itself.

    Parameters
    ----------
    model : Model
        The equations.
    **unknowns : str
        For a variable, the symbol to solve its equation for: `x="r"` solves dx/dt = 0 for r. They are used in order.

    Returns
    -------
    dict of str to sympy.Expr
        Each symbol's value, to pass to a check as `given`.

    Raises
    ------
    ValueError
        If a keyword is not a variable, or an equation is not linear in its symbol.

    Examples
    --------
    >>> model = fc.Model({"x": "x*(r - a*x - b*y)", "y": "y*(c*x - d)"}, dict.fromkeys("rabcd", 1))
    >>> fc.at_equilibrium(model, x="r", y="d")
    {'r': a*x + b*y, 'd': c*x}
    """
    unknowns = known_keys(unknowns, model.variables, "variable")
    return eliminate({name: model.rates[variable] for variable, name in unknowns.items()})


def per_head(rate: sp.Expr, x: sp.Symbol) -> sp.Expr:
    return sp.Add(*(term / x for term in sp.Add.make_args(rate)))


def coupled(matrix: sp.Matrix) -> list[list[int]]:
    """The rows of each diagonal block of the matrix's triangular form."""
    return [sorted(block) for block in matrix.strongly_connected_components()]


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
    """The coefficients a₁ … aₙ of det(λI - matrix) = λⁿ + a₁λⁿ⁻¹ + … + aₙ.

    Parameters
    ----------
    matrix : sympy.Matrix or Model
        A square matrix. A model stands for its `jacobian`, which has no delay.

    Returns
    -------
    list of sympy.Expr
        The n coefficients, not multiplied out.

    Examples
    --------
    >>> model = fc.Model({"x": "x*(r - a*x - b*y)", "y": "y*(c*x - d)"}, dict.fromkeys("rabcd", 1))
    >>> fc.characteristic_coefficients(fc.jacobian(model, x=0, y=0))
    [d - r, -d*r]
    """
    matrix = jacobian(matrix) if isinstance(matrix, Model) else matrix
    return [
        (-1) ** k
        * sum(_determinant(matrix.extract(rows, rows)) for rows in combinations(range(matrix.rows), k))
        for k in range(1, matrix.rows + 1)
    ]


def characteristic_polynomial(matrix: sp.Matrix | Model, symbol: str | None = None, **at: Formula) -> sp.Expr:
    """The characteristic function of a matrix, det(zI - J), or of a model with its delays kept.

    That of a model is det(zI - A₀ - Σ Aₖ·exp(-z·τₖ)), where Aₖ has the derivatives by the values at the delay τₖ.

    Parameters
    ----------
    matrix : sympy.Matrix or Model
        A square matrix, or a model.
    symbol : str, optional
        The name of the unknown. By default it is z, unless the matrix uses that: then `lambda`, or else z1, z2, …
    **at : formula
        Values for variables or parameters, as in `jacobian`.

    Returns
    -------
    sympy.Expr
        The determinant, not multiplied out.

    Raises
    ------
    ValueError
        If the matrix uses `symbol`, or a value cannot be read.

    Examples
    --------
    >>> delayed = fc.Model({"x": "r*x*(1 - x(t - tau)/K)"}, {"r": 1, "K": 100, "tau": 1})
    >>> fc.characteristic_polynomial(delayed, x="K")
    r*exp(-tau*z) + z
    >>> fc.characteristic_polynomial(fc.jacobian(delayed, x="K"))
    r + z
    """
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


def hurwitz_conditions(coefficients: Sequence[sp.Expr]) -> Expressions:
    """Quantities that are all positive exactly when every root of λⁿ + a₁λⁿ⁻¹ + … + aₙ has Re λ < 0.

    They are the coefficients and every second Hurwitz determinant (the Liénard–Chipart form).
    """
    a = dict(enumerate([sp.S.One, *coefficients]))
    conditions = {f"a{k}": a[k] for k in range(1, len(a))}
    for size in range(len(coefficients) - 1, 1, -2):
        conditions[f"H{size}"] = _determinant(sp.Matrix(size, size, lambda i, j: a.get(2 * j - i + 1, 0)))
    return conditions


def _capitals(variables: Collection[str], star: bool = False) -> dict[str, str]:
    """The name of each variable's equilibrium value: X for x, but N_star where the capital is a variable."""
    return {name: f"{name}_star" if star or name.upper() in variables else name.upper() for name in variables}


def volterra_term(x: sp.Expr, at: sp.Expr) -> sp.Expr:
    """The function that is least at x = `at`, and grows without bound towards 0 and ∞. At 0 it is x itself."""
    return x if at == 0 else x - at - at * sp.log(x / at)


def volterra(weights: Definitions, *, star: bool = False) -> sp.Expr:
    """The Lyapunov function Σ w·(x - X - X·log(x/X)).

    Parameters
    ----------
    weights : mapping of str to formula
        The weight w of each variable x.
    star : bool, optional
        Call the equilibrium value `x_star`, as `equilibrium_of(model, star=True)` does. Otherwise it is `X`, as in
        `starred`, unless that capital is a variable.

    Returns
    -------
    sympy.Expr
        The function, for `orbital_derivative`. `globally_stable` takes the weights themselves.

    Raises
    ------
    ValueError
        If a formula cannot be read.

    Examples
    --------
    >>> fc.volterra({"x": "c"}, star=True)
    c*(x - x_star*log(x/x_star) - x_star)
    """
    names = _capitals(weights, star)
    terms = (expression(w) * volterra_term(sp.Symbol(x), sp.Symbol(names[x])) for x, w in weights.items())
    return sp.Add(*terms)


def starred(relations: Mapping[str, sp.Expr], model: Model) -> Expressions:
    """Equilibrium relations with each variable renamed as in `volterra`, to stand beside the moving state.

    Parameters
    ----------
    relations : mapping of str to formula
        Relations among the coordinates and the parameters, as from `at_equilibrium`.
    model : Model
        It says which names are variables.

    Returns
    -------
    dict of str to sympy.Expr
        The relations with X for x, to pass to a check as `given`.

    Raises
    ------
    ValueError
        If the model already uses one of the new names.

    Examples
    --------
    >>> model = fc.Model({"x": "x*(r - a*x - b*y)", "y": "y*(c*x - d)"}, dict.fromkeys("rabcd", 1))
    >>> fc.starred(fc.at_equilibrium(model, y="d"), model)
    {'d': X*c}
    """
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
    """The rate of change of a function along solutions, ∂V/∂t + Σ ∂V/∂x·dx/dt, with no delay.

    If the model has a delay, a check of the result says that it was left out, as with `jacobian`.

    Parameters
    ----------
    model : Model
        The equations.
    function : str or sympy.Expr
        A function of the variables and of t, read in the model's names. Any other name in it is a constant.

    Returns
    -------
    sympy.Expr
        The derivative, not simplified.

    Raises
    ------
    ValueError
        If a formula cannot be read.

    Examples
    --------
    >>> model = fc.Model({"x": "x*(r - a*x - b*y)", "y": "y*(c*x - d)"}, dict.fromkeys("rabcd", 1))
    >>> fc.orbital_derivative(model, "c*x + b*y").expand()
    -a*c*x**2 - b*d*y + c*r*x
    """
    read = model.read(function)
    terms = (derivative(read, x) * rate for x, rate in {"t": 1, **model.rates}.items())
    return marked(sp.Add(*terms), model.system.delays)


def sensitivity(model: Model, parameter: str) -> Expressions:
    """How each variable of an equilibrium moves with a parameter, by the implicit function theorem.

    Parameters
    ----------
    model : Model
        The equations.
    parameter : str
        The name of one of its parameters.

    Returns
    -------
    dict of str to sympy.Expr
        Each variable's derivative. It holds where the variables are the coordinates of a simple equilibrium.

    Raises
    ------
    ValueError
        If the model has no such parameter.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x/K) - q*E*x"}, {"r": 1, "K": 100, "q": 0.5, "E": 0.4})
    >>> shift = fc.sensitivity(model, "E")["x"]
    >>> fc.formula("-qK/r", shift, assuming=[fc.equilibrium_of(model)]).verdict
    'reproduced'
    """
    parameter = parameter_name(model, parameter)
    matrix = reduce(add, model.system.jacobians)  # Unmarked, for a lag does not move an equilibrium.
    push = sp.Matrix([-derivative(rate, parameter) for rate in model.rates.values()])
    return {
        name: _determinant(sp.Matrix.hstack(matrix[:, :i], push, matrix[:, i + 1 :])) / _determinant(matrix)
        for i, name in enumerate(model.variables)
    }
