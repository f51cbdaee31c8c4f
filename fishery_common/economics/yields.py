"""What a constant effort catches for ever."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from ..algebra.expressions import Array, Formula, Formulas, vectorised
from ..algebra.solvers.pieces import pieces
from ..dynamics.curves.kinks import slopes
from ..dynamics.equilibrium import equilibria
from ..model import Model, parameter_name
from ..text.aliases import Interval, Names, Numbers, Values

_MOST_PROBES = 2000
# A relative change of effort that takes an equilibrium clear of a bifurcation, and how far that moves its catch at
# most: beside a fold, by about the square root.
_NUDGE, _NUDGED_CATCH = 1e-10, 1e-4


@dataclass(frozen=True)
class MaximumYield:
    """The peak of a yield curve.

    Attributes
    ----------
    effort : float
        The effort that takes the largest sustainable catch.
    catch : float
        That catch, per unit of time.
    state : dict of str to float
        The equilibrium that it leaves.
    at_edge : bool
        Whether the effort is an end of the span, with the catch still rising there.
    """

    effort: float
    catch: float
    state: Numbers
    at_edge: bool = False

    def __repr__(self) -> str:
        edge = ", at the edge of the span" if self.at_edge else ""
        return f"MaximumYield(effort={self.effort!r}, catch={self.catch!r}, state={self.state!r}{edge})"


@dataclass(frozen=True)
class _Probe:
    """A point of the yield curve, and its slope. With no equilibrium to hold, `state` is empty."""

    effort: float
    catch: float
    slope: float
    state: Numbers

    @property
    def present(self) -> tuple[bool, ...]:
        return tuple(x > 0 for x in self.state.values())

    def gain(self, effort: float) -> float:
        """What the tangent adds to the catch by that effort."""
        return self.slope * (effort - self.effort)


def _probe(
    model: Model, catch: sp.Expr, effort: str, value: float, *, with_slope: bool = True, strict: bool = False
) -> _Probe:
    """The best stable equilibrium at this effort or, unless `strict`, an undecided one in which stable ones end."""

    def is_limit(caught: float) -> bool:
        for nudge in (_NUDGE, -_NUDGE):
            beside = _probe(model, catch, effort, value + nudge * (value or 1), strict=True)
            if math.isclose(caught, beside.catch, rel_tol=_NUDGED_CATCH):
                return True
        warnings.warn("An equilibrium whose stability is undecided is left out of the yield.", stacklevel=1)
        return False

    model, best = model.at(**{effort: value}), _Probe(value, -math.inf, 0, {})
    family, points = pieces((catch, *model.system.steady), model.variables), equilibria(model)
    for point in sorted(points, key=lambda point: not point.stable):
        # A stock that grows infinitely fast when rare, as Gompertz's does, invades.
        if point.stable is False or np.inf in point.linearisation.matrices[0].diagonal():
            continue
        # On a threshold the catch is taken for the share of the time that holds the stock there.
        values = {**model.parameters, **point.state, **point.shares}
        formulas = family.in_force(values, point.shares)[0]
        caught = float(vectorised(formulas[:1] if point.shares else (catch,))(values)[0])
        is_barren = len(points) == 1 and not caught  # There is nothing to catch, stable or not.
        if caught > best.catch and (point.stable or is_barren or (not strict and is_limit(caught))):
            names = (effort, *point.state, *point.shares)
            best = _Probe(value, caught, _slope(formulas, names, values) if with_slope else 0, point.state)
    return best


def _slope(formulas: Formulas, names: Names, values: Values) -> float:
    """Of the first formula by the first name, while the other names keep the other formulas at zero."""
    # Least squares would take a stock in small units for round-off, so each column and row gets its own.
    units = [1, *(values[name] or 1 for name in names[1:])]
    table = np.nan_to_num(slopes(formulas, names)(values), posinf=0, neginf=0) * units
    rates = table[1:] / (np.abs(table[1:, 1:]).max(axis=1, keepdims=True) + 1e-150)
    return float(table[0] @ [1, *np.linalg.lstsq(rates[:, 1:], -rates[:, 0])[0]])


def sustainable_yield(model: Model, catch: Formula, effort: str, values: ArrayLike) -> Array:
    """The catch at the best stable equilibrium, for each of several constant efforts.

    An equilibrium whose stability is undecided counts only at a bifurcation, as the limit of stable ones.

    Parameters
    ----------
    model : Model
        The equations and their parameters' values.
    catch : str or sympy.Expr
        What is caught per unit of time, in the model's names, such as `"q*E*x"`.
    effort : str
        The parameter that varies.
    values : float or array_like
        The efforts.

    Returns
    -------
    ndarray
        The catch at each; NaN where no equilibrium is stable.

    Raises
    ------
    ValueError
        If a name is unknown, or the equations depend on t.

    Warns
    -----
    UserWarning
        If an undecided equilibrium that would yield more is left out.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x/K) - E*x"}, {"r": 1, "K": 100, "E": 0.2})
    >>> fc.sustainable_yield(model, "E*x", "E", [0.2, 0.5, 2])
    array([16., 25.,  0.])
    """
    formula, effort = model.expression(catch), parameter_name(model, effort)

    def caught(value: float) -> float:
        found = _probe(model, formula, effort, value, with_slope=False)
        return found.catch if found.state else math.nan

    return np.vectorize(caught, otypes=[float])(values)


def maximum_sustainable_yield(
    model: Model, catch: Formula, effort: str, span: Interval
) -> MaximumYield | None:
    """The maximum of `sustainable_yield` over a span of efforts, be it smooth, a kink or a jump.

    Parameters
    ----------
    model : Model
        The equations and their parameters' values.
    catch : str or sympy.Expr
        What is caught per unit of time, in the model's names, such as `"q*E*x"`.
    effort : str
        The parameter that varies.
    span : tuple of two floats
        The least and the greatest effort.

    Returns
    -------
    MaximumYield or None
        Its `effort`, `catch` and `state`. None if nothing can be caught.

    Raises
    ------
    ValueError
        If a name is unknown, the span is not finite, or the equations depend on t.
    ArithmeticError
        If the yield curve is too rough to search.

    Warns
    -----
    UserWarning
        If the catch is still rising at an end of the span; the result is then marked `at_edge`. Also if an
        equilibrium of undecided stability is left out.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x/K) - E*x"}, {"r": 1, "K": 100, "E": 0.2})
    >>> best = fc.maximum_sustainable_yield(model, "E*x", "E", (0, 1))
    >>> round(best.effort, 6), round(best.catch, 6)
    (0.5, 25.0)
    """
    formula, effort, (low, high) = (
        model.expression(catch),
        parameter_name(model, effort),
        sorted(map(float, span)),
    )
    if not -math.inf < low <= high < math.inf:
        raise ValueError(f"The span of {effort} must be two finite numbers, not {span!r}.")
    probe = cache(partial(_probe, model, formula, effort))
    points = _survey(probe, low, high)
    record = max(0, *(point.catch for point in points))
    for pair in list(pairwise(points)):
        lower, higher = sorted(pair, key=lambda point: point.catch)
        if higher.gain(lower.effort) > 1e-12 * abs(higher.catch) and _promise(*pair) >= 0.9 * record:
            points.append(_climb(probe, higher, lower))
    best = max(points, key=lambda point: point.catch)
    if not best.catch > 0:
        return None
    outward = (best.effort == high) - (best.effort == low)
    if at_edge := outward * best.slope * (high - low) > 1e-9 * best.catch:
        message = f"The catch is still rising at the edge of the span, {effort} = {best.effort:g}; widen it."
        warnings.warn(message, stacklevel=2)
    return MaximumYield(best.effort, best.catch, best.state, at_edge)


def _promise(a: _Probe, b: _Probe) -> float:
    """The most that a concave stretch of the curve reaches, from either end of an interval."""
    return max(a.catch + max(a.gain(b.effort), 0), b.catch + max(b.gain(a.effort), 0))


def _survey(probe: Callable[[float], _Probe], low: float, high: float) -> list[_Probe]:
    """An even grid, split where it promises clearly more than the best so far, or a species comes or goes."""

    def may_hide_a_peak(a: _Probe, b: _Probe, record: float) -> bool:
        width = (b.effort - a.effort) / (abs(b.effort) + 1e-12 * (high - low) or 1)
        return (width > 1e-3 and _promise(a, b) > 1.02 * record) or (width > 0.02 and a.present != b.present)

    points: list[_Probe] = []
    efforts = np.linspace(low, high, 61).tolist()
    while efforts:
        points = sorted([*points, *map(probe, efforts)], key=lambda point: point.effort)
        record = max(0, *(point.catch for point in points))
        efforts = [(a.effort + b.effort) / 2 for a, b in pairwise(points) if may_hide_a_peak(a, b, record)]
        if len(points) > _MOST_PROBES:
            raise ArithmeticError("The yield curve is too rough to search; narrow the span.")
    return points


def _climb(probe: Callable[[float], _Probe], best: _Probe, beyond: _Probe) -> _Probe:
    """The peak between a point and a lower one that its slope leads towards."""
    if beyond.present == best.present and beyond.gain(best.effort) > 0:
        ends = (best.effort, beyond.effort)
        top = probe(brentq(lambda effort: probe(effort).slope, *ends, xtol=1e-300, rtol=1e-12, disp=False))
        if top.catch >= best.catch and abs(top.slope) < 1e-8 * abs(best.slope):
            return top
    for _ in range(34):  # A kink or a jump.
        middle = probe((best.effort + beyond.effort) / 2)
        if middle.catch < best.catch * (1 - 1e-13):
            beyond = middle
        else:
            best, beyond = middle, beyond if middle.gain(beyond.effort) > 0 else best
    # Where the peak is the loss of a species, what is left of that species on one side is only the search's error.
    is_loss = sum(beyond.present) < sum(best.present) and math.isclose(beyond.catch, best.catch)
    return beyond if is_loss else best
