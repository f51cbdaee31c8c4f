"""Checks of signs, for all values of their symbols. They take hypotheses as the checks of formulas do."""

import sympy as sp

from ..algebra.expressions import Formula
from ..algebra.prover.conditions import NON_POSITIVE, POSITIVE, ZERO, Sign, Signs, real
from .checking.judging import Trial, proved
from .checking.premises import Assuming, Names, Relations, read
from .identities import identity, with_printed
from .verdicts import Check, all_of

_NOT_REAL = "A root, a power or a logarithm is not real everywhere; add a hypothesis on its base."


def positive(
    quantity: Formula,
    given: Relations = None,
    /,
    *,
    assuming: Assuming = (),
    signed: Names = (),
    **where: Formula,
) -> Check:
    """Whether a quantity is real and positive wherever the hypotheses hold."""
    trial = Trial(read([quantity], given, where, assuming, signed))
    (value,) = trial.hypotheses.formulas
    return trial.concluded(signed_as(trial, value, POSITIVE), [value])


def signed_as(trial: Trial, value: sp.Expr, allowed: Signs) -> Check:
    """Whether the value is always real and has an allowed sign."""
    if 0 not in allowed and trial.prover.signs(value.xreplace(trial.hypotheses.given)) == ZERO:
        return _identically_zero()
    decision = trial.decide(Sign(value, allowed))
    if decision.outcome == "refuted":
        return trial.check(decision, f"It is {decision.value(value):.5g}")
    return trial.doubt(real(value), _NOT_REAL) or trial.check(decision)


def _identically_zero() -> Check:
    return Check("contradicted", "symbolic", None, "identically zero")


def decreasing(
    rate: Formula,
    form: Formula,
    given: Relations = None,
    /,
    *,
    assuming: Assuming = (),
    signed: Names = (),
    **where: Formula,
) -> Check:
    """Whether dV/dt equals `form`, which is never positive and not zero throughout.

    This is one step of a proof. `globally_stable` decides the whole theorem.
    """
    trial = Trial(read([rate, form], given, where, assuming, signed))
    derived, value = trial.hypotheses.formulas
    equal = with_printed(identity(trial, value, derived), form, where, trial.hypotheses)
    return trial.concluded(all_of({"dV/dt": equal, "sign": _falls(trial, value)}), [derived, value])


def _falls(trial: Trial, value: sp.Expr) -> Check:
    if all(trial.prover.signs(term) <= NON_POSITIVE for term in sp.Add.make_args(value)):
        check = trial.doubt(real(value), _NOT_REAL) or proved("no term can be positive")
    else:
        check = signed_as(trial, value, NON_POSITIVE)
    if check.verdict != "reproduced":
        return check
    flat = trial.decide(Sign(value, ZERO)).outcome
    if flat == "proved":
        return _identically_zero()
    return check if flat == "refuted" else trial.undetermined("It may be zero throughout.")
