"""Formulas as papers write them.

In goes text; out comes SymPy, or LaTeX in the order in which it was typed. Read `reading.py` first.
"""
