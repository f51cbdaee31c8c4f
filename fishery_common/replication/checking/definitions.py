"""The names in one check: what each text means, and definitions that refer to each other in any order."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import chain

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from ...algebra.expressions import TIME, Definitions, Formula, Solved, chained, in_steps, names_in, replaced
from ...algebra.notation.reading import expanded_terms, read_together
from ...algebra.prover.conditions import POSITIVE, ZERO, Condition, Sign, Signs, equations_in
from ...algebra.prover.signs import of_shape
from ...algebra.undelayed import delays_of
from ...text.names import plain
from ..hypotheses import Existence

_MOST_TERMS_IN_DELAY = 100  # A longer delay is not multiplied out, and so is matched only as it was typed.
_ROUND_OFF = 1e-15  # A few units in a float's last place.
_LARGEST_DENOMINATOR = 10_000  # Of a fraction that a float is taken for; larger ones would match by chance.


class Meanings:
    """`meanings[source]` is the source as SymPy, with exact numbers. So is each key, and each place of a state.

    `typed` are the names in the formulas, and `known` those that the states bring; `names` has both. Another name
    for a state's coordinate, such as x_bar, becomes that coordinate. `remarks` has each reading that was not literal.
    `rounded` says that a number came from floating-point arithmetic, and `delays` were left out of some formula.
    """

    def __init__(
        self,
        formulas: Sequence[Formula],
        keys: Sequence[str],
        signed: Sequence[str],
        states: Sequence[Existence],
    ) -> None:
        self.rounded = False
        self.delays = [*chain(*map(delays_of, formulas))]
        own = [name for state in states for name in (*state.model.names, *map(str, state.symbols.values()))]
        taken = {*own, *map(plain, keys)}
        aliases = {a: x for state in states for a, x in state.aliases().items() if a not in taken}
        self.known = [*own, *aliases]

        used = [*map(_unwrapped, chain(formulas, *(state.at.values() for state in states)))]
        symbols = [*keys, *signed]
        reading = read_together([*map(self._exact, used), *symbols], self.known, whole=symbols)
        self.typed = names_in(*reading.formulas[: len(used)])
        self.names = sorted({*self.known, *self.typed})
        # A capital might have been meant as a name of its own.
        capitals = (f"Read {a} as {aliases[a]}." for a in self.typed if a in aliases and "_" not in a)
        self.remarks = [*reading.remarks, *capitals]
        renamed = {sp.Symbol(alias): x for alias, x in aliases.items()}
        self._read = {
            s: f.xreplace(renamed) for s, f in zip([*used, *symbols], reading.formulas, strict=True)
        }
        for key in symbols:
            if not self[key].is_Symbol:
                raise ValueError(f"{key!r} must be the name of a symbol.")

    def __getitem__(self, source: Formula) -> sp.Expr:
        return self._read[_unwrapped(source)]

    def keyed(self, definitions: Definitions) -> Solved:
        return {self[key]: self[value] for key, value in definitions.items()}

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
        for fraction in (
            Fraction(f"{number:.12g}"),
            Fraction(number).limit_denominator(_LARGEST_DENOMINATOR),
        ):
            if abs(fraction - Fraction(number)) <= _ROUND_OFF * abs(number):
                return sp.Rational(fraction)
        self.rounded = True
        return sp.Rational(repr(number))


def _unwrapped(source: Formula) -> Formula:
    """A NumPy number as the decimal that it shows, and a formula without its mark."""
    return (
        float(str(source))
        if isinstance(source, np.ndarray | np.floating)
        else getattr(source, "plain", source)
    )


class Substitutions:
    """What `put_in` does to every formula of a check. `given` and `conditions` are what is left of the relations.

    A definition is shorthand. A relation also says that its value is in range, unless it sets a number. One that
    mentions its own key, such as a - q*E for a, is applied once, after the others.
    """

    def __init__(
        self,
        definitions: Solved,
        typed: Definitions,
        meaning: Meanings,
        ranges: dict[str, Signs],
        stated: Condition,
    ) -> None:
        relations, defined = meaning.keyed(typed), in_steps(definitions)
        moves = {key: replaced(value, *defined) for key, value in relations.items() if value.has(key)}
        given, cyclic = chained(
            {key: replaced(value, *defined, moves) for key, value in relations.items() if key not in moves}
        )
        # A negative number counts only if it was typed. One that was derived shows that the relations cannot hold.
        by_hand = {
            meaning[k] for k, v in typed.items() if meaning[v].is_Number and not isinstance(v, sp.Basic)
        }
        numbers = {k: v for k, v in given.items() if v.is_Number and (v >= 0 or k in by_hand)}
        self.conditions = [
            *(Sign(replaced(value, numbers), ranges.get(key.name, POSITIVE)) for key, value in moves.items()),
            *(Sign(replaced(key - value, numbers), ZERO) for key, value in cyclic.items()),
        ]
        self._steps, self._ranges, self._related = (*defined, moves, numbers), ranges, given
        self._tied = {"t", *names_in(*equations_in(stated))}
        self.given = {key: self._past_as_symbols(value) for key, value in given.items() if key not in numbers}

    def put_in(self, formula: sp.Expr) -> sp.Expr:
        formula = replaced(formula, *self._steps)
        zeros = (
            p for p in formula.atoms(sp.Pow) if p.base == 0 and of_shape(p.exp, self._ranges) == POSITIVE
        )
        return self._past_as_symbols(formula.xreplace(dict.fromkeys(zeros, sp.S.Zero)))

    def _past_as_symbols(self, formula: sp.Expr) -> sp.Expr:
        """x(t - tau) is one more unknown quantity, unless an equation has tied its delay and so perhaps its value.

        Such a term stays, as does any function that is not known. Neither can be evaluated, so neither refutes
        anything. The new symbol enters the ranges with the signs of x.
        """
        symbols = {}
        for call in formula.atoms(AppliedUndef):
            delay = TIME - call.args[0].xreplace(self._related)
            delay = sp.expand(delay) if expanded_terms(delay) < _MOST_TERMS_IN_DELAY else delay
            elementary = "elementary" in getattr(getattr(sp, call.name, None), "__module__", "")
            if len(call.args) == 1 and not elementary and self._tied.isdisjoint(names_in(delay)):
                symbols[call] = sp.Symbol(f"{call.name}({TIME - delay})" if delay != 0 else call.name)
                if call.name in self._ranges:
                    self._ranges[symbols[call].name] = self._ranges[call.name]
        return formula.xreplace(symbols)
