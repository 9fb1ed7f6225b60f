"""A placement game as a vector: its `Choices`, its start, four `End`s, and a gene for each cell."""

import enum
from typing import Any, NamedTuple

import numpy as np

from jaxgames.backend.arrays import namespace
from jaxgames.backend.types import Numbers
from jaxgames.envs.placement.bitboard import Grid
from jaxgames.envs.placement.layout import Cell, Layout
from jaxgames.envs.placement.rules import (
    OF_GROUPS,
    SIDE_COUNTS,
    AtEnd,
    Capture,
    Choices,
    Content,
    End,
    Placing,
    Shape,
    When,
    outline,
)

NUM_ENDS = 4
START = len(Choices._fields)
ENDS = slice(START + 1, START + 1 + NUM_ENDS * len(End._fields))
PARTS = {
    "board": slice(0, 3),
    "neighbours": slice(3, 4),
    "placing": slice(4, 5),
    "capture": slice(5, 7),
    "turns": slice(7, 11),
    "stuck": slice(11, 12),
    "at_end": slice(12, 13),
    "start": slice(START, START + 1),
    "ends": ENDS,
}


class Start(enum.IntEnum):
    """All but the last keep their place when the board changes."""

    EMPTY, CROSS, NO_CENTRE, NO_CORNERS, BY_CELL = range(5)


class Swap(enum.IntEnum):
    """The values of that gene."""

    NEVER, ON_A_PLAIN_BOARD, WHERE_ALLOWED = range(3)


class Decoded(NamedTuple):
    choices: Choices  # int32[N] each
    ends: End  # int32[N, 4] each
    contents: Any  # int32[N, cells]


def bounds(side: int) -> tuple[np.ndarray, np.ndarray]:
    """For boards of at most so many files and ranks."""
    low = Choices(0, 1, 1, 0, 0, 0, 0, 1, 1, 1, 0, 0, 0), End(size=1), Start.EMPTY, Content.EMPTY
    choices = Choices(3, side, side, 1, 5, 2, side - 2, 2, 2, 2, 2, 2, 3)
    high = choices, End(6, min(side**2 // 2, 127), 1, 2, 2, 1), Start.BY_CELL, Content.HOLES
    cells = Grid.holding(side).cells
    lowest, highest = (
        [*own, start, *end * NUM_ENDS, *[cell] * cells] for own, end, start, cell in (low, high)
    )
    return np.array(lowest, np.int8), np.array(highest, np.int8)


def decoded(grid: Grid, genes: Numbers, move_limit: int) -> Decoded:
    """Of int[N, G] within the bounds. A gene that a rules file would refuse, or that could make
    no difference, gives way to its default. With NumPy or JAX as given."""
    xp, genes = namespace(genes), genes.astype(np.int32)
    given, start = Choices(*genes[:, :START].T), genes[:, START]
    is_square, is_regular = given.shape == Shape.SQUARE, given.shape >= Shape.TRIANGLE
    width = xp.where(given.shape == Shape.HEXAGON, given.width - 1 | 1, given.width)  # made odd
    height = xp.where(is_regular, width, given.height)
    must_capture, captures = given.placing == Placing.MUST_CAPTURE, given.capture != Capture.NONE
    is_refused = (given.placing == Placing.DROP) & ~is_square | must_capture & ~captures
    placing = given.placing * ~is_refused
    contents = _contents(grid, given.shape, width, height, start, genes[:, ENDS.stop :])

    each = genes[:, ENDS].reshape(len(genes), NUM_ENDS, len(End._fields))
    ends = _ends(End(*xp.moveaxis(each, -1, 0)), given.shape[:, None], captures[:, None])
    has_groups = (ends.when[..., None] == np.array(OF_GROUPS)).any(axis=(1, 2))
    has_groups |= given.at_end == AtEnd.LARGEST_GROUP
    has_neighbours = has_groups | (placing > Placing.DROP) & ~must_capture
    # A game that ends with the first who is stuck is counted only if it can reach its limit.
    may_count = (given.stuck == 0) | (given.capture == Capture.REMOVE)
    may_count |= (move_limit > 0) & (move_limit <= width * height)
    is_bare = (width == height) & ~contents.any(axis=1)
    reflects = (ends.when == When.ACROSS).any(axis=1) & (placing != Placing.DROP)
    swaps = (given.swap == Swap.ON_A_PLAIN_BOARD) & is_bare & (placing == Placing.ANYWHERE)
    swaps |= (given.swap == Swap.WHERE_ALLOWED) & (is_bare | ~reflects)
    swaps &= given.stones + given.first_opening + given.second_opening == 3
    choices = given._replace(
        width=width,
        height=height,
        diagonal_neighbours=given.diagonal_neighbours * (is_square & has_neighbours),
        placing=placing,
        capture_length=given.capture_length * captures,
        swap=swaps.astype(np.int32),
        at_end=given.at_end * may_count,
    )
    return Decoded(choices, ends, contents)


def layouts(grid: Grid, genes: np.ndarray, names: list[str], move_limit: int) -> list[Layout]:
    choices, ends, contents = decoded(grid, genes, move_limit)
    found = []
    rows = np.stack(choices, axis=-1).tolist(), np.stack(ends, axis=-1).tolist(), contents
    for name, own, own_ends, cells in zip(names, *rows, strict=True):
        in_play = tuple(End(*end) for end in own_ends if end[0])
        found.append(
            Layout(name, Choices(*own), in_play, _by_cell(grid, cells), move_limit, grid.side)
        )
    return found


def contents_of(layout: Layout, start: Start) -> dict[Cell, Content]:
    """What a start would put on a game's board."""
    shape, width, height, kind = np.array([*layout.choices[:3], start])[:, None]
    return _by_cell(layout.grid, _contents(layout.grid, shape, width, height, kind, 0)[0])


def _by_cell(grid: Grid, cells: np.ndarray) -> dict[Cell, Content]:
    files, ranks = grid.files_and_ranks
    return {(int(files[c]), int(ranks[c])): Content(cells[c]) for c in np.flatnonzero(cells)}


def encoded(grid: Grid, layout: Layout) -> np.ndarray:
    """int32[G], which may lie outside the bounds. It has at most `NUM_ENDS` ends."""
    ends = [*layout.ends, *[End(size=1)] * (NUM_ENDS - len(layout.ends))]
    contents = layout.contents_on(grid)
    shape, width, height = np.array(layout.choices[:3])[:, None].repeat(len(Start), axis=1)
    patterns = _contents(grid, shape, width, height, np.arange(len(Start)), contents)
    start = int((patterns == contents).all(axis=1).argmax())
    choices = layout.choices._replace(swap=Swap.WHERE_ALLOWED * layout.choices.swap)
    return np.array([*choices, start, *np.ravel(ends), *contents * (start == Start.BY_CELL)])


def _ends(given: End, shape: Numbers, captures: Numbers) -> End:
    xp = namespace(shape)
    sides = sum((shape == kind) * count for kind, count in SIDE_COUNTS.items())
    is_refused = (given.when == When.ACROSS) & (sides != 4) | (
        given.when == When.CAPTURED
    ) & ~captures
    when = given.when * ~is_refused
    is_line, by_outline = when == When.LINE, (when == When.SIDES) | (when == When.CORNERS)
    size = xp.where(by_outline, xp.minimum(given.size, sides), given.size)
    found = given._replace(
        when=when,
        size=xp.where(when == When.ACROSS, 2, size),
        exact=given.exact * is_line,
        directions=given.directions * (is_line & (shape == Shape.SQUARE)),
    )
    fields = xp.stack(found).astype(np.int32)
    is_same = (fields[..., None] == fields[..., None, :]).all(axis=0)
    is_repeated = (is_same & np.tri(NUM_ENDS, k=-1, dtype=bool)).any(axis=-1)
    is_kept = (when != When.NEVER) & ~is_repeated
    places = xp.cumsum(is_kept, axis=-1) - 1  # so that those kept come first, as in a file
    goes_to = is_kept[..., None] & (places[..., None] == np.arange(NUM_ENDS))
    return End(*(fields[..., None] * goes_to).sum(axis=-2, dtype=np.int32))


def _contents(
    grid: Grid, shape: Any, width: Any, height: Any, start: Numbers, by_cell: Numbers | int
) -> Any:
    xp, (files, ranks) = namespace(shape), grid.files_and_ranks
    inside, sides = outline(grid, shape, width, height)
    parts = xp.where(shape == Shape.TRIANGLE, 3, 2)
    x, y = (
        along - ((size - 1) // parts)[:, None] for along, size in ((files, width), (ranks, height))
    )
    patterns = {
        Start.CROSS: ((x | y) >> 1 == 0) * (int(Content.SECOND) - (x ^ y)),
        Start.NO_CENTRE: (x | y == 0) * int(Content.HOLES),
        Start.NO_CORNERS: (sides.sum(axis=1) > 1) * int(Content.HOLES),
        Start.BY_CELL: by_cell,
    }
    found = inside * sum((start == kind)[:, None] * cells for kind, cells in patterns.items())
    has_a_cell = (inside & (found != Content.HOLES)).any(axis=1, keepdims=True)
    return (found * has_a_cell).astype(np.int32)
