"""What makes two card games the same game, whatever their numbers, suits and order of lines."""

from collections.abc import Hashable

from jaxgames.envs.cards.description import Description, Test
from jaxgames.envs.cards.shape import only_renames_ranks

# Roughly how far a point for each spreads the players' scores in a deal, if one card's is 1.
_SPREAD_OF_TRICKS, _SPREAD_OF_A_SUIT, _SPREAD_OF_A_RANK = 4, 5, 2
_TIE_BREAK = 1 / 3  # of the greatest spread, at most


def traits(game: Description) -> frozenset[Hashable]:
    """The kinds of rule; and in a game of tricks, how they are taken and what they score."""
    found: set[Hashable] = {
        (rule.test, rule.comparison * (rule.test == Test.TRICK), rule.effect, rule.plays_to_a_trick)
        for rule in game.rules
    }
    return frozenset(found | _laws(game) | _aims(game) if game.has_tricks else found)


def idea(game: Description) -> Hashable:
    """Coarser, for a game of tricks: what it is played for, and whether the suit led rules."""
    if not game.has_tricks:
        return traits(game)
    is_free = game.tricks.any_suit_wins or any(rule.comparison == "REPLY" for rule in game.rules)
    return frozenset(_aims(game)), is_free


def _laws(game: Description) -> set[Hashable]:
    tricks = game.tricks
    laws = {
        "trumps": tricks.has_trumps,
        "lowest wins": tricks.lowest_wins and not only_renames_ranks(game),
        "any suit wins": tricks.any_suit_wins,
        "must beat": tricks.must_beat,
        "hands refill": tricks.hands_refill,
    }
    return {name for name, holds in laws.items() if holds}


def _aims(game: Description) -> set[Hashable]:
    """What is worth taking or ducking. Whist with a tie-break is still whist."""
    tricks = game.tricks
    spreads = [
        ("tricks", _SPREAD_OF_TRICKS * tricks.per_trick),
        ("last trick", tricks.for_last),
        ("target", tricks.for_target),
        *(_spread_of_a_prize(*prize) for prize in tricks.prizes),
    ]
    least = _TIE_BREAK * max(abs(spread) for _, spread in spreads)
    return {(what, spread > 0) for what, spread in spreads if abs(spread) > least}


def _spread_of_a_prize(rank: int | None, suit: int | None, points: int) -> tuple[str, int]:
    if rank is None:
        return "suits", _SPREAD_OF_A_SUIT * points
    if suit is None:
        return "cards", _SPREAD_OF_A_RANK * points
    return "cards", points
