"""Positive solutions of any system, by Newton's method from many starts.

Unknowns are taken in logarithms, and an equation as the logarithm of its gains over its losses. That form has no
units and is nearly linear far from a root, so starts may span twenty orders of magnitude. They are centred on the
sizes at which the equations' terms balance, so the search is the same in any units.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ...text.aliases import Names, Values
from ..expressions import Array, Formulas, evaluate, relative_residuals
from .newton import differences, zeros

_STARTS, _ITERATIONS = 400, 60
# How far from its typical size an unknown starts. Much further out, x/(1 + x) - 1 would pass for zero.
_REACH = np.log(1e12)
_FURTHEST = np.log(1e40)  # How far it is followed. Beyond `_REACH`, only a simple root is believed.
_TOLERANCE = 1e-14


class Found(NamedTuple):
    """A solution, and the unknowns that are free there."""

    point: Array
    free: Names = ()


def _typical_logs(equations: Sequence[sp.Expr], unknowns: Sequence[str], parameters: Values) -> Array:
    """The unknowns' logarithms at which, by least squares, the terms of each sum are alike and each argument is 1."""
    *axes, constant = np.eye(len(unknowns) + 1)
    axis_of, imbalances = dict(zip(map(sp.Symbol, unknowns), axes, strict=True)), [0 * constant]

    def log_size(part: sp.Expr) -> Array:
        """As a linear form in the unknowns' logarithms and 1."""
        if part in axis_of:
            return axis_of[part]
        if not part.has(*axis_of):
            return constant * np.log(abs(evaluate(part, parameters)) or 1)
        if part.is_Pow and not part.exp.has(*axis_of):
            return log_size(part.base) * evaluate(part.exp, parameters)
        sizes = np.array(
            [log_size(inner) for inner in part.args if isinstance(inner, sp.Expr)] or [0 * constant]
        )
        if part.is_Mul:
            return sizes.sum(axis=0)
        common = sizes.mean(axis=0) * part.is_Add
        imbalances.extend(sizes - common)
        return common

    for equation in equations:
        log_size(equation)
    table = np.nan_to_num(imbalances, posinf=0, neginf=0)
    return np.linalg.lstsq(table[:, :-1], -table[:, -1])[0].astype(float)


@lru_cache(maxsize=256)  # As one parameter moves, the faces on which it does not occur stay the same.
def search(equations: Formulas, unknowns: Names, constants: tuple[tuple[str, float], ...]) -> list[Found]:
    """Each solution found, at these values of the parameters. A continuum is represented by one point."""
    parameters = dict(constants)
    size = len(unknowns)
    if not equations:  # Not a round point, where another continuum is likely to cross.
        return [Found(np.log(np.arange(size) + 3), unknowns)]
    centre = _typical_logs(equations, unknowns, parameters)

    def residual(logs: Array) -> Array:
        values = {**parameters, **dict(zip(unknowns, np.exp(np.moveaxis(centre + logs, -1, 0)), strict=True))}
        ratio = np.moveaxis(relative_residuals(equations, values), 0, -1)
        in_reach = (np.abs(logs) < _FURTHEST).all(axis=-1, keepdims=True)
        return np.where(in_reach, np.arctanh(ratio * (1 - 1e-15)), np.nan)

    def is_root(logs: Array) -> NDArray[np.bool_]:
        return np.abs(residual(logs)).max(axis=1) < _TOLERANCE

    def nullities(roots: Array) -> NDArray[np.int_]:
        return size - np.linalg.matrix_rank(differences(residual, roots), tol=1e-8)

    def reached(starts: Array) -> Array:
        ends = zeros(lambda logs, _: residual(logs), starts, _TOLERANCE, _ITERATIONS, longest=2)
        ends = ends[np.isfinite(ends).all(axis=1)]
        return ends[(np.abs(ends).max(axis=1) < _REACH) | (nullities(ends) == 0)]

    def distinct(logs: Array) -> Array:
        kept = []
        while len(logs):
            kept.append(logs[0])
            gap = np.abs(logs - logs[0]).max(axis=1)
            logs = logs[(gap > 1e-9) & ((gap > 1e-3) | ~is_root((logs + logs[0]) / 2))]
        return np.reshape(kept, (len(kept), size))

    if not size:
        return [Found(np.empty(0))] if is_root(np.empty((1, 0)))[0] else []
    random = np.random.default_rng(0)
    starts = random.uniform(-1, 1, (_STARTS, size)) * random.uniform(1, _REACH, (_STARTS, 1))
    roots = distinct(reached(starts))
    if not len(roots):
        return []
    # A root's close twin has a small basin, so look again around each root at every scale.
    near = random.normal(size=(_STARTS, size)) * np.geomspace(1e-7, 2, _STARTS)[:, None]
    roots = distinct(np.concatenate([roots, reached(random.choice(roots, _STARTS) + near)]))
    nullity, points = nullities(roots), np.exp(centre + roots)
    flat = nullity > 0
    if flat.sum() < 10:  # A few singular roots are folds; a great many are a continuum.
        return list(map(Found, points))
    middle = np.flatnonzero(flat)[np.abs(roots[flat]).sum(axis=1).argmin()]
    direction = np.abs(np.linalg.svd(differences(residual, roots)[middle])[2][-1])
    free = tuple(unknowns[i] for i in np.argsort(-direction)[: nullity[middle]])
    return [*map(Found, points[~flat]), Found(points[middle], free)]
