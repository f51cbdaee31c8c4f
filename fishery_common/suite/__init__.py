"""The `fishery` command. It knows only notebooks and `results.json`."""
