"""What the names in a set of formulas mean: a name, another spelling of one, or a product of several."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

from ...text.aliases import Names
from ...text.names import GREEK, plain, spelling
from .tokens import BRACKETS, CALLS, SWITCHES, tokens, unreadable

LONGEST_PRODUCT = 40  # In characters. A longer word is a name.
_MOST_READINGS = 5  # Two show that a word is in doubt, and all of them may be exponentially many.
_MOST_LETTERS = 4  # A longer word, with no known name in it, is hardly a product.
# Functions that must not be taken for products.
_UNSUPPORTED = ("asin", "acos", "sinh", "cosh", "asinh", "acosh", "atanh", "cot", "sec", "erf")
# What may end a word without being a name, by the sign that follows. Not sin, because of asin.
_ENDINGS = {"^": ("e",), **dict.fromkeys(BRACKETS, ("exp", "ln", "log", "sqrt"))}


class Vocabulary:
    """The names of several texts, resolved together.

    `known` names are never respelt or split, and `whole` ones never split. `variables` are the names that
    have a past, if there is a model to say so. With `literal`, words are only matched to known names.
    """

    def __init__(
        self,
        texts: Sequence[str],
        known: Iterable[str],
        whole: Collection[str] = (),
        variables: Collection[str] | None = None,
        literal: bool = False,
    ) -> None:
        self.known, self.variables, self.literal = set(known), variables, literal
        self.remarks: list[str] = []
        self.meanings: dict[str, Names] = {}
        self._spellings: dict[str, list[str]] = {}
        for name in sorted(self.known):
            self._spellings.setdefault(spelling(name), []).append(name)
        self.whole = set(map(spelling, whole))
        uses = [(text, *pair) for text in texts for pair in pairwise(tokens(text)) if pair[0].kind == "name"]
        self._texts = texts
        self._endings: dict[str, set[str]] = {}
        for _, word, following in uses:
            self._endings.setdefault(word.text, set()).update(_ENDINGS.get(following.kind, ()))
        self._words = [{t.text for t in tokens(text) if t.kind == "name"} for text in texts]
        self._first = {spelling(word.text): plain(word.text) for _, word, _ in reversed(uses)}
        # Short words first: they are the factors of the long ones.
        for text, word, _ in sorted(uses, key=lambda use: len(spelling(use[1].text))):
            if word.text not in self.meanings:
                try:
                    self.meanings[word.text] = self._resolved(word.text)
                except ValueError as error:
                    raise unreadable(text, word.at, str(error)) from None
        # A name that ever stands alone is a quantity: not a function, and not the base of the exponential.
        self.quantities = set(self.known)
        for _, word, following in uses:
            *others, last = meaning = self.meanings[word.text]
            self.quantities.update(others)
            if following.kind not in BRACKETS and (last, following.kind) != ("e", "^"):
                self.quantities.add(last)
            if meaning != (word.text,):
                self.remark(f"Read {word.text} as {'·'.join(meaning)}.")

    def remark(self, sentence: str) -> None:
        if sentence not in self.remarks:
            self.remarks.append(sentence)

    def hidden_name(self, number: str) -> str:
        """The name that a number may end in, as 0.5E1 may in E1. Nobody writes the product 1·e3."""
        match = re.fullmatch(r"(?!1[eE])[\d.]+([eE]\d+)", number)
        return match[1] if match and match[1] in self._spellings else ""

    def _resolved(self, word: str) -> Names:
        if word in self.known or word in (*CALLS, *SWITCHES, *_UNSUPPORTED, "pi"):
            return (word,)
        key = spelling(word)
        if plain(word) in self.known:
            return (plain(word),)
        readings: list[Names] = [
            (name,) for name in self._spellings.get(key, ()) if not self._apart(word, name)
        ]
        # Kx may be K_x or K·x, but K_x and α₁ are names however they are spelt.
        if not self.literal and key not in self.whole and len(word) <= LONGEST_PRODUCT:
            products = [p for p in self._products(word) if len(p) > 1]
            if not readings and key in GREEK.values():
                self._refuse_if_only_a_product(word, products)
            elif key not in GREEK.values():
                readings += products
                if any(self._written_out(word, product) for product in products):
                    readings.append((f"a name of its own, such as {word[0]}_{word[1:]}",))
        if len(readings) > 1:
            raise ValueError(
                f"{word} may be {' or '.join('*'.join(r) for r in readings)}; write the one meant"
            )
        if readings:
            return readings[0]
        name = "pi" if key == "pi" else plain(word) if self.literal else self._first[key]
        if not self.literal:
            self._spellings[key] = [name]
        return (name,)

    def _apart(self, word: str, name: str) -> bool:
        """Read literally, a text that has both spellings means two things by them."""
        return self.literal and any({word, name} <= words for words in self._words)

    def _written_out(self, word: str, product: Names) -> bool:
        """Whoever writes dx and d*x in one formula may well mean two things."""
        pattern = r"(?<!\w)" + r"\s*\*\s*".join(map(re.escape, product)) + r"(?!\w)"
        own = (text for text, words in zip(self._texts, self._words, strict=True) if word in words)
        return any(re.search(pattern, text) for text in own)

    def _refuse_if_only_a_product(self, word: str, products: Sequence[Names]) -> None:
        """mu is μ, unless m and u stand in other formulas and not beside it."""
        beside = {spelling(other) for words in self._words if word in words for other in words}
        lonely = sum(word in words for words in self._words) == 1
        for product in products:
            if lonely and not beside.issuperset(map(spelling, product)):
                letter = next(letter for letter, name in GREEK.items() if name == spelling(word))
                raise ValueError(f"{word} may be {letter} or {'*'.join(product)}; write the one meant")

    def _products(self, word: str) -> list[Names]:
        """A few of the ways to cut the word into names, found from its end."""
        tails: dict[int, list[Names]] = {len(word): [()]}
        for start in reversed(range(len(word))):
            ways = [
                (name, *tail)
                for end in tails
                for name in self._factor(word[start:end], self._endings[word] if end == len(word) else ())
                for tail in tails[end]
            ]
            tails[start] = ways[:_MOST_READINGS]
        return tails[0]

    def _factor(self, piece: str, endings: Collection[str]) -> list[str]:
        if piece in self.known:
            return [piece]
        if piece == "π" or piece in endings:
            return [spelling(piece)]
        return self._spellings.get(spelling(piece), [])


def possible_factors(name: str) -> list[str]:
    """The letters, each with its digits, of a word as short as bc or a1x2. None if it is a symbol, or longer."""
    factors = re.findall(r"[^\W\d]\d*", name)
    return factors if name.isalnum() and not is_symbol(name) and len(factors) <= _MOST_LETTERS else []


def is_symbol(name: str) -> bool:
    """Whether the name is one letter with perhaps a subscript, and so hardly that of a function."""
    return bool(re.fullmatch(rf"([^\W\d]|{'|'.join(GREEK.values())})(\d*|\d*_\w+)", name))
