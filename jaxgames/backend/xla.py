"""Steers XLA's CPU compiler. Nothing here changes a result; see docs/architecture.md."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import custom_vmap
from jax.experimental.xla_metadata import set_xla_metadata

Tree = TypeVar("Tree")
Function = TypeVar("Function", bound=Callable[..., Any])


def _on_older_cpu_compiler() -> bool:
    """Before JAX 0.12, XLA drops barriers before it fuses and runs big loops op by op."""
    return jax.__version_info__ < (0, 12) and jax.default_backend() == "cpu"


def fence(tree: Tree) -> Tree:
    """Has XLA store these values once; on a CPU it would recompute them in every consumer.

    Under `jax.vmap` they are stored with the batch as the last axis, so that a vector register
    holds one element of many games.
    """
    return jax.tree.map(lambda leaf: (_store_array if jnp.ndim(leaf) else store)(leaf), tree)


def over_lanes(function: Callable[..., Tree]) -> Callable[..., Tree]:
    """`jax.vmap` over the last axis of every leaf: the layout that `fence` stores."""
    return jax.vmap(function, in_axes=-1, out_axes=-1)


def lanes_last(function: Function) -> Function:
    """For a function that also takes arrays with more axes at the end, one game an element.

    `jax.vmap` then calls it so, where it would put the batch first and spoil the CPU's vectors.
    """
    whole = _batched_by(
        lambda args: function(*args), lambda args, axes: lanes_last(function)(*args)
    )
    return cast(Function, functools.wraps(function)(lambda *args: whole(args)))


def _batched_by(function: Callable[..., Any], with_lanes: Callable[..., Any]) -> Callable[..., Any]:
    """`jax.vmap` calls `with_lanes`, with the batch as the last axis of all of the first argument
    and of any later one that has a batch. `axes` tells which of those do."""
    wrapped = custom_vmap(function)

    @wrapped.def_vmap
    def rule(size: int, batched: Any, own: Any, *shared: Array) -> tuple[Any, Any]:
        def to_last(leaf: Array, has_lanes: bool) -> Array:
            whole = leaf if has_lanes else jnp.broadcast_to(leaf, (size, *leaf.shape))
            return jnp.moveaxis(whole, 0, -1)

        axes = tuple(-1 if has_lanes else None for has_lanes in batched[1:])
        rest = (to_last(x, True) if axis else x for x, axis in zip(shared, axes, strict=True))
        found = with_lanes(jax.tree.map(to_last, own, batched[0]), *rest, axes=axes)
        first = jax.tree.map(lambda leaf: jnp.moveaxis(leaf, -1, 0), found)
        return first, jax.tree.map(lambda _: True, found)

    return wrapped


def repeat(
    step: Callable[..., Tree],
    unfinished: Callable[[Tree], Array],
    fixed: Any,
    carry: Tree,
    *shared: Array,
) -> Tree:
    """`while unfinished(carry): carry = step(fixed, carry, *shared)`, laid out as `fence` stores.

    Under `jax.vmap` every game steps until all have finished, so further steps must do no harm.
    The functions may not close over a traced value: pass it in `fixed`, of which each game gets
    a copy, or in `shared`, such as a network's weights.
    """

    def loop(own: tuple[Any, Tree], *shared: Array) -> Tree:
        return lax.while_loop(unfinished, lambda carry: step(own[0], carry, *shared), own[1])

    def in_lockstep(own: tuple[Any, Tree], *shared: Array, axes: tuple[int | None, ...]) -> Tree:
        each = jax.vmap(step, in_axes=(-1, -1, *axes), out_axes=-1)
        return repeat(each, lambda carry: over_lanes(unfinished)(carry).any(), *own, *shared)

    return _batched_by(loop, in_lockstep)((fixed, carry), *shared)


def store(tree: Tree) -> Tree:
    """`fence` inside a `lanes_last` function, which is quicker to trace."""
    if not _on_older_cpu_compiler():
        return jax.tree.map(lax.optimization_barrier, tree)
    with set_xla_metadata(inlineable="false"):
        return jax.tree.map(_opaque_call, tree)


_store_array = lanes_last(store)


@jax.jit
def _opaque_call(value: Array) -> Array:
    with set_xla_metadata(inlineable=None):
        return lax.optimization_barrier(value)


def as_one_kernel(function: Callable[..., Tree]) -> Callable[..., Tree]:
    """Has a loop of many small kernels compile to a single function that runs on one thread.

    Compile the result with `options(one_kernel=True)`. XLA aborts if an argument turns out unused,
    so this is for programs that our tests compile, and never for a user's code.
    """
    if not _on_older_cpu_compiler():
        return function

    @jax.jit
    def body(*args: Any) -> Tree:
        with set_xla_metadata(xla_cpu_small_call=None, inlineable=None):
            return function(*args)

    @functools.wraps(function)
    def call(*args: Any) -> Tree:
        with set_xla_metadata(xla_cpu_small_call="true", inlineable="false"):
            return body(*args)

    return call


def options(*, one_kernel: bool) -> dict[str, Any]:
    """The `compiler_options` of a hot program."""
    if jax.default_backend() != "cpu":
        return {}
    chosen: dict[str, Any] = {
        "xla_cpu_prefer_vector_width": 512,
        "xla_disable_hlo_passes": "cpu-parallel-task-assigner",  # each core has a call of its own
    }
    if one_kernel and _on_older_cpu_compiler():
        chosen["xla_cpu_use_fusion_emitters"] = False  # or scatters could not join the kernel
    return chosen
