"""Editing a notebook and running only some of it, in IPython's own shell."""

import sys

import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from matplotlib import rc_context, rcParams

from fishery_common.replication import edits

CELLS = {
    "parameters": "a = 3.0\noutput_dir = None",
    "record": "import fishery_common as fc\npaper = fc.Replication('one', globals(), printed='a=3')",
    "model": "model = fc.Model({'x': 'x*(a - x)'}, paper.parameters)",
    "function": "def stock(point):\n    return point.state['x']",
    "stock": "point = fc.interior_equilibrium(model)",
    "claim": "paper.claim('stock', '§1', 'It is three.', fc.number('3.0', stock(point)), depends='a')",
    "other": "paper.claim('sum', '§1', 'A sum.', fc.holds(1 + 1 == 2))",
    "finish": "paper.finish()",
}
BELOW = list(CELLS)[1:]


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Run cells, by name or as text, after the whole notebook. It gives the notices under each."""
    monkeypatch.setattr(edits, "_watcher", edits._Watcher())
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # The shell replaces it.
    shell = InteractiveShell.instance()

    def notices(cell):
        with capture_output() as captured:
            shell.run_cell(CELLS.get(cell, cell)).raise_error()
        assert "Error" not in captured.stdout
        texts = (output.data["text/plain"] for output in captured.outputs)
        return " ".join(text for text in texts if "Results are" in text or "not written" in text)

    def run(*cells):
        return [notices(cell) for cell in cells]

    with rc_context():
        assert not any(run(*CELLS))
        yield run
    InteractiveShell.clear_instance()


def test_an_edit_is_noticed_under_its_cell_and_on_each_result_that_rests_on_it(run):
    said = run("a = 2.5", "stock", "1 + 1", "claim", "finish")
    assert ["a changed after" in text and "All Below" in text for text in said] == [
        True,
        True,
        False,
        True,
        True,
    ]
    assert not any(run(*BELOW))


def test_a_new_record_does_not_bring_the_old_model_up_to_date(run):
    assert list(map(bool, run("a = 2.5", "record", "stock", "claim", "other"))) == [
        True,
        False,
        True,
        True,
        False,
    ]


def test_running_everything_again_at_the_same_value_gives_no_notice(run):
    assert not any(run("a = 3", *BELOW, "claim", "finish"))


def test_a_record_that_is_made_anew_knows_which_claims_it_lacks(run):
    assert "1 of the claims were not run again" in run("record", "claim", "finish")[-1]
    assert not any(run(*BELOW))


def test_a_loop_may_borrow_a_parameters_name(run):
    assert not any(run("for i, a in enumerate(([1, 2], 5)):\n    pass", "stock", "claim", "finish"))


def test_a_figure_after_the_end_is_said_not_to_be_written(run, tmp_path):
    late = "paper.figure('mine', fc.curves('t', [0, 1], {'x': [0, 1]}), '');"
    assert not any(run(late, f"output_dir = {str(tmp_path)!r}", *BELOW))
    assert "paper.finish() is run again" in run(late)[0]
    run("finish")
    assert (tmp_path / "figures" / "mine.pdf").exists()


def test_what_a_notebook_adds_to_a_figure_does_not_follow_the_users_style(run):
    rcParams.update({"text.color": "white", "text.usetex": True})
    run("record")
    assert (rcParams["text.color"], rcParams["text.usetex"]) == ("black", False)
