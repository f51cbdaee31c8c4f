"""Events within a step: bounding it, finding where a jump is thrown, and following logarithms. All read tapes."""

import math
from typing import Any

import numpy as np

from ...text.aliases import Interval
from .interpreter import Op, bound, scaled, widely
from .jit import ABOVE_ZERO, Run, called, entry, inlined, pasted, quartic_range

_PIECES_PER_STEP = 8


@inlined
def seek(run: Run, lag: int, time: float, newest: int) -> int:
    """The slot of the piece of the past that holds `time`. The lag's cursor moves there."""
    starts, mask = run.ring.starts, len(run.ring.starts) - 1
    number = min(max(run.lags.cursors[lag], run.clock.oldest), newest)
    while number < newest and starts[(number + 1) & mask] <= time:
        number += 1
    while number > run.clock.oldest and starts[number & mask] > time:
        number -= 1
    run.lags.cursors[lag] = number
    return number & mask


@called
def _unlogged(low: float, high: float, logged: bool) -> Interval:
    return (math.exp(max(low, -700.0)), math.exp(max(high, -700.0))) if logged else (low, high)


@pasted
def _past_range(run: Run, lag: int, member: int, early: float, late: float, newest: int) -> Interval:
    ring, column, mask = run.ring, lag * run.clock.width + member, len(run.ring.starts) - 1
    seek(run, lag, early, newest)
    low, high = np.inf, -np.inf
    for number in range(run.lags.cursors[lag], newest + 1):
        slot = number & mask
        start, length = ring.starts[slot], ring.lengths[slot]
        if start > late and low <= high:
            break
        u, v = max(early - start, 0.0) / length, min((late - start) / length, 1.0)
        least, most = quartic_range(ring.pieces[slot], column, min(u, v), v)
        least, most = _unlogged(least, most, ring.logged[slot, column])
        low, high = min(low, least), max(high, most)
    return low, high


@called
def _enclose(run: Run, tape: Any, member: int, early: float, late: float, step: float, latches: bool) -> bool:
    """Bound a tape between two times, and say whether no switch can happen there.

    The state follows the step just tried, of length `step`, or is held if that is zero.
    With `latches`, each switch that has happened takes its new mode.
    """
    time, width, calm = run.clock.time, run.clock.width, True
    for node in tape:
        i = node.index * width + member
        if node.op == Op.TIME:
            node.low, node.high = early, late
        elif node.op == Op.PARAMETER:
            node.low = node.high = run.parameters[i]
        elif node.op == Op.STATE or (node.op == Op.DELAYED and run.lags.delays[node.index] == 0):
            if node.op == Op.DELAYED:
                i = run.lags.sources[node.index] * width + member
            low = high = run.state[i]
            if step:
                low, high = quartic_range(run.piece, i, (early - time) / step, (late - time) / step)
            node.low, node.high = _unlogged(
                max(low, run.limits.floor[i]), max(high, run.limits.floor[i]), run.logged[i]
            )
        elif node.op == Op.DELAYED:
            delay, newest = run.lags.delays[node.index], run.clock.newest + (step > 0)
            since, until = (early, late) if step else (time, time)
            node.low, node.high = _past_range(run, node.index, member, since - delay, until - delay, newest)
        elif node.op != Op.NUMBER:
            node.low, node.high = bound(node.op, tape[node.first], tape[node.second], tape[node.third])
        if node.op == Op.RESULT and (node.low < node.calm_from or node.high > node.calm_to):
            calm = False
            if latches:
                mode = _latch(node)
                for m in range(width):
                    run.parameters[node.index * width + m] = mode
    return calm


@called
def _latch(switch: Any) -> float:
    """The mode that goes with a switch's level. The range of levels that share it is noted."""
    if switch.counts:
        mode = np.floor(switch.low)
        switch.calm_from, switch.calm_to = mode, np.nextafter(mode + 1, mode)
        return mode
    mode = np.sign(switch.low)
    switch.calm_from = -np.inf if mode < 0 else mode * ABOVE_ZERO
    switch.calm_to = np.inf if mode > 0 else mode * ABOVE_ZERO
    return mode


def _latch_all(run: Run, tape: Any, latches: bool) -> bool:
    """Evaluate a tape at the present, and say whether no switch has happened."""
    return _enclose(run, tape, np.int64(0), run.clock.time, run.clock.time, 0.0, latches)


latch, inspect = pasted(_latch_all), entry(_latch_all)  # For the stepper, and for Python.


@called
def first_switch(run: Run, tape: Any, end: float, step: float) -> float:
    """The first time up to `end` at which a switch on the tape has happened, or infinity."""
    member, latches = np.int64(0), np.bool_(False)
    early, width, found = run.clock.time, end - run.clock.time, np.inf
    finest = resolution = 2.3e-16 * max(abs(early), abs(end))
    while early < end and found - early > 2 * resolution:
        late = min(early + max(width, resolution), end)
        if _enclose(run, tape, member, early, late, step, latches):
            early, width = late, min(2 * width, (found - late) / 2)
        elif not _enclose(run, tape, member, late, late, step, latches):
            found, end, width = late, late, (late - early) / 2
        elif width > finest:
            width /= 2
        else:
            early, width = late, min(2 * width, (found - late) / 2)
        # Bounds cannot settle a level that lingers at its threshold, so they give way to samples by degrees.
        finest *= 1.03
    return found


@called
def paced(run: Run, step: float) -> float:
    """The step, shortened until no function of time can hide a pulse within it."""
    time, paces = run.clock.time, run.tapes.paces
    shortest = 1e-14 * (abs(time) + step)
    for member in range(run.clock.paced):
        while step > shortest:
            _enclose(run, paces, member, time, time + step, 0.0, np.bool_(False))
            change = 0.0
            for node in paces:
                if node.op == Op.RESULT and node.high - node.low > change:
                    change = node.high - node.low
            if change <= 1:
                break
            step *= max(0.8 / change, 0.1)
    return step


@inlined
def paced_by_past(run: Run, step: float) -> float:
    """The step, shortened so that what took many steps, or many pieces of history, is not passed in one."""
    for lag in range(len(run.lags.delays)):
        delay, ahead = run.lags.delays[lag], run.lags.cursors[lag] + _PIECES_PER_STEP
        if delay > 0 and ahead <= run.clock.newest:
            room = run.ring.starts[ahead & (len(run.ring.starts) - 1)] + delay - run.clock.time
            step = min(step, max(room, 1e-12 * (abs(run.clock.time) + delay)))
    return step


@called
def interpret(run: Run, time: float, stage: int) -> None:
    """The rates at the trial state, from their tape. An entry that is a logarithm gets its relative rate."""
    tape, lags, width = run.tapes.rates, run.lags, run.clock.width
    for member in range(width):
        for node in tape:
            i = node.index * width + member
            if node.op > Op.RESULT:
                node.mantissa, node.exponent = widely(
                    node.op, tape[node.first], tape[node.second], tape[node.third]
                )
            elif node.op == Op.RESULT:
                run.stages[stage, i] = scaled(tape[node.first], run.trial[i] if run.logged[i] else 0.0)
            elif node.op == Op.STATE:
                node.mantissa, node.exponent = (1.0, run.trial[i]) if run.logged[i] else (run.trial[i], 0.0)
            elif node.op == Op.DELAYED:
                value, logged = lags.values[stage, i], run.ring.logged[lags.slots[stage, node.index], i]
                if lags.delays[node.index] == 0:
                    source = lags.sources[node.index] * width + member
                    value, logged = run.trial[source], run.logged[source]
                node.mantissa, node.exponent = (1.0, value) if logged else (value, 0.0)
            elif node.op != Op.NUMBER:
                node.mantissa = time if node.op == Op.TIME else run.parameters[i]
