"""A claim of a paper with its verdict, as it is stored and as it is shown."""

import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
import sympy as sp

from ..algebra.notation.typesetting import difference, marked
from ..text import markup
from ..text.aliases import Json
from .verdicts import Check, all_of

_BETWEEN = r",\quad "


def plain(value: Any) -> Any:
    """The value in JSON's own types; NaN and infinity become null."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, complex):
        return f"{value.real:.5g}{value.imag:+.5g}i" if value.imag else value.real
    if isinstance(value, sp.Basic):
        return str(value)
    if value is None or isinstance(value, str | int):
        return value
    raise TypeError(f"{value!r} cannot be stored in results.json; give numbers, text, lists or dictionaries.")


def _stored(check: Check, correction: Check | None = None) -> Json:
    corrections = correction.parts if correction else {}
    wrong = [part for part in check.parts.values() if part.verdict == "contradicted"]
    only = correction if len(wrong) == 1 else None
    return {
        "printed": check.printed,
        "computed": plain(check.computed),
        "verdict": check.verdict,
        "evidence": check.evidence,
        "detail": check.detail,
        "witness": check.witness,
        "assuming": list(check.assuming),
        "latex": _latex(check, correction),
        "parts": [
            {"label": label, **_stored(part, corrections.get(label, only))}
            for label, part in check.parts.items()
        ],
    }


def _latex(check: Check, correction: Check | None) -> dict[str, str]:
    """The check's typeset forms. A wrong formula gains "marked" and "corrected", with what differs boxed."""
    if isinstance(check.computed, sp.Basic):
        return {"computed": sp.latex(check.computed), **check.latex}
    latex = dict(check.latex)
    if check.verdict != "contradicted" or "printed" not in latex:
        return latex
    parts = (correction.parts.values() or [correction]) if correction else []
    formulas = [part for part in parts if "printed" in part.latex]
    if len(formulas) == 1:
        mended, right = formulas[0].latex, formulas[0].printed
        latex |= _mended_abbreviations(latex.get("where", ""), mended.get("where", ""))
        if right == check.printed:
            return latex
        latex["marked"] = _boxed(latex["printed"], mended["printed"].split(_BETWEEN))
        latex["corrected"] = _boxed(mended["printed"], latex["printed"].split(_BETWEEN))
    elif "computed" in latex and "where" not in latex:  # Abbreviations would differ from it everywhere.
        right = check.computed
    else:
        return latex
    with suppress(ValueError):  # It is a list of values, or past the reader's limits.
        pair = str(check.printed), str(right), tuple(check.point)
        latex["marked"], latex["corrected"] = marked(*pair)
        if "difference" in latex and "corrected_where" not in latex:
            # The check's own is against the derived form, which may be equal only under the hypotheses.
            latex["difference"] = min(difference(*pair), latex["difference"], key=len)
    return latex


def _mended_abbreviations(printed: str, mended: str) -> dict[str, str]:
    """An abbreviation is corrected only if both formulas have it. One that the correction brings in is no fault."""
    theirs, ours = (
        {entry.partition(" = ")[0]: entry for entry in text.split(_BETWEEN) if entry}
        for text in (printed, mended)
    )
    if changed := {name for name in theirs if ours.get(name, theirs[name]) != theirs[name]}:
        agreed = [entry for name, entry in (theirs | ours).items() if name not in changed]
        return {"where": _boxed(printed, agreed), "corrected_where": _boxed(mended, agreed)}
    return {"where": _BETWEEN.join((theirs | ours).values())} if ours else {}


def _boxed(listed: str, agreed: Collection[str]) -> str:
    """A typeset list such as "x = 1, y = 2", with a box round each entry that is not agreed."""
    return _BETWEEN.join(e if e in agreed else rf"\boxed{{{e}}}" for e in listed.split(_BETWEEN) if e)


def _relabelled(check: Check, verdict: str) -> Check:
    parts = {label: _relabelled(part, verdict) for label, part in check.parts.items()}
    if verdict == "calibrated":
        return replace(check, verdict=verdict, parts=parts)
    return replace(check, verdict=verdict, parts=parts, detail="", witness="")


def _excused(check: Check) -> Check:
    if check.parts:
        return all_of({label: _excused(part) for label, part in check.parts.items()})
    missed = (check.verdict, check.evidence) == ("contradicted", "numeric")
    return replace(check, verdict="undetermined") if missed else check


@dataclass(frozen=True)
class Claim:
    """One entry of the record. `Replication.claim` makes it and explains its fields."""

    id: str
    where: str
    statement: str
    check: Check
    affects_conclusion: bool
    note: str
    instead: str
    confirmation: Check | None
    transcription: str
    fault: str | None = None
    follows_from: str | None = None
    effect: str | None = None
    by_definition: bool = False
    headline: str = ""
    why: str = ""
    held: str = ""

    @property
    def verdict(self) -> str:
        return self.check.verdict

    @property
    def assuming(self) -> list[str]:
        return list(self.check.assuming)

    def relabelled(self, verdict: str) -> Self:
        return replace(self, check=_relabelled(self.check, verdict))

    def excused(self) -> Self:
        """The claim with each numeric miss undetermined. A proof or a counter-example stands."""
        return replace(self, check=_excused(self.check))

    def noted(self, remark: str) -> Self:
        return replace(self, note=f"{self.note} {remark}".strip())

    def uncorrected(self) -> Self:
        return replace(self, instead="", confirmation=None)

    def blameless(self) -> Self:
        return replace(self, affects_conclusion=False, fault=None, follows_from=None, effect=None)

    def stored(self) -> Json:
        """The claim as `results.json` holds it."""
        texts = (
            self.note,
            self.check.detail,
            self.instead and f"Instead: {self.instead}",
            self.transcription,
        )
        return {
            **{field.name: getattr(self, field.name) for field in fields(self) if field.name != "check"},
            **_stored(self.check, self.confirmation),
            "note": " ".join(filter(None, texts)),
            "explanation": self.note,
            "confirmation": self.confirmation and _stored(self.confirmation),
        }

    def __repr__(self) -> str:
        return markup.macros("wording.txt").plain(self.stored())

    def _repr_html_(self) -> str:
        return str(markup.macros("claims.html").claim(self.stored()))
