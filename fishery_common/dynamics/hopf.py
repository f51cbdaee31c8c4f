"""Which way a Hopf bifurcation goes, from its normal form z' = λz + c·z|z|².

The state is x* + 2·Re(z·q), where Δ(iω)q = 0, |q| = 1, pΔ(iω) = 0 and pΔ'(iω)q = 1 for the characteristic matrix
Δ. With B and C the second and third derivatives of the rates by the present and delayed values,

    c = ½·p·[C(q, q, q̄) + B(q̄, Δ(2iω)⁻¹B(q, q)) + 2·B(q, Δ(0)⁻¹B(q, q̄))].
"""

from __future__ import annotations

from dataclasses import InitVar, dataclass, field
from functools import cache, cached_property, lru_cache
from itertools import product
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from ..algebra.expressions import Array, Arrays, derivative, magnitude, names_in, vectorised
from ..model import Model, System
from ..text.aliases import Names, Values
from .curves.kinks import arguments, at_rest, sides
from .spectrum import Complexes, Linearisation


@dataclass(frozen=True, eq=False)
class NormalForm:
    """The real part of c, the rate at which Re λ grows with the parameter, and |q|."""

    cubic: float
    speed: float
    shape: Array


@lru_cache(maxsize=64)
def _derivatives(system: System, parameter: str, order: int) -> Any:
    """Every derivative of this order by the present values, the delayed ones and the parameter; then their sizes."""

    @cache
    def differentiate(rate: sp.Expr, names: Names) -> sp.Expr:
        if not set(names) <= set(names_in(rate)):
            return sp.S.Zero
        return derivative(differentiate(rate, names[1:]), names[0]) if names else rate

    names = [*arguments(system), parameter]
    entries = [
        differentiate(f, tuple(sorted(by))) for f in system.rates for by in product(names, repeat=order)
    ]
    distinct = {entry: i for i, entry in enumerate(dict.fromkeys(entries))}
    function = vectorised((*distinct, *map(magnitude, distinct)))
    places = np.reshape([distinct[entry] for entry in entries], (-1, *[len(names)] * order))
    return lambda values: function(values).reshape(2, -1)[:, places]


def _inverse(linear: Linearisation, rate: complex) -> Complexes:
    """Δ⁻¹, exactly zero where one variable cannot affect another: round-off there would pass for a cubic term."""
    matrix = linear.characteristic(rate)
    reaches = np.linalg.matrix_power((matrix != 0) | np.eye(len(matrix), dtype=bool), len(matrix))
    return np.where(reaches, np.linalg.inv(matrix), 0).astype(complex)


def _residue(linear: Linearisation, root: complex) -> Complexes:
    """A multiple of q·p, whatever the variables' units: the entries of Δ⁻¹ that grow towards a simple root."""
    near, far = (_inverse(linear, root + shift * abs(root)) for shift in (1e-13, 1e-4))
    return np.where(np.abs(near) > 10 * np.abs(far), near, 0)


@dataclass(frozen=True, eq=False)
class Hopf:
    """A `state` with the roots ±i·`frequency`, when the model's `parameter` has this `value`."""

    model: Model
    state: Values
    parameter: str
    value: float
    frequency: float

    @cached_property
    def normal_form(self) -> NormalForm | None:
        """None where the cubic term decides nothing: it vanishes, roots resonate, or the state is on a kink."""
        model, *others = sides(self.model.at(**{self.parameter: self.value}), self.state, self.parameter)
        system, linear, root = model.system, Linearisation.of(model, self.state), 1j * self.frequency
        resonances = np.array([0, root, 2 * root])
        if others or linear.multiplicities(resonances, 1e-7 * self.frequency).tolist() != [0, 1, 0]:
            return None
        variables = arguments(system)
        values = at_rest(model, self.state)
        (A, _), (B, B_size), (C, C_size) = (
            _derivatives(system, self.parameter, k)(values) for k in (1, 2, 3)
        )
        rows = [model.variables.index(variable) for variable in variables.values()]
        lags = (*[sp.S.Zero] * len(model.variables), *(lag.delay for lag in system.lags))
        delays = vectorised(lags)(values)

        def mode(vector: Any, rate: complex, push: float = 0) -> Complexes:
            """The arguments of the rates along vector·exp(rate·t), and a change in the parameter."""
            return np.r_[vector[rows] * np.exp(-rate * delays), push]

        def response(force: Complexes, rate: complex, push: float = 0) -> Complexes:
            return mode(_inverse(linear, rate) @ force, rate, push)

        inverse = _residue(linear, root)
        row, column = np.unravel_index(np.abs(inverse).argmax(), inverse.shape)
        vector = inverse[:, column] / np.linalg.norm(inverse[:, column])
        p, q = inverse[row] / (inverse[row] @ linear.slope(root) @ vector), mode(vector, root)

        harmonic, offset = response(B @ q @ q, 2 * root), response(B @ q @ q.conj(), 0)
        cubic = (p @ (C @ q @ q @ q.conj() + B @ harmonic @ q.conj() + 2 * B @ offset @ q)).real / 2
        size = abs(p) @ (C_size @ abs(q) @ abs(q) + B_size @ (abs(harmonic) + 2 * abs(offset))) @ abs(q)
        if not abs(cubic) > 1e-9 * size:
            return None
        # The parameter moves the root through the equilibrium, the coefficients and the delays.
        stretch = vectorised(tuple(derivative(lag, self.parameter) for lag in lags))(values)
        change = B @ response(A[:, -1], 0, push=1) @ q - root * A @ (np.r_[stretch, 0] * q)
        return NormalForm(float(cubic), float((p @ change).real), np.abs(vector))


@dataclass(frozen=True)
class Onset:
    """A point at which a cycle may be born. Nothing is derived until it is asked for."""

    # Not a field, so that a result still compares, hashes and exports as its plain numbers.
    hopf: InitVar[Hopf | None] = field(default=None, kw_only=True)

    def __post_init__(self, hopf: Hopf | None) -> None:
        self._hopf: Hopf | None
        object.__setattr__(self, "_hopf", hopf)

    @property
    def lyapunov(self) -> float | None:
        """The first Lyapunov coefficient, Re c/ω. None if it is degenerate, or this is no Hopf point."""
        if self._hopf is None or self._hopf.normal_form is None:
            return None
        return self._hopf.normal_form.cubic / self._hopf.frequency

    @property
    def supercritical(self) -> bool | None:
        """True if a small attracting cycle grows out of the point, False if a repelling one shrinks into it."""
        return None if self.lyapunov is None else self.lyapunov < 0

    def swing(self, value: ArrayLike) -> Arrays:
        """Each variable's swing, peak to trough, on the small cycle. It is right to leading order near the point.

        Parameters
        ----------
        value : float or array_like
            The value of the parameter or the delay.

        Returns
        -------
        dict of str to float or ndarray
            The swings; NaN on the side of the point that has no cycle.

        Raises
        ------
        ValueError
            If the point is degenerate, or no Hopf point.
        """
        if self._hopf is None or (form := self._hopf.normal_form) is None:
            raise ValueError(
                f"No cycle can be predicted from the {self!r}: it is degenerate or no Hopf point."
            )
        with np.errstate(invalid="ignore"):
            radius = np.sqrt(form.speed * (self._hopf.value - np.asarray(value, float)) / form.cubic + 0.0)
        return {name: 4 * q * radius for name, q in zip(self._hopf.model.variables, form.shape, strict=True)}
