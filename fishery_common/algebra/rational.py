"""Formulas as ratios of FLINT polynomials, which multiply and cancel far faster than SymPy's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, reduce
from typing import Any, TypeAlias

import flint
import sympy as sp

from .expressions import Formula, expression

Polynomial: TypeAlias = Any  # flint.fmpq_mpoly
Ratio: TypeAlias = tuple[Polynomial, Polynomial]


def exact(value: float) -> Any:
    """The decimal that `value` was typed as, so that 0.1 + 0.2 is 0.3."""
    return flint.fmpq(*Fraction(repr(float(value))).as_integer_ratio())


def cancel(top: Polynomial, bottom: Polynomial) -> Ratio:
    """The ratio in lowest terms."""
    common = top.gcd(bottom)
    return top / common, bottom / common


def _atoms(formula: sp.Expr) -> set[sp.Expr]:
    if formula.is_Add or formula.is_Mul:
        return set().union(*map(_atoms, formula.args))
    if formula.is_Pow and formula.exp.is_Integer:
        return _atoms(formula.base)
    return set() if formula.is_Number else {formula}


@dataclass(frozen=True)
class Ratios:
    """Formulas over common generators: their symbols, and any part that is not rational, such as exp(x)."""

    generators: tuple[sp.Expr, ...]
    ratios: tuple[Ratio, ...]

    @classmethod
    def of(cls, formulas: Sequence[sp.Expr], first: Sequence[str] = ()) -> "Ratios":
        """Convert the formulas; the symbols named in `first` lead the generators."""
        leading = [sp.Symbol(name) for name in first]
        others = set().union(*map(_atoms, formulas)) - set(leading)
        generators = (*leading, *sorted(others, key=str))
        ring = flint.fmpq_mpoly_ctx.get(("g", max(len(generators), 1)), "lex")
        one = ring.constant(1)

        @cache
        def convert(part: sp.Expr) -> Ratio:
            if part.is_Number:
                return one * (exact(part) if part.is_Float else flint.fmpq(part.p, part.q)), one
            if part in generators:
                return ring.gen(generators.index(part)), one
            if part.is_Pow:
                top, bottom = convert(part.base)[:: 1 if part.exp > 0 else -1]
                return top ** abs(int(part.exp)), bottom ** abs(int(part.exp))
            if part.is_Add:
                return reduce(
                    lambda a, b: cancel(a[0] * b[1] + b[0] * a[1], a[1] * b[1]), map(convert, part.args)
                )
            return reduce(lambda a, b: cancel(a[0] * b[0], a[1] * b[1]), map(convert, part.args))

        return cls(generators, tuple(map(convert, formulas)))

    def factored(self, polynomial: Polynomial) -> sp.Expr:
        """A polynomial in these generators, as a factored SymPy expression."""

        def term(powers: Sequence[int], coefficient: Any) -> sp.Expr:
            monomial = (g ** int(k) for g, k in zip(self.generators, powers, strict=False) if k)
            return sp.Mul(sp.Rational(int(coefficient.p), int(coefficient.q)), *monomial)

        content, factors = polynomial.factor()
        parts = (sp.Add(*(term(*t) for t in factor.terms())) ** int(k) for factor, k in factors)
        return sp.Mul(term((), content), *parts)


def simplified(formula: Formula) -> sp.Expr:
    """The formula over one denominator, cancelled and factored."""
    form = Ratios.of([expression(formula)])
    top, bottom = form.ratios[0]
    return form.factored(top) / form.factored(bottom)


def is_zero(formula: sp.Expr) -> bool:
    """Whether the formula is shown to vanish identically. The answer is exact if it is rational."""
    form = Ratios.of([formula])
    top = form.ratios[0][0]
    if top.is_zero() or all(generator.is_Symbol for generator in form.generators):
        return bool(top.is_zero())
    rebuilt = form.factored(top)  # SymPy now reduces the powers of the other generators, as in sqrt(x)**2.
    return bool(Ratios.of([rebuilt]).ratios[0][0].is_zero() or sp.expand(rebuilt) == 0)


def evident_sign(formula: sp.Expr) -> int | None:
    """The sign for all positive values of the symbols, if the coefficients show it; otherwise None.

    The result is 0 for the zero formula. Square roots and exponentials count as positive symbols.
    """
    form = Ratios.of([formula])
    top, bottom = form.ratios[0]
    if top.is_zero():
        return 0
    if not all(g.is_Symbol or g.is_Pow or isinstance(g, sp.exp) for g in form.generators):
        return None
    signs = [{1 if c > 0 else -1 for c in polynomial.coeffs()} for polynomial in (top, bottom)]
    return signs[0].pop() * signs[1].pop() if len(signs[0]) == len(signs[1]) == 1 else None


def isolate(equation: Formula, name: str) -> sp.Expr:
    """Solve `equation = 0` for a symbol, ignoring the root zero. What is left must be linear in it."""
    form = Ratios.of([expression(equation)], [name])
    top = form.ratios[0][0]
    top = top / top.term_content() if len(top) > 1 else top
    if top.degrees()[0] != 1 or any(g.has(sp.Symbol(name)) for g in form.generators[1:]):
        raise ValueError(f"{equation} = 0 is not linear in {name}.")
    value, slope = cancel(-top.subs({0: 0}), top.derivative(0))
    return form.factored(value) / form.factored(slope)


def back_substituted(known: Mapping[str, sp.Expr], name: str, value: sp.Expr) -> dict[str, sp.Expr]:
    """The solutions so far with one more added, and put into each of the others."""
    return {other: expression(formula, **{name: value}) for other, formula in known.items()} | {name: value}


def eliminate(equations: Mapping[str, Formula]) -> dict[str, sp.Expr]:
    """Solve each `equation = 0` in turn for the symbol that is its key. No result contains another key."""
    known: dict[str, sp.Expr] = {}
    for name, equation in equations.items():
        known = back_substituted(known, name, isolate(expression(equation, **known), name))
    return known
