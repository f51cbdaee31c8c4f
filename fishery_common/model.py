"""A model's equations, written once, and the values of its parameters."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property, lru_cache
from numbers import Real
from types import MappingProxyType
from typing import Any, Self

import sympy as sp
from numpy.typing import ArrayLike
from sympy.core.function import AppliedUndef

from .algebra.expressions import (
    TIME,
    Array,
    Definitions,
    Expressions,
    Formula,
    derivative,
    evaluate,
    names_in,
    vectorised,
)
from .algebra.notation.reading import read_together
from .algebra.notation.typesetting import as_typed
from .text.aliases import Inputs, Names, Values
from .text.inputs import known_keys, known_name, require_known
from .text.names import plain, respelt, same_name, symbol_latex


@dataclass(frozen=True)
class Lag:
    """A variable's value some time ago, and the symbol that stands for it."""

    variable: str
    delay: sp.Expr

    @property
    def name(self) -> str:
        return f"{self.variable}(t - ({self.delay}))"


def undelayed(formula: sp.Expr, lags: Iterable[Lag]) -> sp.Expr:
    """The formula with each of these delayed values equal to the present one."""
    return formula.xreplace({sp.Symbol(lag.name): sp.Symbol(lag.variable) for lag in lags})


class System:
    """Equations and everything derived from them alone. Models that differ only in values share one.

    `rates` are the right-hand sides with a symbol for each of `lags`; `steady` are those at a constant state.
    """

    def __init__(self, equations: tuple[tuple[str, sp.Expr], ...]) -> None:
        self.equations = equations
        self.variables = tuple(name for name, _ in equations)
        separated = [self.separate(equation) for _, equation in equations]
        self.rates = tuple(rate for rate, _ in separated)
        self.lags = tuple(dict.fromkeys(lag for _, lags in separated for lag in lags))
        self.delays = tuple(dict.fromkeys(lag.delay for lag in self.lags))
        self.steady = tuple(undelayed(rate, self.lags) for rate in self.rates)
        used = names_in(*(equation for _, equation in equations))
        self.parameters = tuple(name for name in used if name not in (*self.variables, "t"))

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is the shared system again, so whatever was derived or compiled for it still serves."""
        return _system, (self.equations,)

    def separate(self, formula: sp.Expr) -> tuple[sp.Expr, list[Lag]]:
        """Replace each term such as x(t - tau) by a symbol of its own."""
        lags, symbols = [], {}
        for call in sorted(formula.atoms(AppliedUndef), key=str):
            if call.name not in self.variables:
                raise ValueError(
                    f"{call.name!r} in {call} is neither a variable nor a known function; "
                    f"for a product, write {call.name}*(...)."
                )
            delay = sp.expand(TIME - call.args[0]) if len(call.args) == 1 else TIME
            if {"t", *self.variables} & set(names_in(delay)):
                raise ValueError(f"{call} must be {call.name}(t - delay) with a constant delay.")
            if delay != 0:
                lags.append(Lag(call.name, delay))
            symbols[call] = sp.Symbol(lags[-1].name if delay != 0 else call.name)
        return formula.xreplace(symbols), lags

    @cached_property
    def jacobians(self) -> tuple[sp.Matrix, ...]:
        """At a constant state, the derivatives by the present values, then by those at each of `delays`."""
        columns = [self.variables] + [[Lag(v, delay).name for v in self.variables] for delay in self.delays]
        return tuple(
            sp.Matrix([[undelayed(derivative(f, name), self.lags) for name in names] for f in self.rates])
            for names in columns
        )


@lru_cache(maxsize=256)
def _system(equations: tuple[tuple[str, sp.Expr], ...]) -> System:
    return System(equations)


class Model:
    """Differential equations dx/dt = f, ordinary or with constant delays, and values for their parameters.

    A model never changes: `at` gives a copy with other values.

    Parameters
    ----------
    equations : mapping of str to str or sympy.Expr
        Each variable's right-hand side. `x(t - tau)` is a delayed value, and `t` is the time.
    parameters : mapping of str to float, optional
        A finite value for every other name in the equations. Some may be used only by a rent or a catch.

    Attributes
    ----------
    variables : tuple of str
        The variables, in the order given.
    delays : ndarray
        The value of each different delay.
    typed : tuple
        The right-hand sides as they were given.
    remarks : tuple of str
        How any doubtful piece of text was read. They are shown with the model.
    system : System
        What is derived from the equations alone, and shared by all copies.

    Raises
    ------
    ValueError
        If a formula cannot be read, a name has no value, or a delay is negative or not constant.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x/K) - E*x"}, {"r": 1, "K": 100, "E": 0.2})
    >>> model
    dx/dt = -E*x + r*x*(1 - x/K)
    >>> model.at(E=0.5).parameters["E"]
    0.5
    """

    def __init__(self, equations: Definitions, parameters: Values | None = None) -> None:
        if not equations:
            raise ValueError("A model needs at least one equation.")
        self.variables = tuple(map(str, equations))
        values = {str(name): value for name, value in (parameters or {}).items()}
        names = [*self.variables, *values]
        for name in names:
            if not (name.isidentifier() or plain(name).isidentifier()) or name in ("t", "pi"):
                raise ValueError(f"{name!r} cannot name a variable or a parameter.")
            if names.count(name) > 1:
                raise ValueError(f"{name!r} is both a variable and a parameter.")
        self.typed = tuple(equations.values())
        for rate in self.typed:
            if isinstance(rate, str) and re.match(r"\s*[\w/' ]+=", rate):
                raise ValueError(f"Give only the right-hand side of {rate!r:.80}.")
        reading = read_together(self.typed, [*names, "t"], variables=self.variables)
        self.remarks = tuple(reading.remarks)
        rates = [_in_names(formula, names) for formula in reading.formulas]
        self.system = _system(tuple(zip(self.variables, rates, strict=True)))
        require_known(self.system.parameters, names, "variable or parameter")
        self._assign({}, values)

    @property
    def equations(self) -> Mapping[str, sp.Expr]:
        """Each variable's right-hand side."""
        return MappingProxyType(dict(self.system.equations))

    @property
    def parameters(self) -> Values:
        """Each parameter's value. `at` gives a model with others."""
        return MappingProxyType(self._values)

    @property
    def names(self) -> Names:
        """The variables, then the parameters."""
        return (*self.variables, *self._values)

    def _assign(self, kept: Values, values: Inputs) -> None:
        for name, value in values.items():
            if isinstance(value, bool) or not isinstance(value, Real | sp.Number) or not math.isfinite(value):
                raise ValueError(f"Parameter {name!r} must be a finite number, not {value!r}.")
        self._values = {**kept, **{name: float(v) for name, v in values.items()}}
        self.delays = self.delays_at(self.parameters)

    def delays_at(self, values: Inputs) -> Array:
        """The model's delays at other parameter values.

        Parameters
        ----------
        values : mapping of str to float or array_like
            A value for each parameter that occurs in a delay.

        Returns
        -------
        ndarray
            A row for each different delay.

        Raises
        ------
        ValueError
            If a delay is negative or not finite.
        """
        delays = vectorised(self.system.delays)(values)
        for formula, delay in zip(self.system.delays, delays, strict=True):
            if not ((delay >= 0) & (delay < math.inf)).all():
                raise ValueError(
                    f"The delay {formula} must be finite and not negative, but is {delay.min():g}."
                )
        return delays

    def at(self, /, **values: float) -> Self:
        """A copy with other parameter values. Nothing is derived or compiled again.

        Parameters
        ----------
        **values : float
            The new value of each parameter that changes.

        Returns
        -------
        Model
            The copy.

        Raises
        ------
        ValueError
            If a name is not a parameter, a value is not a finite number, or a delay turns negative.

        Examples
        --------
        >>> model = fc.Model({"x": "r*x*(1 - x/K) - E*x"}, {"r": 1, "K": 100, "E": 0.2})
        >>> fc.interior_equilibrium(model.at(E=0.5))
        stable node at x = 50
        """
        other = copy(self)
        other._assign(self.parameters, known_keys(values, self.parameters, "parameter"))
        return other

    def read(self, formula: Formula) -> sp.Expr:
        """Read a formula in this model's names, and keep its delayed values.

        Parameters
        ----------
        formula : str, float or sympy.Expr
            The formula. A word such as qE is a product if the model has q and E. It may use `t`, and names of its own.

        Returns
        -------
        sympy.Expr
            The formula, with symbols for the parameters and not their values.

        Raises
        ------
        ValueError
            If the text cannot be read.
        """
        reading = read_together([formula], [*self.names, "t"], variables=self.variables)
        return _in_names(reading.formulas[0], self.names)

    def expression(self, formula: Formula) -> sp.Expr:
        """Read a formula in this model's names, at a constant state: x(t - tau) is x.

        Parameters
        ----------
        formula : str, float or sympy.Expr
            A formula in the variables and parameters alone.

        Returns
        -------
        sympy.Expr
            The formula, with symbols for the parameters and not their values.

        Raises
        ------
        ValueError
            If the text cannot be read, or has a name that the model lacks.
        """
        result = undelayed(*self.system.separate(self.read(formula)))
        require_known(names_in(result), self.names, "variable or parameter")
        return result

    def evaluate(self, formula: Formula, /, **values: ArrayLike) -> Any:
        """The value of a formula at this model's parameters.

        Parameters
        ----------
        formula : str, float or sympy.Expr
            The formula, in the model's names and those of `values`.
        **values : float or array_like
            Values for variables and other names, or in place of a parameter's. Arrays broadcast.

        Returns
        -------
        float or ndarray
            A number, or an array if a value that is used is one.

        Raises
        ------
        ValueError
            If the text cannot be read, or a name or a delayed term in it has no value.

        Examples
        --------
        >>> model = fc.Model({"x": "r*x*(1 - x/K) - E*x"}, {"r": 1, "K": 100, "E": 0.2})
        >>> model.evaluate("K(1 - E/r)", E=np.array([0, 0.5]))
        array([100.,  50.])
        """
        given = {**self.parameters, **respelt(values, self.names)}
        (read,) = read_together([formula], [*self.variables, *given, "t"], variables=self.variables).formulas
        return evaluate(read, given)

    @property
    def rates(self) -> Expressions:
        """The right-hand sides with no delay: all zero at an equilibrium."""
        return dict(zip(self.variables, self.system.steady, strict=True))

    def _repr_latex_(self) -> str:
        rows = [
            rf"$$\frac{{d{symbol_latex(name)}}}{{dt}} = {as_typed(rate, self.names, self.variables)}$$"
            for name, rate in zip(self.variables, self.typed, strict=True)
        ]
        return "\n".join([*rows, *self.remarks])

    def __repr__(self) -> str:
        return "\n".join([*(f"d{name}/dt = {rate}" for name, rate in self.equations.items()), *self.remarks])


def parameter_name(model: Model, given: str) -> str:
    """The model's own spelling of one of its parameters."""
    return known_name(given, model.parameters, "parameter")


def _in_names(formula: sp.Expr, names: Sequence[str]) -> sp.Expr:
    """A SymPy formula's symbols, in the spelling under which the model has them."""
    strangers = [name for name in names_in(formula) if name not in names]
    return formula.xreplace(
        {sp.Symbol(name): sp.Symbol(same_name(name, names) or name) for name in strangers}
    )
