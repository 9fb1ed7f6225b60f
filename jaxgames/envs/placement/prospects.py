"""What one more stone would do to a player's lines, for every cell at once.

Values for each cell are arrays of [32, words], as `bitboard.bits_of` gives them.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import take
from jaxgames.backend.xla import store
from jaxgames.envs.placement import bitboard as bb
from jaxgames.envs.placement import lines, moves
from jaxgames.envs.placement.bitboard import Board, Grid
from jaxgames.envs.placement.rules import MOST_ENDS, Directions, End, PlacementRules, Shape


class Prospects(NamedTuple):
    length: Array  # int32, of the longest line there, in a direction that the player's ends count
    wins: Array  # bool
    loses: Array  # bool
    lacking: Array  # int32, stones that would still be needed for a line that wins; 32 for never


def prospects(grid: Grid, rules: PlacementRules, stones: Board, seat: Array) -> Prospects:
    straight, diagonal = (
        _deciding(rules, seat, other) for other in (Directions.DIAGONAL, Directions.STRAIGHT)
    )
    has_no_lines = straight[0] | straight[1] | diagonal[0] | diagonal[1] == 0
    longest, winning, losing = (jnp.uint32(0),) * 3
    for axis, length in enumerate(lines.lengths_through(grid, rules, stones)):
        wins, loses = straight if axis < 2 else diagonal
        longest = jnp.maximum(longest, bb.where((wins | loses != 0) | has_no_lines, length))
        winning, losing = winning | wins >> length, losing | loses >> length
    lacking = jnp.bitwise_count(~winning & winning - 1)
    packed = store(jnp.int32(longest << 7 | jnp.uint32(lacking) << 1 | losing & 1))
    wins = packed >> 1 & 63 == 0
    return Prospects(packed >> 7, wins, ~wins & (packed & 1 == 1), packed >> 1 & 63)


def centrality(grid: Grid, rules: PlacementRules) -> Array:
    """float32: 1 at the middle of the board, and 0 as far away as its furthest corner."""
    shape, width, height = rules.choices[:3]
    cells = np.arange(32 * grid.words).reshape(32, -1)
    ranks, files = (
        bb.spread(v.astype(np.float32), shape.ndim) for v in np.divmod(cells, grid.side)
    )
    share = jnp.where(shape == Shape.TRIANGLE, jnp.float32(1 / 3), jnp.float32(1 / 2))
    middle = store((jnp.float32(width - 1) * share, jnp.float32(height - 1) * share))

    def squared(x: Array, y: Array) -> Array:
        return x * x + y * y + jnp.where(rules.is_hex, x * y, 0)

    furthest = squared(middle[0], jnp.where(shape == Shape.HEXAGON, 0, middle[1]))
    scale = store(1 / jnp.maximum(furthest, 1e-6))
    return 1 - jnp.sqrt(squared(files - middle[0], ranks - middle[1]) * scale)


def _deciding(rules: PlacementRules, seat: Array, left_out: Directions) -> tuple[Array, Array]:
    """uint32[] twice: a bit for each length of line that wins, and for each that loses."""
    ends = End.unpack(rules.ends)
    meeting = store(
        bb.where(ends.applies_to(seat) & (ends.directions != left_out), moves.lengths_of(ends))
    )
    wins = loses = jnp.zeros_like(meeting[0])
    for number in range(MOST_ENDS):
        new, end = meeting[number] & ~(wins | loses), take(ends, number)
        wins, loses = wins | bb.where(~end.loses, new), loses | bb.where(end.loses, new)
    return store((wins, loses))
