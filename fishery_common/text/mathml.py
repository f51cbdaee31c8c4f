"""LaTeX as MathML, so that a page needs no network and no script for its mathematics."""

import re
from collections.abc import Iterator
from functools import cache
from html import unescape
from itertools import pairwise
from xml.etree.ElementTree import Element, fromstring, tostring

from latex2mathml.converter import convert_to_element
from markupsafe import Markup

#: What the converter does not know, and the nearest thing that it does.
_REWRITES = {
    r"\\(begin|end)\{(?:align|aligned|flalign|split|eqnarray)\*?\}": r"\\\1{align*}",
    r"\\(begin|end)\{align(?:ed)?at\*?\}(?:\{\d+\})?": r"\\\1{align*}",
    r"\\(begin|end)\{(?:gather|gathered|multline)\*?\}": r"\\\1{matrix}",
    r"\\(?:begin|end)\{equation\*?\}|\\nonumber|\\notag|\\label\{[^}]*\}": "",
    r"\\\\\[[\d.]+[a-z]{2}\]": r"\\\\",
    r"\\[Bb]igg?[lrm]?\\([{}])": r"\\\1",
    r"\\[Bb]igg?[lrm]?(?:\\[a-zA-Z]+|[()\[\]|])(?=[\^_])": r"{\g<0>}",
    r"\\(mathcal|mathbb) +([A-Z])": r"\\\1{\2}",
    r"\\(?:cos|sin|tan|ln|log|exp)(?= +\w| *\\(?!left|[Bb]ig)[a-z])": r"\g<0>\\,",
    r"\\tag\{([^}]*)\}": r"\\qquad\\text{(\1)}",
}
_SHORT = 50  # Characters of LaTeX that always stay on one line.
_WIDEST = 60  # The characters of mathematics that fit across a printed page.
#: How a wider element is written in a row, where it can be cut: a fraction as a product, a box as its two ends.
_IN_A_ROW = {
    "mfrac": "<mo>(</mo>{}<mo>)</mo><mo>(</mo>{}<msup><mo>)</mo><mn>−1</mn></msup>",
    "msqrt": "<mo>(</mo>{}<msup><mo>)</mo><mn>1/2</mn></msup>",
    "msup": "<mo>(</mo>{}<msup><mo>)</mo>{}</msup>",
    "menclose": '<mtext class="edge">[</mtext>{}<mtext class="edge">]</mtext>',
}
# Equations that are set side by side part from one another before any is broken.
_BETWEEN_EQUATIONS = re.compile(r"(<mspace[^>]*></math>)(?=<math)")
_BREAKS = ("+", "−", "=", "<", ">", "≤", "≥")
_OPENERS = (*_BREAKS, "(", "[", ",")  # After one of these, a minus is the sign of what follows.


@cache
def mathml(latex: str, block: bool = False) -> Markup:
    source = latex.strip()
    for pattern, replacement in _REWRITES.items():
        source = re.sub(pattern, replacement, source)
    try:
        row = convert_to_element(source)
    except Exception:  # LaTeX that the converter does not know is still worth reading.
        return Markup("<code>{}</code>").format(latex)
    while len(row) == 1 and row[0].tag in ("mrow", "mstyle"):
        row = row[0]
    for element in reversed(list(row.iter())):  # An element's children come before it.
        element.text = element.text and unescape(element.text)
        if element.text in ("/", "∂", "∞"):  # The converter spaces them like a plus sign.
            element.attrib.update(lspace="0", rspace="0")
        if element.tag == "mover" and element[-1].text == "˙":
            element.set("accent", "true")  # At the size of a script, the dot of a rate is hardly seen.
        for before, sign in pairwise(element):
            if before.text in _OPENERS and sign.text in ("+", "−"):
                sign.set("form", "prefix")
    html = ""
    for piece in _terms(row) if len(source) > _SHORT else [row]:
        piece.tag = "math"
        piece.attrib = {"displaystyle": "true"} if block or source.startswith(r"\displaystyle") else {}
        html += tostring(piece, encoding="unicode")
    html = _BETWEEN_EQUATIONS.sub(r"\1</span><span>", html)
    return Markup(f'<span class="{"display" if block else "formula"}"><span>{html}</span></span>')


def _terms(row: Element) -> Iterator[Element]:
    """The formula cut where a line may end, because browsers never wrap one of their own accord."""
    term, last = Element("mrow"), Element("mspace")
    for element in _opened(row):
        is_break = element.text in _BREAKS and last.tag != "mspace" and last.text not in _OPENERS
        if is_break:
            element.set("form", "infix")
        if is_break or _width(term) + _width(element) > _WIDEST:
            yield term
            term = Element("mrow")
        term.append(element)
        if element.tag == "mspace" and last.text in (",", ";"):
            yield term
            term = Element("mrow")
        last = element
    yield term


def _opened(row: Element) -> Iterator[Element]:
    """The elements of a row, with each that is too wide for a page replaced by its own."""
    for element in row:
        if element.tag in _IN_A_ROW and _width(element) > _WIDEST:
            parts = (tostring(part, encoding="unicode") for part in element)
            yield from _opened(fromstring(f"<mrow>{_IN_A_ROW[element.tag].format(*parts)}</mrow>"))
        elif element.tag in ("mrow", "mstyle") and _width(element) > _WIDEST:
            yield from _opened(element)
        else:
            yield element


def _width(element: Element) -> int:
    """Roughly, in characters. A sign takes the room of two."""
    widths = [len(element.text or "") + (element.text in _BREAKS), *map(_width, element)]
    return max(widths) if element.tag in ("mfrac", "mtable", "mover") else sum(widths)


def with_mathml(html: str) -> str:
    """Convert the formulas that `prose.typeset` marked. Dollar signs in other text stay dollar signs."""
    return re.sub(r'(?s)<span class="math">\$(.*?)\$</span>', lambda match: mathml(unescape(match[1])), html)
