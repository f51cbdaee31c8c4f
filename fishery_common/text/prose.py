"""Sentences that may hold $mathematics$, as HTML, Markdown and plain text. All else in them stays text."""

import re
from html import unescape
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element
from markupsafe import Markup, escape

from .names import as_mathematics

#: A dollar that can open a formula: not that of "US$5", "$/kg" or "price ($)", though that of "CO$_2$".
OPENING = r"(?<!\\)(?!(?<=[A-Z])\$[^_^\\])\$(?![/),;])"
#: A dollar that can close one: not that of "$6" or "20 US$".
CLOSING = r"(?<!\bUS)\$(?!\d)"
# Pandoc's rule, so that "$5 and $6" is money: no space inside either dollar.
# Straight quotation marks around the dollars quote them as they stand.
_MATHEMATICS = re.compile(rf'(?!(?<=")\$[^$]*\$"){OPENING}(?!\s)((?:[^$\\]|\\.)+)(?<!\s){CLOSING}')
_POWER = re.compile(r"(?<=\d)e(?:\+|(-))(?=\d\d)0?(\d+)")  # As Python formats a number: 1.8e+04.
_SCRIPTS = {"msub": "{}_{}", "msup": "{}^{}", "msubsup": "{}_{}^{}", "mfrac": "{}/{}"}
_FACTOR = r"\([^()]*\)|[\d.]+|.[\u0300-\u0307]?(_(\d+|.))?(\^.)?"  # What needs no brackets in a fraction.
_ACCENTS = {"¯": "\u0304", "―": "\u0304", "^": "\u0302", "~": "\u0303", "˙": "\u0307"}


def tidy(text: str) -> str:
    """The text on one line, so that it can be written as a triple-quoted string."""
    return " ".join(text.split())


def _pieces(text: str) -> list[tuple[bool, str]]:
    """The text in order, each piece with whether it is mathematics."""
    pieces = enumerate(_MATHEMATICS.split(tidy(text)))
    return [
        (True, _POWER.sub(r"\\times 10^{\1\2}", piece)) if i % 2 else (False, piece.replace(r"\$", "$"))
        for i, piece in pieces
    ]


def typeset(latex: str, style: str = r"\displaystyle ") -> Markup:
    """A formula in HTML: JupyterLab typesets it in the browser, and the report turns it into MathML."""
    return Markup('<span class="math">${}{}$</span>').format(style, latex)


def html(text: str) -> Markup:
    # MathJax pairs no dollar that has an element to itself.
    return Markup().join(
        typeset(piece, "") if is_math else escape(piece).replace("$", Markup("<span>$</span>"))
        for is_math, piece in _pieces(text)
    )


def with_symbols(text: str) -> str:
    """The text with each name as mathematics, where it stands alone or is given a value."""
    name = rf"{_MATHEMATICS.pattern}|^\w+$|(?<![\w/])\w+(?= = )|(?:^|(?<=[,;:] ))\w+(?=: )"
    return re.sub(name, lambda match: as_mathematics(match[0]), text)


def markdown(text: str) -> str:
    """For GitHub, whose $`...`$ keeps Markdown out of a formula."""
    return "".join(
        f"$`{piece}`$" if is_math else re.sub(r"([\\`*_<\[$|])", r"\\\1", piece)
        for is_math, piece in _pieces(text)
    )


def plain(text: str) -> str:
    """For a terminal or a spreadsheet: $\\tau_c = \\frac{x^*}{2}$ becomes τ_c = x*/2."""
    return "".join(_spelled(piece) if is_math else piece for is_math, piece in _pieces(text))


def _spelled(latex: str) -> str:
    try:
        text = _linear(convert_to_element(latex))
    except Exception:  # LaTeX that the converter does not know is still worth reading.
        return latex
    text = re.sub(r"(?<=[^(\[=<>≤≥≈,_^])([+−])|([=<>≤≥≈→])", r" \1\2 ", text).replace(",", ", ")
    return tidy(re.sub(r"\^(?=[*′])|_(?=\d)", "", text))


def _linear(element: Element) -> str:
    parts = [_linear(child) for child in element]
    if element.tag in _SCRIPTS:
        whole = _FACTOR if element.tag == "mfrac" else _FACTOR + r"|[\w′]+"
        return _SCRIPTS[element.tag].format(*(p if re.fullmatch(whole, p) else f"({p})" for p in parts))
    if element.tag == "mover":
        return parts[0] + _ACCENTS.get(parts[1], parts[1])
    if element.tag == "msqrt":
        return f"√({''.join(parts)})"
    return " " if element.tag == "mspace" else unescape(element.text or "") + "".join(parts)
