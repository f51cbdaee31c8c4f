"""Signs of quantities, and of the derivative of a Lyapunov function."""

import fishery_common as fc
from tests.theorems import DAMPED, PROVED, REFUTED, model, outcome

AT_REST = fc.at_equilibrium(DAMPED, x="r", y="m")


def test_a_disguised_zero_is_not_called_positive():
    assert fc.positive("sin(x)^2 + cos(x)^2 - 1").verdict == "undetermined"
    assert fc.positive("min(x, 2) - max(y, pi)").verdict == "contradicted"


def test_a_lyapunov_derivative_may_touch_zero_but_not_vanish():
    forms = ["-(x - X)*(x/(1 + x) - X/(1 + X))", "-r*(x - X)*log(x/X)", "-r*(x - X)*log(1.01*x/X)", "0"]
    assert [outcome(fc.decreasing(form, form)) for form in forms] == [
        ("reproduced", "symbolic"),
        ("reproduced", "symbolic"),
        ("contradicted", "counterexample"),
        ("contradicted", "symbolic"),
    ]


def test_signs():
    assert outcome(fc.positive("x^2 + x*y")) == ("reproduced", "symbolic")
    assert outcome(fc.positive("x^2 - 1.9*x*y + y^2")) == ("reproduced", "symbolic")
    assert outcome(fc.positive("x - sin(x)")) == ("reproduced", "sampled")
    assert "10,000" in fc.positive("x - sin(x)").detail
    assert outcome(fc.positive("x^2 - 2.01*x*y + y^2")) == ("contradicted", "counterexample")
    assert fc.positive("x - x").verdict == "contradicted"


def test_lyapunov_functions():
    def check(weight, form):
        rate = fc.orbital_derivative(DAMPED, fc.volterra({"x": 1, "y": weight}))
        return fc.decreasing(rate, form, fc.starred(AT_REST, DAMPED))

    assert outcome(check("b/c", "-a*(x - X)^2")) == ("reproduced", "symbolic")
    assert check("1.01*b/c", "-a*(x - X)^2").verdict == "contradicted"
    right_but_indefinite = check("2*b/c", "-a*(x - X)^2 + b*(x - X)*(y - Y)")
    assert [part.verdict for part in right_but_indefinite.parts.values()] == ["reproduced", "contradicted"]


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
