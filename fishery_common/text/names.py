"""The spellings of one name: α and alpha; a_1, a₁ and a1; and its LaTeX.

The command uses this, so it imports nothing heavy.
"""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from .aliases import Inputs

_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau "
    "upsilon phi chi psi omega"
)
GREEK = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _SMALL.split(), strict=True))
GREEK |= {letter.upper(): name.title() for letter, name in GREEK.items() if letter in "γδθλξπσυφψω"}
SUBSCRIPTS = "₀-₉ₐ-ₜᵢ-ᵪⱼ"
# Greek capitals and Cyrillic letters that a reader cannot tell from Latin ones.
_LOOKALIKES = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧАВЕКМНОРСТХаеорсух", "ABEZHIKMNOPTXABEKMHOPCTXaeopcyx", strict=True))
_SPELT_OUT = str.maketrans(GREEK | _LOOKALIKES | {"ς": "sigma", "ɛ": "epsilon", "ɑ": "alpha"})
_ACCENTS = ("bar", "hat", "tilde", "dot")


def plain(name: str) -> str:
    """The name without its typography: x₁ is x1, a_{12} is a_12, x^* is x_star, and the micro sign is μ."""
    name = re.sub(r"\^\{?\*\}?", "_star", re.sub(rf"(?<!_)(?![₀-₉])[{SUBSCRIPTS}]+", r"_\g<0>", name))
    name = re.sub(r"[\u0304\u0305](.*)", r"\1_bar", unicodedata.normalize("NFKD", name))
    return unicodedata.normalize("NFC", re.sub(r"[\\{}]", "", name))


@lru_cache(maxsize=4096)
def spelling(name: str) -> str:
    """What all the spellings of a name have in common."""
    name = re.sub(r"^var(?=epsilon|theta|phi|rho|sigma|kappa)", "", plain(name).translate(_SPELT_OUT))
    name = re.sub(r"^lamda", "lambda", name)
    joined = re.sub(r"(?<=[^\W\d_])_(?=[^\W_])|(?<=\d)_(?=[^\W\d_])", "", name)
    return name if joined in GREEK.values() else joined  # x_i is not ξ.


def same_name(given: str, known: Iterable[str]) -> str | None:
    """The known name that `given` spells; None if there is none, or more than one."""
    names = set(known)
    if given in names:
        return given
    matches = [name for name in names if spelling(name) == spelling(given)]
    return matches[0] if len(matches) == 1 else None


def respelt(values: Inputs, known: Iterable[str]) -> dict[str, Any]:
    """The values under the known names that their keys spell. Other keys stay as they are."""
    names, result = set(known), {}
    for key, value in values.items():
        name = key if key in names else same_name(str(key), names) or key
        if name in result:
            raise ValueError(f"{name!r} is given twice, in two spellings.")
        result[name] = value
    return result


def symbol_latex(name: str) -> str:
    """A name as LaTeX that Matplotlib can set too: x1_star, x1_bar, lambda_x1."""
    head, *rest = re.findall(r"[^\W_]+", plain(name)) or ["?"]
    letters = head.rstrip("0123456789") or head
    word = GREEK.get(letters, letters)
    if word.removeprefix("var") in GREEK.values() and word != "omicron":
        latex = "\\" + word
    else:
        latex = word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"
    for accent in (word for word in rest if word in _ACCENTS):
        latex = rf"\{accent}{{{latex}}}"
    indices = [head[len(letters) :], *(symbol_latex(w) for w in rest if w not in (*_ACCENTS, "star"))]
    if subscript := ",".join(filter(None, indices)):
        latex += f"_{{{subscript}}}"
    return latex + (r"^{\ast}" if "star" in rest else "")


def as_mathematics(text: str) -> str:
    """A letter, with any subscripts, between dollars. Other text stays as it is, and so does tau_fish_free."""
    letter = re.split(r"[\d_]", text)[0]
    is_letter = len(letter) == 1 or letter.lower() in GREEK.values()
    if is_letter and text.isidentifier() and not re.search(r"_[a-z]{3,}_", text):
        return f"${symbol_latex(text)}$"
    return text
