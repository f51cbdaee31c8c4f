"""What is written from the results alone: the index, each paper's page, the table of claims, the findings."""

import csv
import io
from collections.abc import Mapping
from typing import TypeAlias

from ..text import prose
from ..text.findings import FAULTS, VERDICTS, Stored, counts, faults
from ..text.markup import brief, cell_text
from .pages import render, templates

Results: TypeAlias = Mapping[str, Stored]

_COLUMNS = (
    *("id", "where", "statement", "printed", "computed", "verdict", "evidence", "affects_conclusion", "note"),
    *("assuming", "fault", "follows_from", "effect"),
)


def verdicts_used(papers: Results) -> list[str]:
    return [verdict for verdict in VERDICTS if any(counts(results)[verdict] for results in papers.values())]


def classes_used(papers: Results) -> list[str | None]:
    return [kind for kind in FAULTS if any(kind in faults(results) for results in papers.values())]


def index_page(papers: Results) -> str:
    return render("index.html", papers=papers, verdicts=verdicts_used(papers), classes=classes_used(papers))


def paper_page(name: str, results: Stored) -> str:
    return render("paper.html", name=name, results=results)


def _cell(value: object) -> str:
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value).lower()
    return cell_text(prose.plain(brief(value, 10)))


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
    return templates().get_template("findings.md").render(papers=papers, classes=classes_used(papers))
