"""Parameter values from the command line and from files: YAML, JSON, CSV, or lines of `name = value`."""

import csv
import json
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from difflib import get_close_matches
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any, TypeAlias

import yaml

from ..text.aliases import Numbers
from ..text.inputs import THOUSANDS, known_name
from ..text.names import same_name, spelling
from .catalog import Paper

Entries: TypeAlias = Iterable[tuple[str, Any]]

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


def read_overrides(paper: Paper, pairs: Entries, files: Sequence[Path]) -> Numbers:
    """The checked values. One given on the command line wins over one in a file."""
    from_files = (pair for file in files for pair in _entries(paper, file))
    return _checked(paper, from_files) | _checked(paper, pairs)


def _checked(paper: Paper, pairs: Entries) -> Numbers:
    values = {}
    for name, given in pairs:
        name = known_name(name[:80], paper.parameters, f"parameter of {paper.name}")
        if isinstance(given, tuple | list):
            raise ValueError(f"Parameter {name!r} is a nested list or mapping, not a number.")
        if name in values:
            raise ValueError(f"Parameter {name!r} is repeated; give it once.")
        values[name] = paper.parameters[name].read(given)
    return values


def _entries(paper: Paper, path: Path) -> Entries:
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


def _json_entries(paper: Paper, path: Path, entries: Entries) -> Entries:
    stored = dict(entries)
    if "format" not in stored or not isinstance(stored.get("parameters"), tuple):
        return entries
    if stored.get("paper") != paper.name:
        raise ValueError(f"{path} holds the results of {stored.get('paper')!r:.80}, not of {paper.name}.")
    return stored["parameters"]


def _assignments(path: Path, lines: Sequence[str]) -> Entries:
    """Lines as Python, R, MATLAB, XPPAUT, INI or TOML have them."""
    for number, line in enumerate(lines, 1):
        for statement in _BETWEEN_ASSIGNMENTS.split(_REMARK.sub("", line)):
            if match := _ASSIGNMENT.fullmatch(statement):
                yield match[1], match[2].strip().removesuffix(",").strip("\"'")
            elif statement.strip() not in ("", "[parameters]"):
                raise ValueError(
                    f"{path} is malformed at line {number}: write one 'name = value' on each line."
                )


def _csv_entries(paper: Paper, path: Path, lines: Sequence[str]) -> Entries:
    """A name and a value in each row. The names may be in any column, or in one row above their values."""

    def names(cells: Iterable[str]) -> int:
        return len({same_name(cell, paper.parameters) for cell in cells} - {None})

    def table(delimiter: str) -> list[Sequence[str]]:
        rows = (
            next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True)) for line in lines
        )
        return [[cell.strip() for cell in row] for row in rows if "".join(row).strip()]

    delimiter = max("\t;,", key=lambda mark: (names(chain(*table(mark))), mark in "".join(lines)))
    rows = table(delimiter)
    columns: list[Sequence[str]] = list(zip_longest(*rows, fillvalue=""))
    if max(map(names, rows)) > max(map(names, columns)):
        rows, columns = columns, rows
    name_at = columns.index(max(columns, key=names))
    pairs: list[tuple[str, str]] = []
    value_at, width, in_header = name_at + 1, name_at + 2, True
    for row in rows:
        cells = [*row, *[""] * width]
        # Cells beyond the header's stay with the value, so that 0,5 is refused and not read as 0.
        name, value = cells[name_at], delimiter.join(filter(None, [cells[value_at], *cells[width:]]))
        words = [cell.lower() for cell in row]
        # A title or a header has no value, and nothing like a parameter's name.
        if in_header and name:
            in_header = not (
                _MEANT_AS_A_VALUE.match(value) or get_close_matches(spelling(name), paper.parameters)
            )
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


def _yaml_entries(path: Path, text: str) -> Entries:
    """Compose the document and construct nothing, so that aliases cannot run away and every value stays text."""
    try:
        root = yaml.compose(text, yaml.BaseLoader)
    except RecursionError:
        raise ValueError(f"{path} is nested too deeply to be a parameter file.") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark and error.problem_mark.line + 1
        raise ValueError(f"{path} is malformed at line {line}: {error.problem}.") from None
    except yaml.YAMLError:
        raise ValueError(f"{path} is malformed: it is not text.") from None
    if not isinstance(root, yaml.MappingNode) or any(key.id != "scalar" for key, _ in root.value):
        raise ValueError(
            f"{path} is {'malformed' if root else 'empty'}: it must hold one 'name: value' for each parameter."
        )
    return [(key.value, node.value) for key, node in root.value]
