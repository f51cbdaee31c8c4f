"""Formulas that are interpreted, on intervals or on numbers of unlimited range, so that nothing has to be compiled.

A formula is recorded as a tape: an array of operations, each of which uses the results of earlier ones.
"""

import math
from collections.abc import Mapping, Sequence
from enum import IntEnum
from functools import cache, reduce
from typing import Any

import numpy as np
import sympy as sp

from ...text.aliases import Interval, Numbers
from .jit import called

Op = IntEnum(  # type: ignore[misc]
    "Op", "TIME STATE DELAYED PARAMETER NUMBER RESULT ADD MUL POW MAX MIN SELECT "
    "EXP LOG COS FLOOR ERF EXPM1 LOG1P SIN TAN TANH ATAN ASINH"
)  # fmt: skip

_OPERANDS = ("first", "second", "third")
NODE = np.dtype(
    [
        ("op", np.int64),
        *((operand, np.int64) for operand in _OPERANDS),  # Earlier nodes.
        ("index", np.int64),  # Which variable, delayed value or parameter. For a switch, which is its mode.
        ("counts", np.int64),  # Whether that mode is the result's whole part, rather than its sign.
        *((name, float) for name in ("low", "high")),  # The value, as an interval.
        *((name, float) for name in ("mantissa", "exponent")),  # The value, as mantissa * exp(exponent).
        *((name, float) for name in ("calm_from", "calm_to")),  # Between these, a result causes no switch.
    ]
)
NO_TAPE = np.zeros(0, NODE)

REWRITTEN: dict[Any, Any] = {
    sp.sinh: lambda u: (sp.exp(u) - sp.exp(-u)) / 2,
    sp.cosh: lambda u: (sp.exp(u) + sp.exp(-u)) / 2,
    sp.sech: lambda u: 1 / sp.cosh(u),
    sp.csch: lambda u: 1 / sp.sinh(u),
    sp.coth: lambda u: 1 / sp.tanh(u),
    sp.sec: lambda u: 1 / sp.cos(u),
    sp.csc: lambda u: 1 / sp.sin(u),
    sp.cot: lambda u: sp.cos(u) / sp.sin(u),
    sp.factorial: lambda u: sp.gamma(u + 1),
    sp.erfc: lambda u: 1 - sp.erf(u),
    sp.asin: lambda u: 2 * sp.atan(u / (1 + sp.sqrt(1 - u**2))),
    sp.acos: lambda u: sp.pi / 2 - sp.asin(u),
    sp.Heaviside: lambda u, _: Select(u, 1, 0),
}


class Select(sp.Function):
    """Select(c, a, b) is a if c is positive, and otherwise b."""

    @classmethod
    def eval(cls, condition: sp.Expr, a: sp.Expr, b: sp.Expr) -> sp.Expr | None:
        if condition.is_number or a == b:
            return a if a == b or condition > 0 else b
        return None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        condition, a, b = self.args
        return Select(condition, a.diff(symbol), b.diff(symbol))


def record(formulas: Sequence[sp.Expr], inputs: Mapping[sp.Symbol, tuple[int, int]]) -> Any:
    """A tape with a result for each formula, in order. `inputs` gives each symbol's operation and index."""
    nodes: list[Numbers] = []

    def emit(op: int, *operands: int, **fields: float) -> int:
        nodes.append({"op": op, **dict(zip(_OPERANDS, operands, strict=False)), **fields})
        return len(nodes) - 1

    @cache
    def visit(part: sp.Expr) -> int:
        if part.is_Symbol:
            op, index = inputs[part]
            return emit(op, index=index)
        if part.is_number:
            value = float(part) if part.is_real else math.nan
            return emit(Op.NUMBER, low=value, high=value, mantissa=value)
        if part.func in REWRITTEN:
            return visit(REWRITTEN[part.func](*part.args))
        if (name := type(part).__name__.upper()) not in Op.__members__:
            raise ValueError(
                f"The function {type(part).__name__} cannot be bounded or followed in logarithms."
            )
        operands = list(map(visit, part.args))
        if name in ("ADD", "MUL", "MAX", "MIN"):
            return reduce(lambda a, b: emit(Op[name], a, b), operands)
        return emit(Op[name], *operands)

    for index, formula in enumerate(formulas):
        emit(Op.RESULT, visit(formula), index=index)
    return np.array([tuple(node.get(name, 0) for name in NODE.names or ()) for node in nodes], NODE)


def is_particular(tape: Any, parameters: Any) -> bool:
    """Whether a tape's values may differ between members, each of which has a column of `parameters`."""
    used = parameters[tape["index"][tape["op"] == Op.PARAMETER]]
    return bool(np.isin(tape["op"], (Op.STATE, Op.DELAYED)).any() or (used != used[:, :1]).any())


@called
def _function(op: int, x: float) -> float:
    if op == Op.EXP:
        return math.exp(x)
    if op == Op.LOG:
        return math.log(x)
    if op == Op.COS:
        return math.cos(x)
    if op == Op.FLOOR:
        return np.floor(x)
    if op == Op.ERF:
        return math.erf(x)
    if op == Op.EXPM1:
        return math.expm1(x)
    if op == Op.LOG1P:
        return math.log1p(x)
    if op == Op.SIN:
        return math.sin(x)
    if op == Op.TAN:
        return math.tan(x)
    if op == Op.TANH:
        return math.tanh(x)
    return math.atan(x) if op == Op.ATAN else math.asinh(x)


@called
def _hull(p: float, q: float, r: float, s: float) -> Interval:
    return min(p, q, r, s), max(p, q, r, s)


@called
def _passes(interval: Any, phase: float, period: float) -> bool:
    return np.floor((interval.low - phase) / period) < np.floor((interval.high - phase) / period)


@called
def bound(op: int, a: Any, b: Any, c: Any) -> Interval:
    """The range of one operation on intervals, to within round-off."""
    if op == Op.RESULT:
        return a.low, a.high
    if op == Op.ADD:
        return a.low + b.low, a.high + b.high
    if op == Op.MUL:
        return _hull(a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high)
    if op == Op.MAX:
        return max(a.low, b.low), max(a.high, b.high)
    if op == Op.MIN:
        return min(a.low, b.low), min(a.high, b.high)
    if op == Op.SELECT:
        if a.low > 0 or a.high <= 0:
            return (b.low, b.high) if a.low > 0 else (c.low, c.high)
        return _hull(b.low, b.high, c.low, c.high)
    if op == Op.POW:
        if a.low < 0 <= a.high and (b.low < 0 or b.low % 1):
            return -np.inf, np.inf
        low, high = _hull(a.low**b.low, a.low**b.high, a.high**b.low, a.high**b.high)
        return min(low, 0.0) if a.low < 0 < a.high else low, high
    low, high = _function(op, a.low), _function(op, a.high)
    if op in (Op.SIN, Op.COS):
        crest = np.pi / 2 if op == Op.SIN else 0.0
        return (
            -1.0 if _passes(a, crest + np.pi, 2 * np.pi) else min(low, high),
            1.0 if _passes(a, crest, 2 * np.pi) else max(low, high),
        )
    if (op == Op.TAN and _passes(a, np.pi / 2, np.pi)) or np.isnan(low) != np.isnan(high):
        return -np.inf, np.inf
    return low, high


@called
def scaled(number: Any, exponent: float) -> float:
    """The number divided by exp(exponent)."""
    if number.mantissa == 0 or number.exponent == exponent:
        return number.mantissa
    return 0.0 if number.exponent < exponent - 750 else number.mantissa * math.exp(number.exponent - exponent)


@called
def widely(op: int, a: Any, b: Any, c: Any) -> tuple[float, float]:
    """The mantissa and exponent of one operation's result, which therefore cannot underflow."""
    if op == Op.MUL:
        return a.mantissa * b.mantissa, a.exponent + b.exponent
    if op in (Op.ADD, Op.MAX, Op.MIN):
        exponent = a.exponent if b.mantissa == 0 or (a.mantissa and a.exponent > b.exponent) else b.exponent
        x, y = scaled(a, exponent), scaled(b, exponent)
        if op == Op.ADD:
            return x + y, exponent
        return (a.mantissa, a.exponent) if (x > y) == (op == Op.MAX) else (b.mantissa, b.exponent)
    if op == Op.POW:
        power = scaled(b, 0.0)
        return 1 / a.mantissa if power == -1 else a.mantissa**power, a.exponent * power
    if op == Op.SELECT:
        return (b.mantissa, b.exponent) if a.mantissa > 0 else (c.mantissa, c.exponent)
    if op == Op.LOG:
        return math.log(a.mantissa) + a.exponent, 0.0
    x = scaled(a, 0.0)
    if op == Op.EXP:
        return 1.0, x
    if op in (Op.EXPM1, Op.LOG1P, Op.SIN, Op.TAN, Op.TANH, Op.ATAN, Op.ASINH, Op.ERF) and abs(x) < 1e-20:
        return a.mantissa * _function(op, 1e-20) / 1e-20, a.exponent
    return _function(op, x), 0.0
