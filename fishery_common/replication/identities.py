"""Checks of printed formulas, for all values of their symbols.

Every symbol is positive unless it is named in `signed`. `assuming` lists hypotheses as a paper prints them, `given`
maps symbols to formulas that replace them, and further keywords define abbreviations. Their order is immaterial.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from ..algebra.expressions import Definitions, Formula
from ..algebra.notation.typesetting import as_typed
from ..algebra.prover.conditions import ANY, ZERO, Sign, parts_of, real
from ..algebra.prover.decision import Decision
from ..algebra.rational import Ratios, TooLargeError, is_zero, simplified
from ..model import Model
from ..text.names import symbol_latex
from .checking.judging import NOT_ABOUT_THE_DELAY, Trial, described, proved, refuted
from .checking.premises import Assuming, Hypotheses, NameList, Relations, read
from .hypotheses import Existence
from .verdicts import Check

_MOST_TERMS_FACTORED = 300  # A longer formula is not read anyway.
_ROUND_OFF = 1e-9  # The part by which a long computation in floats may be off.
_E = sp.Symbol("e")
_WAVES = (sp.exp, sp.sin, sp.cos)


def formula(
    printed: Formula,
    derived: Formula,
    given: Relations = None,
    /,
    *,
    assuming: Assuming = (),
    signed: NameList = (),
    **where: Formula,
) -> Check:
    """Whether a printed formula equals the derived one, wherever the hypotheses hold.

    Parameters
    ----------
    printed : str, float or sympy.Expr
        The formula as the paper has it. It is shown in the order in which it is typed.
    derived : str, float or sympy.Expr
        What the equations give. If a delay was left out of it, as by `jacobian`, the check says so.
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
        If they differ, it has both formulas, their difference and a `point` that shows it.

    Raises
    ------
    ValueError
        If a text cannot be read or has two readings, or the hypotheses cannot hold.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x/K) - q*E*x"}, {"r": 1, "K": 100, "q": 0.5, "E": 0.4})
    >>> stock = fc.isolate(model.rates["x"], "x")
    >>> fc.formula("K(1 - qE/r)", stock).verdict
    'reproduced'
    >>> fc.formula("K(1 - qE)", stock).verdict
    'contradicted'
    """
    trial = Trial(read([printed, derived], given, where, assuming, signed))
    theirs, ours = trial.hypotheses.formulas
    check = with_printed(identity(trial, theirs, ours), printed, where, trial.hypotheses)
    # A delay that is a number has no name, and shows only in a factor such as exp(-2*z).
    if any(d.is_number for d in trial.hypotheses.meanings.delays) and theirs.atoms(*_WAVES) - ours.atoms(
        *_WAVES
    ):
        check = trial.withheld(check, NOT_ABOUT_THE_DELAY)
    return trial.concluded(check, [theirs, ours])


def solves(
    printed: Definitions,
    equations: Model | Iterable[Formula],
    /,
    *,
    assuming: Assuming = (),
    signed: NameList = (),
    **where: Formula,
) -> Check:
    """Whether printed formulas for some symbols solve some equations.

    Parameters
    ----------
    printed : mapping of str to formula
        Each symbol's formula as the paper has it. One may use the others.
    equations : Model, formula or iterable of formulas
        The sides that must vanish. Of a model these are its rates, and text is read in its names.
    assuming : hypothesis or iterable of them, optional
        Comparisons as a paper prints them, such as "c >= e", and results of `equilibrium_of`.
    signed : str or iterable of str, optional
        The symbols that may take any sign. The others are positive, unless a hypothesis such as "E >= 0" admits more.
    **where : formula
        Abbreviations, which may use each other in any order.

    Returns
    -------
    Check
        If it is contradicted, it names the first equation that fails. It does not say that the solution is positive.

    Raises
    ------
    ValueError
        As `formula` does; and if a symbol is defined twice, is not in the equations, or is in its own formula.

    Examples
    --------
    >>> model = fc.Model({"x": "x*(r - a*x - b*y)", "y": "y*(c*x - d)"}, dict.fromkeys("rabcd", 1))
    >>> fc.solves({"x": "d/c", "y": "(r - ax)/b"}, model).verdict
    'reproduced'
    """
    about = []
    if isinstance(equations, Model):
        about = [Existence(equations, {}, {name: sp.Symbol(name) for name in equations.variables})]
        sides: dict[str, Formula] = {f"The rate of {name}": rate for name, rate in equations.rates.items()}
    else:
        several = [equations] if isinstance(equations, str | sp.Expr) else equations
        sides = {f"Tested equation {i}": equation for i, equation in enumerate(several, start=1)}
    if not printed or not sides or set(printed) & set(where):
        raise ValueError("Give some printed formulas and some equations, and define no symbol twice.")
    trial = Trial(read(list(sides.values()), None, {**where, **printed}, assuming, signed, about))
    hypotheses, meanings = trial.hypotheses, trial.hypotheses.meanings
    for key, value in printed.items():
        if not any(meanings[side].has(meanings[key]) for side in sides.values()):
            raise ValueError(f"{key!r} does not occur in the equations.")
        if meanings[value].has(meanings[key]):
            raise ValueError(f"The formula for {key} has {key} in it; check it with formula(...) instead.")

    check = _vanishing(trial, dict(zip(sides, hypotheses.formulas, strict=True)))
    text = ", ".join(f"{key} = {' '.join(str(value).split())}" for key, value in printed.items())
    latex = {"printed": _equalities(printed, hypotheses)} | _where(printed.values(), where, hypotheses)
    return trial.concluded(replace(check, printed=text, latex=latex), hypotheses.formulas)


def _vanishing(trial: Trial, residuals: Mapping[str, sp.Expr]) -> Check:
    weakest = proved("a solution")
    for label, residual in residuals.items():
        check = identity(trial, residual, sp.S.Zero, describe=False)
        if check.verdict == "contradicted":
            return replace(check, computed=f"{label} does not vanish")
        if check.evidence != "symbolic" and weakest.verdict == "reproduced":
            weakest = check
    return weakest


def identity(trial: Trial, theirs: sp.Expr, ours: sp.Expr, describe: bool = True) -> Check:
    """Whether the two are equal under the hypotheses. If not, `describe` sets them side by side."""
    if any(side.has(sp.nan, sp.zoo) for side in (theirs, ours)):
        raise ValueError("A formula divides by zero once the definitions are put in.")
    difference = (theirs - ours).xreplace(trial.hypotheses.given)
    if _cancels(difference):
        return proved("identical")
    # Both sides must have a value at a counter-example, even where their difference cancels.
    decision = trial.decide(Sign(theirs - ours, ZERO), Sign(theirs, ANY), Sign(ours, ANY))
    if decision.outcome == "refuted":
        if _E in theirs.free_symbols ^ ours.free_symbols and _cancels(difference.xreplace({_E: sp.E})):
            raise ValueError("The formulas agree if e is 2.718…, but alone it is a name here; write exp(1).")
        gap, size = decision.value(theirs - ours), decision.value(theirs) or 1
        if trial.hypotheses.meanings.rounded and abs(gap / size) < _ROUND_OFF:
            return trial.undetermined("They differ by no more than the round-off of a floating-point number.")
        return (
            _mismatch(trial, decision, theirs, ours)
            if describe
            else trial.check(decision, f"It is {gap:.5g}")
        )
    for one, other in ((theirs, ours), (ours, theirs)):
        if doubt := trial.doubt(real(one), "One form is not real where the other is.", *real(other)):
            return doubt
    if (
        decision.outcome != "proved"
    ):  # SymPy splits powers and logarithms only of what it knows to be positive.
        symbols = (symbol for symbol in difference.free_symbols if symbol.name not in trial.hypotheses.ranges)
        if _cancels(
            difference.xreplace({symbol: sp.Symbol(symbol.name, positive=True) for symbol in symbols})
        ):
            return proved("identical")
    computed = {"proved": "identical", "sampled": "equal at every sample"}.get(decision.outcome)
    return replace(trial.check(decision), computed=computed)


def _cancels(difference: sp.Expr) -> bool:
    with suppress(TooLargeError, ZeroDivisionError):
        return is_zero(difference)
    return False


def _mismatch(trial: Trial, decision: Decision, theirs: sp.Expr, ours: sp.Expr) -> Check:
    left, right = (f"{decision.value(side):.5g}" for side in (theirs, ours))
    witness = f"At {described(decision)} the printed form gives {left}, the derived {right}"
    witness += f", a difference of {decision.value(theirs - ours):.3g}." if left == right else "."
    given = trial.hypotheses.given
    # A relation may reduce the derived side to the very symbol that is being solved for.
    best = min(ours, _tidied(ours.xreplace(given)), key=lambda form: (form.is_Symbol, _length(form)))
    difference = _tidied((theirs - ours).xreplace(given))
    latex = {"computed": as_typed(best), "difference": as_typed(difference)}
    return replace(refuted(decision, str(best), witness), latex=latex)


def _tidied(form: sp.Expr) -> sp.Expr:
    with suppress(TooLargeError):
        if sum(map(len, Ratios.of([form]).ratios[0])) <= _MOST_TERMS_FACTORED:
            return simplified(form)
    return form


def _length(form: sp.Expr) -> int:
    """A part that recurs counts once, since a reader takes it in once."""
    return sum(len(part.args) for part in parts_of(form))


def with_printed(check: Check, printed: Formula, where: Definitions, hypotheses: Hypotheses) -> Check:
    """The check with the formula as it was typed, and its abbreviations."""
    latex = (
        {"printed": as_typed(printed, hypotheses.meanings.names)}
        | check.latex
        | _where([printed], where, hypotheses)
    )
    return replace(check, printed=" ".join(str(printed).split()), latex=latex)


def _where(printed: Iterable[Formula], where: Definitions, hypotheses: Hypotheses) -> dict[str, str]:
    """The definitions that the printed formulas use, directly or through each other, as an entry of `latex`."""
    used: dict[str, Formula] = {}
    pending, meanings = list(printed), hypotheses.meanings
    while pending:
        text = meanings[pending.pop(0)]
        new = {key: value for key, value in where.items() if key not in used and text.has(meanings[key])}
        used |= new
        pending += new.values()
    return {"where": _equalities(used, hypotheses)} if used else {}


def _equalities(values: Definitions, hypotheses: Hypotheses) -> str:
    rows = (
        f"{symbol_latex(key)} = {as_typed(value, hypotheses.meanings.names)}" for key, value in values.items()
    )
    return r",\quad ".join(rows)
