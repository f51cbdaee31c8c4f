import math

import pytest
import sympy as sp

import fishery_common as fc


def test_names_that_sympy_reserves_are_plain_symbols():
    values = {"E": 2, "C": 3, "S": 5, "I": 7, "Q": 11, "beta": 13, "gamma": 17, "lambda": 19}
    model = fc.Model({"N": "E*C*S*I*Q*beta*gamma*lambda - N"}, values)
    assert fc.equilibria(model)[0].state == {"N": math.prod(values.values())}


def test_sympy_expressions_and_text_give_the_same_model():
    x, r, t, tau = sp.Symbol("x", positive=True), *sp.symbols("r t tau")
    written = fc.Model({"x": r * x * (1 - sp.Function("x")(t - tau)) - x**2}, {"r": 1, "tau": 1})
    assert written.equations == fc.Model({"x": "r*x*(1 - x(t - tau)) - x^2"}, {"r": 1, "tau": 1}).equations


def test_at_copies_and_derives_nothing_again():
    model = fc.Model({"x": "-r*x"}, {"r": 1})
    other = model.at(r=2)
    assert (model.parameters["r"], other.parameters["r"]) == (1, 2)
    assert other.system is model.system


@pytest.mark.parametrize(
    ("equations", "parameters", "message"),
    [
        ({"x": "r*x*(1 - x/k)"}, {"r": 1, "K": 1}, "'k' is not a variable or parameter; did you mean 'K'"),
        ({"x": "-x(t - tau)"}, {"tau": -1}, "delay tau must be finite and not negative"),
        ({"x": "-x(t + 1)"}, {}, "not negative"),
        ({"x": "-x(t - x)"}, {}, "constant delay"),
        ({"x": "-f(x)"}, {}, "'f'"),
        ({"x": "-r*x"}, {"r": math.nan}, "'r' must be a finite number"),
        ({"x": "-x"}, {"x": 1}, "both a variable and a parameter"),
        ({"x": "x +"}, {}, "Cannot read"),
        ({"x": "x.real"}, {}, "not arithmetic"),
    ],
)
def test_a_bad_model_is_refused_by_name(equations, parameters, message):
    with pytest.raises(ValueError, match=message):
        fc.Model(equations, parameters)


def test_at_refuses_an_unknown_name_and_a_negative_delay():
    model = fc.Model({"x": "-E*x(t - tau)"}, {"E": 1, "tau": 1})
    with pytest.raises(ValueError, match="did you mean 'E'"):
        model.at(e=1)
    with pytest.raises(ValueError, match="tau"):
        model.at(tau=-0.1)
