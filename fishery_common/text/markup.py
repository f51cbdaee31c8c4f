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
        is_plain = [str(key).isidentifier() and not isinstance(item, Mapping) for key, item in value.items()]
        entries = (
            f"{key}{' =' if plain else ':'} {brief(value[key], digits)}"
            for key, plain in zip(value, is_plain, strict=True)
        )
        return (", " if all(is_plain) else "; ").join(entries)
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


def compared(part: Stored) -> Compared:
    """What a part printed, with any tolerance that it was given, beside what was computed."""
    printed, computed = str(part["printed"]), part["computed"]
    if within := part.get("latex", {}).get("within"):
        printed += f" (± {within})"
    return Compared(printed, brief(list(computed.values()) if isinstance(computed, Mapping) else computed))


def printed_numbers(claim: Stored) -> list[Compared]:
    return list(map(compared, findings.numbers(claim)))


@cache
def templates() -> jinja2.Environment:
    """The templates of every folder. They see this module, `prose` and `findings`."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(list(Path(__file__).parents[1].glob("*/templates"))),
        autoescape=jinja2.select_autoescape(),
        trim_blocks=True,
        lstrip_blocks=True,
        extensions=["jinja2.ext.do"],
    )
    environment.globals.update(markup=sys.modules[__name__], prose=prose, findings=findings)
    return environment


def macros(template: str) -> Any:
    """A template's macros, to be called as functions. A claim's are in "claims.html" and "wording.txt"."""
    return templates().get_template(template).module


def cell_text(text: str) -> str:
    """Text for a CSV cell. A spreadsheet would run one that starts like a formula, so that gets an apostrophe."""
    try:
        float(text)
    except ValueError:
        if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")):
            return f"'{text}"
    return text
