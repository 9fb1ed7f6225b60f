"""What the card metrics write down during a playout, and the player that one of them needs."""

import dataclasses
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgames.agents.simple import random_agent
from jaxgames.backend.arrays import mix, pack_fields, pick, popcount
from jaxgames.backend.staging import fixed
from jaxgames.backend.xla import fence
from jaxgames.core.contract import Env, Rules, State
from jaxgames.envs.cards.description import Effect, Test
from jaxgames.envs.cards.env import CardEnv
from jaxgames.envs.cards.policies import challengers_seat
from jaxgames.envs.cards.rules import CardRules, Code
from jaxgames.envs.cards.state import PASS
from jaxgames.metrics.general import DesignRecorder


@fixed
def passing_agent(env: Env, rules: Rules, state: State, key: Array) -> Array:
    """Passes whenever it may."""
    return jnp.where(state.position.may_pass, PASS, random_agent(env, rules, state, key))


@fixed
@dataclasses.dataclass(frozen=True)
class TraceRecorder:
    """A hash of the whole playout, in which a rule counts by what it does and not by its number."""

    def start(self, env: CardEnv, rules: CardRules, state: State) -> Array:
        return jnp.uint32(0)

    def update(
        self,
        env: CardEnv,
        rules: CardRules,
        tally: Array,
        before: State,
        after: State,
        acted: Array,
    ) -> Array:
        action, position = after.position.last, before.position
        code = Code.unpack(fence(pick(rules.codes, action >> 6)))
        parts = position.player, position.usable, position.may_pass, action == PASS, action & 63
        turn = pack_fields((*parts, code.effect), (3, 11, 1, 1, 6, 4))
        return jnp.where(acted, mix(tally + jnp.uint32(turn)), tally)

    def finish(
        self, env: CardEnv, rules: CardRules, tally: Array, state: State
    ) -> dict[str, Array]:
        # A float32 holds only 24 bits.
        return {"trace": tally >> 8, "challenger": challengers_seat(state.position)}


class _Tally(NamedTuple):
    useless: Array  # int32[]
    plays: Array  # int32[], turns on which a card of the player's choosing left the hand
    uses: Array  # int32[P], turns on which each player used a rule


@fixed
@dataclasses.dataclass(frozen=True)
class TurnRecorder:
    def start(self, env: CardEnv, rules: CardRules, state: State) -> _Tally:
        return _Tally(jnp.int32(0), jnp.int32(0), jnp.zeros(env.num_players, jnp.int32))

    def update(
        self,
        env: CardEnv,
        rules: CardRules,
        tally: _Tally,
        before: State,
        after: State,
        acted: Array,
    ) -> _Tally:
        is_mover = jnp.arange(env.num_players) == before.current_player
        useless, uses = before.position.usable == 0, is_mover & (after.position.last != PASS)
        code = Code.unpack(fence(pick(rules.codes, after.position.last >> 6)))
        plays = (code.effect == Effect.PUT) & (code.test != Test.DRAW) & uses.any()
        return _Tally._make(
            count + (acted & now) for count, now in zip(tally, (useless, plays, uses), strict=True)
        )

    def finish(
        self, env: CardEnv, rules: CardRules, tally: _Tally, state: State
    ) -> dict[str, Array]:
        used, seats = state.position.used, range(env.num_players)
        fired = jnp.bitwise_or.reduce(used)
        return {
            "useless": tally.useless,
            "plays": tally.plays,
            "fired_low": fired & 0xFFFF,  # a float32 holds only 24 bits
            "fired_high": fired >> 16,
            **{f"uses_{seat}": tally.uses[seat] for seat in seats},
            **{f"variety_{seat}": popcount(used[seat]) for seat in seats},
        }


AT_RANDOM_RECORDERS = (
    DesignRecorder(),
    TraceRecorder(),
    TurnRecorder(),
)  # so that one program serves
