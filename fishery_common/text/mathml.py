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
    for element in row.iter():
        element.text = element.text and unescape(element.text)
        if element.text in ("/", "∂", "∞"):  # The converter spaces them like a plus sign.
            element.attrib.update(lspace="0", rspace="0")
        if element.tag == "mover" and unescape(element[-1].text or "") == "˙":
            element.set("accent", "true")  # At the size of a script, the dot of a rate is hardly seen.
        for before, sign in pairwise(element):
            if unescape(before.text or "") in _OPENERS and unescape(sign.text or "") in ("+", "−"):
                sign.set("form", "prefix")
    style = {"displaystyle": "true"} if block or source.startswith(r"\displaystyle") else {}
    equations = [Markup()]  # Those set side by side part from one another before any is broken.
    for terms in _terms(row) if len(source) > _SHORT else [list(row)]:
        piece = Element("math", style)
        piece.extend(terms)
        equations[-1] += Markup(tostring(piece, encoding="unicode"))
        if terms and terms[-1].tag == "mspace":
            equations.append(Markup())
    inner = Markup().join(Markup("<span>{}</span>").format(each) for each in equations if each)
    return Markup('<span class="{}">{}</span>').format("display" if block else "formula", inner)


def _terms(row: Element) -> list[list[Element]]:
    """The formula cut where a line may end, because browsers never wrap one of their own accord."""
    terms: list[list[Element]] = [[]]
    for element in _opened(row):
        last = terms[-1][-1] if terms[-1] else None
        after_operand = last is not None and last.tag != "mspace" and last.text not in _OPENERS
        if element.text in _BREAKS and after_operand:
            element.set("form", "infix")
            terms.append([])
        elif sum(map(_width, [*terms[-1], element])) > _WIDEST:
            terms.append([])
        terms[-1].append(element)
        if element.tag == "mspace" and last is not None and last.text in (",", ";"):
            terms.append([])
    return terms


def _opened(row: Element) -> Iterator[Element]:
    """The elements of a row, with each that is too wide for a page replaced by its own."""
    for element in row:
        if _width(element) <= _WIDEST or element.tag not in (*_IN_A_ROW, "mrow", "mstyle"):
            yield element
        elif form := _IN_A_ROW.get(element.tag):
            parts = (tostring(part, encoding="unicode") for part in element)
            yield from _opened(fromstring(f"<mrow>{form.format(*parts)}</mrow>"))
        else:
            yield from _opened(element)


def _width(element: Element) -> int:
    """Roughly, in characters. A sign takes the room of two."""
    widths = [len(element.text or "") + (element.text in _BREAKS), *map(_width, element)]
    return max(widths) if element.tag in ("mfrac", "mtable", "mover") else sum(widths)


def with_mathml(html: str) -> Markup:
    """Convert the formulas that `prose.typeset` marked. Dollar signs in other text stay dollar signs."""
    marked = re.compile(r'<span class="math">\$(.*?)\$</span>', re.DOTALL)
    return Markup(marked.sub(lambda match: mathml(unescape(match[1])), html))
