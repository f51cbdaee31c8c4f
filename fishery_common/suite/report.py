"""What is written from the results alone: the index, each paper's page, the table of claims, the findings."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

from ..text import prose
from ..text.findings import FAULTS, VERDICTS, Stored, counts, faults
from ..text.markup import brief, cell_text, macros, templates
from .catalog import bundled
from .pages import render
from .symbols import in_paper_symbols

Results: TypeAlias = Mapping[str, Stored]

_COLUMNS = (
    *("id", "where", "statement", "printed", "computed", "verdict", "evidence", "affects_conclusion", "note"),
    *("assuming", "fault", "follows_from", "effect"),
)


def _across(papers: Results) -> dict[str, object]:
    """What a template needs of several papers: their results, and the verdicts and classes that any of them has."""
    return {
        "papers": {name: in_paper_symbols(results) for name, results in papers.items()},
        "verdicts": [each for each in VERDICTS if any(counts(results)[each] for results in papers.values())],
        "classes": [kind for kind in FAULTS if any(kind in faults(results) for results in papers.values())],
    }


def index_page(papers: Results, folder: Path) -> str:
    """The page for the results `folder`. It links to such of each paper's files as are there."""
    return render("index.html", folder=folder, **_across(papers))


def paper_page(folder: Path, results: Stored) -> str:
    """The page for one paper's `folder`. Only a bundled paper is known to have been read in a transcription."""
    return render("paper.html", folder=folder, results=in_paper_symbols(results), bundled=bundled())


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else cell_text(prose.plain(brief(value, 10)))


def claims_csv(papers: Results) -> str:
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(["paper", *_COLUMNS])
    for name, results in papers.items():
        for claim in results["claims"]:
            row = claim | {"assuming": "; ".join(claim.get("assuming", ()))}
            table.writerow([cell_text(name), *(_cell(row.get(column)) for column in _COLUMNS)])
    return text.getvalue()


def findings(papers: Results) -> str:
    """For each paper, what holds and what to use instead, as Markdown."""
    return templates().get_template("findings.md").render(_across(papers))


def summary(papers: Results) -> str:
    """The printed numbers beside the computed ones, and the counts of verdicts and faults, for a terminal."""
    return macros("terminal.txt").summary(**_across(papers))
