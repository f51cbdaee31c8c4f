"""Where two formulas differ, whatever the order of their terms and factors."""

from collections import Counter
from functools import lru_cache
from itertools import product

import sympy as sp

from .parsing import Node
from .reading import FUNCTIONS, built, expanded_terms

MOST_TERMS = 500  # More take too long to multiply out.


def differences(a: Node, b: Node) -> list[Node] | None:
    """The smallest parts of either tree that the other lacks; None if they have nothing in common."""
    if _value(a) == _value(b):
        return []
    if "sum" in (a.kind, b.kind) and not _holds(a, b) and not _holds(b, a):
        return _among_terms(a, b)
    if "minus" in (a.kind, b.kind):
        if a.kind == b.kind:
            return differences(*a.parts, *b.parts)
        return [a, b] if _value(a) == -_value(b) else None
    if "product" in (a.kind, b.kind):
        (above, below), (over, under) = _fraction(a), _fraction(b)
        found = _unmatched(above, over) + _unmatched(below, under)
        return _unless_all(found, above + below + over + under)
    if a.parts and _head(a) == _head(b):
        found = [node for x, y in zip(a.parts, b.parts, strict=True) for node in _unmatched([x], [y])]
        return found if a.kind != "power" else _unless_all(found, [*a.parts, *b.parts])
    for power, other in ((a, b), (b, a)):  # An exponent that one of them has lost.
        if power.kind == "power" and _value(power.parts[0]) == _value(other):
            return [power.parts[1]]
    return None


def remainders(a: Node, b: Node) -> list[sp.Expr]:
    """Forms of a − b. What the two share cancels, either as it was typed or once it is multiplied out."""
    forms = [built(a, "") - built(b, ""), _value(a) - _value(b)]
    return [*forms, *map(sp.factor_terms, forms)]


def _head(node: Node) -> tuple[object, ...]:
    """What two nodes must share for their parts to correspond; ln and log are one function."""
    return node.kind, FUNCTIONS[node.text] if node.kind == "function" else node.text, len(node.parts)


def _holds(outer: Node, inner: Node) -> bool:
    """Whether a sum is a factor, or the base, of the other formula."""
    return outer.kind in ("product", "power") and _value(inner) in map(
        _value, _fraction(outer)[0] + [*outer.parts[:1]]
    )


def _among_terms(a: Node, b: Node) -> list[Node] | None:
    """A term that the other formula has in another form, such as multiplied out, is no difference."""
    terms = [list(node.parts) if node.kind == "sum" else [node] for node in (a, b)]
    left, right = (
        [term for term in own if _pieces([term]) - pieces]
        for own, pieces in zip(terms, map(_pieces, reversed(terms)), strict=True)
    )
    return _unless_all(_unmatched(left, right), terms[0] + terms[1])


def _pieces(terms: list[Node]) -> Counter[sp.Expr]:
    return Counter(piece for term in terms for piece in sp.Add.make_args(_value(term)))


def _unmatched(left: list[Node], right: list[Node]) -> list[Node]:
    """Pair the parts off, the most alike first, and look inside each pair."""
    found, taken = [], set[int]()
    for a, b in sorted(product(left, right), key=lambda pair: -_likeness(*pair)):
        if id(a) not in taken and id(b) not in taken and (inside := differences(a, b)) is not None:
            taken |= {id(a), id(b)}
            found += inside
    return found + [node for node in left + right if id(node) not in taken]


def _unless_all(found: list[Node], parts: list[Node]) -> list[Node] | None:
    same = {id(part) for part in parts} <= {id(node) for node in found}
    return None if same and not any(_value(a) == -_value(b) for a, b in product(parts, parts)) else found


def _likeness(a: Node, b: Node) -> float:
    if _value(a) in (_value(b), -_value(b)):
        return 3 if _value(a) == _value(b) else 2
    first, second = ({node.text for node in tree.walk() if node.text} for tree in (a, b))
    return len(first & second) / len(first | second)


def _fraction(node: Node) -> tuple[list[Node], list[Node]]:
    """The factors above the line, and those below it."""
    if node.kind == "over":
        below, above = _fraction(*node.parts)
        return above, below
    if node.kind != "product":
        return [node], []
    parts = list(map(_fraction, node.parts))
    return [n for above, _ in parts for n in above], [n for _, below in parts for n in below]


@lru_cache(maxsize=4096)
def _value(node: Node) -> sp.Expr:
    value = built(node, "")
    return sp.expand_mul(value) if expanded_terms(value) <= MOST_TERMS else value
