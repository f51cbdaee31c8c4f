"""Inputs that tempt a checker into a false proof or a false accusation."""

from itertools import permutations

import pytest
import sympy as sp

import fishery_common as fc
from tests.theorems import LOGISTIC, PROVED, REFUTED, ROSENZWEIG, model, outcome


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


def test_a_search_that_runs_out_says_so():
    check = fc.positive("(a + b + c + d + e + f + g - h)^41 + (a + b + c + d + e + f + g + h)^41")
    assert check.evidence == "sampled"
    assert "ran out" in check.detail
    ring = model(**{f"x{i}": f"x{(i + 1) % 8} - 2*x{i} + 1" for i in range(8)})
    assert "run out" in fc.locally_stable(ring).detail


def test_two_equilibria_are_both_assumed():
    fished, unfished = fc.equilibrium_of(LOGISTIC), fc.equilibrium_of(model(x="r*x*(1 - x/K)"), star=True)
    assert outcome(fc.positive("x_star - x", assuming=[fished, unfished])) == PROVED
