"""In a kernel, telling the reader when a result rests on a parameter that has since been edited.

After an edit, every name that the notebook has set since it made its record is out of date. A cell that reads such
a name gets a notice, and what it sets is out of date too. Any other cell brings what it sets up to date. So running
all the cells from the top gives no notice, and running only some of them gives one on each result.
"""

import ast
from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any

import matplotlib.style
from IPython import get_ipython
from IPython.display import DisplayHandle, display

from ..display.style import STYLE
from ..text.aliases import Values

_REMEDY = "Select the parameters cell, and choose Run → Run Selected Cell and All Below."


def notice(text: str) -> DisplayHandle:
    """Show a warning in a place that can be cleared later."""
    html = f'<p style="border-left:4px solid #b3360a;padding:4px 10px"><b>{text}</b></p>'
    return display({"text/html": html, "text/plain": text}, raw=True, display_id=True)


class _Watcher:
    """What one kernel has run since its notebook made a record."""

    def __init__(self) -> None:
        self.parameters: dict[str, Any] = {}  # As they were when the last cell ended.
        self.claims: dict[str, set[str]] = {}  # The ids that each paper has had in this kernel.
        self.set: set[str] = set()
        self.outdated: set[str] = set()
        self.edited: set[str] = set()
        self.reminders: list[DisplayHandle] = []  # The notices under the edited cells.

    def after_cell(self, result: Any) -> None:
        shell = get_ipython()
        if result.error_before_exec:
            return
        nodes = list(ast.walk(ast.parse(shell.transform_cell(result.info.raw_cell))))
        names = [node for node in nodes if isinstance(node, ast.Name)]
        sets = {name.id for name in names if isinstance(name.ctx, ast.Store)}
        sets |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        arguments = {node.arg for node in nodes if isinstance(node, ast.arg)}
        reads = {name.id for name in names} - sets - arguments
        # A loop that borrows a parameter's name is no edit.
        loops = (ast.walk(node.target) for node in nodes if isinstance(node, ast.For))
        borrowed = {getattr(part, "id", "") for target in loops for part in target}

        before, self.parameters = self.parameters, _numbers(shell.user_ns, self.parameters)
        if edited := {name for name in before.keys() - borrowed if before[name] != self.parameters[name]}:
            self.edited |= edited
            self.outdated |= self.set - sets
            self.reminders.append(self._warn())
        elif reads & self.outdated:
            self.outdated |= sets
            self._warn()
        elif result.success:
            self.outdated -= sets
        self.set |= sets - before.keys()

    def _warn(self) -> DisplayHandle:
        changed = ", ".join(sorted(self.edited))
        return notice(f"Results are out of date: {changed} changed after the model was built. {_REMEDY}")


_watcher = _Watcher()


def _numbers(namespace: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    return {name: x if isinstance(x := namespace.get(name), Real) else None for name in names}


def watch(namespace: Mapping[str, Any], parameters: Values) -> bool:
    """Watch these parameters from now on, if the namespace is a kernel's own. Returns whether it is."""
    shell = get_ipython()
    if not shell or namespace is not shell.user_ns:
        return False
    shell.events.register("post_run_cell", _watcher.after_cell)  # IPython registers it only once.
    matplotlib.style.use(STYLE)  # So that it covers what a notebook adds to a figure.
    _watcher.parameters = dict(parameters)
    while _watcher.reminders:
        _watcher.reminders.pop().update({"text/plain": ""}, raw=True)
    return True


def notice_missing(paper: str, claims: Collection[str]) -> None:
    """Say so if the paper had claims in this kernel that its present record lacks."""
    earlier = _watcher.claims.setdefault(paper, set())
    if missing := earlier.difference(claims):
        notice(
            f"Results are incomplete: {len(missing)} of the claims were not run again after the record was "
            f"made anew. {_REMEDY} If you removed them, restart the kernel."
        )
    earlier.update(claims)
