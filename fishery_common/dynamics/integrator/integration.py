"""Driving the stepper: its tolerances, its pauses, and whatever it returns to Python for."""

import math
from collections.abc import Callable
from functools import lru_cache
from threading import Event
from typing import Self

import numpy as np

from ...algebra.expressions import Array, vectorised
from ...model import System
from ..failures import SimulationError
from .arguments import BAD_TIMES, Accuracy
from .compilation import LANES, compiled_stages
from .diagnosis import broken, exhausted, fastest
from .extinction import DEEP, Depth, first_limits
from .history import discontinuities, doubled, empty_ring, fitted_past
from .interpreter import is_particular
from .jit import CLOCK, FAINT, Lags, Run, Status, Tapes
from .jumps import Modes, switched
from .positivity import constant_sums
from .stepper import advance
from .stiff import advance_stiffly, is_stiff

_FIRST_PAUSE, _PAUSE = 5_000, 100_000  # Steps between returns to Python, where Ctrl-C is heard.
_MOST_STIFF_STEPS = 500_000
_MOST_HISTORY_BYTES = 2**29
_SWITCHES_PER_REVIEW = 1000


class _Plan:
    """What runs share if they differ only in their times, and in values of the same `signs`."""

    def __init__(
        self,
        system: System,
        signs: tuple[int, ...],
        delays: tuple[float, ...],
        width: int,
        accuracy: Accuracy,
    ) -> None:
        self.held, self.engine = switched(system), compiled_stages(system, min(width, LANES))
        self.sources = np.array([system.variables.index(lag.variable) for lag in system.lags], np.int64)
        self.lengths = np.array([delays[system.delays.index(lag.delay)] for lag in system.lags], float)
        self.limits = first_limits(system, signs, self.lengths, accuracy).repeat(width, axis=1)
        clock = np.zeros(1, CLOCK)
        clock["width"], clock["max_step"] = width, accuracy.max_step
        clock["stages"] = self.engine.get_function_address("stages")
        self.clock = clock.tobytes()  # NumPy would copy a record field by field.


_plan = lru_cache(maxsize=256)(_Plan)


class Integration:
    """One run for several members at once. `table` has a column for each: its start, then its parameters.

    The members share their steps, so they must share their delays and their switches.
    """

    def __init__(
        self,
        system: System,
        table: Array,
        delays: Array,
        times: Array,
        accuracy: Accuracy,
        past: Callable[[float], Array] | None = None,
    ) -> None:
        count, width, lengths = len(system.variables), table.shape[1], tuple(delays.tolist())
        self.system, self.accuracy, self.width = system, accuracy, width
        self.delays, origin, end = tuple(filter(None, lengths)), times.item(0), times.item(-1)
        size, terms, flat = count * width, len(system.lags), table.ravel()
        self.start, parameters = flat[:size], flat[size:]
        if sums := constant_sums(system):
            table = np.vstack(
                [table, vectorised(sums)(dict(zip(system.parameters, table[count:], strict=True)))]
            )
            flat = table.ravel()
        lows = (table.min(axis=1) if width > 1 else flat).tolist()
        highs = (table.max(axis=1) if width > 1 else flat).tolist()

        ring, pieces = empty_ring(256 if terms else 2, terms * width), 0
        stops = discontinuities(self.delays, origin, end)
        if past and self.delays:
            sources = [system.variables.index(lag.variable) for lag in system.lags]
            fit = (origin, max(self.delays), accuracy.rtol, accuracy.max_step)
            ring, pieces = fitted_past(lambda t: past(t)[sources], *fit)
            # A jump in the history shows as a sliver of a piece. Steps end on both of its sides.
            slivers = np.flatnonzero(ring.lengths[:pieces] < 1e-10 * max(self.delays))
            sides = np.r_[ring.starts[slivers], ring.starts[slivers] + ring.lengths[slivers]]
            echoes = np.add.outer(sides, self.delays)
            stops = np.union1d(stops, echoes[(origin < echoes) & (echoes < end)])
            for source, low in zip(sources, ring.pieces[:pieces, 0].min(axis=0).tolist(), strict=True):
                lows[source] = min(lows[source], low)
        signs = tuple([-1 if low < 0 else highs[i] > 0 for i, low in enumerate(lows)])
        self.plan = plan = _plan(system, signs, lengths, width, accuracy)
        self.held, self.starts_deep = plan.held, min(lows[:count]) < DEEP
        self.depth = Depth(plan.limits, self.start, accuracy.rtol)

        clock, tapes = np.frombuffer(bytearray(plan.clock), CLOCK)[0], self.held.tapes
        clock["newest"] = pieces - 1
        if not self.held.is_smooth:
            tapes = Tapes(*(tape.copy() for tape in tapes))
            parameters = np.append(parameters, np.zeros(len(self.held.switches) * width))
            clock["paced"] = width if is_particular(tapes.paces, parameters.reshape(-1, width)) else 1
        cursors, slots = np.zeros(terms, np.int64), np.zeros((7, terms), np.int64)
        self.run = Run(
            clock=clock,
            state=self.start.copy(),
            logged=np.zeros(size, np.bool_),
            trial=np.zeros(size),
            previous_trial=np.zeros(size),
            stages=np.zeros((7, size)),
            piece=np.zeros((5, size)),
            parameters=parameters,
            stops=stops,
            times=times,
            output=np.empty((size, len(times))),
            output_logged=np.zeros((size, len(times)), np.bool_),
            limits=self.depth.limits,
            lags=Lags(plan.lengths, plan.sources, cursors, slots, np.zeros((7, terms * width))),
            ring=ring,
            tapes=tapes,
        )
        if advance(self.run) == Status.BAD_TIMES:
            raise ValueError(BAD_TIMES)
        self.modes = Modes(self.held, self.run) if self.held.switches else None
        self.is_stiff, self.has_sunk, self.logged_until = False, False, -math.inf
        self.reviewed_at = origin

    def finish(self, cancelled: Event | None = None) -> Self:
        """Run to the last of `times`, or raise."""
        if self.run.times.item(-1) > self.run.times.item(0):
            if self.starts_deep and self.depth.scale.min() < DEEP:
                self._rescale()
            if self.modes:
                self._switch(self.modes)
            self._advance(cancelled)
        else:
            self.run.output[:] = self.start[:, None]
        return self

    def values(self) -> Array:
        """Each entry of the state at each of `times`."""
        output = self.run.output
        return np.exp(output, out=output.copy(), where=self.run.output_logged) if self.has_sunk else output

    def logarithms(self) -> Array:
        """Their logarithms, however deep; minus infinity for what cannot be told from zero, or is less."""
        output, atol = self.run.output, self.depth.limits.atol
        noise = 10 * np.where(atol == FAINT, self.depth.loose, atol) * ~self.run.logged
        with np.errstate(divide="ignore"):
            return np.where(
                self.run.output_logged, output, np.log(np.abs(output) * (output > noise[:, None]))
            )

    def _advance(self, cancelled: Event | None) -> None:
        clock, budget = self.run.clock, math.ceil(min(self.accuracy.max_steps, 2**62))
        since, counted = clock["time"], 0
        clock["pause_at"] = min(_FIRST_PAUSE, budget)
        while not (cancelled and cancelled.is_set()):
            status = advance_stiffly(self.run, cancelled) if self.is_stiff else advance(self.run)
            if status == Status.FINISHED:
                return
            if status != Status.RUNNING:
                self._attend(status)
            elif clock["steps"] >= budget:
                raise self._exhausted(budget, "in all. Raise max_steps or rtol")
            elif self.is_stiff and clock["steps"] >= clock["pause_at"]:
                raise self._exhausted(_MOST_STIFF_STEPS, "of the stiff solver. Raise rtol, or split the run")
            elif not self.is_stiff:
                self._review(max(clock["time"] - since, 1e-200) / (clock["steps"] - counted), not counted)
                since, counted = clock["time"], clock["steps"]
                clock["pause_at"] = min(counted + (_MOST_STIFF_STEPS if self.is_stiff else _PAUSE), budget)

    def _attend(self, status: int) -> None:
        run = self.run
        if status == Status.NEEDS_ROOM:
            if run.ring.pieces.nbytes > _MOST_HISTORY_BYTES:
                raise self._exhausted(
                    len(run.ring.starts), "within one delay. Raise rtol, or shorten the delay"
                )
            self.run = run._replace(ring=doubled(run.ring))
        elif status == Status.CHANGES_SCALE:
            self._rescale()
        elif status == Status.SWITCHED and self.modes:
            self._switch(self.modes)
        elif self.is_stiff:  # The explicit steps tell a pole from an extinction, and may hand over again.
            self.is_stiff = False
            run.clock["pause_at"] = min(run.clock["pause_at"], run.clock["steps"] + _FIRST_PAUSE)
        elif self.depth.rescue(run):
            self._rescale()
        else:
            raise broken(run, self.system.variables, self.depth.scale, status == Status.NOT_FINITE)

    def _rescale(self) -> None:
        run = self.run
        if (back := (run.limits.atol == FAINT) & (np.abs(run.state) > run.limits.rise)).any():
            name = self.system.variables[back.argmax() // self.width]
            cause = (
                f"{name} comes back from too near zero to be followed. Write the equation for its logarithm, "
                "or so that it is never negative."
            )
            raise SimulationError(cause, run.clock["time"], name)
        self.depth.rescale(run)
        if run.logged.any():
            self.has_sunk, self.logged_until = True, math.inf
        elif self.logged_until == math.inf:  # The past still holds logarithms.
            self.logged_until = run.clock["time"] + max(self.delays, default=0)
        try:
            self._choose_rates()
        except ValueError as unknown:
            name = self.system.variables[run.logged.argmax() // self.width]
            cause = f"{name} falls below {DEEP:g}. {unknown} Give atol, to take so little as nothing."
            raise SimulationError(cause, run.clock["time"], name) from None

    def _choose_rates(self) -> None:
        """The compiled rates know neither logarithms nor sliding; these are left to a tape."""
        run, along = self.run, self.modes.along if self.modes else ()
        run.clock["interpret_until"] = math.inf if along else self.logged_until
        if along or self.has_sunk or len(run.tapes.holds):
            sliding = self.held.sliding(along)
            self.run = run._replace(
                tapes=run.tapes._replace(holds=sliding.holds.copy(), rates=sliding.rates.copy())
            )

    def _switch(self, modes: Modes) -> None:
        run, time, end = self.run, float(self.run.clock["time"]), float(self.run.times[-1])
        modes.settle(run)
        if self.delays:
            stops = np.union1d(run.stops[run.clock["next_stop"] :], discontinuities(self.delays, time, end))
            self.run, run.clock["next_stop"] = run._replace(stops=stops), 0
        self._choose_rates()
        if modes.turn % _SWITCHES_PER_REVIEW == 0:
            pace, self.reviewed_at = (time - self.reviewed_at) / _SWITCHES_PER_REVIEW, time
            if end - time > pace * self.accuracy.max_steps / 10:
                name = self.system.variables[fastest(run, np.ptp(run.stages, axis=0)) // self.width]
                cause = (
                    f"the jump at {modes.latest.source} is crossed back and forth too fast to follow, and the "
                    "motion along it cannot be told. Smooth it, with tanh for instance, or stop earlier."
                )
                raise SimulationError(cause, time, name)

    def _review(self, step: float, is_first: bool) -> None:
        """With a long way to go in steps of this length, hand a stiff problem over, and refuse a hopeless one."""
        if self.depth.relent(self.run, self.system, 1e-6):
            return
        steps = (self.run.times[-1] - self.run.clock["time"]) / step
        if steps > 20_000 and is_stiff(self.run, step):
            if self.delays and steps > 2 * self.accuracy.max_steps:
                raise self._exhausted(steps, "as this delay equation is stiff. Raise max_steps")
            if self.width > 1 and not self.delays:
                raise self._exhausted(steps, "as a member is stiff. Run the members singly")
            self.is_stiff = not self.delays
            if self.is_stiff:  # LSODA is not reviewed.
                self.depth.relent(self.run, self.system, math.inf)
        elif not is_first and steps > 1000 * self.accuracy.max_steps:
            advice = "at this pace. Check its equation for a pole or a jump, or raise max_steps"
            raise self._exhausted(steps, advice)

    def _exhausted(self, steps: float, advice: str) -> SimulationError:
        return exhausted(self.run, self.system.variables, steps, advice)
