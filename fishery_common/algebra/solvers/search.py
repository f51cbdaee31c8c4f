"""Positive solutions of any system, by Newton's method from many starts.

Unknowns are taken in logarithms, and an equation as the logarithm of its gains over its losses. That form has no
units and is nearly linear far from a root, so starts may span twenty orders of magnitude.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ..expressions import Array, relative_residuals
from .newton import differences, zeros

_STARTS, _ITERATIONS = 400, 60
_REACH = np.log(1e12)
_TOLERANCE = 1e-14


class Found(NamedTuple):
    """A solution, and the unknowns that are free there."""

    point: Array
    free: tuple[str, ...] = ()


def search(
    equations: Sequence[sp.Expr], unknowns: Sequence[str], parameters: Mapping[str, float]
) -> list[Found]:
    """Each solution found. A continuum is represented by one point."""
    size = len(unknowns)
    if not equations:
        return [Found(np.ones(size), tuple(unknowns))]

    def residual(logs: Array) -> Array:
        values = {**parameters, **dict(zip(unknowns, np.exp(np.moveaxis(logs, -1, 0)), strict=True))}
        ratio = np.moveaxis(relative_residuals(equations, values), 0, -1)
        in_reach = (np.abs(logs) < _REACH).all(axis=-1, keepdims=True)
        return np.where(in_reach, np.arctanh(ratio * (1 - 1e-15)), np.nan)

    def is_root(logs: Array) -> NDArray[np.bool_]:
        return np.abs(residual(logs)).max(axis=1) < _TOLERANCE

    def reached(starts: Array) -> Array:
        ends = zeros(lambda logs, _: residual(logs), starts, _TOLERANCE, _ITERATIONS, longest=2)
        return ends[np.isfinite(ends).all(axis=1)]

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
    slopes = differences(residual, roots)
    nullity = size - np.linalg.matrix_rank(slopes, tol=1e-8)
    flat = nullity > 0
    if flat.sum() < 10:  # A few singular roots are folds; a great many are a continuum.
        return [Found(np.exp(root)) for root in roots]
    middle = np.flatnonzero(flat)[np.abs(roots[flat]).sum(axis=1).argmin()]
    direction = np.abs(np.linalg.svd(slopes[middle])[2][-1])
    free = tuple(unknowns[i] for i in np.argsort(-direction)[: nullity[middle]])
    return [Found(np.exp(root)) for root in roots[~flat]] + [Found(np.exp(roots[middle]), free)]
