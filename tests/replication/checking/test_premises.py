"""Inputs that tempt a checker into a false proof or a false accusation."""

import math
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
import sympy as sp

import fishery_common as fc
from tests.theorems import PROVED, REFUTED, ROSENZWEIG, model, outcome


def test_a_relation_can_make_a_symbol_negative():
    assert outcome(fc.positive("a", {"a": -1})) == REFUTED
    assert outcome(fc.positive("-a", {"a": -1})) == PROVED
    given = {"lambda_T": "-p*x"}
    for quantity in ("lambda_T", "-lambda_T"):
        with pytest.raises(ValueError, match="signed"):
            fc.positive(quantity, given)
    assert outcome(fc.positive("lambda_T", given, signed="lambda_T")) == REFUTED
    assert outcome(fc.positive("-lambda_T", given, signed="lambda_T")) == PROVED


DECLINE, NUMERIC = model(x="-a*x - b*x^2"), model(x="x + x^2")


@pytest.mark.parametrize(
    "check",
    [
        lambda: fc.routh_hurwitz(fc.jacobian(DECLINE), fc.at_equilibrium(DECLINE, x="a")),
        lambda: fc.routh_hurwitz(fc.jacobian(NUMERIC), fc.at_equilibrium(NUMERIC, x="x")),
        lambda: fc.locally_stable(DECLINE),
        lambda: fc.unstable(DECLINE),
        lambda: fc.globally_stable(DECLINE, {"x": 1}),
        lambda: fc.positive("a", assuming=["a > b", "b > c", "c > a"]),
        lambda: fc.positive("a", assuming=["a < 0"]),
        lambda: fc.positive("a", assuming=["1 > 2"]),
        lambda: fc.positive("a", assuming=["exp(a) < 1"]),
        lambda: fc.positive("1/(a - b)^2", assuming=["a = b"]),
        lambda: fc.formula("a", "a", assuming=["a^2 + b^2 < 2*a*b"]),
        lambda: fc.decreasing("-a", "-a", assuming=["a > 2*a"]),
    ],
)
def test_hypotheses_that_nothing_meets_are_refused(check):
    with pytest.raises(ValueError, match="cannot hold"):
        check()


def test_hypotheses_that_may_be_empty_prove_nothing():
    assert fc.positive("a", assuming=["sin(a) > a"]).verdict == "undetermined"


@pytest.mark.parametrize(
    "quantity",
    ["sqrt(-a - b)", "1 + sqrt(1 - 4*h/(r*K))", "(1 - x/K)^n", "exp(log(a - b)^2)", "(a - b)^(2/3) + 1"],
)
def test_a_root_or_a_power_needs_the_sign_of_its_base(quantity):
    assert fc.positive(quantity).verdict == "undetermined"


def test_a_known_base_settles_a_root_or_a_power():
    assert outcome(fc.positive("(1 - x/K)^n", {"n": 3})) == REFUTED
    assert outcome(fc.positive("(1 - x/K)^n", assuming="x < K")) == PROVED
    assert outcome(fc.positive("1 - sqrt(1 - 4*h/(r*K))", assuming="4h ≤ rK")) == PROVED
    assert outcome(fc.positive("sqrt(1 - 4*h/(r*K))", assuming="4h ≤ rK")) == REFUTED


def test_definitions_may_come_in_any_order():
    for pairs in permutations({"b": "c + g2", "a": "b + g1", "c": "d + g3"}.items()):
        assert outcome(fc.positive("a - d", dict(pairs))) == PROVED
        assert outcome(fc.positive("a - d", **dict(pairs))) == PROVED
    assert outcome(fc.positive("a - b", {"a": "H + g"}, H="b + c")) == PROVED


def test_a_relation_is_applied_once():
    matrix = sp.Matrix([[fc.expression("2*b - a")]])
    assert outcome(fc.routh_hurwitz(matrix, {"a": "a + b"})) == REFUTED
    assert outcome(fc.routh_hurwitz(matrix, {"a": "a + 2*b"})) == PROVED


def test_relations_in_a_circle_are_equations_and_abbreviations_in_one_are_refused():
    assert outcome(fc.formula("a", "2", {"a": "b + 1", "b": "a/2"})) == PROVED
    with pytest.raises(ValueError, match="leads back"):
        fc.formula("a", "2", a="b + 1", b="a/2")


def test_a_stability_theorem_with_a_slack_variable():
    matrix, at_rest = fc.jacobian(ROSENZWEIG), fc.at_equilibrium(ROSENZWEIG, x="a", y="m")
    for given in ({"K": "h + 2*x - gap"} | at_rest, at_rest | {"K": "h + 2*x - gap"}):
        assert outcome(fc.routh_hurwitz(matrix, given)) == PROVED
    with pytest.raises(ValueError, match="did you mean 'K'"):
        fc.routh_hurwitz(matrix, {"k": "h + 2*x - gap"} | at_rest)


def test_checks_may_share_relations_that_not_all_of_them_need():
    check = fc.formula("r2/k2", "2*n2", {"k1": "r1/n1", "k2": "r2/n2"})
    assert outcome(check) == REFUTED
    assert "k1 bears on nothing" in check.detail


@pytest.mark.parametrize(
    ("check", "message"),
    [
        (lambda: fc.locally_stable(ROSENZWEIG, assuming=["k < h + 2*x"]), "did you mean 'K'"),
        (lambda: fc.locally_stable(ROSENZWEIG, at={"z": 0}), "not a variable"),
        (lambda: fc.locally_stable(ROSENZWEIG, at={"x": "h", "y": 0}), "not an equilibrium"),
        (lambda: fc.locally_stable(model(x="sin(t) - x")), "depend on t"),
        (lambda: fc.locally_stable(model(x="x*(1 - y/(x + y))", y="-y"), at={"x": 0, "y": 0}), "no value"),
        (lambda: fc.globally_stable(ROSENZWEIG, {"x": 1, "z": 1}), "not a variable"),
        (lambda: fc.globally_stable(ROSENZWEIG, {"x": 1, "y": "w"}), "'w' is not"),
        (lambda: fc.positive("lambda_T", signed="lambda_t"), "did you mean"),
        (lambda: fc.positive("a - b", assuming=["a - b"]), "must be a comparison"),
        (lambda: fc.positive("a - b", assuming={"a": "b + 1"}), "must list comparisons"),
        (lambda: fc.positive("a - b", ["a > b"]), "use assuming"),
        (lambda: fc.formula("sinh(t)", "(exp(t) - exp(-t))/2"), "sinh"),
        (lambda: fc.formula("1/(a - b)", "1/(a - b)", a="b"), "divides by zero"),
        (lambda: fc.globally_stable(ROSENZWEIG, {"x": 1, "y": 1}, signed="x_star"), "use at="),
        (lambda: fc.solves({"x": "K - x"}, ROSENZWEIG), "has x in it"),
        (lambda: fc.solves({"z": "K"}, ROSENZWEIG), "does not occur"),
        (lambda: fc.formula("r*K/e", "r*K*exp(-1)"), r"write exp\(1\)"),
        (lambda: fc.formula(None, "x"), "neither a formula"),
        (lambda: fc.positive(sp.Symbol("x") > 1), "not a formula"),
        (lambda: fc.positive("a", assuming=True), "must list comparisons"),
        (lambda: fc.simplified("1/(a*(b + 1) - a*b - a)"), "identically zero"),
        (lambda: fc.sensitivity(ROSENZWEIG, "k"), "did you mean 'K'"),
        (lambda: fc.at_equilibrium(ROSENZWEIG, z="a"), "not a variable"),
    ],
)
def test_a_mistake_in_the_question_is_named(check, message):
    with pytest.raises(ValueError, match=message):
        check()


def test_a_lyapunov_derivative_may_have_cross_terms_and_idle_terms():
    cross = "-(x - X)^2 - (x - X)*(y - Y) - (y - Y)^2"
    assert outcome(fc.decreasing(cross, cross)) == PROVED
    idle = "-a*(x - X)^2 - g*(y - Y)^2"
    assert outcome(fc.decreasing(idle, idle, {"g": 0})) == PROVED
    coupled = "-a*(x - X)^2 - b*(x - X)*(y - Y) - c*(y - Y)^2"
    assert outcome(fc.decreasing(coupled, coupled, assuming="b^2 <= 4*a*c")) == PROVED
    assert outcome(fc.decreasing(coupled, coupled, assuming="b^2 <= 4.01*a*c")) == REFUTED


def test_a_derivative_that_is_zero_at_rest_does_not_decrease():
    centre = model(x="x*(a - b*y)", y="y*(c*x - d)")
    rate = fc.orbital_derivative(centre, fc.volterra({"x": "c", "y": "b"}))
    given = fc.starred(fc.at_equilibrium(centre, x="a", y="d"), centre)
    assert fc.decreasing(rate, "-(a - b*Y)^2*(x - X)^2", given).verdict == "contradicted"
    rate = fc.orbital_derivative(centre, fc.volterra({"x": "c", "y": "b"}, star=True))
    at_rest = fc.equilibrium_of(centre, star=True)
    assert fc.decreasing(rate, "-(a - b*y_star)^2*(x - x_star)^2", assuming=at_rest).verdict == "contradicted"


def test_an_orbital_derivative_includes_time():
    rate = fc.orbital_derivative(model(x="-x"), "exp(3*t)*x^2")
    assert sp.expand(rate) == fc.expression("exp(3*t)*x^2")


@pytest.mark.parametrize(
    ("weights", "function"),
    [
        ({"N": 1, "P": "w"}, "N - N_star - N_star*log(N/N_star) + w*(P - P_star - P_star*log(P/P_star))"),
        ({"x": 1, "E": "w"}, "x - X - X*log(x/X) + w*(E - E_star - E_star*log(E/E_star))"),
        ({"x": 1, "X": 2}, "x - x_star - x_star*log(x/x_star) + 2*(X - X_star - X_star*log(X/X_star))"),
    ],
)
def test_a_volterra_function_takes_any_names(weights, function):
    assert sp.expand(fc.volterra(weights) - fc.expression(function)) == 0


def test_capital_variables_work_with_starred():
    fishery = model(x="x*(r - a*x - q*E)", E="E*(p*x - c)")
    rate = fc.orbital_derivative(fishery, fc.volterra({"x": 1, "E": "q/p"}))
    given = fc.starred(fc.at_equilibrium(fishery, x="r", E="c"), fishery)
    assert outcome(fc.decreasing(rate, "-a*(x - X)^2", given)) == PROVED


def test_a_characteristic_polynomial_keeps_clear_of_the_model():
    matrix = fc.jacobian(model(z="z*(1 - z)"))
    assert fc.characteristic_polynomial(matrix) == fc.expression("lambda - 1 + 2*z")
    assert fc.characteristic_polynomial(matrix, "s") == fc.expression("s - 1 + 2*z")
    with pytest.raises(ValueError, match="another symbol"):
        fc.characteristic_polynomial(matrix, "z")


def test_a_check_says_that_it_left_out_the_delay():
    delayed = model(x="r*x*(1 - x(t - tau)/K)")
    checks = [
        fc.routh_hurwitz(fc.jacobian(delayed), fc.at_equilibrium(delayed, x="K")),
        fc.routh_hurwitz(fc.jacobian(delayed).subs("x", "K")),
        fc.locally_stable(delayed),
        fc.globally_stable(delayed, {"x": 1}),
    ]
    for check in checks:
        assert outcome(check) == PROVED
        assert "no delay" in check.assuming
        assert "without delay" in check.detail
    assert fc.locally_stable(model(x="r*x*(1 - x/K)")).assuming == ["the equilibrium exists"]


def test_without_delay_a_survival_factor_is_one():
    maturing = model(x="b*exp(-d*tau)*x(t - tau) - m*x - x^2")
    assert outcome(fc.unstable(maturing, at={"x": 0}, assuming="b > m")) == PROVED


def test_a_small_or_partial_difference_is_a_difference():
    assert outcome(fc.formula("x + 1e-12", "x")) == REFUTED
    assert outcome(fc.formula("sin(x)^2 + 1e-30", "1 - cos(x)^2")) == REFUTED
    assert outcome(fc.formula("min(x, 1e9)", "x")) == REFUTED
    assert outcome(fc.formula("sqrt((a - b)^2)", "a - b")) == REFUTED
    assert fc.formula("log(a - b)", "log(abs(a - b))").verdict == "undetermined"
    assert outcome(fc.formula("log(a - b)", "log(abs(a - b))", assuming="a > b")) == PROVED


def test_floating_point_input_is_not_held_against_a_formula():
    x = sp.Symbol("x")
    assert outcome(fc.formula("0.3*x + x^2/3", 0.1 * 3 * x + (1 / 3) * x**2)) == PROVED
    assert outcome(fc.formula("1/3", Fraction(1, 3))) == PROVED
    assert outcome(fc.formula("0.2", "a*b", {"a": np.float32(0.1), "b": np.array(2.0)})) == PROVED
    assert fc.formula("sqrt(2)*x", math.sqrt(2) * x).verdict == "undetermined"


@pytest.mark.parametrize(
    ("printed", "derived"),
    [
        ("r·K/4", "r*K/4"),
        ("rK/4", "r*K/4"),
        ("α*x", "alpha*x"),
        ("a_1", "a1"),
        ("a₁ x²", "a1*x^2"),
        ("π", "pi"),
        ("r*\N{GREEK CAPITAL LETTER KAPPA}*\N{CYRILLIC SMALL LETTER HA}", "r*K*x"),
        ("e^(-d*tau)", "exp(-d*tau)"),
        ("K(1 − E/r)", "K - K*E/r"),
        ("beta(1 + a)", "beta + a*beta"),
    ],
)
def test_another_spelling_is_the_same_formula(printed, derived):
    for pair in ((printed, derived), (derived, printed), (printed, fc.expression(derived))):
        assert outcome(fc.formula(*pair)) == PROVED


def test_a_reading_is_shown_and_a_wrong_symbol_is_still_wrong():
    assert "Read rK as r·K" in fc.formula("rK/4", "r*K/4").detail
    assert outcome(fc.formula("a*y", "a*x")) == REFUTED
    assert outcome(fc.formula("a*x(t - tau)", "b*x(t - tau)")) == REFUTED
    assert outcome(fc.formula("a*x(t - tau)", "a*x(t - 2*tau)")) == REFUTED
    assert outcome(fc.positive("α - b", {"alpha": "β_1 + b"}, assuming="beta1 > 2")) == PROVED


def test_a_delayed_value_follows_its_delay():
    assert outcome(fc.formula("x(t - tau)", "x(t - 2*s)", {"tau": "2*s"})) == PROVED
    assert outcome(fc.formula("x(t - tau)", "x", tau=0)) == PROVED
    with pytest.raises(ValueError, match="has no value"):
        fc.formula("x(t - tau)", "x(t - 1)", assuming="tau = 1")


def test_a_hypothesis_can_let_a_symbol_vanish():
    assert outcome(fc.positive("q*E", assuming="E >= 0")) == REFUTED
    assert outcome(fc.locally_stable(model(x="r*x*(1 - x/K)"), assuming="x >= 0")) == REFUTED
    assert outcome(fc.formula("r - q*E", "r", assuming="E = 0")) == PROVED
    assert outcome(fc.positive("E", assuming="E = 0 or E > 1")) == REFUTED


def test_a_symbol_that_may_be_negative_is_not_taken_for_positive():
    assert outcome(fc.positive("m + 0.5", assuming="-1 < m < 1")) == REFUTED
    assert outcome(fc.positive("m + 1", assuming="-1 < m < 1")) == PROVED
    assert outcome(fc.positive("m", assuming="m < 1")) == PROVED
    assert outcome(fc.positive("x(t - 1) + x^2", signed="x")) == REFUTED


def test_a_power_of_zero_is_zero_only_if_its_exponent_is_positive():
    assert fc.positive("((x - 1.2345)^2)^pi").verdict != "reproduced"
    assert outcome(fc.positive("((x - 1.2345)^2)^0.67")) != PROVED
    with pytest.raises(ValueError, match="not an equilibrium"):
        fc.locally_stable(model(x="a + x^n"), at={"x": 0})
    assert outcome(fc.solves({"x": 0}, "x^n/(h^n + x^n) - x")) == PROVED
    assert fc.solves({"x": 0}, "x^n - x", signed="n").verdict == "undetermined"


def test_a_matrix_of_text_is_read_and_not_evaluated():
    assert outcome(fc.routh_hurwitz([["E - 3"]])) == REFUTED
    assert outcome(fc.routh_hurwitz([["-S*I", 1], [0, "-gamma"]])) == PROVED


def test_the_laws_of_powers_and_logarithms_need_positive_symbols():
    assert outcome(fc.formula("log(a*b) + (x/K)^n", "log(a) + log(b) + x^n/K^n")) == PROVED
    assert outcome(fc.formula("sqrt(a^2) + log(b^2)", "a + 2*log(b)", signed="a")) == REFUTED


def test_a_check_and_a_group_list_their_hypotheses():
    stated = ["c >= e", "c < e + a*d"]
    check = fc.positive("a*f + b*c - b*e", assuming=stated)
    assert (outcome(check), check.assuming) == (PROVED, stated)
    assert outcome(fc.positive("a*f + b*c - b*e", assuming=stated[1:])) == REFUTED
    group = fc.all_of(
        {"one": check, "two": fc.positive("c - d", assuming=["c >= e", sp.Symbol("e") > sp.Symbol("d")])}
    )
    assert group.assuming == [*stated, "e > d"]
    assert group.latex["assuming"] == r"c \ge e;\quad c \lt e + a d;\quad e \gt d"


def test_a_witness_may_be_irrational_or_in_a_thin_region():
    check = fc.positive("x - y", assuming=["x^2 = 2", "y^3 = 3"])
    assert check.point == pytest.approx({"x": 2 ** (1 / 2), "y": 3 ** (1 / 3)})
    assert outcome(fc.positive("(x^2 - 2)^2")) == REFUTED
    assert fc.positive("(x - 12345.678)^2 - 1e-12").point["x"] == pytest.approx(12345.678, abs=1e-6)


@pytest.mark.parametrize(
    ("quantity", "assuming"),
    [
        ("x - 1 - log(x)", "x != 1"),
        ("1 - exp(-d*tau)", ()),
        ("(x - y)*(log(x) - log(y))", "x != y"),
        ("x^n - y^n", "x > y"),
        ("2 + sin(x) - tanh(x)", ()),
        ("pi - 3.14159", ()),
        ("x^0.3333333333333333 - 1", "x > 1"),
        ("max(a, b) - (a + b)/2", "a != b"),
        ("1 - (x > 2)*(x < 1)", ()),
    ],
)
def test_what_is_known_of_a_transcendental_term_can_prove(quantity, assuming):
    assert outcome(fc.positive(quantity, assuming=assuming)) == PROVED


@pytest.mark.parametrize(
    "quantity",
    ["exp(x) - 1 - x - x^2/2", "x - sin(x)", "exp(x)*exp(y) - exp(x + y/2)", "1.5 - sin(x) - cos(x)"],
)
def test_what_is_not_known_of_one_cannot_refute(quantity):
    assert fc.positive(quantity).verdict == "reproduced"


def test_a_printed_solution_is_shown_and_checked():
    point = {"x": "m*h/(a*b - m)", "y": "r/a*(1 - x/K)*(h + x)"}
    check = fc.solves(point, ROSENZWEIG)
    assert outcome(check) == PROVED
    assert check.latex["printed"].startswith(r"x = \frac{m h}{a b")
    assert (
        fc.solves(point | {"y": "r/a*(1 + x/K)*(h + x)"}, ROSENZWEIG).computed
        == "The rate of x does not vanish"
    )
    assert outcome(fc.solves({"u": "(a + D)/2"}, ["u^2 - a*u - b"], D="sqrt(a^2 + 4*b)")) == PROVED


def test_a_huge_argument_is_not_multiplied_out():
    assert outcome(fc.formula("log((a + b + c + d + f + g + h)^30 + 1)", "1")) == REFUTED


def test_a_search_that_runs_out_says_so():
    check = fc.positive("(a + b + c + d + e + f + g - h)^41 + (a + b + c + d + e + f + g + h)^41")
    assert check.evidence == "sampled"
    assert "ran out" in check.detail
    ring = model(**{f"x{i}": f"x{(i + 1) % 8} - 2*x{i} + 1" for i in range(8)})
    assert "run out" in fc.locally_stable(ring).detail
