"""Steps along a curve of equilibria that are short enough to miss nothing, and what happens within each."""

from bisect import bisect_left
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...algebra.expressions import Array, Formulas
from ...algebra.solvers.pieces import pieces
from ...model import Model
from .curve import Curve, Node
from .kinks import arguments, at_rest, is_at_rest, sides

_FIRST_STEP, _LONGEST_STEP, _MOST_STEPS = 1e-3, 0.02, 20_000
_FINEST = 1e-8  # Roots are not told apart within a shorter step than this.
PRECISE = 1e-11  #: Steps are shortened until an event is placed to within this scaled length.
_BESIDE = 1e-7  # How far past a kink the next piece is picked up.
_PARTS = 2**48  # A kink is placed to one of so many parts of a step.
_ROUND_OFF = 1e-12  # No step is shorter than this, and a point so near an end of the span is on it.
_AT_EDGE = 1e-10  # A branch point on the edge itself can only be approached, so this near is near enough.
_FINEST_SHARE = 1e-4  # Of the most that a stock has been: a finer scale would never let it reach zero.
_LEAST_LOOP = 10  # Steps. Sooner than that, the start has not been come back to, but is still being left.
# A curve is on its way to infinity once a stock has grown so many times, and the parameter all but stands still.
_ESCAPED, _STANDSTILL = 1e9, 1e-6
# A stock below the first share of its scale is tried at these multiples of itself. They are so small that even x^0.1
# has vanished, and the curve has a limit if the two points agree to within the last length.
_DYING, _TOWARDS_ZERO, _SETTLED = 1e-6, (1e-120, 1e-240), 1e-9
# A step is too long if its guess was off by more than this share of it, or if the curve turned by this many radians.
_MOST_CORRECTION, _MOST_TURN = 0.1, 0.2
# A stock corrected to this share of its guess has dropped onto the branch on which it is absent.
_DROPPED = 1e-3


@dataclass(frozen=True, eq=False)
class Event:
    """A bifurcation, as `Bifurcation` names them, and the `error` of its place in scaled length."""

    kind: str
    at: Array
    frequency: float = 0.0
    error: float = 0.0


class Step(NamedTuple):
    start: Node
    end: Node
    event: Event | None = None


class Exit(NamedTuple):
    """A way out of a point: the smooth piece that is in force that way, and a first node on it."""

    curve: Curve
    node: Node


def _in_force(model: Model, curve: Curve, at: Array) -> list[Model]:
    return sides(replace(curve, model=model).model_at(at), curve.state(at), curve.parameter)


def exits(model: Model, curve: Curve, at: Array) -> list[Exit]:
    """The ways out of a point: two along a smooth curve or at a kink, and one where the rates jump."""
    found, models = [], _in_force(model, curve, at)
    for side in models:
        piece = replace(curve, model=side)
        if not is_at_rest(side, curve.state(at), 1e-7):
            continue
        slopes = piece.slopes(at)
        if not np.isfinite(slopes).all():
            raise ValueError(f"A singular point cannot be followed: {curve.state(at)}.")
        slopes /= np.abs(slopes).max(axis=1, keepdims=True) + 1e-300
        if np.linalg.matrix_rank(slopes, tol=1e-12) < len(slopes):
            raise ValueError(
                f"Two branches cross at {curve.parameter} = {at[-1]:g}; start beside this point, not on it."
            )
        direction = piece.tangent(at, np.linalg.svd(slopes)[2][-1] * piece.scale)
        for way in (direction, -direction):
            beside = piece.correct(at + _BESIDE * way, way) if len(models) > 1 else at
            if (node := piece.node(beside, way)) and _is_only(model, piece, beside):
                found.append(Exit(piece, node))
    return found


def _is_only(model: Model, curve: Curve, at: Array) -> bool:
    """Whether the curve's piece of the model is the only one in force at a point."""
    rates = [side.system.rates for side in _in_force(model, curve, at)]
    return rates == [curve.model.system.rates]


def follow(model: Model, first: Exit, least: Array) -> Iterator[Step]:
    """Steps to an end of the span, out of the orthant, to a jump, or round to the start again.

    The curve's scale is never finer than `least`.
    """
    curve, last = first
    most = np.r_[np.maximum(curve.scale, np.abs(last.at))[:-1], np.ptp(curve.span)]
    before, length = None, _FIRST_STEP
    for count in range(_MOST_STEPS):
        most[:-1] = np.maximum(most[:-1], last.at[:-1])
        curve = curve.fitted_to(last.at, np.maximum(least, np.r_[_FINEST_SHARE * most[:-1], 0]), most)
        if _is_finished(curve, first.node, last):
            return
        if event := _extinction(curve, last):
            yield Step(last, last, event)
            return

        node, on_switch = _up_to_switch(model, curve, last, _advance(curve, last, length))
        step = _examine(curve, before, last, node) if node else None
        if step is None:
            if (length := length / 2) < _ROUND_OFF:
                raise ArithmeticError(f"The branch is lost at {curve.parameter} = {last.value:.8g}.")
            continue
        if count > _LEAST_LOOP and _passes(curve, step, first.node):
            yield Step(last, first.node, _event(curve, last, first.node))
            return
        yield step
        before, last, length = last, step.end, min(1.5 * length, _LONGEST_STEP)

        if on_switch:
            onward = yield from _across_switch(model, curve, last)
            if onward is None:
                return
            (curve, last), before, length = onward, None, _FIRST_STEP
    raise ArithmeticError(f"The branch does not end within {_MOST_STEPS:,} steps; narrow the span.")


def _across_switch(model: Model, curve: Curve, last: Node) -> Generator[Step, None, Exit | None]:
    """Yield the step over the kink, or onto the jump, at `last`. Return the way on, if there is one."""
    if np.abs(last.value - np.array(curve.span)).min() < _ROUND_OFF * curve.scale[-1]:
        return None
    for way in exits(model, curve, last.at):
        if way.curve.model.system.rates != curve.model.system.rates:
            matters = way.node.unstable != last.unstable or way.node.tangent[-1] * last.tangent[-1] < 0
            yield Step(last, way.node, Event("kink", last.at) if matters else None)
            return way
    yield Step(last, last, Event("jump", last.at))
    return None


def _is_finished(curve: Curve, first: Node, last: Node) -> bool:
    """Whether the curve has left the span or the orthant, or is on its way to infinity."""
    pace = last.tangent[-1] / curve.scale[-1]
    room = curve.span.high - last.value if pace > 0 else last.value - curve.span.low
    escapes = (last.at > _ESCAPED * (1 + abs(first.at))).any() and abs(pace) < _STANDSTILL
    return bool(room <= _AT_EDGE * curve.scale[-1] or escapes or (last.at[:-1] < 0).any())


def _passes(curve: Curve, step: Step, node: Node) -> bool:
    """Whether the step goes through the node, in its direction."""
    way, chord = node.at - step.start.at, step.end.at - step.start.at
    share = curve.along(way, chord) / (curve.along(chord, chord) + 1e-300)
    close = curve.length(way - share * chord) < 0.05 * curve.length(chord)
    return 0 < share <= 1 and close and curve.along(chord, node.tangent) > 0


def _extinction(curve: Curve, last: Node) -> Event | None:
    """Where a nearly vanished stock reaches zero, if no step can cross it: x^θ has no value beyond."""
    dying = np.r_[((last.at < _DYING * curve.scale) & (last.tangent < 0))[:-1], False]
    if not dying.any() or np.isfinite(curve.slopes(np.where(dying, -last.at, last.at))).all():
        return None
    near, nearer = (
        curve.correct(np.where(dying, k, 1) * last.at, dying * curve.scale) for k in _TOWARDS_ZERO
    )
    return (
        Event("transcritical", np.where(dying, 0, nearer)) if curve.length(near - nearer) < _SETTLED else None
    )


def _advance(curve: Curve, last: Node, length: float) -> Node | None:
    """The next node, which stops at the edge of the span. None if the curve turns too sharply for this length."""
    direction = last.tangent / curve.length(last.tangent)
    guess = last.at + length * direction
    at = curve.correct(guess, direction)
    reached = guess[-1] if np.isnan(at).any() else at[-1]
    if (edge := np.clip(reached, *curve.span)) != reached and direction[-1]:
        guess = last.at + direction * (edge - last.value) / direction[-1]
        at = np.r_[curve.correct(guess, np.eye(len(guess))[-1])[:-1], edge]
    elif ((guess > 0) & (np.abs(at) < _DROPPED * guess))[:-1].any():
        return None
    node = curve.node(at, direction) if curve.length(at - guess) < _MOST_CORRECTION * length else None
    return node if node and curve.length(node.tangent - direction) < _MOST_TURN else None


def _up_to_switch(model: Model, curve: Curve, a: Node, b: Node | None) -> tuple[Node | None, bool]:
    """The step's end, brought back to the first kink or jump if there is one; and whether there is."""
    family = pieces(model.system.rates, (*arguments(model.system), curve.parameter))
    if b is None or not family.switches:
        return b, False

    def in_force(at: Array) -> list[Formulas]:
        return family.in_force(at_rest(model, curve.values(np.r_[np.maximum(at[:-1], 1e-18), at[-1:]])))

    own = in_force(a.at)
    if in_force(b.at) == own:  # The step may still have passed right through a narrow piece.
        clear = in_force(np.linspace(a.at, b.at, 1000).T) == own or curve.length(b.at - a.at) < _FINEST
        return b if clear else None, False

    def has_left(part: int) -> bool:
        return in_force(curve.between(a, b, part / _PARTS)) != own

    inside = bisect_left(range(_PARTS), True, lo=1, key=has_left) - 1
    return curve.node(curve.between(a, b, inside / _PARTS), a.tangent), True


def _examine(curve: Curve, before: Node | None, a: Node, b: Node) -> Step | None:
    """The step from `a` to `b` with its event, or None if it must be shorter for that to be sure."""
    length = curve.length(b.at - a.at)
    if length > _FINEST and (_crowded(a, b) or (before and _surprising(curve, before, a, b))):
        return None
    event = _event(curve, a, b)
    return None if event and event.error > PRECISE and length > 1e-6 else Step(a, b, event)


def _crowded(a: Node, b: Node) -> bool:
    """Whether the roots that cross the axis are more than one pair and its repeats."""
    crossing = slice(*sorted((a.unstable, b.unstable)))
    return any(not np.allclose(n.growth[crossing], n.growth[crossing][:1], rtol=1e-5, atol=0) for n in (a, b))


def _surprising(curve: Curve, before: Node, a: Node, b: Node) -> bool:
    """Whether the real parts at `b` are so far from their trend that roots may have crossed and come back."""
    count = min(len(node.roots) for node in (before, a, b))
    old, now, new = (node.growth[:count] for node in (before, a, b))
    trend = now + (now - old) * curve.length(b.at - a.at) / curve.length(a.at - before.at)
    nearest = slice(max(a.unstable - 1, 0), a.unstable + 1)
    off_course = np.abs(trend - new) > 0.5 * np.maximum(np.abs(now), np.abs(new))
    return bool(off_course[nearest].any() or ((trend * new < 0) & (now * new > 0))[: a.unstable + 8].any())


def _event(curve: Curve, a: Node, b: Node) -> Event | None:
    turns = a.tangent[-1] * b.tangent[-1] < 0
    if a.unstable == b.unstable:
        if not turns:
            return _meets_face(curve, a, b)
        # A turn with no root crossing is the tip of a pitchfork.
        found = curve.locate(a, b, lambda at, _: curve.tangent(at, b.at - a.at)[-1])
        return Event("transcritical", found.at, error=found.error)
    index = min(a.unstable, b.unstable, len(a.roots) - 1, len(b.roots) - 1)
    start, end = (complex(node.roots[index].real, abs(node.roots[index].imag)) for node in (a, b))

    def root(at: Array, share: float) -> complex:
        return complex(curve.linearise(at).polish(start + share * (end - start))[0])

    found = curve.locate(a, b, lambda at, share: root(at, share).real)
    frequency = abs(root(found.at, found.share).imag) if start.imag or end.imag else 0
    if frequency > 1e-3 * abs(end - start):
        return Event("hopf", found.at, frequency, found.error)
    return Event("fold" if turns else "transcritical", found.at, error=found.error)


def _meets_face(curve: Curve, a: Node, b: Node) -> Event | None:
    """Where the curve meets the branch without some stock, if so flatly that round-off hides the root's crossing."""
    gone = np.r_[((a.at > 0) & (b.at <= 0))[:-1], False]
    if not gone.any() or curve.rates(np.where(gone, 0, a.at))[gone[:-1]].any():
        return None
    found = curve.locate(a, b, lambda at, _: at[gone][0])
    return Event("transcritical", np.where(gone, 0, found.at), error=found.error)
