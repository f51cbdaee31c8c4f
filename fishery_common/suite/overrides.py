"""Parameter values from the command line and from files: YAML, JSON, CSV, or lines of `name = value`."""

import csv
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from difflib import get_close_matches
from functools import partial
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any

import yaml

from ..text.inputs import THOUSANDS, known_name
from ..text.names import same_name, spelling
from .catalog import Paper

MOST_BYTES = 1_000_000

# A string is matched first, so that an address in one is left whole. A stray %} stays, and is then refused.
_COMMENT = re.compile(
    r"""(?P<string>"(?:[^"\\\n]|\\.)*+")
    | ^[ \t]*[%#]\{[ \t]*$ (?s:.*?) (?:^[ \t]*[%#]\}|\Z)  # a block of MATLAB or Octave
    | (?<![a-z])/\* (?s:.*?) (?:\*/|\Z)
    | (?: (?<!\S)\# | (?<!:)// | ^[ \t]*(?:%|```) ) (?!\}[ \t]*$) .*""",
    re.MULTILINE | re.VERBOSE,
)
# Comments that only a line of assignments has. "5 %" and "5 % per year" are none.
_REMARK = re.compile(
    r"""^\s*[;!].* | ;\s*%.* | \s;[^=]*$
    | \s%(?!\}|\s*(?:$|[;,/]|per\b|p\.a|a\ year|annual)).*""",
    re.VERBOSE,
)
# A semicolon after a space may start a comment, as in INI files, and so does not part two assignments.
_BETWEEN_ASSIGNMENTS = re.compile(r"(?<!\s);|^\s*par\w*\s+(?=\w)|(?:,|(?<=\d)\s)\s*+(?=\w++\s*(?:=|<-))")
_ASSIGNMENT = re.compile(r"""\s*["']?([^\s"':=,;]+?)["']?\s*(?::\s*(?:float|int)\s*)?(?:=|<-)([^=]*)""")
_STARTS_AN_ASSIGNMENT = re.compile(rf"(?!sep=)(?:\s*par\w*\s)?{_ASSIGNMENT.pattern}")
_ROW = re.compile(r"[^:]*?[^\W\d][^:,;\t]*+[,;\t](?!\s*:)")
_MEANT_AS_A_VALUE = re.compile(r"(?i)\W*(\d|(na|n/a|nan|null|none|true|false|[-?])$)")
_PER_CENT = re.compile(r"(?i).{0,8}(%|‰|per ?cent)")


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
    # A comment leaves its line breaks behind, so that a refusal names the right line.
    text = _COMMENT.sub(lambda match: match["string"] or "\n" * match[0].count("\n"), _text(path))
    with suppress(json.JSONDecodeError, RecursionError):
        if text.lstrip().startswith("{"):
            entries = json.loads(text, object_pairs_hook=tuple, parse_float=str, parse_int=str, strict=False)
            return _json_entries(paper, path, entries)
    lines = text.splitlines()
    if any(map(_STARTS_AN_ASSIGNMENT.match, lines)):
        return _assignments(path, lines)
    if any(_ROW.match(line[:1000]) for line in lines):
        return _csv_entries(paper, path, lines)
    return _yaml_entries(path, text.replace("\t", " "))


def _text(path: Path) -> str:
    with path.open("rb") as file:
        data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise ValueError(f"{path} is over 1 MB, too large for a parameter file.")
    # Bytes of an unknown code page are harmless in a comment, and are refused anywhere else.
    text = data.decode(json.detect_encoding(data), errors="replace").rstrip("\x1a\0")
    return re.sub(r"\r\n?", "\n", text).replace("\N{NO-BREAK SPACE}", " ")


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
    """Lines as Python, R, MATLAB, XPPAUT, INI or TOML have them."""
    for number, line in enumerate(lines, 1):
        for statement in _BETWEEN_ASSIGNMENTS.split(_REMARK.sub("", line)):
            if match := _ASSIGNMENT.fullmatch(statement):
                yield match[1], match[2].strip().removesuffix(",").strip("\"'")
            elif statement.strip() not in ("", "[parameters]"):
                raise ValueError(
                    f"{path} is malformed at line {number}: write one 'name = value' on each line."
                )


def _csv_entries(paper: Paper, path: Path, lines: Sequence[str]) -> Iterator[tuple[str, str]]:
    """A name and a value in each row. The names may be in any column, or in one row above their values."""

    def names(cells: Iterable[str]) -> int:
        return len({same_name(cell, paper.parameters) for cell in cells} - {None})

    def table(delimiter: str) -> list[Sequence[str]]:
        reader = partial(csv.reader, delimiter=delimiter, skipinitialspace=True)
        return [[cell.strip() for cell in next(reader([line[:10_000]]))] for line in lines]

    delimiter = max("\t;,", key=lambda mark: (names(chain(*table(mark))), mark in "".join(lines)))
    rows = table(delimiter)
    columns: list[Sequence[str]] = list(zip_longest(*filter(any, rows), fillvalue=""))
    if max(map(names, rows)) > max(map(names, columns)):
        rows, columns = columns, rows
    name_at = columns.index(max(columns, key=names))
    pairs: list[tuple[str, str]] = []
    value_at, width, in_header = name_at + 1, name_at + 2, True
    for row in filter(any, rows):
        cells = [*row, *[""] * width]
        # Cells beyond the header's stay with the value, so that 0,5 is refused and not read as 0.
        name, value = cells[name_at], delimiter.join(filter(None, [cells[value_at], *cells[width:]]))
        words = [cell.lower() for cell in row]
        in_header = in_header and not _is_an_entry(paper, name, value)
        if in_header and "value" in words:
            value_at, width, in_header = words.index("value"), len(row), False
        elif not in_header:
            if any(_PER_CENT.match(cell) for cell in row if cell != value):
                raise ValueError(
                    f"In {path}, {name!r:.60} may be in per cent: write 0.05 or 5% as its value."
                )
            pairs.append((name or delimiter.join(row), value))
    if not pairs:
        raise ValueError(f"{path} is malformed: no row holds a parameter's name and then its value.")
    commas = delimiter != "," and any("," in value for _, value in pairs)
    for name, value in pairs:
        if commas and re.search(THOUSANDS, value.replace(".", ",")):
            raise ValueError(
                f"In {path}, the comma or point of {value!r:.60} may mark thousands or decimals."
            )
        yield name, value.replace(",", ".") if commas else value


def _is_an_entry(paper: Paper, name: str, value: str) -> bool:
    """Whether a row is more than a title or a header: it has a value, or something like a parameter's name."""
    return bool(
        name and (_MEANT_AS_A_VALUE.match(value) or get_close_matches(spelling(name), paper.parameters))
    )


def _nested(path: Path, name: str) -> ValueError:
    return ValueError(f"Parameter {name!r:.80} in {path} is a nested list or mapping, not a number.")


def _yaml_entries(path: Path, text: str) -> Iterator[tuple[str, str]]:
    """Read parser events and build nothing, so that neither nesting nor aliases can run away."""
    name, opened, anchors = None, False, {}
    try:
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
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark and error.problem_mark.line + 1
        raise ValueError(f"{path} is malformed at line {line}: {error.problem}.") from None
    except yaml.YAMLError:
        raise ValueError(f"{path} is malformed: it is not text.") from None
    if not opened:
        raise ValueError(f"{path} is empty: it holds no 'name: value' pair.")
