"""Asking z3's nonlinear real arithmetic whether a rational condition can be met."""

from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import flint
import sympy as sp

from ..rational import Polynomial, TooLargeError, factors_of
from .budget import CALL, Budget
from .conditions import POSITIVE, Condition, Sign, Signs, fold, formulas_in
from .intervals import BITS
from .points import Algebraic, Point
from .signs import of_coefficients

# z3 would spend the whole budget on a larger question, and not answer it.
_MOST_TERMS, _HIGHEST_DEGREE, _MOST_UNKNOWNS = 1500, 60, 100
_DECIMALS = 60  # Of an irrational value: enough to tell it from the other roots of its polynomial.
# z3 counts its own steps, so that an answer does not depend on the machine. It does not count arithmetic on huge
# numbers, and the clock is the backstop for that alone.
_BACKSTOP_MILLISECONDS = 5000
_RELATIONS = {(1,): ">", (0, 1): ">=", (0,): "=", (-1, 0): "<=", (-1,): "<", (-1, 1): "distinct"}


@dataclass(frozen=True)
class Answer:
    """`met` is None if z3 gave up. `steps` is the work that it did, and `stalled` that the clock stopped it."""

    met: bool | None
    steps: int
    stalled: bool = False
    point: Point = field(default_factory=dict)


class Question:
    """A condition as polynomial inequalities. A symbol is positive unless it is in `ranges`."""

    def __init__(self, condition: Condition, ranges: Mapping[str, Signs], budget: Budget) -> None:
        formulas = formulas_in(condition)
        form = budget.ratio(*formulas)
        polynomials = [polynomial for ratio in form.ratios for polynomial in ratio]
        too_large = any(len(p) > _MOST_TERMS or p.total_degree() > _HIGHEST_DEGREE for p in polynomials)
        if too_large or len(form.generators) > _MOST_UNKNOWNS:
            raise TooLargeError
        budget.spend(CALL)
        self._ratios = dict(zip(formulas, form.ratios, strict=True))
        self._signs = [ranges.get(symbol.name, POSITIVE) for symbol in form.generators]

        # z3's work depends on the order of the unknowns, so they are numbered by their role and not by their names.
        def role(i: int) -> list[tuple[int, int]]:
            return sorted(((p.degrees()[i], len(p.derivative(i))) for p in polynomials), reverse=True)

        order = sorted(range(len(form.generators)), key=role, reverse=True)
        self._unknowns = {i: f"v{rank:03}" for rank, i in enumerate(order)}
        self._names = {self._unknowns[i]: form.generators[i].name for i in order}
        lines = [f"(declare-const {name} Real)" for name in self._names]
        lines += [f"(assert {_compared(name, self._signs[i])})" for i, name in self._unknowns.items()]
        statement = fold(
            condition, self._leaf, lambda p: _call("and true", p), lambda p: _call("or false", p)
        )
        self._text = "\n".join([*lines, f"(assert {statement})"])

    def _leaf(self, sign: Sign) -> str:
        """A ratio has the sign of top times bottom. Factors that are plainly positive are left out."""
        factors = []
        for polynomial in self._ratios[sign.formula]:
            content, parts = factors_of(polynomial)
            factors.append("0" if not content else "1" if content > 0 else "(- 1)")
            for factor, exponent in parts:
                if of_coefficients(factor, self._signs) != POSITIVE:
                    factors += [self._polynomial(factor)] * (2 - exponent % 2)
        return _compared(_call("*", factors), sign.allowed)

    def _polynomial(self, polynomial: Polynomial) -> str:
        terms = []
        for exponents, coefficient in polynomial.terms():
            size = f"(/ {abs(coefficient.p)} {coefficient.q})"
            powers = (name for i, name in self._unknowns.items() for _ in range(exponents[i]))
            terms.append(_call("* 1", [size if coefficient > 0 else f"(- {size})", *powers]))
        return _call("+ 0", terms)

    def ask(self, most_steps: int, attempt: int) -> Answer:
        """Later attempts take the unknowns in other, seeded, orders."""
        # Python raises an interrupt in the main thread alone. Inside z3's bindings it would be lost or disguised.
        with ThreadPoolExecutor(1) as worker:
            return worker.submit(self._answer, most_steps, attempt).result()

    def _answer(self, most_steps: int, attempt: int) -> Answer:
        import z3

        context = z3.Context()  # A fresh one, so that earlier questions leave no trace.
        shuffle = {"seed": attempt, "shuffle_vars": attempt > 0, "reorder": attempt == 0}
        solver = z3.With(z3.Tactic("qfnra-nlsat", context), **shuffle).solver()
        # Left to itself z3 would catch Ctrl-C, and report that it gave up.
        solver.set(rlimit=most_steps, timeout=_BACKSTOP_MILLISECONDS, ctrl_c=False)
        solver.from_string(self._text)
        outcome = solver.check()
        steps = int(solver.statistics().get_key_value("rlimit count"))
        if outcome == z3.unknown:
            return Answer(None, steps, stalled=steps < most_steps)
        if outcome == z3.unsat:
            return Answer(False, steps)
        model = solver.model()
        values = {name: model.eval(z3.Real(key, context), True) for key, name in self._names.items()}
        return Answer(True, steps, point={name: _exact(value) for name, value in values.items()})


def _call(function: str, arguments: Iterable[str]) -> str:
    return f"({function} {' '.join(sorted(arguments))})"


def _compared(term: str, allowed: Signs) -> str:
    relation = _RELATIONS.get(tuple(sorted(allowed)))
    return f"({relation} {term} 0)" if relation else "true" if allowed else "false"


def _exact(value: Any) -> sp.Rational | Algebraic:
    if hasattr(value, "numerator_as_long"):
        return sp.Rational(value.as_string())
    near, *coefficients = (flint.fmpq(c.as_string()) for c in (value.approx(_DECIMALS), *value.poly()))
    with flint.ctx.workprec(BITS):
        roots = [root.real for root, _ in flint.fmpq_poly(coefficients).complex_roots() if root.imag == 0]
        return Algebraic(coefficients, min(roots, key=lambda root: abs(root - near).mid()))
