"""Theorems on global stability, from a model and a Lyapunov function as a paper gives them."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

import sympy as sp

from ..algebra.expressions import Definitions, Formula
from ..algebra.notation.typesetting import as_typed
from ..algebra.prover.conditions import substituted
from ..dynamics.symbolic import volterra_term
from ..model import Model
from ..text.inputs import known_keys
from .checking.delays import by_roots
from .checking.judging import Trial
from .checking.lyapunov import LyapunovProof
from .checking.premises import Assuming, NameList, Relations, about_model
from .hypotheses import Existence, equilibrium_of
from .verdicts import Check, all_of

_DELAY_KEPT = (
    "The delay is in a hypothesis or a coefficient, so it is kept, and a function of the present state proves nothing "
    "about it. No sample was unstable. For the theorem without delay, assume that the delay is 0."
)


def globally_stable(
    model: Model,
    function: Definitions | Formula,
    *,
    at: Relations = None,
    assuming: Assuming = (),
    signed: NameList = (),
) -> Check:
    """Whether a Lyapunov function proves that an equilibrium attracts every positive start.

    A delay that is only a lag is left out, and the check says so. One that a hypothesis or a coefficient names is kept,
    unless it is assumed to be 0. Then nothing is proved, but a point where `locally_stable` fails refutes the theorem.

    Parameters
    ----------
    model : Model
        The equations. The values of its parameters play no part.
    function : formula, or mapping of str to formula
        V as a formula in x and x_star (or x_bar). Or the weights w of Σ w·(x - x* - x*·log(x/x*)), in which a term is
        w·x where x* = 0.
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
        With a part for each step of the proof. A V that fails refutes nothing, so it leaves the theorem undetermined.

    Raises
    ------
    ValueError
        If a name is not the model's, `at` is no equilibrium, the model depends on t, or the hypotheses cannot hold.

    Examples
    --------
    >>> model = fc.Model({"x": "x*(r - a*x - b*y)", "y": "y*(c*x - d)"}, dict.fromkeys("rabcd", 1))
    >>> check = fc.globally_stable(model, {"x": "c", "y": "b"})
    >>> check.verdict, check.evidence
    ('reproduced', 'symbolic')
    """
    state = equilibrium_of(model, at, star=True)
    weights = known_keys(function, model.variables, "variable") if isinstance(function, Mapping) else None
    typed = [function] if weights is None else list(weights.values())
    hypotheses = about_model(typed, state, assuming, signed)
    if free := set(hypotheses.ranges) & {*model.variables, *map(str, state.symbols.values())}:
        raise ValueError(f"{min(free)} is positive in this theorem; for a boundary equilibrium, use at=.")

    rest = {sp.Symbol(name): hypotheses.put_in(star) for name, star in state.symbols.items()}
    rates = {sp.Symbol(name): hypotheses.put_in(rate) for name, rate in model.rates.items()}
    # A hypothesis is about the equilibrium and a weight is a constant, so there x can only mean x*.
    trial = Trial(replace(hypotheses, condition=substituted(hypotheses.condition, rest)))
    if trial.keeps(model.system.delays, *model.system.rates):
        local = by_roots(trial, state, stable=True)
        return trial.concluded(local if local.verdict == "contradicted" else trial.undetermined(_DELAY_KEPT))
    if weights is None:
        (lyapunov,) = hypotheses.formulas
    else:
        weighted = zip(map(sp.Symbol, weights), hypotheses.formulas, strict=True)
        lyapunov = sp.Add(*(w.xreplace(rest) * volterra_term(x, rest[x]) for x, w in weighted))

    steps = LyapunovProof(trial, rates, rest, lyapunov).steps()
    first = next(iter(steps))
    names = hypotheses.meanings
    latex = as_typed(typed[0] if weights is None else _as_printed(state, weights, names.typed), names.names)
    steps[first] = replace(steps[first], latex={"function": f"V = {latex}"})
    return trial.concluded(all_of(steps), undelayed=model.system.lags)


def _as_printed(state: Existence, weights: Definitions, typed: Collection[str]) -> str:
    """The function with these weights, as a paper would type it."""
    barred = any(f"{x}_bar" in {*typed} - {*state.model.names} for x in weights)
    terms = []
    for x, weight in weights.items():
        star = state.at.get(x, f"{x}_bar" if barred else state.symbols[x])
        term = x if str(star) == "0" else f"({x} - ({star}) - ({star})*ln({x}/({star})))"
        terms.append(term if str(weight) == "1" else f"({weight})*{term}")
    return " + ".join(terms)
