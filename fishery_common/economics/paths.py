"""Optimal harvesting in time, by direct collocation, and the worth of any policy, by simulation."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from ..algebra.expressions import TIME, Array, Formula
from ..dynamics.simulation import simulate
from ..inputs import require_known
from ..model import Model
from .optimal import Bounds, pontryagin


class OptimisationError(RuntimeError):
    """IPOPT did not reach an optimum."""


@dataclass(frozen=True, eq=False)
class OptimalPath:
    """`path["x"]` and `path["E"]` at the times `path.t`; each effort is held until the next time.

    `marginal` is ∂H/∂E in current value, averaged over each interval: the switching function of a linear effort.
    It is positive at the upper bound, negative at the lower, and zero between.
    """

    t: Array
    states: dict[str, Array]
    controls: dict[str, Array]
    marginal: dict[str, Array]
    present_value: float

    def __getitem__(self, name: str) -> Array:
        series = self.states | self.controls
        require_known([name], series, "variable or control")
        return series[name]

    @property
    def midpoint(self) -> dict[str, float]:
        """Efforts and stocks half way to the horizon, where neither end is felt."""
        middle = np.searchsorted(self.t, self.t[-1] / 2)
        return {name: float(values[middle]) for name, values in (self.controls | self.states).items()}

    def __repr__(self) -> str:
        return f"Optimal path to t = {self.t[-1]:g}, present value {self.present_value:.4g}"


def optimal_path(
    model: Model,
    rent: Formula,
    bounds: Bounds,
    discount: Formula,
    start: Mapping[str, float],
    horizon: float,
    *,
    intervals: int = 200,
) -> OptimalPath:
    """Maximise the discounted rent up to `horizon`, each effort in `bounds` constant on each interval.

    States are collocated at three Radau points an interval, and the end is free. The optimum is local: IPOPT
    starts from the run at the model's own efforts. Raises `OptimisationError` if it fails.
    """
    import casadi as ca

    if not isinstance(bounds, Mapping):
        raise ValueError(
            f"bounds must map each effort to (low, high), such as {{'E': (0, 2)}}, not {bounds!r}."
        )

    if model.delays.any() or pontryagin(model, rent, list(bounds), discount).lags != model.system.lags:
        raise ValueError("Optimal paths need a model with no delay; set its delays to 0.")
    low, high = np.array(list(bounds.values()), float).T
    if not (low <= high).all() or not 0 < horizon < np.inf or not 2 <= intervals <= 20_000:
        raise ValueError(
            "Each bound must be (low, high), the horizon positive, and intervals from 2 to 20,000."
        )
    size, step, delta = len(model.variables), horizon / intervals, float(model.evaluate(discount))
    nodes = np.array(ca.collocation_points(3, "radau"))
    slopes, _, weights = ca.collocation_coeff(nodes.tolist())
    times = np.linspace(0.0, horizon, intervals + 1)
    effort = np.clip([model.parameters[name] for name in bounds], low, high)
    steady = model.at(**dict(zip(bounds, effort, strict=True)))
    run = simulate(steady, start, np.r_[0, (times[:-1, None] + step * nodes).ravel()], allow_negative=True)
    guess = np.array(list(run.states.values()))
    scale = np.abs(guess).max(axis=1, keepdims=True) + 1e-12

    symbols = [TIME, *map(sp.Symbol, (*model.variables, *bounds))]
    fixed = {sp.Symbol(name): value for name, value in model.parameters.items() if name not in bounds}
    extremes = {"Min": lambda *x: reduce(ca.fmin, x), "Max": lambda *x: reduce(ca.fmax, x)}
    formulas = [formula.xreplace(fixed) for formula in (*model.system.steady, model.expression(rent))]
    function = sp.lambdify(symbols, formulas, [extremes, ca], dummify=True)

    # One interval: its collocation defects, and the discounted rent that it earns.
    t, u, x = ca.SX.sym("t"), ca.SX.sym("u", len(bounds)), ca.SX.sym("x", size, 4)
    points = [
        function(t + step * c, *ca.vertsplit(x[:, i + 1] * scale), *ca.vertsplit(u))
        for i, c in enumerate(nodes)
    ]
    values = ca.horzcat(*(ca.vertcat(*point) for point in points))
    defects = x @ slopes - step * values[:size, :] / np.tile(scale, 3)
    earned = step * (values[size, :] * ca.exp(-delta * (t + step * ca.DM(nodes).T))) @ weights
    interval = ca.Function("interval", [t, u, x], [defects, earned]).map(intervals)

    efforts, states = ca.MX.sym("u", len(bounds), intervals), ca.MX.sym("x", size, 3 * intervals)
    windows = (3 * np.arange(intervals)[:, None] + np.arange(4)).ravel().tolist()
    defects, earned = interval(
        times[None, :-1], efforts, ca.horzcat(guess[:, :1] / scale, states)[:, windows]
    )
    problem = {"x": ca.veccat(efforts, states), "f": -ca.sum2(earned), "g": ca.vec(defects)}
    ipopt = {"print_level": 0, "sb": "yes", "tol": 1e-10, "max_iter": 500, "bound_relax_factor": 0}
    solver = ca.nlpsol(
        "path", "ipopt", problem, {"ipopt": ipopt, "print_time": False, "show_eval_warnings": False}
    )
    floor = np.where(guess.min(axis=1) >= 0, 0, -np.inf)
    result: Any = solver(
        x0=np.r_[np.tile(effort, intervals), (guess[:, 1:] / scale).T.ravel()],
        lbx=np.r_[np.tile(low, intervals), np.tile(floor, 3 * intervals)],
        ubx=np.r_[np.tile(high, intervals), np.full(states.numel(), np.inf)],
        lbg=0,
        ubg=0,
    )
    if not solver.stats()["success"]:
        status = solver.stats()["return_status"]
        raise OptimisationError(f"IPOPT stopped with {status}. Try more intervals or a shorter horizon.")

    def by_effort(flat: Any, factor: ArrayLike = 1) -> dict[str, Array]:
        rows = flat.full()[: efforts.numel()].reshape(intervals, -1).T * factor
        return {name: np.r_[row, row[-1]] for name, row in zip(bounds, rows, strict=True)}

    stocks = np.c_[guess[:, 0], result["x"].full()[efforts.numel() :].reshape(-1, size).T[:, 2::3] * scale]
    # An interior-point method leaves a trace of a multiplier on a bound that is not active.
    multipliers = result["lam_x"] * (ca.fabs(result["lam_x"]) > 1e-7 * ca.fabs(result["f"]) / intervals)
    marginal = by_effort(multipliers, np.exp(delta * (times[:-1] + step / 2)) / step)
    named = dict(zip(model.variables, stocks, strict=True))
    return OptimalPath(times, named, by_effort(result["x"]), marginal, -float(result["f"]))


def present_value(
    model: Model,
    rent: Formula,
    discount: Formula,
    start: Mapping[str, float],
    times: ArrayLike,
    policy: Mapping[str, ArrayLike],
) -> float:
    """The discounted rent of a policy, by `simulate`. Each effort is a number, or a value for each of `times`."""
    grid = np.asarray(times, float)
    efforts = {name: np.broadcast_to(values, grid.shape) for name, values in policy.items()}
    changes = [0, *(i for i in range(1, len(grid) - 1) if any(e[i] != e[i - 1] for e in efforts.values()))]
    if model.delays.any() and len(changes) > 1:
        raise ValueError("A policy that changes in time needs a model with no delay.")
    earning = sp.exp(-model.expression(discount) * TIME) * model.expression(rent)
    counting = Model({**model.equations, "_earned": earning}, model.parameters)
    state = {**start, "_earned": 0.0}
    for i, j in zip(changes, [*changes[1:], -1], strict=True):
        held = counting.at(**{name: float(values[i]) for name, values in efforts.items()})
        state = simulate(held, state, grid[[i, j]], allow_negative=True).end
    return state["_earned"]
