"""Parameter values from the command line and from files: YAML, JSON, CSV, or lines of `name = value`."""

import csv
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from ..text.inputs import THOUSANDS, known_name
from ..text.names import same_name
from .catalog import Paper

MOST_BYTES = 1_000_000

_ASSIGNMENT = re.compile(r"""\s*["']?([^\s"':=,;]+?)["']?\s*(?::\s*(?:float|int)\s*)?(?:=|<-)(.*)""")
_ROW = re.compile(r"""\s*["']?[^\W\d][^"':,;\t]*["']? *([,;]|\t(?!\s*:))""")


def read_overrides(paper: Paper, pairs: Sequence[tuple[str, str]], files: Sequence[Path]) -> dict[str, float]:
    """The checked values. One given on the command line wins over one in a file."""
    from_files = (pair for file in files for pair in _entries(paper, file))
    return _checked(paper, from_files) | _checked(paper, pairs)


def _checked(paper: Paper, pairs: Iterable[tuple[str, object]]) -> dict[str, float]:
    values = {}
    for name, given in pairs:
        name = known_name(name[:80], paper.parameters, f"parameter of {paper.name}")
        if name in values:
            raise ValueError(f"Parameter {name!r} is repeated; give it once.")
        values[name] = paper.parameters[name].read(given)
    return values


def _entries(paper: Paper, path: Path) -> Iterator[tuple[str, object]]:
    text = _text(path)
    # JSON, as editors comment it. A string is matched first, so that an address in one is left whole.
    comments = r'("(?:[^"\\\n]|\\.)*+")|//[^\r\n]*|/\*.*?(?:\*/|\Z)'
    bare = re.sub(comments, lambda match: match[1] or " ", text, flags=re.DOTALL)
    with suppress(json.JSONDecodeError, RecursionError):
        if bare.lstrip().startswith("{"):
            entries = json.loads(bare, object_pairs_hook=tuple, parse_float=str, parse_int=str, strict=False)
            yield from _json_entries(paper, path, entries)
            return
    lines = [re.sub(r"(^|\s)(#|//).*", "", line[:1000]) for line in text.splitlines()]
    if "sep=" not in text[:5] and any(map(_ASSIGNMENT.match, lines)):
        yield from _assignments(path, lines)
    elif rows := [row for line in lines if (row := _ROW.match(line))]:
        yield from _csv_entries(paper, path, lines, rows[-1][1])
    else:
        yield from _checked_yaml(path, text.replace("\t", " "))


def _text(path: Path) -> str:
    with path.open("rb") as file:
        data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise ValueError(f"{path} is over 1 MB, too large for a parameter file.")
    # Bytes of an unknown code page are harmless in a comment, and are refused anywhere else.
    text = data.decode(json.detect_encoding(data), errors="replace").rstrip("\x1a\0")
    return text.replace("\N{NO-BREAK SPACE}", " ")


def _json_entries(paper: Paper, path: Path, entries: Any) -> Iterator[tuple[str, object]]:
    stored = dict(entries)
    if "format" in stored and isinstance(stored.get("parameters"), tuple):
        if stored.get("paper") != paper.name:
            raise ValueError(f"{path} holds the results of {stored.get('paper')!r:.80}, not of {paper.name}.")
        entries = stored["parameters"]
    for name, value in entries:
        if isinstance(value, tuple | list):
            raise _nested(path, name)
        yield name, value


def _assignments(path: Path, lines: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Lines as Python, R, MATLAB or TOML have them."""
    for number, line in enumerate(lines, 1):
        for statement in re.sub(r"(^|;)\s*%.*", "", line).split(";"):
            if match := _ASSIGNMENT.match(statement):
                yield match[1], match[2].strip().removesuffix(",").strip("\"'")
            elif statement.strip() not in ("", "[parameters]"):
                raise ValueError(f"{path} is malformed at line {number}: it is not 'name = value'.")


def _csv_entries(paper: Paper, path: Path, lines: Sequence[str], delimiter: str) -> Iterator[tuple[str, str]]:
    reader = partial(csv.reader, delimiter=delimiter, skipinitialspace=True)
    rows = [[cell.strip() for cell in next(reader([line]))] for line in lines]
    pairs: list[tuple[str, str]] = []
    header, name_at, value_at = ["name", "value"], 0, 1
    for cells in rows:
        cells += [""] * (len(header) - len(cells))
        # Cells beyond the header's stay with the value, so that 0,5 is refused and not read as 0.
        name, value = cells[name_at], delimiter.join(filter(None, [cells[value_at], *cells[len(header) :]]))
        # A title or a header comes first, and has neither a parameter nor a number.
        if pairs or same_name(name, paper.parameters) or re.match(r"\W*\d", value):
            pairs += [(name, value)] if name or value else []
        elif "value" in (words := [cell.lower() for cell in cells]):
            header, value_at = words, words.index("value")
            name_at = next((i for i, word in enumerate(header) if word in ("name", "parameter", "symbol")), 0)
    if not pairs:
        raise ValueError(f"{path} is malformed: no row holds a parameter's name and then its value.")
    commas = delimiter != "," and any("," in value for _, value in pairs)
    for name, value in pairs:
        if commas and re.search(THOUSANDS, value.replace(".", ",")):
            raise ValueError(
                f"In {path}, the comma or point of {value!r:.60} may mark thousands or decimals."
            )
        yield name, value.replace(",", ".") if commas else value


def _checked_yaml(path: Path, text: str) -> Iterator[tuple[str, str]]:
    try:
        yield from _yaml_entries(path, text)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f" at line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or "it is not text"
        raise ValueError(f"{path} is malformed{place}: {problem}.") from None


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
