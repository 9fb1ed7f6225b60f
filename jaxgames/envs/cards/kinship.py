"""What makes two card games the same game, whatever their numbers, suits and order of lines."""

from collections.abc import Hashable

from jaxgames.envs.cards.description import Description, Test
from jaxgames.envs.cards.shape import only_renames_ranks

# Roughly how far a point for each of these spreads the players' scores in a deal.
_SPREADS = {"trick": 4, "suit": 5, "rank": 2, "card": 1, "last trick": 1, "target": 1}
_TIE_BREAK = 1 / 3  # of the greatest spread, at most


def traits(game: Description) -> frozenset[Hashable]:
    """The kinds of rule; and in a game of tricks, how they are taken and what they score."""
    found: set[Hashable] = {
        (rule.test, rule.comparison * (rule.test == Test.TRICK), rule.effect, rule.plays_to_a_trick)
        for rule in game.rules
    }
    return frozenset(found | _laws(game) | _aims(game) if game.has_tricks else found)


def _laws(game: Description) -> set[Hashable]:
    tricks = game.tricks
    laws = {
        "trumps": (tricks.trump_suit, tricks.trump_pile) != (None, None),
        "lowest wins": tricks.lowest_wins and not only_renames_ranks(game),
        "any suit wins": tricks.any_suit_wins,
        "must beat": tricks.must_beat,
        "hands refill": tricks.hands_refill,
    }
    return {name for name, holds in laws.items() if holds}


def _aims(game: Description) -> set[Hashable]:
    """Whist with a tie-break is still whist."""
    tricks = game.tricks
    scores = [
        ("trick", tricks.per_trick),
        ("last trick", tricks.for_last),
        ("target", tricks.for_target),
        *((_prize(rank, suit), points) for rank, suit, points in tricks.prizes),
    ]
    spreads = [(what, _SPREADS[what] * points) for what, points in scores]
    least = _TIE_BREAK * max(abs(spread) for _, spread in spreads)
    return {(what, spread > 0) for what, spread in spreads if abs(spread) > least}


def _prize(rank: int | None, suit: int | None) -> str:
    return "suit" if rank is None else "rank" if suit is None else "card"
