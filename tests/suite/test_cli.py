import csv
import json
import os
import signal
import subprocess
import sys
from functools import partial

import psutil
import pytest

from tests.support import FISHERY, PAPERS, claims, fishery, load, run, small_notebook, succeeded, wait_for


def snapshot(folder):
    return {
        path: path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and ".fishery" not in path.parts
    }


@pytest.mark.parametrize("argument", ["--help", "--version", "list"])
def test_quick_answers_import_no_numerical_library(argument):
    process = succeeded(run(sys.executable, "-X", "importtime", *FISHERY[1:], argument))
    imported = {line.split("|")[-1].strip() for line in process.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "sympy", "matplotlib", "papermill"}


def test_list():
    assert [line.split()[0] for line in fishery("list").stdout.splitlines()] == PAPERS
    (line,) = (line for line in fishery("list", "srinivas2011").stdout.splitlines() if line.startswith("d2"))
    assert line.split()[:6] == ["d2", "0.202823", "calibrated", "positive", "death", "rate"]


@pytest.mark.parametrize(
    ("command", "file"), [(["copy", "."], "kar2005.ipynb"), (["new", "mine"], "mine.ipynb")]
)
def test_copy_and_new_never_overwrite(tmp_path, command, file):
    (tmp_path / file).write_text("mine")
    assert fishery(*command, cwd=tmp_path).returncode == 2
    assert snapshot(tmp_path) == {tmp_path / file: b"mine"}


def test_a_new_notebook_has_a_claim_of_each_kind(tmp_path):
    succeeded(fishery("new", "Müller 2020", cwd=tmp_path))
    succeeded(fishery("replicate", "Müller 2020.ipynb", cwd=tmp_path))
    found = claims(load(tmp_path / "results" / "Müller 2020")).values()
    assert {c["verdict"] for c in found} == {
        "reproduced",
        "approximate",
        "contradicted",
        "calibrated",
        "undetermined",
    }
    assert {c["evidence"] for c in found} == {"symbolic", "numeric", "sampled", "counterexample"}


def test_a_failure_is_named_and_loses_nothing(earlier):
    before = snapshot(earlier / "results" / "one")
    small_notebook(earlier / "one.ipynb", "1 / 0")
    small_notebook(earlier / "two.ipynb")
    small_notebook(earlier / "dies.ipynb", "import os; os._exit(1)")
    process = fishery("replicate", "one.ipynb", "two.ipynb", "dies.ipynb", cwd=earlier)
    assert process.returncode == 1
    assert "one failed in cell [5] (1 / 0): ZeroDivisionError" in process.stderr
    assert "dies failed" in process.stderr
    assert snapshot(earlier / "results" / "one") == before
    assert "ZeroDivisionError" in (earlier / "results" / "one.failed.ipynb").read_text("utf-8")
    assert load(earlier / "results" / "two")["values"] == {"a": 1}


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_run_leaves_the_results_whole_and_no_kernel(earlier, ending):
    before, marker = snapshot(earlier / "results"), earlier / "kernel"
    small_notebook(
        earlier / "one.ipynb", "import os, time\nos.symlink(str(os.getpid()), 'kernel')\ntime.sleep(300)"
    )
    command = [*FISHERY, "replicate", "one.ipynb", "-p", "a", "2"]
    # A background job inherits Ctrl-C ignored.
    hear_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, cwd=earlier, preexec_fn=hear_ctrl_c) as process:
        try:
            wait_for(marker.is_symlink)
            kernel = psutil.Process(int(str(marker.readlink())))
            process.send_signal(ending)
            assert process.wait(60)
        finally:
            process.kill()

    def gone():
        try:
            return kernel.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_for(gone, 60)
    after = snapshot(earlier / "results")
    after.pop(earlier / "results" / "one.failed.ipynb", None)
    assert after == before


def test_the_users_files_and_other_papers_stay(earlier):
    mine = [earlier / "results" / name for name in ("notes.txt", "one/notes.txt", "one/figures/mine.png")]
    for path in mine:
        path.write_text("mine")
    small_notebook(earlier / "two.ipynb")
    succeeded(fishery("replicate", "two.ipynb", cwd=earlier))
    succeeded(fishery("replicate", "one.ipynb", "-p", "a", 2, cwd=earlier))
    assert [path.read_text() for path in mine] == ["mine"] * 3
    index = (earlier / "results" / "index.html").read_text("utf-8")
    assert all(part in index for part in ('id="one"', 'id="two"', "(overridden)"))


def test_two_runs_at_once_do_not_mix(tmp_path):
    small_notebook(tmp_path / "one.ipynb", "paper.figure('f', fc.curves('x', [0, 1], {'y': [a, a]}), '')")
    runs = [subprocess.Popen([*FISHERY, "replicate", "one.ipynb", "-p", "a", a], cwd=tmp_path) for a in "23"]
    assert [process.wait(300) for process in runs] == [0, 0]
    folder = tmp_path / "results" / "one"
    a = int(load(folder)["values"]["a"])
    assert f",1,{a}," in (folder / "figures" / "f.csv").read_text()
    assert f"a = {a}.0" in (folder / "one.ipynb").read_text("utf-8")
    assert f"a = {a} <small>" in (tmp_path / "results" / "index.html").read_text("utf-8")


def test_a_claims_text_stays_text(tmp_path):
    statement = '=1+1 <script>alert("$x$")</script>, "so"'
    small_notebook(tmp_path / "one.ipynb", statement=statement)
    succeeded(fishery("replicate", "one.ipynb", cwd=tmp_path))
    for page in ("index.html", "one/one.html"):
        html = (tmp_path / "results" / page).read_text("utf-8")
        assert "<script>alert" not in html
        assert "=1+1 &lt;script&gt;alert(" in html
    with (tmp_path / "results" / "claims.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [row["statement"] for row in csv.DictReader(file)] == [f"'{statement}"]


def test_the_users_own_python3_kernel_is_not_used(tmp_path):
    spec = tmp_path / "kernels" / "python3" / "kernel.json"
    spec.parent.mkdir(parents=True)
    spec.write_text(json.dumps({"argv": ["false"], "display_name": "other", "language": "python"}))
    small_notebook(tmp_path / "one.ipynb", "import sys\npaper.record(prefix=sys.prefix)")
    succeeded(
        fishery("replicate", "one.ipynb", cwd=tmp_path, env=os.environ | {"JUPYTER_PATH": str(tmp_path)})
    )
    assert load(tmp_path / "results" / "one")["values"]["prefix"] == sys.prefix


def test_results_that_cannot_be_read_are_named_and_left_alone(earlier):
    (earlier / "results" / "later").mkdir()
    (earlier / "results" / "later" / "results.json").write_text('{"format": 99}')
    assert "left out of the index" in succeeded(fishery("replicate", "one.ipynb", cwd=earlier)).stdout
    assert (earlier / "results" / "later" / "results.json").read_text() == '{"format": 99}'
