import gc
import hashlib
import os
import shutil
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

from .facts import assert_general_facts
from .support import PAPERS, ROOT, fishery, load, small_notebook, succeeded

RESULTS = "mes résultats"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
gc.set_threshold(100_000)  # SymPy makes many objects that live on.


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test is slow if it, or a fixture of it, runs the command."""
    for item in items:
        code = getattr(getattr(item, "function", None), "__code__", None)
        used = {*getattr(item, "fixturenames", ()), *(code.co_names if code else ())}
        if used & {"report", "what_if", "earlier", "mixed", "fishery", "FISHERY", "refusal"}:
            item.add_marker("slow")


def _replicate(folder, *arguments):
    watched = os.environ | {"PYTHONSTARTUP": str(ROOT / "tests" / "spy.py"), "FISHERY_SPY": str(folder)}
    succeeded(fishery("replicate", *arguments, "-o", folder / RESULTS, env=watched))


def _once(tmp_path_factory, worker_id, name, make):
    """A folder that all the workers share, in which the first to ask has called `make`."""
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / name
    with FileLock(f"{folder}.lock"):
        if not folder.with_suffix(".done").exists():
            folder.mkdir(exist_ok=True)
            make(folder)
            folder.with_suffix(".done").touch()
    return folder


@pytest.fixture(scope="session")
def report(tmp_path_factory, worker_id):
    """The folder of one full run, with a space and an accent in its name. The workers share it."""
    if stored := os.environ.get("FISHERY_RESULTS"):
        return Path(stored)

    return _once(tmp_path_factory, worker_id, "full", _replicate) / RESULTS


@pytest.fixture
def earlier(tmp_path, tmp_path_factory, worker_id):
    """A folder in which `one.ipynb` has been run once."""

    def make(folder):
        succeeded(fishery("replicate", small_notebook(folder / "one.ipynb"), cwd=folder))

    return shutil.copytree(_once(tmp_path_factory, worker_id, "small", make), tmp_path, dirs_exist_ok=True)


@pytest.fixture(scope="session")
def results(report):
    return {name: load(report / name) for name in PAPERS if (report / name).exists()}


@pytest.fixture(scope="session")
def what_if(tmp_path_factory, worker_id):
    """Run a paper at other values, once for all the workers, check it, and give its folder of results."""

    def run(name, *options, **values):
        pairs = [word for item in values.items() for word in ("-p", *item)]

        def make(folder):
            _replicate(folder, name, *options, *pairs)

        key = hashlib.sha256(repr((name, options, values)).encode()).hexdigest()[:12]
        folder = _once(tmp_path_factory, worker_id, f"what-if-{key}", make) / RESULTS / name
        assert_general_facts(folder, values)
        return folder

    return run
