"""Card players that one line describes: win if you can, or else do this."""

import dataclasses

import jax
import jax.numpy as jnp

from jaxgames import Env, State
from jaxgames.envs.cards.description import Effect, Ending
from jaxgames.envs.cards.rules import CardRules, Code


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Policy:
    """Its fields are leaves, so all policies share a program."""

    lays: float  # above 0 to lay a card sooner than to draw one
    high: float  # above 0 for its highest card, below for its lowest

    def __call__(self, env: Env, rules: CardRules, state: State, key: jax.Array) -> jax.Array:
        code = Code.unpack(rules.codes)
        liking = 1000 * (code.ending == Ending.WIN) + 100 * self.lays * (code.effect == Effect.PUT)
        by_rank = self.high * (jnp.arange(64) % 16) * (code.effect == Effect.PUT)[:, None]
        worth = jnp.append(liking[:, None] + by_rank, -500)  # the last action passes
        return jnp.argmax(jnp.where(env.legal_actions(rules, state), worth, -jnp.inf))


POLICIES = {
    "lay the highest": Policy(1.0, 1.0),
    "lay the lowest": Policy(1.0, -1.0),
    "draw": Policy(-1.0, 1.0),
}
