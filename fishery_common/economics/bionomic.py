"""Open access: each fleet in use grows until it earns nothing."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from ..algebra.expressions import Expressions, Formula, expression, names_in
from ..algebra.faces import is_consistent
from ..algebra.rational import back_substituted, is_zero, isolate, simplified
from ..algebra.roots import solve
from ..dynamics.equilibrium import steady_equations
from ..model import Model, parameter_name
from ..text.aliases import Numbers, Values


@dataclass(frozen=True)
class BionomicPoint:
    """A state at which nothing changes and no fleet earns a rent.

    Attributes
    ----------
    state : dict of str to float
        The stocks, all positive.
    efforts : dict of str to float
        The efforts that were solved for, all positive.
    """

    state: Numbers
    efforts: Numbers


@dataclass(frozen=True)
class Bionomic:
    """The solutions of the steady-state and zero-rent equations with every stock and active effort positive.

    Attributes
    ----------
    kind : str
        "point" (isolated solutions), "family" (a continuum), "infeasible" (every solution has a negative or complex
        value) or "over-determined" (the equations conflict unless a stock or effort is zero).
    points : list of BionomicPoint
        Each solution's `state` and `efforts`, least effort first. A family is shown by one member.
    """

    kind: str
    points: list[BionomicPoint]


def zero_rent(model: Model, rent: Formula, effort: str) -> sp.Expr:
    """The rent that one fleet earns for each unit of its effort, which open access drives to zero.

    Parameters
    ----------
    model : Model
        The equations and their parameters' values.
    rent : str or sympy.Expr
        What is earned per unit of time, in the model's names, such as `"(p*q*x - c)*E"`.
    effort : str
        The parameter that is this fleet's effort.

    Returns
    -------
    sympy.Expr
        The part of the rent that vanishes with this effort, divided by it.

    Raises
    ------
    ValueError
        If a name is unknown.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x/K) - E*x"}, {"r": 1, "K": 100, "E": 0.2})
    >>> fc.zero_rent(model, "(x - 30)*E", "E")
    x - 30
    """
    total, effort = model.expression(rent), parameter_name(model, effort)
    return simplified((total - expression(total, **{effort: 0})) / sp.Symbol(effort))


def _break_even(model: Model, rent: Formula, efforts: Sequence[str]) -> list[sp.Expr]:
    """An equation for each fleet. A rent that does not vanish with the effort, as with a fixed cost, is taken whole."""
    idle = [*efforts, *(name for name, value in model.parameters.items() if not value)]
    remainder = expression(model.expression(rent), **dict.fromkeys(idle, 0))
    if not efforts or (not remainder.has(sp.nan, sp.zoo) and is_zero(remainder)):
        return [zero_rent(model, rent, effort) for effort in efforts]
    if len(efforts) > 1:
        raise ValueError(f"The rent has a part, {remainder}, that belongs to none of {', '.join(efforts)}.")
    return [model.expression(rent)]


def bionomic_equilibria(model: Model, rent: Formula, efforts: Sequence[str]) -> Bionomic:
    """The steady states of open access, in which each fleet in use has grown until it earns nothing.

    With one effort the whole rent is zero, fixed costs included. With several, each fleet's own part of it is.

    Parameters
    ----------
    model : Model
        The equations and their parameters' values.
    rent : str or sympy.Expr
        What is earned per unit of time, in the model's names, such as `"(p*q*x - c)*E"`.
    efforts : sequence of str
        The efforts to solve for. Others keep the model's values, so set that of a closed fishery to 0.

    Returns
    -------
    Bionomic
        The `points` with every stock and these efforts positive, and their `kind`, which says why if there is none.

    Raises
    ------
    ValueError
        If a name is unknown, or a part of the rent belongs to none of several fleets.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x/K) - E*x"}, {"r": 1, "K": 100, "E": 0.2})
    >>> fc.bionomic_equilibria(model, "(x - 30)*E", ["E"]).points
    [BionomicPoint(state={'x': 30.0}, efforts={'E': 0.7})]
    """
    efforts = [parameter_name(model, effort) for effort in efforts]
    unknowns = (*model.variables, *efforts)
    equations = (*steady_equations(model), *_break_even(model, rent, efforts))
    roots = solve(equations, model.parameters, positive=unknowns, sliding=True)
    if not roots:
        return Bionomic(
            "infeasible" if is_consistent(equations, unknowns, model.parameters) else "over-determined", []
        )
    points = [
        BionomicPoint(
            {name: root.values[name] for name in model.variables}, {e: root.values[e] for e in efforts}
        )
        for root in sorted(roots, key=lambda root: [root.values[effort] for effort in efforts])
    ]
    return Bionomic("family" if any(root.free for root in roots) else "point", points)


def bionomic_formulas(
    model: Model, rent: Formula, efforts: Sequence[str], closed: Values
) -> list[Expressions]:
    """The solutions of `bionomic_equilibria` in closed form, whatever their signs, for maps over the parameters.

    Unknowns are eliminated while some equation is linear in one; the last may be the root of a quadratic.

    Parameters
    ----------
    model : Model
        The equations and their parameters' values.
    rent : str or sympy.Expr
        What is earned per unit of time, in the model's names, such as `"(p*q*x - c)*E"`.
    efforts : sequence of str
        The efforts to solve for.
    closed : mapping of str to float
        Values to put in for other efforts: 0 for each fishery that is closed.

    Returns
    -------
    list of dict of str to sympy.Expr
        One solution or two, each with a formula for every variable and effort.

    Raises
    ------
    ValueError
        If the equations have no closed form of that kind.
    """
    efforts = [parameter_name(model, effort) for effort in efforts]
    equations = [
        expression(f, **closed)
        for f in (*_break_even(model.at(**closed), rent, efforts), *steady_equations(model))
    ]
    unknowns = {*model.variables, *efforts}
    known: Expressions = {}

    def steps() -> Iterator[tuple[sp.Expr, str, sp.Expr]]:
        for equation in sorted(equations, key=lambda f: len(unknowns.intersection(names_in(f)))):
            for name in sorted(unknowns.intersection(names_in(equation))):
                with suppress(ValueError):
                    yield equation, name, isolate(equation, name)

    while step := next(steps(), None):
        used, name, value = step
        equations = [expression(f, **{name: value}) for f in equations if f is not used]
        known = back_substituted(known, name, value)
        unknowns.remove(name)
    if not equations and not unknowns:
        return [known]
    if len(equations) == len(unknowns) == 1:
        name = unknowns.pop()
        if (polynomial := sp.Poly(sp.numer(simplified(equations[0])), sp.Symbol(name))).degree() == 2:
            a, b, c = polynomial.all_coeffs()
            roots = ((-b + sign * sp.sqrt(b**2 - 4 * a * c)) / (2 * a) for sign in (1, -1))
            return [back_substituted(known, name, root) for root in roots]
    raise ValueError("These equations have no closed form of that kind; use bionomic_equilibria.")
