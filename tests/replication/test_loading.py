import pytest

import fishery_common as fc
from fishery_common.suite.catalog import find, new_notebook
from tests.support import PAPERS, ROOT, small_notebook


@pytest.mark.parametrize("name", PAPERS)
def test_a_paper_is_loaded_whole_with_no_analysis(name, monkeypatch, tmp_path, capsys):
    for analysis in ("equilibria", "interior_equilibrium", "simulate", "formula", "overview"):
        monkeypatch.setattr(fc, analysis, None)
    monkeypatch.chdir(tmp_path)
    model, (paper,) = fc.load(name), find([name])
    defaults = {key: p.default for key, p in paper.parameters.items()}
    assert {key: model.parameters[key] for key in defaults} == defaults
    assert {"E", "E1"} & set(model.system.parameters)
    assert bool(model.system.delays) == (name in ("mishra2015", "srinivas2011"))
    assert (list(tmp_path.iterdir()), capsys.readouterr().out) == ([], "")


def test_a_notebook_of_ones_own_is_loaded_as_it_was_edited(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = new_notebook("mine")
    path.write_text(path.read_text("utf-8").replace("tau = 0.0", "tau = 1.5"), "utf-8")
    assert list(fc.load(path).delays) == list(fc.load("mine.ipynb").delays) == [1.5]
    assert (
        fc.load(ROOT / "tests" / "fixtures" / "19155e0" / "mine.ipynb").equations == fc.load(path).equations
    )


def test_magics_and_later_cells_are_not_run(tmp_path):
    path = small_notebook(
        tmp_path / "one.ipynb", "%matplotlib inline\nmodel = fc.Model({'x': '-a*x'}, {'a': a})\n1/0"
    )
    assert fc.load(path).parameters == {"a": 1}


def test_what_cannot_be_loaded_is_named(tmp_path):
    with pytest.raises(ValueError, match="did you mean 'kar2005'"):
        fc.load("kar205")
    with pytest.raises(ValueError, match=r"one\.ipynb never sets the name `model`"):
        fc.load(small_notebook(tmp_path / "one.ipynb"))
