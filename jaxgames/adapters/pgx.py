"""An environment in Pgx's style: the rules are bound, and a state carries its mask and view."""

import dataclasses
import os
import sys
import typing
import zlib
from pathlib import Path
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import choose, take
from jaxgames.backend.serialization import serializable
from jaxgames.core import catalog
from jaxgames.core.contract import State, is_cut_short, observation_shape
from jaxgames.core.gallery import side_by_side
from jaxgames.core.game import Game
from jaxgames.text import limits, storage
from jaxgames.text.errors import InputError, shown

__all__ = ["PgxEnv", "PgxState"]

# A state names its game by a number. As static data, the states of two games could not be stacked.
_GAMES: dict[int, Game] = {}


class _BeyondPgx:
    """Pgx allows a state no public entry in its `__dict__` but its own six."""

    __slots__ = ("final_observation", "inner")


@serializable
@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class PgxState(_BeyondPgx):
    """A state of `PgxEnv`.

    Args:
      current_player: int32[].
      observation: The current player's.
      rewards: float32[num_players].
      terminated: bool[], whether the game is over for any reason, as Pgx's loops expect.
      truncated: bool[], whether that reason is the move limit.
      legal_action_mask: bool[num_actions]; all true once the game is over, as in Pgx.
      inner: The `jaxgames.State`.
      final_observation: With `auto_reset`, the observation before any reset; otherwise None.
    """

    current_player: Array
    observation: Array
    rewards: Array
    terminated: Array
    truncated: Array
    legal_action_mask: Array
    inner: State
    final_observation: Array | None = dataclasses.field(default_factory=lambda: None)
    _step_count: Array | int = 0  # int32[], the actions so far
    _game: Array | int = 0  # uint32[], its key in _GAMES

    @property
    def env_id(self) -> str:
        """The game's name. This runs on the host."""
        name = self._game_of(np.ravel(self._game)[0]).name
        # Pgx has no registry, and its `api_test` refuses an id that is not in a fixed list.
        checks: Any = sys.modules.get("pgx._src.api_test")
        if name not in (known := typing.get_args(getattr(checks, "EnvId", None))) and known:
            checks.EnvId = typing.Literal[(*known, name)]
        return name

    def to_svg(self) -> str:
        """A picture of the position, or of each in a batch, with every hand open."""
        leading = np.ndim(self.terminated)
        rows = jax.tree.map(
            lambda leaf: np.reshape(leaf, (-1, *np.shape(leaf)[leading:])),
            jax.device_get((self.inner, self._step_count, self._game)),
        )
        pictures = []
        for row in range(min(np.size(self.terminated), limits.GAMES_IN_A_PICTURE)):
            state, steps, number = take(rows, row)
            pictures.append(self._game_of(number).svg([state] * (1 + int(steps > state.illegal))))
        return side_by_side(pictures) if leading else pictures[0]

    def save_svg(self, filename: str | os.PathLike[str]) -> None:
        """Writes `to_svg` to the file `filename`."""
        storage.write_whole(Path(filename), self.to_svg())

    def replace(self, **kwargs: Any) -> Self:
        """A copy with other values for the fields in `kwargs`."""
        return dataclasses.replace(self, **kwargs)

    def to_tuple(self) -> tuple[Any, ...]:
        """The fields up to `inner`."""
        return self._values()[:7]

    @classmethod
    def from_tuple(cls, args: Any) -> Self:
        """The state whose first fields are `args`."""
        return cls(*args)

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._values()

    def _values(self) -> tuple[Any, ...]:
        return tuple(getattr(self, field.name) for field in dataclasses.fields(self))

    @staticmethod
    def _game_of(number: Any) -> Game:
        if int(number) not in _GAMES:
            raise InputError(
                "state: found one of an unknown game; allowed: after its PgxEnv is made"
            )
        return _GAMES[int(number)]


class PgxEnv:
    """One game, with `init(key)`, `step(state, action, key)` and `observe(state, player_id)`.

    Args:
      game: A built-in name, a file of one game, or a `Game`.
      auto_reset: The step that ends a game returns its rewards, `terminated`, `truncated` and
        `final_observation`, together with the first position of the next.
    """

    version = "v1"

    def __init__(self, game: catalog.Source, *, auto_reset: bool = False) -> None:
        self.game, self.auto_reset = catalog.only_game(game), auto_reset
        self.env, self.rules = self.game.env, self.game.rules
        self.id = self.game.name
        self.num_players, self.num_actions = self.env.num_players, self.env.num_actions
        self.observation_shape = observation_shape(self.env, self.rules)
        self._number = zlib.crc32(f"{self.id}\n{self.game.to_text()}".encode())
        _GAMES[self._number] = self.game

    def init(self, key: Array) -> PgxState:
        state = self.env.init(self.rules, key)
        return self._shown(state, 0, outcome=state)

    def step(self, state: PgxState, action: Array, key: Array | None = None) -> PgxState:
        if key is None and self.auto_reset:
            raise InputError("key: found none; allowed with auto_reset: one, to deal new games")
        kind = getattr(action, "dtype", type(action))
        if np.ndim(action) or not jnp.issubdtype(kind, jnp.integer):
            raise InputError(f"action: found {shown(action)}; allowed: one integer")
        key = jax.random.key(0) if key is None else key
        after = self.env.step(self.rules, state.inner, action, key)
        onward = after, jnp.int32(state._step_count) + ~state.inner.terminated
        if self.auto_reset:
            fresh = self.env.init(self.rules, jax.random.fold_in(key, 1)), jnp.int32(0)
            onward = choose(after.terminated, fresh, onward)
        return self._shown(*onward, outcome=after)

    def observe(self, state: PgxState, player_id: Array | int | None = None) -> Array:
        player = state.current_player if player_id is None else player_id
        return self.env.observe(self.rules, state.inner, player)

    def _shown(self, state: State, steps: Array | int, *, outcome: State) -> PgxState:
        def view(state: State) -> Array:
            return self.env.observe(self.rules, state, state.current_player)

        return PgxState(
            current_player=state.current_player,
            observation=view(state),
            rewards=outcome.rewards,
            terminated=outcome.terminated,
            truncated=is_cut_short(self.env, self.rules, outcome),
            legal_action_mask=self.env.legal_actions(self.rules, state) | state.terminated,
            inner=state,
            final_observation=view(outcome) if self.auto_reset else None,
            _step_count=jnp.int32(steps),
            _game=jnp.uint32(self._number),
        )
