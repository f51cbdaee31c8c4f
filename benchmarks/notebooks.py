"""The rows about whole notebooks and their sliders."""

import itertools
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import nbformat
import psutil

from fishery_common import explore, simulate
from fishery_common.display.export import render

from .measure import Row, duration, interleaved
from .models import STARTS, delayed_logistic, paper_model

_BARE = """
import matplotlib.pyplot as plt, numba, numpy, scipy.integrate, scipy.optimize, sympy
plt.plot([0, 1]);
"""


def _run(*command: str | Path) -> int:
    """Run a Python module, and return the most memory that any one of its children held."""
    process = psutil.Popen(
        [sys.executable, "-m", *command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    peak = 0
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max([peak, *(child.memory_info().rss for child in process.children())])
        time.sleep(0.1)
    if process.returncode:
        raise RuntimeError(f"{command} failed.")
    return peak


def replicate() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        bare, peaks = Path(folder, "bare.ipynb"), []
        nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(_BARE)]), bare)

        def five_bare() -> None:
            for _ in range(5):
                _run("papermill", bare, Path(folder, "out.ipynb"), "-k", "python3", "-l", "python")

        simulate(delayed_logistic(1), {"x": 0.5}, [0, 1])  # The stepper is compiled once per machine.
        mine, theirs = interleaved(
            lambda: peaks.append(_run("fishery_common.suite", "replicate", "-o", folder)),
            five_bare,
            rounds=1,
            warm_up=0,
        )
    yield Row(
        "`fishery replicate`",
        f"{duration(mine)}, {max(peaks) / 1e6:.0f} MB a kernel",
        f"five bare papermill runs: {duration(theirs)}",
        f"{mine / theirs:.2f}× the time",
    )


def _slider_row(paper: str, name: str, span: tuple[float, float], **options: object) -> Row:
    explorer = explore(paper_model(paper), STARTS[paper], 100, {name: span}, **options)
    positions = (span[0] + (span[1] - span[0]) * k / 50 for k in itertools.count(1))

    def move() -> None:
        explorer.sliders[name].value = next(positions)

    mine, theirs = interleaved(move, lambda: render(explorer.figure), rounds=15)
    return Row(
        f"Slider: {paper}, `{name}`" + (", with the optimum" if options else ""),
        duration(mine),
        f"the redraw alone: {duration(theirs)}",
        f"{mine / theirs:.2f}× the time",
    )


def sliders() -> Iterator[Row]:
    yield _slider_row("sarkar2022", "E", (1, 20))
    rent = "(p1*q1*x1 - c1)*E1 + (p2*q2*y2 - c2)*E2"
    yield _slider_row("srinivas2011", "tau", (0, 15), optimum=(rent, ["E1", "E2"], "delta"))
    yield _slider_row("mishra2015", "delta", (0, 1), optimum=("(p*q*x - c)*E", ["E"], "delta"))
