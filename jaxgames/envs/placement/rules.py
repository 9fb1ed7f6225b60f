"""A placement game's rules as arrays."""

import dataclasses
import enum
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from flax import struct
from jax import Array

from jaxgames.backend.arrays import namespace, pack_fields, unpack_fields
from jaxgames.backend.types import Numbers
from jaxgames.envs.placement.bitboard import Grid

MOST_ENDS = 8


class Keyword(enum.IntEnum):
    """A rule's value: a number in the arrays, and in lower case a word of the rules file."""

    @property
    def word(self) -> str:
        return self.name.lower().replace("_", " ")

    @classmethod
    def words(cls) -> list[str]:
        return [member.word for member in cls]


class Shape(Keyword):
    SQUARE, RHOMBUS, TRIANGLE, HEXAGON = range(4)


class Placing(Keyword):
    ANYWHERE, DROP, NEXT_TO_ANY, NEXT_TO_OWN, APART_FROM_OWN, MUST_CAPTURE = range(6)


class Capture(Keyword):
    NONE, FLIP, REMOVE = range(3)


class Stuck(Keyword):
    PASSES, LOSES, WINS = range(3)


class AtEnd(Keyword):
    DRAW, MOST_STONES, FEWEST_STONES, LARGEST_GROUP = range(4)


class When(Keyword):
    NEVER, LINE, ACROSS, SIDES, CORNERS, GROUP, CAPTURED = range(7)


class Directions(Keyword):
    ALL, STRAIGHT, DIAGONAL = range(3)


class Player(Keyword):
    BOTH, FIRST, SECOND = range(3)


class Content(Keyword):
    """Of a cell, at the start."""

    EMPTY, FIRST, SECOND, HOLES = range(4)


SIDE_COUNTS = {Shape.SQUARE: 4, Shape.RHOMBUS: 4, Shape.TRIANGLE: 3, Shape.HEXAGON: 6}
OF_GROUPS = When.ACROSS, When.SIDES, When.CORNERS, When.GROUP


class End(NamedTuple):
    """One way for the game to end, in plain numbers or in arrays."""

    when: Any = When.NEVER
    size: Any = 0
    exact: Any = False
    directions: Any = Directions.ALL
    player: Any = Player.BOTH
    loses: Any = False

    @staticmethod
    def unpack(word: Array) -> "End":
        return End(*unpack_fields(word, _END_BITS))

    def applies_to(self, seat: Array | int) -> Any:
        return self.player != 2 - seat


_END_BITS = 3, 16, 1, 2, 2, 1


class Choices(NamedTuple):
    """What a designer chooses, in plain numbers, or for N games in arrays of whole numbers."""

    shape: Any
    width: Any  # files; 2N - 1 for a hexagon
    height: Any
    diagonal_neighbours: Any  # on a square grid
    placing: Any
    capture: Any
    capture_length: Any
    stones: Any
    first_opening: Any
    second_opening: Any
    swap: Any
    stuck: Any
    at_end: Any


@struct.dataclass
class PlacementRules:
    choices: Choices  # int32[] each
    move_limit: Any  # int32[]
    ends: Any  # int32[8], packed `End`s
    cells: Any  # uint32[words], all but the holes
    first: Any  # uint32[words], at the start
    second: Any  # uint32[words]
    # What follows from those:
    sides: Any  # uint32[6, words]; of four, the first and last rank, then the first and last file
    corners: Any  # uint32[words]
    aims: Any  # int32[]; bit `4 * when + 2 * seat + loses` is set if there is such an end
    longest_line: Any  # int32[]; no end tells longer lines apart

    @property
    def is_hex(self) -> Array:
        return self.choices.shape != Shape.SQUARE

    def through_one_word(self) -> "PlacementRules":
        """The same rules. A GPU then tests these choices in one kernel, and not in one each."""
        names = "shape", "diagonal_neighbours", "placing", "capture"
        word = pack_fields((getattr(self.choices, name) for name in names), [4] * len(names))
        unpacked = dict(zip(names, unpack_fields(word, [4] * len(names)), strict=True))
        return dataclasses.replace(self, choices=self.choices._replace(**unpacked))

    def has_end(self, *kinds: When) -> Array:
        return self.aims & sum(15 << 4 * when for when in kinds) != 0

    def aim(self, seat: Array | int, *kinds: When) -> Array:
        """int32[]: 1 if a player can win by an end of those kinds, or else -1 if one can lose."""
        own, wins = self.aims >> 2 * seat, sum(1 << 4 * when for when in kinds)
        return jnp.where(own & wins != 0, 1, -jnp.int32(own & 2 * wins != 0))


def outline(
    grid: Grid, shape: np.ndarray, width: np.ndarray, height: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For int[N] each: the cells of the shapes, bool[N, cells], and their sides, [N, 6, cells]."""
    xp, (x, y) = namespace(shape), grid.files_and_ranks
    shape, right, top = shape[:, None], width[:, None] - 1, height[:, None] - 1
    is_triangle, is_hexagon = shape == Shape.TRIANGLE, shape == Shape.HEXAGON
    least = is_hexagon * (right // 2)
    most = xp.where(is_triangle, right, right + top - least)
    inside = (x <= right) & (y <= top) & (x + y >= least) & (x + y <= most)
    sides = [
        y == 0,
        (y == top) & ~is_triangle,
        x == 0,
        (x == right) & ~is_triangle,
        (x + y == most) & (is_triangle | is_hexagon),
        (x + y == least) & is_hexagon,
    ]
    return inside, xp.stack([side & inside for side in sides], axis=1)


def rules_from(
    grid: Grid, choices: Choices, ends: End, contents: Numbers, move_limit: Numbers
) -> PlacementRules:
    """N rule sets, with NumPy or JAX as given.

    Args:
      grid: That holds them.
      choices: int32[N] each.
      ends: int32[N, at most 8] each.
      contents: int[N, cells].
      move_limit: int32[N]; 0 for three times the cells of the shape.
    """
    xp = namespace(choices)
    inside, sides = outline(grid, *choices[:3])
    shifts = np.cumsum([0, *_END_BITS[:-1]]).tolist()
    packed = sum(field << shift for field, shift in zip(ends, shifts, strict=True))
    seats = ends.applies_to(0) + ends.applies_to(1).astype(np.int32) * 4
    seats *= ends.when != When.NEVER
    aims = xp.bitwise_or.reduce(seats << 4 * ends.when + ends.loses, axis=1)
    lines = (ends.when == When.LINE) * (ends.size + ends.exact)
    usual_limit = 3 * inside.sum(axis=1, dtype=np.int32)
    return PlacementRules(
        choices=choices,
        move_limit=xp.where(move_limit > 0, move_limit, usual_limit),
        ends=xp.pad(packed, [(0, 0), (0, MOST_ENDS - ends.when.shape[1])]),
        cells=grid.pack(inside & (contents != Content.HOLES)),
        first=grid.pack(inside & (contents == Content.FIRST)),
        second=grid.pack(inside & (contents == Content.SECOND)),
        sides=grid.pack(sides),
        corners=grid.pack(sides.sum(axis=1) > 1),
        aims=aims.astype(np.int32),
        longest_line=xp.minimum(lines.max(axis=1), grid.side).astype(np.int32),
    )
