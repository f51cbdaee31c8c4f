"""What a notebook says of its parameters: their declaration, and which of them a run gives as printed."""

import ast
import re
from collections.abc import Collection, Mapping
from itertools import filterfalse
from typing import Any, TypeAlias

from .aliases import Numbers, Values
from .inputs import Parameter, require_known

Declared: TypeAlias = Values | str | None

_RUN_OPTIONS = ("output_dir", "as_printed", "PAPERMILL_INPUT_PATH", "PAPERMILL_OUTPUT_PATH")
#: The form of the cell that papermill or Quarto writes: its heading, and then literals with no comment.
_MACHINE_MADE = re.compile(
    r"""(?:\#\|.*\n)* \#\ (?:Injected\ )?Parameters\n
    (?:\S+\ =\ (?: "(?:[^"\\]|\\.)*" | '[^']*' | -?\d[\d.e+-]* | True | False | None | float\('.*'\)
                 | [(\[{][^\#]*?[)\]}] ) (?:\n|\Z) )++ \s*""",
    re.VERBOSE,
)
_ASSIGNED = re.compile(r"^([^\s:=]+)[^=\n]*= *(.*)", re.MULTILINE)


def declared(
    printed: Declared = None,
    assumed: Declared = None,
    calibrated: Declared = None,
    may_be_zero: str = "",
    may_be_negative: str = "",
) -> dict[str, Parameter]:
    """The parameters by origin, each origin a dictionary or a list such as "a=3 b=0.62".

    They are positive unless named in one of the last two arguments.
    """
    domains = dict.fromkeys(may_be_zero.split(), "non-negative")
    domains |= dict.fromkeys(may_be_negative.split(), "real")
    known: dict[str, Parameter] = {}
    for origin, values in (("printed", printed), ("assumed", assumed), ("calibrated", calibrated)):
        for name, value in _listed(values).items():
            if name in known:
                raise ValueError(f"Parameter {name!r} is declared both {known[name].origin} and {origin}.")
            known[name] = Parameter(name, float(value), origin, domains.get(name, "positive"))
    require_known(domains, known, "parameter")
    return known


def _listed(values: Declared) -> Values:
    if not isinstance(values, str):
        return values or {}
    found: Numbers = {}
    for entry in re.sub(r"\s*=\s*", "=", values).split():
        name, _, number = entry.rstrip(",;").partition("=")
        if not name.isidentifier() or name in found:
            raise ValueError(f'{entry!r} must set a new parameter, in a list such as "a=3 b=0.62".')
        found[name] = Parameter(name, 0, "printed", "real").read(number)
    return found


def injected(namespace: Mapping[str, Any], parameters: Collection[str]) -> list[str]:
    """The names that papermill or Quarto set. They accept one that is unknown, or is then set again; we do not.

    A kernel sees the text of the cells that it ran, and not their tags. People head their own cell "# Parameters"
    too, so that is told apart by its comments, or by setting all the parameters that no other cell sets.
    """
    history = namespace.get("In", ())
    by_hand = "\n".join(filterfalse(_MACHINE_MADE.fullmatch, history))
    unset = set(parameters) - dict(_ASSIGNED.findall(by_hand)).keys()
    given: dict[str, str] = {}
    for cell in filter(_MACHINE_MADE.fullmatch, history):
        values = dict(_ASSIGNED.findall(cell))
        if not unset or unset - values.keys():
            given = values
    require_known(given, [*parameters, *_RUN_OPTIONS], "parameter")
    # In a kernel that has declared the paper before, the injected cell may since have been edited or deleted.
    if sum("Replication(" in cell for cell in history) < 2:
        for name in (name for name in parameters if re.match(r"[-\d\"]", given.get(name, ""))):
            if ast.literal_eval(given[name]) != namespace[name]:
                raise ValueError(
                    f"This run was given {name} = {given[name]}, but a later cell sets it to {namespace[name]}. "
                    "Set every parameter in the first cell that is tagged 'parameters', and nowhere else."
                )
    return list(given)


def given_as_printed(choice: object, given: Collection[str], parameters: Collection[str]) -> list[str]:
    """The parameters that the notebook's `as_printed` means: all those `given` if True, or those that it names."""
    text = str(choice).strip()
    if text.lower() in ("true", "false", "none"):
        return [name for name in parameters if name in given and text.lower() == "true"]
    # A notebook is free to use the name for something else, such as a formula.
    if "as_printed" not in given and not (isinstance(choice, str) and re.fullmatch(r"[\w\s,]*", text)):
        return []
    names = text.replace(",", " ").split()
    require_known(names, parameters, "parameter that as_printed can name")
    return [name for name in parameters if name in names]
