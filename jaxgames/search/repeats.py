"""Finds the children that are new, wherever they are kept."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import mix
from jaxgames.backend.types import Numbers


def key_of(genome: np.ndarray) -> bytes | str:
    return str(genome) if isinstance(genome, str) else bytes(genome.tobytes())


def new_rows(children: Numbers, known: np.ndarray) -> np.ndarray:
    """A row for each child that is not known, in the order of their first appearance."""
    if isinstance(children, Array):
        return np.flatnonzero(is_new(children, known))
    taken = set(map(key_of, known))
    rows = {key: row for row, child in enumerate(children) if (key := key_of(child)) not in taken}
    return np.array(list(rows.values()), int)


@jax.jit
def is_new(children: Array, known: Array) -> Array:
    """bool[N], for vectors of whole numbers. Sorting by 64-bit hashes puts equal ones together."""
    everyone = jnp.concatenate([known, children])
    salts = mix(jnp.arange(2 * everyone.shape[1], dtype=jnp.uint32)).reshape(2, 1, -1)
    order = jnp.lexsort(mix(jnp.uint32(everyone) + salts).sum(axis=2, dtype=jnp.uint32))
    differs = (everyone[order[1:]] != everyone[order[:-1]]).any(axis=1)
    return jnp.ones(len(everyone), bool).at[order[1:]].set(differs)[len(known) :]
