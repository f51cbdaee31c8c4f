"""Jumps in a model's rates. Each is held in one mode during a step, so that the stepper sees smooth equations."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import combinations
from typing import Any

import numpy as np
import sympy as sp

from ...algebra.expressions import TIME
from ...model import System
from .cancellation import without_cancellation
from .events import inspect
from .interpreter import NO_TAPE, Op, Select, record
from .jit import ABOVE_ZERO, Run, Tapes
from .positivity import one_power

_ROUND_OFF = 1e-13  # Relative, as it builds up over some hundred operations.


@dataclass(frozen=True)
class Jump:
    """`mode` stands for the sign of `level`, or for its whole part if it `counts`. `source` is what was written."""

    level: sp.Expr
    counts: bool
    mode: sp.Symbol
    source: sp.Basic

    @property
    def sides(self) -> tuple[sp.Expr, sp.Expr]:
        """The modes below and above a threshold. A count is kept at the lower while it slides."""
        return (self.mode, self.mode + 1) if self.counts else (sp.S.NegativeOne, sp.S.One)


class HeldSystem:
    """A system's `rates`, with a further parameter for the mode of each of its `switches`, inner ones first."""

    def __init__(self, system: System) -> None:
        self.variables = tuple(map(sp.Symbol, system.variables))
        self.lags = tuple(sp.Symbol(lag.name) for lag in system.lags)
        self.stateful = {*self.variables, *self.lags}  # With the modes that depend on them.
        self.moving = {TIME, *self.stateful}
        self.switches: list[Jump] = []
        self.rates = tuple(without_cancellation(self._held(one_power(rate)), system) for rate in system.rates)
        self.rates = tuple(rate.replace(self._is_root_at_edge, _clamped) for rate in self.rates)
        rates = zip(self.variables, self.rates, strict=True)
        clocks = {variable for variable, rate in rates if rate != 0 and not rate.has(*self.moving)}
        for pace in (pace for rate in self.rates for pace in _paces(rate, *clocks)):
            if pace.free_symbols & self.stateful <= clocks:  # A step ends each time it has moved by 1.
                self._mode(pace + sp.S.Half, pace, counts=True)
        self.parameters = (*map(sp.Symbol, system.parameters), *(switch.mode for switch in self.switches))
        self.guards = [switch for switch in self.switches if switch.mode in self.stateful]
        timed = [switch for switch in self.switches if switch not in self.guards]
        paces = list(dict.fromkeys(pace for rate in self.rates for pace in _paces(rate, TIME)))
        self.tapes = Tapes(
            self._tape(paces), self._event_tape(timed), self._event_tape(self.guards), NO_TAPE, NO_TAPE
        )
        self.is_smooth = not (paces or self.switches)
        self.sliding = cache(self._sliding)

    def _mode(self, level: sp.Expr, source: sp.Basic, counts: bool = False) -> sp.Expr:
        if not level.free_symbols & self.moving:
            return sp.floor(level) if counts else level
        sign = 1
        # However a threshold is written, it must be one switch, or nothing could slide along it.
        if not counts:
            level = level.as_content_primitive()[1]
            sign = -1 if level.could_extract_minus_sign() else 1
        for switch in self.switches:
            if (switch.level, switch.counts) == (sign * level, counts):
                return sign * switch.mode
        mode = sp.Symbol(f"mode {len(self.switches)}")
        self.switches.append(Jump(sign * level, counts, mode, source))
        self.moving.add(mode)
        if level.free_symbols & self.stateful:
            self.stateful.add(mode)
        return sign * mode

    def _held(self, part: Any) -> sp.Expr:
        """The formula with modes in place of its jumps. A condition becomes 1 or 0."""
        if part in (sp.true, sp.false):
            return sp.Integer(bool(part))
        if isinstance(part, sp.Piecewise):
            result = sp.nan
            for value, condition in reversed(part.args):
                result = Select(self._held(condition), self._held(value), result)
            return result
        inner = list(map(self._held, part.args))
        if part.is_Relational:
            side = self._mode(inner[0] - inner[1], part)
            below, equal, above = (int(bool(part.func(value, 0))) for value in (-1, 0, 1))
            return Select(side, above, Select(-side, below, equal))
        match part:
            case sp.And():
                return sp.Mul(*inner)
            case sp.Or():
                return 1 - sp.Mul(*(1 - truth for truth in inner))
            case sp.Not():
                return 1 - inner[0]
            case sp.logic.boolalg.BooleanFunction():
                return self._held(part.to_nnf())
            case sp.sign() | sp.Heaviside():
                side = self._mode(inner[0], part)
                below, equal = (-1, 0) if isinstance(part, sp.sign) else (0, inner[1])
                return Select(side, 1, Select(-side, below, equal))
            case sp.floor():
                return self._mode(inner[0], part, counts=True)
            case sp.ceiling():
                return -self._mode(-inner[0], part, counts=True)
            case sp.Mod() | sp.frac():
                value, period = (*inner, 1)[:2]
                return value - period * self._mode(value / period, part, counts=True)
            case sp.Min() | sp.Max():
                # A kink needs no mode, but a step must end at it, or could pass over it.
                for a, b in combinations(inner, 2):
                    if (a - b).has(TIME):
                        self._mode(a - b, part)
        return part if inner == list(part.args) else part.func(*inner)

    def _is_root_at_edge(self, part: sp.Expr) -> bool:
        """Whether this is like sqrt(x - 30) beside x > 30: a held mode looks a little past its threshold."""
        if not part.is_Pow or part.exp.is_integer or not part.base.is_Add:
            return False
        levels = (switch.level for switch in self.switches if not switch.counts)
        return any(not sp.denom(sp.cancel(part.base / level)).free_symbols & self.moving for level in levels)

    def _tape(self, formulas: Any) -> Any:
        kinds = {
            Op.TIME: [TIME],
            Op.STATE: self.variables,
            Op.DELAYED: self.lags,
            Op.PARAMETER: self.parameters,
        }
        inputs = {symbol: (op, i) for op, symbols in kinds.items() for i, symbol in enumerate(symbols)}
        return record(formulas, inputs)

    def _event_tape(self, switches: list[Jump]) -> Any:
        tape = self._tape([switch.level for switch in switches])
        results = tape["op"] == Op.RESULT
        tape["index"][results] = [self.parameters.index(switch.mode) for switch in switches]
        tape["counts"][results] = [switch.counts for switch in switches]
        tape["calm_from"][results] = np.inf  # No mode has been taken yet.
        return tape

    @cached_property
    def slidable(self) -> set[int]:
        """The guards along which the motion is known: no delay is in their level, and no level has their mode."""
        nested = set().union(*(switch.level.free_symbols for switch in self.switches))
        jumping = set().union(*(rate.free_symbols for rate in self.rates)) - nested
        return {
            k
            for k, guard in enumerate(self.guards)
            if guard.mode in jumping and not guard.level.has(*self.lags)
        }

    def _sliding(self, along: tuple[int, ...]) -> Tapes:
        """The tapes of Filippov's motion along these guards: the blend of the two sides that keeps each level still.

        The `holds` are each level's speed towards its threshold, from below and from above.
        """
        formulas, count = list(self.rates), len(self.rates)
        for guard in (self.guards[k] for k in along):
            sides = [[formula.xreplace({guard.mode: side}) for formula in formulas] for side in guard.sides]
            gradient = [guard.level.diff(variable) for variable in self.variables]
            up, down = (guard.level.diff(TIME) + sum(map(sp.Mul, gradient, side[:count])) for side in sides)
            formulas = [
                a if a == b or up == down else (up * b - down * a) / (up - down)
                for a, b in zip(*sides, strict=True)
            ]
            formulas += [up, -down]
        holds = self._tape(formulas[count:])
        holds["calm_from"], holds["calm_to"] = ABOVE_ZERO, np.inf
        return self.tapes._replace(holds=holds, rates=self._tape(formulas[:count]))


held_system = lru_cache(maxsize=256)(HeldSystem)


def _clamped(root: sp.Expr) -> sp.Expr:
    return Select(root.base, root.base, 0) ** root.exp


def _paces(rate: sp.Expr, *clocks: sp.Symbol) -> Iterator[sp.Expr]:
    """For each function of a clock in a rate, a measure of its argument in which no feature is narrower than 1."""
    for part in sp.preorder_traversal(rate):
        if not part.has(*clocks) or isinstance(part, Select | sp.log):
            continue
        if isinstance(part, sp.sin | sp.cos | sp.tan):
            yield part.args[0]
        elif part.is_Pow and not (part.exp.is_number and 0 < part.exp <= 4):
            size = sp.Min(sp.Max(part.base, -part.base, 1e-100, evaluate=False), 1e300, evaluate=False)
            yield 10 * sp.asinh(part.exp * sp.log(size, evaluate=False) / 10, evaluate=False)
        elif isinstance(part, sp.Function):  # Far from zero, exp, tanh and their like allow longer strides.
            yield 10 * sp.asinh(part.args[0] / 10, evaluate=False)


class Modes:
    """The modes of one run. `along` numbers the guards on whose thresholds it slides.

    Each guard has a result on the guards' tape. That holds its level, and the range of levels in which it is calm:
    the stepper returns once a level leaves its range.
    """

    def __init__(self, system: HeldSystem, run: Run) -> None:
        self.system, self.turn = system, 0
        self.along: tuple[int, ...] = ()
        self.results = [node for node in run.tapes.guards if node["op"] == Op.RESULT]
        self.thresholds: dict[int, float] = {}  # The one at which each guard last was.
        self.latest = system.switches[0]

    def _level(self, guard: int) -> float:
        return float(self.results[guard]["low"])  # At a single time, the bounds are equal.

    def _keep_calm(self, guard: int, low: float, high: float) -> None:
        self.results[guard]["calm_from"], self.results[guard]["calm_to"] = low, high

    def settle(self, run: Run) -> None:
        """Give each jump the mode in which the motion goes on from here."""
        inspect(run, run.tapes.guards, False)
        touching = self._touching()
        inspect(run, run.tapes.timed, True)
        inspect(run, run.tapes.guards, True)
        # A level that has just jumped, with the season for instance, is no longer at its threshold.
        undecided = [
            g for g, level in touching.items() if g in self.system.slidable and self._level(g) == level
        ]
        # Each choice rests on those before it. If they prove inconsistent, the next turn takes another order.
        self.along, self.turn = (), self.turn + 1
        first = self.turn % max(len(undecided), 1)
        for guard in undecided[first:] + undecided[:first]:
            self._choose(run, guard)

    def _touching(self) -> dict[int, float]:
        """The level of each guard that is at a threshold."""
        touching = {}
        for guard, result in enumerate(self.results):
            level = self._level(guard)
            if guard in self.along:
                result["calm_from"], touching[guard] = (
                    np.inf,
                    level,
                )  # No level is calm, so it takes a mode afresh.
            elif not result["calm_from"] <= level <= result["calm_to"]:
                self.latest = self.system.guards[guard]
                self.thresholds[guard] = round(level) if result["counts"] else 0
                if self.turn or level == self.thresholds[guard]:  # At the start, no range has been set yet.
                    touching[guard] = level
        return touching

    def _choose(self, run: Run, guard: int) -> None:
        """At a threshold, slide if both sides lead to it, and otherwise go where they lead."""
        result, threshold, level = self.results[guard], self.thresholds[guard], self._level(guard)
        mode = result["index"]  # Its place among the parameters.
        by_level = run.parameters[mode]
        lower, upper, width = (threshold - 1, threshold, 1) if result["counts"] else (-1, 1, math.inf)
        run.parameters[mode] = lower
        holds = self.system.sliding((*self.along, guard)).holds.copy()
        inspect(run, holds, False)
        rises_to_it, falls_to_it = holds["low"][holds["op"] == Op.RESULT][-2:] > 0
        # Round-off may leave the level on the wrong side, so the range of a mode is stretched to include it.
        margin = _round_off(run.tapes.guards, result)
        if rises_to_it and falls_to_it:
            self.along += (guard,)
            self._keep_calm(guard, -np.inf, np.inf)
        elif rises_to_it:
            run.parameters[mode] = upper
            self._keep_calm(guard, min(level - margin, threshold), threshold + width)
        elif falls_to_it:
            self._keep_calm(guard, threshold - width, max(level + margin, threshold))
        else:
            run.parameters[mode] = by_level


def _round_off(tape: Any, result: Any) -> float:
    """The doubt in a level such as x - 30, which is that of the terms that cancel in it."""
    level = tape[result["first"]]
    return _ROUND_OFF * abs(tape[level["first"]]["low"]) if level["op"] == Op.ADD else 0
