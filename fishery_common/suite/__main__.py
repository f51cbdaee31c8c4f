"""`python -m fishery_common.suite` is the `fishery` command."""

from .cli import main

main(prog_name="fishery")
