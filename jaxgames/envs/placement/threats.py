"""How a tree search judges games of lines, where a few random games say little."""

from typing import TYPE_CHECKING

import jax.numpy as jnp
from jax import Array

from jaxgames.backend.arrays import fold
from jaxgames.backend.xla import store
from jaxgames.core.contract import Env, State, zero_sum
from jaxgames.core.playout_hints import PlayoutHints
from jaxgames.envs.placement import bitboard as bb
from jaxgames.envs.placement.bitboard import SIDES, Board, Grid
from jaxgames.envs.placement.prospects import prospects
from jaxgames.envs.placement.rules import OF_GROUPS, PlacementRules, Placing, When
from jaxgames.envs.placement.state import PlacementPosition

if TYPE_CHECKING:
    from jaxgames.envs.placement.env import PlacementEnv

_LONGEST_FOR_LINES, _PLAYOUTS_AN_ACTION = 6, 8
_THREAT = 200  # a cell that would win, in units of `advantage`
_HALVINGS = 3  # of a cell's worth, for each stone that its line would still lack
_TEMPO = 4  # what a threat is worth to the player to act, beside one of the opponent's


def is_open_race(rules: PlacementRules) -> Array:
    """bool[]: stones go freely, and a line wins."""
    placing = rules.choices.placing
    is_open = (placing == Placing.ANYWHERE) | (placing == Placing.NEXT_TO_ANY)
    return is_open & ((rules.aim(0, When.LINE) > 0) | (rules.aim(1, When.LINE) > 0))


def outrun_search(rules: PlacementRules) -> Array:
    """bool[]: lines decide, on a board too wide for a search to find the reply that wins."""
    is_wide = jnp.maximum(rules.choices.width, rules.choices.height) > SIDES[0]
    return is_wide & is_open_race(rules) & ~rules.has_end(*OF_GROUPS)


def lead(grid: Grid, rules: PlacementRules, position: PlacementPosition) -> Array:
    """float32[]: the first player's lead in cells that would win, or come near it."""

    def nearness(stones: Board, seat: Array) -> Array:
        line = prospects(grid, rules, stones, seat)
        counts = (bb.bits_of(position.open) == 1) & ~line.loses
        worths = jnp.where(counts, jnp.exp2(-_HALVINGS * jnp.float32(line.lacking)), 0)
        return store(fold(jnp.add, store(worths).reshape(-1, *seat.shape)))

    seat = position.player
    ahead = _TEMPO * nearness(position.own, seat) - nearness(position.enemy, 1 - seat)
    return store(jnp.float32(1 - 2 * seat) * ahead)


class Hints(PlayoutHints[PlacementRules, PlacementPosition]):
    prefers_mcts = True

    def budget(
        self, env: Env, rules: PlacementRules, nodes: Array, actions: Array
    ) -> tuple[Array, Array]:
        """On an open board the lines so far say more than a few whole random games do. With those,
        a small budget, whose playouts have to stop early, would beat a large one."""
        share, by_threats = nodes // actions, outrun_search(rules)
        short = jnp.clip(share // _PLAYOUTS_AN_ACTION, 1, _LONGEST_FOR_LINES)
        horizon = jnp.where(is_open_race(rules), short, env.playout_horizon)
        # A mere sample of the replies would miss the one that matters, and hide the threat.
        nodes = jnp.where(by_threats & (share < actions), jnp.minimum(nodes, actions), nodes)
        return nodes, jnp.where(by_threats, 1, horizon)

    def at_the_horizon(self, env: "PlacementEnv", rules: PlacementRules, state: State) -> Array:
        plain = env.standing(rules, state)
        if env.side == SIDES[0]:
            return plain
        ahead = env._batched(lead)(rules, state.position)
        ahead += env.advantage(rules, state) / _THREAT
        return jnp.where(outrun_search(rules), zero_sum(ahead / (abs(ahead) + 1)), plain)
