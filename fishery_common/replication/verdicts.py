"""The outcome of a check, and the checks of numbers and of computed facts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..text.aliases import Numbers
from ..text.findings import BETWEEN_HYPOTHESES

_WORST_FIRST = ("contradicted", "undetermined", "approximate", "reproduced")
_WEAKEST_FIRST = ("sampled", "numeric", "counterexample", "symbolic")


@dataclass(frozen=True)
class Check:
    """What the evidence says about one printed number, formula or statement. The check functions make it.

    Attributes
    ----------
    verdict : str
        "reproduced", "approximate", "contradicted" or "undetermined".
    evidence : str
        "symbolic", "numeric", "sampled" or "counterexample".
    printed : str or None
        What the paper has, as it was typed.
    computed : object
        What the equations give.
    detail : str
        Sentences on how the verdict was reached, and on how the text was read.
    latex : dict of str to str
        Typeset forms, as far as the check has them: of "printed", "computed" and their "difference", the abbreviations
        ("where"), "assuming", a Lyapunov "function" and a number's tolerance ("within").
    parts : dict of str to Check
        The checks that it was made of, by their labels.
    assuming : list of str
        The hypotheses that it used.
    witness : str
        The sentence of `detail` that gives a counter-example's numbers.
    point : dict of str to float
        Those numbers.
    """

    verdict: str
    evidence: str
    printed: str | None = None
    computed: Any = None
    detail: str = ""
    latex: dict[str, str] = field(default_factory=dict)
    parts: dict[str, Check] = field(default_factory=dict)
    assuming: list[str] = field(default_factory=list)
    witness: str = ""
    point: Numbers = field(default_factory=dict)


def all_of(checks: Check | Mapping[str, Check]) -> Check:
    """Several checks as one, which is no better than its worst part.

    Parameters
    ----------
    checks : mapping of str to Check, or Check
        The parts, by their labels. A single check is returned as it is.

    Returns
    -------
    Check
        With every part kept, and all their hypotheses. A confirmation has the evidence of its weakest part.

    Raises
    ------
    TypeError
        If there are no checks, or one of them is something else.

    Examples
    --------
    >>> both = fc.all_of({"stock": fc.number("80", 80.2), "catch": fc.number("16", 19)})
    >>> both.verdict, both.parts["stock"].verdict
    ('contradicted', 'reproduced')
    """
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
    """A statement about one set of parameters, decided by a computed condition.

    Parameters
    ----------
    condition : bool
        Whether the statement is true.
    computed : object, optional
        The values that decided it, to be shown.
    printed : str, optional
        What the paper says, to be shown beside them.

    Returns
    -------
    Check
        Reproduced or contradicted, on numeric evidence.

    Raises
    ------
    TypeError
        If the condition is not True or False.

    Examples
    --------
    >>> stocks = np.array([80.0, 60.0, 40.0])
    >>> fc.holds((np.diff(stocks) < 0).all(), stocks, "the stock falls").verdict
    'reproduced'
    """
    return Check("reproduced" if _truth(condition) else "contradicted", "numeric", printed, computed)


def counterexample(found: bool, computed: Any, detail: str = "") -> Check:
    """An attempt to refute a general statement.

    Parameters
    ----------
    found : bool
        Whether the example meets every hypothesis and breaks the conclusion. Compute both.
    computed : object
        The example, to be shown if it was found.
    detail : str, optional
        A sentence on what was tried.

    Returns
    -------
    Check
        Contradicted if it was found. Otherwise undetermined, never proved.

    Raises
    ------
    TypeError
        If `found` is not True or False.

    Examples
    --------
    >>> growth = fc.evaluate("r - q*E", {"r": 1, "q": 0.5, "E": 3})
    >>> fc.counterexample(growth < 0, {"growth at E = 3": growth}).verdict
    'contradicted'
    """
    if _truth(found):
        return Check("contradicted", "counterexample", None, computed, detail)
    return Check(
        "undetermined", "sampled", None, None, f"Neither a proof nor a counter-example was found. {detail}"
    )


def sampled(outcomes: ArrayLike, ranges: str) -> Check:
    """A general statement, tried on seeded samples.

    Parameters
    ----------
    outcomes : array_like of bool
        Whether it held, for each sample that meets the hypotheses.
    ranges : str
        Where the samples were drawn, in words.

    Returns
    -------
    Check
        Reproduced on sampled evidence if it held in all, and otherwise contradicted.

    Raises
    ------
    TypeError
        If the outcomes are not booleans, or there are none.

    Examples
    --------
    >>> x = fc.draw({"x": (0.1, 10)}, 1000)["x"]
    >>> fc.sampled(np.log(x) < x, "x from 0.1 to 10").detail
    'Held in all 1,000 seeded samples; x from 0.1 to 10.'
    """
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
    """A passage that cannot be read, and so cannot be judged.

    Parameters
    ----------
    reason : str
        What is wrong with the copy.
    computed : object, optional
        What a derivation gives in its place.

    Returns
    -------
    Check
        Always undetermined.

    Examples
    --------
    >>> fc.illegible("the denominator is cut off.").verdict
    'undetermined'
    """
    return Check("undetermined", "symbolic", None, computed, f"Illegible: {reason}")
