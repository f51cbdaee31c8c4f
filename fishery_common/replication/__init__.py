"""Judging a paper.

In go its printed numbers, formulas and theorems; out come checks, claims with their verdicts, and `results.json`.
Read `record.py` first, and then `verdicts.py`. What the symbolic checks share is in `checking/`.
"""
