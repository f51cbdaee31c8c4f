"""The record that a notebook keeps of its paper, and writes out when it finishes."""

from __future__ import annotations

import json
import platform
import re
from collections.abc import Mapping, MutableMapping, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from markupsafe import escape
from matplotlib.figure import Figure

from ..display.export import Picture
from ..display.tables import Table
from ..model import Model
from ..suite.folder import written_figures
from ..text import findings, markup, prose
from ..text.aliases import Json, Numbers, Values
from ..text.declaration import Declared, declared, given_as_printed, injected
from ..text.files import write_whole
from ..text.inputs import require_known
from . import edits
from .claims import Claim, plain
from .overview import fill_overview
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
    "z3-solver",  # Its count of steps decides which proofs finish.
    "matplotlib",
)
_ID = re.compile(r"\w[\w.-]*")


class Replication:
    """The parameters, values, figures and claims of one paper.

    The command reads this call without running the notebook, so write the parameters' keywords as literals. In a kernel
    the record also sets the look of figures, and watches the parameters: after one is edited, each result that rests on
    the old value says what to run.

    Parameters
    ----------
    name : str
        The notebook's name, such as "smith2020".
    namespace : dict
        The notebook's `globals()`. Each declared parameter is read from it, checked, and put back as a float; one that
        differs from its declared value is "overridden". Its `output_dir` is where `finish` writes. Its `as_printed`,
        True or a string of names, says that the values given to this run are what the user's copy of the paper prints.
    citation : str
        The authors, year and title.
    printed, assumed, calibrated : str or dict
        The default values by origin, as in "a=3 b=0.62": the paper's, our guesses, and those that we fitted.
    may_be_zero, may_be_negative : str
        The names of parameters that need not be positive.
    words : dict, optional
        What names mean, for the figures' axes and the tables of `record`.
    takeaway : str
        What can be built on, in a sentence or two.
    cover : str
        The id of the figure for the report's index.
    look_up : dict, optional
        The passages to compare with the original, and why.
    symbols : dict, optional
        The paper's own symbol for each name of ours that differs, such as {"cost": "c"}.
    not_judged : str
        The numbered equations that are only definitions or repeats.

    Attributes
    ----------
    parameters, defaults, origins : dict
        Each parameter's value in this run, its declared value, and where the first came from.

    Examples
    --------
    >>> paper = fc.Replication("smith2020", {"r": 0.9, "c": 2}, printed="r=0.8", assumed="c=2")
    >>> paper.origins
    {'r': 'overridden', 'c': 'assumed'}
    """

    def __init__(
        self,
        name: str,
        namespace: MutableMapping[str, Any],
        *,
        citation: str = "",
        printed: Declared = None,
        assumed: Declared = None,
        calibrated: Declared = None,
        may_be_zero: str = "",
        may_be_negative: str = "",
        words: Mapping[str, str] | None = None,
        takeaway: str = "",
        cover: str = "",
        look_up: Mapping[str, str] | None = None,
        symbols: Mapping[str, str] | None = None,
        not_judged: str = "",
    ) -> None:
        self.name, self.citation, self.takeaway = name, prose.tidy(citation), prose.tidy(takeaway)
        self.words, self.cover = dict(words or {}), cover
        self.look_up = {where: prose.tidy(why) for where, why in (look_up or {}).items()}
        self._for_errata = {"symbols": dict(symbols or {}), "not_judged": prose.tidy(not_judged)}
        self._declared = known = declared(printed, assumed, calibrated, may_be_zero, may_be_negative)
        given = injected(namespace, known)
        if missing := [key for key in known if key not in namespace]:
            raise ValueError(f"The parameters cell does not set {', '.join(missing)}.")
        self.parameters = {key: parameter.read(namespace[key]) for key, parameter in known.items()}
        self.defaults = {key: parameter.default for key, parameter in known.items()}
        self._moved = [key for key in known if self.parameters[key] != self.defaults[key]]
        self.as_printed = given_as_printed(namespace.get("as_printed"), given + self._moved, known)
        self.origins = {key: parameter.origin for key, parameter in known.items()}
        self.origins |= dict.fromkeys(self._moved, "overridden") | dict.fromkeys(self.as_printed, "printed")
        namespace.update(self.parameters)
        folder = namespace.get("output_dir")
        self.output_dir = None if folder in (None, "") else Path(str(folder)).expanduser()
        self.values: Json = {}
        self.claims: dict[str, Claim] = {}
        self.pictures: dict[str, Picture] = {}
        self._sources: dict[str, str | None] = {}  # What each claim follows from, contradicted or not.
        self._written = False
        self._in_kernel = edits.watch(namespace, self.parameters)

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
        fault: str | None = None,
        follows_from: str | None = None,
        effect: str | None = None,
        by_definition: bool = False,
        headline: str = "",
        why: str = "",
        held: str | Model = "",
    ) -> Claim:
        """Record what the paper says, with the verdict that a check gives it.

        Parameters
        ----------
        id : str
            A name for links and tables, such as "E-msy".
        where : str
            Its place in the paper, such as "Theorem 2".
        statement : str
            What the paper says, in our words. Any text here may hold $mathematics$.
        check : Check or dict
            What decides the verdict, or several checks under labels.
        depends : str or Model
            For a claim about the paper's own values, the parameters that it rests on, or the model that uses them. If
            this run changed one, the claim is not applicable; if we assumed one, a numeric miss is undetermined.
        fitted : str
            The parameters that were fitted to this claim. If it agrees, it is calibrated, not reproduced.
        affects_conclusion : bool
            Whether a conclusion of the paper fails with it.
        note : str
            A remark.
        instead : str
            The corrected statement.
        confirmed : Check or dict, optional
            The check of that correction, which must pass.
        transcription : str
            How a broken symbol in our copy of the text was read.
        fault : str, optional
            If it is contradicted, the class: "misprint", "proof_gap", "missing_condition" or "error".
        follows_from : str, optional
            The id of the claim whose fault it only inherits or repeats.
        effect : str, optional
            What this fault alone does to a result.
        by_definition : bool
            Whether it holds only because of how a thing is defined.
        headline : str
            Its name among the numbers that people come for.
        why : str
            One sentence beside a headline that differs: whose fault that is, and what would give the printed value.
        held : str or Model
            The parameters that its check keeps at their defaults. If this run changed one, the claim says so.

        Returns
        -------
        Claim
            It displays as a card.

        Raises
        ------
        ValueError
            If a correction has no check or fails it, or a misprint is said to affect a conclusion.

        Examples
        --------
        >>> paper = fc.Replication("smith2020", {"r": 0.8}, printed="r=0.8")
        >>> paper.claim("msy", "§2", "The yield is r/4.", fc.number("0.25", 0.8 / 4), depends="r").verdict
        'contradicted'
        """
        if bool(instead.strip()) != (confirmed is not None):
            raise ValueError(f"Claim {id!r}: a correction needs both `instead` and its check, `confirmed`.")
        require_known(filter(None, [fault]), list(filter(None, findings.FAULTS)), "class of fault")
        if fault == "misprint" and affects_conclusion:
            raise ValueError(f"Claim {id!r}: a misprint never affects a conclusion; give its `effect`.")
        claim = Claim(
            id=_checked(id),
            where=where,
            statement=prose.tidy(statement),
            check=all_of(check),
            affects_conclusion=affects_conclusion,
            note=prose.tidy(note),
            instead=prose.tidy(instead),
            confirmation=None if confirmed is None else all_of(confirmed),
            transcription=prose.tidy(transcription),
            fault=fault or None,
            follows_from=follows_from or None,
            effect=prose.tidy(effect or "") or None,
            by_definition=by_definition,
            headline=prose.tidy(headline),
            why=prose.tidy(why),
            held=self._held(held),
        )
        self._notice_late()
        claim = self._judged(claim, self._names(depends), self._names(fitted))
        self.claims[id] = claim if claim.verdict == "contradicted" else claim.blameless()
        self._sources[id] = claim.follows_from
        return self.claims[id]

    def _notice_late(self) -> None:
        if self._written:
            edits.notice("This is not written to output_dir until paper.finish() is run again.")

    def _names(self, depends: str | Model) -> list[str]:
        if isinstance(depends, Model):
            return [name for name in depends.system.parameters if name in self.origins]
        require_known(depends.split(), self.origins, "parameter")
        return depends.split()

    def _held(self, held: str | Model) -> str:
        """A sentence with the default of each of these parameters that this run changed, if it changed any."""
        kept = {name: self.defaults[name] for name in self._names(held) if name in self._moved}
        whose = "paper's" if all(self._declared[name].origin == "printed" for name in kept) else "default"
        return f"At the {whose} values ({markup.brief(kept)})." if kept else ""

    def _having(self, names: Sequence[str], *origins: str) -> str:
        return ", ".join(dict.fromkeys(name for name in names if self.origins[name] in origins))

    def _judged(self, claim: Claim, depends: list[str], fitted: list[str]) -> Claim:
        """The claim, given where the values that it rests on came from."""
        rests_on = depends + fitted
        if changed := self._having(rests_on, "overridden"):
            note = f"This is about the paper's parameters, and this run changed {changed}."
            return replace(claim, note=note, why="").relabelled("not_applicable").uncorrected()
        claim = self._with_sound_correction(claim)

        from_their_copy = [name for name in self.as_printed if name in rests_on]
        if any(name in self._moved or name in fitted for name in from_their_copy):
            # The notebook's remarks were written for other values.
            claim = replace(claim, note="Judged at the values given as printed.", effect=None, why="")
            claim = claim if claim.verdict == "contradicted" else claim.uncorrected()

        # A miss is no fault of the paper's while a value is our guess. At the defaults, a fit is no guess.
        guessed = self._having(rests_on if from_their_copy else depends, "assumed", "calibrated")
        if guessed and claim.excused().verdict != claim.verdict:
            remark = f"It is not held against the paper, as it rests on values that we chose: {guessed}."
            return claim.excused().uncorrected().noted(remark)
        if guessed and from_their_copy:
            claim = claim.noted(f"It still rests on values that we chose: {guessed}.")

        # And a hit is no credit to it while a value is our fit.
        still_fitted = set(fitted) - set(from_their_copy)
        agrees = claim.verdict in ("reproduced", "approximate")
        return claim.relabelled("calibrated") if still_fitted and agrees else claim

    def _with_sound_correction(self, claim: Claim) -> Claim:
        """A correction that fails its check is our mistake, unless the values are from another copy."""
        if not claim.confirmation or claim.confirmation.verdict == "reproduced":
            return claim
        if self.as_printed:
            return claim.uncorrected().noted("Our correction does not hold at the values given.")
        computed = markup.brief(plain(claim.confirmation.computed))
        raise ValueError(f"Claim {claim.id!r}: the correction fails its own check. {computed}")

    def printed_point(self, point: Sequence[float], depends: str | Model) -> Sequence[float] | None:
        """A printed point to mark in a figure, if it belongs in this run's.

        Parameters
        ----------
        point : sequence of float
            Its coordinates.
        depends : str or Model
            The parameters that it rests on, or the model that uses them.

        Returns
        -------
        sequence of float or None
            The point; or None, which `mark` skips, if this run changed one of them.
        """
        return None if self._having(self._names(depends), "overridden") else point

    def figure(self, id: str, figure: Figure, caption: str, *, held: str | Model = "") -> Picture:
        """Keep a figure, to be saved as PNG, PDF and a CSV of what it plots.

        Parameters
        ----------
        id : str
            The name of its files. "fig2" is the paper's Fig. 2, and any other name is ours.
        figure : Figure
            Any Matplotlib figure.
        caption : str
            It gains a sentence for each curve that ends early.
        held : str or Model
            The parameters that the figure keeps at their defaults. If this run changed one, the caption says so.

        Returns
        -------
        Picture
            It displays as the image and its caption. Its text form is the fingerprint that nbval compares.

        Examples
        --------
        >>> paper = fc.Replication("smith2020", {"r": 0.8}, printed="r=0.8")
        >>> paper.figure("fig1", fc.curves("t", [0, 1], {"x": [2, 3]}), "Fig. 1. Growth.").caption
        'Fig. 1. Growth.'
        """
        self._notice_late()
        caption = prose.tidy(f"{caption} {self._held(held)}")
        self.pictures[_checked(id)] = Picture.of(figure, caption, self.words, id)
        return self.pictures[id]

    def record(self, **values: Any) -> Table:
        """Keep named results for `results.json`.

        Parameters
        ----------
        **values
            Numbers, text, lists or dictionaries. None stands for a thing that does not exist at these parameters.

        Returns
        -------
        Table
            The values, under their `words`.
        """
        self._notice_late()
        self.values |= plain(values)
        absent = "does not exist at these parameters"
        return Table(
            {"value": self.words.get(name, name), "computed": absent if value is None else value}
            for name, value in values.items()
        )

    def results(self) -> Json:
        """The record as `results.json` holds it.

        Returns
        -------
        dict
            The parameters, values, claims and captions.
        """
        return {
            "format": 1,
            "paper": self.name,
            "citation": self.citation,
            "parameters": self.parameters,
            "defaults": self.defaults,
            "origins": self.origins,
            "as_printed": self.as_printed,
            "words": self.words,
            **self._for_errata,
            "takeaway": self.takeaway,
            "takeaway_at_defaults": True,
            "cover": self.cover,
            "look_up": self.look_up,
            "values": self.values,
            "claims": [self._traced(claim).stored() for claim in self.claims.values()],
            "figures": [{"id": id, "caption": picture.caption} for id, picture in self.pictures.items()],
            "environment": {
                "python": platform.python_version(),
                **{name: version(name) for name in _PACKAGES},
            },
        }

    def _traced(self, claim: Claim) -> Claim:
        """A claim follows only from one that is contradicted in this run, and by default shares its class."""
        chain = findings.lineage(claim.id, self._sources)
        if last := self._sources[chain[-1]]:
            require_known([last], self.claims, f"claim that {chain[-1]!r} can follow from")
            raise ValueError(f"Claims follow from one another in a circle: {', '.join([*chain, last])}.")
        if claim.verdict != "contradicted":
            return claim
        sources = [self.claims[id] for id in chain[1:] if self.claims[id].verdict == "contradicted"]
        fault = next(filter(None, (each.fault for each in (claim, *sources))), None)
        if fault == "misprint" and claim.affects_conclusion:
            raise ValueError(f"Claim {claim.id!r} follows from a misprint, which never affects a conclusion.")
        return replace(claim, fault=fault, follows_from=sources[0].id if sources else None)

    def finish(self, model: Model | None = None, start: Values | None = None, *, takeaway: str = "") -> Table:
        """Fill in the overview, and write everything to `output_dir` if one is set.

        Nothing is written before this call, so a notebook that fails leaves earlier results alone.

        Parameters
        ----------
        model : Model, optional
            A model without delay, to write as SBML.
        start : dict, optional
            The state from which that file starts.
        takeaway : str
            A takeaway that was computed in this run, in place of the one about the default values.

        Returns
        -------
        Table
            Every claim with its verdict.
        """
        results = self.results()
        if takeaway:
            results |= {"takeaway": prose.tidy(takeaway), "takeaway_at_defaults": False}
        if self._in_kernel:
            edits.notice_missing(self.name, self.claims)
        if self.output_dir:
            self._write(self.output_dir, results, model, start)
        fill_overview(results)
        rows = [_summary(claim) for claim in results["claims"]]
        used = {column for row in rows for column, text in row.items() if text}
        return Table(
            ({c: text for c, text in row.items() if c in used} for row in rows), findings.tally(results)
        )

    def _write(
        self, folder: Path, results: findings.Stored, model: Model | None, start: Values | None
    ) -> None:
        """Write this run's files, and remove those of an earlier run that this one does not replace."""
        files = {
            Path("figures", f"{id}.{kind}"): data
            for id, picture in self.pictures.items()
            for kind, data in picture.files().items()
        }
        if model and start and not model.delays.any():
            files[Path("model.xml")] = to_sbml(model, start, self.name).encode()
        files[Path("results.json")] = json.dumps(results, indent=1, ensure_ascii=False).encode()
        for stale in written_figures(folder) - files.keys():
            (folder / stale).unlink(missing_ok=True)
        (folder / "figures").mkdir(parents=True, exist_ok=True)
        for name, data in files.items():
            write_whole(folder / name, data)
        self._written = True

    def _table(self) -> Table:
        groups: dict[str, Numbers] = {}
        for name, origin in self.origins.items():
            groups.setdefault(origin, {})[name] = self.parameters[name]
        return Table({"origin": origin, "parameters": values} for origin, values in groups.items())

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()


def _checked(id: str) -> str:
    if not _ID.fullmatch(id):
        raise ValueError(f"The id {id!r} must be letters, digits, dots, hyphens or underscores.")
    return id


def _summary(claim: findings.Stored) -> dict[str, str]:
    numbers = markup.printed_numbers(claim)
    source = claim["follows_from"] and f"follows from {claim['follows_from']}"
    return {
        "claim": escape(claim["id"]),  # P2 is no symbol here.
        "where": claim["where"],
        "verdict": markup.verdict_text(claim),
        "evidence": "by definition" if claim["by_definition"] else claim["evidence"],
        "printed": "; ".join(number.printed for number in numbers),
        "computed": "; ".join(number.computed for number in numbers),
        "weight": "; ".join(filter(None, (source, markup.weight(claim)))),
    }
