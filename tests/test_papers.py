"""What the five notebooks find at their default parameters."""

import csv

import numpy as np
import pytest
import roadrunner

import fishery_common as fc
from benchmarks.measure import error
from benchmarks.models import paper_model
from fishery_common.suite.report import findings

from .support import PAPERS, ROOT, claims

VERDICTS = {
    "kar2005": {
        "reproduced": "rescaling P2-formula P0-unstable P1-local cubic P2-local P1-global P2-global P2 fig1 remark "
        "thm2.1 Q2-formula fig2 fig3 adjoint eq4.9",
        "contradicted": "P1-global-boundary P2-global-step thm3.1 E-msy msy thm3.2 Q2-at-msy eq4.8 eq4.12",
    },
    "sarkar2022": {
        "reproduced": "S1-formula S-star-formula S-star-local S-star-global effort-formulas zero-discount "
        "S0-unstable S1 S1-unstable fig1 fig2 fig3 fig4 no-cycle",
        "approximate": "S-star",
        "contradicted": "S0-threshold S1-eigenvalues S-star-roots S-star-condition S-star-global-step adjoint "
        "shadow-prices eq31 discount-limits gamma1 S-star-node bionomic bionomic-no-toxicity "
        "bionomic-no-toxicity-again optimal optimal-no-toxicity fig5 toxicity-trends notes eq34",
    },
    "mishra2015": {
        "reproduced": "P-bar-formula eq9 discount-limit P-star fig1 fig2 E-extinction fig3 fig4 stable-all-delays fig5",
        "contradicted": "positivity region uniqueness P-bar-stability eq4 inequalities-10 tau-c eq14 persistence "
        "toxicant-lowers-optimum",
    },
    "srinivas2011": {
        "reproduced": "G3-formula jacobian G3-local fig1 G3-global case2 case3",
        "calibrated": "tau-threshold fig2 fig3 fig4 fig5",
        "contradicted": "G1-conditions G2 quartic G1-global case1 eq5.9 eq5.10 case4 shadow-prices singular-path "
        "closing-formulas",
    },
    "chauhan2017": {
        "reproduced": "E1-formula eq13 eq15 E3-local E3-global case2 case3 case4",
        "contradicted": "boundedness E2-exists eq14 jacobian E0-stable E1-threshold E3-cubic E3-global-step case1 "
        "cases-determine case5 case6 case7 case8",
    },
}


@pytest.mark.parametrize("name", PAPERS)
def test_the_verdicts(results, name):
    expected = {id: verdict for verdict, ids in VERDICTS[name].items() for id in ids.split()}
    assert {id: claim["verdict"] for id, claim in claims(results[name]).items()} == expected


@pytest.mark.parametrize("name", PAPERS)
def test_every_contradiction_carries_its_evidence(results, name):
    for claim in results[name]["claims"]:
        if claim["verdict"] == "contradicted":
            assert claim["computed"] is not None
            assert claim["note"]
        if claim["instead"]:
            assert claim["confirmation"]["verdict"] == "reproduced"


def test_every_theorem_that_holds_is_proved_and_not_sampled(results):
    assert [
        c["id"] for paper in results.values() for c in paper["claims"] if c["evidence"] == "sampled"
    ] == []


def test_the_printed_equilibrium_of_the_toxic_fishery_is_explained(results):
    note = claims(results["sarkar2022"])["S-star"]["note"]
    assert "gamma1 = 4.6346e-06" in note
    assert "gamma2 = 2.152e-05" in note


def test_origins_are_labelled(results):
    assert set(results["chauhan2017"]["origins"].values()) == {"assumed"}
    assert [results["srinivas2011"]["origins"][name] for name in ("r1", "beta", "d2")] == [
        "printed",
        "assumed",
        "calibrated",
    ]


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
    model, runner = paper_model(name), roadrunner.RoadRunner((report / name / "model.xml").read_text("utf-8"))
    start = {variable: runner[variable] for variable in model.variables}
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-13
    theirs = np.array(runner.simulate(0, 30, 121, list(model.variables)))
    ours = fc.simulate(model, start, np.linspace(0, 30, 121))
    assert error(np.column_stack(list(ours.states.values())), theirs) < 1e-6


def test_the_findings_page_is_in_step(results):
    assert (ROOT / "docs" / "findings.md").read_text("utf-8") == findings(results), "Run `make refresh`."
