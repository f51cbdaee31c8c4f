"""The roots of the characteristic equation det(λI - A₀ - Σ Aₖ exp(-λτₖ)) = 0 at a constant state."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebpts2, chebvander
from numpy.typing import NDArray

from ..algebra.expressions import Array, magnitude, vectorised
from ..algebra.solvers.newton import Rows, newton
from ..model import Model, System
from ..text.aliases import Values

Complexes: TypeAlias = NDArray[np.complex128]

_LARGEST_MATRIX = 2500


@lru_cache(maxsize=256)
def _entries(system: System) -> Any:
    entries = [entry for jacobian in system.jacobians for entry in jacobian]
    return vectorised((*entries, *map(magnitude, entries)))


@dataclass(frozen=True, eq=False)
class Linearisation:
    """The matrices Aₖ with their delays, the first of which is 0. `sizes` are the entries without cancellation."""

    matrices: Array
    delays: Array
    sizes: Array

    @classmethod
    def of(cls, model: Model, state: Values) -> Self:
        count = len(model.variables)
        matrices, sizes = _entries(model.system)({**model.parameters, **state}).reshape(2, -1, count, count)
        return cls(matrices, np.array([0, *model.delays]), sizes)

    def characteristic(self, root: Any) -> Complexes:
        """The characteristic matrix at one value of λ, or at each of an array of them."""
        root = np.asarray(root, complex)[..., None]
        feedback = np.tensordot(np.exp(-root * self.delays), self.matrices, 1)
        return root[..., None] * np.eye(self.matrices.shape[1]) - feedback

    def slope(self, root: Any) -> Complexes:
        """The derivative of the characteristic matrix by λ."""
        weights = self.delays * np.exp(-np.asarray(root, complex)[..., None] * self.delays)
        return np.eye(self.matrices.shape[1], dtype=np.complex128) + np.tensordot(weights, self.matrices, 1)

    def radius(self) -> float:
        """A bound on |λ| for all roots with Re λ ≥ 0, whatever the delays and the variables' units."""
        return self._radius

    @cached_property
    def _radius(self) -> float:
        return float(np.abs(np.linalg.eigvals(np.abs(self.matrices).sum(axis=0))).max())

    def roots(self) -> Complexes:
        """All eigenvalues or, with delays, the rightmost roots, among them every unstable one. Rightmost first."""
        if not np.isfinite(self.matrices).all():
            return np.full(self.matrices.shape[1], np.nan, complex)
        roots = np.linalg.eigvals(self.matrices.sum(axis=0)).astype(complex)
        if self.matrices[self.delays > 0].any():
            guesses = self._collocate()
            enough = 2 * len(roots) + 4 + int((guesses.real > 0).sum())
            roots = self._polish_all(guesses[np.argsort(-guesses.real)][:enough], roots)
        return roots[np.lexsort((-roots.imag, -roots.real))]

    def _collocate(self) -> Complexes:
        """Chebyshev collocation of the solution's past.

        Only the variables that occur with a delay need a past.
        """
        count, longest = self.matrices.shape[1], self.delays.max()
        lagged = np.flatnonzero(self.matrices[self.delays > 0].any(axis=(0, 1)))
        order = int(0.6 * self.radius() * longest) + 16
        if order * len(lagged) > _LARGEST_MATRIX:
            raise ValueError(
                f"The delay {longest:g} is too long beside the model's rates to resolve its roots."
            )
        # The nodes run from the present, at 1, back to the longest delay, at -1.
        nodes = chebpts2(order + 1)[::-1]
        to_series = np.linalg.inv(chebvander(nodes, order))
        differences = chebvander(nodes, order - 1) @ chebder(to_series, scl=2 / longest)
        at_delays = chebvander(1 - 2 * self.delays / longest, order) @ to_series
        present = np.tensordot(at_delays.T, self.matrices, 1)
        pick = np.eye(count)[lagged]
        top = np.hstack([present[0], *present[1:, :, lagged]])
        rest = np.hstack(
            [np.kron(differences[1:, :1], pick), np.kron(differences[1:, 1:], np.eye(len(lagged)))]
        )
        return np.linalg.eigvals(np.vstack([top, rest])).astype(complex)

    def _polish_all(self, guesses: Complexes, undelayed: Complexes) -> Complexes:
        # Beside a tiny delay collocation is ill-conditioned, and the undelayed eigenvalues are better guesses.
        roots = self.polish(np.concatenate([guesses, undelayed]))
        # Round-off leaves a double root with half its digits, so there Newton's method cannot settle so finely.
        lost = np.flatnonzero(np.isnan(roots[: len(guesses)]))
        roots[lost] = self.polish(guesses[lost], tolerance=1e-6)
        roots = np.where(np.abs(roots.imag) < 1e-10 * np.abs(roots), roots.real, roots)
        roots = roots[np.isfinite(roots)]
        roots = roots.real + 1j * np.abs(roots.imag)
        close = np.abs(roots - roots[:, None]) <= 1e-9 * np.abs(roots) + 1e-15 * self.radius()
        roots = roots[~np.tril(close, -1).any(axis=1)]
        repeats = self.multiplicities(roots, 1e-9 * np.abs(roots) + 1e-13 * self.radius())
        roots = np.repeat(roots, np.maximum(repeats, 1))
        return np.concatenate([roots, roots[roots.imag > 0].conj()])

    def _offset(self, points: Complexes) -> Array:
        """A shift off a root, so that Δ can be inverted there."""
        return 1e-14 * (np.abs(points) + self._radius) + 1e-100

    def _nearness(self, points: Complexes) -> Complexes:
        """For each point λ, about 1/(λ - root) for the roots near it: the eigenvalues of Δ⁻¹Δ'."""
        beside = points + self._offset(points)
        matrices, slopes = self.characteristic(beside), self.slope(beside)
        nearness = np.zeros(matrices.shape[:2], complex)
        regular = np.linalg.slogdet(matrices).sign != 0
        nearness[regular] = np.linalg.eigvals(np.linalg.solve(matrices[regular], slopes[regular]))
        for i in np.flatnonzero(~regular):  # The shift has landed exactly on a root, once for each lost rank.
            nearness[i, np.linalg.matrix_rank(matrices[i]) :] = 1e200
        return nearness

    def multiplicities(self, points: Complexes, within: float | Array) -> NDArray[np.int_]:
        """The number of roots, with their repeats, very close to each point."""
        return (np.abs(self._nearness(points)).T * within > 1).sum(axis=0)

    def polish(self, guesses: Any, tolerance: float = 1e-11) -> Complexes:
        """Newton's method from each guess, on the eigenvalue of the linearised problem that is nearest zero."""
        radius = self.radius()

        def correction(roots: Complexes, _: Rows) -> tuple[Complexes, Any]:
            # Give up where exp(-λτ) swamps the rest, and on a step to infinity.
            kept = (-roots.real * self.delays.max() < 30) & (np.abs(roots) < 1e100)
            # The reciprocals of the steps, so that a flat spot gives a huge step and not a zero one.
            inverse, steps = self._nearness(roots[kept]), np.full(len(roots), np.nan, complex)
            largest = inverse[np.arange(len(inverse)), np.abs(inverse).argmax(axis=1)]
            steps[kept] = 1 / (largest + 1e-200) - self._offset(roots[kept])
            return steps, np.abs(steps) <= tolerance * np.abs(roots) + 1e-13 * radius + 1e-99

        return newton(correction, np.array(guesses, complex, ndmin=1), 20)

    def signs(self, roots: Complexes) -> NDArray[np.int_]:
        """The sign of each root's real part, or 0 where round-off in the matrices could change it."""
        if np.isnan(roots).any():
            return np.zeros(len(roots), int)
        signs = np.sign(roots.real).astype(int)
        sizes = self.sizes.sum(axis=0)
        for i in np.flatnonzero(np.abs(roots.real) <= 1e-7 * np.abs(np.linalg.eigvals(sizes)).max()):
            left, _, right = np.linalg.svd(self.characteristic(roots[i]))
            left, right = left[:, -1].conj(), right[-1].conj()
            noise = 1e-13 * (np.abs(left) @ sizes @ np.abs(right) + abs(roots[i]))
            if abs(roots[i].real * (left @ self.slope(roots[i]) @ right)) <= noise:
                signs[i] = 0
        return signs
