"""What a simulation raises, and what it warns of."""

from __future__ import annotations

from typing import Any


class SimulationError(RuntimeError):
    """The solution could not be continued.

    Parameters
    ----------
    cause : str
        What went wrong, and what may help.
    time : float
        The last time that was reached.
    variable : str
        The variable that is to blame.

    Notes
    -----
    Each argument is kept as an attribute of the same name.
    """

    def __init__(self, cause: str, time: float, variable: str) -> None:
        super().__init__(f"At t = {time:.6g}, {cause}")
        self.cause, self.time, self.variable = cause, float(time), variable

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.cause, self.time, self.variable)


class SimulationWarning(UserWarning):
    """A run finished, but a stock turned negative or a member of a sweep failed."""
