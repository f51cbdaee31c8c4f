"""The compiled solver behind `simulate` and `sweep`. Only this folder uses numba and llvmlite.

In go a system, its starts and the times wanted; out come the states at those times, or a `SimulationError`. Read
`integration.py` first, and then `stepper.py`.
"""
