"""Seeded properties of the checker, on statements whose truth is known from how they are built."""

from functools import cache, partial

import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import fishery_common as fc
from tests.theorems import PROVED, ROSENZWEIG, model, outcome

pytestmark = pytest.mark.thorough

NAMES = ("alpha", "b1", "K")
RENAMED = ("z", "E", "beta")
SPELT = ("α", "b₁", "K")
quick = settings(max_examples=20)

monomials = st.lists(st.sampled_from(["{0}", "{1}", "{2}"]), max_size=2).map(
    lambda names: "*".join(["1", *names])
)
terms = st.builds("{}*{}".format, st.integers(1, 5), monomials)
sums = st.lists(terms, min_size=1, max_size=2).map(" + ".join)
polynomials = st.builds("({} - ({}))".format, sums, sums)
positives = st.builds(
    str.format, st.sampled_from(["({})", "1/({})", "exp(-({}))", "sqrt({})", "log(1 + {})"]), sums
)


def named(template, names=NAMES):
    return template.format(*names)


def expanded(template):
    """Multiplied out, so that the construction cannot be read off."""
    return sp.expand(fc.expression(named(template)), power_exp=False, log=False)


def verdict(check):
    try:
        return check().verdict
    except ValueError as error:
        assert "cannot hold" in str(error)
        return "refused"


@quick
@given(polynomials, polynomials, positives, positives)
def test_a_true_statement_is_never_contradicted(square, margin, weight, extra):
    quantity = expanded(f"{square}^2 + {weight}*{margin} + {extra}")
    # A margin such as 1 - m^2 would let m be negative, so the signs that the construction needs are stated.
    assuming = [named(f"{margin} >= 0"), *(f"{name} > 0" for name in NAMES)]
    assert verdict(lambda: fc.positive(quantity, assuming=assuming)) != "contradicted"


@quick
@given(polynomials, sums, st.tuples(*[st.integers(1, 10**6)] * 3), st.integers(0, 30))
def test_its_twin_that_fails_near_one_point_is_never_proved(square, weight, point, digits):
    at_point = fc.expression(named(square, [f"({x}/1000)" for x in point]))
    quantity = expanded(f"({weight})*({square} - ({at_point}))^2 - 10^(-{digits})")
    assert fc.positive(quantity).verdict == "contradicted"


@quick
@given(polynomials, polynomials, positives, st.integers(0, 30))
def test_an_identity_is_proved_and_its_twin_is_not(first, second, weight, digits):
    product = f"{first}*{second}*{weight}"
    assert outcome(fc.formula(named(product), expanded(product))) == PROVED
    assert fc.formula(named(f"{product} + {weight}/10^{digits}"), expanded(product)).verdict == "contradicted"


@quick
@given(polynomials, polynomials, st.sampled_from([">", ">=", "=", "!="]), st.booleans())
def test_a_statement_and_its_negation_never_both_pass(quantity, margin, relation, signed):
    quantity, hypothesis = named(quantity), named(f"{margin} {relation} 0")
    free = [name for name in NAMES[:signed] if fc.expression(quantity).has(sp.Symbol(name))]
    checks = [cache(partial(fc.positive, sign + quantity, assuming=hypothesis, signed=free)) for sign in "+-"]
    verdicts = list(map(verdict, checks))
    assert verdicts.count("reproduced") < 2
    assert verdicts.count("refused") != 1
    for sign, check in zip((1, -1), checks, strict=True):
        if verdict(check) == "contradicted" and (found := check()).evidence == "counterexample":
            point = dict.fromkeys(NAMES, 1) | found.point
            either_sign = {*free, *map(str, fc.expression(named(margin)).free_symbols)}
            assert all(value >= 0 for name, value in point.items() if name not in either_sign)
            assert sign * fc.evaluate(quantity, point) <= 1e-9
            slack = fc.evaluate(named(margin), point)
            assert {">": slack > 0, ">=": slack > -1e-9, "=": abs(slack) < 1e-9, "!=": slack != 0}[relation]


@quick
@given(polynomials, polynomials, polynomials)
def test_a_verdict_depends_on_neither_order_nor_names_nor_spelling(quantity, first, second):
    def asked(names, order, product="*"):
        def text(template):
            return named(template, names).replace("*", product)

        shorthand = [("Q", text(quantity)), ("R", "Q + 1")][::order]
        hypotheses = [text(f"{first} > 0"), text(f"{second} >= 0")][::order]
        return verdict(lambda: fc.positive("R", assuming=hypotheses, **dict(shorthand)))

    assert asked(NAMES, 1) == asked(NAMES, -1) == asked(RENAMED, 1) == asked(SPELT, 1, "·")


@quick
@given(
    st.integers(2, 4).flatmap(
        lambda n: st.lists(st.lists(st.integers(-4, 4), min_size=n, max_size=n), min_size=n, max_size=n)
    ),
    st.integers(0, 4),
)
def test_stability_agrees_with_the_eigenvalues(rows, damping):
    matrix = np.array(rows) - damping * np.eye(len(rows), dtype=int)
    leading = np.linalg.eigvals(matrix).real.max()
    assume(abs(leading) > 1e-3 and abs(np.linalg.det(matrix)) > 0.5)
    rates = [" + ".join(f"({a})*(x{j} - 1)" for j, a in enumerate(row)) for row in matrix]
    system = model(**{f"x{i}": f"r*x{i}*({rate})" for i, rate in enumerate(rates)})
    stable = fc.locally_stable(system).verdict
    assert (stable == "reproduced") == (leading < 0)
    assert fc.unstable(system).verdict != stable
    if leading > 0 and len(rows) == 2:
        assert fc.globally_stable(system, dict.fromkeys(system.variables, 1)).verdict == "undetermined"


@pytest.mark.parametrize("hypothesis", ["K < h + 2*x", "K < 2*h + 2*x"])
def test_a_check_gives_the_same_answer_every_time(hypothesis):
    first = fc.locally_stable(ROSENZWEIG, assuming=hypothesis)
    fc.positive("x^2 - 1.9*x*y + y^2")
    assert fc.locally_stable(ROSENZWEIG, assuming=hypothesis) == first
