"""The methods behind `solve`: exact elimination, Newton's method, and splitting at kinks.

In go the equations on one face of the orthant; out come their solutions. Read `elimination.py` first.
"""
