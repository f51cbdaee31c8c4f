"""Stored claims and values as text and HTML. Notebooks and the report share it, so it imports nothing heavy."""

import sys
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from . import findings, prose
from .findings import Stored


def brief(value: Any, digits: int = 6) -> str:
    """A value on one line, to a fixed number of significant digits."""
    if isinstance(value, Mapping):
        items = {key: brief(item, digits) for key, item in value.items()}
        if all(str(key).isidentifier() and not isinstance(item, Mapping) for key, item in value.items()):
            return ", ".join(f"{key} = {text}" for key, text in items.items())
        return "; ".join(f"{key}: {text}" for key, text in items.items())
    if isinstance(value, list | tuple):
        return "(" + ", ".join(brief(item, digits) for item in value) + ")"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value + 0:.{digits}g}"
    return "none" if value is None else str(value)


def verdict_text(claim: Stored) -> str:
    return f"{findings.label(claim).mark} {findings.label(claim).singular}"


def weight(claim: Stored) -> str:
    """How much a contradicted claim matters."""
    if claim["verdict"] != "contradicted":
        return ""
    if claim.get("affects_conclusion"):
        return "the conclusion changes"
    return "" if claim.get("follows_from") else "the conclusion stands"


class Compared(NamedTuple):
    printed: str
    computed: str


def printed_numbers(claim: Stored) -> list[Compared]:
    """Each printed number or point in a claim, beside the computed one."""
    compared = []
    for part in findings.numbers(claim):
        value = list(part["computed"].values()) if isinstance(part["computed"], Mapping) else part["computed"]
        compared.append(Compared(part["printed"], brief(value)))
    return compared


def remarks(claim: Stored) -> dict[str, str]:
    """What the notebook says about a claim, under the words that lead each remark."""
    texts = {
        "": claim.get("explanation", claim.get("note")),
        "Instead": claim.get("instead"),
        "Effect": claim.get("effect"),
        "Transcription": claim.get("transcription"),
    }
    return {lead: text for lead, text in texts.items() if text}


@cache
def templates() -> jinja2.Environment:
    """Templates see this module, `prose` and `findings`. A claim's own are in `templates/claims.html`."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=jinja2.select_autoescape(),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(markup=sys.modules[__name__], prose=prose, findings=findings)
    return environment


def html(macro: str, subject: Stored) -> str:
    """A "claim", or the "overview" of a paper's results, for a notebook."""
    return str(getattr(templates().get_template("claims.html").module, macro)(subject))


def claim_text(claim: Stored) -> str:
    verdict = ", ".join(filter(None, (claim["verdict"], claim["fault"], claim["evidence"])))
    lines = [f"{claim['id']}, {claim['where']}: {verdict}. {claim['statement']}"]
    lines += [f"Assuming: {'; '.join(claim['assuming'])}"] if claim["assuming"] else []
    for part in findings.rows(claim):
        sides = [
            f"{which} {brief(part[which])}" for which in ("printed", "computed") if part[which] is not None
        ]
        lines.append("; ".join(filter(None, (part["label"], part["verdict"], *sides, part["detail"]))))
    lines += [f"{lead}: {text}" if lead else text for lead, text in remarks(claim).items()]
    return "\n  ".join(map(prose.plain, lines))


def cell_text(text: str) -> str:
    """Text for a CSV cell. A spreadsheet would run one that starts like a formula, so that gets an apostrophe."""
    try:
        float(text)
    except ValueError:
        if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")):
            return f"'{text}"
    return text
