"""The checks that `simulate` and `sweep` make of what they are asked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ...model import Model
from ...text.aliases import Inputs
from ...text.inputs import known_keys

MOST_POINTS = 10_000_000  # Output times of one run, and members of one sweep.
BAD_TIMES = "times must be a sequence of finite numbers in increasing order."


@dataclass(frozen=True, eq=False)
class Accuracy:
    """The options that `simulate` and `sweep` share."""

    rtol: float
    atol: float | None
    max_step: float
    max_steps: int

    def __post_init__(self) -> None:
        if not 1e-14 <= self.rtol <= 1:
            raise ValueError(f"rtol must be between 1e-14 and 1, not {self.rtol!r}.")
        for name in ("atol", "max_step", "max_steps"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise ValueError(f"{name} must be positive, not {value!r}.")


accuracy_of = lru_cache(maxsize=64)(Accuracy)


def finite(what: str, value: Any) -> Any:
    if type(value) in (int, float) and math.isfinite(value):  # The usual case, ten times as fast.
        return float(value)
    array = np.asarray(value)
    if array.dtype.kind not in "iuf" or not np.isfinite(array).all():
        raise ValueError(f"{what} must be finite and numeric, not {value!r}.")
    return array.astype(float, copy=False) if array.ndim else float(array)


def ordered_start(model: Model, start: Inputs) -> list[Any]:
    if not isinstance(start, (dict, Mapping)):  # A dict is recognised far sooner.
        raise ValueError(f"The start must map each of {', '.join(model.variables)} to a value.")
    if tuple(start) != model.variables:
        start = known_keys(start, model.variables, "variable")
        if missing := [name for name in model.variables if name not in start]:
            raise ValueError(f"The start has no value for {', '.join(missing)}.")
    return [finite(f"The start of {name}", start[name]) for name in model.variables]
