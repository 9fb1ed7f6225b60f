"""Placement games' rules by name, and every change of one rule."""

import contextlib
import dataclasses
import itertools
import math
from collections.abc import Iterator
from pathlib import Path

from jaxgames.envs.placement import english, genome, rules_file
from jaxgames.envs.placement.bitboard import SIDES
from jaxgames.envs.placement.game import PlacementGame
from jaxgames.envs.placement.layout import Layout, cell_name
from jaxgames.envs.placement.rules import (
    AtEnd,
    Capture,
    Content,
    Directions,
    End,
    Placing,
    Player,
    Shape,
    Stuck,
    When,
)
from jaxgames.text.errors import InputError
from jaxgames.text.formatting import counted, listed

Change = tuple[str, Layout]

_KEYWORDS = {"placing": Placing, "capture": Capture, "stuck": Stuck, "at_end": AtEnd}
_AT_THE_START = {
    Content.FIRST: "Black's stones at the start",
    Content.SECOND: "White's stones at the start",
    Content.HOLES: "holes",
}
_STARTS = {
    genome.Start.EMPTY: "an empty start",
    genome.Start.CROSS: "four stones in the centre",
    genome.Start.NO_CENTRE: "no centre cell",
    genome.Start.NO_CORNERS: "no corner cells",
}
_NEW_ENDS = (
    *(End(When.LINE, size) for size in (3, 4, 5)),
    *(End(when, 2) for when in (When.ACROSS, When.CORNERS)),
    *(End(When.SIDES, 3), End(When.GROUP, 8), End(When.CAPTURED, 6)),
)


def facts(game: Layout) -> dict[str, str]:
    own = game.choices
    return {
        "board": game.board,
        "neighbours": "6" if game.is_hex else "8" if own.diagonal_neighbours else "4",
        **{key.replace("_", " "): kind(getattr(own, key)).word for key, kind in _KEYWORDS.items()},
        "length of a captured run": str(own.capture_length or "any"),
        "stones a turn": str(own.stones),
        "stones of the first turns": f"{own.first_opening} and {own.second_opening}",
        "swap": "yes" if own.swap else "no",
        "move limit": str(game.move_limit or "the usual"),
        **{
            label: listed(list(map(cell_name, game.holding(content)))) or "none"
            for content, label in _AT_THE_START.items()
        },
        **{f'the end "{english.in_brief(end)}"': "" for end in game.ends},
    }


def neighbours(game: PlacementGame) -> Iterator[tuple[str, PlacementGame]]:
    """Those that a rules file can hold. They share the game's grid, unless they outgrow it."""
    for words, layout in *_other_choices(game), *_other_starts(game), *_other_ends(game):
        with contextlib.suppress(InputError):
            checked = rules_file.read(rules_file.write(layout), Path(game.name))
            on_its_grid = dataclasses.replace(checked, least_side=game.grid.side)
            yield words, PlacementGame(**vars(on_its_grid))


def _other_choices(game: Layout) -> Iterator[Change]:
    own = game.choices

    def choosing(**choices: int) -> Layout:
        return dataclasses.replace(game, choices=own._replace(**choices))

    for shape, width, height in _other_boards(game):
        if min(width, height) > 0 and max(width, height) <= SIDES[-1]:
            square = own.diagonal_neighbours * (shape == Shape.SQUARE)
            other = choosing(shape=shape, width=width, height=height, diagonal_neighbours=square)
            yield other.board, other
    for key, kind in _KEYWORDS.items():
        for value in kind:
            yield f"{key.replace('_', ' ')} {value.word}", choosing(**{key: value})
    for limit in (max(game.move_limit // 2, 1), 2 * game.move_limit) if game.move_limit else ():
        yield f"move limit {limit}", dataclasses.replace(game, move_limit=limit)
    diagonal = 1 - own.diagonal_neighbours
    yield f"{4 + 4 * diagonal} neighbours", choosing(diagonal_neighbours=diagonal)
    for length in sorted({0, 1, 2, own.capture_length + 1, max(own.capture_length - 1, 0)}):
        yield f"captured runs of {length or 'any length'}", choosing(capture_length=length)
    yield "no swap" if own.swap else "swap", choosing(swap=not own.swap)
    stones = 3 - own.stones
    words = f"{counted(stones, 'stone')} a turn"
    yield words, choosing(stones=stones, first_opening=stones, second_opening=stones)
    yield (
        f"{words}, after an opening of 1",
        choosing(stones=stones, first_opening=1, second_opening=stones),
    )
    for first, second in itertools.product((1, 2), repeat=2):
        yield (
            f"first turns of {first} and {second}",
            choosing(first_opening=first, second_opening=second),
        )


def _other_boards(game: Layout) -> Iterator[tuple[Shape, int, int]]:
    """One larger or smaller, and the other shapes with about as many cells."""
    shape, width, height = game.choices[:3]
    steps = (
        [(1, 1), (1, 0), (0, 1)]
        if shape <= Shape.RHOMBUS
        else [(1 + (shape == Shape.HEXAGON),) * 2]
    )
    for (across, up), sign in itertools.product(steps, (1, -1)):
        yield shape, width + sign * across, height + sign * up
    cells = len(game.shape_cells)
    side = round(math.sqrt(cells))
    for other in Shape:
        sides = {
            Shape.TRIANGLE: (round(math.sqrt(2 * cells) - 0.5),) * 2,
            Shape.HEXAGON: (2 * round(math.sqrt(cells / 3) + 0.5) - 1,) * 2,
        }.get(other, (width, height) if shape <= Shape.RHOMBUS else (side, side))
        if other != shape:
            yield other, sides[0], sides[1]


def _other_starts(game: Layout) -> Iterator[Change]:
    for start, words in _STARTS.items():
        yield words, dataclasses.replace(game, contents=genome.contents_of(game, start))
    for cell in game.contents:
        left = {other: content for other, content in game.contents.items() if other != cell}
        yield f"{cell_name(cell)} empty", dataclasses.replace(game, contents=left)


def _other_ends(game: Layout) -> Iterator[Change]:
    def ending(*ends: End) -> Layout:
        return dataclasses.replace(game, ends=ends)

    for place, end in enumerate(game.ends):
        before, after, was = game.ends[:place], game.ends[place + 1 :], english.in_brief(end)
        yield f'without "{was}"', ending(*before, *after)
        for other in _other_forms(end):
            words = english.in_brief(other) + f', not "{was}"' * (len(game.ends) > 1)
            if other not in game.ends:
                yield (
                    words if other.when == end.when else f"{words} instead",
                    ending(*before, other, *after),
                )
    for end, loses in itertools.product(_NEW_ENDS, (False, True)):
        if (new := end._replace(loses=loses)) not in game.ends and end not in game.ends:
            yield f"also {english.in_brief(new)}", ending(*game.ends, new)


def _other_forms(end: End) -> Iterator[End]:
    if end.when != When.ACROSS:
        yield from (end._replace(size=end.size + step) for step in (1, -1))
    yield end._replace(loses=not end.loses)
    yield end._replace(exact=not end.exact)
    yield from (end._replace(directions=directions) for directions in Directions)
    yield from (end._replace(player=player) for player in Player)
    others = {new.when: new for new in _NEW_ENDS[1:2] + _NEW_ENDS[3:] if new.when != end.when}
    yield from (new._replace(player=end.player, loses=end.loses) for new in others.values())
