import math
import pickle
from copy import deepcopy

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
        ({"x": "x = -x"}, {}, "right-hand side"),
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


@pytest.mark.parametrize(
    ("typed", "key"), [("µ", "µ"), ("ϵ", "ϵ"), ("ϕ", "phi"), ("theta", "ϑ"), ("a₁", "a_1")]
)
def test_any_spelling_finds_a_parameter_and_its_key_is_kept(typed, key):
    model = fc.Model({"x": f"1 - {typed}*x"}, {key: 2})
    assert fc.equilibria(model)[0].state == {"x": 0.5}
    assert model.at(**{typed: 4}).parameters == {key: 4}
    assert model.evaluate(f"{typed}x", x=3) == 6


def test_a_pasted_model_shows_how_it_was_read_with_growth_first():
    values = {"r": 1, "K": 2, "q": 3, "E": 4, "tau": 1}
    model = fc.Model({"x": "rx(1 − x(t − τ)/K) − qEx"}, values)
    assert model.system is fc.Model({"x": "r*x*(1 - x(t - tau)/K) - q*E*x"}, values).system
    assert "Read qEx as q·E·x." in repr(model)
    assert model._repr_latex_().startswith(r"$$\frac{dx}{dt} = r x \left(1")


def test_a_parameter_may_be_named_like_a_switch_but_has_no_past():
    model = fc.Model({"sign": "step*e^2 - sign(t - 1)"}, {"step": 2, "e": 3})
    assert fc.equilibria(model)[0].state == {"sign": 18}
    with pytest.raises(ValueError, match=r"write r\*"):
        fc.Model({"x": "r(t - 3)"}, {"r": 1})
    with pytest.raises(ValueError, match="twice"):
        fc.Model({"x": "-mu*x"}, {"mu": 1}).at(mu=1, μ=2)


@pytest.mark.parametrize("copied", [deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))])
def test_a_model_and_its_results_can_be_copied(copied):
    model = fc.Model({"x": "r*x*(1 - x(t - tau))"}, {"r": 1, "tau": 1}).at(r=0.5)
    other = copied(model)
    assert other.system is model.system
    assert other.parameters == {"r": 0.5, "tau": 1}
    assert [point.state for point in copied(fc.equilibria(model))] == [{"x": 0}, {"x": 1}]
    run = fc.simulate(model, {"x": 0.1}, [0, 5])
    assert copied(run)["x"].tolist() == run["x"].tolist()


def test_a_formula_is_evaluated_in_the_models_names():
    model = fc.Model({"x": "-q*E*x"}, {"q": 2, "E": 3})
    assert model.evaluate("qEx", x=5) == 30
    with pytest.raises(ValueError, match=r"No value is given for x\."):
        model.evaluate("qEx")
