import numba
import pytest

from fishery_common.dynamics.integrator.jit import entry


def doubling():
    """A function that is compiled, or loaded from the cache, as in a new process."""

    def double(x):
        return 2 * x

    return entry(double)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda whole: whole[: len(whole) // 2], lambda whole: whole[::-1]]
)
def test_a_damaged_cache_is_written_again(suffix, damage, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert doubling()(1) == 2
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damaged := damage(file.read_bytes()))
    assert doubling()(2) == 4
    assert file.read_bytes() != damaged


def test_a_disabled_compiler_is_named(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(RuntimeError, match="NUMBA_DISABLE_JIT"):
        doubling()(1)
