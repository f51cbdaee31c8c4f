"""Finding notebooks, and reading their parameters without running them."""

import ast
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from ..text.declaration import declared
from ..text.inputs import Parameter, require_known

_PACKAGE = Path(__file__).resolve().parents[1]
TEMPLATES = _PACKAGE / "suite" / "templates"
GUIDE = "start-here"  # The bundled notebook that is not a paper.


def bundled() -> dict[str, Path]:
    """The notebooks that come with the package: inside it when installed, beside it in a checkout."""
    folder = _PACKAGE / "notebooks" if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent / "notebooks"
    return {path.stem: path for path in sorted(folder.glob("*.ipynb"))}


@dataclass(frozen=True)
class Paper:
    """A notebook, the parameters that it declares, and the meanings in its parameters cell."""

    name: str
    path: Path
    title: str
    parameters: dict[str, Parameter]
    meanings: dict[str, str]
    replicates: bool = True

    @classmethod
    def read(cls, path: Path, or_guide: bool = False) -> Self:
        """With `or_guide`, a notebook that replicates nothing is accepted too."""
        try:
            cells = [(cell, "".join(cell["source"])) for cell in json.loads(path.read_bytes())["cells"]]
            tagged = [text for cell, text in cells if "parameters" in cell["metadata"].get("tags", ())]
            code = [text for cell, text in cells if cell["cell_type"] == "code"]
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise ValueError(f"{path} is not a Jupyter notebook.") from None
        if path.stem.startswith("."):
            raise ValueError(f"{path} cannot be run under a name that starts with a dot.")
        if or_guide and not tagged and not any("Replication(" in text for text in code):
            return cls(path.stem, path.resolve(), path.stem, {}, {}, replicates=False)
        if not tagged:
            raise ValueError(f"{path} has no cell tagged 'parameters'; start from `fishery new`.")
        markdown = (text for cell, text in cells if cell["cell_type"] == "markdown")
        title = next((text.splitlines()[0][2:] for text in markdown if text.startswith("# ")), path.stem)
        meanings = dict(re.findall(r"^(\w+) *[:=][^#\n]*# *(.*)$", tagged[0], re.MULTILINE))
        return cls(path.stem, path.resolve(), title, declared(**_declaration(path, code)), meanings)


def _declaration(path: Path, code: Iterable[str]) -> dict[str, Any]:
    """The keywords of the notebook's `Replication(...)` call that declare parameters."""
    wanted = ("printed", "assumed", "calibrated", "may_be_zero", "may_be_negative")
    for text in (text for text in code if "Replication(" in text):
        try:
            for node in ast.walk(ast.parse(re.sub(r"^[%!].*", "", text, flags=re.MULTILINE))):
                if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("Replication"):
                    return {
                        k.arg: ast.literal_eval(k.value) for k in node.keywords if k.arg and k.arg in wanted
                    }
        except (SyntaxError, ValueError):
            raise ValueError(f"{path}: the parameters in Replication(...) must be plain literals.") from None
    raise ValueError(f"{path} does not call Replication(...); start from `fishery new`.")


def find(requests: Sequence[str], or_guide: bool = False) -> list[Paper]:
    """The papers meant by these names or notebook paths; all the bundled ones if there are none."""
    known = {name: path for name, path in bundled().items() if or_guide or name != GUIDE}
    papers: dict[str, Paper] = {}
    for request in requests or known:
        if not request.endswith(".ipynb"):
            own = [path.name for path in Path().glob("*.ipynb") if path.stem == request]
            require_known([request], [*known, *own], "known paper")
        paper = Paper.read(known.get(request) or Path(request), or_guide)
        if papers.setdefault(paper.name, paper).path != paper.path:
            raise ValueError(f"Two notebooks are called {paper.name}, so they would share a results folder.")
    return list(papers.values())


def copy_notebooks(folder: Path) -> list[Path]:
    """Copy the bundled notebooks. If one is there already, nothing is written."""
    targets = {folder / source.name: source for source in bundled().values()}
    if taken := [str(target) for target in targets if target.exists()]:
        raise ValueError(f"Nothing was copied, because that would overwrite {', '.join(taken)}.")
    folder.mkdir(parents=True, exist_ok=True)
    for target, source in targets.items():
        with target.open("xb") as file:
            file.write(source.read_bytes())
    return list(targets)


def new_notebook(name: str) -> Path:
    """Write a working replication to NAME.ipynb in the current folder, unless that exists."""
    name = name.removesuffix(".ipynb")
    if not re.fullmatch(r"\w[\w .-]{0,100}", name):
        raise ValueError(f"{name!r} cannot name a paper: use letters, digits, spaces, dots and hyphens.")
    path, text = Path(f"{name}.ipynb"), (TEMPLATES / "paper.ipynb").read_text(encoding="utf-8")
    with path.open("x", encoding="utf-8") as file:
        file.write(text.replace("PAPER_NAME", name))
    return path
