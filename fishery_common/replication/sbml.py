"""A model without delay as SBML Level 3."""

from collections.abc import Mapping

import sympy as sp
from sympy.printing.str import StrPrinter

from ..model import Model


class _Infix(StrPrinter):
    """SBML's infix notation, in which `log` has base 10 and integers have 32 bits."""

    def _print_log(self, call: sp.Expr) -> str:
        return f"ln({self._print(call.args[0])})"

    def _print_Exp1(self, _: sp.Expr) -> str:
        return "exp(1)"

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return "time" if symbol.name == "t" else str(symbol.name)


def to_sbml(model: Model, start: Mapping[str, float], name: str = "model") -> str:
    """Each variable becomes a species with a rate rule and its start as its amount."""
    import libsbml

    if model.delays.any():
        raise ValueError("Only a model without delay can be written as SBML; set its delays to 0.")
    document = libsbml.SBMLDocument(3, 2)
    sbml = document.createModel()
    sbml.setName(name)
    habitat = sbml.createCompartment()
    habitat.setId("_habitat"), habitat.setSize(1), habitat.setConstant(True)
    for key, value in model.parameters.items():
        parameter = sbml.createParameter()
        parameter.setId(key), parameter.setValue(value), parameter.setConstant(True)
    for key in model.variables:
        species = sbml.createSpecies()
        species.setId(key), species.setCompartment("_habitat"), species.setInitialAmount(float(start[key]))
        (
            species.setHasOnlySubstanceUnits(True),
            species.setBoundaryCondition(False),
            species.setConstant(False),
        )
    for key, rate in model.rates.items():
        floats = {n: sp.Float(n, 17) for n in rate.atoms(sp.Rational) if max(abs(n.p), n.q) >= 2**31}
        math = libsbml.parseL3FormulaWithModel(
            _Infix().doprint(rate.xreplace(floats)).replace("**", "^"), sbml
        )
        rule = sbml.createRateRule()
        if math is None or rule.setVariable(key) != libsbml.LIBSBML_OPERATION_SUCCESS:
            raise ValueError(
                f"The equation of {key} cannot be written as SBML. {libsbml.getLastParseL3Error()}"
            )
        rule.setMath(math)
    return str(libsbml.writeSBMLToString(document))
