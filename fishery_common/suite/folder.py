"""The results folder: a paper's results are replaced whole or not at all, and other files are left alone."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import fastjsonschema
from filelock import FileLock, Timeout

from ..text.aliases import Json
from .catalog import TEMPLATES

_validate = fastjsonschema.compile(json.loads((TEMPLATES / "results.schema.json").read_bytes()))


def read_results(path: Path) -> Json:
    """The contents of a `results.json`. Raises ValueError if it is damaged, or of a format that we do not know."""
    results: Json = _validate(json.loads(path.read_bytes()))
    named = {*results["origins"], *results.get("as_printed", ())}
    if not named <= results["parameters"].keys() <= results["origins"].keys():
        raise ValueError("its origins are not those of its parameters")
    return results


class ResultsFolder:
    """Runs work in `.fishery/` inside the folder, and hold `lock` to change anything outside it."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self._work = self.path / ".fishery"
        (self._work / "previous").mkdir(parents=True, exist_ok=True)
        self.lock = FileLock(self._work / "lock")

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """A private folder for one run. What killed runs left behind is cleared first."""
        with self.lock:
            self._recover()
            run = Path(tempfile.mkdtemp(prefix="run-", dir=self._work))
            alive = FileLock(run / ".alive")
            alive.acquire()
        try:
            yield run
        finally:
            with self.lock:
                alive.release()
                shutil.rmtree(run, ignore_errors=True)

    def _recover(self) -> None:
        for previous in (self._work / "previous").iterdir():
            with suppress(OSError):  # One paper's trouble must not stop the others.
                if (self.path / previous.name / "results.json").exists():
                    shutil.rmtree(previous)
                else:
                    previous.rename(self.path / previous.name)
        for run in self._work.glob("run-*"):
            with suppress(Timeout):
                with FileLock(run / ".alive", blocking=False):
                    pass
                shutil.rmtree(run, ignore_errors=True)

    def publish(self, finished: Path) -> None:
        """Swap a finished folder in, carrying over whatever else the user keeps in the old one. Hold `lock`."""
        target, previous = self.path / finished.name, self._work / "previous" / finished.name
        self._recover()
        if target.is_symlink() or target.is_file():
            raise ValueError(f"{target} is in the way: it must be a plain folder. Choose another with -o.")
        if target.exists():
            replaced = written_figures(target)

            def skip(folder: str, names: list[str]) -> list[str]:
                here = Path(folder).relative_to(target)
                return [
                    name for name in names if here / name in replaced or (finished / here / name).is_file()
                ]

            shutil.copytree(
                target, finished, symlinks=True, ignore=skip, copy_function=_link, dirs_exist_ok=True
            )
            target.rename(previous)
        try:
            finished.rename(target)
        finally:
            self._recover()

    def results(self) -> tuple[dict[str, Json], list[str]]:
        """The results of every paper in the folder, and a line for each file that could not be read."""
        found, problems = {}, []
        for path in sorted(self.path.glob("*/results.json")):
            try:
                found[path.parent.name] = read_results(path)
            except (ValueError, OSError) as error:
                problems.append(f"{path} is left out of the index: {error}.")
        return found, problems


def written_figures(folder: Path) -> set[Path]:
    """The figures that the last run wrote there, which go even if the new run does not draw them."""
    try:
        figures = read_results(folder / "results.json").get("figures", ())
    except (ValueError, OSError):
        return set()
    return {Path("figures", f"{figure['id']}.{kind}") for figure in figures for kind in ("png", "pdf", "csv")}


def _link(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)
