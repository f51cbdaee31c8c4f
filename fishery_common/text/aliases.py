"""Names for the shapes that the whole package hands around. Those of formulas are in `algebra/expressions.py`."""

from collections.abc import Mapping
from typing import Any, TypeAlias

Names: TypeAlias = tuple[str, ...]
Values: TypeAlias = Mapping[str, float]  #: A number for each name, as an argument.
Numbers: TypeAlias = dict[str, float]  #: The same, as a result.
Inputs: TypeAlias = Mapping[str, Any]  #: A number or an array for each name.
Interval: TypeAlias = tuple[float, float]  #: The least and the greatest value.
Json: TypeAlias = dict[str, Any]  #: An object of `results.json`.
