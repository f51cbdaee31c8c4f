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
