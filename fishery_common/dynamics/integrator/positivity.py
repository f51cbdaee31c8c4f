"""Which variables are stocks: those that cannot turn negative, and those that cannot while all are rare."""

from functools import lru_cache

import sympy as sp

from ...algebra.expressions import Formulas, names_in
from ...model import System


@lru_cache(maxsize=256)
def constant_sums(system: System) -> Formulas:
    """Sums of parameters alone, as in x^(1 - b) or (1 - m)*y. Their values give their signs, as for a parameter."""
    sums = sp.Tuple(*map(one_power, system.rates)).atoms(sp.Add)
    return tuple(sorted((s for s in sums if set(names_in(s)) <= set(system.parameters)), key=str))


def one_power(rate: sp.Expr) -> sp.Expr:
    """With x*x^(-b) as x^(1 - b), as it would be if b were a number."""
    has_symbolic_power = any(power.exp.free_symbols for power in rate.atoms(sp.Pow))
    return sp.powsimp(rate, combine="exp", deep=True) if has_symbolic_power else rate


@lru_cache(maxsize=1024)
def never_negative(
    system: System,
    signed: frozenset[str],
    zero: frozenset[str],
    instant: tuple[bool, ...],
    when_rare: bool = False,
) -> tuple[bool, ...]:
    """Which variables provably stay non-negative: at zero, their rate cannot be negative.

    `signed` names the variables, parameters and `constant_sums` that may be negative, and `zero` the constants
    that vanish; `instant` marks the lags of length zero. `when_rare` asks this only near a state of rest with every
    variable zero.
    """
    known: dict[sp.Symbol, sp.Expr] = {sp.Symbol(name): sp.S.Zero for name in zero}
    for lag, is_instant in zip(system.lags, instant, strict=True):
        if is_instant:
            known[sp.Symbol(lag.name)] = sp.Symbol(lag.variable)
    owner = {lag.name: lag.variable for lag in system.lags}
    named = {total: sp.Symbol(str(total)) for total in constant_sums(system)}
    doubtful = set()
    for name, rate in zip(system.variables, system.rates, strict=True):
        rate = one_power(rate).xreplace(named).xreplace(known)
        signs = {
            s: sp.Symbol(s.name, real=True, positive=owner.get(s.name, s.name) not in {*signed, "t"} or None)
            for s in rate.free_symbols
        }
        rare = [signs[s] for s in signs if owner.get(s.name, s.name) in system.variables and when_rare]
        if name not in signed and not _is_fed(rate.xreplace(signs), signs.get(sp.Symbol(name)), rare):
            doubtful.add(name)
    if doubtful:
        return never_negative(system, signed | doubtful, zero, instant, when_rare)
    return tuple(name not in signed for name in system.variables)


def _is_fed(rate: sp.Expr, stock: sp.Symbol | None, rare: list[sp.Symbol]) -> bool:
    """Whether the rate is surely not negative where the stock is zero, to first order in the `rare` ones."""
    gone, none = {stock: sp.S.Zero}, dict.fromkeys(rare, sp.S.Zero)
    try:
        # A logarithm, as in Gompertz's x*log(K/x), grows too slowly to outweigh a factor that vanishes.
        slow = (log for log in rate.atoms(sp.log) if log.xreplace(gone).is_infinite)
        rate = rate.xreplace({log: sp.Dummy(real=True) for log in slow})
        if (at_zero := rate.xreplace(gone)) is sp.nan:
            at_zero = sp.cancel(rate).xreplace(gone)
        if at_zero.is_nonnegative or not rare or at_zero.xreplace(none) != 0:
            return bool(at_zero.is_nonnegative)
        return bool(sp.Add(*(at_zero.diff(x).xreplace(none) * x for x in rare)).is_positive)
    except (
        TypeError,
        ValueError,
        sp.PolynomialError,
    ):  # A comparison, or a minimum, of something that is 0/0 there.
        return False
