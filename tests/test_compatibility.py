"""What was written against a released commit goes on working. The fixtures are frozen: never refresh them."""

import csv
import json
import math
import pickle
import shutil

import pytest

import fishery_common as fc
from fishery_common.suite.catalog import find
from fishery_common.suite.overrides import read_overrides
from tests import interface, pickles
from tests.support import ROOT, claims, fishery, load, succeeded

FIXTURES = ROOT / "tests" / "fixtures"
#: For each release, the paper whose results it stored, and the parameter file that it was given.
RELEASES = {"24de449": ("sarkar2022", "parameters.yaml"), "19155e0": ("kar2005", "parameters.csv")}


@pytest.fixture(params=RELEASES)
def frozen(request):
    return FIXTURES / request.param


@pytest.fixture
def promised(frozen):
    return json.loads((frozen / "interface.json").read_bytes())


@pytest.fixture(scope="module")
def current():
    return interface.signatures_and_attributes()


def lost(promised, present):
    return [
        f"{owner}: {x}" for owner, names in promised.items() for x in names if x not in present.get(owner, ())
    ]


def accepts_the_same_calls(old, new):
    """Whether the old arguments keep their places, names and defaults, and every other one is optional."""

    def kept(before, after):
        (kind, written), (new_kind, new_written) = before.split(" ", 1), after.split(" ", 1)
        widened = new_kind == "POSITIONAL_OR_KEYWORD" and kind.endswith("ONLY")
        return (kind == new_kind or widened) and written in (new_written, new_written.partition("=")[0])

    others = list(new)
    for place, before in enumerate(old):
        candidates = new[place : place + 1] if before.startswith("POSITIONAL") else new
        if not (matches := [after for after in candidates if kept(before, after)]):
            return False
        others.remove(matches[0])
    return all("=" in after or after.startswith("VAR") for after in others)


@pytest.mark.parametrize(
    ("changed", "compatible"),
    [
        (lambda a, b=1, c=2, *, d=3: 0, True),
        (lambda a=0, b=1: 0, True),
        (lambda a, c=2, b=1: 0, False),
        (lambda a, b=2: 0, False),
        (lambda a, *, b=1: 0, False),
        (lambda a, b=1, *, d: 0, False),
        (lambda x, b=1: 0, False),
    ],
)
def test_a_break_in_a_signature_is_noticed(changed, compatible):
    assert accepts_the_same_calls(*map(interface.arguments, (lambda a, b=1: 0, changed))) == compatible


def test_every_call_is_still_accepted(current, promised):
    now = current["signatures"]
    broken = {
        name: now.get(name)
        for name, old in promised["signatures"].items()
        if name not in now or not accepts_the_same_calls(old, now[name])
    }
    assert broken == {}


def test_every_class_keeps_its_attributes(current, promised):
    assert lost(promised["attributes"], current["attributes"]) == []
    assert issubclass(fc.SimulationWarning, Warning)


def test_the_command_and_the_notebooks_keep_their_options(promised):
    assert promised["commands"].keys() <= interface.commands().keys()
    assert lost(promised["commands"], interface.commands()) == []
    assert lost(promised["parameters"], interface.parameters()) == []


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_the_make_targets_stay(promised):
    assert set(promised["make"]) <= set(interface.make_targets(ROOT))


def test_a_parameter_file_gives_the_same_values(frozen):
    name, file = RELEASES[frozen.name]
    (paper,), stored = find([name]), load(frozen / name)
    expected = {key: x for key, x in stored["parameters"].items() if x != paper.parameters[key].default}
    assert len(expected) > 1
    assert read_overrides(paper, [], [frozen / file]) == expected
    assert read_overrides(paper, [], [frozen / name / "results.json"]) == stored["parameters"]


@pytest.mark.slow
def test_claim_ids_and_keys_of_values_stay(results, promised):
    for name, names in promised["results"].items():
        assert lost(names, interface.stored_names(results[name])) == [], name


def test_stored_results_open_whole_and_the_notebook_of_fishery_new_gives_the_same(frozen, tmp_path):
    name, _ = RELEASES[frozen.name]
    folder = shutil.copytree(frozen / name, tmp_path / name).parent
    process = succeeded(fishery("replicate", frozen / "mine.ipynb", "-o", folder))
    assert name not in process.stderr + process.stdout
    stored = load(frozen / name)
    assert load(folder / name) == stored
    with (folder / "claims.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = {row["id"]: row["verdict"] for row in csv.DictReader(file) if row["paper"] == name}
    assert rows == {id: claim["verdict"] for id, claim in claims(stored).items()}
    page = (folder / name / f"{name}-report.html").read_text("utf-8")
    assert [id for id in rows if id not in page] == []

    now, then = load(folder / "mine"), load(frozen / "mine")
    for key in ("parameters", "origins"):
        assert now[key] == then[key]
    assert now["values"] == {key: pytest.approx(value) for key, value in then["values"].items()}
    for id, claim in claims(then).items():
        assert claims(now)[id].keys() >= claim.keys()
        assert claims(now)[id]["verdict"] == claim["verdict"]


def test_pickled_results_open_and_still_work():
    old = pickle.loads((FIXTURES / "19155e0" / "results.pickle").read_bytes())
    new = pickles.results()
    kinds = [{key: type(result).__name__ for key, result in kept.items()} for kept in (old, new)]
    assert kinds[0] == kinds[1]
    shown = ("model", "trajectory", "equilibrium", "critical delay", "optimal equilibrium", "table", "claim")
    assert [repr(old[key]) for key in shown] == [repr(new[key]) for key in shown]
    assert all(map(repr, old.values()))
    assert fc.critical_delay(old["model"], old["equilibrium"], "tau").delay == pytest.approx(math.pi / 2)
    assert old["critical delay"].supercritical
    assert old["bifurcation"].supercritical
    assert old["trajectory"].oscillation("x").period == pytest.approx(old["oscillation"].period)
    assert old["sweep"]["x"] == pytest.approx([9, 5])
    assert fc.formula("r*x/K", "r - E", assuming=[old["hypothesis"]]).verdict == "reproduced"
    assert "agree" in repr(fc.path_table(old["optimal path"], old["optimal equilibrium"]))
    assert fc.time_series(old["trajectory"]).axes[0].lines[0].get_xdata()[-1] == 200
    assert fc.bifurcation_diagram([old["branch"]], "x").axes[0].lines[-1].get_label() == "hopf"
    assert (
        "contradicted" in fc.Replication("paper", {}).claim("id", "§1", "A sum.", old["check"])._repr_html_()
    )
