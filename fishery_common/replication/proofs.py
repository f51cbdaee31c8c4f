"""Checks of formulas and of signs. Every symbol is taken to be positive.

Each takes `given`, relations that eliminate symbols (their values must be positive for a parameter set to be
admissible), and keywords that define the abbreviations of the printed formula.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import sympy as sp

from ..algebra.expressions import Array, Formula, expression, names_in, vectorised
from ..algebra.intervals import enclosure
from ..algebra.rational import evident_sign, is_zero, simplified
from ..dynamics.symbolic import characteristic_coefficients, hurwitz_conditions
from .verdicts import Check, all_of, counterexample, sampled

Relations: TypeAlias = Mapping[str, Formula] | None

SAMPLES = 10_000


def draw(ranges: Mapping[str, tuple[float, float]], count: int = SAMPLES, seed: int = 0) -> dict[str, Array]:
    """Seeded log-uniform samples of each named quantity."""
    random = np.random.default_rng(seed)
    return {
        name: np.exp(random.uniform(np.log(low), np.log(high), count)) for name, (low, high) in ranges.items()
    }


def _trials(formulas: Sequence[sp.Expr], given: Relations) -> Iterator[tuple[dict[str, Array], str]]:
    """Points at which the relations are positive and the formulas finite, and the ranges that they come from.

    First come a few in round tenths, which make readable counter-examples, and then the full sample.
    """
    values = (expression(name, **(given or {})) for name in given or ())
    relations = tuple(value for value in values if not value.is_Number)
    names = names_in(*formulas, *relations) or ("_",)

    def admissible(points: Mapping[str, Array]) -> Array:
        finite = np.isfinite(_values(formulas, points)).all(axis=0)
        return np.array(list(points.values()))[:, finite & (_values(relations, points) > 0).all(axis=0)]

    tenths = {name: x.round(1) for name, x in draw(dict.fromkeys(names, (0.15, 9)), 2000).items()}
    if (kept := admissible(tenths)).size:
        yield dict(zip(names, kept, strict=True)), "every symbol a tenth from 0.2 to 9"
    kept = kept[:, :0]
    for seed in range(200):
        kept = np.hstack([kept, admissible(draw(dict.fromkeys(names, (0.01, 100)), 2 * SAMPLES, seed))])
        if kept.shape[1] >= SAMPLES:
            yield (
                dict(zip(names, kept[:, :SAMPLES], strict=True)),
                "every symbol log-uniform from 0.01 to 100",
            )
            return
    raise ValueError("Too few parameter sets make the given relations positive and the formulas real.")


def _values(formulas: Sequence[sp.Expr], points: Mapping[str, Array]) -> Array:
    count = len(next(iter(points.values())))
    values = vectorised(tuple(formulas))(points)
    return np.broadcast_to(values if values.ndim == 2 else values[:, None], (len(formulas), count))


def _row(points: Mapping[str, Array], index: int | np.integer) -> dict[str, float]:
    return {name: float(values[index]) for name, values in points.items()}


def _described(point: Mapping[str, float], *formulas: sp.Expr) -> str:
    return ", ".join(f"{name} = {point[name]:.6g}" for name in names_in(*formulas)) or "any point"


def formula(printed: Formula, derived: Formula, given: Relations = None, /, **where: Formula) -> Check:
    """Whether a printed formula is identical to the derived one. If not, both, their difference and a point."""
    typed, full = expression(printed), expression(derived, **where)
    pair = tuple(expression(f, **(given or {})) for f in (expression(typed, **where), full))
    text, latex = " ".join(str(printed).split()), {"printed": sp.latex(typed)}
    if is_zero(pair[0] - pair[1]):
        return Check("reproduced", "symbolic", text, "identical", latex=latex)
    for points, ranges in _trials(pair, given):
        left, right = _values(pair, points)
        gap, size = np.abs(left - right), np.abs(left) + np.abs(right)
        for i in (
            *np.flatnonzero(gap > 0.01 * size),
            *np.flatnonzero((gap > 1e-9 * size) & (gap <= 0.01 * size)),
        ):
            point = _row(points, i)
            if abs(enclosure(pair[0] - pair[1], point)) > 0:
                # A relation may reduce the derived side to the very symbol that is being solved for.
                best = min(full, simplified(pair[1]), key=lambda f: (f.is_Symbol, _length(f)))
                latex |= {"computed": sp.latex(best), "difference": sp.latex(simplified(pair[0] - pair[1]))}
                theirs, ours = (float(enclosure(side, point)) for side in pair)
                detail = f"At {_described(point, *pair)} the printed form gives {theirs:.5g}, the derived {ours:.5g}."
                return Check("contradicted", "counterexample", text, str(best), detail, latex)
        agreement = sampled(np.ones(len(gap), bool), ranges)
    return replace(agreement, printed=text, computed="equal at every sample", latex=latex)


def _length(formula: sp.Expr) -> int:
    return sum(1 for _ in sp.preorder_traversal(formula))


def positive(quantity: Formula, given: Relations = None, /, **where: Formula) -> Check:
    """Whether a quantity is always positive: proved if all its coefficients are, and otherwise sampled."""
    return _sign(expression(quantity, **where), given, strict=True)


def _sign(typed: sp.Expr, given: Relations, strict: bool) -> Check:
    """Unless `strict`, the quantity may touch zero, though not be zero throughout."""
    value = expression(typed, **(given or {}))
    if (sign := evident_sign(value)) == 0:
        return Check("contradicted", "symbolic", None, "identically zero")
    if sign == 1 or (value != typed and evident_sign(typed) == 1):
        return Check("reproduced", "symbolic", None, "a ratio of sums of positive terms")
    for points, ranges in _trials([value], given):
        values, unresolved = _values([value], points)[0], 0
        for i in np.flatnonzero(values <= 0):
            exact = enclosure(value, point := _row(points, i))
            if exact < 0 or (strict and exact <= 0):
                found = f"{float(exact):.5g} at {_described(point, value)}"
                return Check("contradicted", "counterexample", None, found, f"Found with {ranges}.")
            unresolved += not exact >= 0
        if unresolved > 0.1 * len(values):
            return counterexample(False, None, "At many samples it cannot be told from zero.")
        check = sampled(np.ones(len(values) - unresolved, bool), ranges)
    return check


def routh_hurwitz(jacobian: sp.Matrix, given: Relations = None) -> Check:
    """Whether every eigenvalue has a negative real part, for all admissible parameters."""
    matrix = jacobian.applyfunc(lambda entry: expression(entry, **(given or {})))
    conditions = hurwitz_conditions(characteristic_coefficients(matrix))
    return all_of({f"{name} > 0": positive(value, given) for name, value in conditions.items()})


def decreasing(rate: sp.Expr, form: Formula, given: Relations = None, /, **where: Formula) -> Check:
    """Whether dV/dt equals `form`, and no term of that form can be positive.

    A term passes if, once it is factored and its squares are struck out, what is left is never positive.
    """
    terms = map(simplified, sp.Add.make_args(expression(form, **where)))
    weights = [
        sp.Mul(*(f for f in sp.Mul.make_args(term) if not (f.is_Pow and f.exp.is_even))) for term in terms
    ]
    signs = all_of({str(weight): _sign(-weight, given, strict=False) for weight in weights})
    summary = "no term can be positive" if signs.verdict == "reproduced" else signs.computed
    return all_of(
        {"dV/dt": formula(form, rate, given, **where), "sign": replace(signs, computed=summary, parts={})}
    )
