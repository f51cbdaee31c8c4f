"""The past of a delay equation, as the stepper stores it: a ring of quartic pieces."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from ...algebra.expressions import Array
from .jit import Ring, plain_quartic

History: TypeAlias = Callable[[float], Array]  #: The state at a time before the start.

_MOST_PIECES, _MOST_STOPS = 100_000, 5000
_SLIVER = 1e-10  # A piece that is this share of the longest delay, and still does not fit, holds a jump.


def _basis(u: Array) -> Array:
    return plain_quartic(np.eye(5), slice(None), u[:, None])


#: `FIT` turns the values at these fractions of a piece into its coefficients.
SAMPLES = (1 - np.cos(np.linspace(0, np.pi, 5))) / 2
FIT = np.linalg.inv(_basis(SAMPLES))
_PROBES = np.array([0.06, 0.31, 0.67, 0.94])


def empty_ring(capacity: int, columns: int) -> Ring:
    pieces, logged = np.empty((capacity, 5, columns)), np.zeros((capacity, columns), np.bool_)
    return Ring(np.empty(capacity), np.empty(capacity), pieces, logged)


def fitted_past(
    past: History, origin: float, length: float, rtol: float, max_step: float
) -> tuple[Ring, int]:
    """A history function on [origin - length, origin], in pieces that are halved until they fit; and their number.

    The function is known only where it is sampled, at gaps of at most `max_step` and a hundredth of the length.
    """
    count = max(32, math.ceil(length / max_step / 4))
    if count > _MOST_PIECES:
        raise ValueError(f"The history would need over {_MOST_PIECES:,} pieces; raise max_step.")
    pending = [(origin - length * k / count, length / count) for k in range(1, count + 1)]
    scale = np.abs([past(start + span / 2) for start, span in pending]).max(axis=0)
    starts, spans, pieces = [], [], []
    seen: dict[float, Array] = {}  # What made a piece fail must not be missed by both of its halves.
    while pending:
        start, span = pending.pop()
        samples = {
            time: past(min(time, origin)) for time in (start + span * np.r_[SAMPLES, _PROBES]).tolist()
        }
        piece = FIT @ np.array([samples[time] for time in (start + span * SAMPLES).tolist()])
        seen = {time: value for time, value in seen.items() if time >= start} | samples
        inside = [time for time in seen if time <= start + span]
        values = np.array([seen[time] for time in inside])
        misfit = np.abs(_basis((np.array(inside) - start) / span) @ piece - values)
        allowed = max(0.1 * rtol, 1e-14) * np.maximum(scale, np.abs(values).max(axis=0))
        fits = (misfit <= allowed).all()
        if fits or span < _SLIVER * length:
            piece[2:] *= fits  # Across a jump a curve would overshoot, so the chord is kept.
            starts.append(start)
            spans.append(span)
            pieces.append(piece)
        else:
            pending += [(start + span / 2, span / 2), (start, span / 2)]
        if len(spans) > _MOST_PIECES:
            raise ValueError(f"The history is too rough to fit with {_MOST_PIECES:,} pieces; raise rtol.")
    count = len(spans)
    ring = empty_ring(max(256, 2 << count.bit_length()), len(scale))
    ring.starts[:count], ring.lengths[:count], ring.pieces[:count] = starts, spans, pieces
    return ring, count


def echoes(ring: Ring, count: int, delays: tuple[float, ...], times: Array) -> Array:
    """The times within the run at which a delayed value meets either side of a jump in the history."""
    slivers = np.flatnonzero(ring.lengths[:count] < _SLIVER * max(delays))
    found = np.add.outer(np.r_[ring.starts[slivers], ring.starts[slivers] + ring.lengths[slivers]], delays)
    return found[(times[0] < found) & (found < times[-1])]


def doubled(ring: Ring) -> Ring:
    """A ring of twice the capacity. Two copies end to end leave every piece in its right slot."""
    return Ring(*(np.concatenate([array, array]) for array in ring))


@lru_cache(maxsize=64)
def discontinuities(delays: tuple[float, ...], start: float, end: float) -> Array:
    """The times at which a jump at `start` may come back in one of the first five derivatives, and then `end`."""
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
