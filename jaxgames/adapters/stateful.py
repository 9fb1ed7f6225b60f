"""One game that keeps its own state, as the adapters to plain-Python libraries need."""

from typing import Any

import gymnasium
import jax
import numpy as np

from jaxgames.agents.replay import opening
from jaxgames.core import catalog
from jaxgames.core.contract import State, observation_shape
from jaxgames.text.errors import InputError, check_choice


class Stateful:
    def __init__(self, game: catalog.Source, render_mode: str | None) -> None:
        self.game = catalog.only_game(game)
        self.render_mode = render_mode and check_choice("render_mode", render_mode, ["svg"])
        self._env, self._rules = self.game.env, jax.device_put(self.game.rules)
        self._latest: State | None = None
        self._shown: list[State] = []  # around the last action that moved anything

    def render(self) -> Any:
        """With `render_mode="svg"`, the position as SVG text, with every hand open."""
        return self._repr_svg_() if self.render_mode else None

    def _repr_svg_(self) -> str:
        return self.game.svg(self._shown)

    @property
    def _state(self) -> State:
        if self._latest is None:
            raise InputError("environment: found it used before reset(); allowed: after")
        return self._latest

    def _views(self) -> gymnasium.spaces.Box:
        shape = observation_shape(self._env, self._rules)
        return gymnasium.spaces.Box(0, self._env.observation_bound, shape, np.float32)

    def _deal(self, rng: np.random.Generator) -> None:
        self._latest = jax.device_get(opening(self._env, self._rules, _key(rng)))
        self._shown = [self._state]

    def _play(self, action: Any, rng: np.random.Generator) -> None:
        number = np.int32(np.clip(action, -1, self._env.num_actions))
        after = self._env.step(self._rules, self._state, jax.numpy.asarray(number), _key(rng))
        before, self._latest = self._state, jax.device_get(after)
        if not (before.terminated or self._state.illegal):
            self._shown = [before, self._state]

    def _view(self, seat: int) -> np.ndarray:
        return np.array(self._env.observe(self._rules, self._state, seat))

    def _mask(self) -> np.ndarray:
        return np.array(self._env.legal_actions(self._rules, self._state), np.int8)


def _key(rng: np.random.Generator) -> jax.Array:
    return jax.random.key(int(rng.integers(2**31)))
