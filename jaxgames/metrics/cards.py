"""The measures of Font, Manrique, Mahlmann and Togelius, and those that they ask for next."""

import dataclasses
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.agents.simple import greedy_agent, random_agent
from jaxgames.envs.arrays import pick, popcount
from jaxgames.envs.cards.description import Effect, Test
from jaxgames.envs.cards.rules import MOST_RULES, Code
from jaxgames.envs.cards.state import PASS
from jaxgames.envs.contract import Env, State
from jaxgames.envs.xla import fence
from jaxgames.metrics.design import Course, of_the_winner, searchers
from jaxgames.metrics.measure import Metric, Pairing, lead_wins, returns
from jaxgames.runs.playouts import Block


def passing_agent(env: Env, rules: Any, state: State, key: Array) -> Array:
    """Passes whenever it may."""
    return jnp.where(state.position.may_pass, PASS, random_agent(env, rules, state, key))


class _Tally(NamedTuple):
    useless: Array  # int32[]
    plays: Array  # int32[], turns on which a card of the player's choosing left the hand
    uses: Array  # int32[P], turns on which each player used a rule


@dataclasses.dataclass(frozen=True)
class _Turns:
    def start(self, env: Any, rules: Any, state: State) -> _Tally:
        return _Tally(jnp.int32(0), jnp.int32(0), jnp.zeros(env.num_players, jnp.int32))

    def update(
        self, env: Any, rules: Any, tally: _Tally, before: State, after: State, acted: Array
    ) -> _Tally:
        is_mover = jnp.arange(env.num_players) == before.current_player
        useless, uses = before.position.usable == 0, is_mover & (after.position.last != PASS)
        code = Code.unpack(fence(pick(rules.codes, after.position.last >> 6)))
        plays = (code.effect == Effect.PUT) & (code.test != Test.DRAW) & uses.any()
        return _Tally._make(
            count + (acted & now) for count, now in zip(tally, (useless, plays, uses), strict=True)
        )

    def finish(self, env: Any, rules: Any, tally: _Tally, state: State) -> dict[str, Array]:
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


def _fired(block: Block) -> np.ndarray:
    low, high = (block.values[half].astype(np.int64) for half in ("fired_low", "fired_high"))
    return np.asarray((low | high << 16)[..., None] >> np.arange(MOST_RULES) & 1, np.int8)


def _random(meaning: str, value: Any) -> Metric:
    return Metric(meaning, value, recorders=(_Turns(), Course()))


METRICS = {
    "wins": _random("Each seat's share of wins, under random play", lambda b: returns(b) > 0),
    "draws": _random(
        "Share drawn", lambda b: (returns(b).max(-1) <= 0) & (b.values["decided"] == 1)
    ),
    "unfinished": _random("Share stopped at the turn limit", lambda b: 1 - b.values["decided"]),
    "turns": _random("Turns in a game", lambda b: b.values["moves"]),
    "useless_turns": _random("Turns on which no rule could be used", lambda b: b.values["useless"]),
    "card_plays": _random(
        "Share of turns on which a card is played from the hand",
        lambda b: b.values["plays"] / np.maximum(b.values["moves"], 1),
    ),
    "fired": _random("For each rule, the share of games that use it", _fired),
    "quick_wins": _random(
        "Share won by a player who used a rule once at most",
        lambda b: (returns(b).max(-1) > 0) & (of_the_winner(b, "uses") <= 1),
    ),
    "winners_rules": _random(
        "Different rules used by the winner, or 0", lambda b: of_the_winner(b, "variety")
    ),
    "_quick_search": Metric("", lead_wins, searchers(4, 64, 4)),
    "_greedy_wins": Metric("", lambda b: returns(b) > 0, Pairing(5, greedy_agent, greedy_agent)),
    "mcts_win": Metric(
        "How often MCTS, in the first seat, beats random players",
        lead_wins,
        Pairing(1, None, random_agent, rotates=False),
    ),
    "passer_win": Metric(
        "How often one who passes whenever possible beats random players",
        lead_wins,
        Pairing(2, passing_agent, random_agent),
    ),
    "strong_win": Metric(
        "How often MCTS beats players with a sixteenth of its budget",
        lead_wins,
        searchers(3, 512, 32),
    ),
}
