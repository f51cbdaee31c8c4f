"""Random points, among which to look for a witness against a claim."""

from collections.abc import Mapping

import numpy as np

from .expressions import Array


def draw(ranges: Mapping[str, tuple[float, float]], count: int = 10_000, seed: int = 0) -> dict[str, Array]:
    """Seeded log-uniform samples of each named quantity."""
    random = np.random.default_rng(seed)
    return {
        name: np.exp(random.uniform(np.log(low), np.log(high), count)) for name, (low, high) in ranges.items()
    }
