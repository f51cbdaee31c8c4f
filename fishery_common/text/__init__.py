"""Names, numbers and claims as text: what the command and the notebooks share.

In go what people type and what `results.json` holds; out come checked values, HTML and plain text. Nothing here
imports NumPy or SymPy, so that the command starts at once. Read `findings.py` first.
"""
