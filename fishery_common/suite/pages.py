"""HTML that opens from disk with no network and no script for its mathematics, which becomes MathML."""

import copy
import re
from functools import cache
from html import escape, unescape
from threading import Lock
from typing import Any
from xml.etree.ElementTree import tostring

import jinja2
import mistune
from latex2mathml.converter import convert_to_element
from markupsafe import Markup

from .catalog import TEMPLATES

_EXPORTING = Lock()  # An nbconvert exporter keeps state while it works.


@cache
def mathml(latex: str, display: str = "inline") -> str:
    try:
        element = convert_to_element(latex.strip(), display=display)
    except Exception:  # LaTeX that the converter does not know is still worth reading.
        return f"<code>{escape(latex)}</code>"
    return re.sub(r"&amp;(#x[0-9A-Fa-f]+;)", r"&\1", tostring(element, encoding="unicode"))


def with_mathml(html: str) -> Markup:
    """Convert the formulas that `markup.typeset` marked. Dollar signs in other text stay dollar signs."""
    return Markup(
        re.sub(r'<span class="math">\$(.*?)\$</span>', lambda match: mathml(unescape(match[1])), html)
    )


def _markdown(text: str) -> str:
    parser: Any = mistune.create_markdown(escape=False, plugins=["math", "table"])
    parser.renderer.register("inline_math", lambda _, latex: mathml(latex))
    parser.renderer.register("block_math", lambda _, latex: mathml(latex, "block"))
    return str(parser(text))


@cache
def templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES), autoescape=jinja2.select_autoescape(), trim_blocks=True
    )


@cache
def _exporter() -> Any:
    from nbconvert import HTMLExporter

    prompts = {"exclude_input_prompt": True, "exclude_output_prompt": True}
    return HTMLExporter(template_name="basic", filters={"markdown2html": _markdown}, **prompts)


def notebook_page(notebook: Any, title: str) -> str:
    """An executed notebook as one self-contained page."""
    from pygments.formatters import HtmlFormatter

    notebook = copy.deepcopy(notebook)
    notebook.metadata.pop("widgets", None)
    for data in (output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())):
        data.pop("application/vnd.jupyter.widget-view+json", None)
        if "text/html" in data:
            data["text/html"] = str(with_mathml(data["text/html"]))
        elif "text/latex" in data:
            data["text/html"] = _markdown(re.sub(r"\$\$(.+?)\$\$", r"\n$$\n\1\n$$\n", data["text/latex"]))
    with _EXPORTING:
        body = _exporter().from_notebook_node(notebook)[0]
    colours = HtmlFormatter().get_style_defs(".highlight")
    return (
        templates()
        .get_template("notebook.html")
        .render(title=title, body=Markup(body), colours=Markup(colours))
    )
