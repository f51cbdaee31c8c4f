"""The command line. Each command imports what it needs, so that help and refusals come at once."""

import codecs
import gc
import io
import signal
import sys
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from ..text.names import GREEK
from . import catalog

_SIGNS = {"−": "-", "–": "-", "≤": "<=", "≥": ">=", "≈": "~", "×": "x", "·": "*", "′": "'", "§": "Sec. "}


def _spell(error: UnicodeError) -> tuple[str, int]:
    """What to print for a character that the console cannot show: tau for τ, and e for é."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    bare = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return (_SIGNS | GREEK).get(character.lower(), bare or "?"), error.start + 1


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        """Turn bad input into one line, and a request to terminate into an interruption that cleans up."""
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        codecs.register_error("spell", _spell)
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="spell")
        try:
            return super().invoke(ctx)
        except ValueError as error:
            _fail([f"Error: {' '.join(str(error).splitlines())}"], 2)
        except BrokenPipeError:
            raise
        except OSError as error:
            _fail([f"Error: {error.filename}: {error.strerror}." if error.filename else f"Error: {error}"], 2)
        except KeyboardInterrupt:
            _fail(["Interrupted. Papers that had not finished keep their previous results."], 130)


def _fail(lines: Sequence[str], status: int = 1) -> None:
    if lines:
        click.echo("\n".join(lines), err=True)
        sys.exit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="fishery-replications")
def main() -> None:
    """Replicate published models of harvested fisheries, claim by claim."""
    # jsonschema imports this parser of web addresses if it can. That takes seconds, and no notebook needs it.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    gc.set_threshold(200_000)  # Nearly all that the command makes lives until it ends.


@main.command()
@click.argument("names", nargs=-1, metavar="[PAPER|NOTEBOOK.ipynb]...")
@click.option(
    "-p", "pairs", nargs=2, multiple=True, metavar="NAME VALUE", help="Set a parameter; wins over -f."
)
@click.option(
    "-f",
    "files",
    multiple=True,
    type=Path,
    metavar="FILE",
    help="Read parameters from YAML, JSON, CSV, name = value lines or a results.json.",
)
@click.option(
    "-o", "output", default="results", show_default=True, type=Path, metavar="DIR", help="Write here."
)
@click.option(
    "--as-printed",
    is_flag=True,
    help="The values given are what your copy of the paper prints: judge by them.",
)
def replicate(
    names: Sequence[str],
    pairs: Sequence[tuple[str, str]],
    files: Sequence[Path],
    output: Path,
    as_printed: bool = False,
) -> None:
    """Run notebooks and write the report.

    With no name, every bundled paper runs. A contradicted claim is a finding, so the exit status is still 0; it
    is 1 if a notebook fails and 2 for bad input.
    """
    from .overrides import read_overrides

    if as_printed and not (pairs or files):
        raise ValueError(
            "--as-printed needs the values that your copy prints, from -f FILE or -p NAME VALUE."
        )
    if (pairs or files) and len(names) != 1:
        given = f"Parameter {pairs[0][0]!r}" if pairs else f"The parameter file {files[0]}"
        raise ValueError(f"{given} needs exactly one paper, as in `fishery replicate PAPER -p NAME VALUE`.")
    papers = catalog.find(names)
    overrides = read_overrides(papers[0], pairs, files) if pairs or files else {}
    for paper in papers:
        if paper.path.parent == (output / paper.name).resolve():
            raise ValueError(
                f"The results would overwrite {paper.path} itself; choose another folder with -o."
            )

    from . import commands

    _fail(commands.replicate(papers, overrides, output, as_printed))


@main.command("list")
@click.argument("name", required=False, metavar="[PAPER|NOTEBOOK.ipynb]")
def list_(name: str | None) -> None:
    """Show the papers, or one paper's parameters."""
    from ..text.markup import macros

    terminal = macros("terminal.txt")
    click.echo(terminal.parameters(*catalog.find([name])) if name else terminal.catalogue(catalog.find([])))


@main.command()
@click.argument("folder", type=Path, metavar="DIR")
def copy(folder: Path) -> None:
    """Put editable copies of the notebooks in DIR."""
    click.echo("\n".join(map(str, catalog.copy_notebooks(folder))))


@main.command()
@click.argument("name")
def new(name: str) -> None:
    """Start NAME.ipynb for another paper."""
    import shlex

    path = catalog.new_notebook(name)
    click.echo(f"Wrote {path}. Run it with: fishery replicate {shlex.quote(str(path))}")


@main.command()
@click.argument("notebooks", nargs=-1, required=True, metavar="NOTEBOOK.ipynb...")
@click.option("--findings", type=Path, metavar="FILE", help="Also write the findings there, as Markdown.")
def refresh(notebooks: Sequence[str], findings: Path | None) -> None:
    """Re-execute notebooks in place, ready for nbval."""
    papers = catalog.find(notebooks, or_guide=True)

    from . import commands

    _fail(commands.refresh(papers, findings))
