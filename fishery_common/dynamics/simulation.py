"""Trajectories, one at a time."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from operator import length_hint
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..algebra.expressions import Array, Arrays
from ..model import Model
from ..text.aliases import Numbers, Values
from ..text.inputs import known_keys, known_name
from .failures import SimulationError, SimulationWarning
from .integrator.arguments import BAD_TIMES, MOST_POINTS, accuracy_of, finite, ordered_start
from .integrator.history import History
from .integrator.integration import Integration
from .oscillation import Oscillation, oscillation
from .sweeps import Sweep as Sweep
from .sweeps import survivors as survivors
from .sweeps import sweep as sweep

# Every cycle costs the solver several steps, so none can hide between output times that are this few steps apart.
_SAFE_STEPS_PER_GAP = 3
_MOST_RESAMPLED = 1_000_000


class Ending(NamedTuple):
    """The time after which a run says nothing about a fishery, and why. Figures end its curve there."""

    time: float
    reason: str


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A solution in time: `run["x"]` holds a variable at the times `run.t`.

    Attributes
    ----------
    t : ndarray
        The output times.
    states : dict of str to ndarray
        Each variable at those times.
    negative : dict of str to float
        Each variable that the equations drove below zero, with the time at which it was first seen there.
    steps : int
        The number of steps that the solver tried.
    """

    t: Array
    states: Arrays
    negative: Numbers
    steps: int
    _ending: Ending | None = None
    _again: partial[Integration] | None = None  # The same run, given other output times.

    def __getstate__(self) -> dict[str, Any]:
        """A history, which may be any function, cannot be pickled."""
        return vars(self) | {"_again": None} if self._again and self._again.keywords["past"] else vars(self)

    def __getitem__(self, name: str) -> Array:
        return self.states[name if name in self.states else known_name(name, self.states, "variable")]

    @property
    def end(self) -> Numbers:
        """The final state."""
        return {name: float(values[-1]) for name, values in self.states.items()}

    def distance(self, state: Values) -> Array:
        """How far the run is from a state, at each time.

        Parameters
        ----------
        state : mapping of str to float
            Values for the variables that are to be compared, such as an equilibrium's `state`.

        Returns
        -------
        ndarray
            The largest gap among those variables: relative, or absolute where the state is zero.

        Raises
        ------
        ValueError
            If a name is not a variable.
        """
        gaps: Array = np.array([np.abs(self[name] - x) / (abs(x) or 1) for name, x in state.items()])
        return gaps.max(axis=0)

    def oscillation(self, name: str) -> Oscillation:
        """How one variable swings at the end of the run.

        If a cycle could hide between the output times, the run is solved again on a finer grid to find out.

        Parameters
        ----------
        name : str
            The variable.

        Returns
        -------
        Oscillation
            Its `amplitude` in the last fifth of the run, peak to trough; its `growth`, the ratio of that to the
            fifth before; and its `period`. The period is the whole one, after any doubling. It is None if the run
            does not repeat itself, as in chaos, unless the swing only grows or shrinks. With fewer than 20 output
            times in the last fifth, the period is None and the rest is NaN.

        Raises
        ------
        ValueError
            If the name is not a variable.

        Examples
        --------
        >>> model = fc.Model({"x": "x*(1 - x(t - 2))"})
        >>> run = fc.simulate(model, {"x": 0.5}, np.linspace(0, 200, 2001))
        >>> round(run.oscillation("x").period, 2)
        8.81
        """
        seen = oscillation(self.t, self[name], np.array(list(self.states.values())))
        if math.isnan(seen.amplitude) or self.steps * np.median(
            np.diff(self.t)
        ) <= _SAFE_STEPS_PER_GAP * np.ptp(self.t):
            return seen
        # A fast cycle can pass for a slow one, as a wheel does in a film. Only a closer look tells.
        if self._again is None or self.steps > _SAFE_STEPS_PER_GAP * _MOST_RESAMPLED:
            return replace(seen, period=None)
        times = np.linspace(self.t[0], self.t[-1], min(self.steps, _MOST_RESAMPLED))
        states = self._again(times).finish().values()
        closer = oscillation(
            times, states[list(self.states).index(known_name(name, self.states, "variable"))], states
        )
        return seen if math.isclose(seen.period or 0, closer.period or 0, rel_tol=0.01) else closer

    def __repr__(self) -> str:
        end = ", ".join(f"{name} = {value:.4g}" for name, value in self.end.items())
        return f"Trajectory to t = {self.t[-1]:g}, ending at {end}"


def simulate(
    model: Model,
    start: Values,
    times: ArrayLike,
    *,
    history: Mapping[str, float | Callable[[float], float]] | None = None,
    rtol: float = 1e-8,
    atol: float | None = None,
    max_step: float = math.inf,
    max_steps: int = 50_000_000,
    allow_negative: bool = False,
) -> Trajectory:
    """Solve the model in time, with its delays, jumps and seasons.

    Parameters
    ----------
    model : Model
        The equations and their parameters' values.
    start : mapping of str to float
        Each variable's first value.
    times : array_like
        The times at which the state is wanted, in increasing order. The run starts at the first.
    history : mapping of str to float or callable, optional
        Variables' values before the start, as numbers or functions of time. By default the start is held.
        A function is only sampled, so a pulse in it under a hundredth of the delay needs a `max_step` as short.
    rtol : float, optional
        The relative error allowed in one step, from 1e-14 to 1.
    atol : float, optional
        The absolute error allowed in one step. By default a stock keeps its relative accuracy however rare it gets.
    max_step : float, optional
        The longest step.
    max_steps : int, optional
        The number of steps after which to give up.
    allow_negative : bool, optional
        Whether a variable may turn negative without a warning.

    Returns
    -------
    Trajectory
        `run["x"]` at the times `run.t`, and the final state as `run.end`.

    Raises
    ------
    SimulationError
        If the end cannot be reached. It names the time, the variable and a remedy.
    ValueError
        If the start lacks a variable, or the times are not in order.

    Warns
    -----
    SimulationWarning
        If the equations drive a variable from zero or above to below zero.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x/K) - E*x"}, {"r": 1, "K": 100, "E": 0.2})
    >>> run = fc.simulate(model, {"x": 10}, np.linspace(0, 30, 4))
    >>> run["x"].round(1)
    array([10. , 79.8, 80. , 80. ])
    """
    if (count := length_hint(times)) > MOST_POINTS:
        raise ValueError(f"{count:,} output times exceed the limit of {MOST_POINTS:,}.")
    grid = np.array(times, float)
    if grid.ndim != 1 or not grid.size or not 0 <= grid.item(-1) - grid.item(0) < math.inf:
        raise ValueError(BAD_TIMES)
    first, system = ordered_start(model, start), model.system
    if np.ndarray in map(type, first):
        raise ValueError("The start must be one number for each variable; use sweep for several starts.")
    past = None if history is None else _past(model, first, history)
    column = np.array([*first, *map(model.parameters.get, system.parameters)])[:, None]
    accuracy = accuracy_of(rtol, atol, max_step, max_steps)
    again = partial(Integration, system, column, model.delays, accuracy=accuracy, past=past)
    job = again(grid).finish()
    states = dict(zip(model.variables, job.values(), strict=True))
    crossings = zip(model.variables, first, job.run.limits.negative_since.tolist(), strict=True)
    negative = {name: time for name, value, time in crossings if time < math.inf and value >= 0}
    ending = None
    if negative and not allow_negative:
        ending = _first_negative(negative)
        listed = ", ".join(f"{name} by t = {time:.4g}" for name, time in negative.items())
        warnings.warn(f"The equations drive below zero: {listed}.", SimulationWarning, stacklevel=2)
    return Trajectory(grid, states, negative, int(job.run.clock["steps"]), ending, again)


def _first_negative(negative: Values) -> Ending | None:
    return min((Ending(time, f"{name} turns negative") for name, time in negative.items()), default=None)


def _past(model: Model, first: list[float], history: Any) -> History | None:
    if not isinstance(history, Mapping):
        raise ValueError("The history must map variables to numbers or to functions of time.")
    given = dict(zip(model.variables, first, strict=True)) | known_keys(history, model.variables, "variable")

    @cache  # A later look at the run must meet the same history, whatever has become of the functions.
    def past(time: float) -> Array:
        return np.array(
            [finite(f"The history of {n}", f(time) if callable(f) else f) for n, f in given.items()]
        )

    return past if history else None


def simulate_while_valid(model: Model, start: Values, times: ArrayLike) -> Trajectory:
    """Like `simulate`, but where the solution breaks down it prints why, and returns the part before.

    This is for pictures that must be drawn at any parameters. It takes at most a million steps, and does not warn of
    negative values.

    Parameters
    ----------
    model : Model
        The equations and their parameters' values.
    start : mapping of str to float
        Each variable's first value.
    times : array_like
        The times at which the state is wanted, in increasing order. The run starts at the first.

    Returns
    -------
    Trajectory
        The run, whose `t` may stop short of the last of `times`.

    Raises
    ------
    ValueError
        If the start lacks a variable, or the times are not in order.

    Examples
    --------
    >>> run = fc.simulate_while_valid(fc.Model({"x": "x^2"}), {"x": 1}, np.linspace(0, 2, 200))  # doctest: +ELLIPSIS
    The run is cut short. At t = 1, x blows up ...
    >>> bool(run.t[-1] < 1)
    True
    """
    grid = np.asarray(times, float)
    stopped = None
    try:
        run = simulate(model, start, grid, max_steps=1_000_000, allow_negative=True)
    except SimulationError as error:
        print(f"The run is cut short. {error}")
        # The last twentieth is dropped, because a blow-up would flatten all before it.
        kept = max(1, int(0.95 * np.searchsorted(grid, error.time)))
        run = simulate(model, start, grid[:kept], allow_negative=True)
        stopped = Ending(grid[kept - 1], f"the run is cut short: {error.variable} cannot be followed further")
    return replace(run, _ending=_first_negative(run.negative) or stopped)
