import sys

import nbformat
import numpy as np
import pytest

import fishery_common as fc
from fishery_common.display.fingerprint import fingerprint
from tests.support import ROOT, run

T = np.linspace(0, 10, 201)


def test_round_off_changes_nothing_even_on_round_numbers():
    def figure(error):
        lines = {"fading": np.exp(-9 * T) + error, "round": 0.125 * T * (1 + error), "zero": 0 * T + error}
        figure = fc.curves("t", T, {"x": lines})
        fc.mark(figure.axes[0], (2.5 * (1 + error), 0.0125 + error), "a point")
        return fingerprint(figure)

    assert figure(-1e-9) == figure(0) == figure(1e-9)


def test_the_grid_does_not_matter_but_the_direction_round_a_loop_does():
    def loop(angles):
        return fingerprint(fc.curves("x", np.cos(angles), {"y": np.sin(angles)}))

    even = np.linspace(0, 2 * np.pi, 4001)
    assert loop(even) == loop(even**2 / (2 * np.pi)) != loop(-even)


def test_a_mark_that_turns_unstable_is_seen_under_the_same_name():
    def marked(kind):
        figure = fc.curves("t", T, {"x": T})
        fc.mark(figure.axes[0], (1, 1), "P", kind)
        return fingerprint(figure)

    kinds = ("stable", "unstable", "undecided", "computed", "printed", "bifurcation")
    assert len(set(map(marked, kinds))) == len(kinds)


@pytest.mark.parametrize(
    "draw",
    [
        lambda axes, y: axes.scatter([1, 2, 3], y),
        lambda axes, y: axes.scatter([1, 2, 3], [1, 2, 3], c=y),
        lambda axes, y: axes.bar(["a", "b", "c"], y),
        lambda axes, y: axes.barh([1, 2, 3], y),
        lambda axes, y: axes.bar([f"case {x}" for x in y], [1, 2, 3]),
        lambda axes, y: axes.fill_between([1, 2, 3], 0, y),
        lambda axes, y: axes.axvspan(y[0], y[1]),
        lambda axes, y: axes.vlines([1, 2, 3], 0, y),
        lambda axes, y: axes.pcolormesh([y, [1, 2, 3]]),
        lambda axes, y: axes.contour([y, [1, 2, 3]], levels=[3.5]),
        lambda axes, y: axes.annotate("here", y[:2]),
        lambda axes, y: axes.legend(axes.lines, [f"line {y[0]}"]),
        lambda axes, y: axes.inset_axes((0.5, 0.5, 0.4, 0.4)).plot(y),
        lambda axes, y: axes.figure.suptitle(f"case {y[0]}"),
    ],
)
def test_whatever_is_drawn_is_guarded(draw):
    def drawn(y):
        figure = fc.curves("t", [0, 9], {"x": [0, 9]})
        draw(figure.axes[0], y)
        return fingerprint(figure)

    assert drawn([4, 5, 7]) == drawn([4, 5, 7]) != drawn([7, 5, 4])


@pytest.mark.slow
def test_nbval_names_the_series_that_moved_and_no_other(tmp_path, monkeypatch):
    source = """import fishery_common as fc
lines = {f"the series called {name}": [0, SIGN if name == "moved" else 9] for name in ("up", "moved", "last")}
figure = fc.curves("t", [0, 1], {"x": lines})
figure.axes[0].set_ylim(-9, 9)
picture = fc.Replication("one", {}).figure("one", figure, "A caption.")
picture"""
    namespace, shown = {}, []
    monkeypatch.setattr("fishery_common.display.export.display", lambda data, **_: shown.append(data))
    exec(source.replace("SIGN", "1"), namespace)
    namespace["picture"]._ipython_display_()
    outputs = [nbformat.v4.new_output("display_data", data) for data in shown]
    cells = [
        nbformat.v4.new_code_cell(source.replace("SIGN", sign), outputs=outputs, execution_count=count)
        for count, sign in enumerate(("1", "-1"), start=1)
    ]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "one.ipynb")
    options = ["--nbval", "--nbval-current-env", "--color=no", "-rN", "-c", ROOT / "pyproject.toml"]
    process = run(sys.executable, "-m", "pytest", *options, tmp_path / "one.ipynb", cwd=tmp_path)
    assert "1 failed, 1 passed" in process.stdout
    differing = [
        line.split() for line in process.stdout.splitlines() if line.strip().startswith(("- ", "+ "))
    ]
    assert [words[1:5] for words in differing] == [["the", "series", "called", "moved"]] * 2
