"""Solutions on each face of the orthant: by exact elimination where that is possible, else by a search."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
import sympy as sp

from ..text.aliases import Inputs, Names, Numbers, Values
from .expressions import Formulas, evaluate, names_in, relative_residuals
from .rational import Ratio, Ratios, TooLargeError, cancel, exact
from .solvers.elimination import Chain, Point, chains
from .solvers.literals import with_literals
from .solvers.search import search


@dataclass(frozen=True)
class Root:
    """A solution of a system of equations.

    Attributes
    ----------
    values : dict of str to float
        The value of each unknown.
    free : tuple of str
        The unknowns along which it stands for a whole continuum; empty if it is isolated.
    exhaustive : bool
        Whether it came from exact elimination, which misses no isolated solution, and not from a search.
    shares : dict of str to float
        If it is held on a jump, the part of the time for which each such switch is on.
    """

    values: Numbers
    free: Names
    exhaustive: bool
    shares: Numbers = field(default_factory=dict)


@dataclass(frozen=True)
class Unknowns:
    """The unknowns, by the signs that they may have."""

    non_negative: Names
    positive: Names
    real: Names

    @property
    def names(self) -> Names:
        return (*self.non_negative, *self.positive, *self.real)

    def with_positive(self, names: Names) -> Unknowns:
        return replace(self, positive=(*self.positive, *names))


def solve_on_faces(equations: Formulas, parameters: Values, unknowns: Unknowns) -> list[Root]:
    """The roots of equations that are taken whole, not piece by piece."""
    signs = [[1, 0]] * len(unknowns.non_negative) + [[1]] * len(unknowns.positive)
    try:
        roots = _eliminate(equations, unknowns.names, parameters, signs)
    except TooLargeError:
        if (literal := with_literals(equations, parameters, unknowns.names)) != equations:
            return solve_on_faces(literal, parameters, unknowns)
        signs += [[1, 0, -1]] * len(unknowns.real)
        roots = list(_search(equations, unknowns.names, parameters, signs))
    found = {name: [root.values[name] for root in roots] for name in unknowns.names}
    if roots and not are_zero(equations, {**parameters, **found}):
        raise ArithmeticError(f"One of the solutions {found} fails its residual check.")
    return roots


def are_zero(formulas: Sequence[sp.Expr], values: Inputs, tolerance: float = 1e-9) -> bool:
    """Whether each is small beside its terms. NaN passes: it marks a removable 0/0, taken to its limit."""
    return not (np.abs(relative_residuals(formulas, values)) > tolerance).any()


def is_consistent(equations: Sequence[sp.Expr], unknowns: Sequence[str], parameters: Values) -> bool:
    """Whether a rational system has any solution with no unknown zero, be it negative or complex."""
    try:
        tops, bottoms = zip(*_ratios(tuple(equations), tuple(unknowns), parameters), strict=True)
        found = chains(tops, [*bottoms, *tops[0].context().gens()[: len(unknowns)]], frozenset())
    except TooLargeError:
        return True
    return bool(found)


def _ratios(equations: Formulas, unknowns: Names, parameters: Values) -> list[Ratio]:
    form = Ratios.of(equations, unknowns)
    constants = form.generators[len(unknowns) :]
    if set(names_in(*constants)) & set(unknowns):
        raise TooLargeError  # Not rational in the unknowns.
    values = {
        i: exact(parameters[c.name] if c.is_Symbol else evaluate(c, parameters))
        for i, c in enumerate(constants, start=len(unknowns))
    }
    ratios = [(top.subs(values), bottom.subs(values)) for top, bottom in form.ratios]
    for equation, (_, bottom) in zip(equations, ratios, strict=True):
        if bottom.is_zero():
            raise ValueError(f"{equation} divides by zero at these parameter values.")
    return [cancel(*ratio) for ratio in ratios]


def _on_face(ratio: Ratio, zeros: Sequence[int]) -> Ratio:
    """The limit as the given unknowns go to zero, one after another."""
    top, bottom = ratio
    for i in zeros:
        top, bottom = cancel(top.subs({i: 0}), bottom.subs({i: 0}))
        if bottom.is_zero():
            return bottom + 1, bottom + 1  # Infinite, so no solution: as good as the equation 1 = 0.
    return top, bottom


@dataclass(frozen=True)
class _Solution:
    """An exact `point` of a `chain`, by the unknowns' numbers. Those that it leaves out are zero."""

    point: Point
    free: list[int]
    chain: Chain
    positive: frozenset[int]

    def witnesses(self) -> list[Point]:
        """The point and, of a continuum, some beside it: the point alone may be where another one crosses."""
        beside = {i: self.point[i] * exact(1 + 1e-3 * (i + 2) ** 0.5) for i in self.free}
        return [self.point, *(self.chain.solutions(beside, self.positive) if beside else ())]

    def covers(self, point: Point, size: int) -> bool:
        """Whether the point is this one or, if this stands for a continuum, lies on it or its edge."""
        if not self.free:
            return _floats(point, size) == _floats(self.point, size)
        beside = ({i: point.get(i, 0) + exact(shift) for i in self.free} for shift in (1e-40, -1e-40))
        neighbours = (
            _floats(n, size) for start in beside for n in self.chain.solutions(start, self.positive)
        )
        return any(np.allclose(n, _floats(point, size), rtol=1e-12, atol=1e-18) for n in neighbours)


def _floats(point: Point, size: int) -> list[float]:
    return [float(point.get(i, 0)) for i in range(size)]


def _eliminate(
    equations: Formulas,
    unknowns: Names,
    parameters: Values,
    signs: list[list[int]],
) -> list[Root]:
    ratios = _ratios(equations, unknowns, parameters)
    found: list[_Solution] = []
    for face in product(*signs):
        zeros = [i for i, sign in enumerate(face) if not sign]
        positive = frozenset(i for i, sign in enumerate(face) if sign)
        system = [_on_face(ratio, zeros) for ratio in ratios]
        # A 0/0 counts as zero only if the order of the limits does not matter.
        system += [limit for ratio in ratios if (limit := _on_face(ratio, zeros[::-1])) not in system]
        for chain in chains([top for top, _ in system], [bottom for _, bottom in system], positive):
            free = sorted(set(range(len(unknowns))) - set(zeros) - {link.unknown for link in chain.links})
            for sample in _samples(len(free)):
                if points := list(chain.solutions(dict(zip(free, sample, strict=True)), positive)):
                    found += [_Solution(point, free, chain, positive) for point in points]
                    break
    kept: list[_Solution] = []
    for candidate in sorted(found, key=lambda solution: -len(solution.free)):
        if not all(any(s.covers(point, len(unknowns)) for s in kept) for point in candidate.witnesses()):
            kept.append(candidate)
    return [
        Root(
            dict(zip(unknowns, _floats(s.point, len(unknowns)), strict=True)),
            tuple(unknowns[i] for i in s.free),
            exhaustive=True,
        )
        for s in kept
    ]


def _samples(size: int) -> Iterator[list[Any]]:
    """Values to try for the free unknowns of a continuum: first ones, then ever wider."""
    yield [exact(1)] * size
    if size:
        random = np.random.default_rng(0)
        for reach in np.geomspace(0.5, 30, 500):
            yield [exact(float(f"{10**power:.3g}")) for power in random.uniform(-reach, reach, size)]


def _search(
    equations: Sequence[sp.Expr],
    unknowns: Names,
    parameters: Values,
    signs: list[list[int]],
) -> Iterator[Root]:
    continua: list[Numbers] = []

    def on_edge(point: Numbers, continuum: Numbers) -> bool:
        inside = {name: point[name] or 1e-10 * continuum[name] for name in unknowns}
        same_face = all(np.sign(inside[name]) == np.sign(continuum[name]) for name in unknowns)
        return same_face and np.abs(relative_residuals(equations, {**parameters, **inside})).max() < 1e-8

    for face in product(*signs):
        system = list(equations)
        for symbol, sign in zip(map(sp.Symbol, unknowns), face, strict=True):
            system = [_with_sign(equation, symbol, sign) for equation in system]
        if any(equation.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.Limit) for equation in system):
            continue
        moving = {name: sign for name, sign in zip(unknowns, face, strict=True) if sign}
        constants = tuple(
            (name, float(parameters[name]))
            for name in names_in(*system)
            if name in parameters.keys() - unknowns
        )
        for point, free in search(tuple(e for e in system if e != 0), tuple(moving), constants):
            values = {name: float(sign * x) for (name, sign), x in zip(moving.items(), point, strict=True)}
            values = dict.fromkeys(unknowns, 0.0) | values
            if not any(on_edge(values, continuum) for continuum in continua):
                continua += [values] if free else []
                yield Root(values, free, exhaustive=False)


@lru_cache(maxsize=4096)
def _with_sign(equation: sp.Expr, symbol: sp.Symbol, sign: int) -> sp.Expr:
    result = equation.xreplace({symbol: sign * symbol})
    return sp.limit(equation, symbol, 0) if result.has(sp.nan, sp.zoo) else result
