"""What a constant effort catches for ever."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from ..algebra.expressions import Array, Formula, derivative, vectorised
from ..dynamics.equilibrium import Equilibrium, equilibria
from ..inputs import require_known
from ..model import Model


@dataclass(frozen=True)
class MaximumYield:
    """The largest sustainable `catch`, the `effort` that takes it, and the `state` that it leaves."""

    effort: float
    catch: float
    state: dict[str, float]


def _best(model: Model, catch: Formula) -> tuple[float, Equilibrium | None]:
    points = (point for point in equilibria(model) if point.stable is not False)
    catches = ((float(model.evaluate(catch, **point.state)), point) for point in points)
    return max(catches, key=lambda pair: pair[0], default=(np.nan, None))


def sustainable_yield(model: Model, catch: Formula, effort: str, values: ArrayLike) -> Array:
    """The `catch` at the best equilibrium that is not unstable, for each value of `effort`; NaN if all are."""
    formula = model.expression(catch)
    return np.vectorize(lambda value: _best(model.at(**{effort: value}), formula)[0], otypes=[float])(values)


def maximum_sustainable_yield(
    model: Model, catch: Formula, effort: str, span: tuple[float, float]
) -> MaximumYield | None:
    """The maximum of `sustainable_yield` over `span`, be it smooth or at a kink. None if nothing can be caught."""
    require_known([effort], model.parameters, "parameter")
    formula, names = model.expression(catch), (*model.variables, effort)
    slopes = vectorised(tuple(derivative(f, name) for f in (*model.system.steady, formula) for name in names))

    @cache
    def probe(value: float) -> tuple[float, MaximumYield | None]:
        """The slope of the yield curve, by the implicit function theorem, and the point on it."""
        caught, point = _best(model.at(**{effort: value}), formula)
        if point is None:
            return -1.0, None
        matrix = np.nan_to_num(slopes({**point.model.parameters, **point.state})).reshape(len(names), -1)
        response = np.linalg.lstsq(matrix[:-1, :-1], -matrix[:-1, -1])[0]
        return float(matrix[-1] @ [*response, 1]) or -1.0, MaximumYield(value, caught, point.state)

    grid = np.linspace(*span, 61).tolist()
    candidates = list(grid)
    for left, right in pairwise(grid):
        if probe(left)[0] > 0 > probe(right)[0]:
            peak = brentq(lambda value: probe(value)[0], left, right, xtol=1e-14 * (right - left))
            candidates += [peak, peak - 1e-12 * (right - left)]  # The yield may drop off a cliff at the peak.
    points = (point for value in candidates if (point := probe(value)[1]) and point.catch > 0)
    return max(points, key=lambda point: point.catch, default=None)
