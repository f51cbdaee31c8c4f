"""Constant solutions and their stability."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import sympy as sp

from ..algebra.expressions import TIME, Formulas, relative_residuals
from ..algebra.roots import solve
from ..algebra.solvers.pieces import pieces
from ..model import Model
from ..text.aliases import Names, Numbers
from ..text.names import symbol_latex
from .curves.kinks import is_at_rest, kink_stability, sides, sliding_stability
from .spectrum import Complexes, Linearisation

_UNFELT = 1e-11  # A relative change of a rate that errors in the last digits of the parameters may explain.


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A constant solution of a model. `stable`, `kind` and `eigenvalues` are worked out when asked for.

    Attributes
    ----------
    model : Model
        The model that it solves.
    state : dict of str to float
        Each variable's value.
    free : tuple of str
        The variables along which it is one point of a continuum; empty if it is isolated.
    exhaustive : bool
        Whether it came from exact elimination, which misses no isolated equilibrium, and not from a search.
    shares : dict of str to float
        If a threshold rule holds it on its threshold, the part of the time for which each such rule is on.
    """

    model: Model = field(repr=False)
    state: Numbers
    free: Names = ()
    exhaustive: bool = True
    shares: Numbers = field(default_factory=dict)

    @cached_property
    def _sides(self) -> list[Model]:
        return sides(self.model, self.state)

    @property
    def smooth_model(self) -> Model:
        """The model with each kink and jump set as it is at this state, and with numbers for its exponents."""
        return self._sides[0]

    @cached_property
    def on_switch(self) -> bool:
        """Whether it lies on a kink or a jump, so that it has no one linearisation, and its eigenvalues are NaN."""
        if len(self._sides) == 1:
            return bool(self.shares)
        probe = np.array([0, 1j, 1j / (self.model.delays.sum() or 1)])
        first, *others = (Linearisation.of(side, self.state).characteristic(probe) for side in self._sides)
        same = all(np.allclose(first, other, rtol=1e-9, atol=0) for other in others)
        return not (same and all(is_at_rest(side, self.state) for side in self._sides))

    @cached_property
    def linearisation(self) -> Linearisation:
        """The Jacobians by the present and the delayed values; NaN on a kink or a jump."""
        linear = Linearisation.of(self.smooth_model, self.state)
        return replace(linear, matrices=np.nan * linear.matrices) if self.on_switch else linear

    @cached_property
    def eigenvalues(self) -> Complexes:
        """Rightmost first. With delays, the rightmost roots of the characteristic equation."""
        return self.linearisation.roots()

    @cached_property
    def _signs(self) -> set[int]:
        return set(self.linearisation.signs(self.eigenvalues).tolist())

    @property
    def stable(self) -> bool | None:
        """Asymptotic stability, delays included. None if an eigenvalue on the axis leaves it undecided."""
        if self.shares:
            return sliding_stability(self.model, self.state, self.shares)
        if self.on_switch:
            return kink_stability(self._sides, self.state)
        if 1 in self._signs:
            return False
        return None if 0 in self._signs or self.free else True

    @property
    def kind(self) -> str:
        """A stable or unstable node or focus, by the leading eigenvalue; or saddle, continuum or undecided.

        On a switch it is a stable or unstable kink, or sliding point.
        """
        if self.free or self.stable is None:
            return "continuum" if self.free else "undecided"
        if self.on_switch:
            return ("stable " if self.stable else "unstable ") + ("sliding point" if self.shares else "kink")
        leading = self.eigenvalues[0]
        if abs(leading.imag) > 1e-7 * abs(leading):
            return "stable focus" if self.stable else "unstable focus"
        if self.stable:
            return "stable node"
        return "saddle" if -1 in self._signs else "unstable node"

    @property
    def interior(self) -> bool:
        """Whether every variable is positive."""
        return min(self.state.values()) > 0

    @property
    def residual(self) -> float:
        """The largest rate, relative to the sum of its terms' sizes. A removable 0/0 counts as zero."""
        rates, values = self.model.system.steady, {**self.model.parameters, **self.state, **self.shares}
        if self.shares:
            rates = pieces(rates, self.model.variables).in_force(values, self.shares)[0]
        ratios = relative_residuals(rates, values)
        return float(np.abs(np.nan_to_num(ratios)).max())

    def __repr__(self) -> str:
        return f"{self.kind} at " + ", ".join(f"{name} = {value:.6g}" for name, value in self.state.items())

    def _repr_latex_(self) -> str:
        state = r",\ ".join(f"{symbol_latex(n)} = {sp.latex(sp.Float(x, 6))}" for n, x in self.state.items())
        return rf"${state}$ ({self.kind})"


def steady_equations(model: Model) -> Formulas:
    """The equations that a constant solution satisfies."""
    if any(rate.has(TIME) for rate in model.system.steady):
        raise ValueError("The equations depend on t explicitly, so they have no equilibria.")
    return model.system.steady


def _is_round_off(point: Equilibrium) -> bool:
    """Whether it is a boundary equilibrium over again, with round-off for some stocks, as just where they are lost.

    Those stocks can then be halved without the rates showing it, and a root is zero. No unit enters either test.
    """
    halved = np.array(list(product(*({x, x / 2} for x in point.state.values()))))
    values = {**point.model.parameters, **dict(zip(point.state, halved.T, strict=True))}
    at_rest = np.abs(relative_residuals(point.model.system.steady, values)).max(axis=0) < _UNFELT
    return at_rest.sum() > 1 and not point.free and not point.on_switch and 0 in point._signs


def _equilibria(model: Model, **signs: Any) -> list[Equilibrium]:
    roots = solve(steady_equations(model), model.parameters, sliding=True, **signs)
    points = (Equilibrium(model, root.values, root.free, root.exhaustive, root.shares) for root in roots)
    return [point for point in points if not _is_round_off(point)]


def equilibria(model: Model) -> list[Equilibrium]:
    """All equilibria at which no variable is negative.

    A stock that only round-off keeps from zero, just where a species is lost, makes no further equilibrium.

    Parameters
    ----------
    model : Model
        The equations and their parameters' values.

    Returns
    -------
    list of Equilibrium
        In order of the number of variables present, and then of size. The last is therefore the interior one with
        the largest first variable, if there is an interior one.

    Raises
    ------
    ValueError
        If the equations depend on t, or have more than 12 variables or too many jumps.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x/K) - E*x"}, {"r": 1, "K": 100, "E": 0.2})
    >>> fc.equilibria(model)
    [unstable node at x = 0, stable node at x = 80]
    """
    points = _equilibria(model, non_negative=model.variables)
    return sorted(points, key=lambda p: (sum(x > 0 for x in p.state.values()), *p.state.values()))


def interior_equilibrium(model: Model) -> Equilibrium | None:
    """The isolated equilibrium at which every variable is positive.

    Parameters
    ----------
    model : Model
        The equations and their parameters' values.

    Returns
    -------
    Equilibrium or None
        Of several, the one with the largest first variable, stable or not. None if there is none.

    Raises
    ------
    ValueError
        If the equations depend on t, or have too many jumps.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x/K) - E*x"}, {"r": 1, "K": 100, "E": 0.2})
    >>> point = fc.interior_equilibrium(model)
    >>> point.state, point.stable
    ({'x': 80.0}, True)
    >>> fc.interior_equilibrium(model.at(E=2)) is None
    True
    """
    points = (point for point in _equilibria(model, positive=model.variables) if not point.free)
    return max(points, key=lambda point: tuple(point.state.values()), default=None)


def require_equilibrium(model: Model, point: Equilibrium) -> Equilibrium:
    """The point as an equilibrium of this model, which may have other delays than the point's own."""
    if not isinstance(point, Equilibrium):
        raise ValueError(f"The point must be one of equilibria(model), not {point!r}.")
    if set(point.state) != set(model.variables) or replace(point, model=model).residual > 1e-8:
        raise ValueError(f"{point.state} is not an equilibrium of this model; call equilibria(model) again.")
    return replace(point, model=model)
