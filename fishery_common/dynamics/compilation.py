"""What the stepper needs to know about a system: its compiled rates, and which variables keep their sign."""

import math
from functools import lru_cache
from typing import Any

import numba
import sympy as sp
from sympy.printing.pycode import PythonCodePrinter

from ..algebra.expressions import TIME
from ..model import System
from .stepper import RATES


class _Printer(PythonCodePrinter):
    def _print_Rational(self, number: sp.Rational) -> str:
        return repr(float(number))

    def _print_Integer(self, number: sp.Integer) -> str:
        return str(number) if abs(number) < 100 else repr(float(number))  # numba's integers overflow.


@lru_cache(maxsize=256)
def compiled_rates(system: System, width: int) -> Any:
    """The right-hand side for `width` members at once. Parameters are arguments, so new values never compile."""
    arrays = {"y": system.variables, "z": [lag.name for lag in system.lags], "p": system.parameters}
    local, body = {TIME: TIME}, []
    for array, names in arrays.items():
        for i, name in enumerate(names):
            local[sp.Symbol(name)] = sp.Symbol(f"{array}{i}")
            body.append(f"{array}{i} = {array}[{i * width} + m]")
    code = _Printer().doprint
    body += [f"out[{i * width} + m] = {code(rate.xreplace(local))}" for i, rate in enumerate(system.rates)]
    scope: dict[str, Any] = {"math": math}
    exec(f"def rates(t, y, z, p, out):\n  for m in range({width}):\n    " + "\n    ".join(body), scope)
    return numba.cfunc(RATES, error_model="numpy", fastmath={"contract"})(scope["rates"])


@lru_cache(maxsize=1024)
def never_negative(system: System, signed: frozenset[str], instant: tuple[bool, ...]) -> tuple[bool, ...]:
    """Which variables provably stay non-negative: at zero, their rate cannot be negative.

    `signed` names the parameters and variables that may be negative; `instant` marks the lags of length zero.
    """
    present = {
        sp.Symbol(lag.name): sp.Symbol(lag.variable)
        for lag, zero in zip(system.lags, instant, strict=True)
        if zero
    }
    owner = {lag.name: lag.variable for lag in system.lags}
    doubtful = set()
    for name, rate in zip(system.variables, system.rates, strict=True):
        at_zero = rate.xreplace(present).xreplace({sp.Symbol(name): sp.S.Zero})
        positive = {
            s: sp.Symbol(s.name, positive=True)
            for s in at_zero.free_symbols
            if owner.get(s.name, s.name) not in {*signed, "t"}
        }
        if not at_zero.xreplace(positive).is_nonnegative:
            doubtful.add(name)
    if doubtful - signed:
        return never_negative(system, signed | doubtful, instant)
    return tuple(name not in signed for name in system.variables)
