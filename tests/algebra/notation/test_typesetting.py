import re

import pytest
import sympy as sp
from latex2mathml.converter import convert
from matplotlib.mathtext import MathTextParser

from fishery_common.algebra.expressions import expression
from fishery_common.algebra.notation.typesetting import as_typed, difference, marked
from fishery_common.text.names import symbol_latex


@pytest.mark.parametrize(
    ("name", "latex"),
    [
        ("x1_star", r"x_{1}^{\ast}"),
        ("x1_bar", r"\bar{x}_{1}"),
        ("lambda_x1", r"\lambda_{x_{1}}"),
        ("γ₁", r"\gamma_{1}"),
        ("E_MSY", r"E_{\mathrm{MSY}}"),
        ("prey", r"\mathrm{prey}"),
    ],
)
def test_names(name, latex):
    assert symbol_latex(name) == latex
    assert MathTextParser("path").parse(f"${latex}$").width > 0


@pytest.mark.parametrize(
    ("source", "latex"),
    [
        ("x*r*(1 - x/K) - (q*E)", r"xr\left(1-\frac{x}{K}\right)-qE"),
        ("x + x - 0*y", "x+x-0y"),
        ("a - (b - c)", r"a-\left(b-c\right)"),
        ("-a*b/(c + d)*y", r"-\frac{ab}{c+d}y"),
        ("2*3*(1/2)", r"2\cdot3\cdot\frac{1}{2}"),
        ("(a/b)^n*(-c)^2", r"\left(\frac{a}{b}\right)^{n}\left(-c\right)^{2}"),
        ("x_star^2", r"{x^{\ast}}^{2}"),
        ("2.5e-6*x(t - tau)", r"2.5\times10^{-6}x\left(t-\tau\right)"),
        ("0 < a <= b", r"0\lta\leb"),
        ("F*(x > 30)", r"F\left(x\gt30\right)"),
        (expression("-b*x/(2*K) + r"), r"r-\frac{bx}{2K}"),
        (expression("-(a + b)/c"), r"-\frac{a+b}{c}"),
        (sp.Symbol("x1") >= 2, r"x_{1}\ge2"),
    ],
)
def test_formulas_keep_their_order_and_their_meaning(source, latex):
    assert as_typed(source).replace(" ", "") == latex
    assert "\\" not in convert(as_typed(source))
    assert not re.search(r"[*<>]|\\\W", as_typed(source))


@pytest.mark.parametrize(
    ("printed", "corrected", "boxes"),
    [
        ("a*b/(c + d)", "b*a/(d + c^2)", ([], ["2"])),
        ("r*(1 - x) - q*E", "-E*q + (1 + x)*r", (["-x"], ["+ x"])),
        ("a*x + b*y", "y*b + x*c", (["a"], ["c"])),
        ("a + b", "a + b + c", ([], ["+ c"])),
        ("x*exp(-a*t)", "x*e^(-b*t)", (["a"], ["b"])),
        ("r*(1 - x/K) + a", expression("r - r*x/K + b"), (["+ a"], ["b"])),  # SymPy puts b first.
        ("rK/4", expression("r*K/2"), (["4"], ["2"])),
        ("a + b", "c*d", ([], [])),
    ],
)
def test_only_what_differs_is_boxed(printed, corrected, boxes):
    assert tuple(re.findall(r"\\boxed\{(.*?)\}", side) for side in marked(printed, corrected)) == boxes


@pytest.mark.parametrize(
    ("printed", "corrected", "latex"),
    [
        ("r*(1 - 2*x/k) - g*x^2 - q*E/(b + E)", "r - 2*r*x/k - 2*g*x^2 - q*E/(b + E)", "g x^{2}"),
        ("a/b + (x - y)^2", "a/b - (x - y)^2", r"2 \left(x -y\right)^{2}"),
    ],
)
def test_a_difference_leaves_out_what_the_formulas_share(printed, corrected, latex):
    assert difference(printed, corrected) == latex
