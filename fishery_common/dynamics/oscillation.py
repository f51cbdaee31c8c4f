"""How a run swings at its end, and with what period."""

import math
from dataclasses import dataclass

import numpy as np

from ..algebra.expressions import Array

_MOST_LOOPS = 64  # Upward crossings of one level within a period.


@dataclass(frozen=True)
class Oscillation:
    """How a variable swings at the end of a run.

    Attributes
    ----------
    amplitude : float
        The swing in the last fifth of the run, peak to trough.
    growth : float
        Its ratio to the swing in the fifth before: above 1 if the oscillation grows.
    period : float or None
        The time after which the run repeats, if it does.
    """

    amplitude: float
    growth: float
    period: float | None


def oscillation(t: Array, values: Array, states: Array) -> Oscillation:
    """The oscillation of `values`, which is one of the rows of `states`."""
    earlier_cut, cut = t[-1] - np.ptp(t) * np.array([0.4, 0.2])
    earlier, last = values[(t >= earlier_cut) & (t <= cut)], values[t >= cut]
    if len(last) < 20:
        return Oscillation(math.nan, math.nan, None)
    swing, before = float(np.ptp(last)), float(np.ptp(earlier)) if len(earlier) else 0
    kept = np.r_[np.diff(t) > 0, True] & (t >= t[-1] - 0.75 * np.ptp(t))
    period = None
    if kept.sum() >= 20 and swing > 1e-7 * np.abs(last).max():  # Less may be the solver's own ripple.
        own = _Signal(t[kept], values[None, kept], cut)
        levels = (last.mean(), last.min() + 0.8 * swing)  # A minor peak may graze either.
        # A doubling may be too faint to see in this variable, so the whole state is asked first.
        tries = (
            (signal, level) for signal in (_Signal(t[kept], states[:, kept], cut), own) for level in levels
        )
        period = next(filter(None, (signal.repeats(own.crossings(level)) for signal, level in tries)), None)
        period = period or own.drifts(own.crossings(last.mean()))
    return Oscillation(swing, swing / before if before else 0, period)


class _Signal:
    """Some variables between their output times, each in units of its spread after `cut`."""

    def __init__(self, t: Array, rows: Array, cut: float) -> None:
        from scipy.interpolate import CubicSpline

        late = rows[:, t >= cut]
        self.t, self.cut, self.unit = t, cut, late.std(axis=1) + 1e-6 * np.abs(late).max(axis=1) + 1e-300
        self.rows = rows / self.unit[:, None]
        self.at = CubicSpline(t, self.rows, axis=1)
        # Halving the gaps divides a spline's error by up to 16. A difference below that error means nothing.
        coarse = (CubicSpline(t[::2], self.rows[:, ::2], axis=1)(t) - self.rows)[:, t >= cut]
        self.tolerance = np.minimum(2e-3 + np.sqrt((coarse**2).mean(axis=1)) / 2, 0.2)

    def crossings(self, level: float) -> Array:
        """The times at which the first variable rises through a level."""
        gap = self.rows[0] - level / self.unit[0]
        up = np.flatnonzero((gap[:-1] < 0) & (gap[1:] >= 0))
        early, late = self.t[up], self.t[up + 1]
        for _ in range(30):
            middle = (early + late) / 2
            above = self.at(middle)[0] >= level / self.unit[0]
            early, late = np.where(above, early, middle), np.where(above, middle, late)
        return late

    def repeats(self, crossings: Array) -> float | None:
        """The shortest time, from one crossing to a later one, after which the signal is the same again."""
        recent = int((crossings >= self.cut).sum())
        for loops in range(1, min((len(crossings) - 1) // 2, _MOST_LOOPS) + 1 if recent else 0):
            used = crossings[-max(recent, 2 * loops + 1) :]
            whole = (len(used) - 1) // loops
            period = float(used[-1] - used[-1 - whole * loops]) / whole
            start = np.searchsorted(self.t, min(used[0] + period, self.t[-1] - period))
            compared = slice(start, None, 1 + (len(self.t) - start) // 3000)
            gaps = (self.rows[:, compared] - self.at(self.t[compared] - period)) ** 2
            halves = np.array_split(gaps, 2, axis=1)
            first, second = (np.sqrt(half.sum(axis=1) / max(half.shape[1], 1)) for half in halves)
            # A transient that alternates as it dies away is no doubling.
            settling = (second < 0.7 * first) & (second < 0.05) & (whole >= 8)
            if ((np.maximum(first, second) <= self.tolerance) | settling).all():
                return period
        return None

    def drifts(self, crossings: Array) -> float | None:
        """The period of a simple oscillation whose swing steadily grows or shrinks."""
        recent = crossings[crossings >= self.cut]
        if len(recent) < 2:
            return None
        cycles = crossings[-max(len(recent), 7) :]
        lengths = np.diff(cycles)
        swings = np.ptp(self.at(cycles[:-1, None] + lengths[:, None] * np.linspace(0, 1, 200))[0], axis=1)
        change, slack = np.diff(swings), 2 * self.tolerance[0]
        is_steady = (change <= slack).all() or (change >= -slack).all()
        is_regular = (np.abs(np.diff(lengths)) < 0.25 * lengths[1:]).all()
        return float(np.diff(recent).mean()) if is_steady and is_regular else None
