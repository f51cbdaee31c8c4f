"""Tables with a plain-text form, at fixed digits, so that nbval can compare them."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import sympy as sp

from ..dynamics.equilibrium import Equilibrium
from ..economics.bionomic import Bionomic
from ..economics.optimal import OptimalEquilibrium
from ..economics.paths import OptimalPath
from ..markup import brief, typeset


class Table:
    """Rows given as dictionaries from column name to value. A SymPy value is typeset."""

    def __init__(self, rows: Iterable[Mapping[str, Any]], caption: str = "", digits: int = 6) -> None:
        self.rows, self.caption, self.digits = list(rows), caption, digits
        self.columns = list(dict.fromkeys(column for row in self.rows for column in row))

    def __repr__(self) -> str:
        lines = [
            self.columns,
            *([brief(row.get(c, ""), self.digits) for c in self.columns] for row in self.rows),
        ]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        text = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
        return "\n".join(filter(None, (self.caption, *text))) or "none"

    def _repr_html_(self) -> str:
        def cell(value: Any, tag: str = "td") -> str:
            html = (
                typeset(sp.latex(value)) if isinstance(value, sp.Basic) else escape(brief(value, self.digits))
            )
            return f'<{tag} style="text-align:left">{html}</{tag}>'

        head = "".join(cell(column, "th") for column in self.columns) or cell("none")
        body = "\n".join(
            "<tr>" + "".join(cell(row.get(c, "")) for c in self.columns) + "</tr>" for row in self.rows
        )
        caption = f"<p>{escape(self.caption)}</p>" if self.caption else ""
        return f"{caption}<table><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table>"


def equilibrium_table(points: Iterable[Equilibrium]) -> Table:
    """Each equilibrium's state, type and leading eigenvalue."""

    def leading(point: Equilibrium) -> str:
        if point.free:
            return ""
        root = point.eigenvalues[0]
        if point.stable is None:
            return "on the axis" if root == root else "undefined"
        return f"{root.real:.4g}" + (f" ± {abs(root.imag):.4g}i" if "focus" in point.kind else "")

    return Table(
        {
            **{name: "any" if name in point.free else x for name, x in point.state.items()},
            "type": point.kind,
            "leading eigenvalue": leading(point),
            "residual": "below tolerance" if point.residual < 1e-9 else point.residual,
        }
        for point in points
    )


def path_table(path: OptimalPath, optimum: OptimalEquilibrium | None) -> Table:
    """The middle of an optimal path beside the optimal equilibrium, and whether they agree to 0.1%."""
    middle = {"route": "collocation, mid-horizon", **path.midpoint}
    if optimum is None:
        return Table([middle], "There is no interior optimal equilibrium to compare with.", digits=5)
    steady = optimum.controls | optimum.state
    agree = all(abs(path.midpoint[name] - value) <= 1e-3 * value for name, value in steady.items())
    cycles = (
        "Some small cycle of effort would do better"
        if optimum.better_cycle
        else "No small cycle of effort does better"
    )
    caption = f"The two routes {'agree' if agree else 'do not agree'} to 0.1%. {cycles} than the equilibrium."
    return Table([middle, {"route": "Pontryagin's conditions", **steady}], caption, digits=5)


def bionomic_table(cases: Mapping[Any, Bionomic]) -> Table:
    """For each case, what kind of solution it has, and each point."""
    rows = []
    for case, solved in cases.items():
        points = [point.state | point.efforts for point in solved.points] or [{}]
        rows += [{"case": case, "kind": solved.kind} | point for point in points]
    return Table(rows, digits=4)
