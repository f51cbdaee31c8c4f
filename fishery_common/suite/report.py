"""What is written about all the papers together: the index, the table of claims, and the findings."""

import csv
import io
import re
from collections.abc import Mapping
from typing import TypeAlias

from .. import markup
from ..markup import VERDICTS, Stored, brief, cell_text, counts
from .pages import templates, with_mathml

Results: TypeAlias = Mapping[str, Stored]

_COLUMNS = (
    "id",
    "where",
    "statement",
    "printed",
    "computed",
    "verdict",
    "evidence",
    "affects_conclusion",
    "note",
)


def verdicts_used(papers: Results) -> list[str]:
    return [verdict for verdict in VERDICTS if any(counts(results)[verdict] for results in papers.values())]


def index_page(papers: Results) -> str:
    template = templates().get_template("index.html")
    return template.render(
        papers=papers, counts=counts, used=verdicts_used(papers), markup=markup, html=with_mathml
    )


def claims_csv(papers: Results) -> str:
    def cell(value: object) -> str:
        return (
            ""
            if value is None
            else str(value).lower()
            if isinstance(value, bool)
            else cell_text(brief(value, 10))
        )

    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(["paper", *_COLUMNS])
    for name, results in papers.items():
        table.writerows(
            [cell(name), *(cell(claim.get(column)) for column in _COLUMNS)] for claim in results["claims"]
        )
    return text.getvalue()


def findings(papers: Results) -> str:
    """For each paper, what holds and what to use instead, as Markdown."""

    def text(value: object) -> str:
        return re.sub(r"([\\`*_<\[$|])", r"\\\1", " ".join(str(value).split()))

    return (
        templates().get_template("findings.md").render(papers=papers, counts=counts, markup=markup, text=text)
    )
