"""The Makefile's environments. A stand-in for uv makes real ones, and installs nothing into them."""

import os
import shlex
import shutil
import sys

import pytest

from tests.support import ROOT, run, succeeded

pytestmark = pytest.mark.skipif(not shutil.which("make"), reason="needs make")

UV = f"""#!/bin/sh
for last; do :; done
if [ "$1" = venv ]; then exec "{sys.executable}" -m venv --without-pip "$last"; fi
echo "$last" >> installs
[ -z "$BROKEN" ] || {{ echo "no space left"; exit 1; }}
printf '#!/bin/sh\\necho "ran in %s"\\n' "$PWD" > .venv/bin/fishery
chmod +x .venv/bin/fishery
"""


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)


@pytest.fixture
def clone(tmp_path):
    shutil.copytree(ROOT / "tools", tmp_path / "a clone" / "tools")
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path / "a clone")
    script(tmp_path / "bin" / "uv", UV)
    return tmp_path / "a clone"


def make(folder, *arguments, **variables):
    environment = {"PATH": f"{folder.parent / 'bin'}{os.pathsep}{os.environ['PATH']}"} | variables
    return run("make", f"PYTHON={shlex.quote(sys.executable)}", *arguments, cwd=folder, env=environment)


def installs(folder):
    return (folder / "installs").read_text().split()


def test_the_project_is_installed_once_and_again_for_new_pins(clone):
    for _ in range(2):
        assert f"ran in {clone}" in succeeded(make(clone, "replicate")).stdout
    assert installs(clone) == ["."]
    (clone / "constraints.txt").write_text("numpy==2.3.0")
    succeeded(make(clone, "replicate", "peers"))
    assert installs(clone) == [".", ".", ".[test,peers]"]


@pytest.mark.parametrize("relocate", [shutil.move, lambda old, new: shutil.copytree(old, new, symlinks=True)])
def test_a_moved_or_copied_environment_is_built_again(clone, relocate):
    succeeded(make(clone, "replicate"))
    relocate(clone, other := clone.with_name("another"))
    assert f"ran in {other}" in succeeded(make(other, "replicate")).stdout
    assert str(clone) not in (other / ".venv" / "bin" / "activate").read_text()


def test_a_first_install_that_fails_says_why_and_is_started_afresh(clone):
    failed = make(clone, "replicate", BROKEN="1")
    assert failed.returncode
    assert "no space left" in failed.stderr
    (clone / ".venv" / "half a library").touch()
    succeeded(make(clone, "replicate"))
    assert not (clone / ".venv" / "half a library").exists()


def test_an_environment_of_the_users_own_is_added_to_and_never_emptied(clone):
    succeeded(run(sys.executable, "-m", "venv", "--without-pip", clone / ".venv"))
    (clone / ".venv" / "their library").touch()
    succeeded(make(clone, "replicate"))
    assert (clone / ".venv" / "their library").exists()


def test_an_active_conda_environment_is_used_if_it_has_the_project(clone, tmp_path):
    conda = tmp_path / "my conda"
    for name in ("fishery", "python"):
        script(conda / "bin" / name, '#!/bin/sh\necho "conda: $PYTHONPATH"')
    output = succeeded(make(clone, "replicate", "validate", "lab", CONDA_PREFIX=str(conda))).stdout
    assert output.count(f"conda: {clone}\n") == 3
    assert not (clone / ".venv").exists()
    assert "ran in" in succeeded(make(clone, "replicate", CONDA_PREFIX=str(tmp_path))).stdout


def test_the_lowest_pins_survive_carriage_returns(clone):
    (clone / "pyproject.toml").write_bytes((ROOT / "pyproject.toml").read_bytes().replace(b"\n", b"\r\n"))
    succeeded(make(clone, ".venv-lowest.txt"))
    assert "sympy==1.14" in (clone / ".venv-lowest.txt").read_text().split()


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a clone")
def test_git_checks_scripts_out_without_carriage_returns():
    assert succeeded(run("git", "check-attr", "eol", ".ci/run", cwd=ROOT)).stdout.endswith("eol: lf\n")
