import math
from contextlib import suppress

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from fishery_common.algebra.expressions import derivative, evaluate, expression
from fishery_common.algebra.notation.reading import read_together
from fishery_common.algebra.notation.typesetting import as_typed, marked
from fishery_common.text.names import same_name

a, b, c, d, e, r, t, x, K, tau = sp.symbols("a b c d e r t x K tau")
seeded = settings(derandomize=True, deadline=None, max_examples=150, database=None)


@pytest.mark.parametrize(
    ("pasted", "typed"),
    [
        ("r·K/4", "r*K/4"),
        ("rK/4", "r*K/4"),
        ("r × K ÷ 4", "r*K/4"),
        ("α*x", "alpha*x"),
        ("αx", "alpha*x"),
        (r"\alpha \cdot a_{12}", "alpha*a12"),
        ("a_1 + a₁", "2*a1"),
        ("µ + ϵ + ϕ + ϑ", "μ + ε + φ + θ"),
        ("𝛽𝑥", "beta*x"),
        ("2πt", "2*pi*t"),
        ("e^(-d*tau)", "exp(-d*tau)"),
        ("be^{−dτ}", "b*exp(-d*tau)"),
        ("bexp(-d)", "b*exp(-d)"),
        ("exp(e*x*p)", "exp(p*x*e)"),
        ("e^2", "exp(2)"),
        ("K(1 – E/r)", "K - K*E/r"),
        ("beta(1 + a)", "beta + a*beta"),
        ("rx[1 − x(t − τ)/K]", "r*x*(1 - x(t - tau)/K)"),
        ("bx(t - 1)", "b*x(t - 1)"),
        ("2x² + x⁻¹", "2*x^2 + 1/x"),
        ("(a)(b) a b", "a^2*b^2"),
        ("rK^2", "r*K^2"),
        ("h/rK", "h/(r*K)"),
        ("√(a + b)c + √2", "sqrt(a + b)*c + sqrt(2)"),
        ("x^* + x̄", "x_star + x_bar"),
        ("1e−5", "1/100000"),
    ],
)
def test_a_pasted_formula_is_the_typed_one_in_either_order(pasted, typed):
    for sources in ([pasted, typed], [typed, pasted]):
        first, second = read_together(sources).formulas
        assert sp.expand(first - second) == 0


@pytest.mark.parametrize(
    ("source", "other", "known"),
    [
        ("a*y", "a*x", []),
        ("K11", "K1*K", []),
        ("x12", "x1*x2", []),
        ("dx", "d*x", ["dx"]),
        (sp.Symbol("dx"), "d*x", []),
        ("mu + m*u", "2*m*u", []),
        ("x_i", "xi", []),
        ("r_K", "r*K", []),
        ("a_1", "a1", ["a_1", "a1"]),
    ],
)
def test_different_names_stay_different(source, other, known):
    first, second = read_together([source, other], known).formulas
    assert first.free_symbols != second.free_symbols


def test_a_reading_is_shown_and_known_names_set_the_spelling():
    reading = read_together(["rK/4 + 2alpha", "r*K"], ["α"])
    assert reading.formulas[0] == r * K / 4 + 2 * sp.Symbol("α")
    assert set(reading.remarks) == {
        "Read rK as r·K.",
        "Read alpha as α.",
        "Read 2alpha as 2·alpha.",
    }
    assert read_together(["r*K/4", "exp(e*x*p)"]).remarks == []
    assert read_together(["ab", "a + b"], whole=["ab"]).formulas[0] == sp.Symbol("ab")
    assert [same_name(name, ["gamma1", "E"]) for name in ("γ₁", "gamma_1", "e")] == ["gamma1", "gamma1", None]


def test_e_is_a_quantity_if_it_is_used_as_one():
    assert expression("e*e^x") == e * e**x
    assert expression("a - e^2") == a - e**2
    assert expression("A", A="e^x", e=2) == 2**x


def test_definitions_match_any_spelling_and_words_stay_whole():
    assert expression("α*A_1", A1="alpha + b", alpha=2) == 2 * (2 + b)
    assert expression("a*b + ab + a_1 + a1", a1=0) == a * b + sp.Symbol("ab") + sp.Symbol("a_1")


@pytest.mark.parametrize(
    ("source", "known", "message"),
    [
        ("abc", "a ab bc c", r"abc may be .*a\*bc"),
        ("Kx", "K x K_x", r"K_x or K\*x"),
        ("mu", "m u", r"μ or m\*u"),
        ("dx - d*x", "", "name of its own"),
        ("e*e^x - exp(x)", "", "e is also a name"),
        ("a/2b", "", r"a/\(b\*c\)"),
        ("e^-d t", "", "add brackets"),
        ("sin x", "", r"sin\(x\)"),
        ("asin(x)", "a", "'asin' is not a known function"),
        ("x* - y", "", "x_star"),
        ("a + (b]", "", r"\(b▸\]' at character 7"),
        ("12 500", "", "expected an operator"),
        ("", "", "not the end"),
        ("a if b else c", "", "not arithmetic"),
        ("exp(a, b)", "", "Cannot read"),
        ("1/0", "", "zero"),
        ("x/(a - a)", "", "zero"),
        ("mod(x, 0)", "", "zero"),
        ("9^9^9", "", "at most 1000"),
        ("(a + b)^100000", "", "at most 1000"),
        ("((a + b)^101 + 1)^100", "", "at most 10000"),
        ("exp(1e9*log(9))", "", "at most 1000"),
        ("exp(exp(exp(100))) > 1", "", "digits"),
        ("24^0.456789013", "", "five decimals"),
        ("2E1*x", "E1 x", r"write 2\*E1"),
        ("0.5E1*x", "E1 x", r"write 0.5\*E1"),
        ("12.e12x", "e_12 x", r"write 12.\*e12"),
        ("1e999999999", "", "1e1000"),
        pytest.param("(" * 60 + "x" + ")" * 60, "", "50 deep", id="brackets"),
        pytest.param("abs(" * 20 + "x" + ")" * 20, "", "6 deep", id="calls"),
        pytest.param("x" + "+x" * 3000, "", "1000 parts", id="terms"),
        pytest.param("x" + "+x" * 30000, "", "10,000 characters", id="length"),
    ],
)
def test_what_is_in_doubt_or_too_large_is_refused(source, known, message):
    with pytest.raises(ValueError, match=message):
        read_together([source], known.split())


def test_another_formula_can_put_a_reading_in_doubt():
    with pytest.raises(ValueError, match="delayed value or a product"):
        read_together(["r(t - 3)", r * t - 3 * r])
    with pytest.raises(ValueError, match="e is also a name"):
        read_together(["e*e^(-d)", e * sp.exp(-d)])
    assert read_together(["x(t - 3)", "x"]).formulas == [sp.Function("x")(t - 3), x]


def test_a_definition_cannot_build_a_tower():
    with pytest.raises(ValueError, match="at most 1000"):
        expression("9^n", n="9^9")
    with pytest.raises(ValueError, match="at most 10000"):
        expression("A^1000", A="B^1000", B="C^1000", C=9)
    with pytest.raises(ValueError, match="50,000 parts"):
        expression("A0", **{f"A{i}": f"A{i + 1}/(1 + A{i + 1})" for i in range(25)})


def test_long_powers_and_deep_calls_are_read():
    assert evaluate("(1 - d)^3650/0.99^2000", {"d": 0.01}) == pytest.approx(0.99**1650)
    assert evaluate("sqrt(" * 12 + "x" + ")" * 12, {"x": 2}) == pytest.approx(2 ** (1 / 4096))


def test_switches_have_values_and_slopes():
    times = np.array([29.5, 30.25, 31.5, 32.0])
    values = {"t": times, "x": 31.0}
    assert evaluate("x*(30 < t ≤ x)", values).tolist() == [0, 31, 0, 0]
    assert evaluate("(t < 30 or t ≥ 32) + 2*(mod(t, 1) = 0.5)", values).tolist() == [3, 0, 2, 1]
    assert evaluate("floor(t) - ceil(t) + sign(t - 31) + step(t - 30)", values).tolist() == [-2, -1, 1, 2]
    text = "t^2*(t > 30) + mod(t^2, 7)*floor(t/5) + t*sign(t - 31)*step(t - 30) + mod(100, t)"
    slope = (evaluate(text, {"t": times + 1e-6}) - evaluate(text, {"t": times - 1e-6})) / 2e-6
    assert evaluate(derivative(text, "t"), values) == pytest.approx(slope, rel=1e-6)
    assert expression("c >= e").args[0].cond == sp.Ge(c, e)


def test_derivative_and_evaluate_know_their_names():
    assert derivative("r(1 - x/K)", "r") == 1 - x / K
    assert derivative("rx - x^2 + r", "x") == r - 2 * x
    assert derivative("ab*x + a + b", "x") == sp.Symbol("ab")
    assert derivative("beta*rx + r1 + x", "a") == derivative("r1*K", "r") == 0
    with pytest.raises(ValueError, match="rK may be a product with r"):
        derivative("rK/4", "r")
    assert derivative("α*x^2", "alpha") == x**2
    assert evaluate("rK/4 + α", {"r": 2, "K": 6, "alpha": 1}) == 4
    with pytest.raises(ValueError, match="no value"):
        evaluate("x(t - 1)", {"x": 1, "t": 2})


PIECES = [
    *"abxteK0129.+-*/^()[]{},<>=·−²√πα₁_ \\%'\0",
    "exp(",
    "mod(",
    "max(",
    "floor(",
    "1e9",
    " and ",
    "x(t-",
]


@settings(seeded, max_examples=600)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=12))
@pytest.mark.thorough
def test_any_text_gives_a_formula_or_a_value_error(text):
    with suppress(ValueError):
        assert isinstance(read_together([text, "a*x"]).formulas[0], sp.Expr)
        assert as_typed(text)
        assert all(marked(text, "a*x + b"))


def grown(inner):
    return (
        st.tuples(inner, st.sampled_from([" + ", " - ", "*", "/"]), inner).map("".join)
        | inner.map("({})".format)
        | inner.map("-{}".format)
        | inner.map("({})**2".format)
        | inner.map("sin({})".format)
    )


VALUES = {"alpha": 0.7310585, "a1": 1.9134172, "x": 2.6457513}
PLAIN = st.recursive(st.sampled_from([*VALUES, "2", "0.5", "3e-1"]), grown, max_leaves=10)


@seeded
@given(PLAIN)
def test_plain_text_means_what_it_means_in_python_however_it_is_spelt(text):
    try:
        read = expression(text)
    except ValueError as error:
        assert "zero" in str(error)
        return
    assert evaluate(read, VALUES) == pytest.approx(eval(text, {"sin": math.sin, **VALUES}), abs=1e-9)
    assert sp.expand(expression(str(read)) - read).equals(0)
    pasted = text
    for old, new in {
        "**2": "²",
        "*": "·",
        " - ": " − ",
        "alpha": "α",
        "a1": "a₁",
        "(": "[",
        ")": "]",
    }.items():
        pasted = pasted.replace(old, new)
    assert read_together([text, pasted]).formulas == [read, read]
    assert "boxed" not in "".join(marked(text, pasted))
