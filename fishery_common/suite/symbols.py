"""A paper's results in its own symbols, where the notebook had to use other names."""

import json
import re

from ..text.aliases import Json
from ..text.findings import Stored
from ..text.names import symbol_latex


def in_paper_symbols(results: Stored) -> Stored:
    """The results with their formulas and counter-examples renamed, and `shown`, which says how each name is.

    A paper may use one letter for two parameters, so a renamed parameter is shown with its meaning.
    """
    latex, shown = {}, {}
    for name, symbol in (results.get("symbols") or {}).items():
        latex[symbol_latex(name)] = theirs = (
            symbol_latex(symbol) if symbol.isidentifier() else symbol.strip("$")
        )
        meaning = f" ({results.get('words', {}).get(name, name)})" if name in results["parameters"] else ""
        shown[name] = f"${theirs}${meaning}"
    if not latex:
        return results
    ours = re.compile(rf"(?<![\\a-zA-Z])(?:{'|'.join(map(re.escape, latex))})(?![a-zA-Z_])")

    def renamed(check: Json) -> Json:
        for key, formula in check.get("latex", {}).items():
            check["latex"][key] = ours.sub(lambda match: f"{{{latex[match[0]]}}}", formula)
        if "detail" in check:
            check["detail"] = re.sub(
                r"\w+(?= = )", lambda match: shown.get(match[0], match[0]), check["detail"]
            )
        return check

    # The hook sees every check, however deep it lies among parts and confirmations.
    return {
        **results,
        "claims": json.loads(json.dumps(results["claims"]), object_hook=renamed),
        "shown": shown,
    }
