"""What lies on the table, on the host: hands, piles in the order played, and the trick."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxgames.core.contract import State
from jaxgames.envs.cards import tricks
from jaxgames.envs.cards.description import TRICK_PILE, Description
from jaxgames.envs.cards.phrases import PILES
from jaxgames.envs.cards.piles import DECK_SIZE
from jaxgames.envs.cards.rules import compile_game
from jaxgames.text.formatting import counted

FACE_DOWN = -1


class Row(NamedTuple):
    title: str
    note: str
    cards: Sequence[int]  # `16 * suit + rank` or FACE_DOWN; the last lies on top
    is_marked: bool = False


class Played(NamedTuple):
    card: int
    by: str
    is_best: bool


class Scene(NamedTuple):
    hands: Sequence[Row]  # from the nearest seat, round to the left
    piles: Sequence[Row]
    deck: int  # cards
    trick: Sequence[Played] = ()  # the one under way, or else the last
    taken_by: str = ""


class Laid(NamedTuple):
    """What no state holds: the order in which cards came to the table."""

    piles: tuple[list[int], ...]
    trick: list[tuple[int, int]]  # each card with its player, or -1 if that is not known


def opening(game: Description, places: Sequence[int]) -> Scene:
    """The first deal, face down."""
    rules, left, rows = compile_game(game), DECK_SIZE, []
    for pile in [*range(game.players), *(game.players + place for place in places)]:
        count, is_hand = min(int(rules.cards[0, pile]), left), pile < game.players
        tokens = int(rules.tokens[0, pile]) if is_hand else 0
        title = f"Player {pile + 1}" if is_hand else f"Pile {PILES[pile - game.players]}"
        rows.append(Row(title, counted(tokens, "token") * bool(tokens), [FACE_DOWN] * count))
        left -= count
    return Scene(rows[: game.players], rows[game.players :], left)


def laid_in(game: Description, states: Sequence[State]) -> list[Laid]:
    """For each of successive states. Cards that came before the first are as they were dealt."""
    first = states[0].position
    piles = _continued(game, ([],) * len(PILES), first)
    found = [Laid(piles, [(card, -1) for card in piles[TRICK_PILE] if game.has_tricks])]
    for before, after in itertools.pairwise(state.position for state in states):
        trick, action = found[-1].trick, int(after.last)
        rule = game.rules[action >> 6 :][:1]
        if after.moves > before.moves and rule and rule[0].plays_to_a_trick:
            is_open = tricks.Trick.unpack(before.trick).owing != 0
            trick = [*trick[: len(trick) * is_open], (action & 63, int(before.player))]
        found.append(Laid(_continued(game, found[-1].piles, after), trick))
    return found


def _continued(
    game: Description, piles: Sequence[list[int]], position: Any
) -> tuple[list[int], ...]:
    places = [cards_in(plane) for plane in position.order.T]

    def continued(earlier: list[int], pile: int) -> list[int]:
        there, top = cards_in(position.piles[:, pile]), position.tops[pile]
        kept = [card for card in earlier if card in there]
        new = [card for card in there if card not in kept]
        new.sort(key=lambda c: (c == top, sum((c in p) << i for i, p in enumerate(places))))
        return kept + new

    return tuple(continued(pile, game.players + place) for place, pile in enumerate(piles))


def seen(
    game: Description, places: Sequence[int], state: State, laid: Laid, viewer: int, is_open: bool
) -> Scene:
    """By that seat, or by an onlooker if it is -1. If it `is_open`, no hand is hidden."""
    position, trick = state.position, tricks.Trick.unpack(state.position.trick)
    names = ["You" if seat == viewer else f"Player {seat + 1}" for seat in range(game.players)]

    def hand(seat: int) -> Row:
        cards, picked = held(game, position, seat), cards_in(position.picked)
        known = [card for card in cards if is_open or seat == viewer or card in picked]
        title = f"You, player {seat + 1}" if seat == viewer else names[seat]
        shown = [FACE_DOWN] * (len(cards) - len(known)) + known
        is_next = seat == position.player and not state.terminated
        return Row(title, _note(game, state, seat), shown, is_next)

    return Scene(
        hands=[hand((max(viewer, 0) + step) % game.players) for step in range(game.players)],
        piles=[Row(f"Pile {PILES[place]}", "", laid.piles[place]) for place in places],
        deck=len(cards_in(position.deck)),
        trick=[Played(card, [*names, ""][by], card == trick.best) for card, by in laid.trick],
        taken_by=names[trick.taker - 1] if laid.trick and not trick.owing else "",
    )


def held(game: Description, position: Any, seat: int) -> list[int]:
    """By suit in a game of tricks, with the colours alternating; otherwise by rank."""
    cards = cards_in(position.piles[:, seat])
    if game.has_tricks:
        return sorted(cards, key=lambda c: ((0, 1, 3, 2)[c >> 4], game.card_values[c & 15]))
    return sorted(cards, key=lambda card: (card & 15, card))


def cards_in(words: np.ndarray) -> list[int]:
    bits = int(words[0]) | int(words[1]) << 32
    return [card for card in range(64) if bits >> card & 1]


def _note(game: Description, state: State, seat: int) -> str:
    position, laws = state.position, game.tricks
    purse, bet = int(position.purses[seat]), int(position.bets[seat])
    won, points = (int(each[seat]) for each in tricks.won(position))
    if state.terminated:  # only now is it settled which is the last, and whether the target is met
        is_last = tricks.Trick.unpack(position.trick).taker == seat + 1
        points += laws.for_last * bool(is_last) + laws.for_target * (won == laws.target)
    counts_more = bool(laws.prizes or laws.for_last or laws.for_target or laws.per_trick != 1)
    notes = {
        "folded" if game.has_bets else "out": position.out >> seat & 1,
        counted(won, "trick"): game.has_tricks,
        f"{points} pt{'s' * (abs(points) != 1)}": game.has_tricks and counts_more,
        counted(purse, "token"): purse or bet,
        f"bet {bet}": bet,
    }
    return ", ".join(note for note, applies in notes.items() if applies)
