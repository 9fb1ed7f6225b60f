"""Asks XLA which options and hints it takes. One that it refuses is left out, and costs only speed.

Each question compiles a tiny program, once in a process. Version numbers would not do: XLA changes
between JAX's patch releases.
"""

import functools
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import cast

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.experimental.xla_metadata import set_xla_metadata
from jax.sharding import SingleDeviceSharding

from jaxgames.backend import platforms
from jaxgames.backend.types import PyTree, Tree

Options = dict[str, bool | int | str]
Hint = Callable[[Array], Array]

_FOR_A_CPU: Options = {
    "xla_cpu_prefer_vector_width": 512,
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",  # each core has a call of its own
}
_FOR_ONE_KERNEL: Options = {
    "xla_cpu_enable_concurrency_optimized_scheduler": False,  # it is on one thread
    "xla_cpu_use_fusion_emitters": False,  # or scatters could not join the kernel
}
_FOR_A_GPU: Options = {
    # Autotuning picks kernels by a stopwatch, and they round differently, so two runs would differ.
    "xla_gpu_autotune_level": 0,
    "xla_gpu_enable_triton_gemm": False,  # with cuBLAS a learner compiles in a third of the time
}


def tuned(
    function: Callable[..., Tree],
    device: jax.Device,
    *,
    one_kernel: bool = False,
    in_place: bool = False,
) -> tuple[Callable[..., Tree], Options]:
    """A hot program's function, and the `compiler_options` to jit it with.

    With `one_kernel`, a loop of many small kernels becomes a single function on one CPU thread,
    where XLA does not do that by itself. XLA then aborts on some programs, so ask for it only for
    those that our tests compile, and never for a user's code. A function that works
    `in_place` must use all of its arguments.
    """
    wanted = {platforms.CPU: _FOR_A_CPU, "gpu": _FOR_A_GPU}.get(device.platform, {})
    options = {name: value for name, value in wanted.items() if _takes(device, name, value)}
    if one_kernel and device.platform == platforms.CPU and _makes_one_kernel(device):
        return _as_one_kernel(function, uses_all=in_place), options | _FOR_ONE_KERNEL
    return function, options


@functools.cache
def cpu_barrier() -> Hint:
    """The cheapest hint that keeps the CPU's compiler from fusing a value into its consumers."""

    def separates(hint: Hint) -> bool:
        text = _compiled(lambda x: hint(x * x + x) * x + x, "cpu", {})
        return text is not None and text.count(" fusion(") > 1

    return next(filter(separates, (lax.optimization_barrier, _opaque)), lax.optimization_barrier)


@functools.cache
def _takes(device: jax.Device, name: str, value: bool | int | str) -> bool:
    return _compiled(lambda x: x, device, {name: value}) is not None


@functools.cache
def _makes_one_kernel(device: jax.Device) -> bool:
    """A compiler that keeps plain barriers also merges small kernels by itself."""
    if cpu_barrier() is not _opaque:
        return False
    return _compiled(_as_one_kernel(jnp.negative), device, _FOR_ONE_KERNEL) is not None


def _compiled(function: Hint, device: jax.Device | str, options: Options) -> str | None:
    """The optimised program's text, or None if anything about it is refused."""

    def ask() -> str | None:
        there = jax.local_devices(backend=device)[0] if isinstance(device, str) else device
        argument = jax.ShapeDtypeStruct((64,), jnp.int32, sharding=SingleDeviceSharding(there))
        return jax.jit(function, compiler_options=options).lower(argument).compile().as_text()

    # In a thread of its own, which does not inherit the trace or the mesh that the caller is in.
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(ask)
        return None if answer.exception() else answer.result()


def _opaque(value: Array) -> Array:
    """A call that is not inlined, for a compiler that drops barriers before it fuses."""
    with set_xla_metadata(inlineable="false"):
        value = _opaque_call(value)
    # This barrier only stands last, to take the attributes of the function around it.
    return lax.optimization_barrier(value)


@jax.jit
def _opaque_call(value: Array) -> Array:
    with set_xla_metadata(inlineable=None):
        return lax.optimization_barrier(value)


def _as_one_kernel(function: Callable[..., Tree], *, uses_all: bool = False) -> Callable[..., Tree]:
    @jax.jit
    def body(*args: PyTree) -> Tree:
        # Said outright, or calls that are traced while lowering would inherit the "false" below.
        with set_xla_metadata(xla_cpu_small_call=None, inlineable="true"):
            results, structure = jax.tree.flatten(function(*args))
            # It also aborts if an argument turns out unused, so a result seems to depend on all.
            # That would have it copy those that it updates.
            unsure = [] if uses_all else jax.tree.leaves(args)
            bits = (_first_is_set(leaf) for leaf in unsure if leaf.size)
            results[0] = jnp.where(sum(bits) >= 0, results[0], jnp.zeros_like(results[0]))
            return cast(Tree, jax.tree.unflatten(structure, results))

    def call(*args: PyTree) -> Tree:
        with set_xla_metadata(xla_cpu_small_call="true", inlineable="false"):
            return body(*args)

    return call


def _first_is_set(leaf: Array) -> Array:
    is_key = jnp.issubdtype(leaf.dtype, jax.dtypes.prng_key)
    return jnp.int32((jax.random.key_data(leaf) if is_key else leaf).ravel()[0] != 0)
