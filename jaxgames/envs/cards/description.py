"""What a derivation means: a card game as plain records."""

import collections
import dataclasses
import enum
from collections.abc import Mapping
from typing import Any, NamedTuple

from jaxgames.search.derivation import Node

RANKS = ("2", "3", "4", "5", "6", "7", "8", "9", "10", "Jack", "Queen", "King", "Ace")
SUITS, SUIT_NAMES = "♣♦♥♠", ("Clubs", "Diamonds", "Hearts", "Spades")
TURNS = ("LEAD", "FOLLOW", "VOID", "BEAT", "REPLY")  # the antecedents of tricks
TRICK_PILE = 3  # the table location on which a trick lies
NAMED = (
    "pair",
    "two pair",
    "three of a kind",
    "straight",
    "flush",
    "full house",
    "four of a kind",
    "straight flush",
)

Combination = str | tuple[int, ...]  # one of NAMED, or some ranks


class Test(enum.IntEnum):
    ALWAYS, DRAW, SHOW, PLAY, SUM, PURSE, BET, HELD, HAVE, TRICK = range(10)


class Effect(enum.IntEnum):
    NONE, PUT, PICK_DECK, PICK_TABLE, BET_ANY, BET, CALL, GAIN_ALL, GAIN_OWN, GAIN = range(10)


class Ending(enum.IntEnum):
    NEXT, DONE, OUT, WIN, END = range(5)


class Rule(NamedTuple):
    test: Test
    comparison: str = ""  # for a trick, one of TURNS
    table: int | None = None  # what it compares with; or else the number, or else the others
    number: int | None = None  # for PLAY, the most that the combination may be worth
    combination: Combination = ""
    effect: Effect = Effect.NONE
    place: int = 0  # the table location of PUT and PICK
    amount: int = 0
    ending: Ending = Ending.NEXT
    is_mandatory: bool = False
    is_once: bool = False

    @property
    def plays_to_a_trick(self) -> bool:
        return self.test == Test.TRICK and self.effect == Effect.PUT and self.place == TRICK_PILE


class Stage(NamedTuple):
    """Its computer commands are added up."""

    dealt: tuple[int, ...]  # cards, for each player
    laid: tuple[int, ...]  # cards, for each table location
    given: tuple[int, ...]  # tokens, for each player
    rules: tuple[Rule, ...]

    @property
    def piles_laid(self) -> set[int]:
        return {place for place, count in enumerate(self.laid) if count}


class SoftRank(NamedTuple):
    """In a sum, one card of this rank has its other value if that keeps within the limit."""

    rank: int
    value: int
    limit: int


class Tricks(NamedTuple):
    """How tricks are taken and what they score."""

    trump_suit: int | None = None
    trump_pile: int | None = None  # the table location whose top card sets the trumps
    lowest_wins: bool = False
    any_suit_wins: bool = False
    must_beat: bool = False
    hands_refill: bool = False
    per_trick: int = 0
    for_last: int = 0
    for_target: int = 0
    target: int = 0  # tricks
    prizes: tuple[tuple[int | None, int | None, int], ...] = ()  # a rank, a suit, and their points

    @property
    def has_trumps(self) -> bool:
        return (self.trump_suit, self.trump_pile) != (None, None)


@dataclasses.dataclass(frozen=True)
class Description:
    players: int
    tables: int
    turn_limit: int
    stages: tuple[Stage, ...]
    card_values: tuple[int, ...]  # for each of RANKS
    soft: SoftRank | None
    shared: int | None  # the table location that counts as part of every hand
    worths: Mapping[Combination, int]
    per_token: int
    for_finishing: int
    per_card: int
    tricks: Tricks

    @property
    def has_bets(self) -> bool:
        return any(Effect.BET_ANY <= rule.effect <= Effect.CALL for rule in self.rules)

    @property
    def has_tricks(self) -> bool:
        return any(rule.test == Test.TRICK for rule in self.rules)

    @property
    def rules(self) -> list[Rule]:
        return [rule for stage in self.stages for rule in stage.rules]


def phases_of(game: Description) -> list[int]:
    """The phase that each stage belongs to."""
    return [sum(bool(s.rules) for s in game.stages[:index]) for index in range(len(game.stages))]


def describe(settings: Mapping[str, int], game: Node) -> Description:
    """Where the ranking values something twice, the later line holds. Points add up."""
    values, soft, shared, worths = list(range(2, 15)), None, None, {}
    stages, ranking, winning = game.children
    for entry in ranking.find("entry"):
        match entry.words():
            case _ if entry.children[0].symbol == "trick_law":
                pass
            case ["Hands", _, table]:
                shared = int(table[1:])
            case [rank, value, "or", other, _, _, limit]:
                values[RANKS.index(rank)], higher = sorted((int(value), int(other)))
                soft = SoftRank(RANKS.index(rank), higher, int(limit))
            case [rank, value] if rank in RANKS:
                values[RANKS.index(rank)] = int(value)
                soft = None if soft and RANKS[soft.rank] == rank else soft
            case [*words, worth]:
                worths[_combination(words)] = int(worth)
    points = dict.fromkeys(("token", "game", "hand"), 0)
    for score in winning.find("score"):
        if score.children[0].symbol != "trick_score":
            points[score.words()[-2]] += int(score.words()[0])
    return Description(
        settings["players"],
        settings["tables"],
        settings["turn_limit"],
        tuple(
            _stage(stage, settings["players"], settings["tables"]) for stage in stages.find("stage")
        ),
        tuple(values),
        soft,
        shared,
        worths,
        per_token=points["token"],
        for_finishing=points["game"],
        per_card=points["hand"],
        tricks=_tricks(ranking, winning),
    )


def _tricks(ranking: Node, winning: Node) -> Tricks:
    """Of two trumps, or two targets, the later holds."""
    laws: dict[str, Any] = {}
    for words in (law.words() for law in ranking.find("trick_law")):
        match words:
            case ["Trumps", suit] if suit in SUIT_NAMES:
                laws |= {"trump_suit": SUIT_NAMES.index(suit), "trump_pile": None}
            case ["Trumps", table]:
                laws |= {"trump_suit": None, "trump_pile": int(table[1:])}
            case _:
                laws["_".join(words).lower().replace("card_", "")] = True
    prizes: collections.Counter[tuple[int | None, int | None]] = collections.Counter()
    for points, _, _, *words, _ in (score.words() for score in winning.find("trick_score")):
        if words[0] == "exactly":
            laws |= {"for_target": int(points), "target": int(words[1])}
        elif words[-1] == "trick":
            name = "per_trick" if words[0] == "each" else "for_last"
            laws[name] = laws.get(name, 0) + int(points)
        else:
            rank = next((RANKS.index(word) for word in words if word in RANKS), None)
            suit_of = next((SUIT_NAMES.index(word) for word in words if word in SUIT_NAMES), None)
            prizes[rank, suit_of] += int(points)
    return Tricks(**laws, prizes=tuple((*cards, n) for cards, n in prizes.items() if n))


def _stage(stage: Node, players: int, tables: int) -> Stage:
    dealt, laid, given, rules = [0] * players, [0] * tables, [0] * players, []
    for line in stage.find("line"):
        match line.words():
            case ["COMPUTER", _, _, verb, whom, _, which, _, _, amount, _]:
                totals = given if verb == "GIVE" else laid if whom == "Table" else dealt
                for index in range(players) if which == "<all>" else [int(which)]:
                    totals[index] += int(amount)
            case [first, *_] as words:
                then = words.index("then")
                rule = _antecedent(words[words.index("if") + 1 : then])
                rule = rule._replace(is_mandatory=first == "MANDATORY", is_once=first == "PLAY")
                rules.append(_with_consequent(rule, words[then + 1 :]))
    return Stage(tuple(dealt), tuple(laid), tuple(given), tuple(rules))


def _antecedent(words: list[str]) -> Rule:
    def compared(test: Test, comparison: str, rival: str) -> Rule:
        if rival.startswith("T"):
            return Rule(test, comparison, table=int(rival[1:]))
        return Rule(test, comparison, number=None if rival == "OTHERS" else int(rival))

    match words:
        case [turn] if turn in TURNS:
            return Rule(Test.TRICK, turn)
        case ["PLAY", worth, ",", comparison, rival]:
            return compared(Test.PLAY, comparison, rival)._replace(number=int(worth))
        case ["TOKENS", *bet, comparison, rival]:
            return compared(Test.BET if bet else Test.PURSE, comparison, rival)
        case ["HAVE", "no", _]:
            return compared(Test.HELD, "=", "0")
        case ["HAVE", comparison, count, "cards"]:
            return compared(Test.HELD, comparison, count)
        case ["HAVE", *combination]:
            return Rule(Test.HAVE, combination=_combination(combination))
        case [test, comparison, rival]:
            return compared(Test[test], comparison, rival)
    return Rule(Test[words[0].upper()])


def _with_consequent(rule: Rule, words: list[str]) -> Rule:
    if words[-1] in Ending.__members__:
        rule, words = rule._replace(ending=Ending[words[-1]]), words[:-2]
    match words:
        case ["PLAY_IT"]:
            place = TRICK_PILE if rule.test == Test.TRICK else rule.table or 0
            return rule._replace(effect=Effect.PUT, place=place)
        case ["PICK", "DECK"]:
            return rule._replace(effect=Effect.PICK_DECK)
        case ["PUT" | "PICK" as verb, table]:
            effect = Effect.PUT if verb == "PUT" else Effect.PICK_TABLE
            return rule._replace(effect=effect, place=int(table[1:]))
        case ["GAIN", "OWN"]:
            return rule._replace(effect=Effect.GAIN_OWN)
        case [verb, amount]:
            return rule._replace(effect=Effect[verb], amount=int(amount))
        case [verb]:
            effects = {"BET": Effect.BET_ANY, "CALL": Effect.CALL, "GAIN": Effect.GAIN_ALL}
            return rule._replace(effect=effects[verb])
    return rule


def _combination(words: list[str]) -> Combination:
    if "+" in words:
        return tuple(sorted(RANKS.index(word) for word in words[::2]))
    return " ".join(words).lower()
