"""What a model does.

In goes a `Model`; out come trajectories, equilibria with their stability, and bifurcations. Read `equilibrium.py`
first, and then `simulation.py`. The machinery is in `integrator/` and `curves/`.
"""
