"""What was written against commit 24de449 goes on working. The fixtures are frozen: never refresh them."""

import csv
import json
import shutil

import pytest

import fishery_common as fc
from fishery_common.suite.catalog import find
from fishery_common.suite.overrides import read_overrides
from tests import interface
from tests.support import ROOT, claims, fishery, load, small_notebook, succeeded

FROZEN = ROOT / "tests" / "fixtures" / "24de449"
PROMISED = json.loads((FROZEN / "interface.json").read_bytes())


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


def test_every_call_is_still_accepted(current):
    now = current["signatures"]
    broken = {
        name: now.get(name)
        for name, old in PROMISED["signatures"].items()
        if name not in now or not accepts_the_same_calls(old, now[name])
    }
    assert broken == {}


def test_every_class_keeps_its_attributes(current):
    assert lost(PROMISED["attributes"], current["attributes"]) == []
    assert issubclass(fc.SimulationWarning, Warning)


def test_the_command_and_the_notebooks_keep_their_options():
    assert PROMISED["commands"].keys() <= interface.commands().keys()
    assert lost(PROMISED["commands"], interface.commands()) == []
    assert lost(PROMISED["parameters"], interface.parameters()) == []


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_the_make_targets_stay():
    assert set(PROMISED["make"]) <= set(interface.make_targets(ROOT))


def test_a_parameter_file_gives_the_same_values():
    (paper,) = find(["sarkar2022"])
    stored = load(FROZEN / "sarkar2022")
    expected = {
        key: value for key, value in stored["parameters"].items() if stored["origins"][key] == "overridden"
    }
    assert len(expected) == 3
    assert read_overrides(paper, [], [FROZEN / "parameters.yaml"]) == expected


@pytest.mark.slow
def test_claim_ids_and_keys_of_values_stay(results):
    for name, promised in PROMISED["results"].items():
        assert lost(promised, interface.stored_names(results[name])) == [], name


@pytest.mark.slow
def test_stored_results_open_whole_beside_new_ones(tmp_path):
    folder = shutil.copytree(FROZEN / "sarkar2022", tmp_path / "results" / "sarkar2022")
    process = succeeded(fishery("replicate", small_notebook(tmp_path / "one.ipynb"), cwd=tmp_path))
    assert "sarkar2022" not in process.stderr
    stored = load(FROZEN / "sarkar2022")
    assert load(folder) == stored
    with (folder.parent / "claims.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = {row["id"]: row["verdict"] for row in csv.DictReader(file) if row["paper"] == "sarkar2022"}
    assert rows == {id: claim["verdict"] for id, claim in claims(stored).items()}
    pages = " ".join(path.read_text("utf-8") for path in folder.parent.rglob("*.html"))
    assert [id for id in rows if id not in pages] == []


@pytest.mark.slow
def test_the_notebook_that_fishery_new_wrote_gives_the_same_results(tmp_path):
    succeeded(fishery("replicate", FROZEN / "mine.ipynb", "-o", tmp_path))
    now, then = load(tmp_path / "mine"), load(FROZEN / "mine")
    for key in ("parameters", "origins"):
        assert now[key] == then[key]
    assert now["values"] == {key: pytest.approx(value) for key, value in then["values"].items()}
    for id, claim in claims(then).items():
        assert claims(now)[id].keys() >= claim.keys()
        assert claims(now)[id]["verdict"] == claim["verdict"]
