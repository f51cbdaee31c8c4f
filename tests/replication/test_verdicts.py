"""Each kind of check accepts a true claim and rejects a slightly altered one."""

from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishery_common as fc

PREDATION = fc.Model({"x": "x*(r - a*x - b*y)", "y": "y*(c*x - m)"}, dict.fromkeys("rabcm", 1))
AT_REST = fc.at_equilibrium(PREDATION, x="r", y="m")


def outcome(check):
    return check.verdict, check.evidence


@pytest.mark.parametrize(
    ("printed", "computed", "verdict"),
    [
        ("0.77", 0.7741, "reproduced"),
        ("0.770", 0.7741, "approximate"),
        ("0.77", 0.7751, "approximate"),
        ("0.77", 0.7778, "contradicted"),
        ("5e-6", 5.4e-6, "reproduced"),
        ("-2.0", 2, "contradicted"),
        ("0", 0.6, "contradicted"),
        ("(1.0, 2.0)", (1, 2.3), "contradicted"),
        ("1", None, "contradicted"),
    ],
)
def test_numbers(printed, computed, verdict):
    assert fc.number(printed, computed).verdict == verdict


@given(st.floats(-1e4, 1e4), st.integers(0, 6))
def test_verdicts_respect_the_printed_digits(value, places):
    unit = Decimal(1).scaleb(-places)
    rounded = Decimal(repr(value)).quantize(unit)
    assert fc.number(f"{rounded:f}", value).verdict == "reproduced"
    assert fc.number(f"{rounded + 2 * unit:f}", value).verdict != "reproduced"


@pytest.mark.parametrize(
    ("printed", "computed"), [(4.95, 4.95), ("about 5", 5), ("(1, 2)", 1), ("1", np.nan)]
)
def test_a_number_that_cannot_be_judged_is_refused(printed, computed):
    with pytest.raises((TypeError, ValueError)):
        fc.number(printed, computed)


def test_formulas():
    assert outcome(fc.formula("-a*x", fc.jacobian(PREDATION)[0], AT_REST)) == ("reproduced", "symbolic")
    assert outcome(fc.formula(0, "x^2 - a*x - b", x="(a + sqrt(a^2 + 4*b))/2")) == ("reproduced", "symbolic")
    wrong = fc.formula("-1.000001*a*x", fc.jacobian(PREDATION)[0], AT_REST)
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


def test_routh_hurwitz():
    assert outcome(fc.routh_hurwitz(fc.jacobian(PREDATION), AT_REST)) == ("reproduced", "symbolic")
    assert fc.routh_hurwitz(fc.jacobian(PREDATION, a=0), AT_REST | {"a": 0}).verdict == "contradicted"
    loop = fc.Model({"x": "-x - g*z", "y": "x - y", "z": "y - z"}, {"g": 1})  # Stable for a gain below 8.
    verdicts = [fc.routh_hurwitz(fc.jacobian(loop, g=g)).verdict for g in (7.99, 8.01)]
    assert verdicts == ["reproduced", "contradicted"]


def test_lyapunov_functions():
    def check(weight, form):
        rate = fc.orbital_derivative(PREDATION, fc.volterra({"x": 1, "y": weight}))
        return fc.decreasing(rate, form, fc.starred(AT_REST, PREDATION))

    assert outcome(check("b/c", "-a*(x - X)^2")) == ("reproduced", "symbolic")
    assert check("1.01*b/c", "-a*(x - X)^2").verdict == "contradicted"
    right_but_indefinite = check("2*b/c", "-a*(x - X)^2 + b*(x - X)*(y - Y)")
    assert [part.verdict for part in right_but_indefinite.parts.values()] == ["reproduced", "contradicted"]


def test_facts_samples_and_counter_examples():
    assert [fc.holds(x).verdict for x in (True, False)] == ["reproduced", "contradicted"]
    assert [fc.sampled(np.array([True, x]), "").verdict for x in (True, False)] == [
        "reproduced",
        "contradicted",
    ]
    assert [fc.counterexample(x, 1).verdict for x in (True, False)] == ["contradicted", "undetermined"]
    with pytest.raises(TypeError):
        fc.holds("yes")


def test_a_group_is_no_better_than_its_worst_part():
    proved, tried = fc.positive("x"), fc.sampled(np.array([True]), "")
    assert outcome(fc.all_of({"a": proved, "b": tried})) == ("reproduced", "sampled")
    assert fc.all_of({"a": proved, "b": fc.illegible("torn")}).verdict == "undetermined"
    assert fc.all_of({"a": fc.holds(False), "b": fc.illegible("torn")}).verdict == "contradicted"


def test_a_discrepancy_names_the_smallest_change():
    found = fc.discrepancy({"rate": "a - b*x^2 - c"}, {"a": 10, "b": 1, "c": 1}, {"x": 3.1})
    assert found.residuals == pytest.approx({"rate": -0.61})
    assert found.changes[0] == pytest.approx({"a": 10.61})
    assert fc.discrepancy({"rate": "a + x"}, {"a": 1}, {"x": 1}).changes == []


def paper(**values):
    return fc.Replication(
        "p", {"a": 1, "b": 2, "c": 3} | values, printed={"a": 1}, assumed={"b": 2}, calibrated={"c": 3}
    )


def test_a_claim_is_not_applicable_only_if_it_depends_on_a_changed_parameter():
    record = paper(a="5e-6")
    assert record.origins == {"a": "overridden", "b": "assumed", "c": "calibrated"}
    verdicts = [record.claim("x", "§", "", fc.holds(True), depends=name).verdict for name in "ab"]
    assert verdicts == ["not_applicable", "reproduced"]
    assert [record.printed_point((1, 2), name) for name in "ab"] == [None, (1, 2)]


def test_a_fitted_agreement_is_calibrated_and_a_fitted_miss_is_not():
    verdicts = [paper().claim("x", "§", "", fc.holds(x), fitted="c").verdict for x in (True, False)]
    assert verdicts == ["calibrated", "contradicted"]


def test_a_correction_must_pass_its_own_check():
    with pytest.raises(ValueError, match="fails its own check"):
        paper().claim("x", "§", "", fc.holds(False), instead="So.", confirmed=fc.holds(False))
    with pytest.raises(ValueError, match="needs both"):
        paper().claim("x", "§", "", fc.holds(False), instead="So.")
