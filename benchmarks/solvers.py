"""The rows about `simulate` and `sweep`."""

import subprocess
import sys
import tracemalloc
from collections.abc import Callable, Iterator
from functools import cache, partial
from statistics import median

import numpy as np

from fishery_common import Model, simulate, sweep
from fishery_common.algebra.expressions import Array

from . import peers
from .measure import Row, duration, error, interleaved, one_core
from .models import SEASONAL, STARTS, delayed_logistic, paper_model, seasonal_exactly

#: Loosest first. A peer runs at the first that is as accurate as we are, or that reaches `GOOD_ENOUGH`.
TOLERANCES = (1e-6, 3e-7, 1e-7, 3e-8, 1e-8, 3e-9, 1e-9, 3e-10, 1e-10, 1e-11)
GOOD_ENOUGH = 1e-8


def _matched(error_at: Callable[[float], float], ours: float) -> tuple[float, float]:
    errors = ((rtol, error_at(rtol)) for rtol in TOLERANCES)
    return next((rtol, e) for rtol, e in errors if e <= max(ours, GOOD_ENOUGH) or rtol == TOLERANCES[-1])


def _delay_row(work: str, model: Model, start: dict[str, float], end: float) -> Row:
    times, peer = np.linspace(0, end, 2000), peers.jitcdde_solver(model, start)
    reference, ours = peer(times, 1e-13), partial(simulate, model, start, times)
    our_error = error(np.column_stack(list(ours().states.values())), reference)
    rtol, their_error = _matched(lambda rtol: error(peer(times, rtol), reference), our_error)
    with one_core():
        mine, theirs = interleaved(ours, partial(peer, times, rtol), rounds=51)
    return _compared(work, mine, our_error, f"jitcdde at {rtol:.0e}", theirs, their_error)


def delays() -> Iterator[Row]:
    yield _delay_row("mishra2015, τ = 20", paper_model("mishra2015").at(tau=20), STARTS["mishra2015"], 500)
    yield _delay_row("Delayed logistic, τ = 2", delayed_logistic(2), {"x": 0.5}, 200)


def _sweep(size: int) -> Array:
    end = sweep(paper_model("sarkar2022"), STARTS["sarkar2022"], 50, {"gamma1": _toxicities(size)})
    return np.column_stack([end["x"], end["y"]])


def _toxicities(size: int) -> Array:
    return np.linspace(1e-6, 5e-5, size)


def sweeps() -> Iterator[Row]:
    problem = (paper_model("sarkar2022"), STARTS["sarkar2022"], 50, "gamma1")
    values, sample = _toxicities(2000), slice(None, None, 50)
    reference = np.array(
        [
            peers.scipy_trajectory(problem[0].at(gamma1=x), problem[1], np.array([0, 50]))[-1]
            for x in values[sample]
        ]
    )
    our_error = error(_sweep(2000)[sample], reference)
    # The last number says that the peer is timed on one member in so many.
    contenders = [
        ("scipy RK45 loop", peers.scipy_sweep, 50),
        ("libroadrunner", peers.roadrunner_sweep, 4),
    ]
    if sys.platform == "linux":
        contenders.append(("heyoka, scalar", partial(peers.heyoka_sweep, batch=False), 1))
        contenders.append(("heyoka, batch", partial(peers.heyoka_sweep, batch=True), 1))
    for name, make, stride in contenders:
        solvers = cache(partial(make, *problem))
        rtol, their_error = _matched(
            lambda rtol, at=solvers: error(at(rtol)(values[sample]), reference), our_error
        )
        peer = partial(solvers(rtol), values[::stride])
        with one_core():
            mine, theirs = interleaved(partial(_sweep, 2000), peer, rounds=5 if stride > 1 else 31)
        yield _compared(
            "Sweep of 2,000", mine, our_error, f"{name} at {rtol:.0e}", theirs * stride, their_error
        )


def _compared(work: str, mine: float, our_error: float, peer: str, theirs: float, their_error: float) -> Row:
    return Row(
        work,
        f"{duration(mine)}, error {our_error:.0e}",
        f"{peer}: {duration(theirs)}, error {their_error:.0e}",
        f"{theirs / mine:.1f}× faster" if theirs > mine else f"{mine / theirs:.1f}× slower",
    )


def _seasonal_row(work: str, name: str, values: Array) -> Row:
    start, years, stride = 60, 50, len(values) // 10
    given = {"F": SEASONAL.parameters["F"], "season": SEASONAL.parameters["season"], name: values}
    members = np.column_stack(np.broadcast_arrays(given["F"], given["season"]))[stride // 2 :: stride]
    reference = seasonal_exactly(start, years, *members.T)

    def ours() -> Array:
        return sweep(SEASONAL, {"x": start}, years, {name: values})["x"][stride // 2 :: stride]

    def peer(rtol: float) -> Array:
        return np.array([peers.scipy_seasons(SEASONAL, start, years, *member, rtol) for member in members])

    our_error = error(ours(), reference)
    rtol, their_error = _matched(lambda rtol: error(peer(rtol), reference), our_error)
    with one_core():
        mine, theirs = interleaved(ours, partial(peer, rtol), rounds=3, warm_up=0)
    return _compared(work, mine, our_error, f"scipy, restarted, at {rtol:.0e}", theirs * stride, their_error)


def seasons() -> Iterator[Row]:
    yield _seasonal_row("Seasonal sweep of 2,000 catches", "F", np.linspace(0.1, 3, 2000))
    # These members switch at different times, so they cannot share their steps.
    yield _seasonal_row("Seasonal sweep of 200 lengths of season", "season", np.linspace(0.02, 0.4, 200))


_FIRST_CALL = """
import random, time
from fishery_common import Model, simulate
began = time.perf_counter()
model = Model({"x": f"x*(1 - x(t - 1)) - {random.random()}*x*y", "y": "y*(x - m)"}, {"m": 0.4})
simulate(model, {"x": 0.5, "y": 0.5}, range(100))
print(time.perf_counter() - began)
"""


def first_call() -> Iterator[Row]:
    runs = [float(subprocess.check_output([sys.executable, "-c", _FIRST_CALL])) for _ in range(4)]
    seconds = median(runs[1:])  # The first may fill the stepper's cache.
    yield Row("First `simulate` in a new process", duration(seconds), "", "")


def _peak(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def scaling() -> Iterator[Row]:
    def horizon(end: float) -> None:
        simulate(delayed_logistic(2), {"x": 0.5}, np.linspace(0, end, 2000))

    cases = (
        ("Ten times the sweep (200,000)", _sweep, 20_000),
        ("Ten times the horizon (20,000)", horizon, 2000),
    )
    for work, function, size in cases:
        small, large = partial(function, size), partial(function, 10 * size)
        (short, long), (less, more) = interleaved(small, large, rounds=3), map(_peak, (small, large))
        yield Row(
            work,
            f"{duration(long)}, {more / 1e6:.2g} MB",
            f"a tenth of it: {duration(short)}, {less / 1e6:.2g} MB",
            f"{long / short:.1f}× the time, {more / less:.1f}× the memory",
        )
