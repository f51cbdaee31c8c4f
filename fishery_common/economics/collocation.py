"""One stretch of an optimal path as a nonlinear program, for CasADi and IPOPT."""

import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from ..algebra.expressions import Array, magnitude, vectorised
from ..model import Model
from .optimal import Bounds

RADAU = np.array([4 - 6**0.5, 4 + 6**0.5, 10]) / 10  #: The collocation points, as shares of an interval.
# The tolerance is tight because a singular effort barely changes the rent. Bounds are exact, so no stock is negative.
_IPOPT = {"print_level": 0, "sb": "yes", "tol": 1e-10, "max_iter": 500, "bound_relax_factor": 0}
_NEAR = 1e-6  # An interior-point method stops short of a bound by up to this share of a value's size.
# An interior-point method leaves up to this share of the rent as a multiplier on an idle bound.
_TRACE = 1e-7


class OptimisationError(RuntimeError):
    """No optimal path was found: IPOPT failed, or its path does not earn its worth when simulated."""


@dataclass(frozen=True, eq=False)
class Stretch:
    """A column for each interval, and in `states` one for the start and each Radau point.

    `earned` is discounted to the start of the stretch; `marginal` is in current value.
    """

    efforts: Array
    states: Array
    earned: Array
    marginal: Array


@contextmanager
def _interruptible() -> Iterator[None]:
    """End in `KeyboardInterrupt` after Ctrl-C, which CasADi swallows, or reports as a failure of IPOPT."""

    def hear(number: int, frame: Any) -> None:
        on_exit.callback(signal.default_int_handler, number, frame)
        raise KeyboardInterrupt

    with ExitStack() as on_exit:
        with suppress(ValueError):  # Only the main thread gets signals.
            on_exit.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, hear))
        yield


def _interval(model: Model, rent: sp.Expr, bounds: Bounds, delta: float, times: Array, scale: Array) -> Any:
    """A CasADi function of one interval's start, efforts and states, giving its defects and its discounted rent.

    The states are in units of `scale`, with a column for the start and for each Radau point.
    """
    import casadi as ca

    fixed = {
        sp.Symbol(name): sp.Float(value) for name, value in model.parameters.items() if name not in bounds
    }
    formulas = [formula.xreplace(fixed) for formula in (*model.system.steady, rent)]
    extremes = {"Min": lambda *x: reduce(ca.fmin, x), "Max": lambda *x: reduce(ca.fmax, x)}
    symbols = [*map(sp.Symbol, ("t", *model.variables, *bounds))]
    rates_and_rent = sp.lambdify(symbols, formulas, [extremes, ca], dummify=True)

    start, efforts, states = ca.SX.sym("t"), ca.SX.sym("u", len(bounds)), ca.SX.sym("x", len(scale), 4)
    step = times[1] - times[0]
    columns = (
        ca.vertcat(
            *rates_and_rent(start + step * share, *ca.vertsplit(ca.vertcat(states[:, i] * scale, efforts)))
        )
        for i, share in enumerate(RADAU, start=1)
    )
    values = ca.horzcat(*columns)
    slopes, _, weights = ca.collocation_coeff(RADAU.tolist())
    defects = states @ slopes - step * values[:-1, :] / np.tile(scale, 3)
    discounts = ca.exp(-delta * (start - times[0] + step * ca.DM(RADAU).T))
    return ca.Function(
        "interval", [start, efforts, states], [defects, step * (values[-1, :] * discounts) @ weights]
    )


@_interruptible()
def optimise(
    model: Model, rent: sp.Expr, bounds: Bounds, delta: float, times: Array, efforts: Array, states: Array
) -> Stretch:
    """The best stretch over the even `times`, from the first of `states`. The rest, and `efforts`, are a guess."""
    import casadi as ca

    count, step = len(times) - 1, times[1] - times[0]
    # The solver's tolerances are absolute, so stocks and rent are put in units of their own size.
    scale = np.abs(states).max(axis=1, keepdims=True) + 1e-12
    low, high = np.transpose([*bounds.values()])
    largest = np.abs(efforts).max(axis=1)
    effort_scale = np.where(largest, largest, np.minimum(1, high))
    typical = dict(zip([*model.variables, *bounds], [*scale[:, 0], *effort_scale], strict=True))
    unit = (
        step * np.nan_to_num(vectorised((magnitude(rent),))({**model.parameters, **typical})[0], posinf=0)
        or 1
    )

    # The unknowns are each interval's efforts, and the scaled state at each of its Radau points.
    controls, nodes = ca.MX.sym("u", len(bounds), count), ca.MX.sym("x", len(scale), 3 * count)
    # An interval starts from the last point of the one before.
    windows = (3 * np.arange(count)[:, None] + np.arange(4)).ravel().tolist()
    intervals = _interval(model, rent, bounds, delta, times, scale).map(count)
    defects, rents = intervals(
        times[None, :-1], controls, ca.horzcat(states[:, :1] / scale, nodes)[:, windows]
    )
    problem = {"x": ca.veccat(controls, nodes), "f": -ca.sum2(rents) / unit, "g": ca.vec(defects)}

    solver = ca.nlpsol(
        "path", "ipopt", problem, {"ipopt": _IPOPT, "print_time": False, "show_eval_warnings": False}
    )
    # A stock that dies out is held at zero by its own equation. A bound there as well would be degenerate.
    lowest = (states / scale).min(axis=1)
    floor = np.select([lowest < 0, lowest < _NEAR], [-np.inf, -_NEAR])
    result = solver(
        x0=np.r_[efforts.T.ravel(), (states[:, 1:] / scale).T.ravel()],
        lbx=np.r_[np.tile(low, count), np.tile(floor, 3 * count)],
        ubx=np.r_[np.tile(high, count), np.full(nodes.numel(), np.inf)],
        lbg=0,
        ubg=0,
    )
    if not solver.stats()["success"]:
        status = solver.stats()["return_status"]
        raise OptimisationError(f"IPOPT stopped with {status}. Try more intervals or a shorter horizon.")

    unpack = ca.Function("unpack", [problem["x"]], [controls, nodes, rents])
    best_efforts, best_nodes, _ = (part.full() for part in unpack(result["x"]))
    for bound in (low, high):
        best_efforts = np.where(
            np.abs(best_efforts.T - bound) < _NEAR * effort_scale, bound, best_efforts.T
        ).T
    best_nodes[lowest >= 0] = best_nodes[lowest >= 0].clip(0)
    (earned,) = unpack(ca.veccat(best_efforts, best_nodes))[-1].full()
    # The multiplier of an effort's bound is what one more unit of it would earn, discounted, in its interval.
    multipliers = unit * unpack(result["lam_x"])[0].full()
    multipliers *= np.abs(multipliers) > _TRACE * abs(earned.mean())
    with np.errstate(over="ignore", invalid="ignore"):
        marginal = np.nan_to_num(multipliers * np.exp(delta * step * (np.arange(count) + 0.5)) / step)
    return Stretch(best_efforts, np.c_[states[:, 0], best_nodes * scale], earned, marginal)
