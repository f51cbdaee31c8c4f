"""LaTeX of a formula as it was typed.

That of text has no `*`, `<` or backslash before punctuation, which Markdown would take for its own.
None has `operatorname`, which GitHub refuses.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from ...text.aliases import Names
from ...text.names import symbol_latex
from .differences import differences, remainders
from .parsing import Node, Parser
from .reading import FUNCTIONS, Formula
from .vocabulary import Vocabulary

_OPERATORS = {"exp", "log", "ln", "sin", "cos", "tan", "tanh", "min", "max"}
_AROUND = {
    "sqrt": (r"\sqrt{", "}"),
    "e^": ("e^{", "}"),
    "abs": (r"\left|", r"\right|"),
    "floor": (r"\left\lfloor ", r"\right\rfloor"),
    **dict.fromkeys(("ceil", "ceiling"), (r"\left\lceil ", r"\right\rceil")),
}
_RELATIONS = {"<": r"\lt", "<=": r"\le", ">": r"\gt", ">=": r"\ge", "=": "=", "!=": r"\ne"}


def as_typed(source: Formula, known: Iterable[str] = (), variables: Iterable[str] | None = None) -> str:
    """Text in its own order and symbols; a SymPy formula with its positive terms first."""
    (tree,) = _trees([source], known, variables)
    return _Printer().latex(tree)


@lru_cache  # A claim is stored once for each form in which it is shown.
def marked(printed: Formula, corrected: Formula, known: Names = ()) -> tuple[str, str]:
    """Both formulas, with a box round the smallest parts that differ; none if they have nothing in common."""
    first, second = _trees([printed, corrected], known, None)
    printer = _Printer({id(node) for node in differences(first, second) or ()})
    return printer.latex(first), printer.latex(second)


@lru_cache
def difference(printed: Formula, corrected: Formula, known: Names = ()) -> str:
    """The first formula less the second, in the shortest of a few forms."""
    return min(map(as_typed, remainders(*_trees([printed, corrected], known, None))), key=len)


def _trees(sources: list[Formula], known: Iterable[str], variables: Iterable[str] | None) -> list[Node]:
    names = {*known, *(s.name for f in sources if isinstance(f, sp.Basic) for s in f.atoms(sp.Symbol))}
    texts = [source for source in sources if isinstance(source, str)]
    vocabulary = Vocabulary(texts, names, variables=None if variables is None else set(variables))
    return [_tidy(Parser(f, vocabulary).tree() if isinstance(f, str) else _tree(f)) for f in sources]


def _tree(source: float | sp.Basic) -> Node:
    """A SymPy formula as someone would type it."""
    if not isinstance(source, sp.Basic | sp.MatrixBase):
        text = str(source).removesuffix(".0")
        return Node("minus", "", (_tree(-source),)) if source < 0 else Node("number", text)
    if isinstance(source, sp.Symbol) or source is sp.pi:
        return Node("name", str(source))
    if isinstance(source, sp.Integer | sp.Float):
        return _tree(int(source) if source.is_Integer else float(source))
    if isinstance(source, sp.Add):
        terms = sorted(source.as_ordered_terms(), key=lambda term: term.as_coeff_Mul()[0].is_negative)
        return Node("sum", "", tuple(map(_tree, terms)))
    if isinstance(source, sp.Mul | sp.Pow | sp.Rational):
        return _product_tree(source)
    if isinstance(source, sp.Piecewise) and [pair.expr for pair in source.args] == [1, 0]:
        return _tree(source.args[0].cond)
    if isinstance(source, sp.Rel | sp.And | sp.Or):
        sign = source.rel_op.replace("==", "=") if source.is_Relational else type(source).__name__.lower()
        return Node("condition", sign, tuple(map(_tree, source.args)))
    name = type(source).__name__
    if isinstance(source, AppliedUndef) or name in FUNCTIONS:
        kind = "value" if isinstance(source, AppliedUndef) else "function"
        arguments = source.args[:1] if name == "Heaviside" else source.args
        return Node(kind, "e^" if name == "exp" else name, tuple(map(_tree, arguments)))
    symbols = {symbol: symbol_latex(symbol.name) for symbol in source.atoms(sp.Symbol)}
    return Node("latex", sp.latex(source, symbol_names=symbols).replace(r"\operatorname", r"\mathrm"))


def _product_tree(source: sp.Expr) -> Node:
    coefficient, factors = source.as_coeff_mul()
    above, below = [_tree(abs(coefficient.p))], [_tree(coefficient.q)]
    for factor in sorted(factors, key=lambda f: (f.as_base_exp()[0].is_Add, not f.is_number, str(f))):
        base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
        side = below if exponent.is_Rational and exponent < 0 else above
        exponent = -exponent if side is below else exponent
        if exponent == 1 and base.is_Add and all(term.as_coeff_Mul()[0] < 0 for term in base.args):
            coefficient, base = -coefficient, -base
        if exponent == sp.S.Half:
            side.append(Node("function", "sqrt", (_tree(base),)))
        else:
            side.append(_tree(base) if exponent == 1 else Node("power", "", (_tree(base), _tree(exponent))))
    one = Node("number", "1")
    parts = [node for node in above if node != one] or [one]
    parts += [Node("over", "", (node,)) for node in below if node != one]
    product = parts[0] if len(parts) == 1 else Node("product", "", tuple(parts))
    return Node("minus", "", (product,)) if coefficient < 0 else product


def _tidy(node: Node) -> Node:
    """Drop the brackets that say nothing, and let a leading minus cover its whole product."""
    parts = [_tidy(part) for part in node.parts]
    if node.kind == "product" and parts[0].kind == "minus":
        return Node("minus", "", (_tidy(replace(node, parts=(*parts[0].parts, *parts[1:]))),))
    if node.kind == "sum":
        parts = [term for part in parts for term in (part.parts if part.kind == "sum" else [part])]
    return replace(node, parts=tuple(parts))


class _Printer:
    def __init__(self, boxed: Collection[int] = ()) -> None:
        self.boxed = boxed

    def latex(self, node: Node, *bracketed: str) -> str:
        """The node, in brackets if it is of one of these kinds."""
        latex = self._bare(node)
        if node.kind in bracketed:
            latex = rf"\left({latex}\right)"
        return rf"\boxed{{{latex}}}" if id(node) in self.boxed else latex

    def _bare(self, node: Node) -> str:
        match node.kind, node.parts:
            case "name", _:
                return symbol_latex(node.text)
            case "number", _:
                digits, _, power = node.text.replace("_", "").lower().partition("e")
                if not power or digits.startswith("0x"):
                    return node.text.replace("_", "")
                return rf"{digits} \times 10^{{{int(power)}}}".removeprefix(r"1 \times ")
            case "minus", (part,):
                return "-" + self.latex(part, "sum", "minus", "condition")
            case "sum", (first, *rest):
                return " ".join([self.latex(first, "condition"), *map(self._term, rest)])
            case "product", factors:
                return self._product(factors)
            case "power", (base, exponent):
                return f"{self._base(base)}^{{{self.latex(exponent)}}}"
            case "condition", parts if node.text in ("and", "or"):
                clauses = (self.latex(part, "condition" if part.text == "or" else "") for part in parts)
                return rf" \text{{ {node.text} }} ".join(clauses)
            case "condition", (first, *rest):
                links = zip(node.text.split(), rest, strict=True)
                chain = (f" {_RELATIONS[sign]} {self.latex(side, 'condition')}" for sign, side in links)
                return self.latex(first, "condition") + "".join(chain)
            case "function" | "value", arguments:
                before, after = _call(node)
                return before + ", ".join(map(self.latex, arguments)) + after
        return node.text

    def _term(self, node: Node) -> str:
        """A later term of a sum. A box takes in its sign, which may be all that differs."""
        latex = self.latex(node, "condition")
        if node.kind == "minus":
            return latex
        return latex.replace("{", "{+ ", 1) if id(node) in self.boxed else f"+ {latex}"

    def _base(self, node: Node) -> str:
        if node.kind == "name":
            return f"{{{self.latex(node)}}}" if "^" in self._bare(node) else self.latex(node)
        if node.kind == "value" or (node.kind == "number" and "^" not in self._bare(node)):
            return self.latex(node)
        return self.latex(node, node.kind)

    def _product(self, factors: tuple[Node, ...]) -> str:
        """Each run of divisors goes under the run of factors before it."""
        runs: list[tuple[list[Node], list[Node]]] = []
        for factor in factors:
            if not runs or (factor.kind != "over" and runs[-1][1]):
                runs.append(([], []))
            above, below = runs[-1]
            if factor.kind == "over":
                below.extend(factor.parts)
            else:
                above.append(factor)
        return _side_by_side(
            rf"\frac{{{self._row(above)}}}{{{self._row(below)}}}" if below else self._row(above, alone=False)
            for above, below in runs
        )

    def _row(self, factors: list[Node], alone: bool = True) -> str:
        if alone and len(factors) == 1:
            return self.latex(factors[0], "condition")
        return _side_by_side(self.latex(factor, "sum", "minus", "condition") for factor in factors)


def _call(node: Node) -> tuple[str, str]:
    """What stands before and after the arguments."""
    name = node.text if node.text == "Heaviside" else node.text.lower()
    if node.kind == "value":
        return symbol_latex(node.text) + r"\left(", r"\right)"
    operator = "\\" + name if name in _OPERATORS else rf"\mathrm{{{name}}}"
    return _AROUND.get(name, (operator + r"\left(", r"\right)"))


def _side_by_side(factors: Iterable[str]) -> str:
    """A dot goes only where two factors would run together: before a number, and beside a word."""
    row, *rest = factors
    previous = row
    for factor in rest:
        left, right = (text.removeprefix(r"\boxed{") for text in (previous, factor))
        mixed = left[0].isdigit() and right.startswith(r"\frac")
        crowded = right[0] in "0123456789." or mixed or r"\mathrm" in (left[:7], right[:7])
        row += (r" \cdot " if crowded else " ") + factor
        previous = factor
    return row
