"""What the solver can tell of a placement position at a glance."""

from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxgames.backend.xla import store, zeros_unless
from jaxgames.core.tactics import NodeInfo, Tactics
from jaxgames.envs.placement import bitboard as bb
from jaxgames.envs.placement.bitboard import AXES, Board, Grid
from jaxgames.envs.placement.lines import on_axes
from jaxgames.envs.placement.rules import Capture, Directions, End, PlacementRules, When
from jaxgames.envs.placement.state import PlacementPosition

_LONGEST = 5  # line that is seen coming


class PlacementTactics(Tactics[PlacementRules, PlacementPosition, PlacementPosition]):
    def glance(
        self, env: Any, rules: PlacementRules, node: PlacementPosition, info: NodeInfo
    ) -> tuple[Array, Array]:
        found = env._batched(_threats)(rules, node)
        return found & 1 == 1, found >> 1

    def moves_left(self, env: Any, rules: PlacementRules, position: PlacementPosition) -> Array:
        empty = bb.count(rules.cells & ~(position.own | position.enemy))
        by_limit = rules.move_limit - position.moves
        removes = rules.choices.capture == Capture.REMOVE
        return jnp.where(removes, by_limit, jnp.minimum(empty, by_limit))


def _threats(grid: Grid, rules: PlacementRules, position: PlacementPosition) -> Array:
    """1 if the player to act can complete a line that wins, plus twice the opponent's threats."""

    def count(rules: PlacementRules, position: PlacementPosition) -> Array:
        end, seat = End.unpack(rules.ends[0]), position.player
        size = store(jnp.where(_is_plain_line(end), end.size, 0))

        def lacking_one(stones: Board, gaps: Board) -> Board:
            """The last cells of the rows that have one gap, and stones elsewhere."""
            whole, gapped = (on_axes(rules, bb.where(size > 0, x), AXES) for x in (stones, gaps))
            for step in range(1, _LONGEST):
                stone, gap = (grid.fanned(x, AXES, step) for x in (stones, gaps))
                stone, gap = ~bb.where(step < size, ~stone), bb.where(step < size, gap)
                whole, gapped = whole & stone, gapped & stone | whole & gap
            return bb.union(store(gapped))

        empty = store(rules.cells & ~(position.own | position.enemy))
        wins = bb.has_any(lacking_one(position.own, position.open)) & end.applies_to(seat)
        return wins + 2 * bb.count(lacking_one(position.enemy, empty)) * end.applies_to(1 - seat)

    # No other end is tested before the first, so none can take its win away.
    return zeros_unless(_is_plain_line(End.unpack(rules.ends[0])), count, rules, position)


def _is_plain_line(end: End) -> Array:
    is_short = (end.when == When.LINE) & (end.size <= _LONGEST)
    return is_short & ~end.exact & ~end.loses & (end.directions == Directions.ALL)
