"""A paper's results at the top of its notebook, shown before they are computed and filled in afterwards."""

from __future__ import annotations

from IPython.display import DisplayHandle

from ..text import findings, markup, prose

_waiting: list[DisplayHandle] = []


def overview() -> None:
    """Keep a place at the top of a notebook for its results.

    `Replication.finish` fills it with the takeaway, the headline numbers, the faults and links to the figures.
    """
    _waiting[:] = [DisplayHandle()]
    _waiting[0].display({"text/plain": "The results appear here when the last cell has run."}, raw=True)


def fill_overview(results: findings.Stored) -> None:
    for place in _waiting:
        text = f"{prose.plain(results['takeaway'])} {findings.tally(results)}".strip()
        place.update(
            {"text/html": str(markup.macros("claims.html").overview(results)), "text/plain": text}, raw=True
        )
