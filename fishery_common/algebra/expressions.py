"""Between formulas, as text or SymPy, and NumPy."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeAlias, TypeVar

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray
from sympy.core.function import AppliedUndef
from sympy.printing.numpy import NumPyPrinter

from ..text.aliases import Inputs, Names
from ..text.names import GREEK, same_name, spelling
from .notation.reading import Formula, read_together, require_small_power
from .notation.tokens import tokens

Array: TypeAlias = NDArray[np.float64]
Arrays: TypeAlias = dict[str, Array]  #: An array for each name.
Formulas: TypeAlias = tuple[sp.Expr, ...]
Definitions: TypeAlias = Mapping[str, Formula]  #: A formula for each name, as it was given.
Expressions: TypeAlias = dict[str, sp.Expr]  #: The same, once it has been read or derived.
Solved: TypeAlias = dict[sp.Symbol, sp.Expr]
Key = TypeVar("Key", str, sp.Symbol)

TIME = sp.Symbol("t")
MOST_PARTS = 50_000  # Definitions within definitions can double a formula's length at each step.
STEPS = (sp.sign, sp.Heaviside)
JUMPS = (sp.floor, sp.ceiling, sp.sign, sp.Heaviside, sp.Mod)


def expression(source: Formula, /, **where: Formula) -> sp.Expr:
    """Read a formula, and replace names in it.

    Nothing here says which names exist, so a word such as rK is one name. `Model.read` reads in a model's names.

    Parameters
    ----------
    source : str, float or sympy.Expr
        The formula. Text is parsed, never evaluated, and `E`, `I` and `gamma` are plain symbols.
    **where : formula
        Definitions, put in one after another. Each may therefore use the names that follow it.

    Returns
    -------
    sympy.Expr
        With exact numbers, and no assumptions on its symbols.

    Raises
    ------
    ValueError
        If a text cannot be read, or the result would be too large to work with.

    Examples
    --------
    >>> fc.expression("A*B", A="B + 1", B="x^2")
    x**2*(x**2 + 1)
    """
    result = _literally(source, list(where))
    for key, definition in where.items():
        names = names_in(result)
        name = same_name(key, [name for name in names if name == key or name not in where])
        value = _literally(definition, [*names, *where])
        if name is not None:
            result = replaced(result, {sp.Symbol(name): value})
    return result


def _literally(source: Formula, known: Sequence[str]) -> sp.Expr:
    return read_together([source], known, literal=True).formulas[0]


def replaced(formula: sp.Expr, *steps: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The formula with each step's values put in all at once, unless a power or the whole grows too large."""
    for values in filter(None, steps):
        for power in sorted(formula.atoms(sp.Pow, sp.exp), key=length):  # Inner ones first.
            if not values.keys().isdisjoint(power.free_symbols):
                require_small_power(power.base.xreplace(values), power.exp.xreplace(values))
        if length(formula := formula.xreplace(values)) > MOST_PARTS:
            raise ValueError(f"With the definitions put in, a formula has more than {MOST_PARTS:,} parts.")
    return formula


def back_substituted(known: Mapping[Key, sp.Expr], key: Key, value: sp.Expr) -> dict[Key, sp.Expr]:
    """The solutions so far with one more added, and put into each of the others."""
    new = {sp.Symbol(str(key)): value}
    return {other: replaced(formula, new) for other, formula in known.items()} | {key: value}


def chained(definitions: Solved) -> tuple[Solved, Solved]:
    """The definitions put into each other, and apart from them those that would close a circle."""
    solved: Solved = {}
    cyclic: Solved = {}
    for key in sorted(definitions, key=str):
        value = replaced(definitions[key], solved)
        if value.has(key):
            cyclic[key] = value
        else:
            solved = back_substituted(solved, key, value)
    return solved, cyclic


def in_steps(definitions: Solved) -> tuple[Solved, Solved]:
    """Definitions that refer to each other in any order, as steps for `replaced`.

    One that mentions its own key, such as a - q*E for a, is applied once, after the others.
    """
    shorthand, cyclic = chained({key: value for key, value in definitions.items() if not value.has(key)})
    if cyclic:
        raise ValueError(f"The definition of {min(map(str, cyclic))} leads back to itself through others.")
    return shorthand, {
        key: replaced(value, shorthand) for key, value in definitions.items() if value.has(key)
    }


@lru_cache(maxsize=16384)
def length(formula: sp.Basic) -> int:
    """The number of its parts, counting each time that one occurs."""
    return 1 + sum(map(length, formula.args))


def names_in(*formulas: sp.Basic) -> Names:
    """The names of the symbols in the formulas, sorted."""
    return tuple(sorted(set().union(*map(_names, formulas))))


@lru_cache(maxsize=4096)
def _names(formula: sp.Basic) -> frozenset[str]:
    return frozenset(symbol.name for symbol in formula.free_symbols)


def derivative(formula: Formula, name: str) -> sp.Expr:
    """The partial derivative of a formula. A jump, or the kink of a `min` or `max`, carries no weight.

    Parameters
    ----------
    formula : str, float or sympy.Expr
        What to differentiate.
    name : str
        The symbol, or a delayed value such as "x(t - tau)", which is independent of x.

    Returns
    -------
    sympy.Expr
        The derivative, not simplified.

    Raises
    ------
    ValueError
        If the text cannot be read, or a word in it may be a product that hides the name.

    Examples
    --------
    >>> fc.derivative("r*x*(1 - x(t - tau)/K)", "x(t - tau)")
    -r*x/K
    """
    if isinstance(formula, str):
        words = [token.text for token in tokens(formula) if token.kind == "name"]
        # Only a word that hides the name, as rK hides r, needs to be split.
        whole = [name, *(word for word in words if spelling(name) not in spelling(word))]
        read, symbol = read_together([formula, name], {name} & set(words), whole=whole).formulas
        for word in sorted(set(names_in(read)) - set(GREEK.values())):
            if not read.has(symbol) and word.isalpha() and name in word and len(word) - len(name) in (1, 2):
                raise ValueError(f"{word} may be a product with {name}; write its *, or a name with _ in it.")
    elif (read := expression(formula)).has(AppliedUndef):  # The name may be that of a delayed value.
        symbol = read_together([read, name], whole=[name]).formulas[1]
    else:
        symbol = sp.Symbol(same_name(name, names_in(read)) or name)
    return _slope(read, symbol)


@lru_cache(maxsize=4096)
def _slope(formula: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    held = {jump: sp.Dummy() for jump in formula.atoms(*JUMPS)}
    smooth = formula.xreplace(held)
    slope = smooth.diff(symbol)
    for jump in formula.atoms(sp.Mod):  # mod(a, b) is a - b*floor(a/b).
        a, b = jump.args
        slope += smooth.diff(held[jump]) * (_slope(a, symbol) - _slope(b, symbol) * sp.floor(a / b))
    slope = slope.xreplace({dummy: jump for jump, dummy in held.items()})
    return slope.replace(sp.DiracDelta, lambda *_: sp.S.Zero)


def as_pieces(step: sp.Expr) -> sp.Expr:
    """One of the `STEPS`, by cases."""
    x = step.args[0]
    return sp.Piecewise((1, x > 0), (step.func(-1), x < 0), (step.func(0, *step.args[1:]), True))


@lru_cache(maxsize=4096)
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


class _Printer(NumPyPrinter):
    """NumPy code in which a symbol is looked up by its name, quoted, so that no name is ever read as code.

    `lambdify` would need the symbols renamed without evaluation, and that switch empties SymPy's cache.
    """

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return f"given[{symbol.name!r}]"


@lru_cache(maxsize=2048)
def vectorised(formulas: Formulas) -> Callable[[Inputs], Array]:
    """A function from named values to the formulas' values, stacked along a new first axis."""
    if calls := sorted(str(call) for formula in formulas for call in formula.atoms(AppliedUndef)):
        raise ValueError(f"{calls[0]} has no value: it is neither a known function nor a product of names.")
    names, switched = names_in(*formulas), any(formula.has(sp.And, sp.Or) for formula in formulas)
    code = ", ".join(map(_Printer().doprint, formulas))
    function = eval(f"lambda given: [{code}]", {"numpy": np, "math": math, "functools": functools})

    def call(values: Inputs) -> Array:
        if missing := [name for name in names if name not in values]:
            raise ValueError(f"No value is given for {', '.join(missing)}.")
        given = {name: np.asarray(values[name], float) for name in names}
        shape = np.broadcast_shapes(*(value.shape for value in given.values()))
        if switched:  # NumPy joins conditions only if they have one shape.
            given = {name: np.broadcast_to(value, shape) for name, value in given.items()}
        result = np.empty((len(formulas), *shape))
        with np.errstate(all="ignore"):
            for i, value in enumerate(function(given)):
                result[i] = value
        return result

    return call


def evaluate(formula: Formula, values: Mapping[str, ArrayLike]) -> Any:
    """Work out a formula in floating point.

    Parameters
    ----------
    formula : str, float or sympy.Expr
        Text is read in the names of `values`. A comparison gives 1 or 0.
    values : mapping of str to array_like
        The value of each symbol. Arrays are broadcast together.

    Returns
    -------
    float or numpy.ndarray
        An array if any value that it uses is one. It is NaN where the formula is not real.

    Raises
    ------
    ValueError
        If the text cannot be read, or a symbol has no value.

    Examples
    --------
    >>> fc.evaluate("rK/4", {"r": 2, "K": [10, 30]})
    array([ 5., 15.])
    """
    (read,) = read_together([formula], [*values, "t"], variables=()).formulas
    spelt = {name: same_name(name, values) for name in names_in(read)}
    return vectorised((read,))({name: values[key] for name, key in spelt.items() if key})[0]


def relative_residuals(formulas: Sequence[sp.Expr], values: Inputs) -> Array:
    """Each formula divided by its magnitude: between -1 and 1, and free of units."""
    value, size = np.split(vectorised((*formulas, *map(magnitude, formulas)))(values), 2)
    with np.errstate(all="ignore"):
        return np.where(size == 0, 0.0, value / size)
