"""An environment in Pgx's style: the rules are bound, and a state carries its mask and view."""

import chex
import jax
import jax.numpy as jnp
from jax import Array

from jaxgames.backend.arrays import choose
from jaxgames.core import catalog
from jaxgames.core.contract import State, observation_shape
from jaxgames.text.errors import InputError

__all__ = ["PgxEnv", "PgxState"]


@chex.dataclass(frozen=True, mappable_dataclass=False)
class PgxState:
    """A state of `PgxEnv`.

    Args:
      current_player: int32[].
      observation: The current player's.
      rewards: float32[num_players].
      terminated: bool[].
      truncated: bool[], never true: a move limit is one of a game's rules.
      legal_action_mask: bool[num_actions]; all true once the game is over, as in Pgx.
      inner: The `jaxgames.State`.
    """

    current_player: Array
    observation: Array
    rewards: Array
    terminated: Array
    truncated: Array
    legal_action_mask: Array
    inner: State


class PgxEnv:
    """One game, with `init(key)`, `step(state, action, key)` and `observe(state, player_id)`.

    Args:
      game: A built-in name, a file of one game, or a `Game`.
      auto_reset: The step that ends a game returns its rewards and `terminated`, together with
        the first position of the next.
    """

    def __init__(self, game: catalog.Source, *, auto_reset: bool = False) -> None:
        self.game, self.auto_reset = catalog.only_game(game), auto_reset
        self.env, self.rules = self.game.env, self.game.rules
        self.id = self.game.name
        self.num_players, self.num_actions = self.env.num_players, self.env.num_actions
        self.observation_shape = observation_shape(self.env, self.rules)

    def init(self, key: Array) -> PgxState:
        state = self.env.init(self.rules, key)
        return self._shown(state, outcome=state)

    def step(self, state: PgxState, action: Array, key: Array | None = None) -> PgxState:
        if key is None and self.auto_reset:
            raise InputError("key: found none; allowed with auto_reset: one, to deal new games")
        key = jax.random.key(0) if key is None else key
        after = onward = self.env.step(self.rules, state.inner, action, key)
        if self.auto_reset:
            fresh = self.env.init(self.rules, jax.random.fold_in(key, 1))
            onward = choose(after.terminated, fresh, after)
        return self._shown(onward, outcome=after)

    def observe(self, state: PgxState, player_id: Array | int | None = None) -> Array:
        player = state.current_player if player_id is None else player_id
        return self.env.observe(self.rules, state.inner, player)

    def _shown(self, state: State, *, outcome: State) -> PgxState:
        return PgxState(
            current_player=state.current_player,
            observation=self.env.observe(self.rules, state, state.current_player),
            rewards=outcome.rewards,
            terminated=outcome.terminated,
            truncated=jnp.bool_(False),
            legal_action_mask=self.env.legal_actions(self.rules, state) | state.terminated,
            inner=state,
        )
