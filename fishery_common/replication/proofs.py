"""Checks of signs, for all values of their symbols. They take hypotheses as the checks of formulas do."""

from __future__ import annotations

import sympy as sp

from ..algebra.expressions import Formula
from ..algebra.prover.conditions import NON_POSITIVE, POSITIVE, ZERO, Sign, Signs, real
from .checking.judging import Trial, proved
from .checking.premises import Assuming, NameList, Relations, read
from .identities import identity, with_printed
from .verdicts import Check, all_of

_NOT_REAL = "A root, a power or a logarithm is not real everywhere; add a hypothesis on its base."


def positive(
    quantity: Formula,
    given: Relations = None,
    /,
    *,
    assuming: Assuming = (),
    signed: NameList = (),
    **where: Formula,
) -> Check:
    """Whether a quantity is real and positive wherever the hypotheses hold.

    Parameters
    ----------
    quantity : str, float or sympy.Expr
        For an inequality, its greater side minus its lesser.
    given : mapping of str to formula, optional
        Relations that replace symbols, as from `at_equilibrium`. Each also says that its value is positive, unless it
        sets a number or the symbol is `signed`.
    assuming : hypothesis or iterable of them, optional
        Comparisons as a paper prints them, such as "c >= e", and results of `equilibrium_of`.
    signed : str or iterable of str, optional
        The symbols that may take any sign. The others are positive, unless a hypothesis such as "E >= 0" admits more.
    **where : formula
        Abbreviations, which may use each other in any order.

    Returns
    -------
    Check
        Its evidence is symbolic if it was proved, and sampled if it only held at seeded points.

    Raises
    ------
    ValueError
        If a text cannot be read or has two readings, or the hypotheses cannot hold.

    Examples
    --------
    >>> fc.positive("a*f + b*c - b*e", assuming=["c >= e"]).evidence
    'symbolic'
    >>> fc.positive("a*f + b*c - b*e").verdict
    'contradicted'
    """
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
    signed: NameList = (),
    **where: Formula,
) -> Check:
    """Whether dV/dt has a printed form, which is never positive and not zero throughout.

    This is one step of a proof. `globally_stable` decides the whole theorem.

    Parameters
    ----------
    rate : str or sympy.Expr
        The derivative, as from `orbital_derivative`.
    form : str or sympy.Expr
        What the paper says that it equals.
    given : mapping of str to formula, optional
        Relations that replace symbols, as from `at_equilibrium`. Each also says that its value is positive, unless it
        sets a number or the symbol is `signed`.
    assuming : hypothesis or iterable of them, optional
        Comparisons as a paper prints them, such as "c >= e", and results of `equilibrium_of`.
    signed : str or iterable of str, optional
        The symbols that may take any sign. The others are positive, unless a hypothesis such as "E >= 0" admits more.
    **where : formula
        Abbreviations, which may use each other in any order.

    Returns
    -------
    Check
        With the parts "dV/dt" and "sign".

    Raises
    ------
    ValueError
        If a text cannot be read or has two readings, or the hypotheses cannot hold.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x/K) - q*E*x"}, {"r": 1, "K": 100, "q": 0.5, "E": 0.4})
    >>> rate = fc.orbital_derivative(model, fc.volterra({"x": 1}, star=True))
    >>> fc.decreasing(rate, "-r/K*(x - x^*)^2", assuming=[fc.equilibrium_of(model, star=True)]).verdict
    'reproduced'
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
