"""The hypothesis that a model is at rest."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from ..algebra.expressions import Definitions
from ..dynamics.equilibrium import steady_equations
from ..model import Model
from ..text.inputs import known_keys


@dataclass(frozen=True)
class Existence:
    """The hypothesis that a model has an equilibrium. `equilibrium_of` makes it."""

    model: Model
    at: Definitions
    symbols: dict[str, sp.Symbol]

    def aliases(self) -> dict[str, sp.Symbol]:
        """A coordinate may also be written x_star, x_bar or X."""
        return {form: s for x, s in self.symbols.items() for form in (f"{x}_star", f"{x}_bar", x.upper())}


def equilibrium_of(model: Model, at: Definitions | None = None, *, star: bool = False) -> Existence:
    """A hypothesis for `assuming`: the variables are the coordinates of an equilibrium of the model.

    The check then reads its text in the model's names. A coordinate x may also be written x^*, x_bar or X.

    Parameters
    ----------
    model : Model
        The equations. The values of its parameters play no part.
    at : mapping of str to formula, optional
        Coordinates of the equilibrium, such as {"y": 0}. The variables that it leaves out are positive.
    star : bool, optional
        Call the coordinates `x_star`, which leaves `x` for the moving state.

    Returns
    -------
    Existence
        The hypothesis. A check lists it as "the equilibrium exists".

    Raises
    ------
    ValueError
        If `at` names something that is not a variable, or the model depends on t.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x/K) - q*E*x"}, {"r": 1, "K": 100, "q": 0.5, "E": 0.4})
    >>> fc.positive("K - x^*", assuming=[fc.equilibrium_of(model)]).verdict
    'reproduced'
    """
    if not isinstance(model, Model):
        raise ValueError(f"The first argument must be a Model, not {model!r:.60}.")
    if not isinstance(at, Mapping | None):
        raise ValueError(f'`at` must map variables to formulas, such as {{"y": 0}}, not {at!r:.60}.')
    at = known_keys(at or {}, model.variables, "variable")
    steady_equations(model)  # A model that depends on t has none.
    suffix = "_star" if star else ""
    while suffix and any(name + suffix in model.names for name in model.variables):
        suffix += "_star"
    return Existence(model, at, {name: sp.Symbol(name + suffix) for name in model.variables})
