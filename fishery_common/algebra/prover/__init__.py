"""Deciding a statement about signs, by tests of shape, interval arithmetic and z3.

In go a statement and its hypotheses; out comes a proof, a point that refutes it, or neither. Read `conditions.py`
first, and then `decision.py`.
"""
