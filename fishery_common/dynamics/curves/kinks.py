"""States on a kink or a jump of the equations: the smooth models that meet there, and what they say of stability."""

from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from ...algebra.expressions import TIME, Formulas, derivative, vectorised
from ...algebra.faces import are_zero
from ...algebra.solvers.literals import with_literals
from ...algebra.solvers.pieces import pieces
from ...model import Model, System
from ...text.aliases import Inputs, Names, Values
from ..spectrum import Linearisation


def arguments(system: System) -> dict[str, str]:
    """The symbols for present and delayed values in the rates, each with its variable."""
    return {name: name for name in system.variables} | {lag.name: lag.variable for lag in system.lags}


def at_rest(model: Model, state: Inputs) -> dict[str, Any]:
    """A value for every symbol in the rates, at a constant state. That may give parameters other values too."""
    return {**model.parameters, **state, **{name: state[v] for name, v in arguments(model.system).items()}}


def is_at_rest(model: Model, state: Values, tolerance: float = 1e-8) -> bool:
    return are_zero(model.system.steady, {**model.parameters, **state}, tolerance)


@lru_cache(maxsize=256)
def slopes(formulas: Formulas, names: Names) -> Any:
    """A function from named values to the Jacobian."""
    function = vectorised(tuple(derivative(formula, name) for formula in formulas for name in names))
    return lambda values: function(values).reshape(len(formulas), len(names))


def sides(model: Model, state: Values, *moving: str) -> list[Model]:
    """The smooth models in force right beside the state, and the values of the `moving` parameters.

    There is just one, unless the state lies on a kink or a jump. A stock of zero has no negative side. Exponents
    are given their values, on which the slope at a stock of zero depends.
    """
    system, values = model.system, at_rest(model, state)
    names = (*arguments(system), *moving)
    literal = _powers_apart(with_literals(system.rates, model.parameters, moving), system.variables)
    if not (family := pieces(literal, names)).switches and literal == system.rates:
        return [model]
    for name, noise in zip(names, np.random.default_rng(0).normal(size=(len(names), 64)), strict=True):
        values[name] = values[name] * (1 + 1e-11 * noise) if values[name] else 1e-18 * abs(noise)
    return [_model(system, rates, tuple(model.parameters.items())) for rates in family.in_force(values)]


@lru_cache(maxsize=256)
def _powers_apart(rates: Formulas, variables: Names) -> Formulas:
    """With (x/K)^p written as x^p·(1/K)^p, whose derivative SymPy does not leave as 0/0 at x = 0."""
    apart = {
        power: x**power.exp * (power.base / x) ** power.exp
        for power in sp.Tuple(*rates).atoms(sp.Pow)
        for x in map(sp.Symbol, variables)
        if power.base.is_Mul and x in power.base.args
    }
    return tuple(rate.xreplace(apart) for rate in rates)


@lru_cache(maxsize=256)
def _model(system: System, rates: Formulas, parameters: tuple[tuple[str, float], ...]) -> Model:
    calls = {sp.Symbol(lag.name): sp.Function(lag.variable)(TIME - lag.delay) for lag in system.lags}
    equations = {v: rate.xreplace(calls) for v, rate in zip(system.variables, rates, strict=True)}
    return Model(equations, dict(parameters))


def kink_stability(models: list[Model], state: Values) -> bool | None:
    """Stability where sides with different slopes meet. It is decided for two sides, with no delay and no jump.

    An eigenvector of a real root lies within its own side, one way or the other. Two stable sides make a stable
    whole in the plane, but not always in space.
    """
    if len(models) != 2 or any(side.delays.any() or not is_at_rest(side, state) for side in models):
        return None
    linears = [Linearisation.of(side, state) for side in models]
    roots = np.array([linear.roots() for linear in linears])
    signs = np.array(list(map(Linearisation.signs, linears, roots)))
    if ((signs > 0) & (roots.imag == 0)).any() and min(state.values()) > 0:
        return False
    return True if (signs < 0).all() and len(state) <= 2 else None


def sliding_stability(model: Model, state: Values, shares: Values) -> bool | None:
    """Whether each threshold attracts from both sides, and the motion along them (Filippov's) is stable."""
    system, size = model.system, len(model.variables)
    variables, values = arguments(system), {**at_rest(model, state), **shares}
    family = pieces(system.rates if model.delays.any() else system.steady, tuple(variables))
    if not set(shares) <= {switch.name for switch in family.switches}:
        return False  # A rule that acts on a past stock always overshoots its threshold.
    table = slopes(family.in_force(values, shares)[0], (*variables, *shares))(values)
    normals, pushes = table[size:, :size], table[:size, len(variables) :]
    pull = normals @ pushes
    separate = np.isfinite(table).all() and np.array_equal(pull != 0, np.eye(len(pull)))
    if not separate or not all(0 < share < 1 for share in shares.values()):
        return None
    if (pull > 0).any():
        return False
    across = pushes @ np.linalg.solve(pull, normals)
    places = np.eye(size)[[model.variables.index(variable) for variable in variables.values()]]
    matrices = np.einsum("ik,kj->kij", (np.eye(size) - across) @ table[:size, : len(variables)], places)
    delays = np.r_[np.zeros(size), vectorised(tuple(lag.delay for lag in system.lags))(values)]
    # Any decay across the thresholds leaves the roots along them as they are.
    matrices[0] -= (Linearisation(matrices, delays, abs(matrices)).radius() or 1) * across
    along = Linearisation(matrices, delays, abs(matrices))
    worst = along.signs(along.roots()).max()
    return bool(worst < 0) if worst else None
