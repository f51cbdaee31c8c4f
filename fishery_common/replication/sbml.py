"""A model without delay as SBML Level 3. The document is laid out in `templates/sbml.xml`."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any
from xml.dom.minidom import parseString

import sympy as sp
from sympy.printing.mathml import MathMLContentPrinter

from ..algebra.expressions import STEPS, TIME, as_pieces, names_in
from ..model import Model
from ..text.aliases import Values
from ..text.markup import templates
from ..text.names import respelt

_TIME = '<csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>'


class _MathML(MathMLContentPrinter):
    """Content MathML, in which a name such as `inf` is no constant. What it lacks is put in terms of what it has."""

    def __init__(self, ids: Mapping[str, str]) -> None:
        super().__init__()
        self.ids = ids

    def _print_Symbol(self, symbol: sp.Symbol) -> Any:
        return parseString(_TIME if symbol == TIME else f"<ci>{self.ids[symbol.name]}</ci>").documentElement

    def _print_Mod(self, call: sp.Mod) -> Any:
        x, period = call.args  # MathML's rem differs for a negative number.
        return self._print(x - period * sp.floor(x / period))

    def _print_ITE(self, choice: sp.ITE) -> Any:
        return self._print(choice.to_nnf(simplify=False))

    def _print_sign(self, step: sp.Expr) -> Any:
        return self._print(as_pieces(step))

    _print_Heaviside = _print_sign


def _identifiers(names: Iterable[str]) -> dict[str, str]:
    """A distinct SBML id for each name: the name itself if that is allowed, and `alpha1` for α1."""

    def spelt(letter: re.Match[str]) -> str:
        words = unicodedata.name(letter[0], "_").split()
        return words[-1].capitalize() if "CAPITAL" in words else words[-1].lower()

    ids: dict[str, str] = {}
    for name in sorted(names, key=lambda name: (not name.isascii(), name == "time")):
        id = re.sub(r"\W|^(?=\d)", "_", re.sub(r"[^\0-~]", spelt, unicodedata.normalize("NFKD", name)))
        # Simulators keep "time" for their clock, and the other two are ours.
        while id in ids.values() or re.fullmatch(r"time|_habitat|_season\d+", id):
            id += "_"
        ids[name] = id
    return ids


def _seasons(model: Model) -> list[sp.Expr]:
    """Whole numbers that change each time a periodic switch starts afresh or turns back.

    A simulator finds a switch that is on at one end of a step and off at the other, but steps over a whole
    season. An event at each change of these numbers ends the step in time.
    """
    phases = set()
    for rate in model.rates.values():
        phases |= {call.args[0] / call.args[1] for call in rate.atoms(sp.Mod)}
        phases |= {call.args[0] for call in rate.atoms(sp.floor, sp.ceiling)}
        for switch in rate.atoms(sp.Piecewise, *STEPS, sp.Min, sp.Max):
            phases |= {2 * wave.args[0] / sp.pi for wave in switch.atoms(sp.sin, sp.cos)}
    timed = (phase for phase in phases if set(names_in(phase)) - set(model.parameters) == {"t"})
    return [sp.floor(phase) for phase in sorted(timed, key=str)]


def to_sbml(model: Model, start: Values, name: str = "model") -> str:
    """A model without delay as SBML Level 3. Each variable becomes a species with a rate rule.

    Parameters
    ----------
    model : Model
        The equations and the values of the parameters. Any delay must be 0.
    start : mapping of str to float
        Each variable's initial amount.
    name : str, optional
        The model's name in the document.

    Returns
    -------
    str
        The XML document.

    Raises
    ------
    ValueError
        If a delay is not 0, a variable has no start, or SBML has no way to write a function.

    Examples
    --------
    >>> model = fc.Model({"x": "r*x*(1 - x/K) - q*E*x"}, {"r": 1, "K": 100, "q": 0.5, "E": 0.4})
    >>> '<rateRule variable="x">' in fc.to_sbml(model, {"x": 10})
    True
    """
    import libsbml

    if model.delays.any():
        raise ValueError("Only a model without delay can be written as SBML; set its delays to 0.")
    start = respelt(start, model.variables)
    if missing := [key for key in model.variables if key not in start]:
        raise ValueError(f"No start is given for {', '.join(missing)}.")
    ids = _identifiers(model.names)
    text = (
        templates()
        .get_template("sbml.xml")
        .render(
            name=name,
            model=model,
            start={x: float(start[x]) for x in model.variables},
            ids=ids,
            seasons=_seasons(model),
            mathml=_MathML(ids).doprint,
        )
    )
    # libSBML checks the document, and writes it in its usual layout.
    document = libsbml.readSBMLFromString(text)
    if document.getNumErrors():
        raise ValueError(f"SBML has no way to write this model: {document.getError(0).getMessage().strip()}")
    return str(libsbml.writeSBMLToString(document))
