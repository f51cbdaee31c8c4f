"""What a model does: trajectories, equilibria, stability and bifurcations."""
