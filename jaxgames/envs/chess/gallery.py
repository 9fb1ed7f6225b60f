"""Each variant's board beside its pattern, as grids of tiles for the report."""

from collections.abc import Sequence

import numpy as np

from jaxgames.core.job import Gallery
from jaxgames.envs.chess import drawing
from jaxgames.envs.chess.fen import SYMBOLS
from jaxgames.envs.chess.game import ChessVariant
from jaxgames.envs.chess.pieces import VOID
from jaxgames.envs.chess.placing import GENERATIONS_SUMMED, Patterns
from jaxgames.envs.chess.planes import SIDE
from jaxgames.text import svg

_SUM_MARKS = np.array(list("abcdefghijklmnopqrstu" + "ABCDEFGHIJKLMNOPQRSTU"))


def gallery(games: Sequence[ChessVariant], patterns: Patterns, origins: Sequence[str]) -> Gallery:
    marks = _SUM_MARKS[patterns.sums + (GENERATIONS_SUMMED + 1) * (patterns.stencil == 0)]
    items, texts = [], marks.view(f"U{SIDE}")[..., 0].tolist()
    for game, pattern, origin in zip(games, texts, origins, strict=True):
        height, width = game.cells.shape
        sums = [rank[:width] for rank in pattern[:height]]
        grids = ["/".join(ranks[::-1]) for ranks in (sums, game.rank_texts())]
        items.append((game.name, f"{game.summary()}. From {origin}.", grids))
    legend = (
        "On the left, how many of the automaton's last 20 generations each cell lived in; cells "
        "that are dead in the last one are dark. On the right, the board made from its lower half."
    )
    return Gallery(
        legend, "9x7, pioneers, rule 1", drawing.CELL, [_pattern_tiles(), _board_tiles()], items
    )


def _square(fill: str) -> str:
    return svg.tag("rect", width=drawing.CELL + 1, height=drawing.CELL + 1, fill=fill)


def _pattern_tiles() -> dict[str, list[str]]:
    tiles, middle = {}, drawing.CELL / 2
    for index, mark in enumerate(_SUM_MARKS.tolist()):
        lives, total = divmod(index, GENERATIONS_SUMMED + 1)
        fill = f"hsl(150 32% {98 - 2.2 * total:.0f}%)" if lives else drawing.WATER
        ink = svg.INK if lives else "#7d98ab"
        tiles[mark] = [_square(fill) + svg.text(str(total), middle, middle, 24, ink)]
    return tiles


def _board_tiles() -> dict[str, list[str]]:
    tiles, middle = {SYMBOLS[VOID]: [_square(drawing.WATER)]}, drawing.CELL / 2
    for code in set(SYMBOLS) - {VOID}:
        piece = svg.placed(drawing.glyph(code), middle, middle) if code else ""
        tiles[SYMBOLS[code]] = [_square(colour) + piece for colour in (svg.DARK, svg.LIGHT)]
    return tiles
