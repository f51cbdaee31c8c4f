"""Stocks on the way to extinction, and back.

A stock keeps its relative accuracy however rare it becomes, because the time at which it recovers depends on how
low it fell. Each entry of the state is followed in one of four ways:

- a **stock**, which cannot be negative, to a relative tolerance;
- **logged**: a stock below `DEEP`, as its logarithm;
- **faint**: what may be negative but has no inflow, to a relative tolerance down to `_LOST`, a return from which is
  an error;
- **loose**: anything else, to an absolute tolerance that follows its start.
"""

import math
from bisect import bisect_left
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from ...algebra.expressions import Array, names_in
from ...model import System
from ...text.aliases import Names
from .arguments import Accuracy
from .diagnosis import culprit
from .jit import FAINT, LOOSE, UNSET, Limits, Run
from .jumps import held_system
from .positivity import constant_sums, never_negative
from .stiff import rates_at

DEEP = 1e-30  # A product of ten such numbers does not yet underflow.
_ATOL = 1e-10 * DEEP  # That of a stock, which so has ten digits when it is logged.
_SURFACE = math.log(1e3 * DEEP)  # Well above `DEEP`, so that a stock does not flit between two scales.
_LOG_RTOL = 1e-15  # A stock's relative error is its logarithm's absolute one, so no relative one is allowed.

_LOST = 1e10 * FAINT  # Below this, a faint entry begins to lose its digits.
_BACK = 1e10 * _LOST  # A lost entry that grows to this has come back.
_UNDERFLOW, _BOOST = 1e-10 * FAINT, 1e8  # Near underflow it is multiplied, since zero could never come back.

_RARE, _ALL_BUT_GONE = (
    1e-6,
    1e-12,
)  # Shares of its start below which a stall may be a stock's doing, or its end.
_INSTANT = 1e-10  # A share of the time that is too short to matter, yet a million times its round-off.
_LIFT = 10  # Added to a logarithm that an inflow outruns. That is about what the shortest step would bring.
_UNFELT = 1e6  # An inflow that brings so many times the stock within an instant makes the stock irrelevant.
_EASING, _FIRST_EASED = (
    1e3,
    1e-22,
)  # How a stock's tolerance grows at each stall, and from what share of its start.


def first_limits(system: System, signs: tuple[int, ...], lags: Array, accuracy: Accuracy) -> Array:
    """The rows of `Limits`, given the `signs` of the variables, parameters and `constant_sums`."""
    constants = (*system.parameters, *map(str, constant_sums(system)))
    sign = dict(zip((*system.variables, *constants), signs, strict=True))
    zero = frozenset(name for name in constants if sign[name] == 0)
    known = (frozenset(name for name in sign if sign[name] < 0), zero, tuple((lags == 0).tolist()))
    protected = never_negative(system, *known)
    stocks = protected if all(protected) else never_negative(system, *known, when_rare=True)
    unfed = stocks if all(stocks) else np.isin(system.variables, _unfed(system, system.variables, zero))
    kinds = np.array([stocks, unfed]) & (accuracy.atol is None)
    rows = Limits(
        atol=np.select(kinds, [_ATOL, FAINT], accuracy.atol or UNSET),
        rtol=accuracy.rtol,
        floor=np.where(protected, 0, -np.inf),
        sink=np.select(kinds, [DEEP, _LOST], -np.inf),
        rise=np.inf,
        negative_since=np.inf,
        faint=kinds[1] & ~kinds[0],
    )
    return np.array(np.broadcast_arrays(*rows))


@lru_cache(maxsize=256)
def _unfed(system: System, group: Names, zero: frozenset[str]) -> Names:
    """The largest part of a group of variables whose rates all vanish with them."""
    names = (*group, *zero, *(lag.name for lag in system.lags if lag.variable in group))
    gone = dict.fromkeys(map(sp.Symbol, names), sp.S.Zero)
    rates = dict(zip(system.variables, held_system(system).rates, strict=True))
    try:
        left = tuple(name for name in group if rates[name].xreplace(gone) == 0)
    except (TypeError, ValueError):  # A comparison of something that is 0/0 there.
        return ()
    return left if left == group else _unfed(system, left, zero)


def _highest_unfelt(run: Run, i: int, instant: float) -> float:
    """The highest logarithm, from entry `i`'s own up, at which it is nothing beside what flows in within an instant."""
    state = run.state.copy()

    def is_felt(level: int) -> bool:
        state[i] = level
        return not rates_at(run, float(run.clock["time"]), state)[i] * instant > _UNFELT

    levels = range(math.ceil(run.state[i]), math.ceil(_SURFACE))
    return max([run.state[i], *levels[: bisect_left(levels, True, key=is_felt)][-1:]])


class Extinction:
    """The `limits` of one run, which are at `first` those of `first_limits`."""

    def __init__(self, first: Array, start: Array, rtol: float) -> None:
        self.first, self.start, self.limits, self.rtol = first, start, Limits(*first.copy()), rtol

    @cached_property
    def scale(self) -> Array:
        """The size of each entry at the start, or 1 if that is zero."""
        return np.where(self.start, np.abs(self.start), 1.0)

    @cached_property
    def loose(self) -> Array:
        """The absolute tolerance of what is no stock."""
        return LOOSE * self.rtol * self.scale

    @property
    def faint(self) -> Any:
        return self.limits.faint > 0

    def rescale(self, run: Run) -> None:
        """Change how each entry is followed that has left the range between its `sink` and its `rise`."""
        state, limits = run.state, self.limits
        self._make_lost(run, self.faint & (np.abs(state) < limits.sink))
        rising, low = (state > limits.rise) & ~self.faint, (state < limits.sink) & ~self.faint
        sinking, crossed = low & (state > 0), low & (state < 0)
        surfacing = rising & run.logged
        state[surfacing] = np.exp(state[surfacing])
        self._make_stock(run, rising)
        self._make_logged(run, sinking)
        # What has turned negative was no stock after all.
        self._make_loose(crossed)
        limits.negative_since[crossed & (state > -self.loose)] = np.inf

    def _make_stock(self, run: Run, where: Any) -> None:
        limits, run.logged[where] = self.limits, False
        limits.atol[where], limits.rtol[where], limits.rise[where] = _ATOL, self.rtol, np.inf
        limits.floor[where], limits.sink[where] = Limits(*self.first).floor[where], DEEP

    def _make_logged(self, run: Run, where: Any) -> None:
        limits, run.state[where], run.logged[where] = self.limits, np.log(run.state[where]), True
        limits.atol[where], limits.rtol[where], limits.rise[where] = self.rtol, _LOG_RTOL, _SURFACE
        limits.floor[where] = limits.sink[where] = -np.inf

    def _make_lost(self, run: Run, where: Any) -> None:
        run.state[where & (run.limits.sink == _UNDERFLOW)] *= _BOOST
        run.limits.sink[where], run.limits.rise[where] = _UNDERFLOW, _BACK

    def _make_loose(self, where: Any) -> None:
        limits = self.limits
        limits.atol[where], limits.faint[where] = self.loose[where], 0
        limits.sink[where], limits.rise[where] = -np.inf, np.inf

    def relent(self, run: Run, system: System, share: float) -> bool:
        """Loosen each faint variable that is below this share of one that feeds it, whose round-off would swamp it."""
        count = len(system.variables)
        sizes = np.where(run.logged, 0, np.abs(run.state) / self.scale).reshape(count, -1)
        swamped = np.zeros(count, bool)
        for i in np.flatnonzero(self.faint.reshape(count, -1).any(axis=1)):
            inflow = names_in(
                held_system(system).rates[i].xreplace({sp.Symbol(system.variables[i]): sp.S.Zero})
            )
            feeders = [*inflow, *(lag.variable for lag in system.lags if lag.name in inflow)]
            swamped[i] = (sizes[i] / share < sizes[np.isin(system.variables, feeders)]).any()
        self._make_loose(self.faint & swamped.repeat(sizes.shape[1]))
        return bool(swamped.any())

    def rescue(self, run: Run) -> bool:
        """Get past a stall that only the relative accuracy of a rare stock causes. False if it is no such stall."""
        clock, limits = run.clock, self.limits
        instant = _INSTANT * abs(clock["time"]) + FAINT
        # A logarithm that an inflow drives up at once overflows in the rates that it feeds, which then get the blame.
        surging = run.logged & (run.stages[0] > 0) & (run.stages * instant > 1).any(axis=0)
        i = surging.argmax() if surging.any() else culprit(run)
        value, change, logged = run.state[i], run.stages[0, i] * instant, run.logged[i]
        is_stock = limits.floor[i] == 0 or limits.sink[i] > 0
        if not (logged or (is_stock and abs(value) < _RARE * self.scale[i])):
            return False
        # As under a catch of sqrt(x), it reaches zero in finite time.
        runs_out = (
            not change > -1 if logged else 0 < value < _ALL_BUT_GONE * self.scale[i] and change < -value
        )

        if limits.faint[i]:  # It crosses zero, where no relative accuracy can be kept.
            self._make_loose(i)
        elif runs_out:
            run.state[i] = 0
            if logged:
                self._make_stock(run, i)
        elif logged:  # An inflow has begun.
            run.state[i] = _highest_unfelt(run, i, instant) + _LIFT
            self.rescale(run)
        elif limits.atol[i] < self.loose[i]:
            # It is being fed from nothing. Relative accuracy waits until there is a hundred times enough for it.
            limits.atol[i] = min(max(_EASING * limits.atol[i], _FIRST_EASED * self.scale[i]), self.loose[i])
            limits.rise[i] = 100 * limits.atol[i] / self.rtol
        else:
            return False
        # Error control lengthens a step quickly, so it starts short: shortest while a logarithm is still climbing.
        clock["step"] = 1e-4 * instant if run.logged[i] else 1e-6 * (run.times[-1] - run.times[0])
        return True
