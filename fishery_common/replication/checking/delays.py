"""Local stability with the delay kept: the characteristic roots, at seeded points that meet the hypotheses."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
import sympy as sp

from ...algebra.expressions import names_in, relative_residuals
from ...algebra.prover.conditions import (
    ANY,
    NON_NEGATIVE,
    TRUE,
    Sign,
    conjuncts,
    equations_in,
    every,
    formulas_in,
)
from ...algebra.prover.decision import Decision
from ...algebra.prover.intervals import truth_at
from ...algebra.prover.points import row
from ...algebra.roots import solve
from ...dynamics.equilibrium import Equilibrium
from ..hypotheses import Existence
from ..verdicts import Check
from .judging import Trial

_TRIED = 150  # Points of each kind: anywhere, and nearest the edge of a hypothesis.
_FEWEST = 50  # Fewer points than these support no theorem.
_DIGITS = 5  # Short enough to type again, and fine enough to stay near an edge.
_LONGEST = 100  # In units of the fastest time scale. The work for a delay's roots grows as the cube of this.
_KEPT = (
    "The delay is kept, and the characteristic roots decide. The samples include those nearest the edge of the "
    f"hypotheses, and none with a delay over {_LONGEST} times the fastest time scale."
)


def by_roots(trial: Trial, state: Existence, stable: bool) -> Check:
    """Whether the equilibrium is `stable`, or else unstable, at every point tried."""
    model, outcomes = state.model, []
    coordinates = {name: trial.hypotheses.put_in(symbol) for name, symbol in state.symbols.items()}
    for example in _examples(trial, state):
        values = {name: example.value(sp.Symbol(name)) for name in model.parameters}
        point = Equilibrium(model.at(**values), {x: example.value(at) for x, at in coordinates.items()})
        trial.hypotheses_met = True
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


def _examples(trial: Trial, state: Existence) -> Iterator[Decision]:
    """Values of the parameters and the coordinates that meet the hypotheses.

    The prover solves each equation that is linear in some symbol. The rest are solved for the coordinates.
    """
    needed = (Sign(sp.Symbol(name), ANY) for name in state.model.parameters)
    causal = (Sign(delay, NON_NEGATIVE) for delay in state.model.system.delays)
    problem = trial.prover.problem(every([trial.hypotheses.condition, *needed, *causal]), TRUE)
    equations = equations_in(problem.known)
    unknowns = [name for name in names_in(*equations) if sp.Symbol(name) in state.symbols.values()]
    inequalities = every(part for part in conjuncts(problem.known) if not equations_in(part))
    drawn = every(p for p in conjuncts(problem.known) if set(unknowns).isdisjoint(names_in(*formulas_in(p))))
    samples, count = trial.prover.admitted(drawn, problem.free)

    # A hypothesis that is a little too weak fails only near its edge.
    margins = np.abs(relative_residuals(formulas_in(drawn), samples)).min(axis=0, initial=1)
    nearest = np.argsort(np.broadcast_to(margins, count), kind="stable")[:_TRIED]
    for index in dict.fromkeys(chain(range(count)[:_TRIED], nearest)):
        given = row(samples, index, _DIGITS)
        values = {name: float(value) for name, value in given.items() if name not in unknowns}
        roots = [root.values for root in solve(equations, values, positive=unknowns)] if unknowns else [{}]
        for root in roots:
            point = given | {name: sp.Rational(value) for name, value in root.items()}
            if truth_at(inequalities, point):
                yield Decision("refuted", exact=point, values=problem.values)
