"""An option or a hint that the compiler refuses costs only speed."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

from jaxgames.backend import compiler, xla
from jaxgames.backend.devices import Workers
from jaxgames.backend.rows import map_rows
from jaxgames.backend.unrolling import joined, split, unrolled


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


def mixed(board, n):
    rows = board.at[np.array([[2, 0], [1, 1]])].get(wrap_negative_indices=False).swapaxes(0, 2)
    folded = lax.while_loop(lambda c: c[0] < 3, lambda c: (c[0] + 1, c[1] * 2 ^ n), (0, rows))[1]
    return split(
        (folded.max(axis=1), jnp.concatenate(jnp.split(board, 3)[::-1]).sum() + jnp.arange(2))
    )


def with_what_cannot_be_unrolled(board, n):
    halved = lax.while_loop(lambda x: x.max() > n, lambda x: x // 2, jnp.sort(board))
    return split(lax.cond(n > 4, lambda: halved[n % 3], lambda: board[0].cumsum()))


@pytest.mark.parametrize("function", [mixed, with_what_cannot_be_unrolled])
def test_an_unrolled_function_gives_the_same(function):
    rng = np.random.default_rng(0)
    given = rng.integers(99, size=(20, 3, 2), dtype=np.int32), np.arange(20, dtype=np.int32)
    found, expected = (
        jax.jit(jax.vmap(lambda *args, one=one: joined(one(*args))))(*given)
        for one in (unrolled(function), function)
    )
    jax.tree.map(np.testing.assert_array_equal, found, expected)
    code = jax.make_jaxpr(unrolled(function))(given[0][0], given[1][0])
    on_arrays = {"while", "gather", "reduce_max"} & {step.primitive.name for step in code.eqns}
    assert bool(on_arrays) == (function is not mixed)
