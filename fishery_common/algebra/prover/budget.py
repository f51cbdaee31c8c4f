"""The work that one check may do. It is counted, not timed, so that a verdict does not depend on the machine."""

from dataclasses import dataclass

import sympy as sp

from ..rational import Ratios, TooLargeError
from .conditions import parts_of

# The prices are set so that a unit is about a microsecond.
WORK = 5_000_000  # All that one check may spend.
CALL = 10_000  # Setting up a question for z3, or a round of samples.
PART = 100  # Converting one part of a formula.
TERM = 30  # Looking at one term of a polynomial.
BALL = 30  # One operation on intervals.
WALK = 10  # SymPy passing one part of a formula.
Z3_STEP = 8  # One of the steps that z3 counts.


@dataclass
class Budget:
    """`ran_out` says that some question was given up as too large."""

    left: int = WORK
    ran_out: bool = False

    def spend(self, work: int) -> None:
        """Pay for work that is about to be done, or refuse it."""
        if self.left <= 0:
            raise TooLargeError
        self.left -= work

    def ratio(self, *formulas: sp.Expr) -> Ratios:
        """Each formula over one denominator. A remembered one costs the same, so earlier checks sway no verdict."""
        self.spend(PART * len(parts_of(*formulas)))
        try:
            form = Ratios.of(formulas)
        except TooLargeError:
            self.left -= WORK // 8
            raise
        terms = sum(len(top) + len(bottom) for top, bottom in form.ratios)
        self.left -= form.work + TERM * terms * (1 + len(form.generators) // 30) ** 2
        return form
