"""Checks of formulas and of signs. Every symbol is taken to be positive.

Each takes `given`, relations that eliminate symbols (their values must be positive for a parameter set to be
admissible), and keywords that define the abbreviations of the printed formula.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import sympy as sp

from ..algebra.expressions import Array, Formula, expression, magnitude, names_in, vectorised
from ..algebra.rational import evident_sign, is_zero, simplified
from ..dynamics.symbolic import characteristic_coefficients, hurwitz_conditions
from .verdicts import Check, all_of, sampled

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


def _point(points: Mapping[str, Array], index: int, formulas: Sequence[sp.Expr]) -> str:
    return ", ".join(f"{name} = {points[name][index]:.6g}" for name in names_in(*formulas)) or "any point"


def formula(printed: Formula, derived: Formula, given: Relations = None, /, **where: Formula) -> Check:
    """Whether a printed formula is identical to the derived one. If not, both, their difference and a point."""
    typed, full = expression(printed), expression(derived, **where)
    pair = tuple(expression(f, **(given or {})) for f in (expression(typed, **where), full))
    text, latex = " ".join(str(printed).split()), {"printed": sp.latex(typed)}
    if is_zero(pair[0] - pair[1]):
        return Check("reproduced", "symbolic", text, "identical", latex=latex)
    for points, ranges in _trials(pair, given):
        left, right = _values(pair, points)
        differ = np.abs(left - right) > 1e-9 * (np.abs(left) + np.abs(right))
        if differ.any():  # Only now is it worth asking whether cancellation explains the gap.
            differ &= np.abs(left - right) > 1e-11 * _values(tuple(map(magnitude, pair)), points).sum(axis=0)
        if differ.any():
            i = int(np.argmax(differ * (1 + (np.abs(left - right) > 0.01 * np.abs(right)))))
            # A relation may reduce the derived side to the very symbol that is being solved for.
            best = min(full, simplified(pair[1]), key=lambda f: (f.is_Symbol, _length(f)))
            difference = simplified(pair[0] - pair[1])
            latex |= {"computed": sp.latex(best), "difference": sp.latex(difference)}
            detail = f"At {_point(points, i, pair)} the printed form gives {left[i]:.5g}, the derived {right[i]:.5g}."
            return Check("contradicted", "counterexample", text, str(best), detail, latex)
        agreement = sampled(~differ, ranges)
    return replace(agreement, printed=text, computed="equal at every sample", latex=latex)


def _length(formula: sp.Expr) -> int:
    return sum(1 for _ in sp.preorder_traversal(formula))


def positive(quantity: Formula, given: Relations = None, /, **where: Formula) -> Check:
    """Whether a quantity is always positive: proved if all its coefficients are, and otherwise sampled."""
    typed = expression(quantity, **where)
    value = expression(typed, **(given or {}))
    if evident_sign(value) == 1 or (value != typed and evident_sign(typed) == 1):
        return Check("reproduced", "symbolic", None, "a ratio of sums of positive terms")
    for points, ranges in _trials([value], given):
        values = _values([value], points)[0]
        check, i = sampled(values > 0, ranges), int(np.argmin(values > 0))
        if values[i] <= 0:
            return replace(check, computed=f"{values[i]:.5g} at {_point(points, i, [value])}")
    return check


def routh_hurwitz(jacobian: sp.Matrix, given: Relations = None) -> Check:
    """Whether every eigenvalue has a negative real part, for all admissible parameters."""
    matrix = jacobian.applyfunc(lambda entry: expression(entry, **(given or {})))
    conditions = hurwitz_conditions(characteristic_coefficients(matrix))
    return all_of({f"{name} > 0": positive(value, given) for name, value in conditions.items()})


def decreasing(rate: sp.Expr, form: Formula, given: Relations = None, /, **where: Formula) -> Check:
    """Whether dV/dt equals `form`, and no term of that form can be positive.

    A term passes if, with its squares struck out, what is left is negative for all positive values.
    """
    terms = sp.Add.make_args(expression(form, **where))
    weights = [
        sp.Mul(*(f for f in sp.Mul.make_args(term) if not (f.is_Pow and f.exp.is_even))) for term in terms
    ]
    signs = all_of({str(weight): positive(-weight, given) for weight in weights})
    summary = "no term can be positive" if signs.verdict == "reproduced" else signs.computed
    return all_of(
        {"dV/dt": formula(form, rate, given, **where), "sign": replace(signs, computed=summary, parts={})}
    )
