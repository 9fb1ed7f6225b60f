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

from jaxgames.envs.board.rules import NUM_TYPES
from jaxgames.envs.contract import State
from jaxgames.envs.xla import fence


@functools.cache
def windows() -> np.ndarray:
    """bool[64, 91]: the cells that each first-layer unit sees, from 36 of 3x3 to one of 8x8."""
    masks = []
    for side in range(3, 9):
        for rank, file in itertools.product(range(9 - side), repeat=2):
            masks.append(np.zeros((8, 8), bool))
            masks[-1][rank : rank + side, file : file + side] = True
    return np.array(masks).reshape(-1, 64).T


class BoardNet(nn.Module):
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
    """A `BoardNet` if there are no `widths`, or else a `ValueNet` on that corner of the view."""

    view: tuple[int, ...] = (8, 8)
    widths: tuple[int, ...] = ()

    @property
    def layers(self) -> list[tuple[int, int]]:
        return list(itertools.pairwise((math.prod(self.view), *(self.widths or (91, 40, 10)), 1)))

    @functools.cached_property
    def _places(self) -> list[tuple[np.ndarray, slice]]:
        """For each layer, where in the vector each weight is (-1 for none), and the biases."""
        places, start = [], 0
        for index, shape in enumerate(self.layers):
            present = np.ones(shape, bool) if self.widths or index else windows()
            stop = start + int(present.sum())
            order = np.where(present, start + present.cumsum().reshape(shape) - 1, -1)
            places.append((order, slice(stop, stop + shape[1])))
            start = stop + shape[1]
        return places

    @property
    def size(self) -> int:
        """A `BoardNet`'s vector ends with the six piece values."""
        return int(self._places[-1][1].stop) + NUM_TYPES * (not self.widths)

    def parameters(self, weights: Any) -> dict[str, Any]:
        """For float32[..., size]."""
        tree: dict[str, Any] = {} if self.widths else {"values": weights[..., -NUM_TYPES:]}
        for index, (order, biases) in enumerate(self._places):
            if order.min() < 0:
                kernel = weights[..., order] * (order >= 0)
            else:
                kernel = weights[..., order.min() : biases.start].reshape(
                    *weights.shape[:-1], *order.shape
                )
            tree[f"Dense_{index}"] = {"kernel": kernel, "bias": weights[..., biases]}
        return tree

    def he_weights(self, rng: np.random.Generator) -> np.ndarray:
        weights = np.zeros(self.size, np.float32)
        for order, _ in self._places[:-1]:
            weights[order] = rng.normal(0, math.sqrt(2 / min(len(order), 128)), order.shape)
        return weights

    def inputs(self, env: Any, rules: Any, state: State, player: Array) -> Array:
        if self.widths:
            view = env.observe(rules, state, player)[tuple(map(slice, self.view))]
            return fence(jnp.ravel(view))
        board = fence(env.board(state))
        return fence(jnp.float32(jnp.where(player == 0, board, -board[::-1])).ravel())

    def score(self, parameters: Any, inputs: Array) -> Array:
        module = ValueNet(self.widths) if self.widths else BoardNet()
        with jax.default_matmul_precision("float32"):
            return jnp.asarray(module.apply({"params": parameters}, inputs))
