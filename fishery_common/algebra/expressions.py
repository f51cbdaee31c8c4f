"""Between text, SymPy and NumPy.

Text is parsed, never evaluated, and every name in it is a plain symbol: `E`, `I`, `S`, `beta` and `gamma`
mean what the model says they mean.
"""

import ast
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Formula: TypeAlias = str | float | sp.Expr

TIME = sp.Symbol("t")
FUNCTIONS: dict[str, Callable[..., sp.Expr]] = {
    **{name: getattr(sp, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tan", "tanh", "atan")},
    "ln": sp.log,
    **dict.fromkeys(("min", "Min"), sp.Min),
    **dict.fromkeys(("max", "Max"), sp.Max),
    # SymPy's Abs differentiates as a complex modulus.
    **dict.fromkeys(("abs", "Abs"), lambda x: sp.Max(x, -x)),
}
_OPERATORS: dict[type, Callable[..., sp.Expr]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


def expression(source: Formula, /, **where: Formula) -> sp.Expr:
    """Read a formula, then replace each name in `where` by its definition, in the order given.

    A definition may therefore use the names that follow it: `expression("A*B", A="B + 1", B="x")`.
    """
    if isinstance(source, str):
        result = _parse(source)
    elif isinstance(source, sp.Basic):
        plain = {s: sp.Symbol(s.name) for s in source.free_symbols if s.assumptions0.get("complex")}
        result = source.xreplace(plain).replace(sp.Abs, FUNCTIONS["abs"])
    else:
        result = sp.Rational(repr(float(source)))
    for name, definition in where.items():
        result = result.xreplace({sp.Symbol(name): expression(definition)})
    return result


@lru_cache(maxsize=4096)
def _parse(text: str) -> sp.Expr:
    def build(node: ast.expr) -> sp.Expr:
        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                return sp.Rational(repr(value))
            case ast.Name(id=name):
                return sp.pi if name == "pi" else sp.Symbol(name.replace("lambda__", "lambda"))
            case ast.UnaryOp(op=op) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](build(node.operand))
            case ast.BinOp(op=op) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](build(node.left), build(node.right))
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                return (FUNCTIONS.get(name) or sp.Function(name))(*map(build, node.args))
        raise ValueError(f"Cannot read {text!r}: {ast.unparse(node)!r} is not arithmetic.")

    python = re.sub(
        r"\blambda\b", "lambda__", " ".join(text.replace("^", "**").replace("\N{MINUS SIGN}", "-").split())
    )
    try:
        return build(ast.parse(python, mode="eval").body)
    except (SyntaxError, TypeError) as error:
        raise ValueError(f"Cannot read {text!r}: {error.args[0]}.") from None


def names_in(*formulas: sp.Basic) -> tuple[str, ...]:
    """The names of the symbols in the formulas, sorted."""
    return tuple(sorted({symbol.name for formula in formulas for symbol in formula.free_symbols}))


def derivative(formula: Formula, name: str) -> sp.Expr:
    """The partial derivative; the kink of a `min` or `max` carries no weight."""
    return expression(formula).diff(sp.Symbol(name)).replace(sp.DiracDelta, lambda *_: sp.S.Zero)


def magnitude(formula: sp.Expr) -> sp.Expr:
    """The formula with no cancellation between its terms: the scale against which it counts as zero."""
    if formula.is_Add or formula.is_Mul:
        return formula.func(*map(magnitude, formula.args))
    if formula.is_Pow and formula.exp.is_positive:
        return magnitude(formula.base) ** formula.exp
    size = abs(formula) if formula.is_Number else sp.Abs(formula, evaluate=False)
    if isinstance(formula, sp.log | sp.sin | sp.cos | sp.tan):  # These cross zero at a non-zero argument.
        size += sp.Abs(formula.fdiff(), evaluate=False) * magnitude(formula.args[0])
    return size


@lru_cache(maxsize=2048)
def vectorised(formulas: tuple[sp.Expr, ...]) -> Callable[[Mapping[str, Any]], Array]:
    """A function from named values to the formulas' values, stacked along a new first axis."""
    names = names_in(*formulas)
    safe = {sp.Symbol(name): sp.Symbol(f"a{i}") for i, name in enumerate(names)}
    with sp.evaluate(False):
        renamed = [formula.xreplace(safe) for formula in formulas]
    function = sp.lambdify(list(safe.values()), renamed, "numpy", docstring_limit=0)

    def call(values: Mapping[str, Any]) -> Array:
        if missing := [name for name in names if name not in values]:
            raise ValueError(f"No value is given for {', '.join(missing)}.")
        arguments = [np.asarray(values[name], float) for name in names]
        result = np.empty((len(formulas), *np.broadcast_shapes(*(a.shape for a in arguments))))
        with np.errstate(all="ignore"):
            for i, value in enumerate(function(*arguments)):
                result[i] = value
        return result

    return call


def evaluate(formula: Formula, values: Mapping[str, ArrayLike]) -> Any:
    """The formula's value: a number, or an array if any value is one."""
    return vectorised((expression(formula),))(values)[0]


def relative_residuals(formulas: Sequence[sp.Expr], values: Mapping[str, Any]) -> Array:
    """Each formula divided by its magnitude: between -1 and 1, and free of units."""
    value, size = np.split(vectorised(_with_magnitudes(tuple(formulas)))(values), 2)
    with np.errstate(all="ignore"):
        return np.where(size == 0, 0.0, value / size)


@lru_cache(maxsize=512)
def _with_magnitudes(formulas: tuple[sp.Expr, ...]) -> tuple[sp.Expr, ...]:
    return (*formulas, *map(magnitude, formulas))
