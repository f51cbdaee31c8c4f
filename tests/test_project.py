"""Packaging, pins and documentation."""

import ast
import doctest
import os
import re
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from itertools import chain

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import fishery_common
from tests.support import PAPERS, ROOT, load, run, succeeded

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_conda_environment_is_in_step():
    python, *libraries, pip, project = yaml.safe_load((ROOT / "environment.yml").read_bytes())["dependencies"]
    assert python == PROJECT["requires-python"].replace(">", "python")
    as_on_pypi = {re.sub("-base|python-(?=fast)", "", library).replace("_", "-") for library in libraries}
    wanted = {line for line in PROJECT["dependencies"] + EXTRAS["validate"] if ";" not in line}
    assert as_on_pypi == {line for line in wanted if not line.startswith("python-flint")}
    assert (pip, project) == ("pip", {"pip": ["-e ."]})


def test_every_library_that_the_package_imports_is_declared():
    imported = set()
    for path in (ROOT / "fishery_common").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    declared = {canonicalize_name(Requirement(line).name) for line in PROJECT["dependencies"]}
    providers = packages_distributions()
    modules = {module for module, names in providers.items() if declared & set(map(canonicalize_name, names))}
    assert "numpy" in imported
    assert imported - modules - sys.stdlib_module_names == set()


def test_the_workflow_covers_the_oldest_and_newest_python():
    jobs = yaml.safe_load((ROOT / ".github" / "workflows" / "test.yml").read_bytes())["jobs"]
    supported = re.findall(r"Python :: (3\.\d+)", " ".join(PROJECT["classifiers"]))
    assert jobs["test"]["strategy"]["matrix"]["python"] == [supported[0], supported[-1]]
    assert PROJECT["requires-python"] == f">={supported[0]}"


@pytest.mark.parametrize(
    ("system", "machine"),
    [
        ("linux", "x86_64"),
        ("linux", "aarch64"),
        ("darwin", "x86_64"),
        ("darwin", "arm64"),
        ("win32", "AMD64"),
    ],
)
def test_every_dependency_has_one_pin_with_no_address(system, machine):
    def needed(lines):
        platform = {"sys_platform": system, "platform_machine": machine}
        return [line for line in map(Requirement, lines) if not line.marker or line.marker.evaluate(platform)]

    pins = needed((ROOT / "constraints.txt").read_text().splitlines())
    assert not any(pin.url for pin in pins)
    for wanted in needed(chain(PROJECT["dependencies"], *EXTRAS.values())):
        (pin,) = (pin for pin in pins if pin.name == canonicalize_name(wanted.name))
        assert str(pin.specifier).removeprefix("==") in wanted.specifier


def test_the_readme_gives_the_size_of_the_package():
    stated = re.search(r"about ([\d,]+) lines", (ROOT / "README.md").read_text("utf-8"))[1]
    lines = sum(len(path.read_bytes().splitlines()) for path in (ROOT / "fishery_common").rglob("*.py"))
    assert int(stated.replace(",", "")) == round(lines, -3)


def test_the_citation_has_the_current_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_bytes())["version"] == PROJECT["version"]


def files(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_the_wheel_runs_outside_the_checkout_with_nowhere_to_cache(tmp_path):
    succeeded(run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT))
    site = tmp_path / "site"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    notebooks = sorted(path.name for path in (site / "fishery_common" / "notebooks").iterdir())
    assert notebooks == sorted(path.name for path in (ROOT / "notebooks").glob("*.ipynb"))
    assert [name.removesuffix(".ipynb") for name in notebooks if name != "start-here.ipynb"] == PAPERS
    assert files(site / "fishery_common") - {f"notebooks/{name}" for name in notebooks} == {
        name
        for name in files(ROOT / "fishery_common")
        if not re.search(r"__pycache__|(^|/)\.|ruff.toml", name)
    }
    blocked = site / "fishery_common" / "dynamics" / "integrator" / "__pycache__"
    blocked.touch()  # A file in a folder's place stops even the superuser.
    environment = os.environ | {
        "PYTHONPATH": str(site),
        "XDG_CACHE_HOME": str(blocked),
        "NUMBA_CACHE_DIR": "",
    }
    script = "import fishery_common.suite.cli as cli; print(cli.__file__); cli.main()"
    for arguments in (["new", "mine"], ["list", "mine.ipynb"], ["replicate", "chauhan2017"]):
        process = succeeded(run(sys.executable, "-c", script, *arguments, cwd=tmp_path, env=environment))
        assert process.stdout.startswith(str(site))
    assert load(tmp_path / "results" / "chauhan2017")["values"]["prey_only"] == 72


def test_the_package_names_no_paper():
    source = " ".join(path.read_text("utf-8") for path in (ROOT / "fishery_common").rglob("*.py"))
    assert [name for name in PAPERS if name in source] == []


@pytest.mark.parametrize("page", ["library.md", "new-paper.md"])
def test_the_examples_run(page):
    text = (ROOT / "docs" / page).read_text("utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert attempted > 3
    assert not failed


def test_the_reference_covers_every_public_name():
    """A name counts only where it is set as code: `branch` is documented, and a branch in a sentence is not."""
    words = set(re.findall(r"(?:`|\bfc\.)(\w+)[`(]", (ROOT / "docs" / "library.md").read_text("utf-8")))
    assert sorted(set(fishery_common.__all__) - words) == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([\w./-]+)(?:#[\w-]*)?\)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
