"""A network as a judge of positions: what it reads, and how it plays by what it finds."""

import dataclasses
import functools
from typing import Any

import flax.linen as nn
import jax
import jax.numpy as jnp
from jax import Array

from jaxgames.backend.xla import fence
from jaxgames.core.contract import Env, Rules, State
from jaxgames.text.errors import InputError

OBSERVATION, RULES, FEATURES, TYPES = KINDS = "observation", "rules", "features", "types"


@dataclasses.dataclass(frozen=True)
class View:
    kind: str
    corner: tuple[int, ...] | None = None  # of an observation, to flatten, if the rest is padding

    def is_zero_sum(self, env: Env) -> bool:
        """Whether every position is read from the side to act, which halves what there is to learn.

        Stored networks on the other kinds read it from the side that has acted.
        """
        return self.kind in (RULES, FEATURES) and env.num_players == 2 and not env.has_secrets

    def of(self, env: Any, rules: Rules, state: State, player: Array) -> tuple[Array, Array]:
        """The network's inputs, and the sign that makes its score the player's."""
        side = state.current_player if self.is_zero_sum(env) else player
        if self.kind == TYPES:
            seen = jnp.float32(env.signed_types(state, side)).ravel()
        else:
            views = {
                OBSERVATION: env.observe,
                RULES: env.observe_with_rules,
                FEATURES: env.observe_features,
            }
            seen = views[self.kind](rules, state, side)
        if self.corner:
            seen = seen[tuple(map(slice, self.corner))].ravel()
        return fence(seen), jnp.where(side == player, jnp.float32(1), jnp.float32(-1))


@functools.partial(
    jax.tree_util.register_dataclass, data_fields=["params"], meta_fields=["module", "view"]
)
@dataclasses.dataclass(frozen=True, eq=False)
class ValueAgent:
    """An agent that takes the action whose outcome its network scores highest."""

    module: nn.Module
    view: View
    params: Any

    def __call__(self, env: Env, rules: Rules, state: State, key: Array) -> Array:
        return env.best_action(rules, state, key, functools.partial(self.worth, env))

    def score(self, views: Array) -> Array:
        """float32[rows]."""
        with jax.default_matmul_precision("float32"):
            found = jnp.asarray(self.module.apply({"params": self.params}, views), jnp.float32)
        if found.shape not in ((len(views),), (len(views), 1)):
            given = f"an output of {list(found.shape)} for inputs of {list(views.shape)}"
            raise InputError(f"module: found {given}; allowed: one number for each row")
        return found.ravel()

    def is_blank(self) -> Array | None:
        """bool[]: whether it scores everything 0, if its module can tell."""
        tell = vars(type(self.module)).get("_is_blank")  # a subclass may score otherwise
        return None if tell is None else tell(self.module, self.params)

    def worth(self, env: Env, rules: Rules, state: State, player: Array) -> Array:
        seen, sign = self.view.of(env, rules, state, player)
        return sign * self.score(seen[None])[0]

    def standing(self, env: Env, rules: Rules, state: State) -> Array:
        seats = jnp.arange(env.num_players, dtype=jnp.int32)
        if env.num_players != 2 or env.has_secrets:
            return jax.vmap(functools.partial(self.worth, env, rules, state))(seats)
        waiting = 1 - state.current_player  # it has just acted, as in all that the network learnt
        return jnp.where(seats == waiting, 1, -1) * self.worth(env, rules, state, waiting)
