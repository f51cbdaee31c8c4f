"""Names for the types that the numerical code hands around."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import sympy as sp

Names: TypeAlias = tuple[str, ...]
Formulas: TypeAlias = tuple[sp.Expr, ...]
Values: TypeAlias = Mapping[str, float]  #: A number for each name.
Inputs: TypeAlias = Mapping[str, Any]  #: A number or an array for each name.
