"""Theorems on local stability, by the conditions of Routh and Hurwitz."""

from __future__ import annotations

import numpy as np
import sympy as sp

from ..algebra.expressions import Expressions, derivative
from ..algebra.prover.conditions import (
    NON_NEGATIVE,
    POSITIVE,
    Condition,
    Sign,
    every,
    finite,
    mapped,
    negated,
    real,
    smooth,
)
from ..dynamics.symbolic import (
    characteristic_coefficients,
    coupled,
    hurwitz_conditions,
    per_head,
)
from ..model import Model
from .checking.delays import by_roots
from .checking.judging import Trial, described
from .checking.premises import Assuming, NameList, Relations, about_model, read
from .hypotheses import equilibrium_of
from .proofs import signed_as
from .verdicts import Check, all_of

MOST_COUPLED = 6  # The terms of a Hurwitz determinant grow faster than the factorial of this.
_LARGEST_PRINTED = 3  # Up to this size, papers give the conditions of the whole matrix, not of its blocks.
_TOO_MANY = (
    f"More than {MOST_COUPLED} variables are coupled, and the search for a proof would run out of its budget."
)


def routh_hurwitz(
    jacobian: sp.Matrix, given: Relations = None, *, assuming: Assuming = (), signed: NameList = ()
) -> Check:
    """Whether every eigenvalue of a matrix has a negative real part, wherever the hypotheses hold.

    This is one step of a proof. `locally_stable` decides the whole theorem.

    Parameters
    ----------
    jacobian : sympy.Matrix, or nested lists of formulas
        A square matrix, in which at most six rows are coupled.
    given : mapping of str to formula, optional
        Relations that replace symbols, as from `at_equilibrium`. Each also says that its value is positive, unless it
        sets a number or the symbol is `signed`.
    assuming : hypothesis or iterable of them, optional
        Comparisons as a paper prints them, such as "c >= e", and results of `equilibrium_of`.
    signed : str or iterable of str, optional
        The symbols that may take any sign. The others are positive, unless a hypothesis such as "E >= 0" admits more.

    Returns
    -------
    Check
        With a part for each of the conditions of Routh and Hurwitz.

    Raises
    ------
    ValueError
        If the matrix is not square, a text cannot be read, or the hypotheses cannot hold.

    Examples
    --------
    >>> list(fc.routh_hurwitz([["-a", "-b"], ["c", 0]]).parts)
    ['a1 > 0', 'a2 > 0']
    """
    typed = np.array(jacobian, dtype=object)  # SymPy's own matrix would evaluate text, and take E for 2.718….
    if typed.ndim != 2 or not typed.size or len(typed) != len(typed.T):
        raise ValueError(f"The Jacobian must be a square matrix, not {jacobian!r:.60}.")
    trial = Trial(read(list(typed.flat), given, None, assuming, signed))
    entries = trial.hypotheses.formulas
    conditions = _hurwitz(sp.Matrix(*typed.shape, entries), split=len(typed) > _LARGEST_PRINTED)
    parts = {f"{name} > 0": signed_as(trial, value, POSITIVE) for name, value in conditions.items()}
    return trial.concluded(all_of(parts or trial.undetermined(_TOO_MANY)), entries)


def locally_stable(
    model: Model, *, at: Relations = None, assuming: Assuming = (), signed: NameList = ()
) -> Check:
    """Whether every interior equilibrium, or the one `at` a place, is locally asymptotically stable.

    A delay that is only a lag is left out, and the check says so. One that a hypothesis names, or a coefficient such as
    exp(-g*tau), is kept: the characteristic roots then decide, at seeded samples. "tau = 0" always asks for no delay.

    Parameters
    ----------
    model : Model
        The equations. The values of its parameters play no part.
    at : mapping of str to formula, optional
        Coordinates of the equilibrium, such as {"y": 0}. The variables that it leaves out are positive.
    assuming : hypothesis or iterable of them, optional
        Comparisons in the model's names, such as "q*E < r". A variable, also written x^*, x_bar or X, stands for its
        coordinate at the equilibrium.
    signed : str or iterable of str, optional
        The symbols that may take any sign. The others are positive, unless a hypothesis such as "E >= 0" admits more.

    Returns
    -------
    Check
        Contradicted only at a `point` that is unstable. A root on the imaginary axis leaves it undetermined.

    Raises
    ------
    ValueError
        If a name is not the model's, `at` is no equilibrium, the model depends on t, or the hypotheses cannot hold.

    Examples
    --------
    >>> delayed = fc.Model({"x": "r*x*(1 - x(t - tau)/K)"}, {"r": 1, "K": 100, "tau": 1})
    >>> fc.locally_stable(delayed).assuming
    ['the equilibrium exists', 'no delay']
    >>> fc.locally_stable(delayed, assuming=["r*tau < 3"]).verdict
    'contradicted'
    """
    return _linearised(model, at, assuming, signed, stable=True)


def unstable(model: Model, *, at: Relations = None, assuming: Assuming = (), signed: NameList = ()) -> Check:
    """Whether every interior equilibrium, or the one `at` a place, has a root with a positive real part.

    A delay is left out or kept as in `locally_stable`.

    Parameters
    ----------
    model : Model
        The equations. The values of its parameters play no part.
    at : mapping of str to formula, optional
        Coordinates of the equilibrium, such as {"y": 0}. The variables that it leaves out are positive.
    assuming : hypothesis or iterable of them, optional
        Comparisons in the model's names, such as "q*E < r". A variable, also written x^*, x_bar or X, stands for its
        coordinate at the equilibrium.
    signed : str or iterable of str, optional
        The symbols that may take any sign. The others are positive, unless a hypothesis such as "E >= 0" admits more.

    Returns
    -------
    Check
        Contradicted only at a `point` that is stable. A root on the imaginary axis leaves it undetermined.

    Raises
    ------
    ValueError
        If a name is not the model's, `at` is no equilibrium, the model depends on t, or the hypotheses cannot hold.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x/K) - q*E*x"}, {"r": 1, "K": 100, "q": 0.5, "E": 0.4})
    >>> fc.unstable(model, at={"x": 0}, assuming=["qE < r"]).verdict
    'reproduced'
    """
    return _linearised(model, at, assuming, signed, stable=False)


def _linearised(model: Model, at: Relations, assuming: Assuming, signed: NameList, stable: bool) -> Check:
    state = equilibrium_of(model, at)
    trial = Trial(about_model([], state, assuming, signed))
    if trial.keeps(model.system.delays, *model.system.rates):
        return trial.concluded(by_roots(trial, state, stable))
    put_in, size = trial.hypotheses.put_in, len(model.variables)
    present = set(model.variables) - {*state.at, *trial.hypotheses.ranges}
    entries = [put_in(_slope(model, x, y, x in present)) for x in model.variables for y in model.variables]
    values = list(_hurwitz(sp.Matrix(size, size, entries)).values())
    switches = (mapped(sign, put_in) for sign in smooth(*model.rates.values()))
    differentiable = [*real(*entries), *finite(*entries), *switches]
    check = _by_signs(trial, values, differentiable, stable) if values else trial.undetermined(_TOO_MANY)
    return trial.concluded(check, undelayed=model.system.lags)


def _by_signs(trial: Trial, values: list[sp.Expr], differentiable: list[Condition], stable: bool) -> Check:
    """All the values positive means stable, and one negative means unstable. Between them linearising cannot tell."""
    attracts = every(Sign(value, POSITIVE) for value in values)
    repels = negated(every(Sign(value, NON_NEGATIVE) for value in values))
    goals = [Sign(value, POSITIVE) for value in values] if stable else [repels]
    decisions = []
    for goal in goals:
        decisions.append(trial.decide(goal, *differentiable))
        if decisions[-1].outcome == "refuted":
            break
    if all(decision.outcome in ("proved", "sampled") for decision in decisions):
        weakest = max(decisions, key=lambda decision: (decision.outcome, "z3" in decision.method))
        return trial.doubt(
            differentiable, "The rates have no derivative at some equilibrium."
        ) or trial.check(weakest)
    # That point may only be on the edge, so look for one that is strictly on the other side.
    nearest_first = [values[len(decisions) - 1], *values]
    for side in (Sign(v, NON_NEGATIVE) for v in nearest_first) if stable else [negated(attracts)]:
        if (opposite := trial.decide(side, *differentiable)).outcome == "refuted":
            return trial.check(opposite, "It is unstable" if stable else "It is stable")
    if decisions[-1].outcome == "refuted":
        return trial.undetermined(f"Linearising cannot decide the case {described(decisions[-1])}.")
    return trial.undetermined()


def _slope(model: Model, row: str, column: str, present: bool) -> sp.Expr:
    """An entry of the Jacobian at rest. On the diagonal it is taken per head, as papers do, which shows its sign."""
    rate = model.rates[row]
    if row == column and present:
        x = sp.Symbol(row)
        return x * derivative(per_head(rate, x), row)
    return derivative(rate, column)


def _hurwitz(matrix: sp.Matrix, split: bool = True) -> Expressions:
    """The conditions for each block, whose eigenvalues are together the matrix's. None if a block is too large."""
    blocks = [matrix.extract(rows, rows) for rows in coupled(matrix)] if split else [matrix]
    if any(block.rows > MOST_COUPLED for block in blocks):
        return {}
    return {
        f"block {i}, {name}" if len(blocks) > 1 else name: value
        for i, block in enumerate(blocks, start=1)
        for name, value in hurwitz_conditions(characteristic_coefficients(block)).items()
    }
