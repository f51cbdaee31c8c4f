"""Tools for replicating differential-equation models of fisheries.

The names are listed in `__init__.pyi`, and each is imported on first use, so that the command starts at once.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
