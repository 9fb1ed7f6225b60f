"""How a tree search judges games of lines, where a few random games say little."""

import jax.numpy as jnp
from jax import Array

from jaxgames.backend.arrays import fold
from jaxgames.backend.xla import store
from jaxgames.envs.placement import bitboard as bb
from jaxgames.envs.placement.bitboard import SIDES, Board, Grid
from jaxgames.envs.placement.prospects import prospects
from jaxgames.envs.placement.rules import OF_GROUPS, PlacementRules, Placing, When
from jaxgames.envs.placement.state import PlacementPosition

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
