"""What `fishery replicate` and `fishery refresh` do, once their input has been checked."""

import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import nbformat

from ..text.aliases import Values
from ..text.files import write_whole
from . import report
from .catalog import Paper
from .execution import Outcome, normalised, run_all
from .folder import ResultsFolder, read_results
from .pages import notebook_page


def replicate(
    papers: Sequence[Paper], overrides: Values, output: Path, as_printed: bool = False
) -> list[str]:
    """Run the papers into `output`, rebuild its report, and print a summary. Returns a line for each failure."""
    folder = ResultsFolder(output)

    def finish(outcome: Outcome) -> None:
        name, text = outcome.paper.name, nbformat.writes(outcome.notebook)
        failed = folder.path / f"{name}.failed.ipynb"
        failed.unlink(missing_ok=True)
        if not outcome.error:
            write_whole(outcome.folder / f"{name}.ipynb", text)
            write_whole(outcome.folder / f"{name}.html", notebook_page(outcome.notebook, outcome.paper))
            page = report.paper_page(outcome.folder, read_results(outcome.folder / "results.json"))
            write_whole(outcome.folder / f"{name}-report.html", page)
        with folder.lock:
            if outcome.error:
                write_whole(failed, text)
            else:
                folder.publish(outcome.folder)
            _rebuild(folder)

    parameters = {**overrides, "as_printed": " ".join(sorted(overrides))} if as_printed else overrides
    with folder.scratch() as scratch:
        outcomes = run_all(papers, parameters, scratch, finish)
    with folder.lock:
        results, problems = folder.results()
    if finished := {o.paper.name: results[o.paper.name] for o in outcomes if not o.error}:
        print(
            report.summary(finished),
            *problems,
            f"Results are in {output}. Open {output / 'index.html'}",
            sep="\n",
        )
    return _failures(outcomes, output)


def _rebuild(folder: ResultsFolder) -> None:
    papers, _ = folder.results()
    write_whole(folder.path / "index.html", report.index_page(papers, folder.path))
    write_whole(folder.path / "claims.csv", report.claims_csv(papers))
    for name, results in papers.items():  # An earlier release wrote no page for a paper.
        page = folder.path / name / f"{name}-report.html"
        with suppress(OSError):
            if not page.exists() or page.stat().st_mtime < page.with_name("results.json").stat().st_mtime:
                write_whole(page, report.paper_page(page.parent, results))


def _failures(outcomes: Sequence[Outcome], output: Path) -> list[str]:
    lines = []
    for outcome in (outcome for outcome in outcomes if outcome.error):
        lines.append(f"{outcome.paper.name} failed {outcome.error}")
        if (notebook := output / f"{outcome.paper.name}.failed.ipynb").is_file():
            lines.append(f"  The failed notebook is {notebook}")
    return lines


def refresh(papers: Sequence[Paper], findings_page: Path | None) -> list[str]:
    """Re-execute notebooks in place. One that fails is left as it was. Returns a line for each failure."""

    def finish(outcome: Outcome) -> None:
        if not outcome.error:
            write_whole(outcome.paper.path, normalised(outcome.notebook))

    with tempfile.TemporaryDirectory() as scratch:
        outcomes = run_all(papers, {}, Path(scratch), finish)
        failures = _failures(outcomes, Path(scratch))
        if findings_page and not failures:
            results = {
                outcome.paper.name: read_results(outcome.folder / "results.json")
                for outcome in outcomes
                if outcome.paper.replicates
            }
            write_whole(findings_page, report.findings(results))
    return failures
