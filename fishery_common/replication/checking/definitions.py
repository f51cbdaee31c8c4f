"""The names in one check: what each text means, and definitions that refer to each other in any order."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from ...algebra.expressions import TIME, Formula, Solved, chained, in_steps, names_in, replaced
from ...algebra.notation.reading import expanded_terms, read_together
from ...algebra.prover.conditions import POSITIVE, ZERO, Condition, Sign, Signs


class Meanings:
    """`meanings[source]` is the source as SymPy, with exact numbers.

    `remarks` has each reading that was not literal. `rounded` says that a number came from floating-point arithmetic.
    """

    def __init__(self, formulas: Sequence[Formula], keys: Sequence[str], known: Sequence[str]) -> None:
        self.rounded = False
        sources = [*map(_unwrapped, formulas), *keys]
        reading = read_together([self._exact(source) for source in sources], known, whole=keys)
        self._read = dict(zip(sources, reading.formulas, strict=True))
        self.remarks = reading.remarks

    def __getitem__(self, source: Formula) -> sp.Expr:
        return self._read[_unwrapped(source)]

    def symbol(self, key: str) -> sp.Symbol:
        if not self[key].is_Symbol:
            raise ValueError(f"{key!r} must be the name of a symbol.")
        return self[key]

    def _exact(self, source: Formula) -> Formula:
        if isinstance(source, sp.Basic):
            if not isinstance(source, sp.Expr) or source.is_Matrix:
                raise ValueError(f"{source!s:.60} is not a formula with one value.")
            return source.xreplace({number: self._meant(float(number)) for number in source.atoms(sp.Float)})
        return self._meant(float(source)) if isinstance(source, float) else source

    def _meant(self, number: float) -> sp.Rational:
        """The short decimal or the simple fraction that a float is a rounding of."""
        if not abs(number) < float("inf"):
            raise ValueError(f"{number} is not a finite number.")
        for fraction in (Fraction(f"{number:.12g}"), Fraction(number).limit_denominator(10_000)):
            if abs(fraction - Fraction(number)) <= 1e-15 * abs(number):
                return sp.Rational(fraction)
        self.rounded = True
        return sp.Rational(repr(number))


def _unwrapped(source: Formula) -> Formula:
    """A NumPy number as the decimal that it shows."""
    return float(str(source)) if isinstance(source, np.ndarray | np.floating) else source


def past_as_symbols(
    formula: sp.Expr, given: Solved, tied: Collection[str], ranges: dict[str, Signs]
) -> sp.Expr:
    """x(t - tau) is one more unknown quantity, unless an equation has `tied` its delay and so perhaps its value.

    Such a term stays, as does any function that is not known. Neither can be evaluated, so neither refutes anything.
    The new symbol enters `ranges` with the signs of x.
    """
    symbols = {}
    for call in formula.atoms(AppliedUndef):
        delay = TIME - call.args[0].xreplace(given)
        delay = sp.expand(delay) if expanded_terms(delay) < 100 else delay
        elementary = "elementary" in getattr(getattr(sp, call.name, None), "__module__", "")
        if len(call.args) == 1 and not elementary and {"t", *tied}.isdisjoint(names_in(delay)):
            symbols[call] = sp.Symbol(f"{call.name}({TIME - delay})" if delay != 0 else call.name)
            if call.name in ranges:
                ranges[symbols[call].name] = ranges[call.name]
    return formula.xreplace(symbols)


@dataclass(frozen=True)
class Substitutions:
    """`steps` go into every formula at once. `given` and `conditions` are what is left of the relations."""

    steps: tuple[Solved, ...]
    given: Solved
    conditions: list[Condition]

    @classmethod
    def of(
        cls,
        definitions: Solved,
        relations: Solved,
        by_hand: Collection[sp.Symbol],
        ranges: Mapping[str, Signs],
    ) -> Self:
        """A definition is shorthand. A relation also says that its value is in range, unless it sets a number.

        One that mentions its own key, such as a - q*E for a, is applied once, after the others.
        """
        defined = in_steps(definitions)
        moves = {key: replaced(value, *defined) for key, value in relations.items() if value.has(key)}
        given, cyclic = chained(
            {key: replaced(value, *defined, moves) for key, value in relations.items() if key not in moves}
        )
        numbers = {
            key: value
            for key, value in given.items()
            if value.is_Number and (value >= 0 or (key in by_hand and relations[key].is_Number))
        }
        conditions: list[Condition] = [
            *(Sign(replaced(value, numbers), ranges.get(key.name, POSITIVE)) for key, value in moves.items()),
            *(Sign(replaced(key - value, numbers), ZERO) for key, value in cyclic.items()),
        ]
        rest = {key: value for key, value in given.items() if key not in numbers}
        return cls((*defined, moves, numbers), rest, conditions)
