"""The floods of a move in parts, so that an accelerator never waits for the host to end one.

Each try at the move makes some rounds of one group's flood. It goes through the groups that may
meet an end, and after a game's last move, if the largest group decides, through each player's.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgames.backend.arrays import choose
from jaxgames.backend.xla import store_everywhere
from jaxgames.envs.placement import bitboard as bb
from jaxgames.envs.placement import groups, moves
from jaxgames.envs.placement.bitboard import Board, Grid
from jaxgames.envs.placement.groups import Flooded, Reach
from jaxgames.envs.placement.rules import OF_GROUPS, AtEnd, PlacementRules
from jaxgames.envs.placement.state import NO_ROOM, PlacementPosition

_ROUNDS = 10  # of one try

# What a flood is for. The last two are the largest groups, as the player to act next sees them.
_NEW, _ENDS, _OWN, _ENEMY = range(4)


class Flood(NamedTuple):
    stage: Array  # int32[]
    stones: Board  # whose groups are still to be measured
    group: Board  # that is growing
    found: Flooded

    @classmethod
    def blank(cls, grid: Grid) -> "Flood":
        board = jnp.zeros(grid.words, jnp.uint32)
        return cls(jnp.int32(_NEW), board, board, Flooded.nothing())


def are_needed(rules: PlacementRules) -> Array:
    return rules.has_end(*OF_GROUPS) | (rules.choices.at_end == AtEnd.LARGEST_GROUP)


def continued(
    grid: Grid,
    rules: PlacementRules,
    position: PlacementPosition,
    action: Array,
    wanted: Array,
    flood: Flood,
) -> tuple[Flood, Array]:
    """After one more try, and whether its stage has more to do."""
    placed, stage = moves.placed(grid, rules, position, action), flood.stage
    stones = jnp.where(stage == _NEW, placed.mover, flood.stones)
    seeds = jnp.where(stage > _ENDS, stones, bb.where(wanted, placed.seeds & stones))
    stones, seeds = store_everywhere((stones, seeds))
    start = flood.group | grid.single(grid.last(seeds))
    group, growth = groups.grown(grid, rules, stones, start, _ROUNDS)

    is_whole, (reach, own, enemy) = growth == 0, flood.found
    new = groups.reach_of(rules, position.player, group)

    def most(at: Array, old: Array, new: Array) -> Array:
        return jnp.where(at & is_whole, jnp.maximum(old, new), old)

    found = Flooded(
        Reach(*(most(stage <= _ENDS, *both) for both in zip(reach, new, strict=True))),
        most(stage == _OWN, own, new.size),
        most(stage == _ENEMY, enemy, new.size),
    )
    # Stones too few to make a larger group need no flood.
    enough = jnp.where(stage == _ENEMY, found.enemy, found.own)
    goes_on = ~is_whole | (bb.count(seeds & ~group) > enough)
    stones, group = stones & ~bb.where(is_whole, group), bb.where(~is_whole, group)
    return Flood(jnp.maximum(stage, _ENDS), stones, group, found), goes_on


def handed_on(
    grid: Grid,
    rules: PlacementRules,
    before: PlacementPosition,
    after: PlacementPosition,
    flood: Flood,
    goes_on: Array,
) -> tuple[Flood, Array]:
    """What the next try starts from, and whether the move is whole."""
    is_counted = (before.outcome == 0) & (after.ending >= NO_ROOM)
    by_groups = is_counted & (rules.choices.at_end == AtEnd.LARGEST_GROUP)
    is_whole = ~goes_on & ~(by_groups & (flood.stage < _ENEMY))
    stage = jnp.where(is_whole, _NEW, flood.stage + ~goes_on)
    stones = jnp.where(goes_on, flood.stones, jnp.where(stage == _OWN, after.own, after.enemy))
    found = choose(is_whole, Flooded.nothing(), flood.found)
    return Flood(stage, stones, flood.group, found), is_whole
