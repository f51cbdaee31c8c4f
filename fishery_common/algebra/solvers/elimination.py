"""All real solutions of a polynomial system, by triangular decomposition in exact arithmetic.

Pseudo-division removes one unknown at a time, with a separate branch wherever a leading coefficient or a factor
may vanish. Each resulting chain is then solved from the bottom up, with roots isolated to 256 bits.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import mul
from typing import Any, NamedTuple, TypeAlias

import flint

from ..rational import Polynomial, TooLargeError

Point: TypeAlias = dict[int, Any]  #: Exact values, by the unknowns' numbers.

_BITS = 256
_NEGLIGIBLE = flint.fmpq(1, 10**30)
_MOST_TERMS, _HIGHEST_DEGREE, _MOST_DIVISIONS = 1500, 80, 5000


class Link(NamedTuple):
    """An equation, and the unknown that it brings in."""

    unknown: int
    polynomial: Polynomial


@dataclass(frozen=True)
class Chain:
    """Equations that each bring in one more unknown, and polynomials that must not vanish."""

    links: tuple[Link, ...]
    nonzero: tuple[Polynomial, ...]

    def solutions(self, known: Point, positive: frozenset[int]) -> Iterator[Point]:
        """Extend values of the unknowns that have no link to all real solutions, `positive` ones above 0."""
        if not self.links:
            if all(_value(polynomial, known) for polynomial in self.nonzero):
                yield known
            return
        (unknown, polynomial), rest = self.links[0], Chain(self.links[1:], self.nonzero)
        for root in _real_roots([_value(c, known) for c in _coefficients(polynomial, unknown)]):
            if root > 0 or unknown not in positive:
                yield from rest.solutions({**known, unknown: root}, positive)


def chains(
    system: Sequence[Polynomial], nonzero: Sequence[Polynomial], positive: frozenset[int]
) -> list[Chain]:
    """Chains whose solutions are together those of `system`, given that the `positive` unknowns are."""
    divisions = iter(range(_MOST_DIVISIONS))

    # Most polynomials pass from branch to branch unchanged. They are not hashable, so each is kept under its id.
    factorised: dict[int, tuple[Polynomial, list[Polynomial]]] = {}

    def may_vanish(polynomial: Polynomial, nonzero: list[Polynomial]) -> list[Polynomial]:
        if id(polynomial) not in factorised:
            factors = [
                f for f, _ in polynomial.factor()[1] if min(f.coeffs()) < 0 or not _unknowns(f) <= positive
            ]
            factorised.update({id(f): (f, [f]) for f in factors} | {id(polynomial): (polynomial, factors)})
        return [factor for factor in factorised[id(polynomial)][1] if factor not in nonzero]

    def remainder(dividend: Polynomial, divisor: Polynomial, unknown: int) -> Polynomial:
        *_, lead = _coefficients(divisor, unknown)
        while (excess := dividend.degrees()[unknown] - divisor.degrees()[unknown]) >= 0:
            shift = _coefficients(dividend, unknown)[-1] * divisor.context().gen(unknown) ** excess
            dividend = lead * dividend - shift * divisor
            large = len(dividend) > _MOST_TERMS or dividend.total_degree() > _HIGHEST_DEGREE
            if large or next(divisions, None) is None:
                raise TooLargeError
        return dividend

    def split(system: list[Polynomial], nonzero: list[Polynomial], current: int = -1) -> Iterator[Chain]:
        choices = sorted((may_vanish(p, nonzero) for p in system if not p.is_zero()), key=len)
        if not choices:
            yield Chain((), tuple(nonzero))
            return
        if not choices[0]:
            return
        if len(choices[-1]) > 1:
            others = [reduce(mul, factors) for factors in choices[:-1]]
            for i, factor in enumerate(choices[-1]):
                yield from split([*others, factor], nonzero + choices[-1][:i], current)
            return
        system = [factors[0] for factors in choices]
        if all(len(_unknowns(p)) == 1 for p in system[:2]) and _coprime(system[:2]):
            return
        pivots = [(unknown, i) for i, p in enumerate(system) for unknown in sorted(_unknowns(p))]
        pivots = [(unknown, i) for unknown, i in pivots if unknown == current] or pivots
        costs = {(unknown, i): _cost(system[i], unknown) for unknown, i in pivots}
        unknown, index = min(costs, key=costs.__getitem__)
        pivot = system.pop(index)
        *_, lead = _coefficients(pivot, unknown)
        tail = pivot - lead * pivot.context().gen(unknown) ** pivot.degrees()[unknown]
        yield from split([*system, lead, tail], nonzero)
        nonzero = nonzero + may_vanish(lead, nonzero)
        system = [remainder(p, pivot, unknown) for p in system]
        if any(unknown in _unknowns(p) for p in system):
            yield from split([*system, pivot], nonzero, unknown)
        else:
            for chain in split(system, nonzero):
                yield Chain((*chain.links, Link(unknown, pivot)), chain.nonzero)

    return list(split(list(system), [factor for p in nonzero for factor, _ in p.factor()[1]]))


def _coprime(pair: list[Polynomial]) -> bool:
    """Whether these are two different irreducible polynomials in the same unknown, with no root in common."""
    return len(pair) == 2 and _unknowns(pair[0]) == _unknowns(pair[1]) and pair[0] != pair[1]


def _unknowns(polynomial: Polynomial) -> set[int]:
    return {i for i, degree in enumerate(polynomial.degrees()) if degree > 0}


def _cost(polynomial: Polynomial, unknown: int) -> tuple[int, int, int]:
    """Prefer low degree, then a leading coefficient that cannot vanish, then few terms."""
    degree = polynomial.degrees()[unknown]
    return degree, sum(powers[unknown] == degree for powers in polynomial.monoms()), len(polynomial)


def _coefficients(polynomial: Polynomial, unknown: int) -> list[Polynomial]:
    """The coefficients of the powers of one unknown, lowest first."""
    coefficients, generator = [], polynomial.context().gen(unknown)
    while not polynomial.is_zero():
        polynomial, constant = divmod(polynomial, generator)
        coefficients.append(constant)
    return coefficients


def _value(polynomial: Polynomial, known: Point) -> Any:
    """The value at approximate roots; zero if the terms cancel to within their accuracy."""
    point = [known.get(i, flint.fmpq(0)) for i in range(polynomial.context().nvars())]
    unsigned = polynomial.context().from_dict({powers: abs(c) for powers, c in polynomial.terms()})
    value = polynomial(*point)
    return value if abs(value) > _NEGLIGIBLE**2 * unsigned(*map(abs, point)) else flint.fmpq(0)


def _real_roots(coefficients: list[Any]) -> list[Any]:
    if not coefficients[-1]:  # Another chain covers a vanishing leading coefficient.
        return []
    if len(coefficients) == 2:
        return [-coefficients[0] / coefficients[1]]
    with flint.ctx.workprec(_BITS):
        roots = [root for root, _ in flint.fmpq_poly(coefficients).complex_roots()]
        # Rounded coefficients can push a double root a hair off the real axis.
        real = [root.real.mid() for root in roots if not abs(root.imag) > _NEGLIGIBLE * abs(root)]
    return [mantissa * flint.fmpq(2) ** int(exponent) for mantissa, exponent in (r.man_exp() for r in real)]
