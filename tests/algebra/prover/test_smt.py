"""An interrupt is an interrupt, also while z3 is working."""

import os
import signal
import sys
import threading

import pytest
import z3

import fishery_common as fc
from tests.theorems import PROVED, outcome


@pytest.mark.skipif(sys.platform == "win32", reason="There a process cannot send itself Ctrl-C.")
def test_an_interrupt_is_raised_and_leaves_the_prover_working(monkeypatch):
    def check(solver):
        """Work on a hard question, with the same settings, until the signal has been sent."""
        solver.reset()
        xs = z3.Reals("a b c d e f", solver.ctx)
        solver.add([sum(x ** (3 + (i + j) % 4) * xs[j - 1] for j, x in enumerate(xs)) == i for i in range(5)])
        solver.set(rlimit=0, timeout=300)
        timer = threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT))
        timer.start()
        outcome = original(solver)
        timer.join()
        return outcome

    original, question = z3.Solver.check, "x^2 - 1.9*x*y + y^2"
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    try:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(z3.Solver, "check", check)
            fc.positive(question)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert outcome(fc.positive(question)) == PROVED
