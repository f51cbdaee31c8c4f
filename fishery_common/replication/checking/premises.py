"""What a symbolic check takes for granted: inequalities, relations, abbreviations and an equilibrium."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...algebra.expressions import Formula, Solved, names_in, replaced
from ...algebra.prover.conditions import (
    ANY,
    NON_NEGATIVE,
    POSITIVE,
    ZERO,
    Condition,
    Sign,
    Signs,
    equations_in,
    every,
    fold,
    from_sympy,
)
from ...algebra.prover.signs import of_shape
from ...text.inputs import require_known
from ..hypotheses import Existence
from .definitions import Meanings, Substitutions, past_as_symbols

EXISTS, NO_DELAY = "the equilibrium exists", "no delay"


Hypothesis: TypeAlias = str | Boolean | Existence
Assuming: TypeAlias = Hypothesis | Iterable[Hypothesis]
Relations: TypeAlias = Mapping[str, Formula] | None
Names: TypeAlias = str | Iterable[str]


@dataclass(frozen=True)
class Hypotheses:
    """The `formulas` of a check and its hypotheses, read together, with abbreviations and numbers put in.

    `given` holds the other relations, and `ranges` the signs of the symbols that need not be positive. `texts` has
    each hypothesis in words, and `names` every name that was used. `at_rest` are the rates whose vanishing must
    follow from the rest, and `unused` the relations that bear on nothing.
    """

    formulas: list[sp.Expr]
    put_in: Callable[[sp.Expr], sp.Expr]
    condition: Condition
    given: Solved
    ranges: dict[str, Signs]
    texts: list[str]
    meanings: Meanings
    names: list[str]
    at_rest: dict[str, sp.Expr]
    unused: dict[str, Formula]


def listed(assuming: Assuming) -> list[Hypothesis]:
    items: list[Any] = [] if assuming is None else [assuming]
    if isinstance(assuming, Iterable) and not isinstance(assuming, str):
        items = list(assuming)
    if isinstance(assuming, Mapping) or not all(isinstance(item, Hypothesis) for item in items):
        raise ValueError(f'`assuming` must list comparisons, such as ["c >= e"], not {assuming!r:.60}.')
    return items


def read(
    formulas: Sequence[Formula],
    given: Relations = None,
    where: Relations = None,
    assuming: Assuming = (),
    signed: Names = (),
) -> Hypotheses:
    """Read everything that a check was given, so that each name means one thing throughout."""
    if not isinstance(given, Mapping | None):
        raise ValueError(
            f"`given` must map symbols to formulas; for inequalities, use assuming={given!r:.60}."
        )
    given, where = ({str(key): value for key, value in (keyed or {}).items()} for keyed in (given, where))
    items = listed(assuming)
    signed = signed.replace(",", " ").split() if isinstance(signed, str) else list(map(str, signed or ()))
    states = [item for item in items if isinstance(item, Existence)]
    comparisons = [_as_number(item) for item in items if not isinstance(item, Existence)]
    places = [value for state in states for value in state.at.values()]
    uses = [*formulas, *given.values(), *where.values(), *comparisons, *places]
    known = [name for state in states for name in (*state.model.names, *map(str, state.symbols.values()))]
    meaning = Meanings(uses, [*given, *where, *signed], known)

    relations = {meaning.symbol(key): meaning[value] for key, value in given.items()}
    definitions = {meaning.symbol(key): meaning[value] for key, value in where.items()}
    in_use = {*known, *names_in(*(meaning[source] for source in uses))}
    ranges = dict.fromkeys((meaning.symbol(name).name for name in signed), ANY)
    require_known(ranges, sorted({*in_use, *map(str, relations)}), "symbol of this check")
    conditions = [_comparison(meaning[source], source) for source in comparisons]
    ranges = _widened(every(conditions)) | ranges

    at_rest: dict[str, sp.Expr] = {}
    for state in states:
        moved = {sp.Symbol(name): symbol for name, symbol in state.symbols.items()}
        at = {state.symbols[name]: meaning[value].xreplace(moved) for name, value in state.at.items()}
        definitions |= at
        conditions += [Sign(x, ranges.get(s.name, POSITIVE)) for s, x in at.items() if x != 0]
        at_rest |= {name: rate.xreplace(moved) for name, rate in state.model.rates.items()}
    by_hand = {meaning.symbol(key) for key, value in given.items() if not isinstance(value, sp.Basic)}
    plan = Substitutions.of(definitions, relations, by_hand, ranges)
    tied = set(names_in(*equations_in(every(conditions))))

    def put_in(formula: sp.Expr) -> sp.Expr:
        formula = replaced(formula, *plan.steps)
        zeros = (p for p in formula.atoms(sp.Pow) if p.base == 0 and of_shape(p.exp, ranges) == POSITIVE)
        return past_as_symbols(formula.xreplace(dict.fromkeys(zeros, sp.S.Zero)), plan.given, tied, ranges)

    # A rate with a free coordinate fixes it. One without must vanish by itself, or `at` is no equilibrium.
    at_rest = {name: put_in(rate) for name, rate in at_rest.items()}
    coordinates = [symbol for state in states for symbol in state.symbols.values()]
    conditions += [Sign(rate, ZERO) for rate in at_rest.values() if rate.has(*coordinates) or not places]
    return Hypotheses(
        formulas=[put_in(meaning[source]) for source in formulas],
        put_in=put_in,
        condition=every(
            [fold(every(conditions), lambda s: Sign(put_in(s.formula), s.allowed)), *plan.conditions]
        ),
        given={key: past_as_symbols(value, plan.given, tied, ranges) for key, value in plan.given.items()},
        ranges=ranges,
        texts=[*(f"{key} = {_text(value)}" for key, value in given.items()), *map(_text, items)],
        meanings=meaning,
        names=sorted(in_use),
        at_rest={name: rate for name, rate in at_rest.items() if places and not rate.has(*coordinates)},
        unused={key: value for key, value in given.items() if meaning.symbol(key).name not in in_use},
    )


def _text(item: object) -> str:
    return EXISTS if isinstance(item, Existence) else " ".join(str(item).split())


def _as_number(comparison: str | Boolean) -> Formula:
    return comparison if isinstance(comparison, str) else sp.Piecewise((1, comparison), (0, True))


def _comparison(indicator: sp.Expr, source: Formula) -> Condition:
    if indicator.is_Piecewise and [piece for piece, _ in indicator.args] == [1, 0]:
        return from_sympy(indicator.args[0].cond)
    if indicator in (0, 1) and not re.fullmatch(r"[^<>=≤≥≠⩽⩾]*", source if isinstance(source, str) else "="):
        return from_sympy(sp.true if indicator else sp.false)
    raise ValueError(f'The hypothesis {source!r} must be a comparison, such as "c >= e".')


def _widened(condition: Condition) -> dict[str, Signs]:
    """Whoever writes E ≥ 0 or E = 0 means that E may vanish; and with m > -1, that m may be negative."""
    ranges: dict[str, Signs] = {}
    for sign in fold(condition, lambda sign: [sign], chain.from_iterable, chain.from_iterable):
        constant, term = sign.formula.as_coeff_Add()
        slope, symbol = term.as_coeff_Mul()
        below = -1 if slope > 0 else 1  # The formula's sign when the symbol is below its bound.
        if symbol.is_Symbol and below not in sign.allowed:
            if constant / slope > 0:
                ranges[symbol.name] = ANY
            elif constant == 0 and 0 in sign.allowed:
                ranges.setdefault(symbol.name, NON_NEGATIVE)
    return ranges
