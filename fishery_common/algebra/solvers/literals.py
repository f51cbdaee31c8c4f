"""Parameters whose values decide the form of a formula, so that they must be treated as if typed as numbers.

Whether x^n is a polynomial, vanishes at zero or has a slope there depends on n. Likewise E*log(x) and
E*x/(E + x) have a value at x = 0 once it is known that E is zero.
"""

from collections.abc import Collection
from functools import lru_cache

import sympy as sp

from ...text.aliases import Values
from ..expressions import Formulas, names_in


def with_literals(formulas: Formulas, parameters: Values, moving: Collection[str]) -> Formulas:
    """The formulas with the values of such parameters put in, except for those that are `moving`."""
    exponents, beside_poles = _deciding(formulas)
    numbers = {
        sp.Symbol(name): sp.Rational(repr(float(value)))
        for name, value in parameters.items()
        if name not in moving and (name in exponents or (value == 0 and name in beside_poles))
    }
    return tuple(formula.xreplace(numbers) for formula in formulas)


@lru_cache(maxsize=1024)
def _deciding(formulas: Formulas) -> tuple[Collection[str], Collection[str]]:
    """The names in exponents, and those in formulas that may have no value or no slope somewhere."""
    powers = sp.Tuple(*formulas).atoms(sp.Pow)
    poles = [power for power in powers if not (power.exp.is_Integer and power.exp > 0)]
    return names_in(*(power.exp for power in powers)), names_in(
        *(f for f in formulas if f.has(sp.log, *poles))
    )
