"""Models given by their equations alone, for checks in which the values of parameters play no part."""

import fishery_common as fc
from fishery_common.algebra.expressions import names_in

PROVED, REFUTED = ("reproduced", "symbolic"), ("contradicted", "counterexample")


def model(**equations):
    names = set(names_in(*map(fc.expression, equations.values()))) - {*equations, "t"}
    return fc.Model(equations, dict.fromkeys(sorted(names), 1))


def outcome(check):
    return check.verdict, check.evidence


ROSENZWEIG = model(x="r*x*(1 - x/K) - a*x*y/(h + x)", y="b*a*x*y/(h + x) - m*y")
HUTCHINSON = model(x="r*x*(1 - x(t - tau)/K)")
LOGISTIC = model(x="r*x*(1 - x/K) - q*E*x")
DAMPED = fc.Model({"x": "x*(r - a*x - b*y)", "y": "y*(c*x - m)"}, dict.fromkeys("rabcm", 1))
COMPETITION = model(N="r*N*(1 - (N + a*P)/K)", P="s*P*(1 - (P + b*N)/L)")
PREDATION = model(x="x*(r - a*x - b*y)", y="y*(c*x - d)")
CENTRE = model(x="x*(r - b*y)", y="y*(c*x - d)")
SIR = model(S="B - b*S*I - m*S", I="b*S*I - (g + m)*I")
SEIR = model(S="B - b*S*I - m*S", E="b*S*I - (k + m)*E", I="k*E - (g + m)*I")
BRUSSELATOR = model(x="A - (B + 1)*x + x^2*y", y="B*x - x^2*y")
CHAIN = model(x="x*(r - a*x - b*y)", y="y*(c*x - d - f*z)", z="z*(g*y - m)")
ALLEE = model(x="r*x*(x/A - 1)*(1 - x/K)")
