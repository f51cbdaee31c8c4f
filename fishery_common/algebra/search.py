"""Positive solutions of any system, by Newton's method from many starts.

Unknowns are taken in logarithms, and an equation as the logarithm of its gains over its losses. That form has no
units and is nearly linear far from a root, so starts may span twenty orders of magnitude.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from .expressions import Array, relative_residuals

_STARTS, _ITERATIONS = 400, 60
_REACH = np.log(1e12)
_TOLERANCE = 1e-14


def search(
    equations: Sequence[sp.Expr], unknowns: Sequence[str], parameters: Mapping[str, float]
) -> list[tuple[Array, tuple[str, ...]]]:
    """Each solution found, with the unknowns that are free there. A continuum is represented by one point."""
    size = len(unknowns)
    if not equations:
        return [(np.ones(size), tuple(unknowns))]

    def residual(logs: Array) -> Array:
        values = {**parameters, **dict(zip(unknowns, np.exp(logs.T), strict=True))}
        ratio = relative_residuals(equations, values).reshape(len(equations), -1)
        return np.broadcast_to(np.arctanh(ratio.T * (1 - 1e-15)), (len(logs), len(equations)))

    def slope(logs: Array) -> Array:
        columns = [residual(logs + step) - residual(logs - step) for step in 1e-5 * np.eye(size)]
        return np.nan_to_num(np.stack(columns, axis=-1) / 2e-5)

    def is_root(logs: Array) -> NDArray[np.bool_]:
        return np.abs(residual(logs)).max(axis=1) < _TOLERANCE

    def newton(logs: Array) -> Array:
        roots = [logs[:0]]
        for _ in range(_ITERATIONS):
            done = is_root(logs)
            roots.append(logs[done])
            if not len(logs := logs[~done]):
                break
            step = (np.linalg.pinv(slope(logs), rcond=1e-10) @ residual(logs)[..., None])[..., 0]
            length = np.abs(step).max(axis=1, keepdims=True)
            logs = logs - step / np.maximum(1, length / 2)
            logs = logs[(np.abs(logs).max(axis=1) < _REACH) & (length[:, 0] > 0)]
        return np.concatenate(roots)

    def distinct(logs: Array) -> Array:
        kept = []
        while len(logs):
            kept.append(logs[0])
            gap = np.abs(logs - logs[0]).max(axis=1)
            logs = logs[(gap > 1e-9) & ((gap > 1e-3) | ~is_root((logs + logs[0]) / 2))]
        return np.reshape(kept, (len(kept), size))

    if not size:
        return [(np.empty(0), ())] if is_root(np.empty((1, 0)))[0] else []
    random = np.random.default_rng(0)
    roots = distinct(newton(random.uniform(-1, 1, (_STARTS, size)) * random.uniform(1, _REACH, (_STARTS, 1))))
    if not len(roots):
        return []
    # A root's close twin has a small basin, so look again around each root at every scale.
    near = random.normal(size=(_STARTS, size)) * np.geomspace(1e-7, 2, _STARTS)[:, None]
    roots = distinct(np.concatenate([roots, newton(random.choice(roots, _STARTS) + near)]))
    slopes = slope(roots)
    nullity = size - np.linalg.matrix_rank(slopes, tol=1e-8)
    flat = nullity > 0
    if flat.sum() < 10:  # A few singular roots are folds; a great many are a continuum.
        return [(np.exp(root), ()) for root in roots]
    middle = np.flatnonzero(flat)[np.abs(roots[flat]).sum(axis=1).argmin()]
    direction = np.abs(np.linalg.svd(slopes[middle])[2][-1])
    free = tuple(unknowns[i] for i in np.argsort(-direction)[: nullity[middle]])
    return [(np.exp(root), ()) for root in roots[~flat]] + [(np.exp(roots[middle]), free)]
