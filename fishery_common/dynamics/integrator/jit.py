"""How the stepper's parts are compiled, and the records that they share.

A state is flat: variable `v` of member `m` is at `v * width + m`, so that the members of a sweep advance together
in loops that the compiler vectorises.
"""

import hashlib
from collections.abc import Callable
from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from scipy.integrate import RK45

from ...text.aliases import Interval

Function: TypeAlias = Callable[..., Any]

_POINTER = types.CPointer(types.float64)
#: stages(t, step, whether the first is needed, width, state, delayed values, delays, parameters, stages, trial)
STAGES = types.void(types.float64, types.float64, types.int64, types.int64, *[_POINTER] * 6)

#: Dormand and Prince's times for the stages, and the weights that lead to each.
NODES = np.r_[RK45.C, 1]
WEIGHTS = np.vstack([np.c_[RK45.A, np.zeros(6)], RK45.B])

LOOSE = 1e-4  #: The absolute tolerance of what is no stock, as a multiple of rtol times its start.
#: Its absolute tolerance instead, if it may dwindle and come back: nearly the least normal float.
FAINT = 1e-290
UNSET = 0.0  #: An absolute tolerance that the stepper has yet to take from the start.
ABOVE_ZERO = 5e-324  #: The least positive float.

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
# Nothing here allocates, so counting references is wasted time. The option that stops it is private to numba.
if hasattr(getattr(numba.core.cpu, "CPUTargetOptions", None), "_nrt"):
    _OPTIONS["_nrt"] = False

#: A part of the stepper that is merged into its caller; one that may also reorder arithmetic; one that is called.
inlined = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
arithmetic = numba.njit(
    forceinline=True, no_cpython_wrapper=True, fastmath={"contract", "reassoc"}, **_OPTIONS
)
#: One that only joins others. Compiling it apart would compile each of them once more.
pasted = numba.njit(inline="always")
called = numba.njit(no_cpython_wrapper=True, **_OPTIONS)


class Status(IntEnum):
    """Why the stepper returned."""

    RUNNING = 0
    FINISHED = 1
    NEEDS_ROOM = 2
    STALLED = 3
    SWITCHED = 4
    CHANGES_SCALE = 5
    BAD_TIMES = 6


#: The numbers that let a run resume.
CLOCK = np.dtype(
    [
        ("time", float),
        ("step", float),  # The length to try next.
        ("max_step", float),
        ("origin", float),
        ("eve", float),  # The last time before the origin.
        ("interpret_until", float),  # Up to this time, the rates come from their tape.
        ("stages", np.int64),  # The address of the system's compiled stages.
        ("width", np.int64),
        ("paced", np.int64),  # How many members' paces must be bounded: one, if all are the same.
        ("steps", np.int64),
        ("pause_at", np.int64),
        ("next_output", np.int64),
        ("next_stop", np.int64),
        ("oldest", np.int64),  # The numbers of the first and last pieces of the past that are kept.
        ("newest", np.int64),
    ]
)


class Limits(NamedTuple):
    """For each entry of the state, how it is followed."""

    atol: Any
    rtol: Any
    floor: Any  # What it provably stays above.
    sink: Any  # If it falls below this, or rises above the next, its scale must change.
    rise: Any
    negative_since: Any
    faint: Any  # 1 if it may have either sign, and is followed down to `FAINT`; otherwise 0.


class Ring(NamedTuple):
    """The past. Piece number k is in slot k modulo the capacity, so memory follows the delay and not the horizon."""

    starts: Any
    lengths: Any
    pieces: Any  # By slot, coefficient and delayed value.
    logged: Any  # By slot and delayed value.


class Lags(NamedTuple):
    """For each delayed term: its delay, its variable, and the number of the piece of the past last read."""

    delays: Any
    sources: Any
    cursors: Any
    slots: Any  # By stage and term: where in the ring its values came from.
    values: Any  # By stage, and by term and member.


class Tapes(NamedTuple):
    """Formulas that are interpreted. A smooth model that is far from extinction has none."""

    paces: Any  # What may change by at most 1 in a step.
    timed: Any  # The switches that depend on time alone.
    guards: Any  # The other switches.
    holds: Any  # What keeps the state on the thresholds along which it slides.
    rates: Any


class Run(NamedTuple):
    """All that the stepper reads and writes."""

    clock: Any
    state: Any
    logged: Any  # Which entries of the state are logarithms.
    trial: Any
    previous_trial: Any
    stages: Any
    piece: Any  # The five coefficients of the quartic through the step.
    parameters: Any
    stops: Any  # Times to step onto; the last is the end.
    times: Any
    output: Any  # By entry of the state, and time.
    output_logged: Any
    limits: Limits
    lags: Lags
    ring: Ring
    tapes: Tapes


@intrinsic
def call_stages(typing_context: Any, address: Any, arguments: Any) -> Any:
    """Call a system's stages by their address, so that one compiled stepper serves every system."""

    def write(context: Any, builder: Any, signature: Any, values: Any) -> None:
        given = [builder.extract_value(values[1], i) for i in range(len(STAGES.args))]
        function = ir.FunctionType(ir.VoidType(), [value.type for value in given])
        builder.call(builder.inttoptr(values[0], function.as_pointer()), given)

    return types.void(address, types.Tuple(STAGES.args)), write


def plain_quartic(piece: Any, i: Any, u: Any) -> Any:
    """Entry `i` of a piece, at the fraction `u` of its length."""
    inner = piece[2, i] + u * (piece[3, i] + (1 - u) * piece[4, i])
    return piece[0, i] + u * (piece[1, i] + (1 - u) * inner)


quartic = inlined(plain_quartic)


@inlined
def quartic_range(piece: Any, i: int, u: float, v: float) -> Interval:
    """Bounds on it between two fractions: the chord, and the most that the curve can sag from it."""
    sag = (abs(piece[2, i]) + 2 * abs(piece[3, i]) + abs(piece[4, i])) * (v - u) ** 2 / 4
    first, last = quartic(piece, i, u), quartic(piece, i, v)
    return min(first, last) - sag, max(first, last) + sag


@cache
def _sources() -> str:
    """A digest of every module in this folder, so that no list of the compiled ones has to be kept."""
    files = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _compiled(function: Function, signature: tuple[Any, ...]) -> Function:
    """The machine code itself, since dispatching to it would cost as much as 100 steps."""
    if numba.config.DISABLE_JIT:
        raise RuntimeError("Simulation needs numba's compiler, which NUMBA_DISABLE_JIT turns off. Unset it.")
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
        try:
            return dispatcher.compile(signature)
        except Exception:  # Unpickling a damaged cache may raise anything.
            dispatcher.recompile()  # This empties the cache's index.
            return dispatcher.compile(signature)
    except (RuntimeError, OSError):  # There is nowhere to write the cache.
        return numba.njit(nogil=True, **_OPTIONS)(function).compile(signature)


def entry(function: Function) -> Function:
    """Make a function callable from Python. It is compiled once per machine, for the types of its first call."""
    # numba notices a change to the function's own file only. Its cache is named after this, which covers the rest.
    function.__qualname__ += "_" + _sources()[:12]
    compiled = None

    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            compiled = _compiled(function, tuple(map(numba.typeof, arguments)))
        return compiled(*arguments)

    return call
