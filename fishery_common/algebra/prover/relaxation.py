"""A condition in rational terms: each root, kink or transcendental term becomes a symbol with facts about it.

Roots and kinks are described exactly. The facts about exp, log and the rest also admit wrong values, so a relaxed
condition that nothing meets is a proof, while a point that meets it is only a candidate.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations

import sympy as sp

from ..expressions import STEPS, as_pieces
from ..rational import is_arithmetic
from .conditions import (
    NEGATIVE,
    NON_NEGATIVE,
    NON_POSITIVE,
    POSITIVE,
    ZERO,
    Condition,
    Sign,
    every,
    from_sympy,
    mapped,
    negated,
    some,
)

_INCREASING = (sp.exp, sp.log, sp.tanh, sp.atan)
_MOST_COMPARED = 20  # Each pair of terms adds a fact, so their number grows as the square.
_HIGHEST_MULTIPLE = 10  # Beyond it, x^(k·n) as a power of x^n would cost z3 more than it tells.
_CONSTANT_ERROR = sp.Rational(1, 10**15)  # How closely z3 is told π and e.
_HIGHEST_ROOT = 20  # Of x^0.67, as of x^n, only the order is known.


def relaxed(condition: Condition) -> tuple[Condition, list[sp.Symbol]]:
    """The condition with its facts added, and the new symbols. Every formula in it is taken to be real."""
    symbols: dict[sp.Expr, sp.Symbol] = {}
    facts: list[Condition] = []

    def named(term: sp.Expr) -> sp.Symbol:
        if term not in symbols:
            symbols[term] = sp.Symbol(f"[{len(symbols)}]")
            facts.append(mapped(every(_facts(term, symbols[term])), rational))
        return symbols[term]

    @cache
    def rational(part: sp.Expr) -> sp.Expr:
        if part.is_Symbol or part.is_Rational or part.is_Float:
            return part
        if is_arithmetic(part):
            arguments = tuple(map(rational, part.args))
            return part if arguments == part.args else part.func(*arguments)
        if not (part.is_Pow or isinstance(part, sp.exp)):
            return named(part)
        base, exponent = part.as_base_exp()
        if exponent.is_Rational:
            if exponent.q > _HIGHEST_ROOT:
                return named(part)
            return named(sp.Pow(base, sp.Rational(1, exponent.q), evaluate=False)) ** exponent.p
        # So that x^n, x^(n - 1) and x^(-2n) share one symbol.
        shift, rest = exponent.as_coeff_Add()
        if not shift.is_Integer:
            shift, rest = sp.S.Zero, exponent
        multiple, unit = rest.as_coeff_Mul()
        if not multiple.is_Integer or abs(multiple) > _HIGHEST_MULTIPLE:
            multiple, unit = sp.S.One, rest
        return rational(base**shift) * named(sp.exp(unit) if base == sp.E else base**unit) ** multiple

    result = mapped(condition, rational)
    for (a, first), (b, second) in combinations(list(symbols.items())[:_MOST_COMPARED], 2):
        if a.func == b.func and isinstance(a, _INCREASING):
            facts.append(mapped(_alike(first - second, a.args[0] - b.args[0]), rational))
        elif a.is_Pow and b.is_Pow and a.exp == b.exp:
            facts.append(mapped(_alike(first - second, (a.base - b.base) * a.exp), rational))
    return every([result, *facts]), list(symbols.values())


def _alike(a: sp.Expr, b: sp.Expr) -> Condition:
    """That the two have the same sign."""
    return some(every([Sign(a, sign), Sign(b, sign)]) for sign in (NEGATIVE, ZERO, POSITIVE))


def _facts(term: sp.Expr, value: sp.Symbol) -> Iterator[Condition]:
    """What is known of the value of a term that is not rational."""
    inner = term.args[0] if term.args else term
    if term.is_NumberSymbol:
        error = value - sp.Rational(str(term.evalf(20)))
        yield from (Sign(error + _CONSTANT_ERROR, POSITIVE), Sign(error - _CONSTANT_ERROR, NEGATIVE))
    elif term.is_Pow and term.exp.is_Rational and term.exp.q <= _HIGHEST_ROOT:
        yield from (Sign(value, NON_NEGATIVE), Sign(value**term.exp.q - inner, ZERO))
    elif term.is_Pow:
        yield Sign(value, POSITIVE) if not term.exp.is_Rational else _alike(value, inner**2)
        yield _alike(value - 1, (inner - 1) * term.exp)
    elif isinstance(term, sp.exp):
        yield from (Sign(value, POSITIVE), _alike(value - 1, inner))
        yield from (_alike(value - 1 - inner, inner**2), _alike(1 - value * (1 - inner), inner**2))
    elif isinstance(term, sp.log):
        yield _alike(inner - 1 - value, (inner - 1) ** 2)
        yield _alike(inner * value - inner + 1, (inner - 1) ** 2)
    elif isinstance(term, sp.tanh | sp.atan):
        bound = 1 if isinstance(term, sp.tanh) else sp.pi / 2
        yield from (Sign(value**2 - bound**2, NEGATIVE), _alike(value, inner), _alike(inner - value, inner))
    elif isinstance(term, sp.sin | sp.cos):
        yield Sign(value**2 - 1, NON_POSITIVE)
    elif isinstance(term, sp.Min | sp.Max):
        side = NON_POSITIVE if isinstance(term, sp.Min) else NON_NEGATIVE
        yield from (Sign(value - argument, side) for argument in term.args)
        yield some(Sign(value - argument, ZERO) for argument in term.args)
    elif isinstance(term, STEPS):
        yield from _facts(as_pieces(term), value)
    elif term.is_Piecewise:
        earlier: list[Condition] = []
        for piece, test in term.args:
            yield some([*earlier, negated(from_sympy(test)), Sign(value - piece, ZERO)])
            earlier.append(from_sympy(test))
