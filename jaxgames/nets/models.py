"""The networks. Each scores the position after an action, from the side of the player who took it.

Learners hold a network as one flat vector of weights, and `parameters` gives Flax its tree.
"""

import dataclasses
import functools
import itertools
import math
from typing import Any

import flax.linen as nn
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.flatten_util import ravel_pytree

from jaxgames.backend.xla import fence
from jaxgames.core.contract import State

NUM_TYPES = 6  # of piece, each of which has a value in a `WindowNet`


@functools.cache
def windows() -> np.ndarray:
    """bool[64, 91]: the cells that each first-layer unit sees, from 36 of 3x3 to one of 8x8."""
    masks = []
    for side in range(3, 9):
        for rank, file in itertools.product(range(9 - side), repeat=2):
            masks.append(np.zeros((8, 8), bool))
            masks[-1][rank : rank + side, file : file + side] = True
    return np.array(masks).reshape(-1, 64).T


class WindowNet(nn.Module):
    """Chellapilla and Fogel's 64-91-40-10-1, on the signed types of the cells."""

    @nn.compact
    def __call__(self, types: Array) -> Array:
        values = self.param("values", nn.initializers.ones, (NUM_TYPES,))
        kinds = abs(types)
        cells = jnp.sign(types) * sum(
            jnp.where(kinds == t + 1, values[t], 0) for t in range(NUM_TYPES)
        )
        hidden = cells
        for width in 91, 40, 10:
            hidden = jnp.tanh(nn.Dense(width)(hidden))
        return jnp.tanh(nn.Dense(1)(hidden)[..., 0] + cells.sum(axis=-1))


class ValueNet(nn.Module):
    """A perceptron on any family's observation. It starts out scoring everything 0."""

    widths: tuple[int, ...]

    @nn.compact
    def __call__(self, view: Array) -> Array:
        for width in self.widths:
            view = nn.relu(nn.Dense(width)(view))
        return jnp.tanh(nn.Dense(1)(view)[..., 0])


@dataclasses.dataclass(frozen=True)
class Model:
    """A `WindowNet` if there are no `widths`, or else a `ValueNet` on that corner of the view."""

    view: tuple[int, ...] = (8, 8)
    widths: tuple[int, ...] = ()

    @property
    def layers(self) -> list[tuple[int, int]]:
        return list(itertools.pairwise((math.prod(self.view), *(self.widths or (91, 40, 10)), 1)))

    @property
    def _shapes(self) -> list[tuple[int, ...]]:
        """The parts of the vector: each layer's kernel and biases, and then any piece values."""
        shapes: list[tuple[int, ...]] = [
            shape for layer in self.layers for shape in (layer, layer[1:])
        ]
        return shapes if self.widths else [(int(windows().sum()),), *shapes[1:], (NUM_TYPES,)]

    @property
    def size(self) -> int:
        return sum(map(math.prod, self._shapes))

    def parameters(self, weights: Any) -> dict[str, Any]:
        """For float32[..., size]."""
        unravel = ravel_pytree([np.zeros(shape, np.float32) for shape in self._shapes])[1]
        for _ in weights.shape[:-1]:
            unravel = jax.vmap(unravel)
        parts, tree = unravel(jnp.float32(weights)), {}
        if not self.widths:  # the vector holds only the weights inside the windows
            parts[0] = parts[0][..., windows().cumsum().reshape(windows().shape) - 1] * windows()
            tree["values"] = parts.pop()
        for index, (kernel, bias) in enumerate(zip(parts[::2], parts[1::2], strict=True)):
            tree[f"Dense_{index}"] = {"kernel": kernel, "bias": bias}
        return tree

    def he_weights(self, rng: np.random.Generator) -> np.ndarray:
        """Of a `ValueNet`."""
        parts = [np.zeros(shape) for shape in self._shapes]
        for index, shape in enumerate(self.layers[:-1]):
            parts[2 * index] = rng.normal(0, math.sqrt(2 / min(shape[0], 128)), shape)
        return np.concatenate(parts, axis=None, dtype=np.float32)

    def inputs(self, env: Any, rules: Any, state: State, player: Array) -> Array:
        if self.widths:
            view = env.observe(rules, state, player)[tuple(map(slice, self.view))]
            return fence(jnp.ravel(view))
        return fence(jnp.float32(env.signed_types(state, player)).ravel())

    def score(self, parameters: Any, inputs: Array) -> Array:
        module = ValueNet(self.widths) if self.widths else WindowNet()
        with jax.default_matmul_precision("float32"):
            return jnp.asarray(module.apply({"params": parameters}, inputs))
