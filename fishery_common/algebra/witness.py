"""Random points, among which to look for a witness against a claim."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..text.aliases import Interval
from .expressions import Arrays


def draw(ranges: Mapping[str, Interval], count: int = 10_000, seed: int = 0) -> Arrays:
    """Seeded samples of each named quantity, uniform in its logarithm.

    Parameters
    ----------
    ranges : mapping of str to (float, float)
        The least and the greatest value of each, both positive.
    count : int, optional
        The number of samples.
    seed : int, optional
        The same seed and ranges give the same samples.

    Returns
    -------
    dict of str to numpy.ndarray
        `count` values for each name, ready for `evaluate` or `sweep`.

    Examples
    --------
    >>> fc.draw({"r": (0.1, 10), "K": (1, 1000)}, 500)["K"].shape
    (500,)
    """
    random = np.random.default_rng(seed)
    return {
        name: np.exp(random.uniform(np.log(low), np.log(high), count)) for name, (low, high) in ranges.items()
    }
