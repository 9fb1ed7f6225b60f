"""Splits a user's callable into its code and its arrays, so that a compiled program can be reused.

A program cannot be looked up by the callable itself: a closure or an object may hold other values
than it did last time, and a new one may hold the same. So the callable alone is traced on every
call, which is quick, and the program is looked up by what the trace does.
"""

import dataclasses
import functools
import hashlib
import pickle
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.extend import core

from jaxgames.backend.types import PyTree

Thing = TypeVar("Thing")

_FIXED: set[Any] = set()
# They say how to differentiate a call, which a staged function never is, and are new on each trace.
_DERIVATIVES = ("jvp_jaxpr_fun", "fwd_jaxpr_thunk", "bwd", "out_trees")


def fixed(thing: Thing) -> Thing:
    """Marks a function, or a frozen dataclass, whose value alone determines what it computes."""
    _FIXED.add(jax.tree_util.register_static(thing) if isinstance(thing, type) else thing)
    return thing


def is_fixed(thing: object) -> bool:
    """Not for a subclass of a marked class, which may hold anything."""
    return type(thing) in _FIXED or any(thing is marked for marked in _FIXED)


@fixed
@dataclasses.dataclass(frozen=True)
class _Function:
    """A marked function as a pytree without leaves."""

    function: Callable[..., Any]

    def __call__(self, *args: PyTree) -> Array:
        return self.function(*args)


class _Code:
    """A trace. Two are equal if they do the same with the same arguments."""

    def __init__(self, jaxpr: Any) -> None:
        self.jaxpr, self._structure = jaxpr, _structure(jaxpr, {})
        self._hash = hash(self._structure)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Code) and self._structure == other._structure

    def __reduce__(self) -> Any:
        raise pickle.PicklingError("a user's code has no name under which a trace could be kept")


@functools.partial(jax.tree_util.register_dataclass, data_fields=["held"], meta_fields=["code"])
@dataclasses.dataclass(frozen=True)
class Staged:
    """A function of an environment and some pytrees, with one array for its result."""

    code: _Code
    held: list[Any]  # the arrays that it held when it was traced

    def __call__(self, env: Any, *args: PyTree) -> Array:
        jaxpr, count = self.code.jaxpr, len(self.code.jaxpr.constvars)
        given = *self.held[count:], *jax.tree.leaves(args)
        return jnp.asarray(jax.core.eval_jaxpr(jaxpr, self.held[:count], *given)[0])


def stage(function: Callable[..., Any], env: Any, *shapes: PyTree) -> Any:
    """`function(env, *args)`, for arguments of these shapes, as a pytree of its arrays."""
    if is_fixed(function):
        return function if type(function) in _FIXED else _Function(function)
    leaves, structure = jax.tree.flatten(function)

    def traced(is_argument: Callable[[Any], bool]) -> Staged:
        places = [place for place, leaf in enumerate(leaves) if is_argument(leaf)]

        def call(arrays: list[Array], *args: PyTree) -> Array:
            given = dict(enumerate(leaves)) | dict(zip(places, arrays, strict=True))
            whole = jax.tree.unflatten(structure, given.values()) if places else function
            return jnp.asarray(whole(env, *args))

        arrays = [leaves[place] for place in places]
        closed = jax.make_jaxpr(call)(arrays, *shapes)
        held = [*closed.consts, *arrays]
        return Staged(
            _Code(closed.jaxpr), [x if isinstance(x, jax.Array) else jnp.array(x) for x in held]
        )

    try:
        return traced(lambda leaf: isinstance(leaf, jax.Array | np.ndarray | np.number | float))
    except (TypeError, jax.errors.JAXIndexError):  # it branches on a leaf, or gives one to NumPy
        return traced(lambda leaf: False)


def _structure(jaxpr: Any, known: dict[int, Hashable]) -> Hashable:
    """`known` has those of the inner traces met so far, since most are called many times."""
    inputs = [*jaxpr.constvars, *jaxpr.invars]
    places = {variable: place for place, variable in enumerate(inputs)}

    def operand(atom: Any) -> Hashable:
        return (atom.aval, _digest(atom.val)) if isinstance(atom, core.Literal) else places[atom]

    def parameter(value: object) -> Hashable:
        if isinstance(value, tuple | list):
            return tuple(map(parameter, value))
        if not hasattr(value, "eqns"):
            return value if isinstance(value, Hashable) else _digest(value)
        if id(value) not in known:
            held = tuple(map(_digest, getattr(value, "consts", ())))
            known[id(value)] = _structure(getattr(value, "jaxpr", value), known), held
        return known[id(value)]

    steps = []
    for step in jaxpr.eqns:
        parameters = {
            name: parameter(value)
            for name, value in step.params.items()
            # The rules of `xla.lanes_last` follow from the trace beside them.
            if name not in _DERIVATIVES and not (name == "rule" and "batched_by" in str(value))
        }
        steps.append((step.primitive, *map(operand, step.invars), *parameters.items()))
        for variable in step.outvars:
            places[variable] = len(places)
    return tuple(v.aval for v in inputs), tuple(steps), tuple(map(operand, jaxpr.outvars))


def _digest(value: Any) -> Hashable:
    if jax.dtypes.issubdtype(getattr(value, "dtype", float), jax.dtypes.prng_key):
        with jax.ensure_compile_time_eval():
            value = jax.random.key_data(value)
    array = np.asarray(value)
    if array.dtype == object:
        return object()  # equal to nothing, which costs a compilation and is never wrong
    return array.dtype, array.shape, hashlib.sha256(array.tobytes()).digest()
