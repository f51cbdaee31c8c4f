"""What a notebook says of its parameters: their declaration, and which of them a run gives as printed."""

import re
from collections.abc import Collection, Mapping
from typing import Any, TypeAlias

from .inputs import Parameter, require_known

Values: TypeAlias = Mapping[str, float] | str | None

_RUN_OPTIONS = ("output_dir", "as_printed")


def declared(
    printed: Values = None,
    assumed: Values = None,
    calibrated: Values = None,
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


def _listed(values: Values) -> Mapping[str, float]:
    if not isinstance(values, str):
        return values or {}
    found: dict[str, float] = {}
    for entry in re.sub(r"\s*=\s*", "=", values).split():
        name, _, number = entry.rstrip(",;").partition("=")
        if not name.isidentifier() or name in found:
            raise ValueError(f'{entry!r} must set a new parameter, in a list such as "a=3 b=0.62".')
        found[name] = Parameter(name, 0, "printed", "real").read(number)
    return found


def injected(namespace: Mapping[str, Any], parameters: Collection[str]) -> list[str]:
    """The names that papermill set. It only warns about one that is unknown, which is refused here."""
    cells = (cell for cell in namespace.get("In", ()) if cell.startswith("# Parameters\n"))
    names = [name for cell in cells for name in re.findall(r"^(\S+) = ", cell, re.MULTILINE)]
    require_known(names, [*parameters, *_RUN_OPTIONS], "parameter")
    return names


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
