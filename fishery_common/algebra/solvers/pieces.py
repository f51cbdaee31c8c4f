"""Formulas with kinks (min, max) or jumps (comparisons, steps, floor, mod), as families of smooth pieces."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any, Literal, TypeAlias

import numpy as np
import sympy as sp

from ...text.aliases import Inputs, Names, Values
from ..expressions import Formulas, names_in, vectorised

Kind: TypeAlias = Literal["kink", "jump", "stair"]

_SWITCHING = (sp.Max, sp.Min, sp.Piecewise, sp.Heaviside, sp.sign, sp.floor, sp.ceiling, sp.Mod)


@dataclass(frozen=True)
class Switch:
    """A symbol that is 1 where `level` is positive and 0 elsewhere. For a stair it is the floor of `level`."""

    kind: Kind
    level: sp.Expr

    @cached_property
    def name(self) -> str:
        return f"{self.kind}({self.level})"


@dataclass(frozen=True)
class Pieces:
    """`formulas` that are smooth in the symbols of `switches`. A switch's level may use those before it."""

    formulas: Formulas
    switches: tuple[Switch, ...]

    @property
    def jumps(self) -> bool:
        return any(switch.kind != "kink" for switch in self.switches)

    def piece(self, settings: Values) -> Formulas:
        """The formulas with these switches set; then the level of each other one, which is zero on its threshold."""
        levels = [switch.level for switch in self.switches if switch.name not in settings]
        return _replaced((*self.formulas, *levels), tuple(settings.items()))

    def in_force(self, values: Inputs, held: Collection[str] = ()) -> list[Formulas]:
        """The different pieces at the `values`, which may be arrays. `held` switches have values too, and stay."""
        settings: dict[str, Any] = {}
        for switch in self.switches:
            if switch.name not in held:
                level = np.atleast_1d(np.nan_to_num(vectorised((switch.level,))({**values, **settings})[0]))
                settings[switch.name] = np.floor(level) if switch.kind == "stair" else 1.0 * (level > 0)
        rows = dict.fromkeys(zip(*np.broadcast_arrays(*settings.values()), strict=True)) or [()]
        return list(dict.fromkeys(self.piece(dict(zip(settings, row, strict=True))) for row in rows))


@lru_cache(maxsize=4096)
def _replaced(formulas: Formulas, settings: tuple[tuple[str, float], ...]) -> Formulas:
    numbers = {sp.Symbol(name): sp.Integer(int(setting)) for name, setting in settings}
    return tuple(formula.xreplace(numbers) for formula in formulas)


@lru_cache(maxsize=1024)
def pieces(formulas: Formulas, names: Names) -> Pieces:
    """Give a symbol to each kink or jump that a change in one of `names` can throw."""
    found: dict[Switch, None] = {}

    def switch(kind: Kind, level: sp.Expr) -> sp.Expr:
        if kind != "stair":  # One threshold gets one symbol, whichever way round it is written.
            level = level.as_content_primitive()[1]
            moving = level.as_independent(*map(sp.Symbol, names), as_Add=True)[1]
            if (level if moving == 0 else moving).could_extract_minus_sign():
                return 1 - switch(kind, -level)
        found[Switch(kind, level)] = None
        return sp.Symbol(Switch(kind, level).name)

    def truth(condition: Any) -> sp.Expr:
        if not set(names) & set(names_in(condition)):
            return sp.Piecewise((1, condition), (0, True))
        if isinstance(condition, sp.Eq | sp.Ne):
            return sp.Integer(isinstance(condition, sp.Ne))
        if isinstance(condition, sp.Rel):
            return switch("jump", smooth(condition.gts) - smooth(condition.lts))
        if isinstance(condition, sp.And):
            return sp.Mul(*map(truth, condition.args))
        if isinstance(condition, sp.Or):
            return 1 - sp.Mul(*(1 - truth(part) for part in condition.args))
        return truth(condition.to_nnf())

    def either(share: sp.Expr, one: sp.Expr, other: sp.Expr) -> sp.Expr:
        return share * one + (1 - share) * other

    @cache
    def smooth(part: sp.Expr) -> sp.Expr:
        if not part.has(*_SWITCHING) or not set(names) & set(names_in(part)):
            return part
        if isinstance(part, sp.Piecewise):
            (value, condition), *rest = part.args
            if rest:
                return either(truth(condition), smooth(value), smooth(sp.Piecewise(*rest)))
            if condition != sp.true:
                raise ValueError(f"{part} needs a last case that always applies.")
            return smooth(value)
        first, *others = map(smooth, part.args)
        if isinstance(part, sp.Max | sp.Min):
            for other in others:
                lead = first - other if isinstance(part, sp.Max) else other - first
                first = either(switch("kink", lead), first, other)
            return first
        if isinstance(part, sp.Heaviside):
            return switch("jump", first)
        if isinstance(part, sp.sign):
            return 2 * switch("jump", first) - 1
        if isinstance(part, sp.floor | sp.ceiling):
            return switch("stair", first) if isinstance(part, sp.floor) else -switch("stair", -first)
        if isinstance(part, sp.Mod):
            return first - others[0] * switch("stair", first / others[0])
        return part.func(first, *others)

    return Pieces(tuple(map(smooth, formulas)), tuple(found))
