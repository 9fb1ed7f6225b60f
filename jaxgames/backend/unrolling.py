"""Rewrites one game's function of small arrays as arithmetic on their single elements.

A GPU launches a kernel for nearly every gather, reduction or loop trip over a game's words. Once
each word is a value of its own, `jax.vmap` makes all of it elementwise, and XLA fuses that into a
few kernels that keep the words in registers. The results are the same.
"""

import dataclasses
import functools
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.extend import core

Tree = TypeVar("Tree")
Places = np.ndarray  # in an array's shape: the number of each of its elements in `_Scalars`

_ELEMENTWISE = {
    *("abs", "add", "div", "max", "min", "mul", "neg", "rem", "sign", "sub"),
    *("and", "clz", "not", "or", "population_count", "xor"),
    *("shift_left", "shift_right_arithmetic", "shift_right_logical"),
    *("convert_element_type", "eq", "ge", "gt", "le", "lt", "ne", "select_n"),
}
# Enough to tell how often a loop goes round, and which way a branch goes.
_FOLDED: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "and": np.bitwise_and,
    "lt": np.less,
    "convert_element_type": lambda value: value,
}
_REDUCED = {
    "reduce_and": lax.and_p,
    "reduce_max": lax.max_p,
    "reduce_min": lax.min_p,
    "reduce_or": lax.or_p,
    "reduce_sum": lax.add_p,
}
_REARRANGED: dict[str, Callable[..., Any]] = {
    "broadcast_in_dim": lambda x, shape, broadcast_dimensions, **_: np.broadcast_to(
        np.expand_dims(x, [i for i in range(len(shape)) if i not in broadcast_dimensions]), shape
    ),
    "concatenate": lambda *parts, dimension: np.concatenate(parts, dimension),
    "jaxgames_store": lambda x, **_: x,
    "reshape": lambda x, new_sizes, dimensions, **_: x.transpose(
        dimensions or range(x.ndim)
    ).reshape(new_sizes),
    "slice": lambda x, start_indices, limit_indices, strides: x[
        *map(slice, start_indices, limit_indices, strides or [1] * x.ndim)
    ],
    "split": lambda x, sizes, axis: np.split(x, np.cumsum(sizes)[:-1], axis),
    "squeeze": lambda x, dimensions: x.squeeze(dimensions),
    "stack": lambda *parts, axis: np.stack(parts, axis),
    "transpose": lambda x, permutation: x.transpose(permutation),
    "unstack": lambda x, axis: np.unstack(x, axis=axis),
}
_CALLS = {"jit": "jaxpr", "custom_vmap_call": "call"}  # and the parameter that holds the code


@functools.partial(jax.tree_util.register_dataclass, data_fields=["parts"], meta_fields=["shape"])
@dataclasses.dataclass(frozen=True)
class _Split:
    parts: tuple[Array, ...]
    shape: tuple[int, ...]


def split(tree: Any) -> Any:
    """Each array as its elements, so that a loop can carry them without putting them together."""
    return jax.tree.map(lambda x: _Split(tuple(_elements(x)), x.shape) if x.ndim else x, tree)


def joined(tree: Any) -> Any:
    """What `split` took apart."""

    def is_split(part: Any) -> bool:
        return isinstance(part, _Split)

    def whole(part: Any) -> Array:
        return jnp.stack(part.parts).reshape(part.shape) if is_split(part) else part

    return jax.tree.map(whole, tree, is_leaf=is_split)


def unrolled(function: Callable[..., Tree]) -> Callable[..., Tree]:
    """It takes an accelerator's side wherever the code differs by platform, and drops all hints."""

    def call(*args: Any) -> Tree:
        code, shapes = jax.make_jaxpr(function, return_shape=True)(*args)
        scalars = _Scalars()
        found = scalars.run(code, [scalars.of(leaf) for leaf in jax.tree.leaves(args)])
        return cast(Tree, jax.tree.unflatten(jax.tree.structure(shapes), map(scalars.array, found)))

    return call


def _elements(array: Array) -> list[Array]:
    if not array.ndim:
        return [array]
    rows = (lax.index_in_dim(array, i, keepdims=False) for i in range(len(array)))
    return [element for row in rows for element in _elements(row)]


class _Scalars:
    """Interprets a trace. Each different constant, and each different operation, is made once."""

    def __init__(self) -> None:
        self.values: list[Any] = []  # traced scalars, and NumPy's for the constants
        self.known: dict[Hashable, int] = {}

    def of(self, array: Any) -> Places:
        if isinstance(array, Array):
            found = [self._place(object(), lambda x=x: x) for x in _elements(array)]
        else:
            flat = np.ravel(array)
            found = [self._place((x.dtype, x.tobytes()), lambda x=x: x) for x in flat]
        return np.array(found, int).reshape(np.shape(array))

    def array(self, places: Places) -> Array:
        parts = [self.values[place] for place in places.flat]
        return jnp.stack(parts).reshape(places.shape) if places.ndim else jnp.asarray(parts[0])

    def run(self, code: core.ClosedJaxpr, given: Sequence[Places]) -> list[Places]:
        jaxpr = code.jaxpr
        held = dict(zip(jaxpr.invars, given, strict=True))
        for name, constant in zip(jaxpr.constvars, code.consts, strict=True):
            is_traced = isinstance(constant, jax.core.Tracer)
            held[name] = self.of(constant if is_traced else np.asarray(constant))

        def read(name: Any) -> Places:
            is_literal = isinstance(name, core.Literal)
            return self.of(np.asarray(name.val, name.aval.dtype)) if is_literal else held[name]

        for equation in jaxpr.eqns:
            operands = list(map(read, equation.invars))
            found = self._by_elements(equation, operands)
            if found is None:  # so it stays an operation on arrays, which only costs speed
                whole = equation.primitive.bind(*map(self.array, operands), **equation.params)
                found = jax.tree.map(self.of, whole)
            held |= zip(equation.outvars, map(np.asarray, jax.tree.leaves(found)), strict=True)
        return list(map(read, jaxpr.outvars))

    def _by_elements(self, equation: core.JaxprEqn, operands: list[Places]) -> Any:
        name, params = equation.primitive.name, equation.params
        if name in _REARRANGED:
            return _REARRANGED[name](*operands, **params)
        if name in _CALLS:
            return self.run(params[_CALLS[name]], operands)
        if name in _ELEMENTWISE:
            return self._mapped(equation.primitive, params, *operands)
        if name in _REDUCED:
            rows = np.moveaxis(operands[0], params["axes"], range(len(params["axes"])))
            rows = rows.reshape(-1, *rows.shape[len(params["axes"]) :])
            return functools.reduce(functools.partial(self._mapped, _REDUCED[name], {}), rows)
        if name == "iota":
            return self.of(np.indices(params["shape"], params["dtype"])[params["dimension"]])
        if name == "platform_index":
            return self.of(np.int32(params["platforms"].index(None)))
        if name == "cond" and (way := self._constant(operands[0])) is not None:
            return self.run(params["branches"][int(way)], operands[1:])
        if name == "while":
            return self._loop(operands, **params)
        if name == "gather":
            return self._rows(
                operands[0], operands[1], params["dimension_numbers"], params["slice_sizes"]
            )
        if name == "dynamic_slice" and (at := self._constant(np.array(operands[1:]))) is not None:
            at = np.clip(at, 0, np.subtract(operands[0].shape, params["slice_sizes"]))
            return operands[0][*map(slice, at, at + params["slice_sizes"])]
        return None

    def _loop(
        self,
        operands: list[Places],
        *,
        cond_jaxpr: core.ClosedJaxpr,
        body_jaxpr: core.ClosedJaxpr,
        cond_nconsts: int,
        body_nconsts: int,
    ) -> list[Places] | None:
        """None unless its length is known."""
        for_test, rest = operands[:cond_nconsts], operands[cond_nconsts:]
        for_body, carry = rest[:body_nconsts], rest[body_nconsts:]
        while goes_on := self._constant(self.run(cond_jaxpr, for_test + carry)[0]):
            carry = self.run(body_jaxpr, for_body + carry)
        return None if goes_on is None else carry

    def _rows(self, rows: Places, index: Places, axes: Any, sizes: Any) -> Places | None:
        """None unless the gather is `rows[index]`, for a constant index."""
        trailing = tuple(range(index.ndim - 1, index.ndim + rows.ndim - 2))
        is_plain = axes == lax.GatherDimensionNumbers(trailing, (0,), (0,))
        wanted = self._constant(index)
        if not is_plain or sizes != (1, *rows.shape[1:]) or wanted is None:
            return None
        return rows[wanted[..., 0]] if ((wanted >= 0) & (wanted < len(rows))).all() else None

    def _mapped(self, primitive: core.Primitive, params: Any, *operands: Places) -> Places:
        operation = primitive, *params.items()

        def one(*places: int) -> int:
            given = [self.values[place] for place in places]
            if primitive.name in _FOLDED and all(isinstance(x, np.generic) for x in given):
                found = np.asarray(_FOLDED[primitive.name](*given), params.get("new_dtype"))
                return int(self.of(found))
            return self._place((operation, places), lambda: primitive.bind(*given, **params))

        return np.asarray(np.vectorize(one, otypes=[int])(*operands))

    def _constant(self, places: Places) -> np.ndarray | None:
        found = [self.values[place] for place in places.flat]
        is_constant = all(isinstance(value, np.generic) for value in found)
        return np.reshape(found, places.shape) if is_constant else None

    def _place(self, name: Hashable, make: Callable[..., Any]) -> int:
        if name not in self.known:
            self.known[name] = len(self.values)
            self.values.append(make())
        return self.known[name]
