"""Driving the stepper: its tolerances, its pauses, and whatever it returns to Python for."""

import math
from functools import lru_cache
from threading import Event
from typing import Any, Self

import numpy as np

from ...algebra.expressions import Array, vectorised
from ...model import System
from ..failures import SimulationError
from .arguments import BAD_TIMES, Accuracy
from .compilation import LANES, compiled_stages
from .diagnosis import breakdown, culprit
from .extinction import DEEP, Extinction, first_limits
from .history import History, discontinuities, doubled, echoes, empty_ring, fitted_past
from .interpreter import is_particular
from .jit import CLOCK, Lags, Ring, Run, Status, Tapes
from .jumps import Modes, held_system
from .positivity import constant_sums
from .stepper import advance
from .stiff import advance_stiffly, is_stiff

_FIRST_PAUSE, _PAUSE = 5_000, 100_000  # Steps between returns to Python, where Ctrl-C is heard.
_MOST_STIFF_STEPS = 500_000
_MOST_HISTORY_BYTES = 2**29
_SWITCHES_PER_REVIEW = 1000
_FIRST_CAPACITY = 256  # Pieces of the past. The ring doubles when it is full.


def _sources(system: System) -> Any:
    """The number of each delayed term's variable."""
    return np.array([system.variables.index(lag.variable) for lag in system.lags], np.int64)


def _extremes(system: System, table: Array) -> list[list[float]]:
    """The least and the greatest, over the members, of each start, each parameter and each of `constant_sums`."""
    if sums := constant_sums(system):
        parameters = dict(zip(system.parameters, table[len(system.variables) :], strict=True))
        table = np.vstack([table, vectorised(sums)(parameters)])
    rows = (table.min(axis=1), table.max(axis=1)) if table.shape[1] > 1 else (table.ravel(),) * 2
    return [row.tolist() for row in rows]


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
        self.held, self.engine = held_system(system), compiled_stages(system, min(width, LANES))
        self.sources = _sources(system)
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
        past: History | None = None,
    ) -> None:
        self.system, self.accuracy, self.width = system, accuracy, table.shape[1]
        self.delays = tuple(filter(None, delays.tolist()))
        count, origin = len(system.variables), times.item(0)
        lows, highs = _extremes(system, table)
        stops = discontinuities(self.delays, origin, times.item(-1))
        if past and self.delays:
            ring, pieces = self._fitted(past, origin, lows)
            stops = np.union1d(stops, echoes(ring, pieces, self.delays, times))
        else:  # The stepper fills in a constant past.
            ring, pieces = empty_ring(_FIRST_CAPACITY if system.lags else 2, len(system.lags) * self.width), 0

        signs = tuple([-1 if low < 0 else highs[i] > 0 for i, low in enumerate(lows)])
        self.plan = _plan(system, signs, tuple(delays.tolist()), self.width, accuracy)
        self.held, self.starts_deep = self.plan.held, min(lows[:count]) < DEEP
        self.start = table[:count].ravel()
        self.extinction = Extinction(self.plan.limits, self.start, accuracy.rtol)

        self.run = self._allocated(table[count:].ravel(), times, stops, ring)
        self.run.clock["newest"] = pieces - 1
        if advance(self.run) == Status.BAD_TIMES:  # This first call only sets the run up.
            raise ValueError(BAD_TIMES)
        self.modes = Modes(self.held, self.run) if self.held.switches else None
        self.is_stiff, self.has_sunk, self.logged_until = False, False, -math.inf
        self.reviewed_at = origin

    def _fitted(self, past: History, origin: float, lows: list[float]) -> tuple[Ring, int]:
        """The history of the delayed variables, and its number of pieces. Their `lows` are lowered to cover it."""
        sources, accuracy = _sources(self.system), self.accuracy
        ring, pieces = fitted_past(
            lambda t: past(t)[sources], origin, max(self.delays), accuracy.rtol, accuracy.max_step
        )
        for source, low in zip(sources, ring.pieces[:pieces, 0].min(axis=0).tolist(), strict=True):
            lows[source] = min(lows[source], low)
        return ring, pieces

    def _allocated(self, parameters: Array, times: Array, stops: Array, ring: Ring) -> Run:
        """All that the stepper writes to. What it only reads is shared with other runs."""
        plan, width, size, terms = self.plan, self.width, len(self.start), len(self.system.lags)
        clock, tapes = np.frombuffer(bytearray(plan.clock), CLOCK)[0], self.held.tapes
        if not self.held.is_smooth:
            tapes = Tapes(*(tape.copy() for tape in tapes))
            # The modes are kept after the parameters.
            parameters = np.append(parameters, np.zeros(len(self.held.switches) * width))
            clock["paced"] = width if is_particular(tapes.paces, parameters.reshape(-1, width)) else 1
        cursors, slots = np.zeros(terms, np.int64), np.zeros((7, terms), np.int64)
        return Run(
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
            limits=self.extinction.limits,
            lags=Lags(plan.lengths, plan.sources, cursors, slots, np.zeros((7, terms * width))),
            ring=ring,
            tapes=tapes,
        )

    def finish(self, cancelled: Event | None = None) -> Self:
        """Run to the last of `times`, or raise."""
        if self.run.times.item(-1) > self.run.times.item(0):
            if self.starts_deep and self.extinction.scale.min() < DEEP:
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
        output, atol = self.run.output, self.extinction.limits.atol
        noise = 10 * np.where(self.extinction.faint, self.extinction.loose, atol) * ~self.run.logged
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
        elif self.extinction.rescue(run):
            self._rescale()
        else:
            raise self._error(culprit(run), breakdown(run, self.extinction.scale))

    def _rescale(self) -> None:
        run = self.run
        if (back := self.extinction.faint & (np.abs(run.state) > run.limits.rise)).any():
            raise self._error(
                back.argmax(),
                "{name} comes back from too near zero to be followed. Write the equation for its logarithm, "
                "or so that it is never negative.",
            )
        self.extinction.rescale(run)
        if run.logged.any():
            self.has_sunk, self.logged_until = True, math.inf
        elif self.logged_until == math.inf:  # The past still holds logarithms.
            self.logged_until = run.clock["time"] + max(self.delays, default=0)
        try:
            self._choose_rates()
        except ValueError as unknown:
            cause = f"{{name}} falls below {DEEP:g}. {unknown} Give atol, to take so little as nothing."
            raise self._error(run.logged.argmax(), cause) from None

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
                raise self._error(
                    culprit(run),
                    f"the jump at {modes.latest.source} is crossed back and forth too fast to follow, and the "
                    "motion along it cannot be told. Smooth it, with tanh for instance, or stop earlier.",
                )

    def _review(self, step: float, is_first: bool) -> None:
        """With a long way to go in steps of this length, hand a stiff problem over, and refuse a hopeless one."""
        if self.extinction.relent(self.run, self.system, 1e-6):
            return
        steps = (self.run.times[-1] - self.run.clock["time"]) / step
        if steps > 20_000 and is_stiff(self.run, step):
            if self.delays and steps > 2 * self.accuracy.max_steps:
                raise self._exhausted(steps, "as this delay equation is stiff. Raise max_steps")
            if self.width > 1 and not self.delays:
                raise self._exhausted(steps, "as a member is stiff. Run the members singly")
            self.is_stiff = not self.delays
            if self.is_stiff:  # LSODA is not reviewed.
                self.extinction.relent(self.run, self.system, math.inf)
        elif not is_first and steps > 1000 * self.accuracy.max_steps:
            advice = "at this pace. Check its equation for a pole or a jump, or raise max_steps"
            raise self._exhausted(steps, advice)

    def _exhausted(self, steps: float, advice: str) -> SimulationError:
        cause = f"the step budget is exhausted, with {{name}} changing fastest: {round(steps):,.9g} steps {advice}."
        return self._error(culprit(self.run), cause)

    def _error(self, entry: int, cause: str) -> SimulationError:
        """The failure of one entry of the state, whose variable is {name} in the `cause`."""
        name = self.system.variables[entry // self.width]
        return SimulationError(cause.replace("{name}", name), self.run.clock["time"], name)
