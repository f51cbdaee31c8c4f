"""The record of one paper: its parameters, its claims and their verdicts."""
