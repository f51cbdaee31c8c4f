"""Trajectories, one at a time."""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from operator import length_hint
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..algebra.expressions import Array
from ..algebra.solvers.aliases import Values
from ..model import Model
from ..text.inputs import known_keys, known_name
from .failures import SimulationError, SimulationWarning
from .integrator.arguments import BAD_TIMES, MOST_POINTS, accuracy_of, finite, ordered_start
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
    """`run["x"]` holds a variable at the times `run.t`.

    `negative` maps each variable that the equations drove below zero to the time at which it was first seen there.
    """

    t: Array
    states: dict[str, Array]
    negative: dict[str, float]
    steps: int
    _ending: Ending | None = None
    _again: partial[Integration] | None = None  # The same run, given other output times.

    def __getstate__(self) -> dict[str, Any]:
        """A history, which may be any function, cannot be pickled."""
        return vars(self) | {"_again": None} if self._again and self._again.keywords["past"] else vars(self)

    def __getitem__(self, name: str) -> Array:
        return self.states[name if name in self.states else known_name(name, self.states, "variable")]

    @property
    def end(self) -> dict[str, float]:
        """The final state."""
        return {name: float(values[-1]) for name, values in self.states.items()}

    def distance(self, state: Mapping[str, float]) -> Array:
        """At each time, the largest gap from `state`: relative, or absolute where the state is zero."""
        gaps: Array = np.array([np.abs(self[name] - x) / (abs(x) or 1) for name, x in state.items()])
        return gaps.max(axis=0)

    def oscillation(self, name: str) -> Oscillation:
        """How one variable swings at the end of the run.

        The period is the whole one, after any doubling. It is None if the run does not repeat itself, as in chaos,
        unless the swing only grows or shrinks. The rest is NaN if the last fifth has fewer than 20 output times.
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
    start: Mapping[str, float],
    times: ArrayLike,
    *,
    history: Mapping[str, float | Callable[[float], float]] | None = None,
    rtol: float = 1e-8,
    atol: float | None = None,
    max_step: float = math.inf,
    max_steps: int = 50_000_000,
    allow_negative: bool = False,
) -> Trajectory:
    """Solve the model from `start` at `times[0]`, and return the state at all of `times`.

    `history` gives variables' earlier values, as numbers or functions of time; by default the start is held.
    A function is only sampled, so a pulse in it that is under a hundredth of the delay needs a `max_step` as short.
    Raises `SimulationError` if the end cannot be reached, and warns if the equations drive a variable from
    zero or above to below zero, unless `allow_negative`.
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


def _past(model: Model, first: list[float], history: Any) -> Callable[[float], Array] | None:
    if not isinstance(history, Mapping):
        raise ValueError("The history must map variables to numbers or to functions of time.")
    given = dict(zip(model.variables, first, strict=True)) | known_keys(history, model.variables, "variable")

    @cache  # A later look at the run must meet the same history, whatever has become of the functions.
    def past(time: float) -> Array:
        return np.array(
            [finite(f"The history of {n}", f(time) if callable(f) else f) for n, f in given.items()]
        )

    return past if history else None


def simulate_while_valid(model: Model, start: Mapping[str, float], times: ArrayLike) -> Trajectory:
    """Like `simulate`, but where the solution breaks down it says so and returns the part before.

    This is for pictures that must be drawn at any parameters.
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
