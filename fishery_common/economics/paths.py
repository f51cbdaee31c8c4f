"""Optimal harvesting in time, by direct collocation, and the worth of any policy, by simulation."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from ..algebra.expressions import TIME, Array, Arrays, Formula, names_in
from ..algebra.solvers.pieces import pieces
from ..dynamics.failures import SimulationError, SimulationWarning
from ..dynamics.simulation import simulate
from ..model import Model
from ..text.aliases import Numbers, Values
from ..text.inputs import known_keys, known_name
from .collocation import RADAU, OptimisationError, optimise
from .optimal import Bounds, discount_rate, pontryagin

# In units of 1/δ: how far a solver still feels the discounted rent, and how far ahead anything can matter.
_FELT, _LOOK_AHEAD = 8, 30
_AGREEMENT = 1e-3  # The share of a path's worth by which its replay may differ.


@dataclass(frozen=True, eq=False)
class OptimalPath:
    """The best harvest in time: `path["x"]` and `path["E"]` at the times `path.t`.

    Attributes
    ----------
    t : ndarray
        The ends of the intervals, from 0 to the horizon.
    states : dict of str to ndarray
        Each variable at those times.
    controls : dict of str to ndarray
        Each effort, held from each time until the next.
    marginal : dict of str to ndarray
        ∂H/∂E in current value, averaged over each interval: the switching function of a linear effort. It is
        positive at the upper bound, negative at the lower, and zero between.
    present_value : float
        The discounted rent of the whole path.
    """

    t: Array
    states: Arrays
    controls: Arrays
    marginal: Arrays
    present_value: float

    def __getitem__(self, name: str) -> Array:
        series = self.states | self.controls
        return series[known_name(name, series, "variable or control")]

    @property
    def midpoint(self) -> Numbers:
        """Efforts and stocks half way to the horizon, where neither end is felt."""
        middle = np.searchsorted(self.t, self.t[-1] / 2)
        return {name: float(values[middle]) for name, values in (self.controls | self.states).items()}

    def __repr__(self) -> str:
        return f"Optimal path to t = {self.t[-1]:g}, present value {self.present_value:.4g}"


def optimal_path(
    model: Model,
    rent: Formula,
    bounds: Bounds,
    discount: Formula,
    start: Values,
    horizon: float,
    *,
    intervals: int = 200,
) -> OptimalPath:
    """The efforts in time that maximise the discounted rent up to a horizon, with the end left free.

    States are collocated at three Radau points an interval. The optimum is local: IPOPT starts from the run at the
    model's own efforts. The path is then simulated, and returned only if it earns its worth to within 0.1%.

    Parameters
    ----------
    model : Model
        The equations, which may depend on t but have no delay and no jump.
    rent : str or sympy.Expr
        What is earned per unit of time, in the model's names, such as `"(p*q*x - c)*E"`.
    bounds : mapping of str to (float, float)
        The efforts to choose, each with its least and greatest value.
    discount : str, float or sympy.Expr
        The discount rate δ: a number, or a formula in the parameters. It must not be negative.
    start : mapping of str to float
        Each variable's first value.
    horizon : float
        The last time.
    intervals : int, optional
        The number of equal intervals, on each of which the efforts are constant. It is doubled, at most twice, if
        the simulation does not bear the path out.

    Returns
    -------
    OptimalPath
        `path["x"]` and `path["E"]` at the times `path.t`, and the `present_value`.

    Raises
    ------
    OptimisationError
        If IPOPT fails, or no path earns its worth when simulated.
    ValueError
        If there is a delay or a jump, or an interval is longer than 3/δ.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x/K) - E*x"}, {"r": 1, "K": 100, "E": 0.2})
    >>> path = fc.optimal_path(model, "E*x", {"E": (0, 1)}, 0.1, {"x": 10}, horizon=30, intervals=60)
    >>> round(path.midpoint["x"], 1)
    45.0
    """
    if not isinstance(bounds, Mapping):
        raise ValueError(
            f"bounds must map each effort to (low, high), such as {{'E': (0, 2)}}, not {bounds!r}."
        )
    conditions = pontryagin(model, rent, list(bounds), discount)
    limits, earning = dict(zip(conditions.controls, bounds.values(), strict=True)), model.expression(rent)
    if any(model.evaluate(lag.delay) or set(names_in(lag.delay)) & set(limits) for lag in conditions.lags):
        raise ValueError("Optimal paths need a model and a rent with no delay; set the delays to 0.")
    if pieces((*model.system.steady, earning), ("t", *model.variables, *limits)).jumps:
        raise ValueError(
            "Optimal paths need a model and a rent that do not jump, as at a threshold or a closed season. "
            "Smooth the jump with tanh, or compare policies by present_value."
        )
    low, high = np.array(list(limits.values()), float).T
    if not (low <= high).all() or not 0 < horizon < np.inf or not 2 <= intervals <= 20_000:
        raise ValueError(
            "Each bound must be (low, high), the horizon positive, and intervals from 2 to 20,000."
        )
    step, delta = horizon / intervals, float(model.evaluate(conditions.discount))
    if delta * step > 3:
        raise ValueError(f"An interval of {step:g} is too long at this discount rate; raise intervals.")
    steady = model.at(**{name: np.clip(model.parameters[name], *limits[name]) for name in limits})
    # The optimiser exploits the error of a coarse grid, so a path is believed only if its efforts earn as much
    # when simulated. That stops where the rent is no longer felt: an unstable stock would drift off in the end.
    for count in (intervals, 2 * intervals, 4 * intervals):
        path, earned = _collocated(steady, earning, limits, delta, start, np.linspace(0, horizon, count + 1))
        felt = earned[delta * path.t[1:] <= _FELT]
        policy = {name: path[name][: len(felt) + 1] for name in limits}
        replayed = np.nan
        # A stock that is run down to zero may end a hair below it.
        with suppress(SimulationError), warnings.catch_warnings(action="ignore", category=SimulationWarning):
            replayed = present_value(model, rent, discount, start, path.t[: len(felt) + 1], policy)
        if abs(replayed - felt.sum()) <= _AGREEMENT * np.abs(felt).sum():
            return path
    raise OptimisationError(
        f"With {count:,} intervals the path is worth {replayed:.4g} when simulated, not {felt.sum():.4g}; "
        "raise intervals, or shorten the horizon."
    )


def _collocated(
    model: Model, rent: sp.Expr, bounds: Bounds, delta: float, start: Values, times: Array
) -> tuple[OptimalPath, Array]:
    """The best path on this grid, sought from the model's own efforts; and each interval's discounted rent."""
    count = len(times) - 1
    run = simulate(model, start, np.r_[0, (times[:-1, None] + times[1] * RADAU).ravel()], allow_negative=True)
    states = np.array(list(run.states.values()))
    efforts = np.array([np.full(count, model.parameters[name]) for name in bounds])

    # Heavy discounting hides later efforts from the solver. The rest of an optimal path is itself optimal, so it
    # is solved again from each such point on, with the discounting begun afresh.
    first, earned, marginal = 0, np.zeros(count), np.zeros_like(efforts)
    while first < count:
        ahead = delta * (times[first:-1] - times[first])
        last = first + (ahead <= _LOOK_AHEAD).sum()
        held, nodes = np.s_[:, first:last], np.s_[:, 3 * first : 3 * last + 1]
        best = optimise(model, rent, bounds, delta, times[first : last + 1], efforts[held], states[nodes])
        efforts[held], states[nodes], marginal[held] = best.efforts, best.states, best.marginal
        earned[first:last] = np.exp(-delta * times[first]) * best.earned
        first += (ahead <= _FELT).sum()

    def by_effort(rows: Array) -> Arrays:
        return {name: np.r_[row, row[-1]] for name, row in zip(bounds, rows, strict=True)}

    stocks = dict(zip(model.variables, states[:, ::3], strict=True))
    return OptimalPath(times, stocks, by_effort(efforts), by_effort(marginal), float(earned.sum())), earned


def present_value(
    model: Model,
    rent: Formula,
    discount: Formula,
    start: Values,
    times: ArrayLike,
    policy: Mapping[str, ArrayLike],
) -> float:
    """The discounted rent ∫ exp(-δt)·rent dt of a given policy, by simulation.

    Parameters
    ----------
    model : Model
        The equations. They and the rent may have delays; the start is held before the first time.
    rent : str or sympy.Expr
        What is earned per unit of time, in the model's names, such as `"(p*q*x - c)*E"`.
    discount : str, float or sympy.Expr
        The discount rate δ: a number, or a formula in the parameters. It must not be negative.
    start : mapping of str to float
        Each variable's first value.
    times : array_like
        Increasing times, from the start to the end. The rent is discounted to t = 0.
    policy : mapping of str to float or array_like
        Each effort, as a number, or as a value for each of `times` that is held until the next.

    Returns
    -------
    float
        The present value.

    Raises
    ------
    ValueError
        If the times are not in order, or the policy changes in time and there is a delay.
    SimulationError
        If the end cannot be reached.

    Warns
    -----
    SimulationWarning
        If the policy drives a variable below zero.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x/K) - E*x"}, {"r": 1, "K": 100, "E": 0.2})
    >>> round(fc.present_value(model, "E*x", 0.1, {"x": 50}, [0, 200], {"E": 0.5}), 2)
    250.0
    """
    grid = np.asarray(times, float)
    if grid.ndim != 1 or not grid.size or not (np.diff(grid) >= 0).all():
        raise ValueError("times must be a sequence of numbers in increasing order.")
    policy = known_keys(policy, model.parameters, "parameter")
    efforts = {name: np.broadcast_to(values, grid.shape) for name, values in policy.items()}
    changes = [0, *(i for i in range(1, len(grid) - 1) if any(e[i] != e[i - 1] for e in efforts.values()))]
    earning = sp.exp(-discount_rate(model, discount, list(policy)) * TIME) * model.read(rent)
    counting = Model({**model.equations, "_earned": earning}, model.parameters)
    legs = [counting.at(**{name: float(values[i]) for name, values in efforts.items()}) for i in changes]
    if len(legs) > 1 and any(leg.delays.any() for leg in legs):
        raise ValueError(
            "A policy that changes in time needs a model and a rent with no delay. "
            "Write it into their text instead, as in E*(t > 5)."
        )
    state, negative = {**start, "_earned": 0.0}, set[str]()
    for leg, i, j in zip(legs, changes, [*changes[1:], -1], strict=True):
        run = simulate(leg, state, grid[[i, j]], allow_negative=True)
        state, negative = run.end, negative | set(run.negative) - {"_earned"}
    if negative:
        message = f"The policy drives {', '.join(sorted(negative))} below zero."
        warnings.warn(message, SimulationWarning, stacklevel=2)
    return state["_earned"]
