"""A model without delay as SBML Level 3."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from ..algebra.expressions import names_in
from ..model import Model
from ..text.markup import templates
from ..text.names import respelt

#: The MathML element for each SymPy class that has one.
_ELEMENTS = {
    **{f: f.__name__.lower() for f in (sp.Min, sp.Max, sp.Abs, sp.And, sp.Or, sp.Not, sp.floor, sp.ceiling)},
    **{f: f.__name__ for f in (sp.exp, sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh)},
    **{sp.Add: "plus", sp.Mul: "times", sp.Pow: "power", sp.log: "ln"},
    **{sp.asin: "arcsin", sp.acos: "arccos", sp.atan: "arctan"},
    **{sp.Lt: "lt", sp.Le: "leq", sp.Gt: "gt", sp.Ge: "geq", sp.Eq: "eq", sp.Ne: "neq"},
}
_CONSTANTS = {
    sp.Symbol("t"): '<csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>',
    sp.pi: "<pi/>",
    sp.E: "<exponentiale/>",
    sp.true: "<true/>",
    sp.false: "<false/>",
}


def _mathml(formula: Any, ids: Mapping[str, str]) -> str:
    """Content MathML. In SBML's infix notation, a name such as `inf` or `avogadro` would mean a constant."""

    def each(parts: Iterable[Any]) -> str:
        return "".join(_mathml(part, ids) for part in parts)

    if formula in _CONSTANTS:
        return _CONSTANTS[formula]
    if formula.is_Symbol:
        return f"<ci>{ids[formula.name]}</ci>"
    if formula.is_Rational and max(abs(formula.p), formula.q) < 2**31:  # SBML's integers have 32 bits.
        top, bottom = (f'<cn type="integer">{n}</cn>' for n in (formula.p, formula.q))
        return top if formula.is_Integer else f"<apply><divide/>{top}{bottom}</apply>"
    if formula.is_Number and formula.is_finite:
        return f"<cn>{float(formula)!r}</cn>"
    if isinstance(formula, sp.Piecewise):
        pieces = (
            f"<otherwise>{each([piece.expr])}</otherwise>"
            if piece.cond == sp.true
            else f"<piece>{each(piece)}</piece>"
            for piece in formula.args
        )
        return f"<piecewise>{''.join(pieces)}</piecewise>"
    if type(formula) in _ELEMENTS:
        return f"<apply><{_ELEMENTS[type(formula)]}/>{each(formula.args)}</apply>"
    return _mathml(_spelt_out(formula), ids)


def _spelt_out(formula: Any) -> sp.Basic:
    """A function that MathML lacks, in terms of those that it has."""
    match formula, formula.args:
        case sp.Mod(), (x, period):  # MathML's rem differs for a negative number.
            return x - period * sp.floor(x / period)
        case sp.sign(), (x,):
            return sp.Piecewise((1, x > 0), (-1, x < 0), (0, True))
        case sp.Heaviside(), (x, at_zero):
            return sp.Piecewise((1, x > 0), (0, x < 0), (at_zero, True))
        case sp.ITE(), _:
            return formula.to_nnf(simplify=False)
    raise ValueError(f"SBML has no way to write {formula}.")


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
        for switch in rate.atoms(sp.Piecewise, sp.Heaviside, sp.sign, sp.Min, sp.Max):
            phases |= {2 * wave.args[0] / sp.pi for wave in switch.atoms(sp.sin, sp.cos)}
    timed = (phase for phase in phases if set(names_in(phase)) - set(model.parameters) == {"t"})
    return [sp.floor(phase) for phase in sorted(timed, key=str)]


def to_sbml(model: Model, start: Mapping[str, float], name: str = "model") -> str:
    """Each variable becomes a species with a rate rule and its start as its amount."""
    import libsbml

    if model.delays.any():
        raise ValueError("Only a model without delay can be written as SBML; set its delays to 0.")
    start = respelt(start, model.variables)
    if missing := [key for key in model.variables if key not in start]:
        raise ValueError(f"No start is given for {', '.join(missing)}.")
    text = (
        templates()
        .get_template("sbml.xml")
        .render(
            name=name,
            model=model,
            start={x: float(start[x]) for x in model.variables},
            ids=_identifiers(model.names),
            seasons=_seasons(model),
            mathml=_mathml,
        )
    )
    # libSBML checks the document, and writes it in its usual layout.
    document = libsbml.readSBMLFromString(text)
    if document.getNumErrors():
        raise ValueError(f"This cannot be written as SBML: {document.getError(0).getMessage().strip()}")
    return str(libsbml.writeSBMLToString(document))
