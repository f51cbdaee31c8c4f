"""Points that meet a condition: drawn at random, and confirmed in exact or interval arithmetic."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from math import prod
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ...text.aliases import Interval
from ..expressions import Array, Arrays, evaluate, replaced
from ..rational import Ratios, is_zero
from ..witness import draw
from .conditions import ANY, POSITIVE, ZERO, Condition, Sign, Signs, fold
from .intervals import Ball, possible_signs, value_at

_HIGHEST_DEGREE = 100  # Of an algebraic number. Resultants of a higher degree take too long.


@dataclass(frozen=True)
class Algebraic:
    """The root of a polynomial, given from its constant term up, that lies in `ball`."""

    coefficients: Sequence[Any]
    ball: Ball


Point: TypeAlias = dict[str, sp.Rational | Algebraic]


def signs_at(formula: sp.Expr, point: Point) -> Signs:
    """The formula's sign at the point; several if it cannot be told."""
    ball = value_at(formula, point)
    if not ball.is_finite():
        return ANY
    signs = possible_signs(ball)
    return ZERO if len(signs) > 1 and _vanishes(formula, point) else signs


def _vanishes(formula: sp.Expr, point: Point) -> bool:
    """Whether the value is shown to be exactly zero, which no interval can show."""
    roots = {name: value for name, value in point.items() if isinstance(value, Algebraic)}
    try:
        rest = replaced(
            formula, {sp.Symbol(name): value for name, value in point.items() if name not in roots}
        )
    except ValueError:  # A power is too large to work out exactly.
        return False
    if is_zero(rest):
        return True
    form = Ratios.of([rest], ["[value]", *roots])
    degree = prod(len(root.coefficients) - 1 for root in roots.values())
    if len(form.generators) > 1 + len(roots) or degree > _HIGHEST_DEGREE:
        return False
    # Resultants give a polynomial of which the numerator is a root. It is zero if it can be no other root.
    numerator = form.ratios[0][0]
    value, *unknowns = numerator.context().gens()
    vanishing = value - numerator
    for i, (unknown, root) in enumerate(zip(unknowns, roots.values(), strict=True), start=1):
        vanishing = vanishing.resultant(sum(c * unknown**k for k, c in enumerate(root.coefficients)), i)
    others = form.factored(vanishing / vanishing.term_content())
    return bool(value_at(others.xreplace({sp.Symbol("[value]"): form.factored(numerator)}), point) != 0)


def confirmed(condition: Condition, point: Point) -> bool:
    """Whether the point certainly meets the condition."""
    return bool(fold(condition, lambda sign: signs_at(sign.formula, point) <= sign.allowed, all, any))


def draw_signed(names: Sequence[str], ranges: Mapping[str, Signs], span: Interval, count: int) -> Arrays:
    """Samples with sizes in `span`, and with any sign that `ranges` allows."""
    random = np.random.default_rng(1)
    sizes = draw(dict.fromkeys(names, span), count)
    return {
        name: size * random.choice(sorted(ranges.get(name, POSITIVE)), count) for name, size in sizes.items()
    }


def row(samples: Mapping[str, Array], index: int | np.integer, digits: int) -> dict[str, sp.Rational]:
    return {name: sp.Rational(f"{values[index]:.{digits}g}") for name, values in samples.items()}


def seems_met(condition: Condition, samples: Mapping[str, Array], count: int) -> NDArray[np.bool_]:
    """For each sample, whether it meets the condition in floating-point arithmetic."""

    @cache
    def value(part: sp.Expr) -> Any:
        """Shared parts are worked out once, and nothing is compiled: a long determinant is used only here."""
        if part.is_Symbol or part.is_Rational:
            return samples[part.name] if part.is_Symbol else np.float64(part)
        if part.is_Add or part.is_Mul:
            return reduce(np.add if part.is_Add else np.multiply, map(value, part.args))
        return value(part.base) ** value(part.exp) if part.is_Pow else evaluate(part, samples)

    def leaf(sign: Sign) -> Any:
        with np.errstate(all="ignore"):
            return np.isin(np.sign(value(sign.formula)), list(sign.allowed))

    # With truth as 1 and falsehood as 0, "and" is a product and "or" a sum.
    return np.broadcast_to(fold(condition, leaf, prod, sum), count) > 0
