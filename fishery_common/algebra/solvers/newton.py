"""Newton's method from many starts at once, which SciPy offers only for a single unknown."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..expressions import Array

Rows: TypeAlias = NDArray[np.intp]

_SHIFT = 1e-5  # The cube root of round-off, at which a central difference is most accurate.


def newton(correction: Callable[[Any, Rows], tuple[Any, Any]], starts: Any, iterations: int) -> Any:
    """Where each of `starts`, along the first axis, settles; NaN if it does not.

    `correction` takes the points still moving and their row numbers. It gives the steps to subtract, NaN to give a
    point up, and whether each point has then settled.
    """
    points, rows = np.array(starts), np.arange(len(starts))
    for _ in range(iterations):
        if not len(rows):
            break
        steps, settled = correction(points[rows], rows)
        points[rows] -= steps
        rows = rows[np.isfinite(steps).reshape(len(rows), -1).all(axis=1) & ~np.asarray(settled)]
    points[rows] = np.nan
    return points


def differences(residual: Callable[[Array], Array], points: Array) -> Array:
    """The Jacobian at each row of `points`, whose coordinates have no units. `residual` acts on the last axis."""
    shifts = _SHIFT * np.eye(points.shape[1])[:, None]
    above, below = residual(points + np.array([shifts, -shifts]))
    return np.nan_to_num(np.moveaxis(above - below, 0, -1) / (2 * _SHIFT))


def zeros(
    residual: Callable[[Array, Rows], Array],
    starts: Array,
    tolerance: float,
    iterations: int,
    longest: float = 1,
) -> Array:
    """A zero of `residual` from each start, or NaN, by least-squares steps of at most `longest` in any coordinate."""

    def correction(points: Array, rows: Rows) -> tuple[Array, Any]:
        errors = residual(points, rows)
        settled = np.abs(errors).max(axis=1) < tolerance
        inverses = np.linalg.pinv(differences(lambda near: residual(near, rows), points), rcond=1e-9)
        steps = (inverses @ errors[..., None])[..., 0]
        lengths = np.abs(steps).max(axis=1, keepdims=True)
        steps = np.where(lengths > 0, steps / np.maximum(1, lengths / longest), np.nan)
        return np.where(settled[:, None], 0, steps), settled

    return newton(correction, starts, iterations)
