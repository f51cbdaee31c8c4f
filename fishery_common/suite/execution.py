"""Running notebooks with papermill, each in a kernel of this same Python."""

import logging
import os
import re
import signal
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from itertools import filterfalse
from pathlib import Path
from threading import Event
from typing import Any, TypeAlias

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from .catalog import Paper
from .folder import read_results

Notebook: TypeAlias = nbformat.NotebookNode

# No debugger will attach, and no history is kept. SymPy and Matplotlib make many objects that live on, and
# collecting as often as Python does by default takes a tenth of a run.
_START = """
import gc, sys
sys.path[:] = filter(None, sys.path)  # The notebook's folder is put back once IPython is imported.
gc.set_threshold(200_000)
sys.modules["debugpy"] = None
from ipykernel.kernelapp import launch_new_instance
launch_new_instance()
"""
_LAUNCH = ("-c", _START, "--HistoryManager.enabled=False", "-f", "{connection_file}")
_ENVIRONMENT = {
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    # The notebooks already share out the cores, and their matrices are small.
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "SYMPY_CACHE_SIZE": "20000",  # With its default of 1,000, a notebook works out many formulas twice.
}


@dataclass(frozen=True)
class Outcome:
    """An executed notebook, the folder that it wrote to, and why it failed, if it did."""

    paper: Paper
    folder: Path
    notebook: Notebook
    error: str | None


class _Kernels:
    """Starts kernels and can end them all. A kernel also ends itself if this process is killed."""

    def __init__(self) -> None:
        self.managers: list[Any] = []
        self.stopping = Event()

    def manager_class(self, folder: Path, sockets: Path) -> type[AsyncKernelManager]:
        kernels = self

        class Manager(AsyncKernelManager):
            @property
            def kernel_spec(self) -> KernelSpec:  # The user's registered kernels are never looked at.
                return KernelSpec(argv=[sys.executable, *_LAUNCH], language="python")

            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                self.connection_file = str(sockets / "kernel.json")
                # Sockets in files cannot race for a port.
                if os.name == "posix" and len(os.fsencode(sockets)) < 80:
                    self.transport, self.ip = "ipc", str(sockets / "k")
                # An empty folder stands for the user's IPython profile, with its settings and startup files.
                environment = os.environ | _ENVIRONMENT | {"IPYTHONDIR": str(sockets)}
                await super().start_kernel(**options | {"cwd": str(folder), "env": environment})
                kernels.managers.append(self)
                if kernels.stopping.is_set():
                    kernels.stop()

        return Manager

    def stop(self) -> None:
        self.stopping.set()
        for manager in self.managers:
            process = getattr(manager.provisioner, "process", None)
            with suppress(OSError):
                if process and process.poll() is None:
                    os.killpg(process.pid, signal.SIGKILL) if os.name == "posix" else process.kill()


def _execute(
    paper: Paper,
    parameters: Mapping[str, object],
    folder: Path,
    kernels: _Kernels,
    step: Callable[[float], None],
) -> Outcome:
    folder.mkdir()
    notebook = nbformat.read(paper.path, 4)
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        cell.outputs = []  # papermill would copy and validate them several times, and then drop them.
    for cell in filter(_is_injected, notebook.cells):
        if earlier := ", ".join(re.findall(r"(?m)^(?!output_dir|PAPERMILL)\w+ = .*", cell.source)):
            print(
                f"{paper.name}: its last run's values are dropped ({earlier}); use -p or -f.", file=sys.stderr
            )
    total, reached, error = len(notebook.cells) + 1, 0, None

    def on_notebook_start(**running: Notebook) -> None:
        nonlocal notebook
        notebook = running["notebook"]  # papermill fills in a copy, which it returns only if no cell fails.

    def on_cell_start(cell: Notebook, cell_index: int) -> None:
        nonlocal reached
        reached = cell_index
        step(cell_index / total)

    with tempfile.TemporaryDirectory() as sockets:
        try:
            papermill.execute_notebook(
                notebook,
                None,
                {**parameters, "output_dir": str(folder)} if paper.replicates else {},
                kernel_name="python3",
                language="python",
                progress_bar=False,
                kernel_manager_class=kernels.manager_class(paper.path.parent, Path(sockets)),
                on_notebook_start=on_notebook_start,
                on_cell_start=on_cell_start,
                shutdown_kernel="immediate",
            )
        except papermill.PapermillExecutionError as failure:
            line = failure.source.strip().partition("\n")[0]
            error = f"in cell [{failure.exec_count}] ({line:.70}): {failure.ename}: {failure.evalue}"
        except Exception as failure:  # The kernel died, or never started.
            error = f"at cell {reached + 1} from the top: {type(failure).__name__}: {failure}"
    if paper.replicates and not error:
        error = _unmet(parameters, folder / "results.json")
    # The executed notebook is passed on to others, so it must not name this machine's folders.
    notebook.metadata.pop("papermill", None)
    for cell in filter(_is_injected, notebook.cells):
        cell.source = re.sub(r"(?m)^output_dir = (\(\n[\s\S]*?\n\)|.*)$", "output_dir = None", cell.source)
    return Outcome(paper, folder, notebook, error)


def _is_injected(cell: Notebook) -> bool:
    return "injected-parameters" in cell.metadata.get("tags", ())


def _unmet(asked: Mapping[str, object], path: Path) -> str | None:
    """How the results differ from what was asked for, if they do."""
    try:
        results = read_results(path)
    except (OSError, ValueError):
        return (
            "at its end: it wrote no results.json that can be read. Its last cell must call paper.finish()."
        )
    used = results["parameters"] | {"as_printed": " ".join(sorted(results.get("as_printed", ())))}
    for name, value in asked.items():
        if used.get(name) != value:
            return f"to use {name} = {value!r}: its results are for {used.get(name)!r}. Does a later cell set it?"
    return None


def run_all(
    papers: Sequence[Paper],
    parameters: Mapping[str, object],
    scratch: Path,
    finish: Callable[[Outcome], None],
) -> list[Outcome]:
    """Run the notebooks in parallel, each into a folder under `scratch`, and call `finish` on each as it ends."""
    for name in ("papermill", "traitlets"):
        logging.getLogger(name).setLevel(logging.CRITICAL)  # Failures are reported once, by the caller.
    kernels, console = _Kernels(), Console(stderr=True)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())

    def run(paper: Paper) -> Outcome:
        task = progress.add_task(paper.name, total=1)
        outcome = _execute(
            paper, parameters, scratch / paper.name, kernels, lambda x: progress.update(task, completed=x)
        )
        if not kernels.stopping.is_set():
            try:
                finish(outcome)
            except (OSError, ValueError) as failure:  # The other papers go on.
                outcome = replace(outcome, error=outcome.error or f"to be saved: {failure}")
            progress.update(task, completed=1)
            if not console.is_terminal:
                console.out(f"{paper.name}: {'failed' if outcome.error else 'done'}", highlight=False)
        return outcome

    with Progress(
        *columns, console=console, refresh_per_second=4, disable=not console.is_terminal
    ) as progress:
        pool = ThreadPoolExecutor((os.cpu_count() or 1) + 1)
        try:
            # The longest first, so that the cores finish together.
            futures = {
                p.name: pool.submit(run, p) for p in sorted(papers, key=lambda p: -p.path.stat().st_size)
            }
            return [futures[paper.name].result() for paper in papers]
        finally:
            kernels.stop()
            pool.shutdown(cancel_futures=True)


def normalised(notebook: Notebook) -> str:
    """The notebook as it is committed: with its outputs, and nothing that differs from one run to the next."""
    clean = deepcopy(notebook)
    clean.cells = list(filterfalse(_is_injected, clean.cells))
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    clean.metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    for cell in clean.cells:
        cell.metadata = {k: v for k, v in cell.metadata.items() if v and k not in ("papermill", "execution")}
    for count, cell in enumerate((cell for cell in clean.cells if cell.cell_type == "code"), start=1):
        cell.execution_count = count
        for output in cell.outputs:
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
            if "execution_count" in output:
                output.execution_count = count
    return str(nbformat.writes(clean)) + "\n"
