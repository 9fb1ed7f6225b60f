"""One game that keeps its own state, as the adapters to plain-Python libraries need."""

import numbers
import os
from typing import Any

import gymnasium
import numpy as np

from jaxgames.adapters import screen
from jaxgames.adapters.engine import Engine, engine_for
from jaxgames.core import catalog
from jaxgames.core.contract import State
from jaxgames.text.errors import InputError, check_choice, shown

RENDERING: dict[str, Any] = {"render_modes": ["svg", "rgb_array", "human"], "render_fps": 2}


class Stateful:
    def __init__(self, game: catalog.Source, render_mode: str | None) -> None:
        self.game, modes = catalog.only_game(game), RENDERING["render_modes"]
        self.render_mode = render_mode and check_choice("render_mode", render_mode, modes)
        self._env = self.game.env
        self._engines: dict[int, Engine] = {}  # by process, since this object may be forked
        self._latest: State | None = None
        self._shown: list[State] = []  # around the last action that moved anything
        self._window: screen.Window | None = None

    def render(self) -> Any:
        """The position, with every hand open: SVG text, uint8[height, width, 3], or in a window."""
        if self.render_mode == "human":
            self._window = self._window or screen.Window()
            caption = self._engine.caption(self._shown) if self._shown else self.game.name
            return self._window.show(self._repr_svg_(), caption, 1 / RENDERING["render_fps"])
        if self.render_mode == "rgb_array":
            return screen.pixels(self._repr_svg_())
        return self._repr_svg_() if self.render_mode else None

    def close(self) -> None:
        """Closes any window."""
        if self._window:
            self._window.close()
        self._window, self._engines = None, {}

    def _repr_svg_(self) -> str:
        return self._engine.svg(self._shown)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_engines": {}, "_window": None}

    @property
    def _engine(self) -> Engine:
        if os.getpid() not in self._engines:
            self._engines[os.getpid()] = engine_for(self.game)
        return self._engines[os.getpid()]

    @property
    def _state(self) -> State:
        if self._latest is None:
            raise InputError("environment: found it used before reset(); allowed: after")
        return self._latest

    def _views(self) -> gymnasium.spaces.Box:
        shape = self._engine.shape()
        return gymnasium.spaces.Box(0, self._env.observation_bound, shape, np.float32)

    def _deal(self, rng: np.random.Generator) -> None:
        self._latest = self._engine.deal(_seed(rng))
        self._show(self._state)

    def _play(self, action: object, rng: np.random.Generator) -> None:
        before, number = self._state, _whole(action)
        self._latest = self._engine.step(before, number, _seed(rng))
        if not (before.terminated or self._state.illegal):
            self._show(before, self._state)

    def _show(self, *states: State) -> None:
        self._shown = list(states)
        if self.render_mode == "human":
            self.render()

    def _ending(self) -> tuple[bool, bool]:
        """Whether the rules have ended the game, and whether its move limit has."""
        is_cut = self._engine.is_cut_short(self._state)
        return bool(self._state.terminated) and not is_cut, is_cut

    def _view(self, seat: int) -> np.ndarray:
        return self._engine.view(self._state, seat)

    def _mask(self) -> np.ndarray:
        return self._engine.mask(self._state)


def _whole(action: Any) -> int:
    number = action.item() if getattr(action, "shape", None) == () else action
    if not isinstance(number, numbers.Real) or number % 1 != 0:
        raise InputError(f"action: found {shown(action)}; allowed: one whole number")
    return int(number)  # type: ignore[call-overload]


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31))
