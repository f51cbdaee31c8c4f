"""Timing contenders side by side."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fishery_common.algebra.expressions import Array


@dataclass(frozen=True)
class Row:
    """One line of the table. `met` is None where there is no target."""

    work: str
    ours: str
    peer: str
    result: str
    target: str
    met: bool | None

    def __str__(self) -> str:
        verdict = {True: "met", False: "**missed**", None: ""}[
            self.met if self.met is None else bool(self.met)
        ]
        return f"| {self.work} | {self.ours} | {self.peer} | {self.result} | {self.target} | {verdict} |"


def interleaved(*contenders: Callable[[], object], rounds: int, burst: int = 1) -> list[float]:
    """The median seconds of each contender, after one round to warm up.

    They take turns, so that a busy spell slows them all. A turn is `burst` calls, each timed.
    """
    seconds: list[list[float]] = [[] for _ in contenders]
    for _ in range(1 + rounds):
        for contender, taken in zip(contenders, seconds, strict=True):
            for _ in range(burst):
                began = time.perf_counter()
                contender()
                taken.append(time.perf_counter() - began)
    return [statistics.median(taken[burst:]) for taken in seconds]


def error(values: Array, reference: Array) -> float:
    """The largest error, relative to the largest value of the same variable."""
    return float((np.abs(values - reference) / np.abs(reference).max(axis=0)).max())


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"
