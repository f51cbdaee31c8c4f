"""Fisheries whose optima are known in closed form."""

import fishery_common as fc

HALIBUT = fc.Model(
    {"x": "r*x*(1 - x(t - tau)/K) - q*E*x"},
    {"r": 0.71, "K": 80.5, "q": 0.5, "E": 0.4, "tau": 0, "p": 2, "c": 17.5, "delta": 0.1},
)
RENT = "(p*q*x - c)*E"
TWO = fc.Model(
    {"x": "x*(1 - x) - E*x", "y": "2*y*(1 - y) - F*y"}, {"E": 0.1, "F": 0.1, "c": 0.2, "d": 0.4, "delta": 0}
)
