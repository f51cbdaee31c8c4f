"""A true formula is proved, and a slightly altered one is refuted."""

import pytest

import fishery_common as fc
from tests.theorems import DAMPED, PROVED, REFUTED, ROSENZWEIG, outcome

AT_REST = fc.at_equilibrium(DAMPED, x="r", y="m")


def test_formulas():
    assert outcome(fc.formula("-a*x", fc.jacobian(DAMPED)[0], AT_REST)) == ("reproduced", "symbolic")
    assert outcome(fc.formula(0, "x^2 - a*x - b", x="(a + sqrt(a^2 + 4*b))/2")) == ("reproduced", "symbolic")
    wrong = fc.formula("-1.000001*a*x", fc.jacobian(DAMPED)[0], AT_REST)
    assert outcome(wrong) == ("contradicted", "counterexample")
    assert wrong.latex.keys() == {"printed", "computed", "difference", "assuming"}
    assert wrong.detail.startswith("At a = ")


def test_an_identity_that_is_not_proved_is_called_sampled():
    assert outcome(fc.formula("sin(x)^2", "1 - cos(x)^2")) == ("reproduced", "sampled")


@pytest.mark.parametrize(
    "check",
    [
        lambda: fc.formula("n*h^n*x^(n - 1)/(h^n + x^n)^2", fc.derivative("x^n/(h^n + x^n)", "x")),
        lambda: fc.formula("x^n/(h^n + x^n)", "1/(1 + (h/x)^n)"),
        lambda: fc.formula("K*(1 - E/r)^(1/n)", "x", {"E": "r*(1 - (x/K)^n)"}),
        lambda: fc.positive("(1 - exp(-b*x))*exp(-a*x)"),
        lambda: fc.positive("1 - tanh(x)"),
    ],
)
def test_round_off_is_not_a_counter_example(check):
    assert check().verdict == "reproduced"


def test_a_small_or_partial_difference_is_a_difference():
    assert outcome(fc.formula("x + 1e-12", "x")) == REFUTED
    assert outcome(fc.formula("sin(x)^2 + 1e-30", "1 - cos(x)^2")) == REFUTED
    assert outcome(fc.formula("min(x, 1e9)", "x")) == REFUTED
    assert outcome(fc.formula("sqrt((a - b)^2)", "a - b")) == REFUTED
    assert fc.formula("log(a - b)", "log(abs(a - b))").verdict == "undetermined"
    assert outcome(fc.formula("log(a - b)", "log(abs(a - b))", assuming="a > b")) == PROVED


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


def test_a_printed_solution_is_read_in_the_names_of_the_model():
    assert outcome(fc.solves({"x": "mh/(ab - m)", "y": "r/a*(1 - x^*/K)*(h + x_bar)"}, ROSENZWEIG)) == PROVED
