"""The words of a formula, with the signs of a typeset page turned into those of a keyboard."""

import keyword
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from ...text.inputs import DASHES, DECIMAL, SUPERSCRIPTS
from ...text.names import GREEK

MOST_CHARACTERS = 10_000
BRACKETS = {"(": ")", "[": "]", "{": "}"}
SMOOTH = ("exp", "log", "ln", "sqrt", "sin", "cos", "tan", "tanh", "atan")
CALLS = (*SMOOTH, "min", "Min", "max", "Max", "abs", "Abs")
SWITCHES = ("mod", "Mod", "floor", "ceil", "ceiling", "sign", "sgn", "step", "heaviside", "Heaviside")

_SIGNS = {
    **dict.fromkeys(DASHES, "-"),
    **dict.fromkeys(("·", "⋅", "∙", "•", "×", "∗", r"\cdot", r"\times"), "*"),
    **dict.fromkeys("÷⁄∕", "/"),
    **dict.fromkeys("≤⩽≦", "<="),
    **dict.fromkeys("≥⩾≧", ">="),
    **{"**": "^", "==": "=", "≠": "!=", "∧": "and", "∨": "or"},
    **{sign: sign for sign in ("<=", ">=", "!=", *"+-*/^()[]{},<>=√")},
}
_LETTER = rf"(?:(?![{SUPERSCRIPTS}¼-¾⅐-⅞])[\w\u0300-\u036f])"
_TOKEN = re.compile(
    rf"""(?P<space>[\s\u200b\u2061\u2062\ufeff]+|\#.*)
    |(?P<number>0[xob][0-9a-fA-F]+|[0-9]+(?:_[0-9]+)+(?:\.[0-9]*)?|{DECIMAL})
    |(?P<raised>[⁺⁻]?[{SUPERSCRIPTS}]+)
    |(?P<sign>{"|".join(map(re.escape, sorted(_SIGNS, key=len, reverse=True)))})
    |(?P<name>(?:\\(?=(?:var)?(?:{"|".join(GREEK.values())})))?(?![\d\u0300-\u036f])
        (?:_\{{\w+\}}|{_LETTER})+(?:\^\*|\^\{{\*\}})?)""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Token:
    """`kind` is "number", "name", "end" or the sign itself; `at` is the place in the text."""

    kind: str
    text: str
    at: int


def unreadable(text: str, at: int, cause: str) -> ValueError:
    """An error that points at the place."""
    before, after = text[max(at - 40, 0) : at], text[at : at + 30]
    return ValueError(f"Cannot read {before + '▸' + after!r} at character {at + 1}: {cause}.")


@lru_cache(maxsize=4096)
def tokens(text: str) -> tuple[Token, ...]:
    """The text's tokens. The last is "end"."""
    if len(text) > MOST_CHARACTERS:
        raise unreadable(text, MOST_CHARACTERS, f"a formula has at most {MOST_CHARACTERS:,} characters")
    if star := re.search(r"\b(\w++)[*∗]\s+[-+−]\s", text):
        raise unreadable(text, star.end(1), f"write {star[1]}_star for a starred value")
    found, at = [], 0
    while at < len(text):
        match = _TOKEN.match(text, at)
        if not match or (keyword.iskeyword(match[0]) and match[0] not in ("lambda", "and", "or")):
            raise unreadable(text, at, f"{match[0] if match else text[at]!r} is not arithmetic")
        word, kind = match[0], str(match.lastgroup)
        if kind == "raised":
            signs = ["^", "-"] if word[0] == "⁻" else ["^"]
            found += [Token(sign, word, at) for sign in signs]
            found.append(Token("number", unicodedata.normalize("NFKC", word.lstrip("⁺⁻")), at))
        elif kind == "sign" or word in ("and", "or"):
            found.append(Token(_SIGNS.get(word, word), word, at))
        elif kind != "space":
            found.append(Token(kind, re.sub(f"[{DASHES}]", "-", word), at))
        at = match.end()
    return (*found, Token("end", "", at))
