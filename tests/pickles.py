"""A model and each kind of result. Run in a checkout with a file's name, it pickles them there."""

import pickle
import sys
from pathlib import Path

import numpy as np

import fishery_common as fc


def results():
    logistic = fc.Model({"x": "r*x*(1 - x/K) - E*x"}, {"r": 1, "K": 10, "E": 0.2, "c": 2, "delta": 0.05})
    delayed = fc.Model({"x": "r*x*(1 - x(t - tau))"}, {"r": 1, "tau": 2})
    rent, point = "(x - c)*E", fc.interior_equilibrium(delayed)
    run = fc.simulate(delayed, {"x": 0.5}, np.linspace(0, 200, 801))
    branch = fc.branch(delayed, point, "tau", (0, 3))
    paper = fc.Replication("paper", {"r": 1}, printed={"r": 1})
    return {
        "model": delayed,
        "trajectory": run,
        "oscillation": run.oscillation("x"),
        "sweep": fc.sweep(logistic, {"x": 1}, 50, {"E": np.array([0.1, 0.5])}),
        "equilibrium": point,
        "branch": branch,
        "bifurcation": branch.bifurcations[0],
        "critical delay": fc.critical_delay(delayed, point, "tau"),
        "roots": fc.solve(["x^2 - a"], {"a": 4}, positive=["x"]),
        "jacobian": fc.jacobian(delayed),
        "maximum yield": fc.maximum_sustainable_yield(logistic, "E*x", "E", (0, 1)),
        "bionomic": fc.bionomic_equilibria(logistic, rent, ["E"]),
        "conditions": fc.pontryagin(logistic, rent, ["E"], "delta"),
        "optimal equilibrium": fc.optimal_equilibrium(logistic, rent, ["E"], "delta"),
        "optimal path": fc.optimal_path(logistic, rent, {"E": (0, 1)}, "delta", {"x": 10}, 20),
        "hypothesis": fc.equilibrium_of(logistic),
        "check": fc.formula("(a + b)^2", "a^2 + b^2"),
        "claim": paper.claim("id", "§1", "r is one.", fc.number("1.0", 1)),
        "discrepancy": fc.discrepancy(logistic.rates, logistic.parameters, {"x": 7}),
        "table": fc.equilibrium_table(fc.equilibria(logistic)),
        "equations": fc.show({"h": "E*x"}),
        "simulation error": fc.SimulationError("x blows up.", 1, "x"),
        "optimisation error": fc.OptimisationError("It stopped."),
    }


if __name__ == "__main__":
    kept = results()
    for result in kept.values():
        repr(result)  # Whatever a result remembers once it has been shown is pickled with it.
    Path(sys.argv[1]).write_bytes(pickle.dumps(kept, protocol=4))
