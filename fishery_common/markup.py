"""Stored claims and values as text and HTML. Notebooks and the report share it, so it imports nothing heavy."""

from collections import Counter
from collections.abc import Mapping
from html import escape
from typing import Any, TypeAlias

Stored: TypeAlias = Mapping[str, Any]

#: For each verdict a mark, so that colour is never the only signal, and a colour.
VERDICTS = {
    "reproduced": ("✓", "#00704f"),
    "approximate": ("≈", "#8a5a00"),
    "contradicted": ("✗", "#b3360a"),
    "calibrated": ("◎", "#0063a0"),
    "undetermined": ("?", "#7a3d8a"),
    "not_applicable": ("–", "#666666"),
}
_FOLD = 160  # Characters of LaTeX beyond which a formula is folded away.


def brief(value: Any, digits: int = 6) -> str:
    """A value on one line, to a fixed number of significant digits."""
    if isinstance(value, Mapping):
        items = {key: brief(item, digits) for key, item in value.items()}
        if all(str(key).isidentifier() and not isinstance(item, Mapping) for key, item in value.items()):
            return ", ".join(f"{key} = {text}" for key, text in items.items())
        return "; ".join(f"{key}: {text}" for key, text in items.items())
    if isinstance(value, list | tuple):
        return "(" + ", ".join(brief(item, digits) for item in value) + ")"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value + 0:.{digits}g}"
    return "none" if value is None else str(value)


def counts(results: Stored) -> dict[str, int]:
    """How many claims got each verdict."""
    tally = Counter(claim["verdict"] for claim in results["claims"])
    return {verdict: tally[verdict] for verdict in VERDICTS}


def verdict_text(verdict: str) -> str:
    return f"{VERDICTS[verdict][0]} {verdict.replace('_', ' ')}"


def badge(verdict: str) -> str:
    style = (
        f"background:{VERDICTS[verdict][1]};color:white;padding:1px 6px;border-radius:3px;white-space:nowrap"
    )
    return f'<span style="{style}">{verdict_text(verdict)}</span>'


def weight(claim: Stored) -> str:
    """How much a contradicted claim matters."""
    if claim["verdict"] != "contradicted":
        return ""
    return "the conclusion changes" if claim.get("affects_conclusion") else "a slip; the conclusion stands"


def typeset(latex: str) -> str:
    """Inline mathematics: JupyterLab typesets it in the browser, and the report turns it into MathML."""
    return rf'<span class="math">$\displaystyle {escape(latex)}$</span>'


def side(check: Stored, which: str) -> str:
    """The "printed" or "computed" side of a check, or their "difference", as HTML."""
    if latex := check.get("latex", {}).get(which):
        long = len(latex) > _FOLD
        return f"<details><summary>formula</summary>{typeset(latex)}</details>" if long else typeset(latex)
    return "" if check.get(which) is None else escape(brief(check[which]))


def rows(check: Stored) -> list[Stored]:
    """The parts of a check, or the check itself if it has none."""
    return list(check.get("parts") or [{**check, "label": ""}])


def printed_numbers(claim: Stored) -> list[tuple[str, str]]:
    """Each printed number or point in a claim, beside the computed one."""
    parts = (part for part in rows(claim) if part["printed"] and part["evidence"] == "numeric")
    pairs = ((part["printed"], part["computed"]) for part in parts)
    return [
        (text, brief(list(value.values()) if isinstance(value, Mapping) else value)) for text, value in pairs
    ]


def check_html(check: Stored) -> str:
    """Printed beside computed, a row for each part. A long list with nothing amiss is folded."""

    def cell(content: str, span: int = 1) -> str:
        inner = f'<div style="overflow:auto hidden;padding:2px 0">{content}</div>'
        return f'<td colspan="{span}" style="text-align:left;width:{50 * span}%;max-width:0">{inner}</td>'

    lines, parts = [], rows(check)
    for part in parts:
        label = f"{VERDICTS[part['verdict']][0]} <b>{escape(part['label'])}</b> " if part["label"] else ""
        printed, computed, difference = (side(part, which) for which in ("printed", "computed", "difference"))
        if printed:
            lines.append(
                cell(f"{label}<small>printed</small> {printed}")
                + cell(f"<small>computed</small> {computed or 'none'}")
            )
        elif label or computed:
            lines.append(cell(label + (computed and f"<small>computed</small> {computed}"), 2))
        remark = (difference and f"<small>difference</small> {difference} ") + escape(part.get("detail", ""))
        lines += [cell(remark, 2)] if remark else []
    table = (
        '<table class="check" style="width:100%;margin:4px 0">'
        + "".join(f"<tr>{line}</tr>" for line in lines)
        + "</table>"
    )
    if len(parts) > 4 and check["verdict"] == "reproduced":
        return f"<details><summary>{len(parts)} parts, all reproduced</summary>{table}</details>"
    return table


def _remarks(claim: Stored) -> list[tuple[str, str]]:
    remarks = [("", claim.get("explanation", claim.get("note"))), ("Instead: ", claim.get("instead"))]
    return [
        (lead, text) for lead, text in (*remarks, ("Transcription: ", claim.get("transcription"))) if text
    ]


def claim_body(claim: Stored) -> str:
    """Everything about a claim but its heading."""
    html = check_html(claim) + "".join(
        f"<div><b>{lead}</b>{escape(text)}</div>" for lead, text in _remarks(claim)
    )
    if confirmation := claim.get("confirmation"):
        summary = f"The correction is checked ({escape(confirmation['evidence'])})"
        html += f"<details><summary>{summary}</summary>{check_html(confirmation)}</details>"
    return html


def claim_html(claim: Stored) -> str:
    style = f"border-left:4px solid {VERDICTS[claim['verdict']][1]};padding:4px 10px;line-height:1.6"
    about = escape(" · ".join(filter(None, (claim["where"], claim["evidence"], weight(claim)))))
    return (
        f'<div id="claim-{escape(claim["id"])}" style="{style}">\n'
        f"<div>{badge(claim['verdict'])} <b>{escape(claim['id'])}</b> <small>{about}</small></div>\n"
        f"<div><i>{escape(claim['statement'])}</i></div>\n{claim_body(claim)}</div>"
    )


def claim_text(claim: Stored) -> str:
    lines = [
        f"{claim['id']}, {claim['where']}: {claim['verdict']}, {claim['evidence']}. {claim['statement']}"
    ]
    for part in rows(claim):
        sides = [
            f"{which} {brief(part[which])}" for which in ("printed", "computed") if part[which] is not None
        ]
        lines.append("  " + "; ".join(filter(None, (part["label"], part["verdict"], *sides, part["detail"]))))
    return "\n".join(lines + [f"  {lead}{text}" for lead, text in _remarks(claim)])


def cell_text(text: str) -> str:
    """Text for a CSV cell. A spreadsheet would run one that starts like a formula, so that gets an apostrophe."""
    try:
        float(text)
    except ValueError:
        return (
            f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in ("\t", "\r") else text
        )
    return text
