"""From tokens to a tree that keeps the order in which a formula was typed."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

from ...text.aliases import Names
from .tokens import BRACKETS, CALLS, SWITCHES, Token, tokens, unreadable
from .vocabulary import Vocabulary, is_symbol

DEEPEST = 50
# SymPy's work grows as the square of these counts, or faster.
DEEPEST_CALL, DEEPEST_COSTLY = 20, 6
_COSTLY = ("tan", "tanh", "abs", "Abs", *SWITCHES)
MOST_INNER_SWITCHES = 4
MOST_PARTS = {"sum": 1000, "product": 100, "function": 20, "value": 20, "condition": 20}
COMPARISONS = ("<", "<=", ">", ">=", "=", "!=")


@dataclass(frozen=True)
class Node:
    """A number, name, function, value (such as x(t - tau)), sum, minus, product, over, power, or condition.

    A subtracted term is a "minus" in its sum, and a divisor an "over" in its product.
    """

    kind: str
    text: str = ""
    parts: tuple["Node", ...] = ()
    at: int = field(default=0, compare=False)

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.parts:
            yield from part.walk()


def _joined(kind: str, parts: list[Node], text: str = "") -> Node:
    return parts[0] if len(parts) == 1 else Node(kind, text, tuple(parts), parts[0].at)


class Parser:
    """Recursive descent, with Python's precedence. A product may lack its sign where that leaves no doubt."""

    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        self.text, self.vocabulary = text, vocabulary
        self.waiting = list(reversed(tokens(text)))
        self.depth = 0

    def tree(self) -> Node:
        node = self._condition()
        self._expect("end", "an operator")
        self._require_small(node, ())
        return node

    def _require_small(self, node: Node, calls: Names) -> None:
        if len(node.parts) > (most := MOST_PARTS.get(node.kind, 2)):
            raise self._error(f"a {node.kind} has at most {most} parts", node.parts[most].at)
        calls += (node.text,) if node.kind in ("function", "value") else ()
        if len(calls) > DEEPEST_CALL:
            raise self._error(f"functions are nested at most {DEEPEST_CALL} deep", node.at)
        if sum(call in _COSTLY for call in calls) > DEEPEST_COSTLY:
            raise self._error(f"{node.text} and its like are nested at most {DEEPEST_COSTLY} deep", node.at)
        if node.kind == "condition" and node.text not in ("and", "or"):
            inner = [part for part in node.walk() if part.kind == "condition"][1:]
            if len(inner) > MOST_INNER_SWITCHES:
                raise self._error(f"a comparison holds at most {MOST_INNER_SWITCHES} others", inner[-1].at)
        for part in node.parts:
            self._require_small(part, calls)

    @property
    def _next(self) -> Token:
        return self.waiting[-1]

    def _take(self, *kinds: str) -> Token | None:
        return self.waiting.pop() if self._next.kind in kinds else None

    def _expect(self, kind: str, wanted: str) -> Token:
        if token := self._take(kind):
            return token
        raise self._error(f"expected {wanted}, not {repr(self._next.text) if self._next.text else 'the end'}")

    def _error(self, cause: str, at: int | None = None) -> ValueError:
        return unreadable(self.text, self._next.at if at is None else at, cause)

    def _show_product(self, starts: list[int]) -> None:
        """Remark on a product, given where it starts and where it lacks a sign."""
        pieces = [self.text[a:b] for a, b in pairwise([*starts, self._next.at])]
        typed, read = "".join(pieces), "·".join(map(str.strip, pieces))
        self.vocabulary.remark(" ".join(f"Read {typed.strip()} as {read}.".replace("*", "·").split()))

    def _condition(self, word: str = "or") -> Node:
        parts: list[Node] = []
        while not parts or self._take(word):
            parts.append(self._condition("and") if word == "or" else self._comparison())
        if len(parts) > 1 and any(part.kind != "condition" for part in parts):
            raise self._error(f"{word!r} must join comparisons", parts[0].at)
        return _joined("condition", parts, word)

    def _comparison(self) -> Node:
        parts, signs = [self._sum()], []
        while sign := self._take(*COMPARISONS):
            signs.append(sign.kind)
            parts.append(self._sum())
        return _joined("condition", parts, " ".join(signs))

    def _sum(self) -> Node:
        terms = [self._product()]
        while sign := self._take("+", "-"):
            term = self._product()
            terms.append(Node("minus", "", (term,), sign.at) if sign.kind == "-" else term)
        return _joined("sum", terms)

    def _product(self) -> Node:
        starts, factors = [self._next.at], self._factors()
        while True:
            if sign := self._take("/"):
                factors.append(Node("over", "", (_joined("product", self._factors()),), sign.at))
            elif self._take("*"):
                factors += self._factors()
            elif self._next.kind in ("name", "√", *BRACKETS):
                self._require_plain_product(factors[-1])
                starts.append(self._next.at)
                factors += self._factors()
            else:
                if len(starts) > 1:
                    self._show_product(starts)
                return _joined("product", factors)

    def _require_plain_product(self, left: Node) -> None:
        if left.kind == "over":
            raise self._error("a/b c may be a/(b*c) or a/b*c; write the one meant")
        while left.kind == "minus":
            left = left.parts[0]
        base = left.parts[0] if left.kind == "power" else left
        if (
            base.kind == "name"
            and base.text in (*CALLS, *SWITCHES)
            and base.text not in self.vocabulary.known
        ):
            raise self._error(f"write {base.text}(x), with its brackets straight after it", base.at)

    def _factors(self) -> list[Node]:
        """One signed power; or several factors, if they were typed as one word."""
        self.depth += 1
        if self.depth > DEEPEST:
            raise self._error(f"a formula is nested at most {DEEPEST} deep")
        if sign := self._take("+", "-"):
            factors = self._factors()
            if sign.kind == "-":
                factors[0] = Node("minus", "", (factors[0],), sign.at)
        elif sign := self._take("√"):
            factors = [Node("function", "sqrt", (self._reach(),), sign.at)]
        else:
            factors = self._word() if self._next.kind == "name" else [self._atom()]
            if sign := self._take("^"):
                factors[-1] = self._power(factors[-1], sign)
        self.depth -= 1
        return factors

    def _reach(self) -> Node:
        """What a root or an exponential covers, which without brackets may be in doubt."""
        bracketed = self._next.kind in BRACKETS
        node = self._atom() if bracketed else _joined("product", self._factors())
        if self._next.kind == "^" or (not bracketed and self._next.kind in ("name", *BRACKETS)):
            raise self._error("it is not clear where the root or the exponent ends; add brackets")
        return node

    def _power(self, base: Node, sign: Token) -> Node:
        if base != Node("name", "e"):
            return Node("power", "", (base, _joined("product", self._factors())), sign.at)
        exponent, names = self._reach(), self.vocabulary
        constant = all(node.kind != "name" for node in exponent.walk())
        # In a model every name is declared. Elsewhere e² is most likely the square of a parameter.
        doubtful = names.variables is None and not names.literal and "exp" in (*names.meanings, *names.whole)
        if "e" in names.quantities:
            if not constant:
                if doubtful:
                    raise self._error(
                        "e is also a name here; write exp(x), or (1*e)^x for its power", base.at
                    )
                names.remark("Read e^… as a power of the quantity e, not as exp(…).")
        elif not constant or doubtful or names.variables is not None:
            names.remark("Read e^… as exp(…).")
            return Node("function", "e^", (exponent,), sign.at)
        return Node("power", "", (base, exponent), sign.at)

    def _atom(self) -> Node:
        if self._next.kind not in BRACKETS:
            number = self._expect("number", "a number, a name or a bracket")
            if name := self.vocabulary.hidden_name(number.text):
                raise self._error(
                    f"write {number.text.removesuffix(name)}*{name}, or the number in full", number.at
                )
            return Node("number", number.text, (), number.at)
        closing = BRACKETS[self.waiting.pop().kind]
        node = self._condition()
        self._expect(closing, repr(closing))
        return node

    def _word(self) -> list[Node]:
        word, names = self.waiting.pop(), self.vocabulary
        *others, last = (Node("name", name, (), word.at) for name in names.meanings[word.text])
        if self._next.kind not in BRACKETS:
            return [*others, last]
        if last.text in CALLS or (last.text in SWITCHES and last.text not in names.known):
            return [*others, replace(last, kind="function", parts=self._arguments())]
        if not self._is_value(last.text):
            return [*others, last]
        value = replace(last, kind="value", parts=self._arguments())
        if not (names.literal or is_symbol(last.text) or Node("name", "t") in value.walk()):
            raise self._error(
                f"{last.text!r} is not a known function; for a product, write a * after it", word.at
            )
        return [*others, value]

    def _arguments(self) -> tuple[Node, ...]:
        closing = BRACKETS[self.waiting.pop().kind]
        parts = [self._condition()]
        while self._take(",") and self._next.kind != closing:
            parts.append(self._condition())
        self._expect(closing, repr(closing))
        return tuple(parts)

    def _is_value(self, name: str) -> bool:
        """Whether the bracket ahead holds an argument, as in x(t - tau), or a factor, as in r(1 - x/K)."""
        inside, depth = [], 0  # The tokens of that bracket, but not of those within it.
        for token in reversed(self.waiting):
            depth += (token.kind in BRACKETS) - (token.kind in BRACKETS.values())
            if depth == 0:
                break
            if depth == 1:
                inside.append("t" if token.text == "t" else token.kind)
        shape, names = " ".join(inside[1:]), self.vocabulary
        is_sum = "+" in inside or "-" in inside
        if "," in inside or shape == "number" or name in SWITCHES:
            return True
        if "t" in inside and (not is_sum or name in (names.variables or ())):
            return True
        if shape.startswith("t -") or (shape.startswith("-") and shape.endswith("+ t")):
            return True
        if shape.startswith("t +") and name not in names.quantities:
            return True
        return name not in names.quantities and not (is_sum and is_symbol(name))
