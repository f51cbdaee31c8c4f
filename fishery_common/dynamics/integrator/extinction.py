"""Stocks on the way to extinction, and back.

A stock keeps its relative accuracy however rare it becomes, because the time at which it recovers depends on how
low it fell. Below `DEEP` it is followed in logarithms. What may be negative, and has no inflow,
keeps its relative accuracy down to `_LOST`; a return from there is an error.
"""

import math
from bisect import bisect_left
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from ...algebra.expressions import Array
from ...model import System
from .arguments import Accuracy
from .jit import FAINT, LOOSE, Limits, Run
from .jumps import switched
from .positivity import constant_sums, never_negative
from .stiff import rates_at

DEEP = 1e-30  # A product of ten such numbers does not yet underflow.
_ATOL = 1e-10 * DEEP
_LOST = 1e10 * FAINT  # Below this, what is no stock begins to lose its digits.
_SURFACE = math.log(1e3 * DEEP)


def first_limits(system: System, signs: tuple[int, ...], lags: Array, accuracy: Accuracy) -> Array:
    """The rows of `Limits`, given the `signs` of the variables, parameters and `constant_sums`.

    An atol of zero is yet to be set.
    """
    constants = (*system.parameters, *map(str, constant_sums(system)))
    sign = dict(zip((*system.variables, *constants), signs, strict=True))
    zero = frozenset(name for name in constants if sign[name] == 0)
    known = (frozenset(name for name in sign if sign[name] < 0), zero, tuple((lags == 0).tolist()))
    protected = never_negative(system, *known)
    stocks = protected if all(protected) else never_negative(system, *known, when_rare=True)
    kinds = np.array([stocks, stocks if all(stocks) else _homogeneous(system, (False,) * len(stocks), zero)])
    rows = Limits(
        atol=accuracy.atol or np.select(kinds, [_ATOL, FAINT]),
        rtol=accuracy.rtol,
        floor=np.where(protected, 0, -np.inf),
        sink=-np.inf if accuracy.atol else np.select(kinds, [DEEP, _LOST], -np.inf),
        rise=np.inf,
        negative_since=np.inf,
    )
    return np.array(np.broadcast_arrays(*rows))


@lru_cache(maxsize=256)
def _homogeneous(system: System, others: tuple[bool, ...], zero: frozenset[str]) -> tuple[bool, ...]:
    """The largest group of variables, without the `others`, whose rates all vanish with them."""
    group = [name for name, other in zip(system.variables, others, strict=True) if not other]
    names = (*group, *zero, *(lag.name for lag in system.lags if lag.variable in group))
    gone, held = {sp.Symbol(name): sp.S.Zero for name in names}, switched(system)
    try:
        left = tuple(
            other or rate.xreplace(gone) != 0 for other, rate in zip(others, held.rates, strict=True)
        )
    except (TypeError, ValueError):  # A comparison of something that is 0/0 there.
        return (False,) * len(others)
    return tuple(not other for other in left) if left == others else _homogeneous(system, left, zero)


def _highest_unfelt(run: Run, i: int, instant: float) -> float:
    """The highest logarithm, from entry `i`'s own up, at which it is nothing beside what flows in within an instant."""
    state = run.state.copy()

    def is_felt(level: int) -> bool:
        state[i] = level
        return not rates_at(run, float(run.clock["time"]), state)[i] * instant > 1e6

    levels = range(math.ceil(run.state[i]), math.ceil(_SURFACE))
    return max([run.state[i], *levels[: bisect_left(levels, True, key=is_felt)][-1:]])


class Depth:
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

    def rescale(self, run: Run) -> None:
        """Take the logarithm of each stock that is deep, and undo it for each that has come back."""
        state, limits = run.state, self.limits
        faint = limits.atol == FAINT
        lost = faint & (np.abs(state) < limits.sink)
        # It is kept from underflowing to zero, so that a return is seen.
        state[lost & (limits.sink < FAINT)] *= 1e8
        limits.sink[lost], limits.rise[lost] = 1e-10 * FAINT, 1e10 * _LOST
        rising, low = (state > limits.rise) & ~faint, (state < limits.sink) & ~faint
        sinking, crossed = low & (state > 0), low & (state < 0)
        surfacing = rising & run.logged
        state[surfacing] = np.exp(state[surfacing])
        self._make_linear(run, rising)
        state[sinking], run.logged[sinking] = np.log(state[sinking]), True
        limits.atol[sinking], limits.rtol[sinking], limits.rise[sinking] = self.rtol, 1e-15, _SURFACE
        limits.floor[sinking] = limits.sink[sinking] = -np.inf
        # What has turned negative was no stock after all.
        self._loosen(crossed)
        limits.negative_since[crossed & (state > -self.loose)] = np.inf

    def _make_linear(self, run: Run, where: Any) -> None:
        limits, run.logged[where] = self.limits, False
        limits.atol[where], limits.rtol[where], limits.rise[where] = _ATOL, self.rtol, np.inf
        limits.floor[where], limits.sink[where] = Limits(*self.first).floor[where], DEEP

    def _loosen(self, where: Any) -> None:
        limits = self.limits
        limits.atol[where], limits.sink[where], limits.rise[where] = self.loose[where], -np.inf, np.inf

    def relent(self, run: Run, system: System, share: float) -> bool:
        """Loosen each variable that is below this share of those that feed it: their round-off would swamp it."""
        count, faint = len(system.variables), self.limits.atol == FAINT
        sizes = np.where(run.logged, 0, np.abs(run.state) / self.scale).reshape(count, -1)
        swamped = np.zeros(count, bool)
        for i in np.flatnonzero(faint.reshape(count, -1).any(axis=1)):
            inflow = switched(system).rates[i].xreplace({sp.Symbol(system.variables[i]): sp.S.Zero})
            names = {symbol.name for symbol in inflow.free_symbols}
            names |= {lag.variable for lag in system.lags if lag.name in names}
            swamped[i] = (sizes[i] / share < sizes[np.isin(system.variables, list(names))]).any()
        self._loosen(faint & swamped.repeat(sizes.shape[1]))
        return bool(swamped.any())

    def rescue(self, run: Run) -> bool:
        """Get past a stall that only the relative accuracy of a rare stock causes. False if it is no such stall."""
        clock, limits = run.clock, self.limits
        instant = 1e-10 * abs(clock["time"]) + 1e-290
        # A logarithm that an inflow drives up at once overflows in the rates that it feeds, which then get the blame.
        surging = run.logged & (run.stages[0] > 0) & (run.stages * instant > 1).any(axis=0)
        i = surging.argmax() if surging.any() else clock["culprit"]
        value, slope, logged = run.state[i], run.stages[0, i], run.logged[i]
        is_stock = limits.floor[i] == 0 or limits.sink[i] > 0
        if not (logged or (is_stock and abs(value) < 1e-6 * self.scale[i])):
            return False
        if limits.atol[i] == FAINT:  # It reaches zero in finite time.
            self._loosen(i)
        elif logged and slope * instant > -1:
            # An inflow has begun. What is added here is far less than the shortest step will bring.
            run.state[i] = _highest_unfelt(run, i, instant) + 10
            self.rescale(run)
            clock["step"] = 1e-4 * instant
            if run.logged[i]:
                return True
        elif logged or (0 < value < 1e-12 * self.scale[i] and slope * instant < -value):
            run.state[i] = 0  # It gets there in finite time, as under a catch of sqrt(x).
            if logged:
                self._make_linear(run, i)
        elif limits.atol[i] < self.loose[i]:
            # It is being fed from nothing. Relative accuracy waits until there is something.
            limits.atol[i] = min(max(1e3 * limits.atol[i], 1e-22 * self.scale[i]), self.loose[i])
            limits.rise[i] = 100 * limits.atol[i] / self.rtol
        else:
            return False
        clock["step"] = 1e-6 * (run.times[-1] - run.times[0])
        return True
