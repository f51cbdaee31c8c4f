"""A formula's value with a rigorous bound on its error, so that round-off is never taken for a counter-example."""

import math
from collections.abc import Mapping
from functools import cache, reduce
from typing import Any

import flint
import sympy as sp

_BITS = 1024


def enclosure(formula: sp.Expr, point: Mapping[str, float]) -> Any:
    """An interval that contains the exact value. Comparing it gives True only if that is certain."""

    @cache
    def value(part: sp.Expr) -> Any:
        if part.is_Symbol:
            return flint.arb(float(point[part.name]))
        if part.is_Number:
            return flint.arb(flint.fmpq(*map(int, sp.fraction(sp.Rational(part)))))
        if part in (sp.pi, sp.E):
            return flint.arb.pi() if part == sp.pi else flint.arb(1).exp()
        arguments, name = [value(argument) for argument in part.args], type(part).__name__.lower()
        if part.is_Add or part.is_Mul:
            return (sum if part.is_Add else math.prod)(arguments)
        if part.is_Pow:
            return arguments[0] ** (int(part.exp) if part.exp.is_Integer else arguments[1])
        if name in ("min", "max"):
            return reduce(getattr(flint.arb, name), arguments)
        if name == "heaviside":
            return (1 + arguments[0].sgn()) / 2
        if len(arguments) != 1 or not hasattr(flint.arb, name):
            raise ValueError(f"{part} cannot be evaluated rigorously.")
        return getattr(arguments[0], name)()

    with flint.ctx.workprec(_BITS):
        return value(formula)
