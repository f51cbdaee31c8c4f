"""What a reader sees.

In go trajectories, equilibria and rows of values; out come figures, tables and sliders, each with a plain-text form
that nbval can compare. Read `plots.py` first.
"""
