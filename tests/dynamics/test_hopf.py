import math

import numpy as np
import pytest

import fishery_common as fc
from benchmarks.models import delayed_logistic, paper_model


def last(model):
    return fc.equilibria(model)[-1]


def hopf_point(model, name, span, point=None):
    (hopf,) = [b for b in fc.branch(model, point or last(model), name, span).bifurcations if b.kind == "hopf"]
    return hopf


def swings(model, start, end):
    run = fc.simulate(model, start, np.linspace(0, end, 40_001), rtol=1e-10, allow_negative=True)
    return {name: run.oscillation(name).amplitude for name in model.variables}


def planar(f, g):
    """A rotation about (5, 5), with the further terms f and g in u = x - 5 and v = y - 5."""
    rates = {"x": f"mu*u - 2*v + {f}", "y": f"2*u + mu*v + {g}"}
    model = fc.Model({n: fc.expression(r, u="x - 5", v="y - 5") for n, r in rates.items()}, {"mu": -0.1})
    return hopf_point(model, "mu", (-0.2, 0.2), fc.Equilibrium(model, {"x": 5.0, "y": 5.0}))


@pytest.mark.parametrize("a", [-3, 0.5])
def test_the_normal_form_itself(a):
    hopf = planar(f"{a}*u*(u^2 + v^2)", f"{a}*v*(u^2 + v^2)")
    assert (hopf.lyapunov, hopf.supercritical) == (pytest.approx(a), a < 0)
    with_cycle, without = hopf.swing([-0.01 * a, 0.01 * a])["x"]
    assert with_cycle == pytest.approx(0.2) and math.isnan(without)


def test_quadratic_terms_give_the_planar_formula():
    """16a = [f_uv(f_uu + f_vv) - g_uv(g_uu + g_vv) - f_uu·g_uu + f_vv·g_vv]/ω, and the coefficient is 2a/ω."""
    hopf = planar("u^2 + 3*u*v - 2*v^2", "0.5*u^2 - u*v + 4*v^2")
    assert hopf.lyapunov == pytest.approx((3 * (2 - 4) + (1 + 8) - 2 * 1 - 4 * 8) / 32)


def test_hutchinsons_amplitude():
    model, half = delayed_logistic(1), math.sqrt(40 * 0.01 / (3 * math.pi - 2))
    hopf, onset = hopf_point(model, "r", (1, 2)), fc.critical_delay(model, last(model), "tau")
    assert hopf.supercritical is True and onset.supercritical is True
    assert hopf.swing(math.pi / 2 + 0.01)["x"] == pytest.approx(2 * half, rel=1e-7)
    assert onset.swing(math.pi / 2 + 0.01)["x"] == pytest.approx(2 * half, rel=1e-7)
    assert swings(model.at(r=math.pi / 2 + 0.01), {"x": 1.1}, 4000)["x"] == pytest.approx(2 * half, rel=0.01)


@pytest.mark.parametrize("unit", [1, 1e7])
@pytest.mark.thorough
def test_the_swing_when_the_equilibrium_moves_with_the_parameter(unit):
    model = fc.Model(
        {"x": "x*(1 - x/4) - x*y/U/(1 + x)", "y": "0.5*x*y/(1 + x) - m*y"}, {"m": 0.35, "U": unit}
    )
    hopf = hopf_point(model, "m", (0.2, 0.38))
    assert hopf.supercritical
    simulated = swings(model.at(m=0.2995), {"x": 1.7, "y": 1.56 * unit}, 20_000)
    assert hopf.swing(0.2995) == pytest.approx(simulated, rel=0.02)


@pytest.mark.thorough
def test_several_delays_one_of_them_in_a_coefficient():
    model = fc.Model(
        {"x": "9*exp(-0.1*tau)*x(t - tau)/(1 + x(t - tau)^4) - x*(1 + 0.2*x(t - 0.7))"}, {"tau": 0.1}
    )
    onset = fc.critical_delay(model, last(model), "tau", up_to=3)
    beyond = model.at(tau=1.005 * onset.delay)
    assert onset.supercritical
    assert onset.swing(1.005 * onset.delay) == pytest.approx(swings(beyond, {"x": 1.5}, 3000), rel=0.02)


def test_a_subcritical_cycle_parts_the_starts_that_return_from_those_that_leave():
    model = fc.Model({"x": "-(x(t - tau) - 5) - (x(t - tau) - 5)^3/(1 + (x(t - tau) - 5)^2)"}, {"tau": 1.56})
    onset = fc.critical_delay(model, fc.Equilibrium(model, {"x": 5.0}), "tau")
    assert onset.supercritical is False
    half, times = onset.swing(1.56)["x"] / 2, np.linspace(0, 300, 3001)
    for share in (0.93, 1.07):
        history = {"x": lambda t, share=share: 5 + share * half * math.cos(t)}
        run = fc.simulate(model, {"x": 5 + share * half}, times, history=history)
        assert (run.oscillation("x").growth > 1) is (share > 1)


@pytest.mark.parametrize(
    "equations",
    [
        {"x": "1 - x(t - tau)"},
        {"x": "1 - x(t - tau) + max(x - 1, 0)^2"},
        {"x": "x*(1 - x(t - tau))", "y": "y*(1 - y(t - tau))"},
        {"x": "x*(1 - x(t - tau))", "u": "2*(v - 1) + (x - 1)^2", "v": "2*(1 - u)"},
    ],
    ids=["linear", "kink", "repeated", "resonant"],
)
def test_a_degenerate_point_has_no_direction(equations):
    model = fc.Model(equations, {"tau": 1})
    onset = fc.critical_delay(model, fc.Equilibrium(model, dict.fromkeys(equations, 1.0)), "tau")
    assert (onset.delay, onset.lyapunov, onset.supercritical) == (pytest.approx(math.pi / 2), None, None)
    with pytest.raises(ValueError, match="degenerate"):
        onset.swing(2)


def test_a_lotka_volterra_centre_has_no_direction():
    model = fc.Model({"x": "x*(0.7 - a*(x - 9) - 0.3*y)", "y": "y*(0.1*x - 0.9)"}, {"a": 0.01})
    hopf = hopf_point(model, "a", (-0.02, 0.02))
    assert (hopf.value, hopf.supercritical) == (pytest.approx(0, abs=1e-12), None)


def test_a_linear_cycle_beside_an_absent_stock_has_no_direction():
    model = paper_model("mishra2015").at(E=5.5)
    onset = fc.critical_delay(model, fc.equilibria(model)[0], "tau")
    assert (onset.delay, onset.lyapunov) == (pytest.approx(24.184, abs=1e-3), None)
