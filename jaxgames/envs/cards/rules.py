"""Compiles a card game to padded arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from flax import struct
from jax import Array

from jaxgames.backend.arrays import unpack_fields
from jaxgames.envs.cards.description import (
    NAMED,
    TRICK_PILE,
    TURNS,
    Combination,
    Description,
    Rule,
    Stage,
    Test,
    Tricks,
    phases_of,
)
from jaxgames.envs.cards.shape import shape_of
from jaxgames.envs.cards.syntax import MOST_TABLES
from jaxgames.text.errors import InputError

MOST_RULES, MOST_STAGES, MOST_LITERALS, MOST_PRIZES = 32, 15, 8, 6
OTHERS, NUMBER = MOST_TABLES, MOST_TABLES + 1  # what a rule compares with, if no table location
LESS, EQUAL, GREATER, SAME_RANK, SAME_SUIT = 1, 2, 4, 8, 16
VALUE_BITS = 5

_COMPARISONS = {"": 0, "<": 1, "<=": 3, "=": 2, ">=": 6, ">": 4, "SAME_RANK": 8, "SAME_SUIT": 16}
_COMPARISONS |= {turn: 1 << place for place, turn in enumerate(TURNS)}


class Code(NamedTuple):
    """A rule's fields, which are packed into one word."""

    test: Any
    comparison: Any  # flags, from LESS to SAME_SUIT
    rival: Any
    effect: Any
    place: Any
    ending: Any
    is_mandatory: Any
    is_once: Any
    phase: Any

    @staticmethod
    def unpack(word: Array) -> "Code":
        return Code(*unpack_fields(word, _CODE_BITS))


class Laws(NamedTuple):
    """How tricks are played, packed into one word. It is 0 in a game without them."""

    has_tricks: Any
    trumps: Any  # a bit for the suit
    has_trump_pile: Any
    trump_pile: Any
    lowest_wins: Any
    any_suit_wins: Any
    must_beat: Any
    hands_refill: Any

    @staticmethod
    def unpack(word: Array) -> "Laws":
        return Laws(*unpack_fields(word, _LAW_BITS))


class Prize:
    """A word: a bit for each rank, a bit for each suit, and the points for taking such a card."""

    SUITS_SHIFT, POINTS_SHIFT = 13, 17


_CODE_BITS, _LAW_BITS = (4, 5, 3, 4, 2, 3, 1, 1, 5), (1, 4, 1, 2, 1, 1, 1, 1)
_NEVER = 31 << sum(_CODE_BITS[:-1])  # padding, by its phase


@struct.dataclass
class CardRules:
    """A phase is a stage with rules, together with the stages of commands alone before it. One
    more holds the commands at the end. Piles are the P hands, and then the table locations."""

    codes: Array  # int32[32], a packed Code for each rule
    numbers: Array  # int32[32]: what each compares with, and from bit 16 its amount
    cards: Array  # uint8[16, piles], dealt as each phase opens
    tokens: Array  # int32[16, P], likewise
    phases: Array  # int32[], with rules
    values: Array  # uint32[5], for each binary digit the ranks whose value has it, in two suits
    soft: Array  # int32[3]: a rank as a bit, what it may add to a sum, and the limit
    shared: Array  # int32[], a table location or -1
    levels: Array  # int32[16]: each named and literal combination's place in the ranking, or 0
    literals: Array  # uint32[8, 2]: ranks needed once and twice; three and four times
    points: Array  # int32[3]: for a token, for finishing, for a card in hand
    laws: Array  # int32[], packed Laws
    prizes: Array  # int32[6], each a Prize
    trick_points: Array  # int32[4]: for a trick, for the last, for the target; and that target
    turn_limit: Array  # int32[]
    shape: Array  # int32[8], a `Shape`: only metrics read it


def check_limits(game: Description, source: object) -> None:
    tricks = game.tricks
    for_tricks = tricks.per_trick, tricks.for_last, *(points for *_, points in tricks.prizes)
    points = max(map(abs, (game.per_token, game.for_finishing, game.per_card, *for_tricks)))
    for what, found, most in (
        ("stages", len(game.stages), MOST_STAGES),
        ("rules for players", len(game.rules), MOST_RULES),
        ("different literal combinations", len(_literals(game)), MOST_LITERALS),
        ("kinds of card that score when taken", len(tricks.prizes), MOST_PRIZES),
        ("points for one thing", points, 100),
        ("tokens given to a player", max(np.sum([s.given for s in game.stages], axis=0)), 10**6),
    ):
        if found > most:
            raise InputError(f"{source}: found {found:,} {what}; allowed: at most {most:,}")
    if game.has_tricks and _names_the_trick_pile(game):
        allowed = f"T0 to T{TRICK_PILE - 1}, since the trick lies there"
        raise InputError(f"{source}: found T{TRICK_PILE} in a game of tricks; allowed: {allowed}")


def _names_the_trick_pile(game: Description) -> bool:
    """`PUT` on it under an antecedent of tricks is `PLAY_IT`, and passes."""
    named = {game.shared, game.tricks.trump_pile}.union(*(s.piles_laid for s in game.stages))
    named |= {n for r in game.rules if not r.plays_to_a_trick for n in (r.table, r.place)}
    return TRICK_PILE in named


def compile_game(game: Description) -> CardRules:
    players = game.players
    combinations: list[Combination] = [*NAMED, *_literals(game)]
    worths = sorted(set(game.worths.values()))
    cards = np.zeros((MOST_STAGES + 1, players + MOST_TABLES), np.int32)
    tokens = np.zeros((MOST_STAGES + 1, players), np.int32)
    codes, numbers = [], []
    stage: Stage
    for stage, phase in zip(game.stages, phases_of(game), strict=True):
        cards[phase, : players + game.tables] += stage.dealt + stage.laid
        tokens[phase] += stage.given
        for rule in stage.rules:
            codes.append(_code(rule, phase))
            number = rule.number or 0
            if rule.test == Test.HAVE:
                number = combinations.index(rule.combination)
            elif rule.test == Test.PLAY:
                number = sum(rule.number is None or worth <= rule.number for worth in worths)
            numbers.append(number | rule.amount << 16)

    def padded(items: list[Any], size: int, fill: Any, dtype: type = np.int32) -> np.ndarray:
        return np.array(items + [fill] * (size - len(items)), dtype)

    soft, values = game.soft, game.card_values
    levels = [worths.index(game.worths[c]) + 1 if c in game.worths else 0 for c in combinations]
    digits = [
        sum((v >> bit & 1) << rank for rank, v in enumerate(values)) for bit in range(VALUE_BITS)
    ]
    arrays: dict[str, Any] = {
        "codes": padded(codes, MOST_RULES, _NEVER),
        "numbers": padded(numbers, MOST_RULES, 0),
        "cards": np.minimum(cards, 52).astype(np.uint8),
        "tokens": tokens,
        "phases": np.int32(sum(bool(stage.rules) for stage in game.stages)),
        "values": np.array(digits, np.uint32) * np.uint32(0x10001),
        "soft": padded(
            [1 << soft.rank, soft.value - values[soft.rank], soft.limit] if soft else [], 3, 0
        ),
        "shared": np.int32(-1 if game.shared is None else game.shared),
        "levels": padded(levels, len(NAMED) + MOST_LITERALS, 0),
        "literals": padded(
            [_needs(c) for c in _literals(game)], MOST_LITERALS, _IMPOSSIBLE, np.uint32
        ),
        "points": np.array([game.per_token, game.for_finishing, game.per_card], np.int32),
        **_of_tricks(game.tricks if game.has_tricks else None),
        "turn_limit": np.int32(game.turn_limit),
        "shape": np.array(shape_of(game), np.int32),
    }
    return CardRules(**arrays)


def _of_tricks(given: Tricks | None) -> dict[str, Any]:
    tricks, prizes = given or Tricks(), np.zeros(MOST_PRIZES, np.int32)
    for place, (rank, suit, points) in enumerate(tricks.prizes):
        ranks, suits = 0x1FFF if rank is None else 1 << rank, 15 if suit is None else 1 << suit
        prizes[place] = ranks | suits << Prize.SUITS_SHIFT | points << Prize.POINTS_SHIFT
    laws = Laws(
        has_tricks=given is not None,
        trumps=0 if tricks.trump_suit is None else 1 << tricks.trump_suit,
        has_trump_pile=tricks.trump_pile is not None,
        trump_pile=tricks.trump_pile or 0,
        lowest_wins=tricks.lowest_wins,
        any_suit_wins=tricks.any_suit_wins,
        must_beat=tricks.must_beat,
        hands_refill=tricks.hands_refill,
    )
    scored = tricks.per_trick, tricks.for_last, tricks.for_target, tricks.target
    return {
        "laws": np.int32(_packed(laws, _LAW_BITS)),
        "prizes": prizes,
        "trick_points": np.array(scored, np.int32),
    }


def _packed(fields: Sequence[int], widths: Sequence[int]) -> int:
    return sum(int(field) << sum(widths[:place]) for place, field in enumerate(fields))


_IMPOSSIBLE = (2**32 - 1,) * 2


def _literals(game: Description) -> list[tuple[int, ...]]:
    named: list[Combination] = [*game.worths, *(rule.combination for rule in game.rules)]
    return list(dict.fromkeys(c for c in named if isinstance(c, tuple)))


def _needs(ranks: tuple[int, ...]) -> tuple[int, ...]:
    once, twice, thrice, four, five = (
        sum(1 << rank for rank in set(ranks) if ranks.count(rank) >= times) for times in range(1, 6)
    )
    return _IMPOSSIBLE if five else (once | twice << 16, thrice | four << 16)


def _code(rule: Rule, phase: int) -> int:
    if rule.test == Test.TRICK:
        rule = rule._replace(test=Test.SHOW, table=TRICK_PILE)
    has_number = rule.number is not None and rule.test != Test.PLAY
    is_compared = bool(rule.comparison) and not has_number
    code = Code(
        test=rule.test,
        comparison=_COMPARISONS[rule.comparison],
        rival=rule.table if rule.table is not None else OTHERS if is_compared else NUMBER,
        effect=rule.effect,
        place=rule.place,
        ending=rule.ending,
        is_mandatory=rule.is_mandatory,
        is_once=rule.is_once,
        phase=phase,
    )
    return _packed(code, _CODE_BITS)
