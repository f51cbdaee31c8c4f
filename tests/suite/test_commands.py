import base64
import csv
import json
import os
import re
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tests.support import claims, fishery, load, run, small_notebook, succeeded

PICTURE = base64.b64encode(b"\x89PNG a picture").decode()


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """One run on a Western console, into a folder with a file in one paper's way and an earlier release's results."""
    folder = tmp_path_factory.mktemp("mixed")
    small_notebook(folder / "blocked.ipynb")
    middle = "paper.claim('τ', '§2', r'$\\tau > 1$', fc.number('2', a), depends='a', fault='misprint')"
    small_notebook(folder / "one.ipynb", f"import time; time.sleep(2)\n{middle}")
    (folder / "results" / "old").mkdir(parents=True)
    (folder / "results" / "blocked").write_text("mine")
    claim = {"id": "c", "where": "§1", "statement": "It is 1.", "printed": "1", "computed": 2.5}
    claim |= {"verdict": "contradicted", "evidence": "numeric"}
    old = {"format": 1, "parameters": {}, "origins": {}, "figures": [], "claims": [claim]}
    (folder / "results" / "old" / "results.json").write_text(json.dumps(old))
    arguments = ("replicate", "blocked.ipynb", "one.ipynb")
    return folder / "results", fishery(*arguments, cwd=folder, env=os.environ | {"PYTHONIOENCODING": "ascii"})


def test_a_paper_that_cannot_be_saved_does_not_stop_the_others(mixed):
    folder, process = mixed
    assert process.returncode == 1
    assert "blocked failed to be saved" in process.stderr
    assert (folder / "blocked").read_text() == "mine"
    assert load(folder / "one")["values"] == {"a": 1}


def test_a_console_that_is_not_utf8_gets_the_summary(mixed):
    assert re.search(r"tau +2 +1 +misprint", mixed[1].stdout)
    assert re.search(r"distinct faults +misprints *\none +1", mixed[1].stdout)


def test_results_of_an_earlier_release_get_their_page(mixed):
    assert 'href="old/old-report.html"' in (mixed[0] / "index.html").read_text("utf-8")
    html = (mixed[0] / "old" / "old-report.html").read_text("utf-8")
    assert all(text in html for text in ("1 unclassified", 'id="claim-c"', "2.5"))


def test_the_csv_is_plain_and_has_the_faults_last(mixed):
    header, *_, last = csv.reader((mixed[0] / "claims.csv").read_text("utf-8").splitlines())
    assert header[9:] == ["note", "assuming", "fault", "follows_from", "effect"]
    assert (last[3], last[11]) == ("τ > 1", "misprint")


def test_as_printed_judges_a_claim_at_the_values_given(tmp_path):
    small_notebook(tmp_path / "one.ipynb", "paper.claim('two', '§2', '', fc.number('2', a), depends='a')")
    assert "needs the values" in fishery("replicate", "one.ipynb", "--as-printed", cwd=tmp_path).stderr
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    succeeded(fishery("replicate", "one.ipynb", "-p", "a", 2, "--as-printed", cwd=tmp_path, env=environment))
    results = load(tmp_path / "results" / "one")
    assert (results["origins"], claims(results)["two"]["verdict"]) == ({"a": "printed"}, "reproduced")
    html = (tmp_path / "results" / "one" / "one-report.html").read_text("utf-8")
    assert html.index("as printed in your copy") < html.index("<table")


def test_the_overview_is_filled_in_and_survives_refresh_and_nbval(tmp_path):
    path = small_notebook(tmp_path / "one.ipynb")
    notebook, folded = (
        nbformat.read(path, 4),
        {"tags": ["nbval-ignore-output"], "jupyter": {"source_hidden": True}},
    )
    notebook.cells[:0] = [
        new_code_cell("import fishery_common as fc\nfc.overview()", metadata=folded),
        new_markdown_cell("![](attachment:a.png)", attachments={"a.png": {"image/png": PICTURE}}),
    ]
    nbformat.write(notebook, path)
    nbformat.write(new_notebook(cells=[new_code_cell("1 + 1")]), tmp_path / "guide.ipynb")
    succeeded(fishery("refresh", path, "guide.ipynb", "--findings", "findings.md", cwd=tmp_path))
    overview, picture, *_ = nbformat.read(path, 4).cells
    assert (overview.metadata, picture.attachments) == (folded, notebook.cells[1].attachments)
    (output,) = overview.outputs
    assert output.keys() == {"output_type", "data", "metadata"}
    assert 'href="#claim-one"' in output.data["text/html"]
    assert nbformat.read(tmp_path / "guide.ipynb", 4).cells[0].outputs[0].data == {"text/plain": "2"}
    assert "guide" not in (tmp_path / "findings.md").read_text("utf-8")
    succeeded(run(sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", path, cwd=tmp_path))
