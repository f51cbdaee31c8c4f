"""A formula's value with a rigorous bound on its error, so that round-off is never taken for a counter-example."""

import math
from collections.abc import Callable, Mapping
from functools import cache, reduce
from typing import Any, TypeAlias

import flint
import sympy as sp
from sympy.core.function import AppliedUndef

Ball: TypeAlias = Any  # flint.arb

_FUNCTIONS: dict[type, Callable[..., Ball]] = {
    sp.Add: lambda *terms: sum(terms),
    sp.Mul: lambda *factors: math.prod(factors),
    sp.Min: lambda *values: reduce(flint.arb.min, values),
    sp.Max: lambda *values: reduce(flint.arb.max, values),
    sp.Mod: lambda value, period: value - period * (value / period).floor(),
    sp.Heaviside: lambda value, at_zero: at_zero if value == 0 else (1 + value.sgn()) / 2,
    sp.sign: flint.arb.sgn,
    sp.ceiling: flint.arb.ceil,
    sp.Abs: abs,
}
_SIGNS = {">": {1}, ">=": {0, 1}, "<": {-1}, "<=": {-1, 0}, "==": {0}, "!=": {-1, 1}}


def allowed_signs(comparison: sp.Rel) -> frozenset[int]:
    """The signs of its left side minus its right for which a comparison is true."""
    return frozenset(_SIGNS[comparison.rel_op])


def possible_signs(ball: Ball) -> frozenset[int]:
    """The signs of the numbers in an interval."""
    excluded = {-1: ball >= 0, 0: ball != 0, 1: ball <= 0}
    return frozenset(sign for sign, certain in excluded.items() if not certain)


def _ball(value: Any) -> Ball:
    if hasattr(value, "denominator"):
        return flint.arb(flint.fmpq(int(value.numerator), int(value.denominator)))
    return value if isinstance(value, flint.arb) else flint.arb(float(value))


def _power(base: Ball, exponent: int) -> Ball:
    if exponent > 0 and base.is_finite() and base.contains(0) and base.rad() > 0:
        # FLINT's own power of an interval around zero is NaN.
        return (base.lower() ** exponent).union(base.upper() ** exponent).union(flint.arb(0))
    return base**exponent


def enclosure(formula: sp.Expr, point: Mapping[str, Any], bits: int = 1024) -> Ball:
    """An interval that contains the exact value. Comparing it gives True only if that is certain.

    The values in `point` are floats, fractions or intervals.
    """

    def truths(condition: sp.Basic) -> set[bool]:
        """What the condition may be, within the intervals."""
        if condition.is_Relational:
            signs = possible_signs(value(condition.lhs) - value(condition.rhs))
            return {sign in allowed_signs(condition) for sign in signs}
        if isinstance(condition, sp.And | sp.Or):
            combine = all if isinstance(condition, sp.And) else any
            parts = [truths(part) for part in condition.args]
            return {combine(map(min, parts)), combine(map(max, parts))}
        return truths(condition.to_nnf()) if condition.args else {bool(condition)}

    def pieces(part: sp.Piecewise) -> Ball:
        reached = []
        for piece, condition in part.args:
            possible = truths(condition)
            if True in possible:
                reached.append(value(piece))
            if False not in possible:
                return reduce(flint.arb.union, reached)
        return flint.arb.nan()

    @cache
    def value(part: sp.Expr) -> Ball:
        if part.is_Symbol:
            return _ball(point[part.name])
        if part in (sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
            return flint.arb.nan()
        if part.is_Number:
            return _ball(sp.Rational(part))
        if part in (sp.pi, sp.E):
            return flint.arb.pi() if part == sp.pi else flint.arb(1).exp()
        if part.is_Piecewise:
            return pieces(part)
        arguments = [value(argument) for argument in part.args]
        if part.is_Pow:
            base, exponent = arguments
            return _power(base, int(part.exp)) if part.exp.is_Integer else base**exponent
        function = _FUNCTIONS.get(part.func) or getattr(flint.arb, part.func.__name__, None)
        if function is None or isinstance(part, AppliedUndef):
            raise ValueError(f"{part} cannot be evaluated rigorously.")
        return function(*arguments)

    with flint.ctx.workprec(bits):
        return value(formula)
