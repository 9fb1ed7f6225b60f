"""The package's own networks. Files hold one as a flat vector, and Flax as a tree."""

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

from jaxgames.backend.types import PyTree
from jaxgames.nets.value_agent import FEATURES, OBSERVATION, TYPES, ValueAgent, View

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
    """A perceptron on any view. It starts out scoring everything 0.

    Args:
      widths: Of its hidden layers.
    """

    widths: tuple[int, ...] = (64, 32)

    @nn.compact
    def __call__(self, views: Array) -> Array:
        hidden = views.reshape(len(views), -1).T
        for index, width in enumerate(self.widths):
            # A view of thousands of inputs is sparse, so they do not all count towards its scale.
            spread = nn.initializers.normal(math.sqrt(2 / min(len(hidden), 128)))
            hidden = nn.relu(_Layer(width, spread, name=f"Dense_{index}")(hidden))
        last = _Layer(1, nn.initializers.zeros, name=f"Dense_{len(self.widths)}")
        return jnp.tanh(last(hidden)[0])

    @nn.nowrap
    def _is_blank(self, params: Any) -> Array:
        return ~ravel_pytree(params[f"Dense_{len(self.widths)}"])[0].any()


class _Layer(nn.Module):
    """`nn.Dense` with the batch last, as views are stored. A CPU is three times as fast so."""

    width: int
    initialiser: Any

    @nn.compact
    def __call__(self, inputs: Array) -> Array:
        kernel = self.param("kernel", self.initialiser, (len(inputs), self.width), jnp.float32)
        bias = self.param("bias", nn.initializers.zeros, (self.width,), jnp.float32)
        return kernel.T @ inputs + bias[:, None]


@dataclasses.dataclass(frozen=True)
class Model:
    """A `WindowNet` if there are no `widths`. Or else a `ValueNet`, on features of the shape `view`
    or on that corner of the observation."""

    view: tuple[int, ...] = (8, 8)
    widths: tuple[int, ...] = ()
    reads_features: bool = False

    @property
    def module(self) -> nn.Module:
        return ValueNet(self.widths) if self.widths else WindowNet()

    @property
    def reads(self) -> View:
        if self.reads_features:
            return View(FEATURES)
        return View(OBSERVATION, self.view) if self.widths else View(TYPES)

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

    def parameters(self, weights: Array) -> dict[str, PyTree]:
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

    def weights(self, parameters: Any) -> Array:
        """float32[size], the reverse of `parameters`."""
        layers = (parameters[f"Dense_{index}"] for index in range(len(self.layers)))
        parts = [layer[name] for layer in layers for name in ("kernel", "bias")]
        if not self.widths:
            parts = [parts[0][windows()], *parts[1:], parameters["values"]]
        return ravel_pytree(parts)[0]

    def judge(self, weights: Any) -> ValueAgent:
        return ValueAgent(self.module, self.reads, self.parameters(weights))

    def score(self, parameters: PyTree, inputs: Array) -> Array:
        """Of inputs with any number of batch axes."""
        rows = jnp.reshape(inputs, (-1, inputs.shape[-1]))
        return (
            ValueAgent(self.module, self.reads, parameters).score(rows).reshape(inputs.shape[:-1])
        )
