"""What `fishery replicate` and `fishery refresh` do, once their input has been checked."""

import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import nbformat
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..markup import counts, printed_numbers, verdict_text
from . import report
from .catalog import Paper
from .execution import Outcome, normalised, run_all
from .folder import ResultsFolder, read_results, write_whole
from .pages import notebook_page


def replicate(papers: Sequence[Paper], overrides: Mapping[str, float], output: Path) -> list[str]:
    """Run the papers into `output`, rebuild its index, and print a summary. Returns a line for each failure."""
    folder = ResultsFolder(output)

    def finish(outcome: Outcome) -> None:
        name, text = outcome.paper.name, nbformat.writes(outcome.notebook)
        failed = folder.path / f"{name}.failed.ipynb"
        if not outcome.error:
            write_whole(outcome.folder / f"{name}.ipynb", text)
            write_whole(outcome.folder / f"{name}.html", notebook_page(outcome.notebook, outcome.paper.title))
        with folder.lock:
            if outcome.error:
                write_whole(failed, text)
            else:
                folder.publish(outcome.folder)
                failed.unlink(missing_ok=True)
            results, _ = folder.results()
            write_whole(folder.path / "index.html", report.index_page(results))
            write_whole(folder.path / "claims.csv", report.claims_csv(results))

    with folder.scratch() as scratch:
        outcomes = run_all(papers, overrides, scratch, finish)
    with folder.lock:
        results, problems = folder.results()
    console = Console(highlight=False, width=None if sys.stdout.isatty() else 120)
    if finished := {o.paper.name: results[o.paper.name] for o in outcomes if not o.error}:
        for table in _summary(finished):
            console.print(table, "")
        console.out(*problems, f"Results are in {output}. Open {output / 'index.html'}", sep="\n")
    return [
        f"{o.paper.name} failed {o.error}\n  The failed notebook is {output / o.paper.name}.failed.ipynb"
        for o in outcomes
        if o.error
    ]


def _summary(papers: report.Results) -> list[Table]:
    """The printed numbers beside the computed ones, and the count of each verdict."""
    used = report.verdicts_used(papers)
    numbers = Table("claim", "printed", "computed", "verdict", box=None, padding=(0, 1, 0, 0))
    verdicts = Table(
        "paper", *(verdict.replace("_", " ") for verdict in used), box=None, padding=(0, 1, 0, 0)
    )
    for name, results in papers.items():
        verdicts.add_row(Text(name), *(str(counts(results)[verdict]) for verdict in used))
        rows = [
            (f" {claim['id']}", *pair, verdict_text(claim["verdict"]))
            for claim in results["claims"]
            for pair in printed_numbers(claim)[:1]
        ]
        for row in [(name,), *rows] if rows else ():
            numbers.add_row(*map(Text, row))
    for column in numbers.columns:
        column.overflow = "fold"
    return [numbers, verdicts] if numbers.row_count else [verdicts]


def refresh(papers: Sequence[Paper], findings: Path | None) -> list[str]:
    """Re-execute notebooks in place. One that fails is left as it was. Returns a line for each failure."""

    def finish(outcome: Outcome) -> None:
        if not outcome.error:
            write_whole(outcome.paper.path, normalised(outcome.notebook))

    with tempfile.TemporaryDirectory() as scratch:
        outcomes = run_all(papers, {}, Path(scratch), finish)
        failures = [f"{outcome.paper.name} failed {outcome.error}" for outcome in outcomes if outcome.error]
        if findings and not failures:
            results = {
                outcome.paper.name: read_results(outcome.folder / "results.json") for outcome in outcomes
            }
            write_whole(findings, report.findings(results))
    return failures
