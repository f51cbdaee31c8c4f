"""Formulas: reading them, solving them, and deciding their signs. Nothing here knows of a model.

In go formulas, as text or SymPy; out come expressions, NumPy functions and roots. Read `expressions.py` first.
The machinery is in `notation/`, `solvers/` and `prover/`.
"""
