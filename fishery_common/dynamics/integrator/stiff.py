"""Stiff problems: LSODA takes the steps, and the stepper checks them for pulses, switches and extinction."""

from threading import Event, Lock

import numpy as np
from scipy.integrate import LSODA

from ...algebra.expressions import Array
from .history import FIT, SAMPLES
from .jit import FAINT, Run, Status
from .stepper import adopt, evaluate

_ONE_AT_A_TIME = Lock()  # Before SciPy 1.17, LSODA keeps its state in global variables.


def rates_at(run: Run, time: float, state: Array) -> Array:
    """The rates at any state. The run's trial state and first stage are overwritten."""
    np.maximum(state, run.limits.floor, out=run.trial)
    evaluate(run, time)
    return run.stages[0].copy()


def is_stiff(run: Run, step: float) -> bool:
    """Whether stability, not accuracy, holds the steps to this length."""
    time, width = float(run.clock["time"]), run.clock["width"]
    state, last_step = run.state.reshape(-1, width), run.stages.copy()
    nudges = 1e-7 * np.abs(state) + 1e3 * run.limits.atol.reshape(-1, width)
    here, columns = rates_at(run, time, run.state), []
    for unit, nudge in zip(np.eye(len(state)), nudges, strict=True):
        there = rates_at(run, time, (state + np.outer(unit, nudge)).ravel())
        columns.append((there - here).reshape(-1, width) / nudge)
    run.stages[:] = last_step  # An error may yet need them.
    return bool(-np.linalg.eigvals(np.nan_to_num(columns).T).real.min() * step >= 1)


def advance_stiffly(run: Run, cancelled: Event | None) -> int:
    """Like `advance`, for one member with no delay. It also returns wherever LSODA must start afresh."""
    clock, limits = run.clock, run.limits
    lost = (limits.faint > 0) & (limits.sink < FAINT)  # LSODA's Jacobian would underflow there.
    atol, limits.sink[lost], limits.rise[lost] = np.where(lost, 1e-200, limits.atol), -np.inf, 1e-180

    def slopes(time: float, state: Array) -> Array:
        values = rates_at(run, float(time), state)
        if not np.isfinite(values).all():  # LSODA would never return.
            raise FloatingPointError
        return values

    accuracy = {"rtol": np.maximum(limits.rtol, 1e-13), "atol": atol, "max_step": clock["max_step"]}
    # Its own first step is far too long where the rates happen to vanish, and too short from a stock of zero.
    first_step = min(clock["step"], run.times[-1] - clock["time"])
    with _ONE_AT_A_TIME:
        solver = LSODA(slopes, clock["time"], run.state.copy(), run.times[-1], first_step, **accuracy)
        while clock["steps"] < clock["pause_at"] and not (cancelled and cancelled.is_set()):
            clock["steps"] += 1
            try:
                if solver.step() or solver.t == clock["time"]:
                    return Status.STALLED
            except FloatingPointError:
                return Status.STALLED
            solution, first = solver.dense_output(), clock["next_output"]
            run.piece[:] = FIT @ solution(clock["time"] + SAMPLES * (solver.t - clock["time"])).T
            status = adopt(run, float(solver.t))
            rows = slice(first, clock["next_output"])
            if rows.stop > first:  # Its order may be above the piece's.
                run.output[:, rows] = np.maximum(solution(run.times[rows]), limits.floor[:, None])
            if status != Status.RUNNING or clock["time"] < solver.t:
                return status
    return Status.RUNNING
