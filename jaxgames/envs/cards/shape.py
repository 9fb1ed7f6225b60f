"""What a card game's text tells of it, and playouts do not."""

from typing import NamedTuple

from jaxgames.envs.cards.description import Description, Effect, Ending, Stage, Test, phases_of


class Shape(NamedTuple):
    rules: int
    stages: int
    cards_dealt: int  # the smallest hand at the first turn
    card_rules: int  # rules that turn on the cards, or move one
    repeated_rules: int  # of the same kind as an earlier one in their stage
    loose_ends: int  # parts that lead nowhere, such as bets that nobody can win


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
    )


def _loose_ends(game: Description) -> int:
    effects, tests = {r.effect for r in game.rules}, {r.test for r in game.rules}
    bets = bool(effects & {Effect.BET_ANY, Effect.BET, Effect.CALL})
    tokens_move = bool(effects & {Effect.GAIN_ALL, Effect.GAIN})
    has_tokens = Effect.GAIN in effects or any(any(stage.given) for stage in game.stages)
    laid = {place for stage in game.stages for place in stage.piles_laid}
    read = {r.table for r in game.rules} | {game.shared}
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
        not game.stages[-1].rules,
        any(not rule.effect and not rule.ending for rule in game.rules),
    ]
    return sum(faults)


def _has_a_needless_condition(stage: Stage) -> bool:
    """Whether a rule allows no more than another does unconditionally."""
    free = {(r.effect, r.place, r.ending) for r in stage.rules if r.test == Test.ALWAYS}
    return any(r.test > Test.DRAW and (r.effect, r.place, r.ending) in free for r in stage.rules)
