"""What is derived without the delay remembers that."""

import pickle

import pytest
import sympy as sp

import fishery_common as fc
from tests.theorems import HUTCHINSON, PROVED, REFUTED, model, outcome

LITERAL = model(x="x*(1 - x(t - 2))")
PAIR = model(x="x*(r - a*x(t - tau) - y)", y="y*(x - m)")
DERIVED = {
    "entry": lambda matrix: matrix[0, 0],
    "trace": lambda matrix: -matrix.trace(),
    "determinant": lambda matrix: matrix.det().expand(),
    "by hand": lambda matrix: 2 * matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0],
    "shifted": lambda matrix: (sp.Symbol("z") - matrix.T[1, 0] ** 2).subs("x", "m"),
    "coefficient": lambda matrix: fc.characteristic_coefficients(matrix)[0],
    "polynomial": lambda matrix: fc.expression(fc.characteristic_polynomial(matrix, y=1), z="mu"),
    "simplified": lambda matrix: sp.simplify(fc.simplified(matrix[1, 1] * matrix[0, 1])),
    "copy": lambda matrix: pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(matrix))[0, 1])),
}


@pytest.mark.parametrize("derive", DERIVED.values(), ids=DERIVED)
def test_a_marked_formula_is_the_plain_one_but_for_its_hypothesis(derive):
    marked, plain = derive(fc.jacobian(PAIR)), derive(fc.jacobian(model(**PAIR.rates)))
    assert (marked, hash(marked), str(marked)) == (plain, hash(plain), str(plain))
    assert fc.formula(str(plain), marked).assuming == ["no delay"]
    assert fc.formula(str(plain), plain).assuming == []


def test_a_marked_matrix_works_as_any_other():
    marked, plain = fc.jacobian(PAIR, x=1, y=1), fc.jacobian(model(**PAIR.rates), x=1, y=1)
    for method in ("inv", "charpoly", "eigenvals", "adjugate", "tolist", "__str__"):
        assert getattr(marked, method)() == getattr(plain, method)()


@pytest.mark.parametrize(("system", "x", "r", "tau"), [(HUTCHINSON, "K", "r", "tau"), (LITERAL, 1, 1, 2)])
def test_a_formula_with_the_delay_is_not_judged_by_one_without(system, x, r, tau):
    matrix, printed = fc.jacobian(system, x=x), f"z + {r}*exp(-z*{tau})"
    assert outcome(fc.formula(printed, fc.characteristic_polynomial(system, x=x))) == PROVED
    for check in (
        fc.formula(printed, fc.characteristic_polynomial(matrix)),
        fc.formula(f"-{r}*w", matrix[0, 0], w=f"exp(-z*{tau})"),
    ):
        assert check.verdict == "undetermined"
        assert "characteristic_polynomial(model" in check.detail
    for sign, verdict in (("+", PROVED), ("-", REFUTED)):
        check = fc.formula(f"z {sign} {r}", fc.characteristic_polynomial(matrix))
        assert (outcome(check), check.assuming) == (verdict, ["no delay"])


def test_no_check_without_the_delay_takes_a_hypothesis_on_it():
    matrix = fc.jacobian(HUTCHINSON, x="K")
    assert fc.routh_hurwitz(matrix, assuming="r*tau < 3").verdict == "undetermined"
    assert fc.positive(-matrix.trace(), assuming="tau > 1").verdict == "undetermined"
    assert fc.positive(fc.orbital_derivative(HUTCHINSON, "x"), assuming="x < K").assuming[-1] == "no delay"
    assert outcome(fc.formula("-r*exp(-z*tau)", matrix[0, 0], tau=0)) == PROVED
    assert outcome(fc.formula("-r*exp(-z*tau)", matrix[0, 0], assuming="tau = 0")) == PROVED
