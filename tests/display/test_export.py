import csv
import io

import numpy as np

import fishery_common as fc
from fishery_common.display.export import Picture


def table(picture):
    return list(csv.DictReader(io.StringIO(picture.files()["csv"].decode())))


def points(rows, kind):
    return [(row["series"], row["x"], row["y"], row["z"]) for row in rows if row["kind"] == kind]


def test_each_kind_of_drawing_reaches_the_csv():
    figure = fc.curves("t", [0, 1, 2], {"h": {"=A1": [2, np.nan, 3]}})
    (axes,) = figure.axes
    fc.guide(axes, "limit", y=0.5)
    fc.mark(axes, (1, 2), "peak")
    axes.scatter([1, 2], [3, 4], label="seen")
    axes.bar([1, 2], [5, -6], bottom=1, label="caught")
    axes.fill_between([0, 1], [1, 2], [7, 8], label="range")
    mesh = axes.pcolormesh([0, 2, 4], [0, 1], np.ma.masked_equal([[9, 0]], 0), gid="depth")
    figure.colorbar(mesh)
    rows = table(Picture.of(figure, ""))
    assert list(rows[0]) == ["panel", "series", "x", "y", "z", "kind"]
    assert points(rows, "line") == [("'=A1", "0", "2", ""), ("'=A1", "2", "3", "")]
    assert points(rows, "guide") == [("limit", "", "0.5", "")]
    assert points(rows, "mark") == [("peak", "1", "2", "")]
    assert points(rows, "scatter") == [("seen", "1", "3", ""), ("seen", "2", "4", "")]
    assert points(rows, "bar") == [("caught", "1", "6", "1"), ("caught", "2", "-5", "1")]
    assert {(x, y) for _, x, y, _ in points(rows, "band")} == {("0", "1"), ("1", "2"), ("0", "7"), ("1", "8")}
    assert points(rows, "mesh") == [("depth", "1", "0.5", "9")]


def test_what_cannot_be_read_back_is_named():
    figure = fc.curves("t", [0, 1], {"h": [2, 3]})
    figure.axes[0].quiver([0], [2], [1], [1], label="flow")
    picture = Picture.of(figure, "A field.")
    assert picture.caption == "A field. Left out of its CSV and its fingerprint: flow."
    assert "flow [left out]" in repr(picture)
    assert points(table(picture), "left out") == [("flow", "", "", "")]


def test_labels_are_plain_characters():
    figure = fc.curves("E_msy", [0, 1], {r"$\partial\pi/\partial E$": {r"from $\mathcal{E}_0$": [2, 3]}})
    row = table(Picture.of(figure, ""))[0]
    assert (row["panel"], row["series"]) == ("(E_msy, ∂π/∂E)", "from ℰ0")


def test_a_picture_has_an_anchor_and_a_typeset_caption(monkeypatch):
    shown = []
    monkeypatch.setattr("fishery_common.display.export.display", lambda data, **_: shown.append(data))
    Picture.of(fc.curves("t", [0, 1], {"h": [2, 3]}), r"<b> at $\tau$", id="fig1")._ipython_display_()
    anchor, _, caption = shown
    assert 'id="figure-fig1"' in anchor["text/html"]
    assert r'&lt;b&gt; at <span class="math">$\tau$</span>' in caption["text/html"]
    assert caption["text/plain"] == "<b> at τ"
