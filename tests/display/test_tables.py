import re

import pytest
import sympy as sp

import fishery_common as fc
from fishery_common.display.tables import show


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


def test_a_path_that_has_not_settled_is_not_said_to_disagree():
    model = fc.Model({"x": "x*(1 - x) - E*x"}, {"E": 0.2, "delta": 0.05})
    optimum = fc.optimal_equilibrium(model, "(x - 0.2)*E", ["E"], "delta")
    short, long = (
        fc.optimal_path(model, "(x - 0.2)*E", {"E": (0, 1)}, "delta", {"x": 0.01}, end) for end in (4, 40)
    )
    assert fc.path_table(short, optimum).caption.startswith("The path has not settled")
    assert fc.path_table(long, optimum).caption.startswith("The two routes agree")
