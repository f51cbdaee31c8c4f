"""Keep the Makefile's virtual environment in order: environment.py FOLDER PINS [EXTRA]...

It builds the environment if that is missing, half made, moved or copied, and installs the project with these extras
if that has not been done from these pins. Otherwise it does nothing, at once.
"""

import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
UNFINISHED = ".unfinished"  # This file lies in the environment until its first install has ended.


def was_moved(folder: Path) -> bool:
    """Whether its scripts name another place, and so would run another clone's code."""
    activate, settings = folder / "bin" / "activate", folder / "pyvenv.cfg"
    if not (activate.exists() and settings.exists()) or b"relocatable = true" in settings.read_bytes():
        return False
    text = activate.read_text(errors="replace").replace("'\"'\"'", "'")
    return not any(f"{before}{place}" in text for before in "='\"" for place in (folder, folder.resolve()))


def build(folder: Path, uv: "str | None") -> None:
    """Make the environment, or complete it. Only one that cannot be used is emptied first."""
    if was_moved(folder) or (folder / UNFINISHED).exists():
        print(f"{folder.name} was moved, copied or left half made, so it is built again.")
        for entry in folder.iterdir():
            shutil.rmtree(entry) if entry.is_dir() and not entry.is_symlink() else entry.unlink()
    if (folder / "bin" / "python").exists() and (uv or (folder / "bin" / "pip").exists()):
        return
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Python 3.11 or later is needed: make PYTHON=...")
    print(f"Making a virtual environment in {folder.name}.")
    folder.mkdir(parents=True, exist_ok=True)
    if not any(folder.iterdir()):
        (folder / UNFINISHED).touch()
    dead_links = [link for link in folder.glob("bin/python*") if not link.exists()]
    for stale in [*dead_links, *folder.glob(".installed-*")]:
        stale.unlink()
    maker = [uv, "venv", "--quiet", "--seed", "--allow-existing", "--python", sys.executable]
    run([*(maker if uv else [sys.executable, "-m", "venv"]), folder])


def install(folder: Path, uv: "str | None", pins: str, extras: "list[str]") -> None:
    python, project = folder / "bin" / "python", f".[{','.join(extras)}]" if extras else "."
    # Most modules of these libraries are never imported, so Python is left to compile those that are.
    installer = (
        [uv, "pip", "install", "--python", python] if uv else [python, "-m", "pip", "install", "--no-compile"]
    )
    print(f"Installing {project} into {folder.name}. The first time, this takes a minute or two.")
    run([*installer, "-c", pins, "-e", project])


def run(command: "list[object]") -> None:
    """Run an installer, and show only how far it has come. If it fails, show all that it said."""
    lines, found = [], 0
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "errors": "replace"}
    with subprocess.Popen(list(map(str, command)), cwd=PROJECT, **options) as process:
        for line in process.stdout:
            lines.append(line)
            if line.startswith("Collecting "):
                found += 1
                if found % 20 == 0:
                    print(f"  {found} libraries found")
            elif line.startswith("Installing collected"):
                print(f"  unpacking {line.count(',') + 1}")
    if process.returncode:
        sys.exit("".join(lines))


def main(name: str, pins: str, *extras: str) -> None:
    folder, uv = Path(name).expanduser().absolute(), shutil.which("uv")
    build(folder, uv)
    sources = [bytes(PROJECT), (PROJECT / "pyproject.toml").read_bytes(), Path(pins).read_bytes()]
    digest = hashlib.sha256(b"\0".join(sources)).hexdigest()
    stamps = [folder / f".installed-{part}" for part in ("project", *extras)]
    if not all(stamp.exists() and stamp.read_text() == digest for stamp in stamps):
        install(folder, uv, pins, list(extras))
        for stamp in stamps:
            stamp.write_text(digest)
        (folder / UNFINISHED).unlink(missing_ok=True)


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True)
    main(*sys.argv[1:])
