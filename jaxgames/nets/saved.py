"""Trained networks as files, and as agents."""

import dataclasses
import functools
import os
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax import Array

from jaxgames.backend.serialization import serializable
from jaxgames.core.contract import Env, State, observation_shape
from jaxgames.core.game import Game
from jaxgames.nets.models import Model
from jaxgames.text import archives, limits
from jaxgames.text.errors import InputError, check_format

FORMAT = 1


@serializable
@functools.partial(
    jax.tree_util.register_dataclass, data_fields=["weights"], meta_fields=["model", "observation"]
)
@dataclasses.dataclass(frozen=True, eq=False)
class Network:
    """An agent that takes the action whose outcome its network scores highest.

    It is a pytree, so other weights compile nothing.
    """

    model: Model
    weights: np.ndarray = dataclasses.field(repr=False)  # float32[model.size]
    observation: tuple[int, ...]  # the shape of those that it was trained on

    def __call__(self, env: Env, rules: Any, state: State, key: Array) -> Array:
        return _choose(self, env, rules, state, key)

    def fits(self, game: Game) -> bool:
        return observation_shape(game.env, game.rules) == self.observation

    def to_bytes(self) -> bytes:
        """NumPy's .npz, without pickle."""
        shapes: dict[str, Any] = {"observation": self.observation, **dataclasses.asdict(self.model)}
        arrays: dict[str, Any] = {name: np.array(shape, int) for name, shape in shapes.items()}
        return archives.packed({"format": FORMAT, "weights": self.weights, **arrays})


@functools.partial(jax.jit, static_argnums=1)
def _choose(network: Network, env: Env, rules: Any, state: State, key: Array) -> Array:
    shape = observation_shape(env, rules)
    if shape != network.observation:
        raise InputError(
            f"agent: found a network for observations of {list(network.observation)}; "
            f"allowed: one trained on this kind of game, whose observations are {list(shape)}"
        )
    parameters = network.model.parameters(network.weights)

    def worth(rules: Any, after: State, player: Array) -> Array:
        return network.model.score(parameters, network.model.inputs(env, rules, after, player))

    return env.best_action(rules, state, key, worth)


def load_network(path: str | os.PathLike[str]) -> Network:
    """A network that `learn` saved, as an agent. It is a pytree whose one leaf is its weights.

    Args:
      path: A file in a run's `networks` folder.
    """
    allowed = "a network that `jaxgames learn` saved"
    try:
        with Path(path).open("rb") as file:
            archive = archives.unpacked(file.read(limits.FILE_BYTES), limits.FILE_BYTES)
        check_format(f"{path}, format", int(archive["format"]), FORMAT)
        view, widths, observation = (
            tuple(map(int, archive[k])) for k in ("view", "widths", "observation")
        )
        weights, model = np.float32(archive["weights"]), Model(view, widths)
        needed = sum(inputs * outputs for inputs, outputs in model.layers) if widths else 0
        if (
            needed > weights.size
            or weights.shape != (model.size,)
            or not np.isfinite(weights).all()
        ):
            raise ValueError
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    except (ValueError, TypeError, KeyError, IndexError) as error:
        raise InputError(f"{path}: found a damaged or foreign file; allowed: {allowed}") from error
    return Network(model, np.asarray(weights), observation)
