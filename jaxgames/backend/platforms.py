"""Code that differs between a CPU and an accelerator. Nothing here changes a result.

The choice is made when a program is lowered, so it follows the device that a user's `jax.jit` is
for, whatever the default backend is.
"""

import dataclasses
import functools
from collections.abc import Callable, Hashable
from typing import Any, cast

import jax
from jax import Array, lax
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from jaxgames.backend.sharding import unmarked, untracked
from jaxgames.backend.types import PyTree, Tree

CPU = "cpu"  # a test names another platform here, and so runs an accelerator's code on the CPU


def either(*args: PyTree, cpu: Callable[..., Tree], accelerator: Callable[..., Tree]) -> Tree:
    """One of two small functions, which are both traced."""
    return cast(Tree, lax.platform_dependent(*args, default=accelerator, **{CPU: cpu}))


def lower_by_platform(primitive: Primitive, code: Callable[..., Any]) -> None:
    """Has a primitive stand for `code(on_cpu, *operands, **parameters)`."""

    def rule(platform: str | None, context: Any, *operands: Any, **parameters: Any) -> Any:
        chosen = functools.partial(code, platform == CPU, **parameters)
        return mlir.lower_fun(chosen, primitive.multiple_results)(context, *operands)

    for platform in "cpu", None:
        mlir.register_lowering(primitive, functools.partial(rule, platform), platform)


def deferred(function: Callable[..., Tree], static: tuple[Hashable, ...], *args: PyTree) -> Tree:
    """`function(on_cpu, *static, *args)`, for a jitted function whose inner shapes may differ.

    It is traced for the default backend, and for another only when it is lowered for that.
    """
    leaves, structure = jax.tree.flatten(jax.tree.map(unmarked, args))
    call = _Call(function, static, structure)
    results = jax.tree.structure(jax.eval_shape(_usual(call.nested), *leaves))
    return cast(Tree, jax.tree.unflatten(results, _deferred.bind(*leaves, call=call)))


@dataclasses.dataclass(frozen=True)
class _Call:
    function: Callable[..., Any]
    static: tuple[Hashable, ...]
    structure: Any

    def nested(self, on_cpu: bool, *leaves: Array) -> Any:
        with untracked():  # also when it is lowered, inside a user's `shard_map`
            return self.function(on_cpu, *self.static, *jax.tree.unflatten(self.structure, leaves))

    def __call__(self, on_cpu: bool, *leaves: Array) -> list[Array]:
        return jax.tree.leaves(self.nested(on_cpu, *leaves))


@dataclasses.dataclass(frozen=True)
class _Batched:
    call: Callable[..., Any]
    axes: tuple[int | None, ...]

    def __call__(self, on_cpu: bool, *leaves: Array) -> list[Any]:
        return jax.vmap(functools.partial(self.call, on_cpu), self.axes)(*leaves)


def _usual(call: Callable[..., Any]) -> Callable[..., Any]:
    return functools.partial(call, jax.default_backend() == CPU)


def _shapes(*operands: Any, call: Callable[..., Any]) -> tuple[Any, Any]:
    traced = jax.make_jaxpr(_usual(call))(*operands)
    return traced.out_avals, traced.effects


def _batch(operands: Any, axes: Any, *, call: Callable[..., Any]) -> tuple[Any, Any]:
    found = _deferred.bind(*operands, call=_Batched(call, tuple(axes)))
    return found, [0] * len(found)


def _derive(primals: Any, tangents: Any, *, call: Callable[..., Any]) -> Any:
    return jax.jvp(_usual(call), tuple(primals), tuple(map(ad.instantiate_zeros, tangents)))


_deferred = Primitive("jaxgames_deferred")
_deferred.multiple_results = True
_deferred.def_impl(lambda *operands, call: _usual(call)(*operands))
_deferred.def_effectful_abstract_eval(_shapes)
batching.primitive_batchers[_deferred] = _batch
ad.primitive_jvps[_deferred] = _derive
lower_by_platform(_deferred, lambda on_cpu, *operands, call: call(on_cpu, *operands))
