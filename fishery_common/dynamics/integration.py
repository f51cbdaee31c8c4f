"""Driving the stepper: tolerances, pauses, failures, and the hand-over of stiff problems to LSODA."""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Event

import numpy as np

from ..algebra.expressions import Array, vectorised
from ..model import System
from . import stepper as codes
from .compilation import compiled_rates, never_negative
from .history import Ring, discontinuities

_FIRST_PAUSE, _PAUSE = 5_000, 100_000  # Steps between returns to Python, where Ctrl-C is heard.
_MOST_STIFF_STEPS = 500_000
_MOST_HISTORY_BYTES = 2**29


class SimulationError(RuntimeError):
    """The solution could not be continued beyond `time`, because of `variable`."""

    def __init__(self, cause: str, time: float, variable: str) -> None:
        super().__init__(f"At t = {time:.6g}, {cause}")
        self.time, self.variable = time, variable


@dataclass(frozen=True)
class Accuracy:
    """The options that `simulate` and `sweep` share."""

    rtol: float
    atol: float | None
    max_step: float
    max_steps: int

    def __post_init__(self) -> None:
        if not 1e-14 <= self.rtol <= 1:
            raise ValueError(f"rtol must be between 1e-14 and 1, not {self.rtol!r}.")
        for name in ("atol", "max_step", "max_steps"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise ValueError(f"{name} must be positive, not {value!r}.")


class Integration:
    """One run for several members at once. `start` and `parameters` have a column for each member."""

    def __init__(
        self,
        system: System,
        start: Array,
        parameters: Array,
        delays: Array,
        times: Array,
        accuracy: Accuracy,
        past: Callable[[float], Array] | None = None,
    ) -> None:
        self.system, self.parameters, self.times, self.accuracy = system, parameters, times, accuracy
        self.width = start.shape[1]
        self.delays = np.array([delays[system.delays.index(lag.delay)] for lag in system.lags], float)
        self.sources = np.array([system.variables.index(lag.variable) for lag in system.lags], np.int64)
        lowest = start.min(axis=1)
        if past and self.delays.any():
            self.ring = Ring.fitted(
                lambda t: past(t)[self.sources], times[0], self.delays.max(), accuracy.rtol
            )
            np.minimum.at(lowest, self.sources, self.ring.pieces[: self.ring.newest + 1, 0].min(axis=0))
        else:
            self.ring = Ring.constant(start[self.sources].ravel(), times[0])

        values = lowest.tolist() + parameters.min(axis=1).tolist()
        signed = (
            name for name, low in zip(system.variables + system.parameters, values, strict=True) if low < 0
        )
        instant = tuple(delay == 0 for delay in self.delays.tolist())
        protected = np.array(never_negative(system, frozenset(signed), instant)).repeat(self.width)
        self.work = np.zeros((15, start.size))
        self.state = self.work[7]
        self.state[:] = start.ravel()
        self.scale = np.where(self.state == 0, 1.0, np.abs(self.state))
        self.limits = np.empty((3, start.size))
        # A stock that cannot turn negative keeps its relative accuracy however rare it becomes,
        # because the time at which it recovers depends on how low it fell.
        tiny = np.where(self.state > 0, 1e-200, 1e-30)
        self.limits[0] = accuracy.atol or np.where(protected, tiny, 1e-4 * accuracy.rtol * self.scale)
        self.limits[1], self.limits[2] = np.where(protected, 0, -np.inf), np.inf
        self.output = np.empty((len(times), start.size))
        self.clock = np.array([times[0], 1e-4 * (times[-1] - times[0]), accuracy.rtol, accuracy.max_step])
        self.counters = np.array([0, 0, 0, self.ring.newest, 0, 0], np.int64)

    def run(self, cancelled: Event | None = None) -> Array:
        """The states at `times`, one row each. Raises rather than return fewer."""
        counters, ring, start, end = self.counters, self.ring, self.times[0], self.times[-1]
        rates, advance = compiled_rates(self.system, self.width), codes.stepper()
        stops = discontinuities(tuple(filter(None, self.delays.tolist())), start, end)
        problem = (self.limits, self.work, self.parameters.ravel(), stops, self.times, self.output, start)
        scratch = (np.zeros(len(self.delays) * self.width), np.zeros(len(self.delays), np.int64))
        status, stride = codes.PAUSED if end > start else codes.FINISHED, _FIRST_PAUSE
        while status != codes.FINISHED and not (cancelled and cancelled.is_set()):
            since, pause = self.clock[0], min(counters[codes.STEPS] + stride, int(self.accuracy.max_steps))
            past = (self.delays, self.sources, ring.spans, ring.pieces, *scratch)
            status = advance(rates, self.clock, counters, pause, *problem, *past)
            if status == codes.NEEDS_ROOM:
                if ring.pieces.nbytes > _MOST_HISTORY_BYTES:
                    raise self._exhausted(
                        len(ring.spans), "within one delay. Raise rtol, or shorten the delay"
                    )
                ring.grow()
            elif status in (codes.NOT_FINITE, codes.STALLED):
                if not self._dies_out(counters[codes.CULPRIT]):
                    raise self._broken(counters[codes.CULPRIT], status == codes.NOT_FINITE)
            elif status == codes.PAUSED:
                if counters[codes.STEPS] >= self.accuracy.max_steps:
                    raise self._exhausted(counters[codes.STEPS], "in all. Raise max_steps or rtol")
                step = max(self.clock[0] - since, 1e-290) / stride
                if self._finish_if_stiff(step):
                    break
                if stride == _PAUSE and end - self.clock[0] > 1000 * self.accuracy.max_steps * step:
                    advice = "at this pace. Check its equation for a pole or a jump, or raise max_steps"
                    raise self._exhausted((end - self.clock[0]) / step, advice)
                stride = _PAUSE
        self.output[counters[codes.OUTPUT] :] = self.state
        return self.output

    def _dies_out(self, index: int) -> bool:
        """Let a stock reach zero in finite time, as under a catch of sqrt(x); relative accuracy never gets there."""
        falling = self.limits[1, index] == 0 and self.work[0, index] < 0
        if not (falling and 0 < self.state[index] < 1e-12 * self.scale[index]):
            return False
        self.state[index], self.work[:7], self.clock[1] = 0, 0, 1e-6 * (self.times[-1] - self.times[0])
        return True

    def _named(self, time: float, state: Array) -> dict[str, Array | float]:
        names = self.system.variables + self.system.parameters
        return {
            "t": time,
            **dict(zip(names, (*state.reshape(-1, self.width), *self.parameters), strict=True)),
        }

    def _finish_if_stiff(self, step: float) -> bool:
        """Hand over to LSODA if stability, not accuracy, holds the step down, with a long way to go."""
        time, end, size = self.clock[0], self.times[-1], len(self.system.variables)
        if end - time < 20_000 * step:
            return False
        entries = vectorised(tuple(self.system.jacobians[0]))(self._named(time, self.state))
        jacobians = np.nan_to_num(entries.reshape(size, size, -1).transpose(2, 0, 1))
        if -np.linalg.eigvals(jacobians).real.min() * step < 1:
            return False
        if self.delays.any():
            if end - time > 2 * self.accuracy.max_steps * step:
                raise self._exhausted((end - time) / step, "as this delay equation is stiff. Raise max_steps")
            return False
        if self.width > 1:
            raise self._exhausted((end - time) / step, "as a member is stiff. Run the members singly")
        self._lsoda()
        return True

    def _lsoda(self) -> None:
        from scipy.integrate import LSODA

        atol, floor, negative = self.limits
        rates = vectorised(self.system.steady)

        def slope(time: float, state: Array) -> Array:
            value = rates(self._named(time, np.maximum(state, floor))).ravel()
            if not np.isfinite(value).all():  # LSODA would never return.
                raise self._broken(int(np.isfinite(value).argmin()), not_finite=True)
            return value

        rtol, row = max(self.accuracy.rtol, 1e-13), self.counters[codes.OUTPUT]
        options = {
            "rtol": rtol,
            "atol": np.maximum(atol, 1e-30 * self.scale),
            "max_step": self.accuracy.max_step,
        }
        solver = LSODA(slope, self.clock[0], self.state.copy(), self.times[-1], **options)
        budget = int(min(_MOST_STIFF_STEPS, self.accuracy.max_steps - self.counters[codes.STEPS]))
        for _ in range(budget):
            if solver.step() or solver.t == self.clock[0]:
                raise self._broken(self._largest(slope(solver.t, self.state)), not_finite=False)
            self.clock[0], self.state[:] = solver.t, np.maximum(solver.y, floor)
            negative[(self.state < -atol) & (negative == np.inf)] = solver.t
            if (reached := np.searchsorted(self.times, solver.t)) > row:
                self.output[row:reached] = np.maximum(solver.dense_output()(self.times[row:reached]).T, floor)
                self.counters[codes.OUTPUT] = row = reached
            if solver.status == "finished":
                return
        raise self._exhausted(budget, "of the stiff solver. Raise rtol, or split the run")

    def _largest(self, change: Array) -> int:
        return int(np.argmax(np.abs(change) / (np.abs(self.state) + self.limits[0])))

    def _exhausted(self, steps: float, advice: str) -> SimulationError:
        # The variable whose rate varied most within the last step is the one that holds the step down.
        name = self.system.variables[self._largest(np.ptp(self.work[:7], axis=0)) // self.width]
        cause = f"the step budget is exhausted, with {name} changing fastest: {steps:,.0f} steps {advice}."
        return SimulationError(cause, self.clock[0], name)

    def _broken(self, index: int, not_finite: bool) -> SimulationError:
        name, value = self.system.variables[index // self.width], self.state[index]
        if abs(value) > 1e6 * self.scale[index]:
            cause = f"{name} blows up (it is {value:.3g}). Check the signs in its equation, or stop earlier."
        elif not_finite:
            cause = (
                f"the derivative of {name} is NaN or infinite ({name} = {value:.6g}). "
                "Check its equation for a division by zero, or a root or logarithm of a negative number."
            )
        else:
            cause = f"the step size vanishes at {name} = {value:.6g}. Check its equation for a pole, or stop earlier."
        return SimulationError(cause, self.clock[0], name)
