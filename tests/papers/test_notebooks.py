"""The notebooks at other parameters, under plain papermill, and under nbval."""

import ast
import json
import symtable
import sys

import nbformat
import pytest

from fishery_common.suite.catalog import TEMPLATES, find
from tests.support import PAPERS, ROOT, claims, fishery, load, run, succeeded

TEMPLATE = TEMPLATES / "paper.ipynb"
pytestmark = pytest.mark.slow


def papermill(name, folder, *parameters):
    notebook = ROOT / "notebooks" / f"{name}.ipynb"
    return run(
        sys.executable,
        "-m",
        "papermill",
        notebook,
        folder / "out.ipynb",
        "-p",
        "output_dir",
        folder,
        *parameters,
    )


@pytest.mark.parametrize("name", PAPERS)
def test_the_parameters_cell_agrees_with_the_declaration(name):
    (paper,) = find([name])
    (cell,) = (c for c in nbformat.read(paper.path, 4).cells if "parameters" in c.metadata.get("tags", ()))
    assigned = {line.targets[0].id: ast.literal_eval(line.value) for line in ast.parse(cell.source).body}
    assert assigned == {key: p.default for key, p in paper.parameters.items()} | {"output_dir": None}
    for key, parameter in paper.parameters.items():
        assert paper.meanings[key]
        assert parameter.origin == "printed" or f"({parameter.origin})" in paper.meanings[key]


def test_plain_papermill_gives_the_same_files_again(report, tmp_path):
    succeeded(papermill("sarkar2022", tmp_path, "-y", "gamma1: 5e-6", "-r", "E", "11"))
    assert load(tmp_path) == load(report / "sarkar2022")
    for figure in (report / "sarkar2022" / "figures").glob("*.csv"):
        assert (tmp_path / "figures" / figure.name).read_bytes() == figure.read_bytes()


def test_plain_papermill_fails_on_an_unknown_parameter(tmp_path):
    process = papermill("kar2005", tmp_path, "-p", "E_mx", 3)
    assert process.returncode
    assert "did you mean 'E_max'" in process.stderr


def test_nbval_fails_when_a_coefficient_of_the_model_changes(tmp_path):
    for name, coefficient in (("same", 1), ("changed", 1.001)):
        notebook = nbformat.read(ROOT / "notebooks" / "kar2005.ipynb", 4)
        cell = next(
            cell for cell in notebook.cells if "- f*x3^2" in cell.source and "fc.Model" in cell.source
        )
        cell.source = cell.source.replace("- f*x3^2", f"- {coefficient}*f*x3^2")
        # Keep the cells up to the first computed numbers, and leave the printed equations out of the comparison.
        cell.metadata.tags = ["nbval-ignore-output"]
        numbers = next(c for c in notebook.cells if "equilibrium_table" in c.source)
        notebook.cells = [*notebook.cells[: notebook.cells.index(cell) + 1], numbers]
        nbformat.write(notebook, tmp_path / f"{name}.ipynb")
    process = run(sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", cwd=tmp_path)
    assert process.returncode == 1
    assert "1 failed" in process.stdout
    assert "FAILED changed.ipynb" in process.stdout


def test_refreshing_twice_leaves_no_diff(tmp_path):
    succeeded(fishery("new", "mine", cwd=tmp_path))
    versions = []
    for _ in range(2):
        succeeded(fishery("refresh", tmp_path / "mine.ipynb"))
        versions.append((tmp_path / "mine.ipynb").read_bytes())
    assert versions[0] == versions[1]


@pytest.mark.parametrize(
    "values", [{"E": 5, "m": 0.5, "tau": 40, "c": 0, "delta": 0}, {"K": 3000, "E": 0, "r": 30}]
)
def test_a_new_notebook_finishes_at_other_parameters(tmp_path, values):
    succeeded(fishery("new", "mine", cwd=tmp_path))
    pairs = (x for item in values.items() for x in ("-p", *item))
    succeeded(fishery("replicate", "mine.ipynb", *pairs, cwd=tmp_path))
    found = claims(load(tmp_path / "results" / "mine"))
    assert [found[id]["verdict"] for id in ("stock", "local", "global")] == [
        "not_applicable",
        "reproduced",
        "reproduced",
    ]


def names(source):
    """The global names that a cell sets, and those that it reads without setting them."""
    table = symtable.symtable(source, "cell", "exec")
    sets = {
        symbol.get_name() for symbol in table.get_symbols() if symbol.is_assigned() or symbol.is_imported()
    }
    scopes = [table]
    for scope in scopes:
        scopes += scope.get_children()
    reads = {
        s.get_name() for scope in scopes for s in scope.get_symbols() if s.is_global() and s.is_referenced()
    }
    return sets, reads - sets


@pytest.mark.parametrize(
    "path", [*(ROOT / "notebooks" / f"{name}.ipynb" for name in PAPERS), TEMPLATE], ids=lambda p: p.stem
)
def test_the_cells_in_view_stand_without_the_folded_ones(path):
    from_folded = set()
    for cell in (cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"):
        sets, reads = names(cell.source)
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            from_folded |= sets - {"fc", "paper"}
            continue
        assert not reads & from_folded, cell.source
        assert len(cell.source.splitlines()) <= 40, cell.source
        assert cell.outputs or path == TEMPLATE or "parameters" in cell.metadata.get("tags", ()), cell.source
        from_folded -= sets


def test_the_notebooks_are_small():
    assert sum((ROOT / "notebooks" / f"{name}.ipynb").stat().st_size for name in PAPERS) < 3.5e6


@pytest.mark.parametrize("name", PAPERS)
def test_a_committed_notebook_was_run_cleanly(name):
    """nbval skips a cell that was never run, and a warning would name a folder."""
    cells = json.loads((ROOT / "notebooks" / f"{name}.ipynb").read_bytes())["cells"]
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in code] == list(range(1, len(code) + 1))
    kinds = {output.get("name", output["output_type"]) for cell in code for output in cell["outputs"]}
    assert kinds == {"display_data", "execute_result", "stdout"}
