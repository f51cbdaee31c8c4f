"""An executed notebook as one page, which opens from disk with no network."""

import base64
import mimetypes
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from html import unescape
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import mistune
from markupsafe import Markup
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from ..text import markup, prose
from ..text.mathml import mathml, with_mathml
from .catalog import Paper

# As in Jupyter, mathematics is taken out first, or Markdown would read its stars and backslashes.
# Code and addresses are matched only to be passed over.
_MATHEMATICS = re.compile(
    r"(?P<ticks>`+|~~~+).+?(?P=ticks)|<(?P<tag>code|pre)\b.+?</(?P=tag)>|\\\$"
    r"""|\bhttps?://[^\s<>)]+|\]\([^\s)]+|\b(?:href|src)=["'][^"']*"""
    r"|\$\$(?P<block>.+?)\$\$"
    r"|(?P<environment>\\begin\{(?P<name>\w+\*?)\}.+?\\end\{(?P=name)\})"
    rf"|{prose.OPENING}(?P<inline>(?:[^$\\\n]|\\.|\n(?!\n))+){prose.CLOSING}",
    re.DOTALL,
)
_SLOT = "\ue000"  # A character for private use, which stands where a formula was.
_IMAGE = re.compile(r"""(<img\b[^>]*?\ssrc\s*=\s*)("[^"]*"|'[^']*'|[^\s>]+)""", re.IGNORECASE)


def render(template: str, **context: Any) -> str:
    html = with_mathml(markup.templates().get_template(template).render(context))
    # Punctuation joins the formula before it, or it could start a line.
    return re.sub(r"(</math></span></span>)([.,;:])(?=\s|<)", r"<mtext>\2</mtext>\1", html)


def _markdown(text: str) -> Markup:
    formulas: list[Markup] = []

    def set_aside(match: re.Match[str]) -> str:
        if not (latex := match["block"] or match["environment"] or match["inline"]):
            return match[0]
        if text[text.rfind("\n", 0, match.start()) + 1] == ">":  # The marks of a quotation.
            latex = re.sub(r"\n>", "\n", latex)
        formulas.append(mathml(latex, block=not match["inline"]))
        return f"{_SLOT}{len(formulas) - 1}{_SLOT}"

    renderer = mistune.HTMLRenderer(escape=False, allow_harmful_protocols=True)  # "attachment:" is one.
    parser = mistune.create_markdown(renderer=renderer, plugins=["table", "strikethrough"])
    html = str(parser(_MATHEMATICS.sub(set_aside, text.replace(_SLOT, ""))))

    def put_back(match: re.Match[str]) -> str:
        formula = formulas[int(match[1])]
        in_attribute = html.rfind("<", 0, match.start()) > html.rfind(">", 0, match.start())
        return Markup.escape(formula.striptags()) if in_attribute else formula

    return Markup(re.sub(rf"{_SLOT}(\d+){_SLOT}", put_back, html))


def _data_url(bundle: Mapping[str, str]) -> str:
    """The picture in an output or an attachment, if there is one."""
    for kind, data in bundle.items():
        if kind.startswith("image/"):
            encoded = base64.b64encode(data.encode()).decode() if "<" in data else "".join(data.split())
            return f"data:{kind};base64,{encoded}"
    return ""


def _with_pictures(html: str, attachments: Mapping[str, Any], folder: Path) -> Markup:
    """Put into the page each picture that was pasted in the cell, or is a file beside the notebook."""

    def embedded(match: re.Match[str]) -> str:
        name = unquote(unescape(match[2].strip("\"'")))
        bundle = attachments.get(name.removeprefix("attachment:"), {})
        if not bundle and (kind := mimetypes.guess_type(name)[0]):
            with suppress(OSError, ValueError):
                bundle = {kind: base64.b64encode((folder / name).read_bytes()).decode()}
        return f'{match[1]}"{Markup.escape(url)}"' if (url := _data_url(bundle)) else match[0]

    return Markup(_IMAGE.sub(embedded, html))


def notebook_page(notebook: Any, paper: Paper) -> str:
    headings: dict[str, tuple[str, Markup]] = {}  # The level and the title at each anchor.

    def anchored(match: re.Match[str]) -> Markup:
        title = Markup(re.sub(r"</?a\b[^>]*>", "", match[2]))
        anchor = title.striptags().replace(" ", "-")  # As Jupyter makes it, so that links between cells work.
        if anchor in headings:
            anchor += f"-{len(headings)}"
        headings[anchor] = match[1], title
        return Markup('<h{0} id="{1}">{2}</h{0}>').format(match[1], anchor, Markup(match[2]))

    texts = {}
    for index, cell in enumerate(notebook.cells):
        if cell.cell_type == "markdown":
            html = re.sub(r"<h([1-6])>(.*?)</h\1>", anchored, _markdown(cell.source))
            texts[index] = _with_pictures(html, cell.get("attachments", {}), paper.path.parent)
    formatter = HtmlFormatter()
    return render(
        "notebook.html",
        paper=paper,
        cells=notebook.cells,
        texts=texts,
        headings=headings,
        markdown=_markdown,
        data_url=_data_url,
        highlighted=partial(highlight, lexer=PythonLexer(), formatter=formatter),
        uncoloured=lambda text: re.sub(r"\x1b\[[\d;]*m", "", text),
        colours=Markup(formatter.get_style_defs(".highlight")),
    )
