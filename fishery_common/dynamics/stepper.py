"""The compiled stepper: Dormand–Prince 5(4) with dense output, for ordinary and delay equations alike.

The interpolant is the method's usual quartic. The state is flat: variable `v` of member `m` is at
`v * width + m`, so that the members of a sweep advance together in loops that the compiler vectorises.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types

FINISHED, PAUSED, NEEDS_ROOM, NOT_FINITE, STALLED = range(5)
# Slots of the `counters` array, which lets a paused run resume.
STEPS, OUTPUT, STOP, NEWEST, OLDEST, CULPRIT = range(6)

_POINTER = types.CPointer(types.float64)
#: rates(t, state, delayed values, parameters, result)
RATES = types.void(types.float64, _POINTER, _POINTER, _POINTER, _POINTER)

_C = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_A = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
_DENSE = np.array(
    [
        -12715105075 / 11282082432,
        0,
        87487479700 / 32700410799,
        -10690763975 / 1880347072,
        701980252875 / 199316789632,
        -1453857185 / 822651844,
        69997945 / 29380423,
    ]
)


def _advance(
    rates: Any,
    clock: Any,  # time, step size, rtol, largest step
    counters: Any,
    pause_at: int,
    limits: Any,  # rows: atol; the floor that a variable provably keeps; when it first fell below zero
    work: Any,  # rows: 7 stages, state, trial state, previous trial, 5 coefficients of the interpolant
    parameters: Any,
    stops: Any,  # times to step onto; the last is the end
    times: Any,
    output: Any,
    origin: float,
    delays: Any,
    sources: Any,  # for each delay, the index of the delayed variable
    spans: Any,  # ring of past pieces: start and length
    pieces: Any,  # ring of past pieces: coefficients, by delayed value
    delayed: Any,
    cursors: Any,
) -> int:
    size, lags, mask = work.shape[1], len(delays), len(spans) - 1
    width = len(delayed) // max(lags, 1)
    t, h, rtol, largest = clock[0], clock[1], clock[2], clock[3]
    steps, newest, oldest = counters[STEPS], counters[NEWEST], counters[OLDEST]
    y, trial, before = work[7], work[8], work[9]
    atol, floor, negative = limits[0], limits[1], limits[2]
    longest, shortest = 0.0, np.inf
    for delay in delays:
        if delay > 0:
            longest, shortest = max(longest, delay), min(shortest, delay)
    status, first_stage, may_grow = PAUSED, 0, True

    while steps < pause_at:
        while oldest < newest and spans[(oldest + 1) & mask, 0] < t - longest:
            oldest += 1
        if newest - oldest >= mask:
            status = NEEDS_ROOM
            break
        stop = stops[counters[STOP]]
        h = min(h, largest)
        lands = t + 1.000001 * h >= stop
        step = stop - t if lands else h
        steps += 1

        # A delay shorter than the step looks into the step itself: extrapolate first, then iterate.
        overlaps = step > 1.000001 * shortest
        error, settled = 0.0, False
        for attempt in range(8):
            visible = newest + 1 if attempt else newest
            for s in range(first_stage, 7):
                a0, a1, a2, a3, a4, a5 = _A[s, 0], _A[s, 1], _A[s, 2], _A[s, 3], _A[s, 4], _A[s, 5]
                for i in range(size):
                    early = a0 * work[0, i] + a1 * work[1, i] + a2 * work[2, i]
                    trial[i] = y[i] + step * (early + a3 * work[3, i] + a4 * work[4, i] + a5 * work[5, i])
                now = t + _C[s] * step
                for j in range(lags):
                    if delays[j] == 0:
                        for m in range(width):
                            delayed[j * width + m] = trial[sources[j] * width + m]
                        continue
                    # The history may jump at the origin: the step's middle says which side is meant.
                    past = now - delays[j]
                    side = max(past, origin)
                    if t + step / 2 - delays[j] < origin:
                        side = min(past, np.nextafter(origin, -np.inf))
                    c = min(max(cursors[j], oldest), visible)
                    while c < visible and spans[(c + 1) & mask, 0] <= side:
                        c += 1
                    while c > oldest and spans[c & mask, 0] > side:
                        c -= 1
                    cursors[j] = c
                    c &= mask
                    u = min((past - spans[c, 0]) / spans[c, 1], 4.0)
                    for m in range(j * width, (j + 1) * width):
                        inner = pieces[c, 2, m] + u * (pieces[c, 3, m] + (1 - u) * pieces[c, 4, m])
                        delayed[m] = pieces[c, 0, m] + u * (pieces[c, 1, m] + (1 - u) * inner)
                rates(now, trial.ctypes, delayed.ctypes, parameters.ctypes, work[s].ctypes)
                if s == 0:
                    for i in range(size):
                        if not np.isfinite(work[0, i]):
                            clock[0], counters[CULPRIT] = t, i
                            return NOT_FINITE
            first_stage = 1

            # The 8-norm bounds every component's error, like the maximum, but it vectorises and keeps a NaN.
            error = 0.0
            for i in range(size):
                estimate = 0.0
                for s in range(7):
                    estimate += _ERROR[s] * work[s, i]
                error += (step * estimate / (atol[i] + rtol * max(abs(y[i]), abs(trial[i])))) ** 8
                error += 0 * trial[i]
            if lags or times[counters[OUTPUT]] < t + step:
                for i in range(size):
                    bend = 0.0
                    for s in range(7):
                        bend += _DENSE[s] * work[s, i]
                    rise = trial[i] - y[i]
                    work[10, i], work[11, i], work[12, i] = y[i], rise, step * work[0, i] - rise
                    work[13, i], work[14, i] = rise - step * work[6, i] - work[12, i], step * bend
            if lags:
                c = (newest + 1) & mask
                spans[c, 0], spans[c, 1] = t, step
                for j in range(lags):
                    for m in range(width):
                        for s in range(5):
                            pieces[c, s, j * width + m] = work[10 + s, sources[j] * width + m]
            settled = not overlaps or attempt > 0
            if overlaps:
                for i in range(size):
                    settled &= abs(trial[i] - before[i]) <= 0.1 * (atol[i] + rtol * abs(trial[i]))
                    before[i] = trial[i]
            if settled:
                break

        factor = 0.85 * (error + 1e-60) ** (-1 / 40)
        if not (settled and error <= 1):
            h, may_grow = step * (min(factor, 0.85 if settled else 0.5) if factor > 0.1 else 0.1), False
            if h <= 4e-16 * abs(t) + 1e-300:
                worst, status = -1.0, STALLED
                for s in range(1, 7):
                    for i in range(size):
                        if status == STALLED and not np.isfinite(work[s, i]):
                            status, counters[CULPRIT] = NOT_FINITE, i
                        change = abs(work[s, i] - work[0, i]) / (atol[i] + rtol * abs(y[i]))
                        if status == STALLED and change > worst:
                            worst, counters[CULPRIT] = change, i
                break
            for s in range(1, 7):  # A NaN left here would survive multiplication by the tableau's zeros.
                for i in range(size):
                    work[s, i] = 0.0
            continue

        end = stop if lands else t + step
        first = last = counters[OUTPUT]
        while times[last] < min(end, t + step):
            last += 1
        counters[OUTPUT] = last
        for i in range(size if last > first else 0):
            c0, c1, c2, c3, c4 = work[10, i], work[11, i], work[12, i], work[13, i], work[14, i]
            for row in range(first, last):
                u = (times[row] - t) / step
                output[row, i] = max(c0 + u * (c1 + (1 - u) * (c2 + u * (c3 + (1 - u) * c4))), floor[i])
        for i in range(size):
            y[i], work[0, i] = max(trial[i], floor[i]), work[6, i]
            negative[i] = min(negative[i], end if y[i] < -atol[i] else np.inf)
        t, newest = end, newest + (1 if lags else 0)
        if lands:
            counters[STOP] += 1
            first_stage = 0  # The derivative may jump here.
            if counters[STOP] == len(stops):
                status = FINISHED
                break
        else:
            h, may_grow = max(step * min(factor, 5.0 if may_grow else 1.0), 8e-16 * abs(t)), True

    clock[0], clock[1] = t, h
    counters[STEPS], counters[NEWEST], counters[OLDEST] = steps, newest, oldest
    return status


@cache
def stepper() -> Callable[..., int]:
    """The stepper, compiled once per machine. Its declared signature is what lets numba cache it on disk."""
    f1, f2, f3, i1 = types.float64[::1], types.float64[:, ::1], types.float64[:, :, ::1], types.int64[::1]
    run = (types.FunctionType(RATES), f1, i1, types.int64, f2, f2, f1, f1, f1, f2)
    signature = types.int64(*run, types.float64, f1, i1, f2, f3, f1, i1)
    # The stepper allocates nothing, so it can do without numba's reference counting.
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}, "_nrt": False}
    try:
        compiled = numba.njit(signature, cache=True, **options)(_advance)
    except (RuntimeError, OSError):  # There is nowhere to write the cache.
        compiled = numba.njit(signature, **options)(_advance)
    return compiled.get_overload(signature)  # Dispatching on a function argument costs as much as 100 steps.
