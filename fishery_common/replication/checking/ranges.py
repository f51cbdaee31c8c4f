"""Symbols are positive by default. This finds where that would narrow a hypothesis as it was typed."""

from collections.abc import Collection, Iterator

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from ...algebra.expressions import names_in
from ...algebra.prover.conditions import ANY, NON_NEGATIVE, ZERO, Condition, Signs, conjuncts, signs_in
from ...algebra.prover.points import seems_met
from ...algebra.prover.signs import of_shape
from ...text.aliases import Names

_PROBES = np.array([-1e100, -1e-100, 0])  # Far below zero, just below it, and on it.


def bounded_below(stated: Condition, stocks: Collection[sp.Symbol]) -> dict[str, Signs]:
    """Whoever writes E ≥ 0 or E = 0 means that E may vanish; and with m > -1 or |m| < 1, that m may be negative.

    So does m² < 1, unless m is a stock. But 1/(1 + E) > 1/2 is only a way to bound E from above.
    """
    ranges: dict[str, Signs] = {}
    for sign in signs_in(stated):
        term = sign.formula.as_coeff_Add()[1].as_coeff_Mul()[1]
        is_square = term.is_Pow and term.exp == 2 and not term.has(*stocks)
        is_plain = (term.is_Symbol or is_square or isinstance(term, sp.Max)) and not term.has(AppliedUndef)
        if is_plain and len(names := names_in(term)) == 1:
            far, near, zero = seems_met(sign, {names[0]: _PROBES}, len(_PROBES))
            if not far and (near or zero):
                ranges[names[0]] = ranges.get(names[0], ZERO) | (ANY if near else NON_NEGATIVE)
    return ranges


def in_doubt(stated: Condition, settled: Collection[str]) -> Iterator[Names]:
    """For each comparison that makes sense only if some symbol need not be positive, the symbols that it may mean.

    One with a `settled` symbol, whose range is known or which is defined, makes sense already.
    """
    for sign in signs_in(stated):
        formula, allowed = sign.formula, sign.allowed
        shape = of_shape(formula, {})
        # A > -K and A ≠ 0 would say nothing. A product such as r/K > 0 only repeats the default.
        idle = shape <= allowed and (formula.is_Add or shape != allowed)
        # The same for m = -1, or for A < 0 as one alternative. Alone, A < 0 is refused as impossible.
        lost = not shape & allowed and (allowed == ZERO or sign not in conjuncts(stated))
        # |A| < K would be A < K. The reader writes |A| as max(A, -A).
        bars = (p.args[0] for p in formula.atoms(sp.Max) if sum(p.args) == 0 and not p.args[0].is_Add)
        names = names_in(formula) if idle or lost else names_in(*bars)
        if set(names).isdisjoint(settled):
            yield names
