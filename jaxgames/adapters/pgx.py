"""An environment in Pgx's style: its games are bound, and a state carries its mask and view."""

import dataclasses
import os
import typing
import zlib
from pathlib import Path
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from flax import struct
from jax import Array

from jaxgames.backend.arrays import choose, take
from jaxgames.core import catalog, supply
from jaxgames.core.contract import Rules, State, is_cut_short, observation_shape, overrides
from jaxgames.core.gallery import side_by_side
from jaxgames.core.game import Game
from jaxgames.core.space import Space
from jaxgames.text import limits, outputs
from jaxgames.text.errors import InputError, check_choice, check_whole, shown

__all__ = ["PgxEnv", "PgxState"]

# A state names its games by a number. As static data, the states of two games could not be stacked.
_GAMES: dict[int, supply.Supply] = {}
_VIEWS = {"observation": "observe", "rules": "observe_with_rules", "features": "observe_features"}


class _BeyondPgx:
    """Pgx allows a state no public entry in its `__dict__` but its own six."""

    __slots__ = ("final_observation", "game_number", "inner", "rules")


@struct.dataclass
class PgxState(_BeyondPgx):
    """A state of `PgxEnv`.

    Args:
      current_player: int32[]. The key of `init` decides which player has which seat.
      observation: The current player's.
      rewards: float32[num_players], by player.
      terminated: bool[], whether the game is over for any reason, as Pgx's loops expect.
      truncated: bool[], whether that reason is a move limit that the observation does not show.
      legal_action_mask: bool[num_actions]; all true once the game is over, as in Pgx.
      inner: The `jaxgames.State`, which counts seats and not players.
      final_observation: With `auto_reset`, the observation before any reset; otherwise None.
      game_number: Among many games, int32[] for `PgxEnv.game_of`; otherwise None.
      rules: Among many games, those of this one; otherwise None.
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
    game_number: Array | None = dataclasses.field(default_factory=lambda: None)
    rules: Any = dataclasses.field(default_factory=lambda: None)
    _first: Array | int = 0  # int32[], the player in seat 0; the others follow in turn

    @property
    def env_id(self) -> str:
        """The `id` of its environment. This runs on the host."""
        return self._supply_of(np.ravel(self._game)[0]).name

    def to_svg(self) -> str:
        """A picture of the position, or of each in a batch, with every hand open."""
        leading = np.ndim(self.terminated)
        rows = jax.tree.map(
            lambda leaf: np.reshape(leaf, (-1, *np.shape(leaf)[leading:])),
            jax.device_get((self.inner, self._step_count, self._game, self.game_number)),
        )
        pictures = []
        for row in range(min(np.size(self.terminated), limits.GAMES_IN_A_PICTURE)):
            state, steps, games, number = take(rows, row)
            game = self._supply_of(games).game(int(number or 0))
            pictures.append(game.svg([state] * (1 + int(steps > state.illegal))))
        return side_by_side(pictures) if leading else pictures[0]

    def save_svg(self, filename: str | os.PathLike[str]) -> None:
        """Writes `to_svg` to the file `filename`."""
        outputs.write_picture(Path(filename), self.to_svg())

    def replace(self, **kwargs: Any) -> Self:
        """A copy with other values for the fields in `kwargs`."""
        return dataclasses.replace(self, **kwargs)

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, field.name) for field in dataclasses.fields(self))

    @staticmethod
    def _supply_of(number: Any) -> supply.Supply:
        if int(number) not in _GAMES:
            raise InputError(
                "state: found one of an unknown game; allowed: after its PgxEnv is made"
            )
        return _GAMES[int(number)]


class PgxEnv:
    """Games with `init(key)`, `step(state, action, key)` and `observe(state, player_id)`.

    Args:
      game: A built-in name, a file of one game, or a `Game`. Or a list of those, or a
        `search.Space`, from which each reset draws a game that is not over at its start.
      auto_reset: The step that ends a game returns its rewards, `terminated`, `truncated` and
        `final_observation`, together with the first position of the next.
      split: Of a space: "train", the default, or "test" for its fixed test set. They share no game.
      count: How many of a space's games. By default 256 of the test set, or else 1,048,576; but
        4,096 if the space draws on the host.
      view: "observation" for `Env.observe`, "rules" for `Env.observe_with_rules` or "features" for
        `Env.observe_features`. By default the first, but among many games the second if it exists.
    """

    version = "v1"

    def __init__(
        self,
        game: catalog.Sources | Space,
        *,
        auto_reset: bool = False,
        split: str | None = None,
        count: int | None = None,
        view: str | None = None,
    ) -> None:
        self._draws = not isinstance(game, str | os.PathLike | Game)
        if isinstance(game, Space):
            self._games = supply.of_space(game, split or "train", count)
        elif split is not None or count is not None:
            raise InputError("split and count: found one with games; allowed: with a space")
        elif isinstance(game, str | os.PathLike | Game):
            self._games = supply.of_games([catalog.only_game(game)])
        else:
            self._games = supply.of_games(list(catalog.Games(game)))
        self.id, self.env, self.num_games = self._games[:3]
        self.game, self.auto_reset = self.game_of(0), auto_reset
        self.rules = self.game.rules
        self.num_players, self.num_actions = self.env.num_players, self.env.num_actions
        shows_rules = self._draws and overrides(type(self.env), _VIEWS["rules"])
        view = check_choice("view", view or ("rules" if shows_rules else "observation"), _VIEWS)
        self._view = getattr(self.env, _VIEWS[view])
        self.observation_shape = observation_shape(self.env, self.rules, self._view)
        self._playable = supply.playable(self._games) if self._draws else np.zeros(1, np.int32)
        self._number = zlib.crc32(self._games.text.encode())
        _GAMES[self._number] = self._games

    def game_of(self, number: int | Array) -> Game:
        """The game of a `number` below `num_games`, such as a state's. This runs on the host."""
        return self._games.game(check_whole("number", int(number), 0, self.num_games - 1))

    def init(self, key: Array) -> PgxState:
        playing = self._dealt(key)
        return self._shown(playing, outcome=playing)

    def step(self, state: PgxState, action: Array, key: Array | None = None) -> PgxState:
        if key is None and self.auto_reset:
            raise InputError("key: found none; allowed with auto_reset: one, to deal new games")
        kind = getattr(action, "dtype", type(action))
        if np.ndim(action) or not jnp.issubdtype(kind, jnp.integer):
            raise InputError(f"action: found {shown(action)}; allowed: one integer")
        key = jax.random.key(0) if key is None else key
        # With `auto_reset` the flags are of the last game, and the next is on the table already.
        is_new = self.auto_reset & (jnp.int32(state._step_count) == 0)
        is_frozen = jnp.asarray(state.terminated | state.truncated) & ~is_new
        before = dataclasses.replace(state.inner, terminated=state.inner.terminated | is_frozen)
        after = self.env.step(self._rules(state), before, action, key)
        steps = jnp.int32(state._step_count) + ~before.terminated
        first = jnp.int32(state._first)
        onward = outcome = _Playing(after, steps, first, state.game_number, state.rules)
        if self.auto_reset:
            onward = choose(after.terminated, self._dealt(jax.random.fold_in(key, 1)), outcome)
        found = self._shown(onward, outcome=outcome)
        if self.auto_reset:
            return found.replace(truncated=jnp.where(is_frozen, state.truncated, found.truncated))
        return choose(is_frozen, state.replace(rewards=found.rewards), found)

    def observe(self, state: PgxState, player_id: Array | int | None = None) -> Array:
        player = state.current_player if player_id is None else player_id
        seat = (player - state._first) % self.num_players
        return jnp.asarray(self._view(self._rules(state), state.inner, seat))

    def _rules(self, state: "PgxState | _Playing") -> Rules:
        return state.rules if self._draws else self.rules

    def _dealt(self, key: Array) -> "_Playing":
        first = jax.random.randint(jax.random.fold_in(key, 2), (), 0, self.num_players, jnp.int32)
        if not self._draws:
            return _Playing(self.env.init(self.rules, key), jnp.int32(0), first, None, None)
        drawing, dealing = jax.random.split(key)
        drawn = jax.random.randint(drawing, (), 0, len(self._playable), jnp.int32)
        rules = self._games.rules(number := jnp.asarray(self._playable)[drawn])
        return _Playing(self.env.init(rules, dealing), jnp.int32(0), first, number, rules)

    def _shown(self, playing: "_Playing", *, outcome: "_Playing") -> PgxState:
        def view(one: _Playing) -> Array:
            return jnp.asarray(self._view(self._rules(one), one.state, one.state.current_player))

        state, rules = playing.state, self._rules(playing)
        return PgxState(
            current_player=(state.current_player + playing.first) % self.num_players,
            observation=view(playing),
            rewards=jnp.roll(outcome.state.rewards, outcome.first),
            terminated=outcome.state.terminated,
            truncated=is_cut_short(self.env, self._rules(outcome), outcome.state),
            legal_action_mask=self.env.legal_actions(rules, state) | state.terminated,
            inner=state,
            final_observation=view(outcome) if self.auto_reset else None,
            _step_count=playing.steps,
            _game=jnp.uint32(self._number),
            game_number=playing.number,
            rules=playing.rules,
            _first=playing.first,
        )


class _Playing(typing.NamedTuple):
    state: State
    steps: Array  # int32[]
    first: Array  # int32[]
    number: Array | None  # these two are None unless the game was drawn
    rules: Rules
