"""Why a printed point does not follow: how far it is from solving the equations, and what would make it."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..algebra.expressions import (
    Array,
    Arrays,
    Definitions,
    names_in,
    relative_residuals,
    vectorised,
)
from ..algebra.notation.reading import read_together
from ..algebra.solvers.newton import Rows, zeros
from ..text.aliases import Numbers, Values

_SOLVED = 1e-12  # A relative residual that is only round-off.
_MOST_STEPS = 40  # Of Newton's method.
_LARGEST_RATIO = 1e6  # A parameter that must change by more has run off to zero or infinity.
_TIE_DECIMALS = 7  # Changes that are equal but for round-off keep the order of their names.


@dataclass(frozen=True)
class Discrepancy:
    """How far a printed point is from solving the equations, and what would make it.

    Attributes
    ----------
    residuals : dict of str to float
        The value of each equation at the printed point.
    changes : list of dict
        Each maps one or two parameters to values that give the point exactly. The smallest, by its largest ratio,
        is first.
    parameters : mapping of str to float
        The values before any change.
    """

    residuals: Numbers
    changes: list[Numbers]
    parameters: Values

    def describe(self, change: Values) -> str:
        """One change in words.

        Parameters
        ----------
        change : mapping of str to float
            One of `changes`.

        Returns
        -------
        str
            Each new value, with its difference from the old one in per cent.
        """
        return " with ".join(
            f"{name} = {value:.5g} ({100 * (value / self.parameters[name] - 1):+.3g}%)"
            for name, value in change.items()
        )

    def __repr__(self) -> str:
        residuals = ", ".join(f"{label} = {value:.3g}" for label, value in self.residuals.items())
        remedy = "No change of one or two parameters was found that gives it."
        if self.changes:
            remedy = f"The smallest change found that gives it exactly is {self.describe(self.changes[0])}."
        return f"At the printed point, {residuals}. {remedy}"


def discrepancy(
    equations: Definitions,
    parameters: Values,
    printed: Values,
    *,
    positive: Values | None = None,
    real: Values | None = None,
) -> Discrepancy:
    """Put a printed point into the equations, and try every one and every two parameters to mend them.

    Parameters
    ----------
    equations : mapping of str to formula
        The side that should vanish of each equation, under a label.
    parameters : mapping of str to float
        The paper's values. One that is zero is not changed, and none changes its sign.
    printed : mapping of str to float
        The printed point.
    positive, real : mapping of str to float, optional
        Unknowns that were not printed, such as an effort or a shadow price, at the values for which the residuals are
        reported. They are solved for along with the parameters, by Newton's method from there.

    Returns
    -------
    Discrepancy
        The `residuals`, and the `changes` that were found. These do not show which value was misprinted.

    Raises
    ------
    ValueError
        If an equation cannot be read, or has a symbol with no value.

    Examples
    --------
    >>> found = fc.discrepancy({"dx/dt": "r*(1 - x/K) - E"}, {"r": 1, "K": 100, "E": 0.2}, {"x": 81})
    >>> found.describe(found.changes[0])
    'K = 101.25 (+1.25%)'
    """
    others = {**(positive or {}), **(real or {})}
    values = {**parameters, **others, **printed}
    formulas = tuple(read_together(list(equations.values()), values, variables=()).formulas)
    noise = np.abs(relative_residuals(formulas, values)) < _SOLVED
    residuals = dict(zip(equations, np.where(noise, 0, vectorised(formulas)(values)).tolist(), strict=True))
    candidates = [n for n in names_in(*formulas) if n not in {*printed, *others} and values[n]]
    sets = [*combinations(candidates, 1), *combinations(candidates, 2)]
    if not sets:
        return Discrepancy(residuals, [], dict(parameters))
    names = [*candidates, *others]
    # For each set, the columns of `names` that may move; a single parameter is listed twice.
    slots = np.array([[names.index(name) for name in (s[0], s[-1], *others)] for s in sets], int)
    moves = np.eye(len(names))[slots.reshape(len(sets), -1)]

    def moved(shift: Array) -> Arrays:
        columns = zip(names, np.moveaxis(shift, -1, 0), strict=True)
        return {
            n: values[n] + u * (abs(values[n]) or 1) if n in (real or ()) else values[n] * np.exp(u)
            for n, u in columns
        }

    def residual(amounts: Array, rows: Rows) -> Array:
        shift = (amounts[..., None, :] @ moves[rows])[..., 0, :]
        return np.moveaxis(relative_residuals(formulas, {**values, **moved(shift)}), 0, -1)

    shift = (zeros(residual, np.zeros(moves.shape[:2]), _SOLVED, _MOST_STEPS)[:, None] @ moves)[:, 0]
    size = np.abs(shift[:, : len(candidates)]).max(axis=1)
    solved = np.abs(shift).max(axis=1) < np.log(_LARGEST_RATIO)
    # A pair is of no interest if one of its members is enough.
    enough = {s[0] for s, good in zip(sets, solved, strict=True) if good and len(s) == 1}
    order = [i for i in np.argsort(size.round(_TIE_DECIMALS), kind="stable") if solved[i]]
    changes = [
        {name: float(moved(shift[i])[name]) for name in sets[i]}
        for i in order
        if len(sets[i]) == 1 or not enough & set(sets[i])
    ]
    return Discrepancy(residuals, changes, dict(parameters))
