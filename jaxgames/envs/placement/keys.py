"""Names a placement position by all that can still matter, and by nothing else."""

import jax.numpy as jnp
from jax import Array

from jaxgames.backend.arrays import pack_fields
from jaxgames.core.contract import State
from jaxgames.envs.placement import bitboard as bb
from jaxgames.envs.placement.moves import may_swap
from jaxgames.envs.placement.rules import Capture, PlacementRules, When
from jaxgames.envs.placement.state import PlacementPosition

_MOST_CAPTURES = 2**16 - 1  # no end asks for more


def key(rules: PlacementRules, state: State[PlacementPosition]) -> Array:
    """Each side's stones, a word for the turn, and a word for the captures."""
    position, choices = state.position, rules.choices
    # Unless stones are removed, there is one swap to come at most, and a pass before each stone.
    empty = bb.count(rules.cells & ~(position.own | position.enemy))
    may_reach_limit = position.moves + 2 * empty + 1 >= rules.move_limit
    may_reach_limit |= choices.capture == Capture.REMOVE
    turn = (
        position.player,
        position.left > 1,
        (position.turns == 0) & (choices.second_opening != choices.stones),
        may_swap(rules, position) | (choices.swap != 0) & (position.moves == 0),
        state.terminated,
        state.illegal,
        position.outcome & 3,
        jnp.where(may_reach_limit, position.moves + 1, 0),
    )
    captures = (
        jnp.where(rules.aim(seat, When.CAPTURED) != 0, jnp.minimum(count, _MOST_CAPTURES), 0)
        for seat, count in [
            (position.player, position.own_captures),
            (1 - position.player, position.enemy_captures),
        ]
    )
    rest = pack_fields(turn, [1, 1, 1, 1, 1, 1, 2, 24]), pack_fields(captures, [16, 16])
    return jnp.stack([*position.own, *position.enemy, *map(jnp.uint32, rest)])
