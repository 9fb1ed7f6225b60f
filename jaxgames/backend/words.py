"""A pytree as one row of 32-bit words, which is quick to store, to hash and to compare."""

import dataclasses
import functools
import math
import operator
from typing import Any

import jax
import numpy as np
from jax.dtypes import canonicalize_dtype

from jaxgames.backend.arrays import mix, namespace
from jaxgames.backend.types import Numbers, PyTree


def to_words(tree: PyTree, batch: tuple[int, ...] = ()) -> Numbers:
    """uint32[*batch, W], with NumPy or JAX as given. Every leaf begins with the batch's axes."""
    xp = namespace(tree)

    def words(leaf: Numbers) -> Numbers:
        flat = xp.reshape(leaf, (*batch, math.prod(np.shape(leaf)[len(batch) :])))
        flat = flat.astype(canonicalize_dtype(flat.dtype))  # as a program would be given it
        if flat.dtype.itemsize < 4:
            return _as_bits(flat).astype(np.uint32)
        return flat.view(np.uint32) if xp is not np else np.ascontiguousarray(flat).view(np.uint32)

    none = xp.zeros((*batch, 0), np.uint32)
    return xp.concatenate([none, *map(words, jax.tree.leaves(tree))], axis=-1)


@dataclasses.dataclass(frozen=True)
class Form:
    """A pytree's structure, with the shapes and types of its leaves. It is hashable."""

    structure: Any
    leaves: tuple[tuple[tuple[int, ...], str], ...]

    @classmethod
    def of(cls, tree: PyTree) -> "Form":
        leaves, structure = jax.tree.flatten(tree)
        kinds = ((leaf.shape, canonicalize_dtype(leaf.dtype).name) for leaf in leaves)
        return cls(structure, tuple(kinds))

    def __reduce__(self) -> tuple[Any, ...]:
        """By the pytree's own classes, so that `executables` can keep a program that holds it."""
        return _form_like, (self.structure.unflatten([0] * len(self.leaves)), self.leaves)

    @property
    def words(self) -> int:
        return sum(_count_words(*leaf) for leaf in self.leaves)

    def shapes(self) -> Any:
        return self.structure.unflatten(jax.ShapeDtypeStruct(*leaf) for leaf in self.leaves)

    def from_words(self, words: Numbers) -> Any:
        """Undoes `to_words`, for any batch."""
        found, start = [], 0
        for shape, kind in self.leaves:
            own = words[..., start : (start := start + _count_words(shape, kind))]
            bits = f"uint{8 * min(np.dtype(kind).itemsize, 4)}"
            own = own != 0 if kind == "bool" else own.astype(bits).view(kind)
            found.append(own.reshape((*words.shape[:-1], *shape)))
        return self.structure.unflatten(found)


def hash_words(words: Any, salt: int = 0) -> Any:
    """uint32[...] of uint32[..., W], the same in NumPy and in JAX."""
    places: Any = np.arange(1, words.shape[-1] + 1, dtype=np.uint32) + np.uint32(salt << 16)
    terms = (mix(words[..., i] ^ place) for i, place in enumerate(mix(places)))
    return mix(functools.reduce(operator.add, terms))


def _form_like(outline: PyTree, leaves: Any) -> Form:
    return Form(jax.tree.structure(outline), leaves)


def _as_bits(narrow: Numbers) -> Numbers:
    return narrow if narrow.dtype == bool else narrow.view(f"uint{8 * narrow.dtype.itemsize}")


def _count_words(shape: tuple[int, ...], kind: str) -> int:
    return math.prod(shape) * max(np.dtype(kind).itemsize // 4, 1)
