"""Trajectories, one at a time or swept over parameters."""

import math
import os
import warnings
from collections.abc import Callable, Mapping, Sized
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..algebra.expressions import Array
from ..inputs import require_known
from ..model import Model
from .compilation import compiled_rates
from .integration import Accuracy, Integration, SimulationError
from .stepper import stepper

MOST_POINTS = 10_000_000  # Output times of one run, and members of one sweep.
_WIDTH = 64  # Members that share their steps.


class SimulationWarning(UserWarning):
    """A run finished, but a stock turned negative or a member of a sweep failed."""


@dataclass(frozen=True)
class Oscillation:
    """The swing in the last fifth of a run, peak to trough; its ratio to the fifth before; and its period."""

    amplitude: float
    growth: float
    period: float | None


@dataclass(frozen=True, eq=False)
class Trajectory:
    """`run["x"]` holds a variable at the times `run.t`.

    `negative` maps each variable that the equations drove below zero to the time at which it was first seen there.
    """

    t: Array
    states: dict[str, Array]
    negative: dict[str, float]
    steps: int

    def __getitem__(self, name: str) -> Array:
        require_known([name], self.states, "variable")
        return self.states[name]

    @property
    def end(self) -> dict[str, float]:
        """The final state."""
        return {name: float(values[-1]) for name, values in self.states.items()}

    def distance(self, state: Mapping[str, float]) -> Array:
        """At each time, the largest gap from `state`: relative, or absolute where the state is zero."""
        gaps: Array = np.array([np.abs(self[name] - x) / (abs(x) or 1) for name, x in state.items()])
        return gaps.max(axis=0)

    def oscillation(self, name: str) -> Oscillation:
        """How one variable swings at the end of the run. The period is None if it does not swing twice.

        The rest is NaN if the last fifth of the run has fewer than 20 output times, too few to tell.
        """
        cut, values = self.t[-1] - np.ptp(self.t) * np.array([0.4, 0.2]), self[name]
        earlier, last, t = (
            values[(self.t >= cut[0]) & (self.t <= cut[1])],
            values[self.t >= cut[1]],
            self.t[self.t >= cut[1]],
        )
        if len(last) < 20:
            return Oscillation(math.nan, math.nan, None)
        gap = last - last.mean()
        up = np.flatnonzero((gap[:-1] < 0) & (gap[1:] >= 0))
        crossings = t[up] - gap[up] * np.diff(t)[up] / np.diff(gap)[up]
        swing, before = float(np.ptp(last)), float(np.ptp(earlier)) if len(earlier) else 0
        return Oscillation(
            swing, swing / before if before else 0, float(np.diff(crossings).mean()) if len(up) > 1 else None
        )

    def __repr__(self) -> str:
        end = ", ".join(f"{name} = {value:.4g}" for name, value in self.end.items())
        return f"Trajectory to t = {self.t[-1]:g}, ending at {end}"


@dataclass(frozen=True, eq=False)
class Sweep:
    """`end["x"]` holds each member's final value: NaN where `failed`, with the reason in `errors`."""

    states: dict[str, Array]
    failed: NDArray[np.bool_]
    negative: NDArray[np.bool_]
    errors: dict[tuple[int, ...], str]

    def __getitem__(self, name: str) -> Array:
        require_known([name], self.states, "variable")
        return self.states[name]

    def __repr__(self) -> str:
        return f"Sweep of {self.failed.size:,} members, {len(self.errors):,} failed"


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
    Raises `SimulationError` if the end cannot be reached, and warns if the equations drive a variable from
    zero or above to below zero, unless `allow_negative`.
    """
    if isinstance(times, Sized) and len(times) > MOST_POINTS:
        raise ValueError(f"{len(times):,} output times exceed the limit of {MOST_POINTS:,}.")
    grid = np.array(times, float)
    if grid.ndim != 1 or not grid.size or not np.isfinite(grid).all() or (grid[1:] < grid[:-1]).any():
        raise ValueError("times must be a sequence of finite numbers in increasing order.")
    first = _ordered_start(model, start)
    if any(value.ndim for value in first):
        raise ValueError("The start must be one number for each variable; use sweep for several starts.")
    if not isinstance(history, Mapping | None):
        raise ValueError("The history must map variables to numbers or to functions of time.")
    require_known(history or (), model.variables, "variable")

    def past(time: float) -> Array:
        given = {name: f(time) if callable(f) else f for name, f in (history or {}).items()}
        return np.array([_finite(f"The history of {n}", given.get(n, start[n])) for n in model.variables])

    parameters = np.array([model.parameters[name] for name in model.system.parameters]).reshape(-1, 1)
    accuracy = Accuracy(rtol, atol, max_step, max_steps)
    job = Integration(
        model.system,
        np.array(first)[:, None],
        parameters,
        model.delays,
        grid,
        accuracy,
        past if history else None,
    )
    states = dict(zip(model.variables, job.run().T, strict=True))
    crossings = zip(model.variables, job.limits[2].tolist(), strict=True)
    negative = {name: time for name, time in crossings if time < math.inf and start[name] >= 0}
    if negative and not allow_negative:
        listed = ", ".join(f"{name} by t = {time:.4g}" for name, time in negative.items())
        warnings.warn(f"The equations drive below zero: {listed}.", SimulationWarning, stacklevel=2)
    return Trajectory(grid, states, negative, int(job.counters[0]))


def simulate_while_valid(model: Model, start: Mapping[str, float], times: ArrayLike) -> Trajectory:
    """Like `simulate`, but where the solution breaks down it says so and returns the part before.

    This is for pictures that must be drawn at any parameters.
    """
    grid = np.asarray(times, float)
    try:
        return simulate(model, start, grid, max_steps=1_000_000, allow_negative=True)
    except SimulationError as error:
        print(f"The run is cut short. {error}")
        kept = max(1, int(0.95 * np.searchsorted(grid, error.time)))
        return simulate(model, start, grid[:kept], allow_negative=True)


def sweep(
    model: Model,
    start: Mapping[str, ArrayLike],
    end: float,
    values: Mapping[str, ArrayLike],
    *,
    rtol: float = 1e-8,
    atol: float | None = None,
    max_steps: int = 5_000_000,
) -> Sweep:
    """The state at time `end`, for each combination of the arrays in `start` and `values`, which broadcast.

    Members run in parallel. One that fails is marked and counted in a warning, and the rest are kept.
    """
    require_known(values, model.parameters, "parameter")
    if np.ndim(end) or not 0 <= end < math.inf:
        raise ValueError(f"The end time must be a finite number, not negative, but is {end!r}.")
    shapes = [(len(v),) if isinstance(v, range) else np.shape(v) for v in (*start.values(), *values.values())]
    shape = np.broadcast_shapes(*shapes)
    if (size := math.prod(shape)) > MOST_POINTS:
        raise ValueError(f"A sweep of {size:,} members exceeds the limit of {MOST_POINTS:,}.")
    system, accuracy, times = model.system, Accuracy(rtol, atol, math.inf, max_steps), np.array([0.0, end])
    given: dict[str, Any] = {
        **model.parameters,
        **{name: _finite(f"Parameter {name!r}", v) for name, v in values.items()},
    }
    inputs = [
        *_ordered_start(model, start),
        *(given[name] for name in system.parameters),
        *model.delays_at(given),
    ]
    flat = [np.broadcast_to(row, shape).reshape(-1) for row in inputs]
    count, first_delay = len(model.variables), len(model.variables) + len(system.parameters)
    final, negative, errors = np.full((count, size), np.nan), np.zeros(size, bool), {}
    cancelled = Event()

    def run(members: NDArray[np.intp]) -> None:
        table = np.array([row[members] for row in flat])
        first, delays = table[:count], table[first_delay:]
        if (delays == delays[:, :1]).all():
            try:
                job = Integration(system, first, table[count:first_delay], delays[:, 0], times, accuracy)
                final[:, members] = job.run(cancelled)[-1].reshape(count, -1)
                negative[members] = ((job.limits[2] < np.inf).reshape(count, -1) & (first >= 0)).any(axis=0)
                return
            except SimulationError as error:
                if len(members) == 1:
                    errors[tuple(map(int, np.unravel_index(members[0], shape)))] = str(error)
                    return
        # Members with different delays cannot share steps, and one that fails must not take the others with it.
        for member in np.unique(members):
            run(np.array([member]))

    def work(offsets: range) -> None:
        for offset in offsets:
            if not cancelled.is_set():
                run(np.minimum(np.arange(offset, offset + _WIDTH), size - 1))

    stepper(), compiled_rates(system, _WIDTH)  # Compile once here, not once in each thread.
    workers = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with ThreadPoolExecutor(workers) as pool:
        try:
            list(pool.map(work, (range(0, size, _WIDTH)[i::workers] for i in range(workers))))
        finally:
            cancelled.set()
    if errors:
        message = f"{len(errors):,} of {size:,} members failed. Member {min(errors)}: {errors[min(errors)]}"
        warnings.warn(message, SimulationWarning, stacklevel=2)
    states = {name: row.reshape(shape) for name, row in zip(model.variables, final, strict=True)}
    return Sweep(
        states, np.isnan(final[0]).reshape(shape), negative.reshape(shape), dict(sorted(errors.items()))
    )


def survivors(
    model: Model, start: Mapping[str, ArrayLike], end: float, values: Mapping[str, ArrayLike]
) -> NDArray[np.str_]:
    """For each member of a sweep, the names of the variables still present, joined by spaces.

    A variable is gone if it is below a hundredth of its start at `end`, and still falling by a hundredth or more in
    the last tenth of the run. A member that cannot be simulated is "failed".
    """
    with warnings.catch_warnings(action="ignore", category=SimulationWarning):
        before, after = (
            sweep(model, start, time, values, rtol=1e-5, atol=1e-20) for time in (0.9 * end, end)
        )
    names = np.full(after.failed.shape, "")
    for name in model.variables:
        gone = (after[name] < 0.01 * np.asarray(start[name])) & (after[name] < 0.99 * before[name] + 1e-15)
        names = np.char.add(names, np.where(gone, "", f"{name} "))
    return np.where(after.failed, "failed", np.char.strip(names))


def _finite(what: str, value: Any) -> Any:
    if type(value) in (int, float) and math.isfinite(value):  # The usual case, ten times as fast.
        return np.float64(value)
    array = np.asarray(value)
    if array.dtype.kind not in "iuf" or not np.isfinite(array).all():
        raise ValueError(f"{what} must be finite and numeric, not {value!r}.")
    return array.astype(float, copy=False)


def _ordered_start(model: Model, start: Mapping[str, Any]) -> list[Array]:
    if not isinstance(start, Mapping):
        raise ValueError(f"The start must map each of {', '.join(model.variables)} to a value.")
    require_known(start, model.variables, "variable")
    if missing := [name for name in model.variables if name not in start]:
        raise ValueError(f"The start has no value for {', '.join(missing)}.")
    return [_finite(f"The start of {name}", start[name]) for name in model.variables]
