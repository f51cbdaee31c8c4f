"""What a kernel is given, and what the command then requires of its results."""

import os
import resource
from functools import partial
from subprocess import run

import nbformat

from tests.support import FISHERY, fishery, load, small_notebook, succeeded


def test_a_run_that_did_not_use_the_value_given_fails_and_loses_nothing(earlier):
    before = load(earlier / "results" / "one")
    small_notebook(earlier / "one.ipynb", "a = 1.0\npaper = fc.Replication('one', globals(), printed='a=1')")
    process = fishery("replicate", "one.ipynb", "-p", "a", 2, cwd=earlier)
    assert process.returncode == 1
    assert "one failed to use a = 2.0: its results are for 1.0" in process.stderr
    assert load(earlier / "results" / "one") == before
    assert 'href="one.failed.ipynb"' in (earlier / "results" / "index.html").read_text("utf-8")


def test_a_kernel_takes_nothing_from_the_users_settings_or_from_an_earlier_run(tmp_path):
    profile = tmp_path / "ipython" / "profile_default"
    (profile / "startup").mkdir(parents=True)
    (profile / "startup" / "mine.py").write_text("mine = 1")
    (profile / "ipython_config.py").write_text("c.InteractiveShell.ast_node_interactivity = 'all'")
    (tmp_path / "zmq.py").write_text("raise SystemExit")
    (tmp_path / "beside.py").write_text("b = 3")
    middle = "import beside, matplotlib.pyplot as plt\n1\nplt.plot([1])\n"
    middle += "paper.record(mine='mine' in dir(), b=beside.b);"
    notebook = nbformat.read(small_notebook(tmp_path / "one.ipynb", middle), 4)
    earlier_run = nbformat.v4.new_code_cell(
        "# Parameters\na = 2.0", metadata={"tags": ["injected-parameters"]}
    )
    notebook.cells.insert(1, earlier_run)
    nbformat.write(notebook, tmp_path / "one.ipynb")
    environment = os.environ | {"IPYTHONDIR": str(profile.parent), "MPLBACKEND": "qtagg"}
    process = succeeded(fishery("replicate", tmp_path / "one.ipynb", cwd=profile, env=environment))
    assert "are dropped (a = 2.0)" in process.stderr
    assert load(profile / "results" / "one")["values"] == {"a": 1, "mine": False, "b": 3}
    (output,) = nbformat.read(profile / "results" / "one" / "one.ipynb", 4).cells[-2].outputs
    assert "image/png" in output.data


def test_a_write_that_fails_is_named_as_such(tmp_path):
    small_notebook(tmp_path / "one.ipynb", "print('x' * 100_000)")
    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (60_000, 60_000))
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    process = run(
        [*FISHERY, "replicate", "one.ipynb"],
        cwd=tmp_path,
        env=environment,
        preexec_fn=limit,
        capture_output=True,
    )
    assert (process.returncode, b"File too large" in process.stderr) == (1, True)
    assert [path.name for path in (tmp_path / "results").iterdir()] == [".fishery"]
