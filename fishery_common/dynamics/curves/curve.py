"""A smooth curve of equilibria in one parameter: its points, its tangents, and where a quantity on it is zero."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.optimize import brentq

from ...algebra.expressions import Array, vectorised
from ...algebra.solvers.newton import Rows, newton
from ...model import Model
from ...text.aliases import Names, Numbers
from ..spectrum import Complexes, Linearisation
from .kinks import slopes


@dataclass(frozen=True, eq=False)
class Node:
    """A point (state, parameter) on the curve, the direction of travel, and the linearisation there."""

    at: Array
    tangent: Array
    linear: Linearisation

    @cached_property
    def roots(self) -> Complexes:
        return self.linear.roots()

    @cached_property
    def growth(self) -> Array:
        """The roots' real parts, largest first; zero within round-off."""
        return np.abs(self.roots.real) * self.linear.signs(self.roots)

    @property
    def unstable(self) -> int:
        return int((self.growth > 0).sum())

    @property
    def stable(self) -> bool:
        return bool((self.growth < 0).all())

    @property
    def value(self) -> float:
        return float(self.at[-1])


class Span(NamedTuple):
    low: float
    high: float


class Located(NamedTuple):
    """A point between two nodes, the `share` of the way that it lies along, and its `error` in scaled length."""

    at: Array
    share: float
    error: float


@dataclass(frozen=True, eq=False)
class Curve:
    """The equilibria of a smooth `model` as `parameter` varies. Lengths are in units of `scale`."""

    model: Model
    parameter: str
    span: Span
    scale: Array

    @property
    def names(self) -> Names:
        return (*self.model.variables, self.parameter)

    def state(self, at: Array) -> Numbers:
        return dict(zip(self.model.variables, at[:-1].tolist(), strict=True))

    def values(self, at: Array) -> dict[str, Any]:
        return {**self.model.parameters, **dict(zip(self.names, at, strict=True))}

    def model_at(self, at: Array) -> Model:
        return self.model.at(**{self.parameter: float(np.clip(at[-1], *self.span))})

    def length(self, vector: Array) -> float:
        return float(np.linalg.norm(vector / self.scale))

    def along(self, a: Array, b: Array) -> float:
        """The inner product."""
        return float(a / self.scale**2 @ b)

    def rates(self, at: Array) -> Array:
        return vectorised(self.model.system.steady)(self.values(at))

    def slopes(self, at: Array) -> Array:
        """The derivatives of the rates by the scaled coordinates."""
        return slopes(self.model.system.steady, self.names)(self.values(at)) * self.scale

    def _solve(self, at: Array, direction: Array, right: Array) -> Array:
        """Solve with the slopes, bordered by `direction`; NaN if they are singular."""
        matrix = np.vstack([self.slopes(at), direction / self.scale])
        if not np.isfinite(matrix).all() or not np.linalg.slogdet(matrix).sign:
            return np.full(len(at), np.nan)
        return np.linalg.solve(matrix, right).astype(float)

    def correct(self, guess: Array, direction: Array) -> Array:
        """The point of the curve on the plane through `guess` normal to `direction`; NaN if none is reached."""

        def correction(points: Array, _: Rows) -> tuple[Array, Any]:
            rates = self.rates(points[0])
            step = self._solve(points[0], direction, np.r_[rates, 0])[None] if rates.any() else 0 * points
            return step * self.scale, np.abs(step).max(axis=1) < 1e-10

        at = newton(correction, guess[None], 12)[0]
        return np.where(((guess == 0) | (at < 0)) & (np.abs(at) < 1e-13 * self.scale), 0, at)

    def tangent(self, at: Array, direction: Array) -> Array:
        tangent = self._solve(at, direction, np.eye(len(at))[-1])
        tangent /= np.linalg.norm(tangent)
        absent = np.r_[at[:-1] == 0, False]
        noise = np.where(absent, 1e-9, 1e-14)  # Round-off must not bring an absent stock to life.
        return np.where(np.abs(tangent) < noise, 0, tangent) * self.scale

    def linearise(self, at: Array) -> Linearisation:
        return Linearisation.of(self.model_at(at), self.state(at))

    def node(self, at: Array, direction: Array) -> Node | None:
        """None where the point was not reached, or the curve has no direction."""
        if np.isnan(at).any() or np.isnan(tangent := self.tangent(at, direction)).any():
            return None
        return Node(at, tangent, self.linearise(at))

    def between(self, a: Node, b: Node, u: float) -> Array:
        """The point of the curve that is the share `u` of the way along the chord."""
        chord = b.at - a.at
        leaving, arriving = (n.tangent * self.length(chord) / self.length(n.tangent) - chord for n in (a, b))
        return self.correct(a.at + u * chord + u * (1 - u) * ((1 - u) * leaving - u * arriving), chord)

    def locate(self, a: Node, b: Node, test: Callable[[Array, float], float]) -> Located:
        """Where `test`, given a point and its share of the way, changes sign between two nodes.

        Newton's method is singular at a branch point, so the curve is interpolated from points on both sides.
        """
        chord, table = b.at - a.at, []
        for u in (1 - np.cos(np.pi * (np.arange(10) + 0.5) / 10)) / 2:
            at = self.between(a, b, u)
            if np.isfinite(at).all() and np.isfinite(height := test(at, u)):
                table.append([self.along(at - a.at, chord) / self.along(chord, chord), height, *(at - a.at)])
        if len(table) < 8:
            return Located((a.at + b.at) / 2, 0.5, self.length(chord))
        shares, *columns = np.transpose(table)
        sign, *curve = (Chebyshev.fit(shares, column, len(shares) - 1, (0, 1)) for column in columns)
        nearer_end = min((0, 1), key=lambda u: abs(sign(u)))
        u = brentq(sign, 0, 1, xtol=1e-15) if sign(0) * sign(1) < 0 else nearer_end
        doubt = max(abs(sign(u)), *np.abs(sign.coef[-2:])) / (abs(sign.deriv()(u)) + 1e-300)
        return Located(a.at + [coordinate(u) for coordinate in curve], u, doubt * self.length(chord))

    def fitted_to(self, at: Array, least: Array, most: Array) -> "Curve":
        """The same curve with a scale that shrinks with each coordinate, so that no span is too wide for it."""
        return replace(self, scale=np.clip(20 * np.abs(at), least, most))
