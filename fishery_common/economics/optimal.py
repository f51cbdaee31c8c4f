"""Steady states that maximise the present value ∫ exp(-δt)·rent dt, by Pontryagin's principle."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TypeAlias, cast

import numpy as np
import sympy as sp

from ..algebra.expressions import (
    Array,
    Expressions,
    Formula,
    Formulas,
    derivative,
    names_in,
    relative_residuals,
    vectorised,
)
from ..algebra.roots import solve
from ..algebra.solvers.newton import Rows, zeros
from ..algebra.solvers.pieces import pieces
from ..dynamics.equilibrium import Equilibrium, steady_equations
from ..dynamics.spectrum import Linearisation
from ..model import Model, System, parameter_name, undelayed
from ..text.aliases import Interval, Names, Numbers, Values
from ..text.inputs import known_keys, known_name

Bounds: TypeAlias = Mapping[str, Interval]


class Pontryagin:
    """The necessary conditions at a constant state, in current values.

    The shadow price of `x` is the symbol `lambda_x`, and a paper's λ(t) is `lambda_x`·exp(-δt).

    Attributes
    ----------
    hamiltonian : sympy.Expr
        H, the rent plus each shadow price times its variable's rate.
    adjoint : dict of str to sympy.Expr
        ∂H/∂x for each variable, in which a delayed term is discounted by exp(-δτ). It equals δ·`lambda_x`.
    marginal : dict of str to sympy.Expr
        ∂H/∂E for each control, the switching function if the effort enters linearly. It is zero.
    prices, controls : tuple of str
        The names of the shadow prices, and of the controls.
    discount : sympy.Expr
        The rate δ.
    """

    def __init__(self, system: System, rent: sp.Expr, controls: Names, discount: sp.Expr) -> None:
        self.system, self.controls, self.discount = system, controls, discount
        self.prices = tuple(f"lambda_{name}" for name in system.variables)
        rent, lags = system.separate(rent)
        self.lags = tuple(dict.fromkeys([*system.lags, *lags]))
        self.hamiltonian = rent + sum(
            sp.Symbol(p) * f for p, f in zip(self.prices, system.rates, strict=True)
        )
        self.marginal = {name: self._slope(self.hamiltonian, name) for name in controls}
        self.adjoint = {name: self._slope(self.hamiltonian, name) for name in system.variables}
        for lag in self.lags:
            slope = self._slope(self.hamiltonian, lag.name)
            self.adjoint[lag.variable] += sp.exp(-discount * lag.delay) * slope

    def _slope(self, formula: sp.Expr, name: str) -> sp.Expr:
        return undelayed(derivative(formula, name), self.lags)

    @cached_property
    def shadow_equations(self) -> Expressions:
        """For each variable, ∂H/∂x - δ·`lambda_x`: zero at an optimal equilibrium."""
        pairs = zip(self.adjoint.items(), self.prices, strict=True)
        return {name: slope - self.discount * sp.Symbol(price) for (name, slope), price in pairs}

    @cached_property
    def _second_order(self) -> Formulas:
        names = (*self.system.variables, *(lag.name for lag in self.lags), *self.controls)
        rows = (*(derivative(self.hamiltonian, name) for name in names), *self.system.rates)
        return tuple(self._slope(row, name) for row in rows for name in names)

    def second_variation(self, model: Model, values: Values) -> tuple[Array, Array]:
        """What a small cycle of effort about a stationary point adds to the present value.

        This is the π-criterion of periodic control, shifted by δ/2 for discounting. It covers singular controls and
        delays as well.

        Parameters
        ----------
        model : Model
            The equations and their parameters' values.
        values : mapping of str to float
            The parameters, with the point's stocks, efforts and shadow prices.

        Returns
        -------
        frequencies : ndarray
            Angular frequencies, from 0 up.
        gains : ndarray
            The largest gain at each, relative to the size of its terms. At a maximum, none is positive.
        """
        model = model.at(**{name: values[name] for name in self.controls})
        size, count = len(model.variables), len(self.controls)
        table = vectorised(self._second_order)(values).reshape(-1, size + len(self.lags) + count)
        hessian, effect = table[:-size], table[-size:, -count:]
        linear = Linearisation.of(model, values)
        frequencies = np.r_[0, linear.radius() * np.geomspace(1e-3, 30, 300)]
        s = model.evaluate(self.discount) / 2 + 1j * frequencies + 1e-12 * linear.radius()
        response = np.linalg.solve(linear.characteristic(s), effect)
        past = [
            response[:, [model.variables.index(lag.variable)]]
            * np.exp(-s * model.evaluate(lag.delay))[:, None, None]
            for lag in self.lags
        ]
        full = np.concatenate(
            [response, *past, np.broadcast_to(np.eye(count), (len(s), count, count))], axis=1
        )
        gain, scale = full.conj().mT @ hessian @ full, np.abs(full).mT @ np.abs(hessian) @ np.abs(full)
        units = np.sqrt(np.diagonal(scale, axis1=1, axis2=2)) + 1e-150
        return frequencies, np.linalg.eigvalsh(gain / units[:, None] / units[..., None])[:, -1]


_pontryagin = lru_cache(maxsize=64)(Pontryagin)


def pontryagin(model: Model, rent: Formula, controls: Sequence[str], discount: Formula) -> Pontryagin:
    """Derive the conditions for a steady state to maximise the present value ∫ exp(-δt)·rent dt.

    Parameters
    ----------
    model : Model
        The equations and their parameters' values.
    rent : str or sympy.Expr
        What is earned per unit of time, in the model's names, such as `"(p*q*x - c)*E"`.
    controls : sequence of str
        The parameters that are chosen, such as `["E"]`.
    discount : str, float or sympy.Expr
        The discount rate δ: a number, or a formula in the parameters. It must not be negative.

    Returns
    -------
    Pontryagin
        Formulas in current values, with `lambda_x` for the shadow price of `x`: the `hamiltonian` H; `adjoint[x]`,
        which is ∂H/∂x; `shadow_equations[x]`, which is that less δ·`lambda_x`; and `marginal[E]`, which is ∂H/∂E.
        The last two are zero at an optimal equilibrium.

    Raises
    ------
    ValueError
        If a name is unknown, or the discount rate is negative or not constant.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x/K) - E*x"}, {"r": 1, "K": 100, "E": 0.2})
    >>> fc.pontryagin(model, "(x - 30)*E", ["E"], 0.1).marginal["E"]
    -lambda_x*x + x - 30
    """
    if isinstance(controls, str) or not controls:
        raise ValueError(f"controls must be a list of parameter names, such as ['E'], not {controls!r}.")
    controls = tuple(parameter_name(model, name) for name in controls)
    model.expression(rent)
    rate = discount_rate(model, discount, controls)
    if not model.evaluate(rate) >= 0:
        raise ValueError(f"The discount rate {discount} must not be negative.")
    conditions = _pontryagin(model.system, model.read(rent), controls, rate)
    if any(model.evaluate(lag.delay) < 0 for lag in conditions.lags):
        raise ValueError(f"The rent {rent} looks ahead: a delay must not be negative.")
    return conditions


def discount_rate(model: Model, discount: Formula, controls: Sequence[str]) -> sp.Expr:
    """The rate as a formula, which must stay constant for exp(-δt) to be the discount factor."""
    rate = model.expression(discount)
    if moving := sorted(set(names_in(rate)) & {*model.variables, *controls}):
        raise ValueError(f"The discount rate {discount} must be constant, but depends on {moving[0]}.")
    return rate


@dataclass(frozen=True)
class OptimalEquilibrium:
    """A constant solution of Pontryagin's conditions. Its display says if it is unstable under constant effort.

    Attributes
    ----------
    state : dict of str to float
        The stocks.
    controls : dict of str to float
        The efforts.
    shadow_prices : dict of str to float
        The current value of one more unit of each stock.
    rent : float
        What it earns per unit of time.
    maximum : bool
        Whether every small, lasting change of effort loses present value.
    better_cycle : float or None
        The angular frequency of a small cycle of effort (pulse fishing) that would gain all the same, if one would.
    """

    state: Numbers
    controls: Numbers
    shadow_prices: Numbers
    rent: float
    maximum: bool
    better_cycle: float | None

    # Not a field, so that a result still compares and exports as its plain numbers.
    _model = cast("Model | None", None)

    def __repr__(self) -> str:
        text = ", ".join(f"{name} = {value:.6g}" for name, value in (self.controls | self.state).items())
        with suppress(ValueError):  # A delay may be too long for its roots to be found.
            if self._model and Equilibrium(self._model.at(**self.controls), self.state).stable is False:
                return f"{text} (unstable under constant effort)"
        return text


def stationary_points(
    model: Model, rent: Formula, controls: Sequence[str], discount: Formula, may_vanish: Sequence[str] = ()
) -> list[OptimalEquilibrium]:
    """Every isolated constant solution of Pontryagin's first-order conditions, be it a maximum or not.

    Parameters
    ----------
    model : Model
        The equations and their parameters' values.
    rent : str or sympy.Expr
        What is earned per unit of time, in the model's names, such as `"(p*q*x - c)*E"`.
    controls : sequence of str
        The parameters that are chosen, such as `["E"]`.
    discount : str, float or sympy.Expr
        The discount rate δ: a number, or a formula in the parameters. It must not be negative.
    may_vanish : sequence of str, optional
        The variables, such as a pollutant, that may be zero. All others, and the efforts, are positive.

    Returns
    -------
    list of OptimalEquilibrium
        Best rent first. Each says whether it is a `maximum`.

    Raises
    ------
    ValueError
        If a name is unknown, or the discount rate is negative or not constant.

    Warns
    -----
    UserWarning
        If a continuum of solutions is left out.
    """
    conditions = pontryagin(model, rent, controls, discount)
    may_vanish = [known_name(name, model.variables, "variable") for name in may_vanish]
    positive = [name for name in (*model.variables, *conditions.controls) if name not in may_vanish]
    equations = _first_order(model, conditions)
    roots = solve(
        equations, model.parameters, non_negative=may_vanish, positive=positive, real=conditions.prices
    )
    if any(root.free for root in roots):
        warnings.warn("The conditions have a continuum of solutions, which is left out.", stacklevel=2)
    points = (_assess(model, rent, conditions, root.values) for root in roots if not root.free)
    return sorted(points, key=lambda point: -point.rent)


def _first_order(model: Model, conditions: Pontryagin) -> Formulas:
    return (*steady_equations(model), *conditions.shadow_equations.values(), *conditions.marginal.values())


def _assess(model: Model, rent: Formula, conditions: Pontryagin, root: Values) -> OptimalEquilibrium:
    frequencies, gains = conditions.second_variation(model, {**model.parameters, **root})
    point = OptimalEquilibrium(
        state={name: root[name] for name in model.variables},
        controls={name: root[name] for name in conditions.controls},
        shadow_prices={
            name: root[price] for name, price in zip(model.variables, conditions.prices, strict=True)
        },
        rent=float(model.evaluate(model.expression(rent), **root)),
        maximum=bool(gains[0] < 0),
        better_cycle=float(frequencies[gains.argmax()]) if gains.max() > 1e-9 else None,
    )
    object.__setattr__(point, "_model", model)
    return point


def follow_optimum(
    model: Model, rent: Formula, controls: Sequence[str], discount: Formula, near: OptimalEquilibrium
) -> OptimalEquilibrium | None:
    """The maximum that Newton's method reaches from `near`, if any: quick, but blind to a better one elsewhere."""
    conditions = pontryagin(model, rent, controls, discount)
    equations, names = _first_order(model, conditions), (*near.state, *near.controls, *conditions.prices)
    start = np.array([*near.state.values(), *near.controls.values(), *near.shadow_prices.values()])
    scale = np.abs(start) + (start == 0)

    def residual(shift: Array, _: Rows) -> Array:
        values = dict(zip(names, np.moveaxis(start + scale * shift, -1, 0), strict=True))
        return np.moveaxis(relative_residuals(equations, {**model.parameters, **values}), 0, -1)

    point = start + scale * zeros(residual, 0 * start[None], 1e-11, 12, longest=np.inf)[0]
    if not (point[: -len(near.state)] > 0).all():
        return None
    found = _assess(model, rent, conditions, dict(zip(names, point.tolist(), strict=True)))
    return found if found.maximum else None


def optimal_equilibrium(
    model: Model,
    rent: Formula,
    controls: Sequence[str],
    discount: Formula,
    bounds: Bounds | None = None,
    *,
    may_vanish: Sequence[str] = (),
) -> OptimalEquilibrium | None:
    """The interior steady state that maximises the present value ∫ exp(-δt)·rent dt.

    It is a maximum, not merely stationary. It need not be stable under constant effort, and its display says if it is
    not.

    Parameters
    ----------
    model : Model
        The equations and their parameters' values.
    rent : str or sympy.Expr
        What is earned per unit of time, in the model's names, such as `"(p*q*x - c)*E"`.
    controls : sequence of str
        The parameters that are chosen, such as `["E"]`.
    discount : str, float or sympy.Expr
        The discount rate δ: a number, or a formula in the parameters. It must not be negative.
    bounds : mapping of str to (float, float), optional
        The least and greatest value of some controls. An optimum outside them is passed over.
    may_vanish : sequence of str, optional
        The variables, such as a pollutant, that may be zero. All others, and the efforts, are positive.

    Returns
    -------
    OptimalEquilibrium or None
        Its `state`, `controls`, `shadow_prices` and `rent`. Of several local maxima, which may each be best from
        some starts, the one with the highest rent. None if there is none.

    Raises
    ------
    ValueError
        If a name is unknown, or the discount rate is negative or not constant.

    Warns
    -----
    UserWarning
        If the equations have kinks or jumps, on which no optimum is looked for.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x/K) - E*x"}, {"r": 1, "K": 100, "E": 0.2})
    >>> fc.optimal_equilibrium(model, "E*x", ["E"], discount=0.1)
    E = 0.55, x = 45
    """
    conditions = pontryagin(model, rent, controls, discount)
    bounds = known_keys(bounds or {}, conditions.controls, "control")
    formulas = (*model.system.steady, model.expression(rent))
    if pieces(formulas, (*model.variables, *conditions.controls)).switches:
        message = "The equations have kinks or jumps. An optimum that lies on one is not looked for."
        warnings.warn(message, stacklevel=2)
    for point in stationary_points(model, rent, controls, discount, may_vanish):
        if point.maximum and all(low <= point.controls[n] <= high for n, (low, high) in bounds.items()):
            return point
    return None
