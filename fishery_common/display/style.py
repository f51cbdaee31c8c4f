"""One look for every figure."""

import re
import textwrap
from collections.abc import Mapping
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from ..text.names import symbol_latex

#: The colour-blind-safe palette of Okabe and Ito. A model's n-th variable always has the n-th colour.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
DASHES = ("-", (0, (5, 1.5)), (0, (5, 1.5, 1, 1.5)), (0, (1, 1)), (0, (8, 2)), (0, (3, 1, 1, 1, 1, 1)))
MARKS: dict[str, dict[str, Any]] = {
    "stable": {"marker": "o", "color": "black"},
    "unstable": {"marker": "o", "color": "black", "markerfacecolor": "white"},
    "undecided": {"marker": "o", "color": "black", "fillstyle": "left"},
    "computed": {"marker": "D", "color": "black", "markersize": 5},
    "bifurcation": {"marker": "s", "color": "black", "markerfacecolor": PALETTE[4]},
    "printed": {"marker": "x", "color": PALETTE[1], "markersize": 9, "markeredgewidth": 2},
    "end": {"marker": "|", "color": "black", "markersize": 10, "markeredgewidth": 1.5},
}
#: The label of a panel that only repeats a part of another.
ENLARGED = "enlarged"
#: The gid of what only follows from a series, as an arrowhead does from its trajectory.
DECORATION = "decoration"
#: Values that differ by less than this share of their size differ only by numerical error.
NOISE = 1e-5
_SETTINGS: dict[Any, Any] = {
    "axes.prop_cycle": f"cycler(color={list(PALETTE)})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "axes.titlesize": 12,
    "legend.frameon": False,
    "legend.fontsize": 11,
    "lines.linewidth": 1.5,
    "font.size": 12,
    # Journals want TrueType fonts embedded, and STIX is subsetted three times as fast as Matplotlib's default.
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "pdf.fonttype": 42,
}
STYLE: Any = ["default", _SETTINGS]


def styled() -> Any:
    """The project's look, for drawing of your own.

    It starts from Matplotlib's defaults, so a figure does not depend on a `matplotlibrc`, and afterwards it puts
    your own settings back.

    Returns
    -------
    context manager
        Use it in a `with` statement, or as a decorator.
    """
    return matplotlib.style.context(STYLE)


def symbol(name: str) -> str:
    """A name as mathematics, for a label.

    Parameters
    ----------
    name : str
        A name such as "gamma1". A phrase, or a word with no subscript, stays as it is.

    Returns
    -------
    str
        LaTeX between dollar signs, which Matplotlib and tables can both set.

    Examples
    --------
    >>> fc.symbol("x1")
    '$x_{1}$'
    """
    if not name.isidentifier() or symbol_latex(name) == rf"\mathrm{{{name}}}":
        return name
    return f"${symbol_latex(name)}$"


@styled()
def add_words(figure: Figure, words: Mapping[str, str]) -> None:
    """Put a name's words before its symbol on each axis, and their units after it: "time $t$ (weeks)"."""
    meanings = {symbol(name): text for name, text in words.items()}
    for axes in figure.axes:
        width, height = axes.get_position().size * figure.get_size_inches()
        for name, inches in (("xaxis", width), ("yaxis", height), ("zaxis", height)):
            label = getattr(axes, name).label if hasattr(axes, name) else None
            if label is None or label.get_text() not in meanings:
                continue
            meaning, bracket, units = meanings[label.get_text()].partition(" (")
            # A line breaks neither inside mathematics nor before the symbol, so those stand in as one letter.
            text = f"{meaning}\N{NO-BREAK SPACE}{label.get_text()}{bracket}{units}"
            formulas = re.findall(r"\$.+?\$", text)
            text = textwrap.fill(re.sub(r"\$.+?\$", "\0", text), int(13 * inches) + 1, break_long_words=False)
            for formula in formulas:
                text = text.replace("\0", formula, 1)
            label.set_text(text.replace("\N{NO-BREAK SPACE}", " "))


def add_legend(figure: Figure) -> Any:
    """One legend below all the panels, where it hides no data. It is returned, unless none was needed."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if not entries or figure.legends or any(axes.get_legend() for axes in figure.axes):
        return None
    most = max(1, min(len(entries), 104 // (max(map(len, entries)) + 7)))
    for columns in range(most, 0, -1):
        legend = figure.legend(
            list(entries.values()), list(entries), loc="outside lower center", ncols=columns
        )
        if columns == 1 or legend.get_window_extent().width <= figure.bbox.width:
            break
        legend.remove()
    return legend
