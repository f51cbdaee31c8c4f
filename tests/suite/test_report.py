"""The pages, and what the command does around a run."""

import base64
import csv
import json
import os
import re
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from fishery_common.suite.catalog import Paper
from fishery_common.suite.pages import notebook_page
from fishery_common.text.mathml import mathml
from tests.support import claims, fishery, load, run, small_notebook, succeeded

PICTURE = base64.b64encode(b"\x89PNG a picture").decode()


def page(folder, text, **cell):
    notebook = new_notebook(cells=[new_markdown_cell(text, **cell)])
    return notebook_page(notebook, Paper("p", folder / "p.ipynb", "P", {}, {})).split("<main>")[1]


@pytest.mark.parametrize(
    "text",
    [
        "![The paper's $x$](attachment:Fig%202.png)",
        '<img width="50%" src="attachment:Fig 2.png">',
        "![](<scans/café 2.png>)",
        "<img src='scans/café 2.png'>",
    ],
)
def test_a_picture_in_markdown_is_put_into_the_page(tmp_path, text):
    (tmp_path / "scans").mkdir()
    (tmp_path / "scans" / "café 2.png").write_bytes(base64.b64decode(PICTURE))
    html = page(tmp_path, text, attachments={"Fig 2.png": {"image/png": PICTURE}})
    assert f'src="data:image/png;base64,{PICTURE}"' in html
    assert "<math" not in html


@pytest.mark.parametrize(
    "text",
    [
        "So\n\\begin{align}\na_1 &= b_1 \\nonumber \\\\\nc^* &= d^*\n\\end{align}\nand on.",
        r"So $$\begin{aligned} a &= b \\[2pt] c &= d \end{aligned} \tag{3}$$ and on.",
        "> $$\n> \\begin{split} a &= b \\\\\n> c &= d \\end{split}\n> $$",
        r"\begin{equation}\begin{aligned} a &= b \\ c &= d \end{aligned}\end{equation}",
        r"\begin{gather*} a = b \\ c = d \end{gather*}",
    ],
)
def test_aligned_equations_are_typeset(tmp_path, text):
    html = page(tmp_path, text)
    assert html.count("<mtr>") == 2
    assert not re.search(r"[&\\$]|2pt", html)


def test_code_and_money_in_markdown_are_not_mathematics(tmp_path):
    assert "<math" not in page(tmp_path, "`$x$` costs $5 or $6.\n\n```\n$$y$$\n```")


def test_enlarged_brackets_are_typeset():
    html = mathml(r"\big\{ a \big\} \bigg[ b \bigg]^2")
    assert re.sub("<.*?>", "", html) == "{a}[b]2"
    assert html.count("minsize") == 2


def test_the_index_gives_the_hypotheses_of_each_theorem(report):
    html = (report / "index.html").read_text("utf-8")
    text = re.sub(r"<.*?>|\s", "", html)
    assert "c≥e;c&lt;e+ad." in text  # kar2005's P2-local.
    assert "affects_conclusion" not in text


def test_a_long_formula_is_cut_only_between_terms():
    html = mathml(r"x = -\alpha_{1} + \frac{\beta + \gamma}{2} - \left(\delta + \epsilon\right)")
    assert [re.sub("<.*?>", "", piece) for piece in html.split("</math>")[:-1]] == [
        "x",
        "=−α1",
        "+β+γ2",
        "−(δ+ϵ)",
    ]


def test_an_annotated_parameter_keeps_its_meaning(tmp_path):
    path = small_notebook(tmp_path / "one.ipynb")
    path.write_text(path.read_text("utf-8").replace("a = 1.0", "a: float = 1.0"), "utf-8")
    assert Paper.read(path).meanings == {"a": "a number"}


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
