"""What a derivation means: a card game as plain records."""

import dataclasses
import enum
from collections.abc import Mapping
from typing import NamedTuple

from jaxgames.search.derivation import Node

RANKS = ("2", "3", "4", "5", "6", "7", "8", "9", "10", "Jack", "Queen", "King", "Ace")
SUITS = "♣♦♥♠"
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
    ALWAYS, DRAW, SHOW, PLAY, SUM, PURSE, BET, HELD, HAVE = range(9)


class Effect(enum.IntEnum):
    NONE, PUT, PICK_DECK, PICK_TABLE, BET_ANY, BET, CALL, GAIN_ALL, GAIN_OWN, GAIN = range(10)


class Ending(enum.IntEnum):
    NEXT, DONE, OUT, WIN, END = range(5)


class Rule(NamedTuple):
    test: Test
    comparison: str = ""
    table: int | None = None  # what it compares with; or else the number, or else the others
    number: int | None = None  # for PLAY, the most that the combination may be worth
    combination: Combination = ""
    effect: Effect = Effect.NONE
    place: int = 0  # the table location of PUT and PICK
    amount: int = 0
    ending: Ending = Ending.NEXT
    is_mandatory: bool = False
    is_once: bool = False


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
    for words in (score.words() for score in winning.find("score")):
        points[words[-2]] += int(words[0])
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
        *points.values(),
    )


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
            return rule._replace(effect=Effect.PUT, place=rule.table or 0)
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
