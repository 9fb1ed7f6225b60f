"""What a card game's text tells of it, and playouts do not."""

from typing import NamedTuple

from jaxgames.envs.cards.description import (
    Description,
    Effect,
    Ending,
    Rule,
    Stage,
    Test,
    phases_of,
)

_SUM_OF_OTHERS = Test.SUM, None


class Shape(NamedTuple):
    rules: int
    stages: int
    cards_dealt: int  # the smallest hand at the first turn
    card_rules: int  # rules that turn on the cards, or move one
    repeated_rules: int  # of the same kind as an earlier one in their stage
    loose_ends: int  # parts that lead nowhere, such as bets that nobody can win
    referee_rules: int  # that compare hidden hands before the showdown
    clauses: int  # to learn: rules, deals, laws, card values, combinations and scores


def shape_of(game: Description) -> Shape:
    phases = zip(game.stages, phases_of(game), strict=True)
    opening = [stage.dealt for stage, phase in phases if phase == 0]
    about_cards = [
        rule.test not in (Test.ALWAYS, Test.PURSE, Test.BET)
        or Effect.PUT <= rule.effect <= Effect.PICK_TABLE
        for rule in game.rules
    ]
    kinds = sum(
        len({(r.test, r.comparison, r.effect, r.ending) for r in s.rules}) for s in game.stages
    )
    return Shape(
        rules=len(about_cards),
        stages=len(game.stages),
        cards_dealt=min(map(sum, zip(*opening, strict=True))),
        card_rules=sum(about_cards),
        repeated_rules=len(about_cards) - kinds,
        loose_ends=_loose_ends(game),
        referee_rules=_referee_rules(game),
        clauses=_clauses(game),
    )


def _referee_rules(game: Description) -> int:
    """A last stage in which every rule ends its player's part is a showdown, with open hands."""
    stages = [stage.rules for stage in game.stages if stage.rules]
    is_showdown = bool(stages) and all(rule.ending for rule in stages[-1])
    hidden = [rule for rules in stages[: len(stages) - is_showdown] for rule in rules]
    return sum(
        rule.table is None
        and (rule.test == Test.PLAY or (rule.test, rule.number) == _SUM_OF_OTHERS)
        for rule in hidden
    )


def _clauses(game: Description) -> int:
    tricks = game.tricks
    parts = [
        *(1 + bool(r.ending and r.effect) + r.is_once for r in game.rules),
        *(len({*each} - {0}) for s in game.stages for each in (s.dealt, s.given)),
        *(len(s.piles_laid) + (len({*s.dealt}) > 1) for s in game.stages),
        len(game.stages) - 1,
        sum(value != rank + 2 for rank, value in enumerate(game.card_values)),
        len(game.worths) + len(tricks.prizes),
        *(n is not None for n in (game.soft, game.shared, tricks.trump_suit, tricks.trump_pile)),
        *map(bool, (tricks.lowest_wins, tricks.any_suit_wins, tricks.must_beat)),
        *map(bool, (tricks.hands_refill, tricks.per_trick, tricks.for_last, tricks.for_target)),
        *map(bool, (game.per_token, game.for_finishing, game.per_card)),
    ]
    return sum(parts)


def _loose_ends(game: Description) -> int:
    effects, tests = {r.effect for r in game.rules}, {r.test for r in game.rules}
    bets = game.has_bets
    tokens_move = bool(effects & {Effect.GAIN_ALL, Effect.GAIN})
    has_tokens = Effect.GAIN in effects or any(any(stage.given) for stage in game.stages)
    laid = {place for stage in game.stages for place in stage.piles_laid}
    read = {r.table for r in game.rules} | {game.shared, game.tricks.trump_pile}
    read |= {r.place for r in game.rules if r.effect == Effect.PICK_TABLE}
    faults = [
        bets != (Effect.GAIN_ALL in effects),
        bets and not has_tokens,
        has_tokens and not tokens_move,
        has_tokens and not game.per_token and Test.PURSE not in tests,
        bool(tests & {Test.PURSE, Test.BET}) and not tokens_move,
        bool(laid - read),
        Test.BET in tests and not bets,
        bool(game.for_finishing) and not any(rule.ending == Ending.OUT for rule in game.rules),
        any(map(_has_a_needless_condition, game.stages)),
        any(map(_offers_a_card_twice, game.stages)),
        not bets and any(map(_offers_to_resign, game.stages)),
        only_renames_ranks(game),
        _scores_tricks_in_vain(game),
        not game.stages[-1].rules,
        any(not rule.effect and not rule.ending for rule in game.rules),
    ]
    return sum(faults)


def only_renames_ranks(game: Description) -> bool:
    """Whether it changes which ranks take tricks, though nothing else turns on a rank."""
    is_changed = game.tricks.lowest_wins or game.card_values != tuple(range(2, 15))
    scores = any(rank is not None for rank, *_ in game.tricks.prizes)
    compares = any(rule.test in (Test.SHOW, Test.PLAY, Test.SUM) for rule in game.rules)
    return game.has_tricks and is_changed and not scores and not compares


def _scores_tricks_in_vain(game: Description) -> bool:
    """Whether tricks score, though a rule that comes up in nearly every deal wins outright."""
    tricks, common = game.tricks, (Test.ALWAYS, Test.DRAW, Test.TRICK)
    scores = any((tricks.per_trick, tricks.for_last, tricks.for_target, tricks.prizes))
    return scores and any(r.ending == Ending.WIN and r.test in common for r in game.rules)


def _offers_a_card_twice(stage: Stage) -> bool:
    """Whether two rules play the same card to a trick, to the same end."""
    plays = {(r.comparison, r.ending) for r in stage.rules if r.plays_to_a_trick}
    overlaps = ("REPLY", "FOLLOW"), ("REPLY", "VOID"), ("REPLY", "BEAT"), ("VOID", "BEAT")
    return any({(a, ending), (b, ending)} <= plays for a, b in overlaps for _, ending in plays)


def _offers_to_resign(stage: Stage) -> bool:
    """Whether a player may leave the tricks without having to, which only looks like a choice."""
    plays = {r.comparison for r in stage.rules if r.plays_to_a_trick and not r.ending}
    plays |= {"FOLLOW", "VOID"} if "REPLY" in plays else set()

    def is_forced(rule: Rule) -> bool:
        has_no_play = rule.comparison in {"FOLLOW", "VOID"} - plays or rule.test == Test.HELD
        return rule.is_mandatory and has_no_play

    leaving = [rule for rule in stage.rules if rule.ending in (Ending.DONE, Ending.OUT)]
    return bool(plays) and not all(map(is_forced, leaving))


def _has_a_needless_condition(stage: Stage) -> bool:
    """Whether a rule allows no more than another does unconditionally."""
    free = {(r.effect, r.place, r.ending) for r in stage.rules if r.test == Test.ALWAYS}
    return any(r.test > Test.DRAW and (r.effect, r.place, r.ending) in free for r in stage.rules)
