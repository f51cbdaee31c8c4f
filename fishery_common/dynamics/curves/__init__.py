"""Following an equilibrium as one parameter moves, for `branch` and `critical_delay`.

In go a model, a state at rest and a span; out come points of the curve, and where roots cross the imaginary axis.
Read `curve.py` first.
"""
