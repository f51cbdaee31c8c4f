"""The record that a notebook keeps of its paper, and writes out when it finishes."""

import json
import platform
import re
from collections.abc import Mapping, MutableMapping, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from ..display.export import Picture
from ..display.tables import Table
from ..inputs import declare, require_known
from ..markup import brief, counts, printed_numbers, verdict_text, weight
from ..model import Model
from .claims import Claim, plain
from .sbml import to_sbml
from .verdicts import Check, all_of

_PACKAGES = (
    "fishery-replications",
    "numpy",
    "scipy",
    "sympy",
    "numba",
    "python-flint",
    "casadi",
    "matplotlib",
)
_ID = re.compile(r"\w[\w.-]*")


class Replication:
    """The parameters, values, figures and claims of one paper.

    `namespace` is the notebook's `globals()`. Each declared parameter is read from it, checked, and put back as
    a float; one that differs from its declared value is "overridden". The command reads the declaration without
    running the notebook, so write its keywords as literals.
    """

    def __init__(
        self,
        name: str,
        namespace: MutableMapping[str, Any],
        *,
        citation: str = "",
        printed: Mapping[str, float] | None = None,
        assumed: Mapping[str, float] | None = None,
        calibrated: Mapping[str, float] | None = None,
        may_be_zero: str = "",
        may_be_negative: str = "",
    ) -> None:
        self.name, self.citation = name, citation
        declared = declare(printed, assumed, calibrated, may_be_zero, may_be_negative)
        # papermill only warns about a name that it does not know, so look at the cell that it injected.
        for cell in namespace.get("In", ()):
            if cell.startswith("# Parameters\n"):
                require_known(
                    re.findall(r"^(\S+) = ", cell, re.MULTILINE), [*declared, "output_dir"], "parameter"
                )
        if missing := [key for key in declared if key not in namespace]:
            raise ValueError(f"The parameters cell does not set {', '.join(missing)}.")
        self.parameters = {key: parameter.read(namespace[key]) for key, parameter in declared.items()}
        self.defaults = {key: parameter.default for key, parameter in declared.items()}
        self.origins = {
            key: parameter.origin if self.parameters[key] == parameter.default else "overridden"
            for key, parameter in declared.items()
        }
        namespace.update(self.parameters)
        folder = namespace.get("output_dir")
        self.output_dir = None if folder in (None, "") else Path(str(folder))
        self.values: dict[str, Any] = {}
        self.claims: dict[str, Claim] = {}
        self.pictures: dict[str, Picture] = {}

    def claim(
        self,
        id: str,
        where: str,
        statement: str,
        check: Check | Mapping[str, Check],
        *,
        depends: str | Model = "",
        fitted: str = "",
        affects_conclusion: bool = False,
        note: str = "",
        instead: str = "",
        confirmed: Check | Mapping[str, Check] | None = None,
        transcription: str = "",
    ) -> Claim:
        """Record what the paper says at `where`, with the verdict that `check` gives it.

        `depends` names the parameters that a claim about the paper's own set rests on, or is the model that uses
        them; if this run changed one, the claim is not applicable. If it agrees only because the parameter `fitted`
        was fitted to it, it is calibrated. `instead` is the corrected statement, and `confirmed` its own check,
        which must pass. `transcription` says how a broken symbol in our copy of the text was read.
        """
        result, confirmation = all_of(check), None if confirmed is None else all_of(confirmed)
        if bool(instead) != bool(confirmation):
            raise ValueError(f"Claim {id!r}: a correction needs both `instead` and its check, `confirmed`.")
        if changed := list(dict.fromkeys(self._changed(depends) + self._changed(fitted))):
            result, instead, confirmation = _relabelled(result, "not_applicable"), "", None
            note = f"This is about the paper's parameters, and this run changed {', '.join(changed)}."
        elif confirmation and confirmation.verdict != "reproduced":
            raise ValueError(
                f"Claim {id!r}: the correction fails its own check. {brief(plain(confirmation.computed))}"
            )
        elif fitted and result.verdict in ("reproduced", "approximate"):
            result = _relabelled(result, "calibrated")
        matters = affects_conclusion and result.verdict == "contradicted"
        claim = Claim(
            _checked(id), where, statement, result, matters, note, instead, confirmation, transcription
        )
        self.claims[id] = claim
        return claim

    def _changed(self, depends: str | Model) -> list[str]:
        if isinstance(depends, Model):
            depends = " ".join(name for name in depends.system.parameters if name in self.origins)
        require_known(depends.split(), self.origins, "parameter")
        return [name for name in depends.split() if self.origins[name] == "overridden"]

    def printed_point(self, point: Sequence[float], depends: str | Model) -> Sequence[float] | None:
        """The point, to mark in a figure; or None if this run changed a parameter that it `depends` on."""
        return None if self._changed(depends) else point

    def figure(self, id: str, figure: Figure, caption: str) -> Picture:
        """Keep a figure, to be saved as PNG, PDF and a CSV of what it plots, and show it with its caption."""
        self.pictures[_checked(id)] = Picture.of(figure, caption)
        return self.pictures[id]

    def record(self, **values: Any) -> Table:
        """Keep named results for `results.json`, and show them. None stands for a thing that does not exist."""
        self.values |= plain(values)
        shown = (
            "does not exist at these parameters" if value is None else value for value in values.values()
        )
        return Table({"value": name, "computed": value} for name, value in zip(values, shown, strict=True))

    def results(self) -> dict[str, Any]:
        """The contents of `results.json`."""
        return {
            "format": 1,
            "paper": self.name,
            "citation": self.citation,
            "parameters": self.parameters,
            "origins": self.origins,
            "values": self.values,
            "claims": [claim.stored() for claim in self.claims.values()],
            "figures": [{"id": id, "caption": picture.caption} for id, picture in self.pictures.items()],
            "environment": {
                "python": platform.python_version(),
                **{name: version(name) for name in _PACKAGES},
            },
        }

    def finish(self, model: Model | None = None, start: Mapping[str, float] | None = None) -> Table:
        """Write everything to `output_dir`, if one is set, and return the table of claims.

        A `model` without delay is written as SBML, starting from `start`. Nothing is written before this call, so
        a notebook that fails leaves earlier results alone.
        """
        results = self.results()
        if self.output_dir:
            files = {
                f"figures/{id}.{kind}": data
                for id, p in self.pictures.items()
                for kind, data in p.files().items()
            }
            if model and start and not model.delays.any():
                files["model.xml"] = to_sbml(model, start, self.name).encode()
            files["results.json"] = json.dumps(results, indent=1, ensure_ascii=False).encode()
            (self.output_dir / "figures").mkdir(parents=True, exist_ok=True)
            for name, data in files.items():
                draft = self.output_dir / f"{name}.part"
                draft.write_bytes(data)
                draft.replace(self.output_dir / name)
        tally = (
            f"{count} {verdict.replace('_', ' ')}" for verdict, count in counts(results).items() if count
        )
        return Table(map(_summary, results["claims"]), ", ".join(tally))

    def _table(self) -> Table:
        groups = (
            [name for name in self.origins if self.origins[name] == o]
            for o in dict.fromkeys(self.origins.values())
        )
        return Table(
            {"origin": self.origins[names[0]], "parameters": {name: self.parameters[name] for name in names}}
            for names in groups
        )

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()


def _checked(id: str) -> str:
    if not _ID.fullmatch(id):
        raise ValueError(f"The id {id!r} must be letters, digits, dots, hyphens or underscores.")
    return id


def _relabelled(check: Check, verdict: str) -> Check:
    parts = {label: _relabelled(part, verdict) for label, part in check.parts.items()}
    return replace(
        check, verdict=verdict, parts=parts, detail=check.detail if verdict == "calibrated" else ""
    )


def _summary(claim: Mapping[str, Any]) -> dict[str, str]:
    numbers = printed_numbers(claim)
    return {
        "claim": claim["id"],
        "where": claim["where"],
        "verdict": verdict_text(claim["verdict"]),
        "evidence": claim["evidence"],
        "printed": "; ".join(printed for printed, _ in numbers),
        "computed": "; ".join(computed for _, computed in numbers),
        "weight": weight(claim),
    }
