"""The `fishery` command and the report. It knows only notebooks and `results.json`.

In go notebooks and parameter values; out comes a folder of results and pages. Read `cli.py` first.
"""
