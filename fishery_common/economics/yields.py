"""What a constant effort catches for ever."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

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
    """The maximum of `sustainable_yield` over `span`, be it smooth, a kink or a jump. None if nothing can be caught."""
    require_known([effort], model.parameters, "parameter")
    formula, names = model.expression(catch), (*model.variables, effort)
    slopes = vectorised(tuple(derivative(f, name) for f in (*model.system.steady, formula) for name in names))

    def probe(value: float) -> tuple[MaximumYield, float]:
        """The point of the yield curve, and its slope by the implicit function theorem."""
        caught, point = _best(model.at(**{effort: value}), formula)
        if point is None:
            return MaximumYield(value, -np.inf, {}), 0
        matrix = np.nan_to_num(slopes({**point.model.parameters, **point.state})).reshape(len(names), -1)
        response = np.linalg.lstsq(matrix[:-1, :-1], -matrix[:-1, -1])[0]
        return MaximumYield(value, caught, point.state), float(matrix[-1] @ [*response, 1])

    def climb(best: MaximumYield, beyond: float) -> MaximumYield:
        """Bisect between a point and an effort that its slope leads towards, at which the yield is no higher."""
        for _ in range(36):
            middle, slope = probe((best.effort + beyond) / 2)
            if middle.catch < best.catch * (1 - 1e-13):
                beyond = middle.effort
            else:
                best, beyond = middle, beyond if slope * (beyond - best.effort) > 0 else best.effort
        return best

    grid = [probe(value) for value in np.linspace(*span, 61).tolist()]
    points = [point for point, _ in grid]
    for pair in pairwise(grid):
        (lower, _), (higher, slope) = sorted(pair, key=lambda item: item[0].catch)
        if slope * (lower.effort - higher.effort) > 0:
            points.append(climb(higher, lower.effort))
    return max((point for point in points if point.catch > 0), key=lambda point: point.catch, default=None)
