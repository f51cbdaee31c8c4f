"""Every value of a plain delay at which roots cross the imaginary axis, from one scan of frequencies."""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy.optimize import brentq, minimize_scalar

from ...algebra.expressions import Array
from ...model import Model
from ..spectrum import Complexes, Linearisation

_MOST_CROSSINGS = 100_000


class _Crossing(NamedTuple):
    delay: float
    frequency: float
    direction: int  # +1 if the pair of roots moves to the right.


class Passage(NamedTuple):
    """At `delay` the roots ±i·`frequency` cross the axis, and the number of unstable roots changes."""

    delay: float
    frequency: float
    before: int
    after: int


def is_plain_delay(model: Model, name: str) -> bool:
    """Whether the parameter occurs as in x(t - tau), and in no other way."""
    symbol, system = sp.Symbol(name), model.system
    uses = [delay for delay in system.delays if delay.has(symbol)]
    return uses == [symbol] and not any(rate.has(symbol) for rate in system.rates)


def passages(
    linear: Linearisation, roots: Complexes, position: int, name: str, up_to: float, *, while_it_matters: bool
) -> Iterator[Passage]:
    """The crossings in order; only until stability is lost for good, `while_it_matters`.

    `linear` and its `roots` are taken with the delay `name` at zero. Its matrix is the one at `position`.
    """
    unstable = int((linear.signs(roots) > 0).sum())
    queue = sorted(_first_crossings(linear, position))
    for count in itertools.count():
        if not queue or queue[0].delay > up_to:
            return
        if count > _MOST_CROSSINGS:
            raise ValueError(
                f"Roots cross the axis more than {_MOST_CROSSINGS:,} times; narrow the span of {name}."
            )
        first, before = queue[0], unstable
        while (crossing := queue[0]).delay <= first.delay * (1 + 1e-10):  # Repeated roots cross together.
            again = crossing.delay + 2 * math.pi / crossing.frequency
            heapq.heapreplace(queue, crossing._replace(delay=again))
            if crossing.delay or crossing.direction > 0:  # A pair that starts on the axis was not counted.
                unstable += 2 * crossing.direction
        if unstable != before:
            yield Passage(first.delay, first.frequency, before, unstable)
        # Destabilising crossings are the more frequent, and each stabilising frequency can undo at most one
        # more than its partner has made.
        if while_it_matters and (unstable % 2 or unstable > 2 * len(queue)):
            return


def _first_crossings(linear: Linearisation, index: int) -> Iterator[_Crossing]:
    """For each frequency at which a root can lie on the axis, the first delay at which it does.

    With the delayed matrix B taken out of the characteristic matrix M, iω is a root for some delay exactly when
    M(iω)⁻¹B has an eigenvalue exp(iωτ) of modulus one.
    """
    delayed, others = linear.matrices[index], linear.matrices.copy()
    others[index] = 0
    rest = replace(linear, matrices=others)
    columns, radius = np.flatnonzero(delayed.any(axis=0)), linear.radius()
    if not len(columns) or not radius:
        return

    def gains(frequency: float | Array) -> Complexes:
        matrix = rest.characteristic(1j * frequency + 1e-15 * radius)  # Just off the axis, so never singular.
        loop = np.linalg.solve(matrix, delayed[:, columns])[..., columns, :]
        return np.linalg.eigvals(loop).astype(complex)

    def excess(frequency: float | Array, rank: int, sign: int = 1) -> Array:
        return sign * (np.sort(np.abs(gains(frequency)), axis=-1)[..., rank] - 1)

    even = np.linspace(0, 1.01, 200 + int(10 * radius * linear.delays.max()))[1:]
    resonances = np.abs(np.linalg.eigvals(others.sum(axis=0)).imag)
    grid = np.union1d(radius * np.r_[np.geomspace(1e-10, 1, 400), even], resonances[resonances > 0])
    for rank in range(len(columns)):
        heights = excess(grid, rank)
        # A bump may poke through 1 between grid points, so add the tips of those that point towards it.
        size = np.abs(heights)
        dips = np.flatnonzero((size[1:-1] < size[:-2] - 1e-12) & (size[1:-1] < size[2:] - 1e-12)) + 1
        tips = [
            minimize_scalar(
                excess,
                bounds=grid[[i - 1, i + 1]],
                args=(rank, np.sign(heights[i])),
                options={"xatol": 1e-9 * grid[i]},
            ).x
            for i in dips
            if heights[i - 1] * heights[i + 1] > 0
        ]
        points, heights = np.r_[grid, tips], np.r_[heights, excess(np.array(tips), rank)]
        order = [i for i in np.argsort(points) if abs(heights[i]) > 1e-13]
        points, above = points[order], heights[order] > 0
        for i in np.flatnonzero(above[1:] != above[:-1]):
            frequency = brentq(excess, points[i], points[i + 1], args=(rank,), xtol=1e-300, rtol=1e-15)
            values = gains(frequency)
            # Equal moduli are told apart by their angles, so that each rank takes its own.
            angle = np.angle(values[np.lexsort((np.angle(values), np.abs(values).round(9)))[rank]])
            angle = angle % (2 * math.pi) if abs(angle) > 1e-11 else 0
            yield _Crossing(float(angle / frequency), float(frequency), 1 if above[i] else -1)
