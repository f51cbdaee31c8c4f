"""Local stability with the delay kept: the characteristic roots, at seeded points that meet the hypotheses."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sympy as sp

from ...algebra.expressions import relative_residuals
from ...algebra.prover.conditions import (
    ANY,
    NON_NEGATIVE,
    TRUE,
    Sign,
    equations_in,
    every,
    formulas_in,
)
from ...algebra.prover.decision import Decision, Problem
from ...algebra.prover.intervals import truth_at
from ...algebra.prover.points import row
from ...dynamics.equilibrium import Equilibrium
from ..hypotheses import Existence
from ..verdicts import Check
from .judging import Trial

_TRIED = 150  # Points of each kind: anywhere, and nearest the edge of a hypothesis.
_FEWEST = 50  # Fewer points than these support no theorem.
_DIGITS = 5  # Short enough to type again, and fine enough to stay near an edge.
_LONGEST = 100  # In units of the fastest time scale. The work for a delay's roots grows as the cube of this.
_UNSOLVED = (
    "The delay is kept, but samples cannot meet an equation that is linear in none of its symbols. "
    "For a model with fixed numbers, use critical_delay."
)
_KEPT = (
    "The delay is kept, and the characteristic roots decide. The samples include those nearest the edge of the "
    f"hypotheses, and none with a delay over {_LONGEST} times the fastest time scale."
)


def by_roots(trial: Trial, state: Existence, stable: bool) -> Check:
    """Whether the equilibrium is `stable`, or else unstable, at every point tried."""
    model, outcomes = state.model, []
    needed = (Sign(sp.Symbol(name), ANY) for name in model.parameters)
    causal = (Sign(delay, NON_NEGATIVE) for delay in model.system.delays)
    problem = trial.prover.problem(every([trial.hypotheses.condition, *needed, *causal]), TRUE)
    if equations_in(problem.known):
        return trial.undetermined(_UNSOLVED)
    coordinates = {name: trial.hypotheses.put_in(symbol) for name, symbol in state.symbols.items()}
    for example in _examples(trial, problem):
        values = {name: example.value(sp.Symbol(name)) for name in model.parameters}
        point = Equilibrium(model.at(**values), {x: example.value(at) for x, at in coordinates.items()})
        linear = point.linearisation
        if np.isfinite(linear.matrices).all() and linear.radius() * linear.delays.max() > _LONGEST:
            continue
        if point.stable == (not stable):
            return trial.check(example, "It is unstable" if stable else "It is stable")
        outcomes.append(point.stable)
    if None in outcomes or len(outcomes) < _FEWEST:
        return trial.undetermined(f"{_KEPT} Too few were found, or a root lies on the imaginary axis.")
    check = trial.check(Decision("sampled", samples=len(outcomes)))
    return replace(check, detail=f"{check.detail} {_KEPT}")


def _examples(trial: Trial, problem: Problem) -> Iterator[Decision]:
    """Points that meet the hypotheses: some anywhere, and then those nearest an edge."""
    samples, count = trial.prover.admitted(problem.known, problem.free)
    # A hypothesis that is a little too weak fails only near its edge.
    margins = np.abs(relative_residuals(formulas_in(problem.known), samples)).min(axis=0, initial=1)
    nearest = np.argsort(np.broadcast_to(margins, count), kind="stable")[:_TRIED]
    for index in dict.fromkeys([*range(count)[:_TRIED], *nearest]):
        if truth_at(problem.known, point := row(samples, index, _DIGITS)):
            yield Decision("refuted", exact=point, values=problem.values)
