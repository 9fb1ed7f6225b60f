"""What can and cannot come about in a game, as far as its board tells."""

from collections.abc import Iterator

import numpy as np

from jaxgames.envs.placement.bitboard import AXES, Step
from jaxgames.envs.placement.layout import Cell, Layout
from jaxgames.envs.placement.rules import (
    Capture,
    Directions,
    End,
    Placing,
    Player,
    Shape,
    When,
    outline,
)


def obstacle(layout: Layout, end: End) -> str | None:
    """Why an end can never hold, if the board or the lack of captures shows that."""
    own = layout.choices
    if end.when == When.CAPTURED:
        fits = _longest_line(layout, Directions.ALL) >= max(own.capture_length, 1) + 2
        return None if own.capture != Capture.NONE and fits else "nothing can be captured"
    if end.when == When.LINE:
        longest = _longest_line(layout, end.directions)
        return f"the longest such line has {longest} cells" if longest < end.size else None
    groups = list(_parts(layout))
    if end.when == When.GROUP:
        largest = max(map(len, groups))
        return f"no group can have over {largest} stones" if largest < end.size else None
    sides = _sides(layout)
    if end.when == When.ACROSS:
        wanted = [sides[2 * seat : 2 * seat + 2] for seat in (0, 1) if end.applies_to(seat)]
        joins = any(group & a and group & b for group in groups for a, b in wanted)
        return None if joins else "holes part the two sides"
    corners = [{cell} for cell in layout.cells if sum(cell in side for side in sides) > 1]
    places = sides if end.when == When.SIDES else corners
    most = max(sum(bool(group & place) for place in places) for group in groups)
    return f"no group can touch over {most}" if most < end.size else None


def is_decided_when_full(layout: Layout) -> bool:
    """On a full board of Hex or Y, one of the players always has a connection."""
    own = layout.choices
    has_no_ties = own.shape == Shape.RHOMBUS or own.diagonal_neighbours

    def is_sure(end: End) -> bool:
        if own.shape == Shape.TRIANGLE:
            return bool(end.when == When.SIDES)
        return bool(has_no_ties and end.when in (When.ACROSS, When.SIDES) and end.size <= 2)

    fills = own.placing in (Placing.ANYWHERE, Placing.DROP) and not layout.contents
    seats = {
        seat for end in layout.ends for seat in (0, 1) if is_sure(end) and end.applies_to(seat)
    }
    return fills and len(seats) == 2


def by_strategy_stealing(layout: Layout) -> tuple[int, str] | None:
    """The first seat wins if no game is drawn, the seats are alike and a spare stone never hurts.
    For if the second had a strategy that wins, the first could place any stone and then use it."""
    own, ends = layout.choices, layout.ends
    is_plain = own.placing == Placing.ANYWHERE and not (own.capture or own.swap)
    is_plain &= own.stones == own.first_opening == own.second_opening == 1
    only_helps = not any(end.loses or end.exact for end in ends)
    is_alike = all(end.player == Player.BOTH for end in ends)
    is_alike &= own.width == own.height or all(end.when != When.ACROSS for end in ends)
    is_decided = is_decided_when_full(layout) and layout.moves_at_most >= len(layout.cells)
    return (1, "strategy stealing") if is_plain and only_helps and is_alike and is_decided else None


def _longest_line(layout: Layout, directions: int) -> int:
    axes = {Directions.STRAIGHT: AXES[:2], Directions.DIAGONAL: AXES[2:]}.get(
        Directions(directions), AXES[: 3 if layout.is_hex else 4]
    )
    cells = set(layout.cells)

    def length(cell: Cell, step: Step) -> int:
        return 1 + length((cell[0] + step[0], cell[1] + step[1]), step) if cell in cells else 0

    return max(length(cell, step) for cell in cells for step in axes)


def _parts(layout: Layout) -> Iterator[set[Cell]]:
    """Of the board, between which holes leave no way."""
    axes = AXES[: 3 if layout.is_hex else 4 if layout.choices.diagonal_neighbours else 2]
    left = set(layout.cells)
    while left:
        part = new = {left.pop()}
        while new:
            new = left & {(x + s * a, y + s * b) for x, y in new for a, b in axes for s in (1, -1)}
            part, left = part | new, left - new
        yield part


def _sides(layout: Layout) -> list[set[Cell]]:
    files, ranks = layout.grid.files_and_ranks
    masks = outline(layout.grid, *np.array(layout.choices[:3])[:, None])[1][0]
    return [set(zip(files[mask].tolist(), ranks[mask].tolist(), strict=True)) for mask in masks]
