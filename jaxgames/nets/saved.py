"""Trained networks as files, and as agents."""

import dataclasses
import functools
import os
from pathlib import Path
from typing import Any

import jax
import numpy as np
from flax import struct
from jax import Array

from jaxgames.core import registry
from jaxgames.core.contract import Env, Rules, State, observation_shape
from jaxgames.core.family import generalist_of
from jaxgames.core.game import Game
from jaxgames.nets.models import Model
from jaxgames.nets.value_agent import ValueAgent
from jaxgames.text import archives, limits
from jaxgames.text.errors import InputError, check_format
from jaxgames.text.formatting import listed

FORMAT = 2  # which adds `reads_features`


class Network(struct.PyTreeNode, eq=False):
    """An agent that takes the action whose outcome its network scores highest.

    It is a pytree, so other weights compile nothing.
    """

    model: Model = struct.field(pytree_node=False)
    weights: np.ndarray = struct.field(repr=False)  # float32[model.size]
    observation: tuple[int, ...] = struct.field(pytree_node=False)  # the shape that it learnt on

    def __call__(self, env: Env, rules: Rules, state: State, key: Array) -> Array:
        return _choose(self, env, rules, state, key)

    def standing(self, env: Env, rules: Rules, state: State) -> Array:
        """float32[num_players], like `Env.standing`: an evaluation for a searcher."""
        return self._judge(env, rules).standing(env, rules, state)

    def fits(self, game: Game) -> bool:
        return self._mismatch(game.env, game.rules) is None

    def to_bytes(self) -> bytes:
        """NumPy's .npz, without pickle."""
        shapes: dict[str, Any] = {"observation": self.observation, **dataclasses.asdict(self.model)}
        arrays: dict[str, Any] = {name: np.array(shape, int) for name, shape in shapes.items()}
        return archives.packed({"format": FORMAT, "weights": self.weights, **arrays})

    def _judge(self, env: Env, rules: Rules) -> ValueAgent:
        if mismatch := self._mismatch(env, rules):
            what, own, shape = mismatch
            allowed = f"one trained on this kind of game, whose {what} are {list(shape)}"
            found = f"a network for {what} of {list(own)}"
            raise InputError(f"agent: found {found}; allowed: {allowed}")
        return self.model.judge(self.weights)

    def _mismatch(self, env: Env, rules: Rules) -> tuple[str, Any, Any] | None:
        """What differs, with its shape here and there. Features may serve boards of any size."""
        seen, planes = observation_shape(env, rules), -1 if self.model.reads_features else 0
        if seen[planes:] != self.observation[planes:]:
            return "observations", self.observation, seen
        if self.model.reads_features:
            features = observation_shape(env, rules, env.observe_features)
            return None if features == self.model.view else ("features", self.model.view, features)
        return None


@functools.partial(jax.jit, static_argnums=1)
def _choose(network: Network, env: Env, rules: Rules, state: State, key: Array) -> Array:
    return network._judge(env, rules)(env, rules, state, key)


def load_generalist(family: str) -> Network:
    """The network that ships for all of a family's games, as an agent.

    Args:
      family: As on the command line. "board" and "placement" have one.
    """
    if not (path := generalist_of(registry.family_with(bool, family))):
        others = [name for name, own in registry.families().items() if generalist_of(own)]
        allowed = f"{listed(others)} games, or the file that `learn --space {family}` trains"
        raise InputError(f"generalist: found {family} games; allowed: {allowed}")
    return load_network(path)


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
        reads_features = int(archive["format"]) > 1 and bool(archive["reads_features"])
        weights, model = np.float32(archive["weights"]), Model(view, widths, reads_features)
        needed = sum(inputs * outputs for inputs, outputs in model.layers) if widths else 0
        if (
            needed > weights.size
            or (reads_features and not widths)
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
