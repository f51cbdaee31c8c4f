"""Tables and equations with a plain-text form, at fixed digits, so that nbval can compare them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from jinja2 import Template
from markupsafe import Markup

from ..algebra.expressions import Definitions, Formula
from ..algebra.notation.typesetting import as_typed
from ..dynamics.equilibrium import Equilibrium
from ..economics.bionomic import Bionomic
from ..economics.optimal import OptimalEquilibrium
from ..economics.paths import OptimalPath
from ..text import prose
from ..text.markup import brief
from ..text.names import as_mathematics, symbol_latex

_TABLE = Template(
    """{% if caption %}<p>{{ caption }}</p>{% endif %}<table><thead><tr>
{%- for cell in head %}<th style="text-align:left">{{ cell }}</th>{% endfor %}</tr></thead><tbody>
{% for row in body %}<tr>{% for cell in row -%}
<td style="text-align:left{{ ';white-space:nowrap' if cell | length < 16 }}">{{ cell }}</td>{% endfor %}</tr>
{% endfor %}</tbody></table>""",
    autoescape=True,
)


class Table:
    """Rows of values that display as a table, and as text at fixed digits for nbval.

    Parameters
    ----------
    rows : iterable of dict
        For each row, its value under each column's name. SymPy, symbols' names and $...$ are typeset. The attribute
        `rows` keeps them at full precision, so `pandas.DataFrame(table.rows)` works.
    caption : str
        A sentence above the table.
    digits : int
        The significant digits shown.

    Examples
    --------
    >>> fc.Table([{"effort": 0.5, "catch": 1 / 3}], digits=3)
    effort  catch
    0.5     0.333
    """

    def __init__(self, rows: Iterable[Mapping[str, Any]], caption: str = "", digits: int = 6) -> None:
        self.rows, self.caption, self.digits = list(rows), caption, digits
        self.columns = list(dict.fromkeys(column for row in self.rows for column in row))

    def _lines(self) -> list[list[Any]]:
        return [self.columns, *([row.get(column, "") for column in self.columns] for row in self.rows)]

    def __repr__(self) -> str:
        lines = [[prose.plain(brief(value, self.digits)) for value in line] for line in self._lines()]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        text = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
        return "\n".join(filter(None, (prose.plain(self.caption), *text))) or "none"

    def _repr_html_(self) -> str:
        head, *body = ([self._cell(value) for value in line] for line in self._lines())
        return _TABLE.render(caption=prose.html(self.caption), head=head or ["none"], body=body)

    def _cell(self, value: Any) -> str:
        if isinstance(value, Markup):
            return value
        if isinstance(value, sp.Basic | sp.MatrixBase):
            return prose.typeset(_latex(value))
        text = brief(_mathematical(value), self.digits)
        return prose.html(prose.with_symbols(text) if isinstance(value, Mapping) else text)


def _latex(formula: Any, known: Iterable[str] = ()) -> str:
    """Text as it was typed. A matrix, a set or an infinity, which no model holds, is left to SymPy."""
    ordinary = (
        isinstance(formula, sp.Expr)
        and not formula.is_Matrix
        and not formula.has(sp.oo, -sp.oo, sp.zoo, sp.nan)
    )
    return as_typed(formula, known) if ordinary or isinstance(formula, str) else sp.latex(formula)


def _mathematical(value: Any) -> Any:
    """The value with dollars round each formula and each symbol's name."""
    if isinstance(value, Mapping):
        return {key: _mathematical(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_mathematical(item) for item in value]
    if isinstance(value, sp.Basic):
        return f"${_latex(value)}$"
    return as_mathematics(value) if isinstance(value, str) else value


@dataclass(frozen=True, repr=False)
class Equations:
    """Named formulas that display as an equation each."""

    formulas: Definitions

    def __repr__(self) -> str:
        return "\n".join(
            f"{name} = {prose.tidy(str(formula)).replace('**', '^')}"
            for name, formula in self.formulas.items()
        )

    def _repr_latex_(self) -> str:
        names = [name for name in self.formulas if name.isidentifier()]
        return "\n".join(
            f"$${symbol_latex(name) if name in names else name} = {_latex(formula, names)}$$"
            for name, formula in self.formulas.items()
        )


def show(formulas: Mapping[Any, Formula]) -> Equations:
    """Display formulas as equations.

    Parameters
    ----------
    formulas : dict
        Each formula, as text or SymPy, under a name or a piece of LaTeX. Text is typeset as it was typed.

    Returns
    -------
    Equations
        It displays an equation for each entry.

    Examples
    --------
    >>> fc.show({"h": "q*E*x"})
    h = q*E*x
    """
    equations = Equations({str(name): formula for name, formula in formulas.items()})
    equations._repr_latex_()  # IPython would print an unreadable formula's error and carry on.
    return equations


def equilibrium_table(points: Iterable[Equilibrium]) -> Table:
    """Tabulate equilibria.

    Parameters
    ----------
    points : iterable of Equilibrium
        From `equilibria`.

    Returns
    -------
    Table
        Each one's state, type, leading eigenvalue and residual.

    Examples
    --------
    >>> table = fc.equilibrium_table(fc.equilibria(fc.Model({"x": "x*(2 - x)"})))
    >>> [(row["x"], row["type"]) for row in table.rows]
    [(0.0, 'unstable node'), (2.0, 'stable node')]
    """

    def leading(point: Equilibrium) -> str:
        if point.free:
            return ""
        root = point.eigenvalues[0]
        if root != root:
            return "undefined"
        if point.stable is None:
            return "on the axis"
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
    """Compare the two routes to an optimum: collocation, and Pontryagin's conditions.

    Parameters
    ----------
    path : OptimalPath
        From `optimal_path`. Its middle is what is compared.
    optimum : OptimalEquilibrium or None
        From `optimal_equilibrium`.

    Returns
    -------
    Table
        A row for each route. The caption says whether they agree to 0.1%, or that the path has not settled.
    """
    middle = {"route": "collocation, mid-horizon", **path.midpoint}
    if optimum is None:
        return Table([middle], "There is no interior optimal equilibrium to compare with.", digits=5)
    steady = optimum.controls | optimum.state
    agree = all(abs(path.midpoint[name] - value) <= 1e-3 * value for name, value in steady.items())
    cycles = (
        "A slightly oscillating effort would earn more"
        if optimum.better_cycle
        else "No slightly oscillating effort earns more"
    )
    verdict = f"The two routes {'agree' if agree else 'do not agree'} to 0.1%."
    if not (agree or _has_settled(path)):
        verdict = "The path has not settled within its horizon, so its middle is no test of the equilibrium."
    caption = f"{verdict} {cycles} than the equilibrium."
    return Table([middle, {"route": "Pontryagin's conditions", **steady}], caption, digits=5)


def _has_settled(path: OptimalPath) -> bool:
    """Whether no stock moves by 0.1% during the middle fifth of the path."""
    middle = np.linspace(0.4, 0.6, 21) * path.t[-1]
    stocks = (np.interp(middle, path.t, values) for values in path.states.values())
    return all(np.ptp(stock) <= 1e-3 * stock.max() for stock in stocks)


def bionomic_table(cases: Mapping[Any, Bionomic]) -> Table:
    """Tabulate open-access equilibria.

    Parameters
    ----------
    cases : dict
        A result of `bionomic_equilibria` under each case's name.

    Returns
    -------
    Table
        For each case, the kind of solution that it has, and a row for each point.
    """
    points = [point for solved in cases.values() for point in solved.points]
    stocks = [name for point in points for name in point.state]
    blank = dict.fromkeys([*stocks, *sorted(name for point in points for name in point.efforts)], "")
    rows = []
    for case, solved in cases.items():
        found = [point.state | point.efforts for point in solved.points] or [{}]
        rows += [{"case": case, "kind": solved.kind} | blank | values for values in found]
    return Table(rows, digits=4)
