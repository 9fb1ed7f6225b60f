"""The cache of programs that are ready to run."""

import os

import flax
import jax
import numpy as np
import optax
import pytest

from jaxgames.backend import cache, executables
from jaxgames.backend.program import Program
from jaxgames.envs.chess.automata.torus import History
from jaxgames.text import limits


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a new `Program`. Returns its result, and whether the function was traced."""
    usual, calls = jax.config.jax_compilation_cache_dir, []
    jax.config.update("jax_compilation_cache_dir", str(tmp_path))

    least = jax.config.jax_persistent_cache_min_compile_time_secs
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 1000)

    def add(self, shared, own):
        calls.append(1)
        return {"sum": own + next(iter(vars(self).values()))}

    for kind in History, UsersOwn:  # only a class of the package's own has a name
        monkeypatch.setattr(kind, "__call__", add, raising=False)

    def once(function, size=2):
        calls.clear()
        shape, devices = jax.ShapeDtypeStruct((size,), np.int32), tuple(jax.local_devices()[:1])
        program = Program(function, None, shape, devices, one_kernel=False)
        return int(program._run(None, np.ones((1, size), np.int32))["sum"][0, 0]), bool(calls)

    yield once
    jax.config.update("jax_persistent_cache_min_compile_time_secs", least)
    jax.config.update("jax_compilation_cache_dir", usual)


class UsersOwn:
    def __init__(self):
        self.amount = 7


def test_a_program_is_reused_only_where_nothing_differs(run, monkeypatch):
    assert [run(History(n)) for n in (1, 1, 2)] == [(2, True), (2, False), (3, True)]
    assert run(History(1), size=3) == (2, True)
    with jax.enable_x64():
        assert run(History(1)) == (2, True)
    assert [run(UsersOwn()), run(UsersOwn())] == [(8, True)] * 2
    monkeypatch.setenv("XLA_FLAGS", "--xla_cpu_enable_fast_math=false")
    assert run(History(1)) == (2, True)
    monkeypatch.setattr(executables, "_source_hash", lambda: "edited")
    assert run(History(1)) == (2, True)
    assert {optax.__version__, flax.__version__} <= set(executables._versions(with_networks=True))
    monkeypatch.setattr(executables, "_versions", lambda with_networks: ["upgraded"])
    assert [run(History(1)), run(History(1))] == [(2, True), (2, False)]
    monkeypatch.setattr(executables, "IMPORTED_AT", 0)  # so every file has been edited since
    assert [run(History(1)), run(History(1))] == [(2, True)] * 2


def test_a_damaged_program_is_made_again(run, tmp_path):
    run(History(1))
    (path,) = tmp_path.glob("program-*")
    path.write_bytes(path.read_bytes()[:-3])
    assert [run(History(1)), run(History(1))] == [(2, True), (2, False)]


@pytest.mark.slow
def test_a_program_from_jaxs_own_cache_is_not_kept_without_its_kernels(
    python, tmp_path, monkeypatch
):
    monkeypatch.setenv("JAX_COMPILATION_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")
    code = "import jaxgames; print(jaxgames.chess.automaton('7x7', 'plus', 1).record())"
    first = python(code)
    for path in (kept := list(tmp_path.glob("program-*"))):
        path.unlink()
    assert kept and not list(tmp_path.glob("jit_program*"))  # none is there twice
    killed = "from jaxgames.text import storage; storage.write_whole = lambda *a, **k: open('')\n"
    assert python(killed + code) == first and list(tmp_path.glob("jit_program*"))
    assert [python(code), python(code)] == [first] * 2


@pytest.mark.parametrize("when", ["loading", "running"])
def test_a_program_that_is_whole_but_fails_is_made_again(run, monkeypatch, when):
    def fail(*given):
        raise jax.errors.JaxRuntimeError("INTERNAL: no kernel image is available")

    run(History(1))
    with monkeypatch.context() as patch:
        patch.setattr(executables, "_loaded", fail if when == "loading" else lambda *given: fail)
        assert run(History(1)) == (2, True)
    assert run(History(1)) == (2, False)


def test_the_cache_drops_what_has_gone_unused_for_longest(run, tmp_path, monkeypatch):
    theirs, mine = tmp_path / f"jit_f-{'0' * 64}-cache", tmp_path / "notes.txt"
    for path in theirs, mine:
        path.write_bytes(bytes(10**6))
    run(History(1)), run(History(2))
    sizes = [path.stat().st_size for path in tmp_path.glob("program-*")]
    for path in tmp_path.iterdir():
        os.utime(path, (1e9, 1e9))
    monkeypatch.setattr(limits, "CACHE_BYTES", 1.25 * sum(sizes))
    run(History(1)), run(History(3))
    assert [run(History(n))[1] for n in (1, 3, 2)] == [False, False, True] and theirs.exists()
    cache.trim(tmp_path, cache.ALSO_JAXS)
    assert mine.exists() and not theirs.exists()
