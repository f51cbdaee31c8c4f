"""Tools for replicating differential-equation models of fisheries: `import fishery_common as fc`.

A paper needs about twenty names. Those that ask a question return a `Check`, with a verdict. `fc.name?` explains each.

    Model                 The equations, written once, and the values of their parameters
    expression            A formula from text, with definitions put in
    derivative            A partial derivative
    equilibria            Every equilibrium and its stability; `equilibrium_table` shows them
    simulate_while_valid  A trajectory, for as long as it has meaning; `simulate` has the options
    number                Does a printed number agree?
    formula               Is a printed formula right?
    solves                Does a printed equilibrium solve the equations?
    positive              Is a quantity always positive?
    locally_stable        Is a theorem on stability true? See also `globally_stable`
    holds                 Is a computed fact true?
    counterexample        Did an example refute a general statement?
    curves                Quantities against one variable
    time_series           A trajectory against time
    phase_portrait        Trajectories in two or three variables
    mark                  A point on a figure, as printed or as computed
    Table                 Rows of values
    show                  Formulas as equations
    explore               Sliders
    Replication           The record of claims and figures; `overview` sums it up

To build on one of the installed papers, start from `fc.load`.
"""

import lazy_loader

# The names are listed in `__init__.pyi`, and each is imported on first use, so that the command starts at once.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
