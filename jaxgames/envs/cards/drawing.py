"""Pictures of a card table: the other hands at the far side, and the viewer's at the near one."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from jaxgames.core.game import Backdrop, Spot
from jaxgames.envs.cards.description import SUITS
from jaxgames.envs.cards.emblems import Emblem, sign_of
from jaxgames.envs.cards.scene import FACE_DOWN, Row, Scene
from jaxgames.text import svg
from jaxgames.text.formatting import counted

_WIDTH, _MARGIN, _CARD, _SMALL = 600, 26, (50, 70), 0.7
_SEAT, _EMBLEMS, _MIDDLE, _NEAR = 104, 76, 116, 146  # the heights of the table's bands
_DECK, _PLAYED, _LEAST_PILE, _EMBLEM = 76, 64, 84, 92  # widths
_INDEX = 19  # what must show of a card for its corner to be read
_BACK, _FAINT = "#3b6fb6", "#ffffffb8"


def card_name(card: int) -> str:
    return sign_of(card & 15, card >> 4)


class Table(NamedTuple):
    players: int
    piles: int
    has_tricks: bool

    def backdrop(self, felt: str, emblems: Sequence[Emblem]) -> Backdrop:
        height = self._near + _NEAR
        box = {"x": 6, "y": 6, "width": _WIDTH - 12, "height": height - 12, "rx": 56}
        parts = [svg.tag("rect", **box, fill=felt, stroke=svg.FRAME, stroke_width=12)]
        parts.append(svg.placed(_emblems(emblems), _WIDTH / 2, self._middle - _EMBLEMS + 24))
        return Backdrop(_WIDTH, height, "".join(parts))

    def cover(self, scene: Scene, felt: str, emblems: Sequence[Emblem]) -> list[str]:
        """The hands of the deal, around emblems that are large enough for a thumbnail."""
        if not emblems:
            return self.sprites(scene)
        top, room = self._middle - _EMBLEMS - 4, _WIDTH - 2 * _MARGIN
        scale = min(2.4, room / (_EMBLEM * len(emblems)))
        cloth = svg.tag(
            "rect", x=_MARGIN / 2 + 2, y=top, width=room + _MARGIN - 4, height=_EMBLEMS, fill=felt
        )
        large = svg.placed(
            _emblems(emblems), _WIDTH / 2, (top + self._near) / 2 - 12 * scale, scale
        )
        return [cloth, large, *self._hands(scene)]

    def sprites(self, scene: Scene) -> list[str]:
        return self._on_the_table(scene) + self._hands(scene)

    def _hands(self, scene: Scene) -> list[str]:
        near, *far = scene.hands
        parts = [part for hand in zip(far, self._seats(), strict=True) for part in _far_hand(*hand)]
        label = " · ".join(filter(None, [near.title, near.note]))
        parts.append(_label(label, _WIDTH / 2, self._near + _NEAR - 30, 18, near.is_marked))
        places = self._near_hand(len(near.cards))
        return parts + [_card(card, *place) for card, place in zip(near.cards, places, strict=True)]

    def spots(self, hand: Sequence[int]) -> dict[int, Spot]:
        """The part of each card of the near hand that later ones leave uncovered."""
        places, found = self._near_hand(len(hand)), {}
        for card, (x, y), (next_x, next_y) in zip(
            hand, places, [*places[1:], (0, 0)], strict=False
        ):
            width = min(next_x - x, _CARD[0]) if next_y == y else _CARD[0]
            found[card] = Spot(card_name(card), x, y, width, places[-1][1] - y or _CARD[1])
        return found

    @property
    def _middle(self) -> int:
        return _MARGIN + _SEAT * (1 + (self.players > 4)) + _EMBLEMS

    @property
    def _trick_width(self) -> int:
        return max(self.players, 3) * _PLAYED  # or its label would not fit

    @property
    def _trick_is_apart(self) -> bool:
        needed = _DECK + self.piles * _LEAST_PILE + self._trick_width
        return self.has_tricks and needed > _WIDTH - 2 * _MARGIN

    @property
    def _near(self) -> int:
        return self._middle + _MIDDLE * (1 + self._trick_is_apart)

    def _seats(self) -> list[tuple[float, float, float]]:
        """The centre, top and width of each far hand, clockwise."""
        across = {2: 1, 3: 2, 5: 2}.get(self.players, 3)
        width = (_WIDTH - 2 * _MARGIN) / across
        cells = [(column, 0) for column in range(across)]
        cells = [(0, 1), *cells, (across - 1, 1)] if self.players > 4 else cells
        return [(_MARGIN + width * (x + 0.5), _MARGIN + _SEAT * y, width - 8) for x, y in cells]

    def _near_hand(self, count: int) -> list[tuple[float, float]]:
        return _fanned(count, _WIDTH / 2, self._near, _WIDTH - 2 * _MARGIN, 1)

    def _on_the_table(self, scene: Scene) -> list[str]:
        trick = self._trick_width * (self.has_tricks and not self._trick_is_apart)
        room = _WIDTH - 2 * _MARGIN - _DECK - trick
        each = min(room / max(self.piles, 1), _LEAST_PILE + 40 if trick else room)
        left, top = (_WIDTH - _DECK - each * self.piles - trick) / 2, self._middle
        deck = Row("Deck", counted(scene.deck, "card"), [FACE_DOWN] * min(scene.deck, 1))
        parts = _pile(deck, left + _DECK / 2, top, _DECK)
        for place, pile in enumerate(scene.piles):
            parts += _pile(pile, left + _DECK + each * (place + 0.5), top, each - 8)
        if self._trick_is_apart:
            return parts + self._trick(scene, _WIDTH / 2, top + _MIDDLE)
        return parts + self._trick(scene, _WIDTH - left - trick / 2, top) * self.has_tricks

    def _trick(self, scene: Scene, centre: float, top: float) -> list[str]:
        xs = [centre + _PLAYED * (place - (self.players - 1) / 2) for place in range(self.players)]
        parts = [_outline(x, top) for x in xs]
        for (card, by, is_best), x in zip(scene.trick, xs, strict=False):
            parts += [_card(card, x - _CARD[0] / 2, top), _label(by, x, top + 82, 12, is_best)]
        taken = f"{scene.taken_by} took the trick" if scene.taken_by else "Trick"
        return [*parts, svg.text(taken, centre, top + (99 if scene.trick else 82), 14, _FAINT)]


def _far_hand(hand: Row, seat: tuple[float, float, float]) -> list[str]:
    centre, top, width = seat
    label = _label(hand.title, centre, top + 2, 16, hand.is_marked)
    note = svg.text(
        hand.note, centre, top + 20, min(14, 1.7 * width / (len(hand.note) + 1)), _FAINT
    )
    is_hidden = all(card == FACE_DOWN for card in hand.cards)
    places = _fanned(len(hand.cards), centre, top + 32, width, _SMALL, is_hidden)
    return [label, note, *(_card(c, *at, _SMALL) for c, at in zip(hand.cards, places, strict=True))]


def _pile(pile: Row, centre: float, top: float, width: float) -> list[str]:
    """As many of its last cards as can be read."""
    shown = pile.cards[-int(1 + (width - _CARD[0]) // _INDEX) :]
    note = pile.note or counted(len(pile.cards), "card") * (len(shown) < len(pile.cards))
    places = _fanned(len(shown), centre, top, width, 1)
    cards = [_card(card, *place) for card, place in zip(shown, places, strict=True)]
    labels = _label(pile.title, centre, top + 82, 14), svg.text(note, centre, top + 99, 13, _FAINT)
    return [*(cards or [_outline(centre, top)]), *labels]


def _fanned(
    count: int, centre: float, top: float, width: float, scale: float, is_hidden: bool = False
) -> list[tuple[float, float]]:
    """The top left corner of each card. Too many to read in one row make two."""
    card = _CARD[0] * scale
    fits = is_hidden or card + (count - 1) * (_INDEX - 3) * scale <= width
    across = max(count if fits else math.ceil(count / 2), 1)
    pitch = min((width - card) / max(across - 1, 1), card / 3 if is_hidden else card + 3)
    left, drop = centre - (card + pitch * (across - 1)) / 2, 40 * scale**2
    return [
        (round(left + pitch * (n % across), 1), top + drop * (n // across)) for n in range(count)
    ]


def _label(words: str, x: float, y: float, size: float, is_marked: bool = False) -> str:
    return svg.text(words, x, y, size, svg.MARK if is_marked else svg.PAPER)


def _outline(centre: float, top: float) -> str:
    box = {"x": centre - _CARD[0] / 2, "y": top, "width": _CARD[0], "height": _CARD[1], "rx": 6}
    return svg.tag("rect", **box, fill="none", stroke="#ffffff50", stroke_width=2)


def _card(card: int, x: float, y: float, scale: float = 1) -> str:
    shape = {"width": _CARD[0], "height": _CARD[1], "rx": 6}
    if card == FACE_DOWN:
        face = svg.tag("rect", **shape, fill=_BACK, stroke=svg.PAPER, stroke_width=3)
    else:
        rank, suit, ink = card_name(card)[:-1], SUITS[card >> 4], _ink(SUITS[card >> 4])
        face = svg.tag("rect", **shape, fill=svg.PAPER, stroke=svg.INK)
        face += svg.text(rank, 10, 12, 17 - 4 * (rank == "10"), ink) + svg.text(
            suit, 10, 29, 17, ink
        )
        face += svg.text(suit, 33, 50, 30, ink)
    # The page slides a figure by its outer transform, which must hold no scale.
    return svg.placed(face if scale == 1 else svg.placed(face, 0, 0, scale), x, y)


def _emblems(emblems: Sequence[Emblem]) -> str:
    """In a row, around the origin."""
    middle = (len(emblems) - 1) / 2
    return "".join(_emblem(one, _EMBLEM * (n - middle), 0) for n, one in enumerate(emblems))


def _emblem(emblem: Emblem, x: float, y: float) -> str:
    disc = svg.tag("circle", cx=x, cy=y, r=22, fill=svg.LIGHT, stroke=svg.DARK, stroke_width=3)
    size = (30, 21, 16, 13)[min(len(emblem.sign), 4) - 1]
    sign = svg.text(emblem.sign, x, y, size, _ink(emblem.sign))
    return disc + sign + svg.text(emblem.caption, x, y + 34, 12, _FAINT)


def _ink(text: str) -> str:
    return svg.TAKE if {*text} & {*"♦♥"} else svg.INK
