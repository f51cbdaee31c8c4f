"""The past of a delay equation, as the stepper stores it: a ring of quartic pieces."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from ..algebra.expressions import Array

_MOST_PIECES, _MOST_STOPS = 100_000, 5000


def _basis(u: Array) -> Array:
    return np.stack([np.ones_like(u), u, u * (1 - u), u**2 * (1 - u), (u * (1 - u)) ** 2], axis=1)


_NODES, _PROBES = (1 - np.cos(np.linspace(0, np.pi, 5))) / 2, np.array([0.06, 0.31, 0.67, 0.94])
_FIT, _AT_PROBES = np.linalg.inv(_basis(_NODES)), _basis(_PROBES)


@dataclass
class Ring:
    """Piece number k is in slot k modulo the capacity, so memory follows the delay and not the horizon."""

    spans: Array
    pieces: Array
    newest: int

    @classmethod
    def of(cls, spans: Sequence[tuple[float, float]], pieces: Sequence[Array]) -> Self:
        capacity = max(256, 2 << len(spans).bit_length())
        ring = cls(np.empty((capacity, 2)), np.empty((capacity, *pieces[0].shape)), len(spans) - 1)
        ring.spans[: len(spans)], ring.pieces[: len(spans)] = spans, pieces
        return ring

    @classmethod
    def constant(cls, values: Array, origin: float) -> Self:
        piece = np.zeros((5, len(values)))
        piece[0] = values
        return cls.of([(origin - 1, 1.0)], [piece])

    @classmethod
    def fitted(cls, past: Callable[[float], Array], origin: float, length: float, rtol: float) -> Self:
        """Approximate a history function on [origin - length, origin], halving pieces until they fit."""
        pending = [(origin - length * k / 8, length / 8) for k in range(1, 9)]
        scale = np.abs([past(start + span / 2) for start, span in pending]).max(axis=0)
        spans, pieces = [], []
        while pending:
            start, span = pending.pop()
            values = np.array([past(min(start + span * u, origin)) for u in (*_NODES, *_PROBES)])
            piece = _FIT @ values[:5]
            allowed = max(0.1 * rtol, 1e-14) * np.maximum(scale, np.abs(values).max(axis=0))
            if (np.abs(_AT_PROBES @ piece - values[5:]) <= allowed).all() or span < 1e-10 * length:
                spans.append((start, span))
                pieces.append(piece)
            else:
                pending += [(start + span / 2, span / 2), (start, span / 2)]
            if len(spans) > _MOST_PIECES:
                raise ValueError(f"The history is too rough to fit with {_MOST_PIECES:,} pieces; raise rtol.")
        return cls.of(spans, pieces)

    def grow(self) -> None:
        """Double the capacity. Two copies end to end leave every piece in its right slot."""
        self.spans, self.pieces = np.concatenate([self.spans] * 2), np.concatenate([self.pieces] * 2)


@lru_cache(maxsize=64)
def discontinuities(delays: tuple[float, ...], start: float, end: float) -> Array:
    """The times at which one of the first five derivatives may jump, followed by `end`."""
    offsets = {0.0}
    for _ in range(5):
        offsets |= {offset + delay for offset in offsets for delay in delays if start + offset + delay < end}
        if len(offsets) > _MOST_STOPS:  # Error control copes with the milder ones.
            break
    stops = [end]
    for time in sorted((start + offset for offset in offsets), reverse=True):
        if start < time < stops[-1] - 1e-13 * abs(stops[-1]):
            stops.append(time)
    return np.array(stops[::-1])
