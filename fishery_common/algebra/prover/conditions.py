"""Statements about the signs of formulas, joined by "and" and "or".

SymPy's own inequalities try to decide themselves as they are built, which is slow for long formulas.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, combinations
from typing import Any, TypeAlias

import sympy as sp

from ..expressions import Formulas

Signs: TypeAlias = frozenset[int]

POSITIVE, ZERO, NEGATIVE = frozenset({1}), frozenset({0}), frozenset({-1})
NON_NEGATIVE, NON_POSITIVE, NON_ZERO = POSITIVE | ZERO, NEGATIVE | ZERO, POSITIVE | NEGATIVE
ANY = NON_ZERO | ZERO
_ALLOWED = {">": POSITIVE, ">=": NON_NEGATIVE, "<": NEGATIVE, "<=": NON_POSITIVE, "==": ZERO, "!=": NON_ZERO}
_NO_REAL_VALUE = {sp.I, sp.nan, sp.zoo, sp.oo, -sp.oo}


@dataclass(frozen=True)
class Sign:
    """The formula has one of the allowed signs."""

    formula: sp.Expr
    allowed: Signs


@dataclass(frozen=True)
class Every:
    parts: tuple["Condition", ...]


@dataclass(frozen=True)
class Some:
    parts: tuple["Condition", ...]


Condition: TypeAlias = Sign | Every | Some
TRUE, FALSE = Every(()), Some(())


def every(parts: Iterable[Condition]) -> Condition:
    return _joined(parts, Every, FALSE)


def some(parts: Iterable[Condition]) -> Condition:
    return _joined(parts, Some, TRUE)


def _joined(parts: Iterable[Condition], kind: type[Every | Some], decisive: Condition) -> Condition:
    kept: dict[Condition, None] = {}
    for part in parts:
        if part == decisive:
            return decisive
        kept |= dict.fromkeys(part.parts if isinstance(part, kind) else [part])
    return next(iter(kept)) if len(kept) == 1 else kind(tuple(kept))


def fold(
    condition: Condition,
    leaf: Callable[[Sign], Any],
    both: Callable[[Iterable[Any]], Any] = every,
    either: Callable[[Iterable[Any]], Any] = some,
) -> Any:
    """Apply `leaf` to each sign, and join the results with `both` for "and" and `either` for "or"."""
    if isinstance(condition, Sign):
        return leaf(condition)
    join = both if isinstance(condition, Every) else either
    return join(fold(part, leaf, both, either) for part in condition.parts)


def negated(condition: Condition) -> Condition:
    return fold(condition, lambda sign: Sign(sign.formula, ANY - sign.allowed), some, every)


def mapped(condition: Condition, change: Callable[[sp.Expr], sp.Expr]) -> Condition:
    """The same statement about each formula's image."""
    return fold(condition, lambda sign: Sign(change(sign.formula), sign.allowed))


def substituted(condition: Condition, values: Mapping[sp.Symbol, sp.Expr]) -> Condition:
    return mapped(condition, lambda formula: formula.xreplace(values)) if values else condition


def conjuncts(condition: Condition) -> tuple[Condition, ...]:
    return condition.parts if isinstance(condition, Every) else (condition,)


def equations_in(condition: Condition) -> list[sp.Expr]:
    return [part.formula for part in conjuncts(condition) if isinstance(part, Sign) and part.allowed == ZERO]


def signs_in(condition: Condition) -> Iterable[Sign]:
    return fold(condition, lambda sign: [sign], chain.from_iterable, chain.from_iterable)


def formulas_in(condition: Condition) -> Formulas:
    return tuple(dict.fromkeys(sign.formula for sign in signs_in(condition)))


def from_sympy(statement: Any) -> Condition:
    """The condition that a SymPy inequality, or a combination of them, states."""
    if statement.is_Relational:
        return Sign(statement.lhs - statement.rhs, _ALLOWED[statement.rel_op])
    if isinstance(statement, sp.And | sp.Or):
        return (every if isinstance(statement, sp.And) else some)(map(from_sympy, statement.args))
    if statement.args:
        return from_sympy(statement.to_nnf())
    return TRUE if statement else FALSE


@lru_cache(maxsize=16384)
def parts_of(*formulas: sp.Basic) -> tuple[sp.Basic, ...]:
    """Each distinct part of the formulas, inner ones first."""
    return tuple(dict.fromkeys(part for formula in formulas for part in (*parts_of(*formula.args), formula)))


def real(*formulas: sp.Expr) -> Iterator[Condition]:
    """What makes the formulas real: the signs under roots, powers and logarithms. Inner ones come first."""
    for part in parts_of(*formulas):
        if part in _NO_REAL_VALUE:
            yield FALSE
        elif part.is_Pow and not part.exp.is_Integer:
            yield Sign(part.base, NON_NEGATIVE if part.exp.is_Rational and part.exp > 0 else POSITIVE)
        elif isinstance(part, sp.log):
            yield Sign(part.args[0], POSITIVE)


def finite(*formulas: sp.Expr) -> Iterator[Condition]:
    """That no denominator vanishes. Inner ones come first."""
    for part in parts_of(*formulas):
        if part.is_Pow and part.exp.is_negative:
            yield Sign(part.base, NON_ZERO)
        elif isinstance(part, sp.tan):
            yield Sign(sp.cos(part.args[0]), NON_ZERO)


def smooth(*formulas: sp.Expr) -> Iterator[Sign]:
    """That the point is on no kink or jump."""
    for part in parts_of(*formulas):
        if part.is_Relational:
            yield Sign(part.lhs - part.rhs, NON_ZERO)
        elif isinstance(part, sp.Min | sp.Max):
            yield from (Sign(a - b, NON_ZERO) for a, b in combinations(part.args, 2))
        elif isinstance(part, sp.Heaviside | sp.sign):
            yield Sign(part.args[0], NON_ZERO)
        elif isinstance(part, sp.floor | sp.ceiling | sp.Mod):
            periods = part.args[0] / part.args[1] if isinstance(part, sp.Mod) else part.args[0]
            yield Sign(sp.sin(sp.pi * periods), NON_ZERO)
