"""Formulas as ratios of FLINT polynomials, which multiply and cancel far faster than SymPy's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache, reduce
from typing import Any, TypeAlias

import flint
import sympy as sp

from ..text.aliases import Names
from .expressions import Definitions, Expressions, Formula, Formulas, back_substituted, expression
from .notation.reading import LARGEST_EXPONENT, expanded_terms, read_together
from .undelayed import delays_of, marked

Polynomial: TypeAlias = Any  # flint.fmpq_mpoly
Ratio: TypeAlias = tuple[Polynomial, Polynomial]

# Limits that keep one step of exact algebra to about a second.
_MOST_TERMS, _MOST_WORK = 30_000, 500_000  # Of one product, and of all those for one formula.
_MOST_FACTORED, _HIGHEST_FACTORED = 3000, 60  # The terms and the degree of what FLINT factors in full.
_MOST_REBUILT, _MOST_EXPANDED = 1000, 3000  # The terms that SymPy is given, and that it may multiply out.


class TooLargeError(ValueError):
    """Exact algebra would take too long."""

    def __init__(self, message: str = "The formula is too large to multiply out.") -> None:
        super().__init__(message)


class ZeroDenominatorError(ZeroDivisionError, ValueError):
    """A formula has no value anywhere."""


def exact(value: float) -> Any:
    """The decimal that `value` was typed as, so that 0.1 + 0.2 is 0.3."""
    return flint.fmpq(*Fraction(repr(float(value))).as_integer_ratio())


def cancel(top: Polynomial, bottom: Polynomial) -> Ratio:
    """The ratio in lowest terms."""
    common = top.gcd(bottom)
    return top / common, bottom / common


def linear_root(polynomial: Polynomial, generator: int) -> Ratio:
    """The value of a generator at which a polynomial that is linear in it vanishes."""
    return cancel(-polynomial.subs({generator: 0}), polynomial.derivative(generator))


def factors_of(polynomial: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
    """A number, and factors with their powers. Of a large polynomial, only those that are quick to find."""
    symbols = sum(degree > 0 for degree in polynomial.degrees())
    if len(polynomial) * max(1, symbols / 12) ** 2 > _MOST_FACTORED:
        return flint.fmpq(1), [(common := polynomial.term_content(), 1), (polynomial / common, 1)]
    high = max(polynomial.degrees()) > _HIGHEST_FACTORED
    return polynomial.factor_squarefree() if high else polynomial.factor()


def is_arithmetic(part: sp.Expr) -> bool:
    """Whether it is a sum, a product or a whole power of its arguments."""
    return part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer)


@lru_cache(maxsize=16384)
def _atoms(part: sp.Expr) -> set[sp.Expr]:
    """The symbols, and the outermost parts that are not rational."""
    if is_arithmetic(part):
        return set().union(*map(_atoms, part.args))
    return set() if part.is_Rational or part.is_Float else {part}


class _Arithmetic:
    """Sums, products and powers of ratios, refused before they grow too large to finish."""

    def __init__(self) -> None:
        self.work = 0

    def times(self, a: Polynomial, b: Polynomial) -> Polynomial:
        # A term costs more with many symbols, and with the long coefficients of a high power.
        weight = 1 + a.context().nvars() // 40 + (len(a) > 100) * int(a.total_degree()) // 100
        self.work += weight * len(a) * len(b) // 16
        if self.work > _MOST_WORK or weight * len(result := a * b) > _MOST_TERMS:
            raise TooLargeError
        return result

    def add(self, a: Ratio, b: Ratio) -> Ratio:
        (top_a, bottom_a), (top_b, bottom_b) = a, b
        only_a, only_b = cancel(bottom_a, bottom_b)
        return cancel(self.times(top_a, only_b) + self.times(top_b, only_a), self.times(bottom_a, only_b))

    def multiply(self, a: Ratio, b: Ratio) -> Ratio:
        (top_a, bottom_a), (top_b, bottom_b) = a, b
        return cancel(self.times(top_a, top_b), self.times(bottom_a, bottom_b))

    def power(self, base: Ratio, exponent: int) -> Ratio:
        top, bottom = base if exponent > 0 else base[::-1]
        if bottom.is_zero():
            raise ZeroDenominatorError("A denominator is identically zero.")
        if abs(exponent) > LARGEST_EXPONENT:
            raise TooLargeError
        return reduce(self.times, [top] * abs(exponent)), reduce(self.times, [bottom] * abs(exponent))


@dataclass(frozen=True)
class Ratios:
    """Formulas over common generators: their symbols, and any part that is not rational, such as exp(x).

    `work` measures the multiplications that it took.
    """

    generators: Formulas
    ratios: tuple[Ratio, ...]
    work: int = 0

    @staticmethod
    def of(formulas: Sequence[sp.Expr], first: Sequence[str] = ()) -> Ratios:
        """Convert the formulas; the symbols named in `first` lead the generators."""
        return _converted(tuple(formulas), tuple(first))

    def factored(self, polynomial: Polynomial) -> sp.Expr:
        """A polynomial in these generators, as a factored SymPy expression."""

        def term(powers: Sequence[int], coefficient: Any) -> sp.Expr:
            monomial = (g ** int(k) for g, k in zip(self.generators, powers, strict=False) if k)
            return sp.Mul(sp.Rational(int(coefficient.p), int(coefficient.q)), *monomial)

        content, factors = factors_of(polynomial)
        parts = (sp.Add(*(term(*t) for t in factor.terms())) ** int(k) for factor, k in factors)
        return sp.Mul(term((), content), *parts)

    def quotient(self, top: Polynomial, bottom: Polynomial) -> sp.Expr:
        """A ratio of two such polynomials, likewise."""
        return self.factored(top) / self.factored(bottom)


@lru_cache(maxsize=2048)  # The checks of one paper share most of their hypotheses.
def _converted(formulas: Formulas, first: Names) -> Ratios:
    leading = [sp.Symbol(name) for name in first]
    others = set().union(*map(_atoms, formulas)) - set(leading)
    generators = (*leading, *sorted(others, key=lambda atom: atom.name if atom.is_Symbol else str(atom)))
    ring = flint.fmpq_mpoly_ctx.get(("g", max(len(generators), 1)), "lex")
    one, arithmetic = ring.constant(1), _Arithmetic()
    variables = dict(zip(generators, ring.gens(), strict=False))

    @cache
    def convert(part: sp.Expr) -> Ratio:
        if part.is_Rational or part.is_Float:
            return one * (exact(part) if part.is_Float else flint.fmpq(part.p, part.q)), one
        if part in variables:
            return variables[part], one
        if part.is_Pow:
            return arithmetic.power(convert(part.base), int(part.exp))
        return reduce(arithmetic.add if part.is_Add else arithmetic.multiply, map(convert, part.args))

    return Ratios(generators, tuple(map(convert, formulas)), arithmetic.work)


def simplified(formula: Formula) -> sp.Expr:
    """A formula over one denominator, cancelled and factored.

    Parameters
    ----------
    formula : str, float or sympy.Expr
        A part that is not rational, such as exp(x), is treated as one more symbol.

    Returns
    -------
    sympy.Expr
        The factored numerator over the factored denominator.

    Raises
    ------
    ValueError
        If it cannot be read, is too large to multiply out, or has a denominator that is identically zero.

    Examples
    --------
    >>> fc.simplified("K - K*E/r")
    -K*(E - r)/r
    """
    form = Ratios.of([expression(formula)])
    return marked(form.quotient(*form.ratios[0]), delays_of(formula))


def is_zero(formula: sp.Expr) -> bool:
    """Whether the formula is shown to vanish identically. The answer is exact if it is rational."""
    form = Ratios.of([formula])
    top = form.ratios[0][0]
    if top.is_zero() or len(top) > _MOST_REBUILT or all(generator.is_Symbol for generator in form.generators):
        return bool(top.is_zero())
    rebuilt = form.factored(top)  # SymPy now reduces the powers of the other generators, as in sqrt(x)**2.
    if Ratios.of([rebuilt]).ratios[0][0].is_zero():
        return True
    return expanded_terms(rebuilt) <= _MOST_EXPANDED and sp.expand(rebuilt) == 0


def isolate(equation: Formula, name: str) -> sp.Expr:
    """Solve `equation = 0` for a symbol, ignoring the root zero.

    Parameters
    ----------
    equation : str or sympy.Expr
        The side that vanishes. Once powers of the symbol are divided out, its numerator must be linear in it.
    name : str
        The symbol to solve for.

    Returns
    -------
    sympy.Expr
        Its value, factored.

    Raises
    ------
    ValueError
        If the equation is not linear in that way. `solve` finds numerical roots of any equation.

    Examples
    --------
    >>> fc.isolate("r*x*(1 - x/K) - E*x", "x")
    -K*(E - r)/r
    """
    formula, symbol = read_together([equation, name], whole=[name]).formulas
    form = Ratios.of([formula], [symbol.name])
    top = form.ratios[0][0]
    top = top / top.term_content() if len(top) > 1 else top
    if top.degrees()[0] != 1 or any(g.has(symbol) for g in form.generators[1:]):
        raise ValueError(f"{equation} = 0 is not linear in {name}.")
    return form.quotient(*linear_root(top, 0))


def eliminate(equations: Definitions) -> Expressions:
    """Solve several equations in turn, each as in `isolate`.

    Parameters
    ----------
    equations : mapping of str to formula
        For each symbol, the side that vanishes in the equation to solve for it. They are used in this order.

    Returns
    -------
    dict of str to sympy.Expr
        Each symbol's value. None contains another of the symbols.

    Raises
    ------
    ValueError
        If an equation is not linear in its symbol once the earlier values are put in.

    Examples
    --------
    >>> fc.eliminate({"y": "r - x - y", "x": "c*x - d"})
    {'y': r - d/c, 'x': d/c}
    """
    known: Expressions = {}
    for name, equation in equations.items():
        known = back_substituted(known, name, isolate(expression(equation, **known), name))
    return known
