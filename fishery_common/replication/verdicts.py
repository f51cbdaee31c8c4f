"""The outcome of a check, and the checks of numbers and of computed facts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..text.findings import BETWEEN_HYPOTHESES

_WORST_FIRST = ("contradicted", "undetermined", "approximate", "reproduced")
_WEAKEST_FIRST = ("sampled", "numeric", "counterexample", "symbolic")


@dataclass(frozen=True)
class Check:
    """What the evidence says about one printed number, formula or statement. Made by the check functions.

    `assuming` lists the hypotheses that it used. `witness` is the sentence of `detail` that gives a counter-example's
    numbers, and `point` holds them. `latex` has typeset forms of "printed", "computed" and their "difference", of
    the abbreviations ("where"), of "assuming" and of a Lyapunov "function", as far as the check has these.
    """

    verdict: str
    evidence: str
    printed: str | None = None
    computed: Any = None
    detail: str = ""
    latex: dict[str, str] = field(default_factory=dict)
    parts: dict[str, "Check"] = field(default_factory=dict)
    assuming: list[str] = field(default_factory=list)
    witness: str = ""
    point: dict[str, float] = field(default_factory=dict)


def all_of(checks: Check | Mapping[str, Check]) -> Check:
    """Several checks as one, which is no better than its worst part. Each part is kept."""
    if isinstance(checks, Check):
        return checks
    if (
        not isinstance(checks, Mapping)
        or not checks
        or not all(isinstance(c, Check) for c in checks.values())
    ):
        raise TypeError(
            "A claim needs a check, such as number(...) or holds(...), or a dictionary of checks."
        )
    parts = {
        f"{label}: {inner}" if inner else label: part
        for label, check in checks.items()
        for inner, part in (check.parts or {"": check}).items()
    }
    verdict = min((part.verdict for part in parts.values()), key=_WORST_FIRST.index)
    deciding = {label: part for label, part in parts.items() if part.verdict == verdict}
    # One refutation is enough, but a confirmation is only as strong as its weakest part.
    pick = max if verdict == "contradicted" else min
    evidence = pick((part.evidence for part in deciding.values()), key=_WEAKEST_FIRST.index)
    printed = "; ".join(f"{label}: {part.printed}" for label, part in parts.items() if part.printed)
    computed = {label: part.computed for label, part in parts.items() if part.computed is not None}
    detail = " ".join(dict.fromkeys(part.detail for part in deciding.values() if part.detail))
    assuming = list(dict.fromkeys(text for check in checks.values() for text in check.assuming))
    typeset = (check.latex["assuming"] for check in checks.values() if "assuming" in check.latex)
    latex = BETWEEN_HYPOTHESES.join(
        dict.fromkeys(h for line in typeset for h in line.split(BETWEEN_HYPOTHESES))
    )
    witness = next((part for part in deciding.values() if part.witness), Check(verdict, evidence))
    return Check(
        verdict,
        evidence,
        printed or None,
        computed or None,
        detail,
        latex={"assuming": latex} if latex else {},
        parts=parts,
        assuming=assuming,
        witness=witness.witness,
        point=witness.point,
    )


def _truth(condition: object) -> bool:
    if not isinstance(condition, bool | np.bool_):
        raise TypeError(f"A condition must be True or False, not {condition!r}.")
    return bool(condition)


def holds(condition: bool, computed: Any = None, printed: str | None = None) -> Check:
    """A statement about one set of parameters, decided by a computed condition."""
    return Check("reproduced" if _truth(condition) else "contradicted", "numeric", printed, computed)


def counterexample(found: bool, computed: Any, detail: str = "") -> Check:
    """An attempt to refute a general statement. If it fails, the statement stays undetermined, never proved."""
    if _truth(found):
        return Check("contradicted", "counterexample", None, computed, detail)
    return Check(
        "undetermined", "sampled", None, None, f"Neither a proof nor a counter-example was found. {detail}"
    )


def sampled(outcomes: ArrayLike, ranges: str) -> Check:
    """A general statement tried on seeded samples, one outcome each. `ranges` says where they were drawn."""
    results = np.asarray(outcomes)
    if results.dtype != bool or not results.size:
        raise TypeError("The outcomes must be booleans, and there must be some.")
    if results.all():
        return Check(
            "reproduced", "sampled", detail=f"Held in all {results.size:,} seeded samples; {ranges}."
        )
    detail = f"Failed in {(~results).sum():,} of {results.size:,} seeded samples; {ranges}."
    return Check(
        "contradicted", "counterexample", None, {"first failing sample": int(results.argmin())}, detail
    )


def illegible(reason: str, computed: Any = None) -> Check:
    """A passage that cannot be read, and so cannot be judged. `computed` is what a derivation gives in its place."""
    return Check("undetermined", "symbolic", None, computed, f"Illegible: {reason}")
