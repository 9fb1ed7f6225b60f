"""Steers XLA's compilers. Nothing here changes a result; see docs/architecture.md."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import custom_vmap
from jax.extend.core import Primitive
from jax.interpreters import ad, batching

from jaxgames.backend import compiler, platforms
from jaxgames.backend.types import PyTree, Tree

Function = TypeVar("Function", bound=Callable[..., Any])


def fence(tree: Tree) -> Tree:
    """Has a CPU store these values once, where XLA would recompute them in every consumer.

    A GPU's kernels can have many outputs, so there it does nothing.
    Under `jax.vmap` they are stored with the batch as the last axis, so that a vector register
    holds one element of many games.
    """
    return jax.tree.map(lambda leaf: (_store_array if jnp.ndim(leaf) else store)(leaf), tree)


class Indexed(NamedTuple):
    """An array that each game indexes for itself, which wants that game's part in one piece."""

    rows: Array


def lane_axes(tree: Tree) -> Tree:
    """For `jax.vmap`: the last axis, which is how `fence` stores, but the first of an `Indexed`."""

    def is_indexed(part: object) -> bool:
        return isinstance(part, Indexed)

    return jax.tree.map(lambda p: Indexed(0) if is_indexed(p) else -1, tree, is_leaf=is_indexed)  # type: ignore[arg-type]


def lanes_last(function: Function) -> Function:
    """For a function that also takes arrays with more axes at the end, one game an element.

    `jax.vmap` then calls it so, where it would put the batch first and spoil the CPU's vectors.
    """
    whole = batched_by(lambda args: function(*args), lambda args, axes: lanes_last(function)(*args))
    return cast(Function, functools.wraps(function)(lambda *args: whole(args)))


def batched_by(function: Callable[..., Any], with_lanes: Callable[..., Any]) -> Callable[..., Any]:
    """`jax.vmap` calls `with_lanes`, with the batch on the `lane_axes` of the first argument, and
    of any leaf of the later ones that has a batch. `axes` tells which of those do."""
    wrapped = custom_vmap(function)

    @wrapped.def_vmap
    def rule(size: int, batched: Any, own: Any, *shared: Any) -> tuple[Any, Any]:
        def placed(leaf: Array, has_lanes: bool, axis: int) -> Array:
            whole = leaf if has_lanes else jnp.broadcast_to(leaf, (size, *leaf.shape))
            return jnp.moveaxis(whole, 0, axis)

        has, wanted = tuple(batched[1:]), lane_axes(shared)
        axes = jax.tree.map(lambda has_lanes, axis: axis if has_lanes else None, has, wanted)
        rest = jax.tree.map(lambda x, *how: placed(x, *how) if how[0] else x, shared, has, wanted)
        found = with_lanes(jax.tree.map(placed, own, batched[0], lane_axes(own)), *rest, axes=axes)
        first = jax.tree.map(lambda x, axis: jnp.moveaxis(x, axis, 0), found, lane_axes(found))
        return first, jax.tree.map(lambda _: True, found)

    return wrapped


def in_any_lane(holds: Array) -> Array:
    """bool[]. Under `jax.vmap` it is one answer for the whole batch."""
    return cast(Array, _any.bind(holds))


_any = Primitive("jaxgames_any")
_any.def_impl(jnp.any)
_any.def_abstract_eval(lambda holds: holds.update(shape=()))
batching.primitive_batchers[_any] = lambda operands, axes: (_any.bind(*operands), None)
platforms.lower_by_platform(_any, lambda on_cpu, holds: holds.any())


def store(tree: Tree) -> Tree:
    """`fence` inside a `lanes_last` function, which is quicker to trace."""
    return jax.tree.map(functools.partial(_store.bind, everywhere=False), tree)


def store_everywhere(tree: Tree) -> Tree:
    """`store` on an accelerator too, for where the compiled program shows that it pays."""
    return jax.tree.map(functools.partial(_store.bind, everywhere=True), tree)


def fence_everywhere(tree: Tree) -> Tree:
    """`store_everywhere` for arrays outside a `lanes_last` function, which it would transpose."""
    return lanes_last(store_everywhere)(tree)


def zeros_unless(needed: Array, function: Callable[..., Tree], *args: PyTree) -> Tree:
    """`store(function(*args))`, for a function that suits `lanes_last` and gives zeros where it is
    not needed. A CPU skips it if no game of the batch needs it; a GPU would wait for the host."""

    @functools.partial(jax.jit, inline=True)  # so that both branches share one trace
    def stored(*args: PyTree) -> Tree:
        return store(function(*args))

    def zeros(*args: PyTree) -> Tree:
        return jax.tree.map(jnp.zeros_like, jax.eval_shape(stored, *args))

    @lanes_last
    def for_all(needed: Array, *args: PyTree) -> Tree:
        runs = platforms.either(cpu=needed.any, accelerator=lambda: jnp.bool_(True))
        return cast(Tree, lax.cond(runs, stored, zeros, *args))

    return for_all(needed, *args)


def unless_idle(needed: Array, function: Callable[..., Tree], *args: PyTree) -> Tree:
    """Like `zeros_unless`, for a function of one game, whose `args` the games may share."""
    runs = platforms.either(needed, cpu=in_any_lane, accelerator=lambda _: jnp.bool_(True))
    zeros = jax.tree.map(jnp.zeros_like, jax.eval_shape(function, *args))
    return cast(Tree, lax.cond(runs, function, lambda *_: zeros, *args))


def _stored(on_cpu: bool, value: Array, *, everywhere: bool) -> Array:
    if on_cpu:
        return compiler.cpu_barrier()(value)
    return lax.optimization_barrier(value) if everywhere else value


_store = Primitive("jaxgames_store")
_store.def_impl(lambda value, everywhere: jnp.asarray(value))
_store.def_abstract_eval(lambda value, everywhere: value)
batching.defvectorized(_store)
ad.deflinear2(_store, lambda cotangent, value, everywhere: [cotangent])
platforms.lower_by_platform(_store, _stored)
_store_array = lanes_last(store)
