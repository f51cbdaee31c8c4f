"""What a fishery is worth.

In go a `Model` and a catch or a rent; out come sustainable yields, open-access equilibria and optimal harvesting.
Read `optimal.py` first.
"""
