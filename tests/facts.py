"""What is true of a paper's run at any values. Every run at other values is held to this."""

import numpy as np

import fishery_common as fc
from tests.support import load, spied

#: For each paper, the prey or fish, and the level above which it can only fall.
CEILINGS = {
    "chauhan2017": {"x1": "L"},
    "kar2005": {"x1": "a"},
    "mishra2015": {"x": "K0"},
    "sarkar2022": {"x": "k"},
    "srinivas2011": {},  # Migration can fill either patch beyond its capacity.
}
#: These figures are there to show that a toxicant turns negative.
COUNTER_EXAMPLES = {("mishra2015", "negative-toxicant"), ("mishra2015", "no-persistence")}


def drawn_stocks(figure, variables):
    """Each curve's values along each axis that is labelled with a variable."""
    for axes in figure.axes:
        labels = [getattr(axes, f"get_{key}label", str)() for key in "xyz"]
        for line in (line for line in axes.lines if line.get_transform() == axes.transData):
            data = line.get_data_3d() if hasattr(line, "get_data_3d") else line.get_xydata().T
            for label, values in zip(labels, data, strict=False):
                names = [name for name in variables if label.endswith(fc.symbol(name))]
                if names and np.isfinite(values).any() and line.get_gid() != "decoration":
                    is_run = (label != labels[0] and "time" in labels[0]) or "trajectory" in str(
                        line.get_gid()
                    )
                    yield names[0], np.asarray(values, float), is_run


def rightmost_root(model, state):
    """By a dense Chebyshev matrix on the interval of the delay, from central differences of the rates."""
    point = np.array(list(state.values()))
    size, (delay,) = len(point), model.delays if model.delays.size else (0,)

    def rates(now, before):
        values = dict(zip(state, now, strict=True))
        values |= {lag.name: before[model.variables.index(lag.variable)] for lag in model.system.lags}
        return np.array([float(rate.subs(values | dict(model.parameters))) for rate in model.system.rates])

    steps = np.diag(1e-6 * np.maximum(point, 1e-3))
    present = np.transpose(
        [(rates(point + h, point) - rates(point - h, point)) / (2 * h.sum()) for h in steps]
    )
    past = np.transpose([(rates(point, point + h) - rates(point, point - h)) / (2 * h.sum()) for h in steps])
    if not delay:
        return np.linalg.eigvals(present + past).real.max()
    nodes = np.cos(np.linspace(0, np.pi, 81))
    weights = np.r_[2, np.ones(79), 2] * (-1) ** np.arange(81)
    slopes = np.outer(weights, 1 / weights) / (nodes[:, None] - nodes + np.eye(81))
    generator = np.kron((slopes - np.diag(slopes.sum(axis=1))) * 2 / delay, np.eye(size))
    generator[:size] = np.hstack([present, np.zeros((size, 79 * size)), past])
    return np.linalg.eigvals(generator).real.max()


def assert_general_facts(folder, given):
    results, seen = load(folder), spied(folder)
    paper, parameters = results["paper"], results["parameters"]
    assert parameters == results["defaults"] | given

    variables = seen["marked"][0][0] if seen["marked"] else fc.load(paper).variables
    stocks = [
        (id, *stock) for id, figure in seen["figures"].items() for stock in drawn_stocks(figure, variables)
    ]
    assert len(stocks) > 10
    for id, name, values, is_run in stocks:
        if (paper, id) not in COUNTER_EXAMPLES:
            assert np.nanmin(values) >= 0, (id, name)
        if is_run and (ceiling := CEILINGS[paper].get(name)):
            bound = max(parameters[ceiling], results["defaults"][ceiling], values[0])
            assert np.nanmax(values) <= bound * (1 + 1e-6), (id, name)

    for state, stable, models in seen["marked"]:
        for model in {tuple(model.parameters.values()): model for model in models}.values():
            residuals = [model.evaluate(rate, **state) for rate in model.rates.values()]
            assert np.abs(residuals).max() <= 1e-7 * max(1, *state.values()), (state, model.parameters)
            if stable is not None and abs(root := rightmost_root(model, state)) > 1e-6:
                assert stable == (root < 0), (state, model.parameters)
