"""Why a simulation could not go on, in words that name the variable and a remedy."""

import numpy as np

from ...algebra.expressions import Array
from ...algebra.solvers.aliases import Names
from ..failures import SimulationError
from .jit import Run


def fastest(run: Run, change: Array) -> int:
    """The entry of the state for which `change` is largest beside its tolerance."""
    return int(np.argmax(np.abs(change) / (run.limits.atol + run.limits.rtol * np.abs(run.state))))


def busiest(run: Run, variables: Names) -> str:
    """The variable whose rate varied most within the last step, which is the one that holds the step down."""
    return variables[fastest(run, np.ptp(run.stages, axis=0)) // run.clock["width"]]


def broken(run: Run, variables: Names, scale: Array, not_finite: bool) -> SimulationError:
    index = run.clock["culprit"]
    name, value = variables[index // run.clock["width"]], run.state[index]
    value = np.exp(value) if run.logged[index] else value
    if abs(value) > 1e6 * scale[index]:
        cause = f"{name} blows up (it is {value:.3g}). Check the signs in its equation, or stop earlier."
    elif not_finite:
        cause = (
            f"the derivative of {name} is NaN or infinite ({name} = {value:.6g}). "
            "Check its equation for a division by zero, or a root or logarithm of a negative number."
        )
    else:
        cause = (
            f"the step size vanishes at {name} = {value:.6g}. Check its equation for a pole, or stop earlier."
        )
    return SimulationError(cause, run.clock["time"], name)
