"""Reading claims as `results.json` holds them. A key that format 1 gained later may be missing."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from .aliases import Names, Numbers

Stored: TypeAlias = Mapping[str, Any]
BETWEEN_HYPOTHESES = r";\quad "  # In the typeset form of a list of them.
_WORDS = re.compile(r"^\$\\text\{([^{}]*)\}\$$")  # A hypothesis that is no formula.
_WHEN_IT_EXISTS = re.compile(r"(?i)\b(when|where|if)(ever)? (it|they|\$[^$]+\$) exists?\b")


@dataclass(frozen=True)
class Label:
    """How a verdict or a class of fault is shown. It has a mark, so that colour is never the only signal."""

    mark: str
    colour: str
    singular: str
    plural: str = ""


VERDICTS = {
    "reproduced": Label("✓", "#00704f", "reproduced"),
    "approximate": Label("≈", "#8a5a00", "approximate"),
    "contradicted": Label("✗", "#b3360a", "contradicted"),
    "calibrated": Label("◎", "#0063a0", "calibrated"),
    "undetermined": Label("?", "#7a3d8a", "undetermined"),
    "not_applicable": Label("–", "#666666", "not applicable"),
}
#: The gravest first. A contradicted claim that was given no class is counted under None.
FAULTS = {
    "error": Label("✗", "#b3360a", "error", "errors"),
    "missing_condition": Label("△", "#8a5a00", "missing condition", "missing conditions"),
    "proof_gap": Label("◇", "#55569e", "proof gap", "proof gaps"),
    "misprint": Label("✎", "#4d6470", "misprint", "misprints"),
    None: Label("✗", "#b3360a", "unclassified", "unclassified"),
}


@dataclass(frozen=True)
class Fault:
    """One distinct fault: the claim in which it arises, and those that only inherit or repeat it."""

    claim: Stored
    followers: Sequence[Stored]


def lineage(id: str, sources: Mapping[str, str | None]) -> list[str]:
    """The claim, the one that it follows from, and so on, for as long as they are among `sources`."""
    chain = [id]
    while (source := sources[chain[-1]]) and source in sources and source not in chain:
        chain.append(source)
    return chain


def faults(results: Stored) -> dict[str | None, list[Fault]]:
    """The distinct faults of each class that has any."""
    wrong = {claim["id"]: claim for claim in results["claims"] if claim["verdict"] == "contradicted"}
    sources = {id: claim.get("follows_from") for id, claim in wrong.items()}
    roots = {id: lineage(id, sources)[-1] for id in wrong}
    found: dict[str | None, list[Fault]] = {kind: [] for kind in FAULTS}
    for root in (id for id in wrong if roots[id] == id):
        followers = [claim for id, claim in wrong.items() if roots[id] == root and id != root]
        found[_kind(wrong[root])].append(Fault(wrong[root], followers))
    return {kind: group for kind, group in found.items() if group}


def label(claim: Stored) -> Label:
    """The class of its fault, if it has one that we know, and otherwise its verdict."""
    return FAULTS[kind] if (kind := _kind(claim)) else VERDICTS[claim["verdict"]]


def _kind(claim: Stored) -> str | None:
    return claim.get("fault") if claim.get("fault") in FAULTS else None


def counts(results: Stored) -> Counter[str]:
    """How many claims got each verdict."""
    return Counter(claim["verdict"] for claim in results["claims"])


def counted(kind: str | None, count: int) -> str:
    return f"{count} {FAULTS[kind].singular if count == 1 else FAULTS[kind].plural}"


def tally(results: Stored) -> str:
    """The verdicts, and then the distinct faults by class, in words."""
    verdicts = [
        f"{n} {VERDICTS[verdict].singular}" for verdict in VERDICTS if (n := counts(results)[verdict])
    ]
    distinct = [counted(kind, len(group)) for kind, group in faults(results).items()]
    return f"Claims: {', '.join(verdicts) or 'none'}. Distinct faults: {', '.join(distinct) or 'none'}."


def rows(check: Stored) -> list[Stored]:
    """The parts of a check, or the check itself if it has none."""
    return check.get("parts") or [{**check, "label": ""}]


def case(part: Stored) -> str:
    """What a part belongs to: "(ii)" for one that is labelled "(ii): V never rises"."""
    return part["label"].partition(": ")[0]


def hypotheses(check: Stored) -> dict[Names, list[str]]:
    """Each hypothesis once, under the cases that need it. Those of the whole check come first, under none."""
    cases: dict[str, list[str]] = {}
    for part in rows(check):
        cases.setdefault(case(part), []).extend(_assumed(part))
    grouped: dict[Names, list[str]] = {(): []}
    for hypothesis in _assumed(check):
        needing = tuple(name for name in cases if hypothesis in cases[name])
        grouped.setdefault(needing if len(needing) < len(cases) else (), []).append(hypothesis)
    return grouped


def _assumed(check: Stored) -> list[str]:
    """What a check assumes, typeset if that was stored, less what a claim's statement says already."""
    own = check.get("assuming", ())
    if typeset := check.get("latex", {}).get("assuming"):
        own = [_WORDS.sub(r"\1", f"${latex}$") for latex in typeset.split(BETWEEN_HYPOTHESES)]
    said = _WHEN_IT_EXISTS.search(check.get("statement", ""))
    return [hypothesis for hypothesis in own if not (said and "equilibrium exists" in hypothesis)]


def numbers(claim: Stored) -> list[Stored]:
    """The parts of a claim that compare a printed number or point."""
    return [part for part in rows(claim) if part["printed"] and part["evidence"] == "numeric"]


def deciding(claim: Stored) -> Stored:
    """The part that gives a claim its verdict: a number, if one does."""
    parts = numbers(claim) + rows(claim)
    return next((part for part in parts if part["verdict"] == claim["verdict"]), parts[0])


def numbered(results: Stored) -> list[Stored]:
    return [claim for claim in results["claims"] if numbers(claim)]


def headlines(results: Stored) -> list[Stored]:
    """The claims that people come for: those marked so, or failing that the first few with a number."""
    marked = [claim for claim in results["claims"] if claim.get("headline")]
    return marked or numbered(results)[:2]


def changed(results: Stored) -> Numbers:
    """The parameters that this run overrode."""
    return {name: x for name, x in results["parameters"].items() if results["origins"][name] == "overridden"}


def figures(results: Stored) -> list[Stored]:
    """The paper's own figures in its order, and then ours."""

    def number(figure: Stored) -> float:
        return int(match[1]) if (match := re.match(r"fig(\d+)", figure["id"])) else math.inf

    return sorted(results.get("figures", ()), key=number)


def figure_name(figure: Stored) -> str:
    """A figure called fig2 is the paper's Fig. 2; any other is ours."""
    return re.sub(r"^fig(?=\d)", "Fig. ", figure["id"])
