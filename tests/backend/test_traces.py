"""The cache of traced programs."""

import flax
import jax
import numpy as np
import optax
import pytest

from jaxgames.agents.mcts import MCTSAgent
from jaxgames.backend import traces


@pytest.fixture
def run(tmp_path):
    """Adds to an array through the cache. Returns the sum, and whether the function was traced."""
    usual = jax.config.jax_compilation_cache_dir
    jax.config.update("jax_compilation_cache_dir", str(tmp_path))

    def add(name, size=2):
        calls = []
        shapes = (jax.ShapeDtypeStruct((size,), np.int32),)
        function = traces.remembered(lambda x: calls.append(1) or x + name.nodes, shapes, name=name)
        return int(function(np.ones(size, np.int32))[0]), bool(calls)

    yield add
    jax.config.update("jax_compilation_cache_dir", usual)


class UsersOwn:
    nodes = 7


def test_a_trace_is_reused_only_for_the_same_program(run, monkeypatch):
    assert [run(MCTSAgent(n)) for n in (1, 1, 2)] == [(2, True), (2, False), (3, True)]
    assert run(MCTSAgent(1), size=3) == (2, True)
    with jax.enable_x64():
        assert run(MCTSAgent(1)) == (2, True)
    assert [run(UsersOwn()), run(UsersOwn())] == [(8, True)] * 2
    monkeypatch.setattr(traces, "_source_hash", lambda: "edited")
    assert run(MCTSAgent(1)) == (2, True)
    assert {optax.__version__, flax.__version__} <= set(traces._versions())
    monkeypatch.setattr(traces, "_versions", lambda: ["upgraded"])
    assert [run(MCTSAgent(1)), run(MCTSAgent(1))] == [(2, True), (2, False)]
    monkeypatch.setattr(traces, "IMPORTED_AT", 0)  # so every file has been edited since
    assert [run(MCTSAgent(1)), run(MCTSAgent(1))] == [(2, True)] * 2


def test_a_damaged_trace_is_made_again(run, tmp_path):
    run(MCTSAgent(1))
    (path,) = tmp_path.glob("trace-*")
    path.write_bytes(path.read_bytes()[:-3])
    assert [run(MCTSAgent(1)), run(MCTSAgent(1))] == [(2, True), (2, False)]


def test_a_truncated_compiled_program_is_replaced(python, tmp_path, monkeypatch):
    monkeypatch.setenv("JAX_COMPILATION_CACHE_DIR", str(tmp_path / "new"))
    monkeypatch.setenv("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")
    code = """
import sys, zlib, pathlib, os, jax, numpy
from jaxgames.backend import startup
sys.stderr = sys.stdout
startup.keep_compiled_programs()
jax.jit(jax.numpy.cumsum)(numpy.ones(3))
(path,) = pathlib.Path(os.environ["JAX_COMPILATION_CACHE_DIR"]).glob("*-cache")
os.truncate(path, 20)
jax.clear_caches()
jax.jit(jax.numpy.cumsum)(numpy.ones(3))
print(path.stat().st_size > 20)
"""
    assert python(code) == "True\n"
