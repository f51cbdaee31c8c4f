"""What holds of all five notebooks at their default parameters. Each one's findings are tested in `papers/`."""

import csv
import re
from collections import Counter

import numpy as np
import pytest

import fishery_common as fc
from benchmarks.measure import error
from benchmarks.models import paper_model
from fishery_common.suite.report import findings
from tests.support import PAPERS, ROOT, claims


@pytest.mark.parametrize("name", PAPERS)
def test_every_contradiction_carries_its_evidence(results, name):
    for claim in results[name]["claims"]:
        if claim["verdict"] == "contradicted":
            assert claim["computed"] is not None
            assert claim["note"]
            assert claim["fault"]


def test_every_theorem_that_holds_is_proved_and_not_sampled(results):
    assert [
        c["id"] for paper in results.values() for c in paper["claims"] if c["evidence"] == "sampled"
    ] == []


@pytest.mark.parametrize("name", PAPERS)
def test_a_reader_is_told_what_to_build_on_and_what_to_look_up(results, name):
    paper = results[name]
    assert paper["takeaway"]
    assert paper["look_up"]
    assert paper["cover"] in [figure["id"] for figure in paper["figures"]]


@pytest.mark.parametrize(
    ("name", "count"),
    [("kar2005", 3), ("sarkar2022", 5), ("mishra2015", 5), ("srinivas2011", 5), ("chauhan2017", 0)],
)
def test_every_figure_is_saved_three_ways(report, results, name, count):
    ids = [figure["id"] for figure in results[name]["figures"]]
    assert {id for id in ids if id.startswith("fig")} == {f"fig{i + 1}" for i in range(count)}
    for id in ids:
        stem = report / name / "figures" / id
        assert stem.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
        assert stem.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        assert len(list(csv.reader(stem.with_suffix(".csv").read_text("utf-8").splitlines()))) > 10


@pytest.mark.parametrize("name", PAPERS)
def test_libroadrunner_gets_our_trajectories_from_the_sbml(report, name):
    roadrunner = pytest.importorskip("roadrunner")
    model, runner = paper_model(name), roadrunner.RoadRunner((report / name / "model.xml").read_text("utf-8"))
    start = {variable: runner[variable] for variable in model.variables}
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-13
    theirs = np.array(runner.simulate(0, 30, 121, list(model.variables)))
    ours = fc.simulate(model, start, np.linspace(0, 30, 121))
    assert error(np.column_stack(list(ours.states.values())), theirs) < 1e-6


def test_the_findings_page_is_in_step(results):
    assert (ROOT / "docs" / "findings.md").read_text("utf-8") == findings(results), "Run `make refresh`."


def test_the_readme_has_the_current_counts(results):
    text = " ".join((ROOT / "README.md").read_text("utf-8").split())
    found = [claim for paper in results.values() for claim in paper["claims"]]
    verdicts = Counter(claim["verdict"] for claim in found)
    faults = Counter(claim["fault"] for claim in found if claim["fault"] and not claim["follows_from"])
    paragraph = re.search(r"Of \d+ claims.*?undetermined\.", text)[0]
    expected = {
        "claims": len(found),
        "are reproduced": verdicts["reproduced"],
        "that are contradicted": verdicts["contradicted"],
        "distinct faults": faults.total(),
        "errors": faults["error"],
        "missing conditions": faults["missing_condition"],
        "gaps in a proof": faults["proof_gap"],
        "misprints": faults["misprint"],
        "agree only because": verdicts["calibrated"],
        "is approximate": verdicts["approximate"],
        "are undetermined": verdicts["undetermined"],
    }
    assert [words for words, count in expected.items() if f" {count} {words}" not in paragraph] == []
    assert len(re.findall(r"\d+", paragraph)) == len(expected)


@pytest.mark.parametrize(
    ("name", "id"),
    [
        ("kar2005", "E-msy"),
        ("sarkar2022", "S-star"),
        ("mishra2015", "P-star"),
        ("srinivas2011", "tau-threshold"),
    ],
)
def test_the_readme_has_the_headline_numbers(results, name, id):
    (row,) = re.findall(rf"^\| {name[:-4].title()} .*", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE)
    printed, computed = (cell.strip() for cell in row.split("|")[3:5])
    claim = claims(results[name])[id]
    values = list(claim["computed"].values()) if isinstance(claim["computed"], dict) else [claim["computed"]]
    assert claim["printed"].strip("()").startswith(printed.strip("()"))
    assert fc.number(computed, values[: computed.count(",") + 1]).verdict == "reproduced"
