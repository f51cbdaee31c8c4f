"""Running the command, and small notebooks to run it on."""

import json
import os
import pickle
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).resolve().parents[1]
PAPERS = ["chauhan2017", "kar2005", "mishra2015", "sarkar2022", "srinivas2011"]
FISHERY = [sys.executable, "-m", "fishery_common.suite"]


def run(*command, cwd=None, env=None, timeout=900):
    return subprocess.run(
        list(map(str, command)), cwd=cwd, env=env, capture_output=True, text=True, timeout=timeout
    )


def fishery(*arguments, **options):
    return run(*FISHERY, *arguments, **options)


def succeeded(process):
    assert process.returncode == 0, process.stdout[-3000:] + process.stderr[-3000:]
    return process


def load(folder):
    return json.loads((folder / "results.json").read_bytes())


def spied(folder):
    """What `spy.py` kept of the run that wrote this paper's results."""
    kept = folder.parent.parent / f"{folder.name}.pickle"
    if not kept.exists() and "FISHERY_RESULTS" in os.environ:
        pytest.skip("The earlier run was not watched.")
    return pickle.loads(kept.read_bytes())


def claims(results):
    return {claim["id"]: claim for claim in results["claims"]}


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.05)
    return result


def small_notebook(path, middle="pass", statement="a is one."):
    """A replication with one parameter and one claim, and `middle` as a cell before its last."""
    cells = [
        "a = 1.0  # a number\noutput_dir = None",
        f"import fishery_common as fc\npaper = fc.Replication({path.stem!r}, globals(), printed={{'a': 1}})",
        f"paper.record(a=a)\npaper.claim('one', '§1', {statement!r}, fc.number('1.0', a))",
        middle,
        "paper.finish()",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    notebook.cells[0].metadata.tags = ["parameters"]
    nbformat.write(notebook, path)
    return path
