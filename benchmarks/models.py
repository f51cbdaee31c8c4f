"""The papers' models, taken from their notebooks so that they are written nowhere else."""

from functools import cache

import numpy as np
from scipy.special import exprel

from fishery_common import Model, load
from fishery_common.algebra.expressions import Array

STARTS: dict[str, dict[str, float]] = {
    "chauhan2017": {"x1": 40, "x2": 5, "x3": 5},
    "kar2005": {"x1": 1, "x2": 0.5, "x3": 0.5},
    "mishra2015": {"x": 20, "T1": 30, "T2": 0.1},
    "sarkar2022": {"x": 100, "y": 100},
    "srinivas2011": {"x1": 14, "x2": 85, "y1": 600, "y2": 320},
}


paper_model = cache(load)


def delayed_logistic(tau: float) -> Model:
    return Model({"x": "r*x*(1 - x(t - tau))"}, {"r": 1, "tau": tau})


#: A logistic stock that is fished for 52 days of each year.
SEASONAL = Model(
    {"x": "r*x*(1 - x/K) - F*x*(mod(t, 1) < season)"}, {"r": 0.5, "K": 100, "F": 1, "season": 52 / 365}
)


def seasonal_exactly(start: float, years: int, F: Array, season: Array) -> Array:
    """Its stock after whole years. Within a season, and between two, the growth is logistic."""
    r, K, x = SEASONAL.parameters["r"], SEASONAL.parameters["K"], start
    for rate, span in [(r - F, season), (r, 1 - season)] * years:
        x = x * np.exp(rate * span) / (1 + r / K * x * span * exprel(rate * span))
    return x
