"""Theorems on global stability, from a model and a Lyapunov function as a paper gives them."""

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from ..algebra.expressions import Formula, expression
from ..algebra.notation.typesetting import as_typed
from ..algebra.prover.conditions import substituted
from ..dynamics.symbolic import volterra_term
from ..model import Model
from ..text.inputs import known_keys
from ..text.names import symbol_latex
from .checking.judging import Trial
from .checking.lyapunov import LyapunovProof
from .checking.premises import Assuming, Names, Relations, listed, read
from .hypotheses import Existence, equilibrium_of
from .linear import other_names, require_model_names, undelayed, zero_delays
from .verdicts import Check, all_of


def globally_stable(
    model: Model,
    function: Mapping[str, Formula] | Formula,
    *,
    at: Relations = None,
    assuming: Assuming = (),
    signed: Names = (),
) -> Check:
    """Whether a Lyapunov function proves that an equilibrium attracts every positive start, without delay.

    `function` is V as a formula in x and x_star, or the weights w of Σ w·(x - x* - x*·log(x/x*)), in which a term
    is w·x where x* = 0. x_bar may stand for x_star. `at` and `assuming` are as in `locally_stable`. A V that fails
    refutes nothing, so the verdict is reproduced or undetermined.
    """
    state = equilibrium_of(model, at, star=True)
    weights = known_keys(function, model.variables, "variable") if isinstance(function, Mapping) else None
    typed = [function] if weights is None else list(weights.values())
    aliases = other_names(state)
    hypotheses = read(typed, None, aliases | zero_delays(model), [state, *listed(assuming)], signed)
    stars = list(map(str, state.symbols.values()))
    if free := set(hypotheses.ranges) & {*model.variables, *stars}:
        raise ValueError(f"{min(free)} is positive in this theorem; for a boundary equilibrium, use at=.")

    rest = {sp.Symbol(name): hypotheses.put_in(star) for name, star in state.symbols.items()}
    rates = {sp.Symbol(name): hypotheses.put_in(rate) for name, rate in model.rates.items()}
    # A hypothesis is about the equilibrium and a weight is a constant, so there x can only mean x*.
    trial = Trial(replace(hypotheses, condition=substituted(hypotheses.condition, rest)))
    require_model_names(trial, model, [*aliases, *stars])
    if weights is None:
        (lyapunov,) = hypotheses.formulas
    else:
        weighted = zip(map(sp.Symbol, weights), hypotheses.formulas, strict=True)
        lyapunov = sp.Add(*(w.xreplace(rest) * volterra_term(x, rest[x]) for x, w in weighted))

    steps = LyapunovProof(trial, rates, rest, lyapunov).steps()
    first = next(iter(steps))
    latex = _typeset(state, function if weights is None else weights, hypotheses.meanings.names)
    steps[first] = replace(steps[first], latex={"function": f"V = {latex}"})
    return undelayed(trial, all_of(steps), [], bool(model.system.lags))


def _typeset(state: Existence, function: Mapping[str, Formula] | Formula, names: list[str]) -> str:
    if not isinstance(function, Mapping):
        return as_typed(function, names)

    def factor(formula: Formula) -> str:
        latex = as_typed(formula, names)
        return rf"\left({latex}\right)" if expression(formula).is_Add else latex

    barred = any(f"{name}_bar" in {*names} - {*state.model.names} for name in function)
    terms = []
    for name, weight in function.items():
        rest = sp.Symbol(f"{name}_bar") if barred else state.symbols[name]
        x, star = symbol_latex(name), factor(state.at.get(name, rest))
        term = x if star == "0" else rf"\left({x} - {star} - {star} \ln\frac{{{x}}}{{{star}}}\right)"
        terms.append(term if factor(weight) == "1" else rf"{factor(weight)}\,{term}")
    return " + ".join(terms)
