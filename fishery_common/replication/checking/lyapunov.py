"""The three steps of a proof by a Lyapunov function: V is proper, V never rises, and LaSalle's."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import sympy as sp

from ...algebra.expressions import JUMPS, Solved, derivative
from ...algebra.prover.budget import PART
from ...algebra.prover.conditions import (
    NEGATIVE,
    NON_NEGATIVE,
    NON_POSITIVE,
    NON_ZERO,
    POSITIVE,
    TRUE,
    ZERO,
    Sign,
    every,
    finite,
    parts_of,
    real,
    smooth,
    some,
)
from ...algebra.rational import TooLargeError, simplified
from ...dynamics.symbolic import characteristic_coefficients, coupled, per_head
from ..verdicts import Check
from .judging import Trial, proved

_ONLY_V = "That refutes this V, not the theorem."


class LyapunovProof:
    """The `function` V for the flow with these `rates`, about the equilibrium `rest`."""

    def __init__(self, trial: Trial, rates: Solved, rest: Solved, function: sp.Expr) -> None:
        self.trial, self.rates, self.rest, self.function = trial, rates, rest, function
        self.vanishing: list[sp.Expr] = []  # Never positive, and zero wherever dV/dt is.

    def steps(self) -> dict[str, Check]:
        """Each step's check, as far as the first that fails."""
        checks = {}
        for label, step in (
            ("V is a proper Lyapunov function", lambda: self._irregular() or self._proper()),
            ("V never rises", self._never_rises),
            ("only the equilibrium keeps V constant", self._lasalle),
        ):
            try:
                checks[label] = step()
            except TooLargeError:
                self.trial.budget.ran_out = True
                checks[label] = self.trial.undetermined()
            if checks[label].verdict != "reproduced":
                break
        return checks

    @cached_property
    def gradient(self) -> Solved:
        return {x: simplified(derivative(self.function, x.name)) for x in self.rates}

    def _irregular(self) -> Check | None:
        """A doubt, unless the flow and V are smooth enough throughout the domain, and no solution leaves it."""
        if list(smooth(self.function)) or any(rate.has(sp.Piecewise, *JUMPS) for rate in self.rates.values()):
            return self.trial.undetermined("V must be smooth and the rates continuous.")
        # Where V does not keep solutions away from a face of the orthant, that face is part of the domain.
        faces = [x for x in self.rates if not self._is_barrier(x)]
        self.trial.widen({x.name: NON_NEGATIVE for x in faces})
        formulas = [self.function, *self.rates.values()]
        slopes = [derivative(formula, x.name) for formula in formulas for x in self.rates]
        inward = (Sign(self.rates[x].xreplace({x: sp.S.Zero}), NON_NEGATIVE) for x in faces)
        return self._undefined([*formulas, *slopes]) or self.trial.doubt(
            inward, "Solutions can leave the orthant."
        )

    def _is_barrier(self, x: sp.Symbol) -> bool:
        """Whether V grows at least like -log(x) as x falls to zero."""
        if self.rest[x] == 0:
            return False
        scaled = simplified(x * self.gradient[x])
        if not (edge := scaled.xreplace({x: sp.S.Zero})).has(*self.rates, sp.zoo, sp.nan):
            return self.trial.proves(Sign(edge, NEGATIVE))
        alone = not scaled.has(*(other for other in self.rates if other != x))
        return alone and self.trial.proves(Sign(derivative(scaled, x.name), POSITIVE))

    def _undefined(self, formulas: list[sp.Expr]) -> Check | None:
        problem = "V or a rate is not real, finite and smooth throughout the orthant."
        return self.trial.doubt([*real(*formulas), *finite(*formulas)], problem)

    def _proper(self) -> Check:
        """V rises along every ray from the equilibrium, and being convex it rises without bound.

        Each group of variables that V couples is taken alone. For a single one, convex in log x is enough.
        """
        xs = list(self.rates)
        hessian = sp.Matrix([[simplified(derivative(self.gradient[x], y.name)) for y in xs] for x in xs])
        for rows in coupled(hessian):
            group = [xs[i] for i in rows]
            away = some(Sign(x - self.rest[x], NON_ZERO) for x in group)
            outward = simplified(sp.Add(*((x - self.rest[x]) * self.gradient[x] for x in group)))
            flat = f"V does not rise away from the equilibrium in {', '.join(map(str, group))}. {_ONLY_V}"
            if doubt := self.trial.doubt([Sign(outward, POSITIVE)], flat, away):
                return doubt
            if len(group) == 1 and self._convex_in_logarithm(*group):
                continue
            minors = characteristic_coefficients(-hessian.extract(rows, rows))
            bounded = f"V is not convex, so it may be bounded. {_ONLY_V}"
            if doubt := self.trial.doubt((Sign(minor, NON_NEGATIVE) for minor in minors), bounded):
                return doubt
        return proved("least at the equilibrium, and unbounded")

    def _convex_in_logarithm(self, x: sp.Symbol) -> bool:
        bend = derivative(x * self.gradient[x], x.name)
        return self.trial.proves(Sign(bend, NON_NEGATIVE), Sign(x - self.rest[x], POSITIVE))

    def _never_rises(self) -> Check:
        terms = []
        for x, rate in self.rates.items():
            # Taking off the rate per head at the equilibrium, which is zero, makes the constant terms cancel.
            at_rest = 0 if self.rest[x] == 0 else per_head(rate, x).xreplace(self.rest)
            terms.append(self.gradient[x] * (rate - x * at_rest))
        change = sp.Add(*terms)
        for way in self.trial.prover.rewritings(self.trial.hypotheses.condition, change):
            if (pieces := self._pieces(change.xreplace(way))) is not None:
                self.vanishing = pieces
                return proved("a sum of terms that are never positive")
        self.vanishing = [change]
        decision = self.trial.decide(Sign(change, NON_POSITIVE))
        if decision.outcome == "refuted":
            return self.trial.obstacle(decision, f"V can rise. {_ONLY_V}")
        return self.trial.check(decision)

    def _pieces(self, change: sp.Expr) -> list[sp.Expr] | None:
        """Write x as u·x*, and sort dV/dt by its other symbols. The pieces, if none of them can be positive."""
        prover = self.trial.prover
        scaled = [x for x, star in self.rest.items() if star != 0]
        form = self.trial.budget.ratio(change.xreplace({x: x * self.rest[x] for x in scaled}))
        top, bottom = form.ratios[0]
        side = prover.signs(form.factored(bottom))
        if side not in (POSITIVE, NEGATIVE):
            return None
        constants = [i for i, generator in enumerate(form.generators) if not generator.has(*self.rates)]
        groups: defaultdict[tuple[int, ...], dict[tuple[int, ...], object]] = defaultdict(dict)
        for exponents, coefficient in top.terms():
            groups[tuple(exponents[i] for i in constants)][exponents] = max(side) * coefficient
        pieces = []
        for terms in sorted(groups.values(), key=len):
            piece = form.factored(top.context().from_dict(terms))
            if prover.decide(TRUE, Sign(piece, NON_POSITIVE), sample=False).outcome != "proved":
                return None
            pieces.append(piece.xreplace({x: x / self.rest[x] for x in scaled}).xreplace(prover.margins))
        return pieces

    def _lasalle(self) -> Check:
        """A solution on which V is constant keeps the vanishing formulas at zero, and so their derivatives too."""
        kinked = list(smooth(*self.rates.values()))  # Then there are no derivatives to take.
        newest = self.vanishing if kinked else [zero for f in self.vanishing for zero in self._zeros(f)]
        known: list[Sign] = []
        arrived = every(Sign(x - star, ZERO) for x, star in self.rest.items())
        for order in range(1 if kinked else len(self.rates) + 1):
            if order:
                newest = [self._along(formula) for formula in dict.fromkeys(newest)]
            if self._undefined(newest):
                break
            known += [Sign(formula, ZERO) for formula in newest]
            if (decision := self.trial.decide(arrived, *known, sample=False)).outcome == "proved":
                return self.trial.check(decision)
        return self.trial.undetermined(
            f"V may stay constant along other solutions, as round a centre. {_ONLY_V}"
        )

    def _along(self, formula: sp.Expr) -> sp.Expr:
        """The derivative along solutions."""
        self.trial.budget.spend(10 * PART * len(self.rates) * len(parts_of(formula)))
        return sp.Add(*(derivative(formula, x.name) * rate for x, rate in self.rates.items()))

    def _zeros(self, formula: sp.Expr) -> Iterator[sp.Expr]:
        """Simpler formulas that vanish with this one, which is never positive."""
        factors = sp.Mul.make_args(sp.numer(simplified(formula)))
        powers = [factor.as_base_exp() if factor.is_Pow else (factor, 1) for factor in factors]
        powers = [(base, exponent) for base, exponent in powers if 0 in self.trial.prover.signs(base)]
        yield sp.Mul(*(base for base, _ in powers))
        if any(exponent % 2 and not base.is_Symbol for base, exponent in powers):
            # Its zeros are maxima, so its gradient vanishes too, and that has a derivative worth taking.
            yield from (x * derivative(formula, x.name) for x in self.rates)
