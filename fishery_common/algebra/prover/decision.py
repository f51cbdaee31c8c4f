"""Deciding whether a statement follows from hypotheses, within a fixed amount of work.

The fast test on coefficients comes first, then a look for a counter-example in round numbers, then z3. Sampling is
left for when they all give up.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import islice, takewhile
from typing import Literal

import numpy as np
import sympy as sp

from ...text.aliases import Numbers
from ..expressions import Arrays, Solved, length, names_in
from ..rational import Ratios, TooLargeError
from .budget import BALL, CALL, PART, WALK, WORK, Z3_STEP, Budget
from .conditions import (
    ANY,
    FALSE,
    POSITIVE,
    TRUE,
    ZERO,
    Condition,
    Sign,
    Signs,
    conjuncts,
    equations_in,
    every,
    finite,
    fold,
    formulas_in,
    negated,
    parts_of,
    real,
    substituted,
)
from .equations import Equations
from .intervals import truth_at, value_at
from .points import Point, confirmed, draw_signed, row, seems_met
from .relaxation import relaxed
from .signs import of_ratio, of_shape
from .smt import Question

SAMPLES, SPAN = 10_000, (0.01, 100)
_MOST_DRAWN = 200_000  # So that hypotheses which one point in twenty meets still get all their samples.
_FEWEST_SAMPLES = 1000  # With fewer, the statement stays open.
_ROUND_SAMPLES = 2000  # Among which a counter-example in round numbers is looked for, before z3 is asked.
_TENTHS = (0.15, 9)  # Sizes that keep a digit or two when rounded to tenths.
_CANDIDATES = 5  # Round-off seldom makes more than a few points seem to fail.
_RIGOROUS_SAMPLES = 200  # The samples that are tried in intervals too,
_RIGOROUS_PARTS = 20_000  # or fewer, so that their formulas have no more parts than this in all.
_MOST_UNCLEAR = 0.1  # The share of them that intervals may leave undecided.
_MOST_REWRITINGS = 20  # Their number grows exponentially with the hypotheses, and the short ones come first.
_LONGEST = 300_000  # Parts of a question. Merely walking more would use up most of the budget.
# z3's luck varies so much with the order of the unknowns that restarts pay.
_Z3_STEPS = (*[20_000] * 5, 200_000)


@dataclass(frozen=True)
class Decision:
    """A statement is "proved", "refuted" at `point`, true of some number of `samples`, or "open".

    `method` says in words how it was proved. `values` gives each symbol as a formula in those of `exact`.
    """

    outcome: Literal["proved", "refuted", "sampled", "open"]
    method: str = ""
    samples: int = 0
    exact: Point = field(default_factory=dict)
    values: Solved = field(default_factory=dict)

    def value(self, formula: sp.Expr) -> float:
        """The formula at the counter-example."""
        ball = value_at(formula.xreplace(self.values), self.exact)
        return 0.0 if ball.is_finite() and ball.contains(0) else float(ball)

    @cached_property
    def point(self) -> Numbers:
        return {name: self.value(sp.Symbol(name)) for name in sorted({*self.exact, *map(str, self.values)})}


_EVIDENT = Decision("proved", "proved from the signs of its terms")


@dataclass(frozen=True)
class Problem:
    """What is `known` and what is in `doubt`, in the `free` symbols. A counter-example must meet the `whole`."""

    known: Condition
    doubt: Condition
    whole: Condition
    free: list[str]
    values: Solved

    @property
    def rest(self) -> Condition:
        return every([self.known, self.doubt])

    def refutation(self, candidates: Iterable[Point]) -> Decision | None:
        """The first candidate that is confirmed. It may leave out symbols that do not matter."""
        for candidate in candidates:
            point = {name: candidate.get(name, sp.S.One) for name in self.free}
            if confirmed(self.whole, point):
                return Decision("refuted", exact=point, values=self.values)
        return None


@lru_cache(maxsize=4096)
def _of_ratio(formula: sp.Expr, ranges: frozenset[tuple[str, Signs]]) -> Signs:
    return of_ratio(Ratios.of([formula]), dict(ranges))


class Prover:
    """The questions of one check, which share its budget.

    A symbol is positive unless it is in `ranges`, also if `given` has a formula for it.
    """

    def __init__(self, ranges: Mapping[str, Signs], given: Solved, budget: Budget) -> None:
        self.ranges, self.given, self.budget = dict(ranges), given, budget
        self._equations = Equations(self.ranges, budget)
        self.margins: Solved = {}
        self._signs: dict[sp.Expr, Signs] = {}

    def signs(self, formula: sp.Expr) -> Signs:
        """The signs that the fast test leaves possible; none if the formula has no value."""
        if formula not in self._signs:
            signs = frozenset() if FALSE in real(formula) else of_shape(formula, self.ranges)
            try:
                if len(signs) > 1:
                    self.budget.ratio(formula)
                    ranges = frozenset((x, self.ranges[x]) for x in names_in(formula) if x in self.ranges)
                    signs &= _of_ratio(formula, ranges)
            except ZeroDivisionError:
                signs = frozenset()
            except TooLargeError:
                self.budget.ran_out = True
            self._signs[formula] = signs
        return self._signs[formula]

    def reduced(self, condition: Condition) -> Condition:
        """The condition without the parts that the fast test settles."""

        def leaf(sign: Sign) -> Condition:
            possible = self.signs(sign.formula)
            return FALSE if not possible & sign.allowed else TRUE if possible <= sign.allowed else sign

        return fold(condition, leaf)

    def rewritings(self, hypotheses: Condition, *formulas: sp.Expr) -> Iterator[Solved]:
        """Substitutions that the hypotheses justify, while half the budget lasts. The first is the empty one.

        An inequality serves as an equation too, with a new symbol for the margin by which it holds.
        """
        known = self.reduced(hypotheses)
        equations = equations_in(known)
        for part in conjuncts(known):
            if isinstance(part, Sign) and len(part.allowed - ZERO) == 1:
                margin = sp.Symbol(f"[margin {len(self.margins)}]")
                self.margins[margin], self.ranges[margin.name] = part.formula, part.allowed
                equations.append(part.formula - margin)
        wanted = set().union(*(formula.free_symbols for formula in formulas))
        ways = islice(self._equations.rewritings(equations, wanted), _MOST_REWRITINGS)
        return takewhile(lambda way: not way or self.budget.left > WORK / 2, ways)

    def decide(self, hypotheses: Condition, statement: Condition, sample: bool = True) -> Decision:
        """Whether the statement is true wherever the hypotheses are, and every formula is real and finite."""
        try:
            failure = negated(statement)
            if self.reduced(failure) == FALSE:
                return _EVIDENT
            # SymPy walks a shared part each time that it occurs.
            if (size := sum(map(length, formulas_in(every([hypotheses, failure]))))) > _LONGEST:
                raise TooLargeError
            self.budget.left -= WALK * size
            for way in self.rewritings(hypotheses, *formulas_in(self.reduced(failure))):
                if self.reduced(substituted(self.reduced(failure), way)) == FALSE:
                    return _EVIDENT
            problem = self.problem(hypotheses, failure)
            if problem.rest == FALSE:
                return _EVIDENT
            decision = problem.refutation(self._round_points(problem)) or self._ask_z3(problem)
            return decision or (self._sample(problem) if sample else Decision("open"))
        except (TooLargeError, ZeroDivisionError):
            self.budget.ran_out = True
            return Decision("open")

    def problem(self, hypotheses: Condition, failure: Condition) -> Problem:
        """The question with as many symbols removed as its equations allow."""
        formulas = (*formulas_in(hypotheses), *formulas_in(failure), *self.given, *self.given.values())
        symbols = list(map(sp.Symbol, names_in(*formulas)))
        in_range = (Sign(symbol, self.ranges.get(symbol.name, POSITIVE)) for symbol in symbols)
        known = every([hypotheses, *in_range, *real(*formulas), *finite(*formulas)])
        equations = equations_in(self.reduced(substituted(every([known, failure]), self.given)))
        solved = self._equations.eliminated(equations)
        values = {symbol: value.xreplace(solved) for symbol, value in self.given.items()} | solved
        return Problem(
            known=self.reduced(substituted(known, values)),
            doubt=self.reduced(substituted(self.reduced(failure), values)),
            whole=substituted(every([known, failure]), values),
            free=[symbol.name for symbol in symbols if symbol not in values],
            values=values,
        )

    def _round_points(self, problem: Problem) -> Iterator[Point]:
        """A few candidates that a reader can check by hand: in tenths, or else to two digits."""
        self.budget.spend(CALL + PART * len(parts_of(*formulas_in(problem.rest))))
        for span in (_TENTHS, SPAN):
            samples = draw_signed(problem.free, self.ranges, span, _ROUND_SAMPLES)
            if span != SPAN:
                samples = {name: column.round(1) for name, column in samples.items()}
            for index in np.flatnonzero(seems_met(problem.rest, samples, _ROUND_SAMPLES))[:_CANDIDATES]:
                yield row(samples, index, digits=2)

    def _ask_z3(self, problem: Problem) -> Decision | None:
        condition, stand_ins = relaxed(problem.rest)
        try:
            question = Question(
                condition, self.ranges | {symbol.name: ANY for symbol in stand_ins}, self.budget
            )
        except TooLargeError:
            self.budget.ran_out = True
            return None
        for attempt, steps in enumerate(_Z3_STEPS):
            if self.budget.left <= 0:
                break
            answer = question.ask(steps, attempt)
            self.budget.left -= WORK if answer.stalled else CALL + Z3_STEP * answer.steps
            if answer.met is not None:
                return (
                    problem.refutation([answer.point])
                    if answer.met
                    else Decision("proved", "proved by real algebra (z3)")
                )
        self.budget.ran_out = True
        return None

    def admitted(self, known: Condition, names: list[str]) -> tuple[Arrays, int]:
        """Seeded samples that seem to meet a condition, and their number."""
        drawn = SAMPLES if known == TRUE else _MOST_DRAWN
        samples = draw_signed(names, self.ranges, SPAN, drawn)
        kept = np.flatnonzero(seems_met(known, samples, drawn))[:SAMPLES]
        return {name: column[kept] for name, column in samples.items()}, len(kept)

    def _sample(self, problem: Problem) -> Decision:
        if equations_in(problem.known):  # Samples do not land on an equation.
            return Decision("open")
        samples, admitted = self.admitted(problem.known, problem.free)
        statement = negated(problem.doubt)
        suspects = np.flatnonzero(~seems_met(statement, samples, admitted))
        # Floats cannot see a tiny difference, so the first samples are tried rigorously whatever they seem.
        parts = len(parts_of(*formulas_in(problem.doubt), sp.S.One))
        count = min(_RIGOROUS_SAMPLES, 1 + _RIGOROUS_PARTS // parts)
        self.budget.left -= BALL * count * parts
        points = [row(samples, i, digits=17) for i in (*suspects[:count], *range(admitted)[:count])]
        truths = [truth_at(statement, point) for point in points]
        failures = (point for point, truth in zip(points, truths, strict=True) if truth is False)
        if refutation := problem.refutation(failures):
            return refutation
        # An identity can at best agree to hundreds of digits. An inequality that is so close is not seen to hold.
        identity = len(equations_in(statement)) == len(conjuncts(statement))
        unclear = not identity and truths.count(None) > _MOST_UNCLEAR * len(truths)
        if unclear or admitted < _FEWEST_SAMPLES:
            return Decision("open")
        return Decision("sampled", samples=admitted)
