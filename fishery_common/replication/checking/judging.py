"""From the prover's decisions to verdicts. Every symbolic check ends here, so each keeps the same guarantees."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

import sympy as sp

from ...algebra.expressions import Solved, names_in
from ...algebra.notation.typesetting import as_typed
from ...algebra.notation.vocabulary import possible_factors
from ...algebra.prover.budget import WORK, Budget
from ...algebra.prover.conditions import (
    FALSE,
    POSITIVE,
    ZERO,
    Condition,
    Sign,
    Signs,
    every,
    finite,
    formulas_in,
    real,
    substituted,
)
from ...algebra.prover.decision import SPAN, Decision, Prover
from ...text.findings import BETWEEN_HYPOTHESES
from ...text.inputs import require_known
from ..verdicts import Check
from .premises import EXISTS, NO_DELAY, Hypotheses

NOT_ABOUT_THE_DELAY = (
    "This names the delay, which the derived formula leaves out. Use characteristic_polynomial(model, ...) or "
    "locally_stable(model, ...), which keep it, or assume that it is 0."
)


class Trial:
    """The hypotheses of one check, and the budget that its questions share."""

    def __init__(self, hypotheses: Hypotheses) -> None:
        self.hypotheses = hypotheses
        self.budget = Budget()
        self.prover = Prover(hypotheses.ranges, hypotheses.given, self.budget)
        for name, rate in hypotheses.at_rest:
            if FALSE in map(self.prover.reduced, real(rate)):
                raise ValueError(
                    f"The rate of {name} has no value at that point, so it cannot be examined there."
                )
            if not self.proves(Sign(rate, ZERO)):
                raise ValueError(
                    f"`at` is not an equilibrium for all parameters: the rate of {name} is {rate}."
                )

    def widen(self, ranges: Mapping[str, Signs]) -> None:
        """Go on with other signs for some symbols, and with what is left of the budget."""
        self.prover = Prover({**self.prover.ranges, **ranges}, self.prover.given, self.budget)

    def decide(self, statement: Condition, *also: Condition, sample: bool = True) -> Decision:
        """Whether the statement follows from the hypotheses, and from any further ones."""
        known = every([self.hypotheses.condition, *also])
        decision = self.prover.decide(known, statement, sample)
        if decision.outcome == "refuted" and (products := self._products(decision.point)):
            other = self.prover.decide(substituted(known, products), substituted(statement, products), sample)
            if other.outcome != "refuted":
                raise ValueError(
                    f"The answer depends on whether words are names or products: {', '.join(map(str, products))}; "
                    "write each *, or a name with _ in it."
                )
        return decision

    def _products(self, names: Iterable[str]) -> Solved:
        """The words, such as bc, that no model declares, as the products that they may be."""
        return {
            sp.Symbol(word): self.hypotheses.put_in(sp.Mul(*sp.symbols(factors)))
            for word in names
            if word not in self.hypotheses.meanings.known and (factors := possible_factors(word))
        }

    def _is(self, name: str, signs: Signs) -> bool:
        return self.proves(Sign(self.hypotheses.put_in(sp.Symbol(name)), signs))

    def keeps(self, delays: Iterable[sp.Expr], *formulas: sp.Expr) -> bool:
        """Whether the check or these formulas name one of the delays, and the hypotheses do not make it zero."""
        named = {*self.hypotheses.meanings.typed, *names_in(*formulas)}.intersection(names_in(*delays))
        return not all(self._is(x, ZERO) for x in sorted(named))

    def proves(self, statement: Condition, *also: Condition) -> bool:
        """Whether the statement is proved to be real, and true."""
        return not self.doubt([*real(*formulas_in(statement)), statement], "", *also)

    def doubt(self, conditions: Iterable[Condition], problem: str, *also: Condition) -> Check | None:
        """An undetermined check that states the `problem`, unless each of the conditions is proved in turn."""
        for condition in conditions:
            if (decision := self.decide(condition, *also, sample=False)).outcome != "proved":
                return self.obstacle(decision, problem)
        return None

    def obstacle(self, decision: Decision, problem: str) -> Check:
        """A step that a proof needs has failed, which says nothing against the statement itself."""
        if decision.outcome != "refuted":
            return self.undetermined(f"This could not be ruled out: {problem}")
        witness = f"For example at {described(decision)}."
        detail = f"{problem} {witness}"
        return Check("undetermined", "sampled", detail=detail, witness=witness, point=decision.point)

    def undetermined(self, reason: str = "Neither a proof nor a counter-example was found.") -> Check:
        return self._unproved("undetermined", reason)

    def _unproved(self, verdict: str, detail: str) -> Check:
        excuse = " The search for a proof ran out of its budget." if self.budget.ran_out else ""
        return Check(verdict, "sampled", detail=detail + excuse)

    def check(self, decision: Decision, found: str = "It fails") -> Check:
        """The decision as a verdict. `found` begins the sentence that gives a counter-example."""
        if decision.outcome == "proved":
            return proved(decision.method)
        if decision.outcome == "refuted":
            return refuted(decision, found, f"{found} at {described(decision)}.")
        if decision.outcome == "sampled":
            ranges = f"every symbol log-uniform in size from {SPAN[0]} to {SPAN[1]}"
            return self._unproved("reproduced", f"Held in all {decision.samples:,} seeded samples; {ranges}.")
        return self.undetermined()

    def _idle(self) -> list[str]:
        """Remarks on typed relations that bear on nothing. Checks may share relations, but k beside K is a slip."""
        hypotheses = self.hypotheses
        free = {
            name.lower(): name
            for name in hypotheses.meanings.names
            if sp.Symbol(name) not in hypotheses.given
        }
        slips = (key for key in hypotheses.unused if key.lower() in free)
        require_known(slips, list(free.values()), "symbol of this check")
        typed = (key for key, value in hypotheses.unused.items() if not isinstance(value, sp.Basic))
        return [f"The relation for {key} bears on nothing here." for key in typed]

    def withheld(self, check: Check, reason: str) -> Check:
        """No verdict, but still what was printed."""
        return replace(self.undetermined(reason), printed=check.printed, latex=check.latex)

    def concluded(self, check: Check, formulas: Iterable[sp.Expr] = (), undelayed: object = False) -> Check:
        """The check with its hypotheses, once it is known that it answers what was asked.

        If it is `undelayed`, or rests on a formula from which a delay was left out, it says so.
        """
        hypotheses, meanings = self.hypotheses, self.hypotheses.meanings
        remarks = [*meanings.remarks, *(self._idle() if check.verdict != "reproduced" else [])]
        if reason := self._objection(check, formulas):
            check = self.withheld(check, reason)
        assuming = list(dict.fromkeys(hypotheses.texts))
        if undelayed or meanings.delays:
            assuming.append(NO_DELAY)
            remarks.append("This is for the model without delay.")
        detail = " ".join([check.detail, *remarks]).strip()
        typeset = BETWEEN_HYPOTHESES.join(_typeset(text, meanings.names) for text in assuming)
        return _assuming(replace(check, detail=detail), assuming, {"assuming": typeset} if typeset else {})

    def _objection(self, check: Check, formulas: Iterable[sp.Expr]) -> str | None:
        """Why the verdict may be about another question, or about nothing."""
        hypotheses = self.hypotheses
        if self.keeps(hypotheses.meanings.delays):
            return NOT_ABOUT_THE_DELAY
        for names in hypotheses.doubts if check.verdict != "reproduced" else ():
            free = [x for x in names if not self._is(x, POSITIVE)]
            if len(free) > 1 and min(check.point.get(x, 0) for x in free) <= 0:
                return (
                    f"A hypothesis suggests that one of {', '.join(free)} need not be positive, and that may matter. "
                    "Name it in `signed`, or leave that hypothesis out."
                )
        if check.evidence == "counterexample":  # It shows that the hypotheses can hold.
            return None
        condition = every([hypotheses.condition, *finite(*formulas)])
        outcome = _emptiness(condition, tuple(hypotheses.ranges.items()), tuple(hypotheses.given.items()))
        if outcome == "proved":
            raise ValueError(
                f"The hypotheses cannot hold: {'; '.join(hypotheses.texts) or 'a denominator is zero':.300}. "
                "Every symbol is positive unless it is named in `signed`."
            )
        if outcome == "refuted" or check.verdict == "undetermined":
            return None
        return "No point was found that meets the hypotheses, so they may be empty."


@lru_cache(maxsize=256)  # The checks of one paper share most of their hypotheses.
def _emptiness(condition: Condition, ranges: Any, given: Any) -> str:
    """Whether nothing meets the condition. It has a budget of its own, so that a proof which just fits is not lost."""
    return Prover(dict(ranges), dict(given), Budget(WORK // 4)).decide(condition, FALSE).outcome


def _assuming(check: Check, assuming: list[str], latex: dict[str, str]) -> Check:
    """Each part carries the hypotheses too, so that it keeps them when it joins the parts of other checks."""
    parts = {label: _assuming(part, assuming, latex) for label, part in check.parts.items()}
    return replace(check, assuming=assuming, latex=check.latex | latex, parts=parts)


def _typeset(hypothesis: str, names: list[str]) -> str:
    if hypothesis in (EXISTS, NO_DELAY):
        return rf"\text{{{hypothesis}}}"
    with suppress(ValueError):  # A derived relation may be past the reader's limits.
        return as_typed(hypothesis, names)
    return r"\text{a long relation}"


def proved(computed: str) -> Check:
    return Check("reproduced", "symbolic", None, computed)


def refuted(decision: Decision, computed: str, witness: str) -> Check:
    return Check(
        "contradicted", "counterexample", None, computed, witness, witness=witness, point=decision.point
    )


def described(decision: Decision) -> str:
    return ", ".join(f"{name} = {value:.10g}" for name, value in decision.point.items()) or "any point"
