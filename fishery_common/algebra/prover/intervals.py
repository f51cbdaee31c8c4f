"""A formula's value with a rigorous bound on its error, so that round-off is never taken for a counter-example."""

import math
from collections.abc import Callable
from functools import cache, reduce
from typing import Any, TypeAlias

import flint
import sympy as sp
from sympy.core.function import AppliedUndef

from ...text.aliases import Inputs
from ..expressions import STEPS, as_pieces
from .conditions import Condition, Sign, fold, from_sympy, negated

BITS = 1024  # About 300 digits: far below any difference that a formula's own numbers can make.

Ball: TypeAlias = Any  # flint.arb

_FUNCTIONS: dict[type, Callable[..., Ball]] = {
    sp.Add: lambda *terms: sum(terms),
    sp.Mul: lambda *factors: math.prod(factors),
    sp.Min: lambda *values: reduce(flint.arb.min, values),
    sp.Max: lambda *values: reduce(flint.arb.max, values),
    sp.Mod: lambda value, period: value - period * (value / period).floor(),
    sp.ceiling: flint.arb.ceil,
    sp.Abs: abs,
}


def possible_signs(ball: Ball) -> frozenset[int]:
    """The signs of the numbers in an interval."""
    excluded = {-1: ball >= 0, 0: ball != 0, 1: ball <= 0}
    return frozenset(sign for sign, certain in excluded.items() if not certain)


def truth_at(condition: Condition, point: Inputs) -> bool | None:
    """Whether the point meets the condition, by intervals alone; None if they cannot tell."""

    def certain(sign: Sign) -> bool:
        return possible_signs(value_at(sign.formula, point)) <= sign.allowed

    if fold(condition, certain, all, any):
        return True
    return False if fold(negated(condition), certain, all, any) else None


def _ball(value: Any) -> Ball:
    """A fraction, or an irrational number that has its own interval."""
    return flint.arb(flint.fmpq(value.p, value.q)) if isinstance(value, sp.Rational) else value.ball


def _power(base: Ball, exponent: int) -> Ball:
    if exponent > 0 and base.is_finite() and base.contains(0) and base.rad() > 0:
        # FLINT's own power of an interval around zero is NaN.
        return (base.lower() ** exponent).union(base.upper() ** exponent).union(flint.arb(0))
    return base**exponent


def value_at(formula: sp.Expr, point: Inputs) -> Ball:
    """An interval that contains the exact value. Comparing it gives True only if that is certain.

    The values in `point` are SymPy's fractions, or algebraic numbers.
    """

    def pieces(part: sp.Piecewise) -> Ball:
        """The union of the pieces that may be in force."""
        reached = []
        for piece, condition in part.args:
            holds = truth_at(from_sympy(condition), point)
            if holds is not False:
                reached.append(value(piece))
            if holds:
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
        if isinstance(part, STEPS):
            return value(as_pieces(part))
        arguments = [value(argument) for argument in part.args]
        if part.is_Pow:
            base, exponent = arguments
            return _power(base, int(part.exp)) if part.exp.is_Integer else base**exponent
        function = _FUNCTIONS.get(part.func) or getattr(flint.arb, part.func.__name__, None)
        if function is None or isinstance(part, AppliedUndef):
            raise ValueError(f"{part} cannot be evaluated rigorously.")
        return function(*arguments)

    with flint.ctx.workprec(BITS):
        return value(formula)
