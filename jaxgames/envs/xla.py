"""Steers XLA's CPU compiler. Nothing here changes a result; see docs/architecture.md."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import jax
from jax import Array, lax
from jax.experimental.xla_metadata import set_xla_metadata

Tree = TypeVar("Tree")


def _on_older_cpu_compiler() -> bool:
    """Before JAX 0.12, XLA drops barriers before it fuses and runs big loops op by op."""
    return jax.__version_info__ < (0, 12) and jax.default_backend() == "cpu"


def fence(tree: Tree) -> Tree:
    """Has XLA store these values once; on a CPU it would recompute them in every consumer."""
    if not _on_older_cpu_compiler():
        return jax.tree.map(lax.optimization_barrier, tree)
    with set_xla_metadata(inlineable="false"):
        return jax.tree.map(_opaque_call, tree)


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
    chosen: dict[str, Any] = {"xla_cpu_prefer_vector_width": 512}
    if one_kernel and _on_older_cpu_compiler():
        chosen["xla_cpu_use_fusion_emitters"] = False  # or scatters could not join the kernel
        chosen["xla_disable_hlo_passes"] = "cpu-parallel-task-assigner"
    return chosen
