"""An option or a hint that the compiler refuses costs only speed."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxgames.backend import compiler, xla
from jaxgames.backend.devices import Workers
from jaxgames.backend.rows import map_rows


@pytest.fixture
def asked_anew():
    questions = compiler._takes, compiler._makes_one_kernel, compiler.cpu_barrier
    yield [question.cache_clear() for question in questions]
    for question in questions:
        question.cache_clear()


def squares():
    """By a new function, which is compiled anew."""
    rows = np.arange(9, dtype=np.int32)
    return map_rows(lambda _, x: xla.store(x * x), None, rows, Workers.local(), lanes=4).tolist()


@pytest.mark.parametrize("options", ["_FOR_A_CPU", "_FOR_ONE_KERNEL"])
def test_an_option_that_is_refused_is_left_out(asked_anew, monkeypatch, options):
    monkeypatch.setitem(getattr(compiler, options), "xla_no_such_option", True)
    chosen = compiler.tuned(abs, jax.devices()[0], one_kernel=True)[1]
    assert "xla_no_such_option" not in chosen and chosen["xla_cpu_prefer_vector_width"] == 512
    assert squares() == [n * n for n in range(9)]


def test_so_is_a_hint(asked_anew, monkeypatch):
    def refused(**hints):
        raise NotImplementedError

    monkeypatch.setattr(compiler, "set_xla_metadata", refused)
    assert squares() == [n * n for n in range(9)]


def test_a_fence_holds_on_this_jax():
    """If neither kind did, everything would still be right, and many times slower."""

    def kernels(hint):
        program = jax.jit(lambda x: hint(jnp.sin(x) + 1) * x + 2).lower(np.ones(64, np.float32))
        return program.compile().as_text().count(" fusion(")

    assert kernels(xla.store) > kernels(lambda x: x)


def test_a_gpus_options_exist():
    for name, value in compiler._FOR_A_GPU.items():
        assert compiler._takes(jax.devices()[0], name, value), name
