"""Rates rewritten so that they keep their relative accuracy as a stock vanishes: 1 - exp(-u) becomes -expm1(-u)."""

from collections.abc import Mapping

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from ...model import System


def without_cancellation(formula: sp.Expr, system: System) -> sp.Expr:
    """The same formula, with no terms that cancel each other where a variable, or every variable, is zero."""
    stocks = [
        {sp.Symbol(name): sp.S.Zero for name in (v, *(lag.name for lag in system.lags if lag.variable == v))}
        for v in system.variables
    ]
    stocks.append({symbol: zero for stock in stocks for symbol, zero in stock.items()})

    def mended(part: sp.Expr) -> sp.Expr:
        for absent in (stock for stock in stocks if part.has(*stock)):
            if isinstance(part, sp.log) and part.args[0].xreplace(absent) == 1:
                return _gain(part, absent)
            if part.is_Add:
                left = [term.xreplace(absent) for term in part.args]
                if any(term != 0 for term in left) and sp.expand_mul(sp.Add(*left)) == 0:
                    return _gain(part, absent)
        return part

    return formula.replace(lambda part: part.is_Add or isinstance(part, sp.log), mended)


def _gain(part: sp.Expr, absent: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The formula less its value where the stock is absent, found without subtracting the two."""
    base = part.xreplace(absent)
    if part.is_Add:
        return sp.Add(*(_gain(term, absent) for term in part.args))
    if base == part or (base == 0 and not isinstance(part, sp.log)):
        return part - base
    if part.is_Mul:
        first, rest = part.as_two_terms()
        return _gain(first, absent) * rest + first.xreplace(absent) * _gain(rest, absent)
    inner = part.args[0]
    start, gain = inner.xreplace(absent), _gain(inner, absent)
    match part:
        case sp.Pow(exp=power) if power.is_Integer and -9 < power < 0:
            return -_gain(inner**-power, absent) * part * base
        case sp.Pow(exp=power) if power.is_Integer and 0 < power < 9:
            return gain * sum(inner**k * start ** (power - 1 - k) for k in range(power))
        case sp.Pow(exp=power) if start != 0:
            return base * expm1(power * log1p(gain / start) + _gain(power, absent) * sp.log(start))
        case sp.exp():
            return base * expm1(gain)
        case sp.log():
            return log1p(gain / start)
        case sp.sin() | sp.cos():
            return 2 * sp.sin(gain / 2) * part.func(start + gain / 2 + sp.pi / 2)
        case sp.tanh():
            return sp.tanh(gain) * (1 - part * base)
    return part - base
