import re

import pytest
import sympy as sp

import fishery_common as fc
from fishery_common.display.export import Picture
from fishery_common.display.tables import show

MODEL = fc.Model({"x": "r*x*(1 - x(t - tau)) - E*x"}, {"r": 1, "E": 0.2, "tau": 0.5, "c": 0.2, "delta": 0.05})


def explorer(**options):
    return fc.explore(MODEL, {"x": 0.1}, 30, {"E": (0, 2), "tau": (0, 4), "delta": (0, 1)}, **options)


def test_a_slider_redraws_and_reset_goes_back():
    sliders = explorer()
    first, words = sliders.image.value, sliders.report.value
    sliders.sliders["tau"].value = 3
    assert sliders.image.value != first
    assert "unstable focus" in sliders.report.value
    assert "unstable focus" not in words
    sliders.button.click()
    assert (sliders.sliders["tau"].value, sliders.image.value) == (0.5, first)


def test_the_followed_optimum_is_the_solved_one():
    problem = ("(x - c)*E", ["E"], "delta")
    sliders = explorer(optimum=problem)
    sliders.sliders["delta"].value = 0.4
    assert repr(fc.optimal_equilibrium(MODEL.at(delta=0.4), *problem)) in sliders.report.value


def test_a_failure_behind_a_slider_is_shown_in_words():
    sliders = fc.explore(fc.Model({"x": "a*x^2"}, {"a": -1}), {"x": 1}, 5, {"a": (-1, 1)})
    sliders.sliders["a"].value = 1
    assert "blows up" in sliders.report.value


def test_a_static_picture_stands_in_for_the_widgets():
    assert {"image/png", "text/plain"} <= explorer()._repr_mimebundle_().keys()


def test_a_table_escapes_its_text():
    assert "<b>" not in fc.Table([{"<b>": "<b>"}], "<b>")._repr_html_()


def test_a_table_typesets_symbols_and_leaves_words_and_money_alone():
    row = {
        "gamma1": {"lambda_x1": 2.0, "prey_only": sp.Symbol("beta") ** 2},
        "case4": "$5 or $6",
        r"$\tau$": 1,
    }
    table = fc.Table([row], r"At $x^*$.")
    formulas = re.findall(r'<span class="math">\$(.*?)\$</span>', table._repr_html_())
    assert len(formulas) == 5
    for formula, start in zip(formulas, ("x^*", r"\gamma_", r"\tau", r"\lambda_", r"\beta^"), strict=True):
        assert formula.startswith(start)
    assert repr(table).split()[:5] == ["At", "x*.", "gamma1", "case4", "τ"]
    assert "$5 or $6" in repr(table)


def test_formulas_are_shown_as_equations():
    shown = show({"lambda_1": "beta*x", r"\dot V": -(sp.Symbol("x") ** 2), "J": sp.eye(2)})
    first, second, third = shown._repr_latex_().replace(" ", "").splitlines()
    assert first.startswith(r"$$\lambda_{1}=\beta")
    assert second == r"$$\dotV=-x^{2}$$"
    assert "matrix" in third
    assert repr(shown).splitlines()[:2] == ["lambda_1 = beta*x", r"\dot V = -x^2"]
    with pytest.raises(ValueError, match="read"):
        show({"V": "x +* 2"})


def test_a_picture_has_an_anchor_and_a_typeset_caption(monkeypatch):
    shown = []
    monkeypatch.setattr("fishery_common.display.export.display", lambda data, **_: shown.append(data))
    Picture.of(fc.curves("t", [0, 1], {"h": [2, 3]}), r"<b> at $\tau$", id="fig1")._ipython_display_()
    anchor, _, caption = shown
    assert 'id="figure-fig1"' in anchor["text/html"]
    assert r'&lt;b&gt; at <span class="math">$\tau$</span>' in caption["text/html"]
    assert caption["text/plain"] == "<b> at τ"


def test_sliders_and_their_axes_take_words():
    sliders = explorer(words={"x": "stock", "E": "effort"})
    assert sliders.figure.axes[0].get_ylabel() == "stock $x$"
    assert sliders.sliders["E"].description == "effort E"
