"""Mazes, and any other game for one player, as Gymnasium environments.

Importing this registers `jaxgames/Game-v0`, which takes a `game`, and `jaxgames/<name>-v0` for each
built-in game for one player.
"""

import re

import gymnasium
import numpy as np

from jaxgames.adapters.stateful import RENDERING, Stateful
from jaxgames.core import catalog
from jaxgames.text.errors import InputError

__all__ = ["GymnasiumEnv"]


class GymnasiumEnv(Stateful, gymnasium.Env):
    """`info["action_mask"]` marks the legal actions. Any other loses the game.

    Args:
      game: A built-in name, a file of one game, or a `Game`.
      render_mode: "svg", "rgb_array", "human", or None.
    """

    metadata = dict(RENDERING)  # noqa: RUF012

    def __init__(self, game: catalog.Source, *, render_mode: str | None = None) -> None:
        Stateful.__init__(self, game, render_mode)
        if self._env.num_players != 1:
            found = f"a game for {self._env.num_players} players"
            raise InputError(f"{self.game.name}: found {found}; allowed: one (see PettingZooEnv)")
        self.observation_space = self._views()
        self.action_space = gymnasium.spaces.Discrete(self._env.num_actions)

    def reset(
        self, *, seed: int | None = None, options: dict[str, object] | None = None
    ) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        super().reset(seed=seed)
        self._deal(self.np_random)
        return self._view(0), {"action_mask": self._mask()}

    def step(self, action: object) -> tuple[np.ndarray, float, bool, bool, dict[str, np.ndarray]]:
        self._play(action, self.np_random)
        reward, info = float(self._state.rewards[0]), {"action_mask": self._mask()}
        return self._view(0), reward, *self._ending(), info


def _register() -> None:
    entry = f"{__name__}:GymnasiumEnv"
    gymnasium.register("jaxgames/Game-v0", entry)
    for game in catalog.builtin_games():
        if game.env.num_players == 1 and re.fullmatch(r"[\w.-]+", game.name):
            gymnasium.register(f"jaxgames/{game.name}-v0", entry, kwargs={"game": game.name})


_register()
