"""Following an equilibrium as one parameter changes, by pseudo-arclength continuation."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ..algebra.expressions import Array, Arrays
from ..model import Model, parameter_name
from ..text.aliases import Interval, Numbers
from ..text.inputs import known_name
from .curves.crossings import Passage, is_plain_delay, passages
from .curves.curve import Curve, Span
from .curves.following import PRECISE, Event, Step, exits, follow
from .equilibrium import Equilibrium, require_equilibrium
from .hopf import Hopf, Onset


@dataclass(frozen=True)
class Bifurcation(Onset):
    """A special point of a branch. At a Hopf point, `lyapunov`, `supercritical` and `swing` describe the cycle.

    Attributes
    ----------
    kind : str
        "fold", "transcritical" or "hopf"; a pitchfork counts as transcritical. At a "kink" of the equations the
        branch turns back or its roots jump across the axis. At a "jump" it ends.
    value : float
        The parameter's value.
    state : dict of str to float
        The equilibrium there.
    frequency : float
        The angular frequency of a Hopf point; otherwise 0.
    changes_stability : bool
        Whether the branch is stable on one side only.
    hopf : Hopf, optional
        What `lyapunov`, `supercritical` and `swing` are derived from. It is given by keyword, and is no field.
    """

    kind: str
    value: float
    state: Numbers
    frequency: float
    changes_stability: bool

    def __repr__(self) -> str:
        return f"{self.kind} at {self.value:.8g}"


@dataclass(frozen=True, eq=False)
class Branch:
    """A curve of equilibria: `branch["x"]` against `branch.values`, in order along the curve.

    Attributes
    ----------
    parameter : str
        The name of the parameter that varies.
    values : ndarray
        Its value at each point. They turn back at a fold.
    states : dict of str to ndarray
        Each variable at each point.
    stable : ndarray of bool
        Whether each point is stable, delays included.
    bifurcations : list of Bifurcation
        The special points, in the same order.
    """

    parameter: str
    values: Array
    states: Arrays
    stable: NDArray[np.bool_]
    bifurcations: list[Bifurcation]

    def __getitem__(self, name: str) -> Array:
        return self.states[known_name(name, self.states, "variable")]

    def __repr__(self) -> str:
        return f"Branch in {self.parameter}: " + (", ".join(map(repr, self.bifurcations)) or "no bifurcation")


class _Row(NamedTuple):
    at: Array
    stable: bool
    bifurcation: Bifurcation | None = None


class Landmark(NamedTuple):
    """A bifurcation met as the parameter grows. If it `is_end`, the equilibrium does not exist beyond it."""

    bifurcation: Bifurcation
    stable_before: bool
    is_end: bool


def branch(model: Model, point: Equilibrium, name: str, span: Interval) -> Branch:
    """Follow an equilibrium both ways as one parameter changes, through folds and kinks.

    Parameters
    ----------
    model : Model
        The equations and their parameters' values.
    point : Equilibrium
        An equilibrium of the model, as `equilibria` or `interior_equilibrium` gives it.
    name : str
        The parameter, which may be a delay.
    span : tuple of two floats
        Its least and greatest value.

    Returns
    -------
    Branch
        The part of the curve that lies within the span and has no negative variable, with its `bifurcations`.

    Raises
    ------
    ValueError
        If the point is no equilibrium of this model, or is one from which no single curve leads: a continuum, a
        sliding point or a crossing of branches.
    ArithmeticError
        If the curve is lost, or does not end.

    Examples
    --------
    >>> model = fc.Model({"x": "x*(1 - x) - h"}, {"h": 0.1})
    >>> fc.branch(model, fc.interior_equilibrium(model), "h", (0.01, 1))
    Branch in h: fold at 0.25
    """
    name, point, (low, high) = parameter_name(model, name), require_equilibrium(model, point), sorted(span)
    if not -np.inf < low < high < np.inf:
        raise ValueError(f"The span of {name} must be two different finite numbers, not {span!r}.")
    rows = (_delay_rows if is_plain_delay(model, name) else _rows)(point, name, low, high)
    rows = [row for row in rows if (row.at[:-1] >= 0).all() and low <= row.at[-1] <= high]
    *states, values = np.reshape([row.at for row in rows], (-1, len(model.variables) + 1)).T
    stable = np.array([row.stable for row in rows], bool)
    found = _distinct([row.bifurcation for row in rows if row.bifurcation], states)
    return Branch(name, values, dict(zip(model.variables, states, strict=True)), stable, found)


def _coordinates(point: Equilibrium, name: str) -> Array:
    """The state, and then the parameter's value."""
    return np.array([*map(point.state.get, point.model.variables), point.model.parameters[name]], float)


def _distinct(found: list[Bifurcation], states: list[Array]) -> list[Bifurcation]:
    """Round-off can show the tip of a pitchfork twice: as a turn, and as the loss of a stock."""

    def repeats(a: Bifurcation, b: Bifurcation) -> bool:
        pairs = zip(a.state.values(), b.state.values(), states, strict=True)
        close = all(abs(x - y) <= 1e-6 * along.max() for x, y, along in pairs)
        return close and a.kind == b.kind == "transcritical" and math.isclose(a.value, b.value, rel_tol=1e-12)

    return [a for a, b in pairwise(found) if not repeats(a, b)] + found[-1:]


def delay_passages(
    point: Equilibrium, name: str, up_to: float, *, while_it_matters: bool = False
) -> Iterator[Passage]:
    """Where the roots at this equilibrium cross the imaginary axis, as a plain delay grows from zero."""
    undelayed = replace(point, model=point.model.at(**{name: 0}))
    linear, roots = undelayed.linearisation, undelayed.eigenvalues
    if np.isnan(roots).any():
        raise ValueError(f"The equations have no derivative at {point.state}.")
    delays = undelayed.smooth_model.system.delays
    if sp.Symbol(name) in delays:
        position = 1 + delays.index(sp.Symbol(name))
        yield from passages(linear, roots, position, name, up_to, while_it_matters=while_it_matters)


def _delay_rows(point: Equilibrium, name: str, low: float, high: float) -> list[_Row]:
    """A plain delay does not move the equilibrium, and all its Hopf points follow from one scan."""
    model, state = point.model, _coordinates(point, name)[:-1]
    model.at(**{name: low})  # Refuses a negative delay.
    found = list(delay_passages(point, name, high))
    delays, values = [passage.delay for passage in found], np.linspace(low, high, 101)
    values = np.r_[values, np.convolve(delays, [0.5, 0.5])[1:-1] if found else []]
    undelayed = replace(point, model=model.at(**{name: 0}))
    stable = [bool(undelayed.stable), *(not passage.after and not point.free for passage in found)]
    rows = [_Row(np.r_[state, value], stable[np.searchsorted(delays, value)]) for value in values]
    for passage in found:
        event = Event("hopf", np.r_[state, passage.delay], passage.frequency)
        changes = not (passage.before and passage.after)
        rows.append(_Row(event.at, changes, _bifurcation(model, name, event, changes)))
    return sorted(rows, key=lambda row: row.at[-1])


def _bifurcation(model: Model, name: str, event: Event, changes_stability: bool) -> Bifurcation:
    *state, value = event.at.tolist()
    named = dict(zip(model.variables, state, strict=True))
    hopf = Hopf(model, named, name, value, event.frequency) if event.kind == "hopf" else None
    return Bifurcation(event.kind, value, named, event.frequency, changes_stability, hopf=hopf)


def _both_ways(
    point: Equilibrium, name: str, low: float, high: float
) -> tuple[Iterator[Step], Iterator[Step]]:
    """The steps from the point towards lower values of the parameter, and those towards higher ones."""
    if point.free or point.shares:
        raise ValueError(f"A continuum, or a state held on a threshold, cannot be followed: {point!r}.")
    model, start = point.model, _coordinates(point, name)
    state, value = start[:-1], start[-1]
    span = Span(min(low, value), max(high, value))
    sizes, width = np.where(state > 0, state, state.max() or 1), span.high - span.low
    least = np.r_[0.02 * sizes, 0.02 * min(width, abs(value) or 1, 1)]
    curve = Curve(model, name, span, np.r_[sizes, np.clip(20 * abs(value), least[-1], width)])
    ways = sorted(exits(model, curve, start), key=lambda way: way.node.tangent[-1])
    if len(ways) != 2:
        raise ValueError(f"{point!r} is on a kink or a jump with no one way through; start beside it.")
    backward, forward = (follow(model, way, least) for way in ways)
    return backward, forward


def _cleaned(model: Model, name: str, step: Step) -> Bifurcation | None:
    """The step's bifurcation, with a stock that only round-off keeps from zero set to zero."""
    if step.event is None:
        return None
    # An event that even the shortest step could not place precisely may lie anywhere within that step.
    doubt = 1 if step.event.error > PRECISE else 1e-7
    at, noise = step.event.at.copy(), doubt * np.abs(step.end.at - step.start.at)
    at[:-1][np.abs(at[:-1]) <= noise[:-1]] = 0
    if (at[:-1] < 0).any():
        return None
    stable_before = step.start.unstable == 0
    stable_after = step.end.unstable == 0 and step.end is not step.start
    return _bifurcation(model, name, replace(step.event, at=at), stable_before != stable_after)


def _rows(point: Equilibrium, name: str, low: float, high: float) -> list[_Row]:
    def along(steps: list[Step]) -> Iterator[_Row]:
        for step in steps:
            if found := _cleaned(point.model, name, step):
                at = np.array([*found.state.values(), found.value])
                yield _Row(at, step.start.stable or step.end.stable, found)
            if step.end is not step.start:
                yield _Row(step.end.at, step.end.stable)

    backward, forward = _both_ways(point, name, low, high)
    ahead = list(forward)
    behind = [] if ahead and ahead[-1].end is ahead[0].start else list(backward)
    return [*list(along(behind))[::-1], _Row(_coordinates(point, name), bool(point.stable)), *along(ahead)]


def bifurcations_in_order(point: Equilibrium, name: str, up_to: float) -> Iterator[Landmark]:
    """What happens to this one equilibrium from 0 to `up_to`. Past a fold the branch is another equilibrium."""

    def until_it_ends(steps: Iterator[Step], rising: bool) -> Iterator[Landmark]:
        for step in steps:
            turns = (step.end.tangent[-1] > 0) != rising
            ends = turns or (step.end.at[:-1] < 0).any() or step.end is step.start
            if (found := _cleaned(point.model, name, step)) and found.value <= up_to and (rising or not ends):
                yield Landmark(found, (step.start if rising else step.end).unstable == 0, bool(ends))
            if ends:
                return

    backward, forward = _both_ways(point, name, 0, up_to or 1)
    yield from reversed(list(until_it_ends(backward, rising=False)))
    yield from until_it_ends(forward, rising=True)
