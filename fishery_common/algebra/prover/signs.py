"""The fast test: the signs that a formula can take, as far as its shape, coefficients and factors show."""

from collections.abc import Iterable, Mapping
from functools import cache, reduce

import sympy as sp

from ..rational import Polynomial, Ratios, factors_of
from .conditions import ANY, NEGATIVE, NON_NEGATIVE, POSITIVE, ZERO, Signs


def product(factors: Iterable[Signs]) -> Signs:
    return reduce(lambda a, b: frozenset(x * y for x in a for y in b), factors, POSITIVE)


def power(base: Signs, exponent: int) -> Signs:
    """A denominator is taken not to vanish."""
    return frozenset(sign ** abs(exponent) for sign in (base - ZERO if exponent < 0 else base))


def total(terms: Iterable[Signs]) -> Signs:
    terms = list(terms)
    signs = frozenset().union(*terms) - ZERO
    return ANY if len(signs) == 2 else signs | ZERO if all(0 in term for term in terms) else signs


def of_shape(formula: sp.Expr, ranges: Mapping[str, Signs]) -> Signs:
    """With nothing multiplied out. A symbol is positive unless it is in `ranges`, and the formula is real."""

    @cache
    def signs(part: sp.Expr) -> Signs:
        if part.is_Symbol:
            return ranges.get(part.name, POSITIVE)
        if part.is_Rational or part.is_Float or part.is_NumberSymbol:
            return frozenset({int(sp.sign(part))})
        if part.is_Add or part.is_Mul:
            return (total if part.is_Add else product)(map(signs, part.args))
        if part.is_Pow and part.exp.is_Integer:
            return power(signs(part.base), int(part.exp))
        if part.is_Pow:
            return NON_NEGATIVE if 0 in signs(part.base) else POSITIVE
        return POSITIVE if isinstance(part, sp.exp) else ANY

    return signs(formula)


def of_coefficients(polynomial: Polynomial, generators: list[Signs]) -> Signs:
    """The signs of a sum of monomials, given those of the generators."""
    doubtful = [i for i, signs in enumerate(generators) if signs != POSITIVE]
    terms = set()
    for exponents, coefficient in polynomial.terms():
        factors = (power(generators[i], int(exponents[i])) for i in doubtful if exponents[i])
        terms.add(product([POSITIVE if coefficient > 0 else NEGATIVE, *factors]))
    return total(terms)


def of_ratio(form: Ratios, ranges: Mapping[str, Signs]) -> Signs:
    """The signs of a formula over one denominator: by its coefficients, or by those of its factors."""
    generators = [of_shape(generator, ranges) for generator in form.generators]

    def signs(polynomial: Polynomial) -> Signs:
        plain = of_coefficients(polynomial, generators)
        if len(plain) == 1:
            return plain
        content, factors = factors_of(polynomial)
        parts = (power(of_coefficients(factor, generators), int(k)) for factor, k in factors)
        return plain & product([POSITIVE if content > 0 else NEGATIVE, *parts])

    top, bottom = form.ratios[0]
    return product([signs(top), power(signs(bottom), -1)])
