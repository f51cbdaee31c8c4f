"""Using equations to remove symbols, so that nobody has to choose which."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from ..expressions import Solved, back_substituted
from ..rational import Polynomial, Ratios, factors_of, linear_root
from .budget import Budget
from .conditions import NON_ZERO, POSITIVE, Signs
from .signs import of_coefficients, of_shape

_MOST_TERMS = 200  # A longer equation is left to z3.
_MOST_CHOICES = 3  # Of a symbol to solve one equation for, since the ways multiply.


@dataclass(frozen=True)
class Solution:
    """A symbol's value, `top` over `bottom`. It is `positive` if the coefficients show that."""

    symbol: sp.Symbol
    top: Polynomial
    bottom: Polynomial
    positive: bool
    form: Ratios

    @cached_property
    def value(self) -> sp.Expr:
        return self.form.quotient(self.top, self.bottom)


class Equations:
    """Solves equations `formula = 0` in ways that lose no solution. A symbol is positive unless it is in `ranges`."""

    def __init__(self, ranges: Mapping[str, Signs], budget: Budget) -> None:
        self.ranges, self.budget = ranges, budget
        self._known: dict[sp.Expr, list[Solution]] = {}

    def solutions(self, equation: sp.Expr) -> list[Solution]:
        """One for each symbol in which it is linear, with a coefficient that cannot vanish. The simplest is first."""
        if equation not in self._known:
            found = self._solve(self.budget.ratio(equation))
            self._known[equation] = sorted(found, key=lambda s: (len(s.bottom), s.bottom.total_degree()))
        return self._known[equation]

    def _solve(self, form: Ratios) -> Iterator[Solution]:
        signs = [of_shape(generator, self.ranges) for generator in form.generators]
        numerator, _ = form.ratios[0]
        factors = [f for f, _ in factors_of(numerator)[1] if not of_coefficients(f, signs) <= NON_ZERO]
        if len(factors) != 1 or len(factor := factors[0]) > _MOST_TERMS:
            return
        inner = {symbol for term in form.generators if not term.is_Symbol for symbol in term.free_symbols}
        for i, symbol in enumerate(form.generators):
            if symbol.is_Symbol and symbol not in inner and factor.degrees()[i] == 1:
                top, bottom = linear_root(factor, i)
                if of_coefficients(factor.derivative(i), signs) <= NON_ZERO:
                    positive = top.is_zero() or of_coefficients(top * bottom, signs) == POSITIVE
                    yield Solution(symbol, top, bottom, positive, form)

    def eliminated(self, equations: Sequence[sp.Expr]) -> Solved:
        """One symbol for each equation that allows it.

        The best has a single term below the line, needs no condition to be positive, and is in no other equation.
        """
        solved: Solved = {}
        pending = list(equations)

        def cost(solution: Solution) -> tuple[int, ...]:
            shared = sum(solution.symbol in symbols for symbols in users) > 1
            bottom = solution.bottom
            return len(bottom) > 1, not solution.positive, shared, len(bottom), bottom.total_degree()

        while options := [(f, solution) for f in pending for solution in self.solutions(f)]:
            users = [equation.free_symbols for equation in pending]
            used, best = min(options, key=lambda option: cost(option[1]))
            solved = back_substituted(solved, best.symbol, best.value)
            pending = [f.xreplace({best.symbol: best.value}) for f in pending if f != used]
        return solved

    def rewritings(self, equations: Sequence[sp.Expr], wanted: set[sp.Symbol]) -> Iterator[Solved]:
        """Ways to replace `wanted` symbols: first none, then one, then two and so on, by short equations first."""

        def length(equation: sp.Expr) -> int:
            return min((len(s.top) + len(s.bottom) for s in self.solutions(equation)), default=0)

        def replacing(count: int, rest: Sequence[sp.Expr], solved: Solved) -> Iterator[Solved]:
            if not count:
                yield solved
                return
            for i, equation in enumerate(rest):
                useful = [s for s in self.solutions(equation.xreplace(solved)) if s.symbol in wanted]
                for solution in sorted(useful, key=lambda s: not s.positive)[:_MOST_CHOICES]:
                    more = back_substituted(solved, solution.symbol, solution.value)
                    yield from replacing(count - 1, rest[i + 1 :], more)

        yield {}
        for count in range(1, len(equations) + 1):
            yield from replacing(count, sorted(equations, key=length), {})
