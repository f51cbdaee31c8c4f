"""Why a simulation could not go on, in words that name the variable and a remedy."""

import numpy as np

from ...algebra.expressions import Array
from .jit import Run


def culprit(run: Run) -> int:
    """The entry of the state that holds the steps down.

    It is the first whose rate had no value in the last step, or else the one whose rate varied most beside its
    tolerance.
    """
    _, entries = np.nonzero(~np.isfinite(run.stages))
    if len(entries):
        return entries[0]
    return int(
        np.argmax(np.ptp(run.stages, axis=0) / (run.limits.atol + run.limits.rtol * np.abs(run.state)))
    )


def breakdown(run: Run, scale: Array) -> str:
    """Why no step succeeds, with {name} for the variable of the `culprit`."""
    index = culprit(run)
    value = run.state[index]
    value = np.exp(value) if run.logged[index] else value
    if abs(value) > 1e6 * scale[index]:
        return f"{{name}} blows up (it is {value:.3g}). Check the signs in its equation, or stop earlier."
    if not np.isfinite(run.stages).all():
        return (
            f"the derivative of {{name}} is NaN or infinite ({{name}} = {value:.6g}). "
            "Check its equation for a division by zero, or a root or logarithm of a negative number."
        )
    return (
        f"the step size vanishes at {{name}} = {value:.6g}. Check its equation for a pole, or stop earlier."
    )
