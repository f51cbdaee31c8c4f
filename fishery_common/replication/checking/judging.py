"""From the prover's decisions to verdicts. Every symbolic check ends here, so each keeps the same guarantees."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from ...algebra.notation.typesetting import as_typed
from ...algebra.prover.budget import WORK, Budget
from ...algebra.prover.conditions import FALSE, ZERO, Condition, Sign, Signs, every, finite, formulas_in, real
from ...algebra.prover.decision import SPAN, Decision, Prover
from ...text.findings import BETWEEN_HYPOTHESES
from ...text.inputs import require_known
from ..verdicts import Check
from .premises import EXISTS, NO_DELAY, Hypotheses

_METHODS = {"coefficients": "proved from the signs of its terms", "z3": "proved by real algebra (z3)"}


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
        return self.prover.decide(every([self.hypotheses.condition, *also]), statement, sample)

    def proves(self, statement: Condition, *also: Condition) -> bool:
        """Whether the statement is proved to be real, and true."""
        steps = [*real(*formulas_in(statement)), statement]
        return all(self.decide(step, *also, sample=False).outcome == "proved" for step in steps)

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
        return Check("undetermined", "sampled", detail=f"{reason} {self._ran_out()}".strip())

    def _ran_out(self) -> str:
        return "The search for a proof ran out of its budget." if self.budget.ran_out else ""

    def check(self, decision: Decision, found: str = "It fails") -> Check:
        """The decision as a verdict. `found` begins the sentence that gives a counter-example."""
        if decision.outcome == "proved":
            return proved(_METHODS[decision.method])
        if decision.outcome == "refuted":
            return refuted(decision, found, f"{found} at {described(decision)}.")
        if decision.outcome == "sampled":
            ranges = f"every symbol log-uniform in size from {SPAN[0]} to {SPAN[1]}"
            detail = f"Held in all {decision.samples:,} seeded samples; {ranges}. {self._ran_out()}"
            return Check("reproduced", "sampled", detail=detail.strip())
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

    def concluded(self, check: Check, formulas: Iterable[sp.Expr] = (), further: Iterable[str] = ()) -> Check:
        """The check with its hypotheses, once it is known that they can hold with the formulas finite."""
        hypotheses = self.hypotheses
        idle = self._idle() if check.verdict != "reproduced" else []
        if check.evidence != "counterexample":  # A counter-example shows as much.
            # It has a budget of its own, so that a proof which only just fits is not lost.
            prover = Prover(hypotheses.ranges, hypotheses.given, Budget(WORK // 4))
            outcome = prover.decide(every([hypotheses.condition, *finite(*formulas)]), FALSE).outcome
            if outcome == "proved":
                raise ValueError(
                    f"The hypotheses cannot hold: {'; '.join(hypotheses.texts) or 'a denominator is zero':.300}. "
                    "Every symbol is positive unless it is named in `signed`."
                )
            if outcome != "refuted" and check.verdict != "undetermined":
                self.budget.ran_out |= prover.budget.ran_out
                reason = "No point was found that meets the hypotheses, so they may be empty."
                check = replace(self.undetermined(reason), printed=check.printed, latex=check.latex)
        detail = " ".join(filter(None, (check.detail, *hypotheses.meanings.remarks, *idle)))
        assuming = list(dict.fromkeys([*hypotheses.texts, *further]))
        typeset = BETWEEN_HYPOTHESES.join(_typeset(text, hypotheses.meanings.names) for text in assuming)
        return _assuming(replace(check, detail=detail), assuming, {"assuming": typeset} if typeset else {})


def _assuming(check: Check, assuming: list[str], latex: dict[str, str]) -> Check:
    """Each part carries the hypotheses too, so that it keeps them when it joins the parts of other checks."""
    parts = {label: _assuming(part, assuming, latex) for label, part in check.parts.items()}
    return replace(check, assuming=assuming, latex=check.latex | latex, parts=parts)


def _typeset(hypothesis: str, names: list[str]) -> str:
    if hypothesis not in (EXISTS, NO_DELAY):
        with suppress(ValueError):  # A derived relation may be past the reader's limits.
            return as_typed(hypothesis, names)
    return rf"\text{{{hypothesis if hypothesis in (EXISTS, NO_DELAY) else 'a long relation'}}}"


def proved(computed: str) -> Check:
    return Check("reproduced", "symbolic", None, computed)


def refuted(decision: Decision, computed: str, witness: str) -> Check:
    return Check(
        "contradicted", "counterexample", None, computed, witness, witness=witness, point=decision.point
    )


def described(decision: Decision) -> str:
    return ", ".join(f"{name} = {value:.10g}" for name, value in decision.point.items()) or "any point"
