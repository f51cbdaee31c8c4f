"""Many runs at once, over starts and parameters."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..algebra.expressions import Array, Arrays, names_in
from ..model import Model
from ..text.inputs import known_keys, known_name
from .failures import SimulationError, SimulationWarning
from .integrator.arguments import MOST_POINTS, Accuracy, accuracy_of, finite, ordered_start
from .integrator.compilation import LANES, compiled_stages
from .integrator.integration import Integration
from .integrator.jumps import held_system

_WIDTH = 128  # The most members that share their steps.
_MOST_STEPS = 5_000_000

Members = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Sweep:
    """The ends of many runs: `end["x"]` holds each member's final value, in the shape of the sweep.

    Attributes
    ----------
    states : dict of str to ndarray
        Each variable's final values; NaN where a member failed.
    failed : ndarray of bool
        Which members could not be simulated.
    negative : ndarray of bool
        In which members a variable was driven below zero.
    errors : dict of tuple to str
        The reason for each failure, by the member's index.
    """

    states: Arrays
    failed: NDArray[np.bool_]
    negative: NDArray[np.bool_]
    errors: dict[tuple[int, ...], str]

    def __getitem__(self, name: str) -> Array:
        return self.states[name if name in self.states else known_name(name, self.states, "variable")]

    def __repr__(self) -> str:
        return f"Sweep of {self.failed.size:,} members, {len(self.errors):,} failed"


class _Ensemble:
    """The members of a sweep, numbered in a flat order."""

    def __init__(
        self, model: Model, start: Mapping[str, ArrayLike], end: float, values: Mapping[str, ArrayLike]
    ) -> None:
        values = known_keys(values, model.parameters, "parameter")
        if np.ndim(end) or not 0 <= end < math.inf:
            raise ValueError(f"The end time must be a finite number, not negative, but is {end!r}.")
        arrays = (*start.values(), *values.values())
        self.shape = np.broadcast_shapes(
            *((len(v),) if isinstance(v, range) else np.shape(v) for v in arrays)
        )
        self.size, self.system = math.prod(self.shape), model.system
        if self.size > MOST_POINTS:
            raise ValueError(f"A sweep of {self.size:,} members exceeds the limit of {MOST_POINTS:,}.")
        given: dict[str, Any] = {**model.parameters}
        given |= {name: finite(f"Parameter {name!r}", value) for name, value in values.items()}
        self.starts = self._flat(ordered_start(model, start))
        self.parameters = self._flat(given[name] for name in self.system.parameters)
        self.delays = self._flat(model.delays_at(given))
        timing = names_in(*(switch.level for switch in held_system(self.system).switches))
        self.schedule = self.delays + self._flat(given[name] for name in timing if name in given)
        self.errors: dict[tuple[int, ...], str] = {}

    def _flat(self, rows: Any) -> list[Array]:
        """Each as one number, or as an array with one for each member."""
        return [np.broadcast_to(x, self.shape).reshape(-1) if np.ndim(x) else np.asarray(x) for x in rows]

    def _groups(self) -> Iterator[Members]:
        """Members that can share their steps: they have the same delays, and switch at the same times."""
        members = np.arange(self.size)
        if held_system(self.system).guards:
            yield from members[:, None]
            return
        alike = [members]
        if keys := [row for row in self.schedule if row.ndim and (row != row[:1]).any()]:
            members = np.lexsort(keys)
            alike = np.split(members, 1 + np.flatnonzero(np.diff(np.array(keys)[:, members]).any(axis=0)))
        for kind in alike:
            for offset in range(0, len(kind), _WIDTH):
                group = kind[offset : offset + _WIDTH]
                # The last member is repeated to fill the lanes, unless it is alone.
                yield np.concatenate([group, group[-1:].repeat(-len(group) % LANES if len(group) > 1 else 0)])

    def run(self, times: Array, accuracy: Accuracy, keep: Callable[[Members, Integration], None]) -> None:
        """Run every member, on all cores, and hand each finished group to `keep`. Failures go to `errors`."""
        cancelled, rows = Event(), self.starts + self.parameters + self.delays
        first_delay = len(rows) - len(self.delays)

        def run_group(members: Members) -> None:
            table = np.empty((len(rows), len(members)))
            for i, row in enumerate(rows):
                table[i] = row[members] if row.ndim else row
            try:
                job = Integration(self.system, table[:first_delay], table[first_delay:, 0], times, accuracy)
                keep(members, job.finish(cancelled))
            except SimulationError as error:
                if len(members) == 1:
                    self.errors[tuple(map(int, np.unravel_index(members[0], self.shape)))] = str(error)
                else:  # One that fails must not take the others with it.
                    work(np.unique(members)[:, None])

        def work(groups: Any) -> None:
            for members in groups:
                if not cancelled.is_set():
                    run_group(members)

        groups = list(self._groups())
        # Compile once here, not once in each thread.
        for lanes in {min(len(group), LANES) for group in groups}:
            compiled_stages(self.system, lanes)
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        with ThreadPoolExecutor(cores) as pool:
            try:
                list(pool.map(work, (groups[i::cores] for i in range(cores))))
            finally:
                cancelled.set()


def sweep(
    model: Model,
    start: Mapping[str, ArrayLike],
    end: float,
    values: Mapping[str, ArrayLike],
    *,
    rtol: float = 1e-8,
    atol: float | None = None,
    max_steps: int = _MOST_STEPS,
) -> Sweep:
    """The final state of many runs, over starts and parameters. They run in parallel.

    Parameters
    ----------
    model : Model
        The equations and their parameters' values.
    start : mapping of str to float or array_like
        Each variable's value at time 0.
    end : float
        The last time.
    values : mapping of str to float or array_like
        The parameters that differ from the model's. All arrays here and in `start` broadcast to one shape.
    rtol : float, optional
        The relative error allowed in one step, from 1e-14 to 1.
    atol : float, optional
        The absolute error allowed in one step. By default a stock keeps its relative accuracy however rare it gets.
    max_steps : int, optional
        The number of steps after which to give a member up.

    Returns
    -------
    Sweep
        `result["x"]` holds the final values, in that shape.

    Raises
    ------
    ValueError
        If a name is unknown, a value is not finite, or there are over 10,000,000 members.

    Warns
    -----
    SimulationWarning
        If members failed. They are marked, and the rest are kept.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x/K) - E*x"}, {"r": 1, "K": 100, "E": 0.2})
    >>> fc.sweep(model, {"x": 10}, 100, {"E": [0, 0.25, 0.5]})["x"].round(1)
    array([100.,  75.,  50.])
    """
    ensemble, count = _Ensemble(model, start, end, values), len(model.variables)
    final, negative = np.full((count, ensemble.size), np.nan), np.zeros(ensemble.size, bool)

    def keep(members: Members, job: Integration) -> None:
        final[:, members] = job.values()[:, -1].reshape(count, -1)
        crossed = (job.run.limits.negative_since < np.inf) & (job.start >= 0)
        negative[members] = crossed.reshape(count, -1).any(axis=0)

    ensemble.run(np.array([0.0, end]), accuracy_of(rtol, atol, math.inf, max_steps), keep)
    errors, shape = dict(sorted(ensemble.errors.items())), ensemble.shape
    if errors:
        first = min(errors)
        message = f"{len(errors):,} of {ensemble.size:,} members failed. Member {first}: {errors[first]}"
        warnings.warn(message, SimulationWarning, stacklevel=2)
    states = {name: row.reshape(shape) for name, row in zip(model.variables, final, strict=True)}
    return Sweep(states, np.isnan(final[0]).reshape(shape), negative.reshape(shape), errors)


def survivors(
    model: Model, start: Mapping[str, ArrayLike], end: float, values: Mapping[str, ArrayLike]
) -> NDArray[np.str_]:
    """Which variables are still present at the end of each of many runs.

    A variable is gone if it ends at zero or below. It is gone too if it ends below a hundredth of its start (of its
    peak, if it starts at zero) and is still falling: both its highs and its lows in the last tenth of the run are a
    hundredth below those of the tenth before.

    Parameters
    ----------
    model : Model
        The equations and their parameters' values.
    start : mapping of str to float or array_like
        Each variable's value at time 0.
    end : float
        The last time.
    values : mapping of str to float or array_like
        The parameters that differ from the model's. All arrays here and in `start` broadcast to one shape.

    Returns
    -------
    ndarray of str
        In that shape, the names joined by spaces; "failed" for a member that cannot be simulated.

    Raises
    ------
    ValueError
        If a name is unknown, a value is not finite, or there are over 10,000,000 members.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x/K) - E*x"}, {"r": 1, "K": 100, "E": 0.2})
    >>> fc.survivors(model, {"x": 10}, 100, {"E": [0.5, 1.5]}).tolist()
    ['x', '']
    """
    ensemble, count = _Ensemble(model, start, end, values), len(model.variables)
    present, failed = np.zeros((count, ensemble.size), bool), np.ones(ensemble.size, bool)
    # Uneven gaps, so that no season is seen in one phase alone.
    tenth = 0.1 * np.sort(np.r_[np.arange(63) * (math.sqrt(5) - 1) / 2 % 1, 1])
    times = end * np.minimum(np.r_[0, np.geomspace(1e-4, 0.8, 32), 0.8 + tenth, 0.9 + tenth], 1)

    def keep(members: Members, job: Integration) -> None:
        logs = job.logarithms()
        before, after = np.split(logs[:, -2 * len(tenth) :], 2, axis=1)
        reference = np.where(logs[:, 0] > -np.inf, logs[:, 0], logs.max(axis=1))
        rare = logs[:, -1] < reference + math.log(0.01)
        highs, lows = (
            pick(after, axis=1) < pick(before, axis=1) + math.log(0.99) for pick in (np.max, np.min)
        )
        present[:, members] = ((logs[:, -1] > -np.inf) & ~(rare & highs & lows)).reshape(count, -1)
        failed[members] = False

    ensemble.run(times, accuracy_of(1e-5, None, math.inf, _MOST_STEPS), keep)
    names = np.full(ensemble.size, "")
    for name, row in zip(model.variables, present, strict=True):
        names = np.char.add(names, np.where(row, f"{name} ", ""))
    return np.where(failed, "failed", np.char.strip(names)).reshape(ensemble.shape)
