"""Taking a paper's model from its notebook, so that the equations are written nowhere else."""

from __future__ import annotations

import ast
import json
import os
from typing import Any

from IPython.core.inputtransformer2 import TransformerManager
from IPython.utils.capture import capture_output

from ..model import Model
from ..suite.catalog import find


def load(paper: str | os.PathLike[str]) -> Model:
    """A paper's full model, with its fishing and any delay, at its notebook's defaults.

    The notebook's code is run from the top until it has set the name `model`. That comes before any analysis, so
    it takes a moment and writes nothing. As with any code, load only a notebook that you trust.

    Parameters
    ----------
    paper : str or path
        The name of an installed notebook, as `fishery list` gives it, or the path of any other, as "smith2020.ipynb".

    Returns
    -------
    Model
        Its `equations` and `parameters` can start a model of your own.

    Raises
    ------
    ValueError
        If there is no such paper, or its notebook never sets `model` to a `Model`.
    """
    (found,) = find([os.fspath(paper)])
    cells = json.loads(found.path.read_bytes())["cells"]
    sources = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    statements = (
        line for text in sources for line in ast.parse(TransformerManager().transform_cell(text)).body
    )
    namespace: dict[str, Any] = {}
    with capture_output():
        for code in map(ast.unparse, statements):
            # Magics are for a kernel, and the overview's place belongs to the notebook that calls this.
            if not (code.startswith("get_ipython()") or code.endswith("overview()")):
                exec(code, namespace)
            if isinstance(model := namespace.get("model"), Model):
                # The notebook may have set its delay to zero, for the theorems.
                return model.at(**{key: namespace[key] for key in found.parameters.keys() & model.parameters})
    raise ValueError(
        f"{found.path.name} never sets the name `model` to a Model, so there is nothing to load."
    )
