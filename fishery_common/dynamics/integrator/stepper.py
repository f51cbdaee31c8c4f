"""The compiled stepper: Dormand–Prince 5(4) with its quartic interpolant, for ordinary and delay equations alike."""

from typing import Any

import numpy as np
from scipy.integrate import RK45

from .events import first_switch, interpret, latch, paced, paced_by_past, seek
from .jit import (
    LOOSE,
    NODES,
    UNSET,
    WEIGHTS,
    Run,
    Status,
    arithmetic,
    call_stages,
    called,
    entry,
    inlined,
    pasted,
    quartic,
    quartic_range,
)

# The stages' weights in the estimate of the error, and in the interpolant's highest term.
_ERROR, _BEND = RK45.E, RK45.P[:, -1].copy()
_FIRST, _LAST = 0, 6  # The stages at the two ends of a step.
# A step may be this much longer than planned, so that round-off leaves no sliver before a stop.
_SLACK = 1.000001
_TICK = 4e-16  # The shortest step that moves the clock, as a share of the time.


@arithmetic
def _recall(run: Run, step: float, newest: int, is_fresh: bool) -> None:
    """Look up the delayed values for every stage."""
    lags, ring, width = run.lags, run.ring, np.uint64(run.clock.width)
    for lag in range(len(lags.delays)):
        early, origin = run.clock.time - lags.delays[lag], run.clock.origin
        if lags.delays[lag] == 0:
            continue
        # The history may jump at the origin: the step's middle says which side is meant.
        least, most = (-np.inf, run.clock.eve) if early + step / 2 < origin else (origin, np.inf)
        slot, start, scale, until = np.uint64(0), 0.0, 0.0, -np.inf
        for stage in range(7):
            if stage == _FIRST and not is_fresh:
                continue
            past = early + NODES[stage] * step
            if past > until:
                slot = np.uint64(seek(run, lag, min(max(past, least), most), newest))
                following = ring.starts[(run.lags.cursors[lag] + 1) & (len(ring.starts) - 1)]
                until = following if run.lags.cursors[lag] < newest else np.inf
                start, scale = ring.starts[slot], 1 / ring.lengths[slot]
            u, first = min((past - start) * scale, 4.0), np.uint64(lag) * width
            lags.slots[stage, lag] = slot
            if width == 1:  # Preparing a loop would take longer than this.
                lags.values[stage, first] = quartic(ring.pieces[slot], first, u)
            else:
                for column in range(first, first + width):
                    lags.values[stage, column] = quartic(ring.pieces[slot], column, u)


@called
def _interpret_stages(run: Run, step: float, is_fresh: bool) -> None:
    """What a system's compiled stages do, from the tape of its rates."""
    for stage in range(_FIRST if is_fresh else _FIRST + 1, 7):
        for i in range(len(run.state)):
            slope = 0.0
            for earlier in range(stage):
                slope += WEIGHTS[stage, earlier] * run.stages[earlier, i]
            run.trial[i] = run.state[i] + step * slope
        interpret(run, run.clock.time + NODES[stage] * step, stage)


@pasted
def _call(run: Run, time: float, step: float, is_fresh: bool, state: Any) -> None:
    given = (state.ctypes, run.lags.values.ctypes, run.lags.delays.ctypes, run.parameters.ctypes)
    results = (run.stages.ctypes, run.trial.ctypes)
    call_stages(run.clock.stages, (time, step, np.int64(is_fresh), run.clock.width, *given, *results))


@arithmetic
def _error(run: Run, step: float) -> float:
    """The error's 8-norm, to the 8th power. It bounds every entry, like the maximum, but vectorises and keeps a NaN."""
    total = 0.0
    for i in range(len(run.state)):
        estimate = 0.0
        for stage in range(7):
            estimate += _ERROR[stage] * run.stages[stage, i]
        allowed = run.limits.atol[i] + run.limits.rtol[i] * max(abs(run.state[i]), abs(run.trial[i]))
        # An infinite trial would allow any error. Zero times it is NaN, which rejects the step without a branch.
        nan_if_infinite = 0 * run.trial[i]
        total += (step * estimate / allowed) ** 8 + nan_if_infinite
    return total


@inlined
def _stretch(error: float) -> float:
    """The factor for the next step: 0.85 * error**(-1/40), to 5%. A float's bits are nearly its logarithm."""
    one = 1023 << 52
    bits = np.float64(error).view(np.int64) & (2**63 - 1)
    return 0.81 * np.int64(one + (one - bits) // 40).view(np.float64)


@arithmetic
def _interpolate(run: Run, step: float) -> None:
    """Fit the piece through the step, and offer it to the ring as the one after the newest."""
    piece, ring, width = run.piece, run.ring, run.clock.width
    for i in range(len(run.state)):
        bend = 0.0
        for stage in range(7):
            bend += _BEND[stage] * run.stages[stage, i]
        rise = run.trial[i] - run.state[i]
        early, late = step * run.stages[_FIRST, i] - rise, rise - step * run.stages[_LAST, i]
        piece[0, i], piece[1, i], piece[2, i] = run.state[i], rise, early
        piece[3, i], piece[4, i] = late - early, step * bend
    slot = np.uint64((run.clock.newest + 1) & (len(ring.starts) - 1))
    for lag in range(len(run.lags.sources)):
        ring.starts[slot], ring.lengths[slot] = run.clock.time, step
        for m in range(width):
            column, source = np.uint64(lag * width + m), np.uint64(run.lags.sources[lag] * width + m)
            ring.logged[slot, column] = run.logged[source]
            for power in range(5):
                ring.pieces[slot, power, column] = piece[power, source]


@inlined
def _has_settled(run: Run) -> bool:
    settled = True
    for i, value in enumerate(run.trial):
        allowed = run.limits.atol[i] + run.limits.rtol[i] * abs(value)
        settled &= abs(value - run.previous_trial[i]) <= 0.1 * allowed
        run.previous_trial[i] = value
    return settled


@inlined
def _overshoots(run: Run) -> bool:
    """Whether a logarithm rises so far that the stock might have mattered between two stages."""
    for i, logged in enumerate(run.logged):
        if logged and quartic_range(run.piece, i, 0.0, 1.0)[1] > run.limits.rise[i] + 20:
            return True
    return False


@pasted
def _attempt(run: Run, step: float, is_fresh: bool, overlaps: bool) -> float:
    """Try a step, and return its `_error`. If a delay `overlaps` the step itself, extrapolate and then iterate."""
    clock = run.clock
    interpreted = clock.time <= clock.interpret_until
    needs_piece = len(run.lags.delays) or len(run.tapes.guards) or interpreted
    for iteration in range(8):
        _recall(run, step, clock.newest + (iteration > 0), is_fresh)
        if interpreted:
            _interpret_stages(run, step, is_fresh)
        else:
            _call(run, clock.time, step, is_fresh, run.state)
        if needs_piece or run.times[clock.next_output] <= clock.time + _SLACK * step:
            _interpolate(run, step)
        if interpreted and _overshoots(run):
            break
        if not overlaps or (_has_settled(run) and iteration > 0):
            return _error(run, step)
    return max(_error(run, step), 1e9)


@arithmetic
def _report(run: Run, step: float, end: float) -> None:
    """Write the output for the times before `end`."""
    row, time, per_step = np.uint64(run.clock.next_output), run.clock.time, 1 / step
    while run.times[row] < end:
        u = (run.times[row] - time) * per_step
        for i in range(np.uint64(len(run.state))):
            run.output[i, row] = max(quartic(run.piece, i, u), run.limits.floor[i])
            if run.logged[i]:
                run.output_logged[i, row] = True
        row += np.uint64(1)
    run.clock.next_output = row


@pasted
def _cut_at_jump(run: Run, step: float, end: float) -> float:
    """When the state first throws a jump, or stops sliding along one; infinity if not by `end`.

    The trial state is brought back to that time.
    """
    cut = first_switch(run, run.tapes.guards, end, step)
    cut = min(cut, first_switch(run, run.tapes.holds, min(cut, end), step))
    if cut <= end:
        for i in range(len(run.state)):
            run.trial[i] = quartic(run.piece, i, (cut - run.clock.time) / step)
    return cut


@pasted
def _take_trial(run: Run, end: float) -> bool:
    """Make the trial state the present one, and say whether an entry has left the range of its scale."""
    limits = run.limits
    rescales = negative = False
    # Conditions are joined by & and |, since a branch would keep the loop from being vectorised.
    for i in range(len(run.state)):
        value, slope = max(run.trial[i], limits.floor[i]), run.stages[_LAST, i]
        sign = -1.0 if (value < 0) & (limits.faint[i] > 0) else 1.0  # A faint entry is judged by its size.
        sinks = (value != 0) & (sign * value < limits.sink[i]) & (sign * slope < 0)
        rescales |= sinks | (sign * value > limits.rise[i])
        negative |= value < 0
        run.state[i], run.stages[_FIRST, i] = value, slope
    if negative:
        for i in range(len(run.state)):
            if run.state[i] < -limits.atol[i] and not run.logged[i]:
                limits.negative_since[i] = min(limits.negative_since[i], end)
    return rescales


@pasted
def _report_end(run: Run) -> None:
    """Write the output for the times that are left, all of which are the last."""
    for i in range(len(run.state)):
        for row in range(run.clock.next_output, len(run.times)):
            run.output[i, row], run.output_logged[i, row] = run.state[i], run.logged[i]


@pasted
def _accept(run: Run, step: float, end: float, switches: bool) -> int:
    """Move to `end`, or to the first switch before it. `switches` says that a timed one lies at `end`."""
    clock = run.clock
    if len(run.tapes.guards):
        cut = _cut_at_jump(run, step, end)
        if cut <= end:
            end, switches = cut, True
    _report(run, step, end)
    rescales = _take_trial(run, end)
    clock.time = end
    clock.newest += len(run.lags.delays) > 0
    if end >= run.stops[clock.next_stop]:
        clock.next_stop += 1
        if clock.next_stop == len(run.stops):
            _report_end(run)
            return Status.FINISHED.value
    if switches:
        return Status.SWITCHED.value
    return Status.CHANGES_SCALE.value if rescales else Status.RUNNING.value


@pasted
def _reach(run: Run, step: float) -> tuple[float, bool]:
    """Where a step of at most this length may end, and whether a timed switch lies there."""
    time, stop = run.clock.time, run.stops[run.clock.next_stop]
    step = paced_by_past(run, step)
    if len(run.tapes.paces):
        step = paced(run, min(step, stop - time))
    end = stop if time + _SLACK * step >= stop else max(time + step, time + _TICK * abs(time))
    switch = first_switch(run, run.tapes.timed, end, 0.0) if len(run.tapes.timed) else np.inf
    return min(end, switch), switch <= end


@pasted
def _has_room(run: Run, longest_delay: float) -> bool:
    """Forget the past that no delay reaches, and say whether the ring can take another piece."""
    clock, mask = run.clock, len(run.ring.starts) - 1
    while (
        clock.oldest < clock.newest
        and run.ring.starts[(clock.oldest + 1) & mask] < clock.time - longest_delay
    ):
        clock.oldest += 1
    return clock.newest - clock.oldest < mask


@pasted
def _begin(run: Run) -> bool:
    """Set the clock, the tolerances that follow the start, and the past if there is none.

    Says whether the times are in order. This is compiled because NumPy would take as long as a short run.
    """
    clock, limits, ring, origin = run.clock, run.limits, run.ring, run.times[0]
    clock.time = clock.origin = origin
    clock.eve, clock.step = np.nextafter(origin, -np.inf), 1e-4 * (run.times[-1] - origin)
    clock.interpret_until = -np.inf
    for i, value in enumerate(run.state):
        if limits.atol[i] == UNSET or (limits.faint[i] and value == 0):
            limits.atol[i] = LOOSE * limits.rtol[i] * (abs(value) if value else 1.0)
            limits.sink[i], limits.faint[i] = -np.inf, 0
    if clock.newest < 0:
        ring.starts[0], ring.lengths[0], clock.newest = origin - 1, 1, 0
        for column in range(ring.pieces.shape[2]):
            held = run.state[run.lags.sources[column // clock.width] * clock.width + column % clock.width]
            for power in range(5):
                ring.pieces[0, power, column] = 0.0 if power else held
    ordered = True
    for i in range(1, len(run.times)):
        ordered &= run.times[i] >= run.times[i - 1]
    return ordered


@entry
def advance(run: Run) -> int:
    """Take steps until the end, the pause, or something that Python must see to. Returns a `Status`.

    The first call, which has no pause to run to, only sets the run up.
    """
    if run.clock.pause_at == 0 and not _begin(run):
        return Status.BAD_TIMES.value
    clock, longest, shortest = run.clock, 0.0, np.inf
    for delay in run.lags.delays:
        if delay > 0:
            longest, shortest = max(longest, delay), min(shortest, delay)
    is_fresh, growth = True, 5.0

    while clock.steps < clock.pause_at:
        if not _has_room(run, longest):
            return Status.NEEDS_ROOM.value
        end, switches = _reach(run, min(clock.step, clock.max_step))
        step, lands = end - clock.time, switches or end == run.stops[clock.next_stop]
        error = _attempt(run, step, is_fresh, step > _SLACK * shortest)
        factor = _stretch(error)
        clock.steps += 1

        if not error <= 1:
            clock.step, growth = min(step, clock.step) * max(factor, 0.1), 1.0
            if clock.step <= _TICK * abs(clock.time) + 1e-300:
                return Status.STALLED.value
            is_fresh = False
            continue
        if not lands:
            clock.step, growth = max(step * min(factor, growth), 2 * _TICK * abs(end)), 5.0
        is_fresh = lands  # The rates may jump where a step lands.
        status = _accept(run, step, end, switches)
        if status == Status.SWITCHED and not (len(run.tapes.guards) or longest):
            latch(run, run.tapes.timed, np.bool_(True))
        elif status != Status.RUNNING:
            return status
    return Status.RUNNING.value


@entry
def evaluate(run: Run, time: float) -> None:
    """Put the rates at the trial state into the first stage, with the delayed values of the last step."""
    for column in range(run.lags.values.shape[1]):
        run.lags.values[_FIRST, column] = run.lags.values[_LAST, column]
    for lag in range(len(run.lags.delays)):
        run.lags.slots[_FIRST, lag] = run.lags.slots[_LAST, lag]
    if run.clock.time <= run.clock.interpret_until:
        interpret(run, time, np.int64(_FIRST))
    else:
        _call(run, time, 0.0, True, run.trial)


@entry
def adopt(run: Run, end: float) -> int:
    """Accept another solver's piece, which runs to `end`, as far as no pulse or switch forbids."""
    step = end - run.clock.time
    reached, switches = _reach(run, step)
    if not switches and reached > run.clock.time + 0.999 * step:
        reached = end
    for i in range(len(run.state)):
        run.trial[i] = quartic(run.piece, i, (reached - run.clock.time) / step)
    return _accept(run, step, reached, switches)
