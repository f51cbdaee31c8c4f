"""The delays at which an equilibrium's stability changes."""

from __future__ import annotations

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
    """A delay at which stability changes. `lyapunov`, `supercritical` and `swing` describe the cycle born there.

    Attributes
    ----------
    delay : float
        The value of the delay.
    frequency : float
        The roots ±i·`frequency` cross the imaginary axis there. It is 0 if a real root does, or the equilibrium ends.
    stabilises : bool
        Whether it is the longer delays that are stable.
    hopf : Hopf, optional
        What `lyapunov`, `supercritical` and `swing` are derived from. It is given by keyword, and is no field.
    """

    delay: float
    frequency: float
    stabilises: bool = False

    @property
    def period(self) -> float:
        """2π/`frequency`, the period of the oscillation at its onset; infinite if there is none."""
        return 2 * math.pi / self.frequency if self.frequency else math.inf

    def __repr__(self) -> str:
        direction = ", stabilising" if self.stabilises else ""
        return f"critical delay {self.delay:.6g}, frequency {self.frequency:.6g}{direction}"


def critical_delay(
    model: Model, point: Equilibrium, name: str, *, up_to: float | None = None
) -> CriticalDelay | None:
    """The least value of a delay at which an equilibrium loses or gains stability.

    Parameters
    ----------
    model : Model
        The equations and their parameters' values.
    point : Equilibrium
        An equilibrium of the model, as `equilibria` or `interior_equilibrium` gives it.
    name : str
        The parameter that is the delay. Other delays keep their values.
    up_to : float, optional
        The longest delay to consider. It is required if the parameter is more than one term's delay, as in
        x(t - 2*tau) or exp(-d*tau); the equilibrium is then followed from 0 to there.

    Returns
    -------
    CriticalDelay or None
        None if stability never changes. If the equilibrium stays stable until it ceases to exist, that delay is
        returned, with frequency 0.

    Raises
    ------
    ValueError
        If the name is no delay, the point is no equilibrium of this model, or `up_to` is needed.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x(t - tau))"}, {"r": 1, "tau": 1})
    >>> fc.critical_delay(model, fc.interior_equilibrium(model), "tau")
    critical delay 1.5708, frequency 1
    """
    return next(_switches(model, point, name, up_to, with_end=True), None)


def stability_switches(model: Model, point: Equilibrium, name: str, up_to: float) -> list[CriticalDelay]:
    """Every value of a delay at which an equilibrium loses or gains stability.

    An equilibrium that moves with the delay is followed for as long as it exists. Its end is not a switch.

    Parameters
    ----------
    model : Model
        The equations and their parameters' values.
    point : Equilibrium
        An equilibrium of the model, as `equilibria` or `interior_equilibrium` gives it.
    name : str
        The parameter that is the delay. Other delays keep their values.
    up_to : float
        The longest delay to consider. The shortest is 0.

    Returns
    -------
    list of CriticalDelay
        In increasing order.

    Raises
    ------
    ValueError
        If the name is no delay, the point is no equilibrium of this model, or `up_to` is negative.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x(t - tau))"}, {"r": 1, "tau": 1})
    >>> fc.stability_switches(model, fc.interior_equilibrium(model), "tau", 20)
    [critical delay 1.5708, frequency 1]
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
