"""Pictures of a card table: a row for each hand and for each pile in use."""

from collections.abc import Sequence
from typing import NamedTuple

from jaxgames.core.game import Backdrop, Spot
from jaxgames.envs.cards.description import RANKS, SUITS
from jaxgames.text import svg

FACE_DOWN = -1

_WIDTH, _ROW, _LEFT, _CARD = 440, 66, 118, (38, 54)
_FELT, _BACK = "#1d5c46", "#3b6fb6"


class Row(NamedTuple):
    title: str
    note: str
    cards: Sequence[int]  # `16 * suit + rank` or FACE_DOWN; the last lies on top
    is_marked: bool = False


def card_name(card: int) -> str:
    rank = RANKS[card & 15]
    return (rank if rank.isdigit() else rank[0]) + SUITS[card >> 4]


def backdrop(rows: int) -> Backdrop:
    height = rows * _ROW + 20
    edge = {"stroke": svg.FRAME, "stroke_width": 8}
    felt = svg.tag("rect", x=4, y=4, width=_WIDTH - 8, height=height - 8, rx=18, fill=_FELT, **edge)
    return Backdrop(_WIDTH, height, felt)


def sprites(rows: Sequence[Row]) -> list[str]:
    parts = []
    for index, row in enumerate(rows):
        top, colour = 16 + index * _ROW, svg.MARK if row.is_marked else svg.PAPER
        parts.append(svg.text(row.title, 62, top + 17, 15, colour))
        parts.append(svg.text(row.note, 62, top + 38, 11, "#b9d8ca"))
        parts += [
            svg.placed(_card(card), x, top) for card, x in zip(row.cards, _lefts(row), strict=True)
        ]
    return parts


def spots(rows: Sequence[Row], index: int) -> dict[int, Spot]:
    """The part of each card of a row that the next leaves uncovered."""
    lefts = _lefts(rows[index])
    return {
        card: Spot(card_name(card), x, 16 + index * _ROW, min(following - x, _CARD[0]), _CARD[1])
        for card, x, following in zip(rows[index].cards, lefts, [*lefts[1:], _WIDTH], strict=False)
    }


def _lefts(row: Row) -> list[int]:
    pitch = min(_CARD[0] + 3, (_WIDTH - _LEFT - 16 - _CARD[0]) // max(len(row.cards) - 1, 1))
    return [_LEFT + place * pitch for place in range(len(row.cards))]


def _card(card: int) -> str:
    shape = {"width": _CARD[0], "height": _CARD[1], "rx": 5}
    if card == FACE_DOWN:
        return svg.tag("rect", **shape, fill=_BACK, stroke=svg.PAPER, stroke_width=2)
    name, ink = card_name(card), svg.TAKE if card >> 4 in (1, 2) else svg.INK
    face = svg.tag("rect", **shape, fill=svg.PAPER, stroke=svg.INK)
    return face + svg.text(name[:-1], 11, 12, 14, ink) + svg.text(name[-1], 11, 30, 18, ink)
