"""What the searches do with rows of genomes and scores, in JAX arrays or NumPy's."""

from types import ModuleType
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend import arrays
from jaxgames.backend.arrays import batch_size, namespace
from jaxgames.backend.types import Numbers, PyTree, Tree
from jaxgames.text.errors import InputError


def rows_of(tree: Tree, rows: PyTree) -> Tree:
    """`arrays.take`, for a NumPy array under traced rows too."""
    is_traced = isinstance(rows, jax.core.Tracer)
    return _map(lambda leaf: (jnp.asarray(leaf) if is_traced else leaf)[rows], tree)


def joined(*trees: Tree) -> Tree:
    """Concatenates. The result stays on the host if the first tree is there."""
    return _map(lambda *leaves: _module(*leaves).concatenate(leaves), *trees)


def where(mask: Numbers, a: Tree, b: Tree) -> Tree:
    """Row by row."""

    def one(a: Numbers, b: Numbers) -> Numbers:
        return _module(a, b, mask).where(mask.reshape(-1, *[1] * (a.ndim - 1)), a, b)

    return _map(one, a, b)


def uniform(key: Array, shape: tuple[int, ...], beside: Numbers) -> Any:
    """float32 from 0 to below 1, on the host if `beside` is."""
    drawn = jax.random.uniform(key, shape, jnp.float32)
    return _module(beside, drawn).asarray(drawn)


def usable(fitness: Numbers) -> Numbers:
    """As floats, in which NaN is the worst of all."""
    xp = namespace(fitness)
    return xp.where(xp.isnan(fitness), -xp.inf, floats(fitness))


def floats(tree: Tree) -> Tree:
    """So that a state keeps its types from one generation to the next."""
    return _map(arrays.floats, tree)


def check_rows(genomes: Any, scores: Any, expected: int | None = None) -> None:
    count = batch_size(genomes)
    if expected not in (None, count):
        raise InputError(f"genomes: found {count}; allowed: the {expected} that `ask` gave")
    for shape in map(np.shape, jax.tree.leaves(scores)):
        if shape[:1] != (count,):
            raise InputError(f"scores: found shape {list(shape)}; allowed: a row a genome, {count}")


def _module(first: Numbers, *others: Numbers) -> ModuleType:
    is_traced = any(isinstance(other, jax.core.Tracer) for other in others)
    return jnp if is_traced else namespace(first)


def _map(function: Any, *trees: Any) -> Any:
    """`jax.tree.map`, but a dict keeps its order, which a run's tables follow."""
    if type(trees[0]) is dict:
        return {key: _map(function, *(tree[key] for tree in trees)) for key in trees[0]}
    return jax.tree.map(function, *trees)
