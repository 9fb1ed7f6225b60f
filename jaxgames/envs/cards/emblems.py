"""What a card game is about, in a few signs to print on its table."""

import colorsys
import zlib
from typing import NamedTuple

from jaxgames.envs.cards.description import RANKS, SUITS, Description, Effect, Ending, Rule, Test
from jaxgames.envs.cards.phrases import PILES

_MOST = 6


class Emblem(NamedTuple):
    sign: str  # three characters at most
    caption: str  # about twelve


def sign_of(rank: int | None, suit: int | None) -> str:
    """Of a card, a rank or a suit."""
    name = "" if rank is None else RANKS[rank]
    return (name if name.isdigit() else name[:1]) + ("" if suit is None else SUITS[suit])


def emblems(game: Description) -> list[Emblem]:
    found = [*(_of_tricks(game) if game.has_tricks else ()), *map(_of_a_rule, game.rules)]
    found += [Emblem("●", "betting")] * game.has_bets
    found += [Emblem(f"{game.per_card:+}", "a card held")] * bool(game.per_card)
    return [emblem for emblem in dict.fromkeys(found) if emblem][:_MOST]


def felt(game: Description) -> str:
    """Green to blue for tricks, red for betting, violet for the rest; the shade is its own."""
    own = zlib.crc32(repr((emblems(game), game.stages[0].dealt)).encode())
    first, span = (
        (0.26, 0.34) if game.has_tricks else (0.94, 0.14) if game.has_bets else (0.62, 0.24)
    )
    hue = (first + span * (own & 255) / 255) % 1
    return "#" + "".join(f"{round(255 * part):02x}" for part in colorsys.hls_to_rgb(hue, 0.24, 0.5))


def _of_tricks(game: Description) -> list[Emblem]:
    tricks = game.tricks
    possible = {
        Emblem(SUITS[tricks.trump_suit or 0], "trumps"): tricks.trump_suit is not None,
        Emblem("★", f"trumps on {PILES[tricks.trump_pile or 0]}"): tricks.trump_pile is not None,
        Emblem(f"{tricks.per_trick:+}", "a trick"): tricks.per_trick,
        Emblem(f"={tricks.target}", f"tricks: {tricks.for_target:+}"): tricks.for_target,
        Emblem(f"{tricks.for_last:+}", "last trick"): tricks.for_last,
        **{
            Emblem(
                sign_of(rank, suit),
                f"{points:+}" + " each" * (None in (rank, suit)),
            ): True
            for rank, suit, points in tricks.prizes
        },
        Emblem("▼", "low wins"): tricks.lowest_wins,
        Emblem("✱", "any suit wins"): tricks.any_suit_wins,
        Emblem("!", "must beat"): tricks.must_beat,
        Emblem("↻", "hands refill"): tricks.hands_refill,
    }
    return [emblem for emblem, applies in possible.items() if applies]


def _of_a_rule(rule: Rule) -> Emblem | None:
    comparison = rule.comparison.replace("<=", "≤").replace(">=", "≥")
    match rule.test:
        case Test.SHOW if rule.comparison.startswith("SAME"):
            is_suit = rule.comparison == "SAME_SUIT"
            return Emblem("♣♣", "match suit") if is_suit else Emblem("77", "match rank")
        case Test.SHOW:
            return Emblem(comparison, f"pile {PILES[rule.table or 0]}")
        case Test.SUM:
            is_free = rule.number is None
            return Emblem("Σ", "best sum") if is_free else Emblem(str(rule.number), "hand's sum")
        case Test.PLAY:
            return Emblem("AK", "best hand")
        case Test.HAVE if isinstance(rule.combination, str):
            return Emblem("✓", rule.combination.removesuffix(" of a kind"))
        case Test.HELD if rule.ending == Ending.WIN:
            return Emblem(f"{comparison}{rule.number}", "cards to win")
        case Test.TRICK if rule.plays_to_a_trick and rule.comparison == "REPLY":
            return Emblem("?", "play any suit")
    if rule.effect == Effect.PICK_TABLE:
        return Emblem("⇈", f"take pile {PILES[rule.place]}")
    return (
        Emblem("↑", "draw") if rule.effect == Effect.PICK_DECK or rule.test == Test.DRAW else None
    )
