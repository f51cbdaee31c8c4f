"""The one reader of formulas. Text is parsed, never evaluated.

from functools import lru_cache
Every name is a plain symbol: `E`, `I`, `S`, `beta` and `gamma` mean what the model says they mean.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache, reduce
from numbers import Rational
from typing import SupportsFloat, TypeAlias

import sympy as sp
from sympy.core.function import AppliedUndef

from ...text.aliases import Names
from .parsing import Node, Parser
from .tokens import unreadable
from .vocabulary import Vocabulary

Formula: TypeAlias = str | float | sp.Expr

LARGEST_EXPONENT, LARGEST_DECADE = 10_000, 1000
MOST_DIGITS = 4200  # Python prints no longer an integer.


def _mod(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    """To simplify a remainder, SymPy would multiply its arguments out."""
    return sp.Mod(a, b, evaluate=b == 0 or (a.is_Rational and b.is_Rational))


FUNCTIONS: dict[str, Callable[..., sp.Expr]] = {
    **{name: getattr(sp, name) for name in ("exp", "log", "sin", "cos", "tan", "tanh", "atan", "floor")},
    "e^": sp.exp,
    "ln": sp.log,
    "sqrt": lambda x: sp.sqrt(x),
    **dict.fromkeys(("min", "Min"), sp.Min),
    **dict.fromkeys(("max", "Max"), sp.Max),
    # SymPy's Abs differentiates as a complex modulus.
    **dict.fromkeys(("abs", "Abs"), lambda x: sp.Max(x, -x)),
    **dict.fromkeys(("mod", "Mod"), _mod),
    **dict.fromkeys(("ceil", "ceiling"), sp.ceiling),
    **dict.fromkeys(("sign", "sgn"), sp.sign),
    **dict.fromkeys(("step", "heaviside", "Heaviside"), sp.Heaviside),
}
_RELATIONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "=": sp.Eq, "!=": sp.Ne}


@dataclass(frozen=True)
class Reading:
    """One formula for each source, and a sentence for each reading that was not literal."""

    formulas: list[sp.Expr]
    remarks: list[str]


def read_together(
    sources: Sequence[Formula],
    known: Iterable[str] = (),
    *,
    whole: Iterable[str] = (),
    variables: Iterable[str] | None = None,
    literal: bool = False,
) -> Reading:
    """Read formulas that share their names, so that α and alpha are one symbol, and rK is r·K if both occur.

    Names that are `known`, or in a SymPy source, are never respelt or split; those in `whole` are never split.
    `variables` says that `known` is all of a model's names, and which of them have a past. With `literal`,
    a word is matched only to a known name.
    """
    given = {i: from_sympy(source) for i, source in enumerate(sources) if not isinstance(source, str)}
    texts = tuple(source for source in sources if isinstance(source, str))
    if not texts:
        return Reading(list(given.values()), [])
    names = {*known, *(atom.name for f in given.values() for atom in f.atoms(sp.Symbol, AppliedUndef))}
    changing = None if variables is None else frozenset(variables)
    words = {*whole, *("exp" for formula in given.values() if formula.has(sp.exp))}  # It bears on e^x.
    parsed, remarks = _read(texts, frozenset(names), frozenset(words), changing, literal)
    read = iter(parsed)
    formulas = [given[i] if i in given else next(read) for i in range(len(sources))]
    if variables is None:
        _require_plain_delays(parsed, formulas)
    return Reading(formulas, list(remarks))


def _require_plain_delays(typed: Sequence[sp.Expr], formulas: Sequence[sp.Expr]) -> None:
    """With no model to ask, r(t - 3) is in doubt beside a formula that has r and t, and no delayed value."""
    undelayed = [formula.free_symbols for formula in formulas if not formula.has(AppliedUndef)]
    for call in sorted((call for formula in typed for call in formula.atoms(AppliedUndef)), key=str):
        if any({sp.Symbol(call.name), sp.Symbol("t")} <= symbols for symbols in undelayed):
            raise ValueError(
                f"{call} may be a delayed value or a product; for a product, write {call.name}*(...)."
            )


def from_sympy(source: float | sp.Basic) -> sp.Expr:
    """A number exactly as it is written, or a SymPy formula with no assumptions on its symbols."""
    if isinstance(source, sp.Basic):
        return _plain(source)
    if isinstance(source, Rational):
        return sp.Rational(int(source.numerator), int(source.denominator))
    if not isinstance(source, SupportsFloat) or not math.isfinite(source):
        raise ValueError(f"{source!r:.60} is neither a formula nor a finite number.")
    return sp.Rational(repr(float(source)))


@lru_cache(maxsize=4096, typed=True)
def _plain(source: sp.Basic) -> sp.Expr:
    plain = {s: sp.Symbol(s.name) for s in source.free_symbols if s.assumptions0.get("complex")}
    return source.xreplace(plain).replace(sp.Abs, FUNCTIONS["abs"])


@lru_cache(maxsize=4096)
def _read(
    texts: Names,
    known: frozenset[str],
    whole: frozenset[str],
    variables: frozenset[str] | None,
    literal: bool,
) -> tuple[tuple[sp.Expr, ...], Names]:
    vocabulary = Vocabulary(texts, known, whole, variables, literal)
    formulas = tuple(built(Parser(text, vocabulary).tree(), text) for text in texts)
    return formulas, tuple(vocabulary.remarks)


def built(node: Node, text: str) -> sp.Expr:
    """The tree of this text as SymPy."""
    parts = [built(part, text) for part in node.parts]
    try:
        result = _combined(node, parts)
        if result.has(sp.zoo, sp.nan):
            raise ZeroDivisionError
        _require_moderate(result)
    except ZeroDivisionError:
        raise unreadable(text, node.at, "this divides by zero, or has no value") from None
    except (ValueError, TypeError, ArithmeticError, RecursionError) as error:
        raise unreadable(text, node.at, str(error).rstrip(".")[:200] or "this cannot be worked out") from None
    return result


def _combined(node: Node, parts: list[sp.Expr]) -> sp.Expr:
    match node.kind:
        case "number":
            return _number(node.text)
        case "name" | "latex":  # The latter is a part of a SymPy formula that text cannot express.
            return sp.pi if node.text == "pi" else sp.Symbol(node.text)
        case "sum":
            return sp.Add(*parts)
        case "minus":
            return -parts[0]
        case "product":
            return reduce(sp.Mul, parts)
        case "over":
            return 1 / parts[0]
        case "power":
            require_small_power(*parts)
            return parts[0] ** parts[1]
        case "value":
            return sp.Function(node.text)(*parts)
        case "function":
            if node.text in ("exp", "e^"):
                require_small_power(sp.E, parts[0])
            return FUNCTIONS[node.text](*parts)
    if node.text in ("and", "or"):
        conditions = [part.args[0].cond if part.args else bool(part) for part in parts]
        condition = (sp.And if node.text == "and" else sp.Or)(*conditions)
    else:
        condition = sp.And(*(_RELATIONS[sign](*parts[i : i + 2]) for i, sign in enumerate(node.text.split())))
    return sp.Piecewise((1, condition), (0, True))


def _number(text: str) -> sp.Rational:
    if text[:2] in ("0x", "0o", "0b"):
        return sp.Integer(int(text, 0))
    if len(text.lower().partition("e")[2]) > 6 or abs(Decimal(text).adjusted()) > LARGEST_DECADE:
        raise ValueError(f"a number lies between 1e-{LARGEST_DECADE} and 1e{LARGEST_DECADE}")
    return sp.Rational(*Decimal(text).as_integer_ratio())


def require_small_power(base: sp.Expr, exponent: sp.Expr) -> None:
    """Refuse a power that would take long to work out, before SymPy begins."""
    for term in sp.Add.make_args(exponent):
        size, rest = term.as_coeff_Mul()
        # SymPy turns exp(n*log(a)) into a power of a.
        multiplies = rest.has(sp.log) or (rest.is_number and base is not sp.E)
        if multiplies and abs(size) * _degree(base) > LARGEST_EXPONENT:
            raise ValueError(f"an exponent, with those inside its base, is at most {LARGEST_EXPONENT}")
    if exponent.is_Rational and exponent.q > 10 * LARGEST_EXPONENT:
        # SymPy gathers the primes of the base under one root, each raised to about the exponent's numerator.
        for whole in sp.Rational(abs(base.as_coeff_Mul()[0])).as_numer_denom():
            if (
                len({k for k in sp.factorint(whole, limit=2**15).values() if math.gcd(k, exponent.q) == 1})
                > 1
            ):
                raise ValueError("a power of this number needs an exponent of at most five decimals")


@lru_cache(maxsize=4096)
def _degree(formula: sp.Expr) -> float:
    """The highest power inside. A long number counts as one for every twenty digits."""
    if formula.is_Rational:
        return max(1.0, math.log10(max(abs(formula.p), formula.q)) / 20)
    if formula.is_Pow and formula.exp.is_Rational:
        return max(1.0, abs(float(formula.exp))) * _degree(formula.base)
    return max(map(_degree, formula.args), default=1.0)


def _require_moderate(formula: sp.Expr) -> None:
    """A constant, or a coefficient, must be of a size that can be worked with."""
    constant = formula if formula.is_number else formula.as_coeff_Mul()[0]
    if constant.is_Rational:
        huge = max(abs(constant.p), constant.q) > 10**MOST_DIGITS
    else:
        huge = any(abs(part) > 10**MOST_DIGITS for part in constant.evalf(5).atoms(sp.Float))
    if huge:
        raise ValueError(f"this number has more than {MOST_DIGITS} digits")


@lru_cache(maxsize=4096)
def expanded_terms(formula: sp.Basic) -> int:
    """A bound on the terms that SymPy would make in multiplying it out, also inside functions."""
    sizes = list(map(expanded_terms, formula.args))
    if formula.is_Pow and abs(exponent := formula.exp.as_coeff_Add()[0]) > 1:
        return math.comb(min(sizes[0], 10_000) + int(abs(exponent)) - 1, int(abs(exponent))) * sizes[1]
    return math.prod(sizes) if formula.is_Mul else sum(sizes) or 1
