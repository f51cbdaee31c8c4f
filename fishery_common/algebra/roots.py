"""The solutions of a system of equations under sign constraints."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import sympy as sp

from ..text.aliases import Values
from .expressions import Formula, names_in, relative_residuals
from .faces import Root, Unknowns, are_zero, solve_on_faces
from .notation.reading import read_together
from .solvers.pieces import Pieces, pieces

MOST_UNKNOWNS = 12
_MOST_PIECES = 243


def solve(
    equations: Sequence[Formula],
    parameters: Values,
    *,
    non_negative: Sequence[str] = (),
    positive: Sequence[str] = (),
    real: Sequence[str] = (),
    sliding: bool = False,
) -> list[Root]:
    """Solve `equations = 0` for unknowns of given signs.

    Rational equations are solved by exact elimination, which misses no isolated solution, and others by a search.
    Every root is verified by its residual.

    Parameters
    ----------
    equations : sequence of str or sympy.Expr
        The formulas that must be zero.
    parameters : mapping of str to float
        A value for every name that is no unknown.
    non_negative : sequence of str, optional
        The unknowns that may be zero or positive; at most 12.
    positive : sequence of str, optional
        Those that must be positive.
    real : sequence of str, optional
        Those that may have any sign.
    sliding : bool, optional
        Whether a point on a jump counts too, if some mixture of the two sides is zero there.

    Returns
    -------
    list of Root
        Each has `values`, a dict by unknown; `free`, the unknowns along which it stands for a continuum;
        `exhaustive`, which is False after a search; and `shares`, if it lies on a jump.

    Raises
    ------
    ValueError
        If there are too many unknowns or jumps, or an equation divides by zero at these parameters.
    ArithmeticError
        If a solution fails its residual check.

    Examples
    --------
    >>> [root.values for root in fc.solve(["x*y - a", "x - y"], {"a": 4}, positive=["x", "y"])]
    [{'x': 2.0, 'y': 2.0}]
    """
    if isinstance(equations, str):
        raise ValueError(f"equations must be a list, such as [{equations!r:.60}].")
    if len(non_negative) > MOST_UNKNOWNS:
        raise ValueError(
            f"At most {MOST_UNKNOWNS} variables can be searched for zeros, not {len(non_negative)}."
        )
    unknowns = Unknowns(tuple(non_negative), tuple(positive), tuple(real))
    if any(isinstance(equation, str) for equation in equations):
        equations = read_together(equations, [*unknowns.names, *parameters], variables=()).formulas
    family = pieces(tuple(equations), unknowns.names)
    settings = [(0, 1, None) if sliding and s.kind == "jump" else (0, 1) for s in family.switches]
    has_stairs = any(switch.kind == "stair" for switch in family.switches)
    countless = has_stairs or math.prod(map(len, settings)) > _MOST_PIECES
    if countless and family.jumps:
        raise ValueError(
            "These equations jump at too many values of the unknowns to be solved piece by piece."
        )
    if countless or not family.switches:
        return solve_on_faces(tuple(equations), parameters, unknowns)
    roots: list[Root] = []
    for choice in product(*settings):
        chosen = {s.name: on for s, on in zip(family.switches, choice, strict=True) if on is not None}
        for root in _solve_piece(family, chosen, parameters, unknowns):
            if are_zero(equations, {**parameters, **root.values}):
                root = replace(root, shares={})
            elif not (sliding and root.shares):
                continue
            point = list(root.values.values())
            if not any(np.allclose(point, list(r.values.values()), rtol=1e-11, atol=0) for r in roots):
                roots.append(root)
    return roots


def _solve_piece(
    family: Pieces, chosen: Mapping[str, int], parameters: Values, unknowns: Unknowns
) -> Iterator[Root]:
    """The roots at which the `chosen` switches are as chosen, and the others are on their thresholds."""
    held = tuple(switch.name for switch in family.switches if switch.name not in chosen)
    fixed = [switch for switch in family.switches if switch.name in chosen]
    margins = [(2 * chosen[switch.name] - 1) * switch.level for switch in fixed]
    equations, known = family.piece(chosen), {**parameters, **chosen}
    for root in solve_on_faces(equations, parameters, unknowns.with_positive(held)):
        if root.free and not held:  # The point that stands for a continuum must be one within the piece.
            slacks = tuple(f"slack {i}" for i in range(len(margins)))
            inside = (*equations, *(m - sp.Symbol(s) for m, s in zip(margins, slacks, strict=True)))
            within = (r for r in solve_on_faces(inside, known, unknowns.with_positive(slacks)) if r.free)
            same_face = (
                r for r in within if all(bool(r.values[n]) == bool(x) for n, x in root.values.items())
            )
            root = replace(root, values=next(same_face, root).values)
        values = {**known, **root.values}
        room = relative_residuals(margins, values)
        if (room < -1e-12).any() or any(root.free or values[name] >= 1 for name in held):
            continue
        shares = {name: values[name] for name in held}
        for switch, gap in zip(fixed, room, strict=True):
            # A threshold at a stock of zero has no far side to be held from.
            if switch.kind == "jump" and gap < 1e-12 and any(values[n] for n in names_in(switch.level)):
                shares[switch.name] = float(chosen[switch.name])
        yield Root({name: values[name] for name in unknowns.names}, root.free, root.exhaustive, shares)
