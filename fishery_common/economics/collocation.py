"""One stretch of an optimal path as a nonlinear program, for CasADi and IPOPT."""

import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from ..algebra.expressions import TIME, Array, magnitude, vectorised
from ..model import Model
from .optimal import Bounds

RADAU = np.array([4 - 6**0.5, 4 + 6**0.5, 10]) / 10


class OptimisationError(RuntimeError):
    """IPOPT did not reach an optimum."""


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
    heard = []

    def hear(*_: Any) -> None:
        heard.append(True)
        raise KeyboardInterrupt

    with ExitStack() as stack:
        with suppress(ValueError):  # Only the main thread gets signals.
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, hear))
        try:
            yield
        finally:
            if heard:
                raise KeyboardInterrupt from None


@_interruptible()
def optimise(
    model: Model, rent: sp.Expr, bounds: Bounds, delta: float, times: Array, efforts: Array, states: Array
) -> Stretch:
    """The best stretch over the even `times`, from the first of `states`. All else given is a guess."""
    import casadi as ca

    size, count, step = len(model.variables), len(times) - 1, times[1] - times[0]
    low, high = np.array(list(bounds.values()), float).T
    # The solver's tolerances are absolute, so stocks and rent are put in units of their own size.
    scale = np.abs(states).max(axis=1, keepdims=True) + 1e-12
    typical = [*scale[:, 0], *(abs(row).max() or min(1, top) for row, top in zip(efforts, high, strict=True))]
    named = dict(zip([*model.variables, *bounds], typical, strict=True))
    typical_rent = vectorised((magnitude(rent),))({**model.parameters, **named})[0]
    unit = step * np.nan_to_num(typical_rent, posinf=0) or 1

    symbols = [TIME, *map(sp.Symbol, named)]
    fixed = {
        sp.Symbol(name): sp.Float(value) for name, value in model.parameters.items() if name not in bounds
    }
    extremes = {"Min": lambda *x: reduce(ca.fmin, x), "Max": lambda *x: reduce(ca.fmax, x)}
    formulas = [formula.xreplace(fixed) for formula in (*model.system.steady, rent)]
    function = sp.lambdify(symbols, formulas, [extremes, ca], dummify=True)

    # One interval: its collocation defects, and the discounted rent that it earns.
    slopes, _, weights = ca.collocation_coeff(RADAU.tolist())
    t, u, x = ca.SX.sym("t"), ca.SX.sym("u", len(bounds)), ca.SX.sym("x", size, 4)
    points = [
        function(t + step * c, *ca.vertsplit(x[:, i + 1] * scale), *ca.vertsplit(u))
        for i, c in enumerate(RADAU)
    ]
    values = ca.horzcat(*(ca.vertcat(*point) for point in points))
    defects = x @ slopes - step * values[:size, :] / np.tile(scale, 3)
    earned = step * (values[size, :] * ca.exp(-delta * (t - times[0] + step * ca.DM(RADAU).T))) @ weights
    interval = ca.Function("interval", [t, u, x], [defects, earned]).map(count)

    u, x = ca.MX.sym("u", len(bounds), count), ca.MX.sym("x", size, 3 * count)
    windows = (3 * np.arange(count)[:, None] + np.arange(4)).ravel().tolist()
    defects, earned = interval(times[None, :-1], u, ca.horzcat(states[:, :1] / scale, x)[:, windows])
    problem = {"x": ca.veccat(u, x), "f": -ca.sum2(earned) / unit, "g": ca.vec(defects)}
    ipopt = {"print_level": 0, "sb": "yes", "tol": 1e-10, "max_iter": 500, "bound_relax_factor": 0}
    solver = ca.nlpsol(
        "path", "ipopt", problem, {"ipopt": ipopt, "print_time": False, "show_eval_warnings": False}
    )
    floor = np.where(states.min(axis=1) >= 0, 0, -np.inf)
    result: Any = solver(
        x0=np.r_[efforts.T.ravel(), (states[:, 1:] / scale).T.ravel()],
        lbx=np.r_[np.tile(low, count), np.tile(floor, 3 * count)],
        ubx=np.r_[np.tile(high, count), np.full(x.numel(), np.inf)],
        lbg=0,
        ubg=0,
    )
    if not solver.stats()["success"]:
        status = solver.stats()["return_status"]
        raise OptimisationError(f"IPOPT stopped with {status}. Try more intervals or a shorter horizon.")

    best = ca.Function("best", [problem["x"]], [u, x, earned])
    efforts, scaled, earned = (part.full() for part in best(result["x"]))
    # An interior-point method leaves a trace of a multiplier on a bound that is not active.
    multipliers = unit * best(result["lam_x"])[0].full()
    multipliers *= np.abs(multipliers) > 1e-7 * abs(earned.sum()) / count
    with np.errstate(over="ignore", invalid="ignore"):
        marginal = np.nan_to_num(multipliers * np.exp(delta * step * (np.arange(count) + 0.5)) / step)
    return Stretch(efforts, np.c_[states[:, 0], scaled * scale], earned[0], marginal)
