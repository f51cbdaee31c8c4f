"""Timing contenders side by side."""

import os
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from fishery_common.algebra.expressions import Array


@dataclass(frozen=True)
class Row:
    """One line of the table."""

    work: str
    ours: str
    peer: str
    result: str

    def __str__(self) -> str:
        return f"| {self.work} | {self.ours} | {self.peer} | {self.result} |"


@contextmanager
def one_core() -> Iterator[None]:
    """Keep this thread, and those that it starts, to one core. Only Linux allows it."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def interleaved(*contenders: Callable[[], object], rounds: int, warm_up: int = 1) -> list[float]:
    """The median seconds of each contender, after the rounds that warm up.

    They take single calls in turn, so that a busy spell slows them all, and none keeps the caches to itself.
    """
    seconds: list[list[float]] = [[] for _ in contenders]
    for _ in range(warm_up + rounds):
        for contender, taken in zip(contenders, seconds, strict=True):
            began = time.perf_counter()
            contender()
            taken.append(time.perf_counter() - began)
    return [statistics.median(taken[warm_up:]) for taken in seconds]


def error(values: Array, reference: Array) -> float:
    """The largest error, relative to the largest value of the same variable."""
    return float((np.abs(values - reference) / np.abs(reference).max(axis=0)).max())


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"
