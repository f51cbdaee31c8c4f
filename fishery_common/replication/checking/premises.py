"""What a symbolic check takes for granted: inequalities, relations, abbreviations and an equilibrium."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...algebra.expressions import Definitions, Formula, Solved
from ...algebra.prover.conditions import (
    ANY,
    POSITIVE,
    ZERO,
    Condition,
    Sign,
    Signs,
    every,
    from_sympy,
    mapped,
)
from ...text.aliases import Names
from ...text.inputs import require_known
from ..hypotheses import Existence
from .definitions import Meanings, Substitutions
from .ranges import bounded_below, in_doubt

EXISTS, NO_DELAY = "the equilibrium exists", "no delay"


Hypothesis: TypeAlias = str | Boolean | Existence
Assuming: TypeAlias = Hypothesis | Iterable[Hypothesis]
Relations: TypeAlias = Definitions | None
NameList: TypeAlias = str | Iterable[str]
Rates: TypeAlias = list[tuple[str, sp.Expr]]  # Each after the name of its variable.


@dataclass(frozen=True)
class Hypotheses:
    """The `formulas` of a check and its hypotheses, read together, with abbreviations and numbers put in.

    `given` holds the other relations, and `ranges` the signs of the symbols that need not be positive. Each of
    `doubts` lists symbols of which some, but perhaps not all, were meant to take either sign. `texts` has each
    hypothesis in words. `at_rest` are the rates whose vanishing must follow from the rest, and `unused` the relations
    that bear on nothing.
    """

    formulas: list[sp.Expr]
    put_in: Callable[[sp.Expr], sp.Expr]
    condition: Condition
    given: Solved
    ranges: dict[str, Signs]
    doubts: list[Names]
    texts: list[str]
    meanings: Meanings
    at_rest: Rates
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
    signed: NameList = (),
    about: Sequence[Existence] = (),
) -> Hypotheses:
    """Read everything that a check was given, so that each name means one thing throughout.

    An equilibrium that it is `about` lends its names, and is not assumed.
    """
    relations, shorthand, items, free = _keyed(given), _keyed(where), listed(assuming), _names(signed)
    states = [item for item in items if isinstance(item, Existence)]
    coordinates = [symbol for state in states for symbol in state.symbols.values()]
    comparisons = [_as_number(item) for item in items if not isinstance(item, Existence)]
    sources = [*formulas, *relations.values(), *shorthand.values(), *comparisons]
    meaning = Meanings(sources, [*relations, *shorthand], free, [*states, *about])

    stated = every(_comparison(meaning[source], source) for source in comparisons)
    ranges = bounded_below(stated, coordinates) | _declared(free, relations, meaning)
    doubts = list(in_doubt(stated, [*ranges, *(meaning[key].name for key in chain(relations, shorthand))]))
    ranges |= dict.fromkeys(chain(*doubts), ANY)
    places, rates = _equilibria(states, meaning)
    in_range = (Sign(value, ranges.get(x.name, POSITIVE)) for x, value in places.items() if value != 0)

    plan = Substitutions(meaning.keyed(shorthand) | places, relations, meaning, ranges, stated)
    steady, at_rest = _split(rates, plan, coordinates, places)
    # The default sign is shown where a model's own value has the other.
    negative = (name for state in states for name, value in state.model.parameters.items() if value < 0)
    return Hypotheses(
        formulas=[plan.put_in(meaning[source]) for source in formulas],
        put_in=plan.put_in,
        condition=every([mapped(every([stated, *in_range]), plan.put_in), *steady, *plan.conditions]),
        given=plan.given,
        ranges=ranges,
        doubts=doubts,
        texts=[
            *(f"{key} = {_text(value)}" for key, value in relations.items()),
            *map(_text, items),
            *(f"{name} > 0" for name in negative if name not in ranges),
        ],
        meanings=meaning,
        at_rest=at_rest,
        unused={key: value for key, value in relations.items() if meaning[key].name not in meaning.names},
    )


def about_model(
    formulas: Sequence[Formula], state: Existence, assuming: Assuming, signed: NameList
) -> Hypotheses:
    """The same for a theorem on an equilibrium. A mistyped name would make a hypothesis say nothing."""
    hypotheses = read(formulas, None, None, [state, *listed(assuming)], signed)
    require_known(hypotheses.meanings.typed, hypotheses.meanings.known, "variable or parameter")
    return hypotheses


def _keyed(given: Relations) -> dict[str, Formula]:
    if not isinstance(given, Mapping | None):
        raise ValueError(
            f"`given` must map symbols to formulas; for inequalities, use assuming={given!r:.60}."
        )
    return {str(key): value for key, value in (given or {}).items()}


def _names(signed: NameList) -> list[str]:
    return signed.replace(",", " ").split() if isinstance(signed, str) else list(map(str, signed or ()))


def _declared(signed: Iterable[str], relations: Iterable[str], meaning: Meanings) -> dict[str, Signs]:
    """The ranges of the symbols in `signed`, each of which must occur."""
    ranges = {meaning[name].name: ANY for name in signed}
    require_known(ranges, [*meaning.names, *(meaning[key].name for key in relations)], "symbol of this check")
    return ranges


def _equilibria(states: Iterable[Existence], meaning: Meanings) -> tuple[Solved, Rates]:
    """The coordinates that `at` fixes, and the rates that vanish, in the symbols of each equilibrium."""
    places: Solved = {}
    rates: Rates = []
    for state in states:
        moved = {sp.Symbol(name): symbol for name, symbol in state.symbols.items()}
        places |= {state.symbols[name]: meaning[value].xreplace(moved) for name, value in state.at.items()}
        rates += [(name, rate.xreplace(moved)) for name, rate in state.model.rates.items()]
    return places, rates


def _split(
    rates: Rates, plan: Substitutions, coordinates: list[sp.Symbol], places: Solved
) -> tuple[list[Sign], Rates]:
    """A rate with a free coordinate fixes it. One without must vanish by itself, or `at` is no equilibrium."""
    equations, to_prove = [], []
    for name, typed in rates:
        if (rate := plan.put_in(typed)).has(*coordinates) or not places:
            equations.append(Sign(rate, ZERO))
        else:
            to_prove.append((name, rate))
    return equations, to_prove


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
