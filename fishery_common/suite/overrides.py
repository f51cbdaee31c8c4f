"""Parameter values from the command line and from YAML or JSON files."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import yaml

from ..inputs import require_known
from .catalog import Paper

MOST_BYTES = 1_000_000


def read_overrides(paper: Paper, pairs: Sequence[tuple[str, str]], files: Sequence[Path]) -> dict[str, float]:
    """The checked values. One given on the command line wins over one in a file."""
    return _checked(paper, (pair for file in files for pair in _entries(file))) | _checked(paper, pairs)


def _checked(paper: Paper, pairs: Iterable[tuple[str, object]]) -> dict[str, float]:
    values = {}
    for name, given in pairs:
        require_known([name[:80]], paper.parameters, f"parameter of {paper.name}")
        if name in values:
            raise ValueError(f"Parameter {name!r} is repeated; give it once.")
        values[name] = paper.parameters[name].read(given)
    return values


def _entries(path: Path) -> Iterator[tuple[str, object]]:
    with path.open("rb") as file:
        data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise ValueError(f"{path} is over 1 MB, too large for a parameter file.")
    # Names and numbers are ASCII, so bytes of an unknown code page can only be in a comment, or be refused.
    text = data.decode(json.detect_encoding(data), errors="replace").rstrip("\x1a\0")
    text = text.replace("\t", " ").replace("\N{NO-BREAK SPACE}", " ")
    bare = re.sub(r"//[^\r\n]*|/\*.*?(?:\*/|\Z)", " ", text, flags=re.DOTALL)  # JSON, as editors comment it.
    with suppress(json.JSONDecodeError, RecursionError):
        if bare.lstrip().startswith("{"):
            for name, value in json.loads(bare, object_pairs_hook=tuple, parse_float=str, parse_int=str):
                if isinstance(value, tuple | list):
                    raise _nested(path, name)
                yield name, value
            return
    try:
        yield from _yaml_entries(path, text)
    except yaml.YAMLError as error:
        mark, problem = (
            getattr(error, "problem_mark", None),
            getattr(error, "problem", None) or "it is not text",
        )
        raise ValueError(
            f"{path} is malformed{f' at line {mark.line + 1}' if mark else ''}: {problem}."
        ) from None


def _nested(path: Path, name: str) -> ValueError:
    return ValueError(f"Parameter {name!r:.80} in {path} is a nested list or mapping, not a number.")


def _yaml_entries(path: Path, text: str) -> Iterator[tuple[str, str]]:
    """Read parser events and build nothing, so that neither nesting nor aliases can run away."""
    name, opened, anchors = None, False, {}
    for event in yaml.parse(text, yaml.SafeLoader):
        if isinstance(event, yaml.MappingStartEvent) and not opened:
            opened = True
        elif isinstance(event, yaml.CollectionStartEvent) and name is not None:
            raise _nested(path, name)
        elif isinstance(event, yaml.ScalarEvent | yaml.AliasEvent) and opened:
            if isinstance(event, yaml.ScalarEvent):
                anchors[event.anchor] = event.value
            value = anchors.get(event.anchor, f"*{event.anchor}")
            if name is not None:
                yield name, value
            name = value if name is None else None
        elif isinstance(event, yaml.NodeEvent):
            raise ValueError(f"{path} is malformed: it must hold one 'name: value' for each parameter.")
    if not opened:
        raise ValueError(f"{path} is empty: it holds no 'name: value' pair.")
