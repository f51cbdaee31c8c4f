"""The delays at which an equilibrium's stability changes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from ..model import Model, parameter_name
from .continuation import bifurcations_in_order, delay_passages
from .curves.crossings import is_plain_delay
from .equilibrium import Equilibrium, require_equilibrium
from .hopf import Hopf, Onset


@dataclass(frozen=True)
class CriticalDelay(Onset):
    """At `delay`, the roots ±i·`frequency` cross the imaginary axis. If it `stabilises`, longer delays are stable."""

    delay: float
    frequency: float
    stabilises: bool = False

    @property
    def period(self) -> float:
        return 2 * math.pi / self.frequency if self.frequency else math.inf

    def __repr__(self) -> str:
        direction = ", stabilising" if self.stabilises else ""
        return f"critical delay {self.delay:.6g}, frequency {self.frequency:.6g}{direction}"


def critical_delay(
    model: Model, point: Equilibrium, name: str, *, up_to: float | None = None
) -> CriticalDelay | None:
    """The least value of the delay `name` at which `point` loses or gains stability; None if there is none.

    Other delays keep their values. If the parameter is more than one term's delay, as in x(t - 2*tau) or
    exp(-d*tau), the equilibrium is followed between 0 and `up_to` instead, which is then required. Should it stay
    stable until it ceases to exist, that delay is returned, with frequency 0.
    """
    return next(_switches(model, point, name, up_to, with_end=True), None)


def stability_switches(model: Model, point: Equilibrium, name: str, up_to: float) -> list[CriticalDelay]:
    """Every value of the delay `name` from 0 to `up_to`, in order, at which `point` loses or gains stability.

    An equilibrium that moves with the delay is followed for as long as it exists. Its end is not a switch.
    """
    return list(_switches(model, point, name, up_to, with_end=False))


def _switches(
    model: Model, point: Equilibrium, name: str, up_to: float | None, *, with_end: bool
) -> Iterator[CriticalDelay]:
    name, point = parameter_name(model, name), require_equilibrium(model, point)
    limit = math.inf if up_to is None else up_to
    if not any(delay.has(sp.Symbol(name)) for delay in model.system.delays):
        raise ValueError(f"{name!r} is not a delay in this model.")
    if not limit >= 0:
        raise ValueError(f"up_to must be a delay, which is not negative, but is {up_to!r}.")
    if is_plain_delay(model, name):
        for passage in delay_passages(point, name, limit, while_it_matters=True):
            if not (passage.before and passage.after):
                hopf = Hopf(model, point.state, name, passage.delay, passage.frequency)
                yield CriticalDelay(passage.delay, passage.frequency, not passage.after, hopf=hopf)
        return
    if limit == math.inf:
        raise ValueError(f"{name!r} is more than a plain delay here, so give the range to search: up_to=...")
    for event in bifurcations_in_order(point, name, limit):
        found = event.bifurcation
        if found.changes_stability if not event.is_end else with_end and event.stable_before:
            yield CriticalDelay(found.value, found.frequency, not event.stable_before, hopf=found._hopf)
