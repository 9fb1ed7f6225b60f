"""Tests all of a game's rules at once, for the player whose turn it is."""

import dataclasses
import functools

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import counting, fold, pick
from jaxgames.backend.xla import store
from jaxgames.envs.cards import piles, ranking
from jaxgames.envs.cards.description import Effect, Test
from jaxgames.envs.cards.piles import ALL_RANKS, NO_CARDS, Cards
from jaxgames.envs.cards.rules import (
    EQUAL,
    GREATER,
    LESS,
    MOST_RULES,
    OTHERS,
    SAME_RANK,
    SAME_SUIT,
    CardRules,
    Code,
)
from jaxgames.envs.cards.state import STAKES, CardPosition


def best_of_the_others(position: CardPosition, values: Array) -> Array:
    """The highest among the other players still in; -1 if there are none."""
    absent = position.out | 1 << position.player
    seats = range(len(position.purses))
    return functools.reduce(jnp.maximum, (jnp.where(absent >> s & 1, -1, values[s]) for s in seats))


def with_choices(rules: CardRules, position: CardPosition) -> CardPosition:
    players, player, code = len(position.purses), position.player, Code.unpack(rules.codes)
    hand = store(piles.pile(position.piles[:, :players], player))
    purse, bet, in_deck = store(
        (pick(position.purses, player), pick(position.bets, player), piles.count(position.deck))
    )
    rival_bet, pot = store((best_of_the_others(position, position.bets), sum(position.bets)))
    filled = store(sum(jnp.int32(top >= 0) << i for i, top in enumerate(position.tops[players:])))
    holds = store(_comparisons_hold(rules, position, code, hand))
    cards = store(
        jnp.where(code.test == Test.SHOW, _matching(rules, position, code), ~NO_CARDS)
        & hand[:, None]
    )

    draws = code.test == Test.DRAW
    picks_a_card = (code.effect == Effect.PUT) & ~draws
    needs_tokens = (code.effect >= Effect.BET_ANY) & (code.effect <= Effect.CALL)
    rule = jnp.uint32(counting(MOST_RULES, player))
    hindrances = [
        code.phase != position.phase,
        code.is_once & (store(pick(position.used, player)) >> rule & 1 == 1),
        ~holds,
        (code.rival < OTHERS) & (filled >> code.rival & 1 == 0),
        (picks_a_card | (code.test == Test.SHOW)) & (cards[0] | cards[1] == 0),
        in_deck < jnp.int32(draws) + jnp.int32(code.effect == Effect.PICK_DECK),
        (code.effect == Effect.PICK_TABLE) & (filled >> code.place & 1 == 0),
        needs_tokens & (purse == 0),
        (code.effect == Effect.CALL) & (bet >= rival_bet),
        (code.effect == Effect.GAIN_ALL) & (pot == 0),
        (code.effect == Effect.GAIN_OWN) & (bet == 0),
    ]
    # 0 for a rule that does not apply, 1 for an optional one and 2 for a mandatory one.
    urgency = jnp.where(
        functools.reduce(jnp.bitwise_or, hindrances), 0, 1 + jnp.int32(code.is_mandatory)
    )
    urgency = store(urgency)
    may_pass = store(fold(jnp.minimum, urgency < 2))
    stakes = jnp.where(code.effect == Effect.BET_ANY, np.uint32(2**STAKES - 1), np.uint32(1))
    offered = jnp.where(picks_a_card, cards, jnp.where(counting(2, rule) == 0, stakes, NO_CARDS))
    choices = store(jnp.where(urgency + may_pass >= 2, offered, NO_CARDS))
    counts = store(piles.count(choices))
    usable = store(fold(jnp.add, counts))
    return dataclasses.replace(
        position, choices=choices, counts=counts, usable=usable, may_pass=may_pass
    )


def _comparisons_hold(rules: CardRules, position: CardPosition, code: Code, hand: Cards) -> Array:
    """bool[32]; true for the tests that compare no numbers."""
    players, player, number = len(position.purses), position.player, rules.numbers & 0xFFFF
    shared = piles.pile(position.piles[:, players:], rules.shared)
    is_hand = counting(len(position.tops), player) < players
    shared = store(shared)
    counted = store(position.piles | jnp.where(is_hand, shared[:, None], NO_CARDS))
    strengths, sums = store((ranking.strength(rules, counted), ranking.total(rules, counted)))

    mine, theirs = store(piles.count(hand)), number
    measures = {
        Test.PLAY: strengths,
        Test.SUM: sums,
        Test.PURSE: position.purses,
        Test.BET: position.bets,
    }
    for test, values in measures.items():
        own, others = store((pick(values[:players], player), best_of_the_others(position, values)))
        rival = jnp.where(code.rival == OTHERS, others, number)
        if len(values) > players:
            rival = jnp.where(code.rival < OTHERS, pick(values[players:], code.rival), rival)
        mine = jnp.where(code.test == test, own, mine)
        theirs = jnp.where(code.test == test, rival, theirs)
    outcome = jnp.where(mine < theirs, LESS, jnp.where(mine == theirs, EQUAL, GREATER))
    too_good = (code.test == Test.PLAY) & (mine >> ranking.LEVEL_SHIFT > number)
    has = store(ranking.holdings(rules, hand | shared)) >> number & 1 == 1
    compares = (code.comparison & outcome != 0) & ~too_good
    return jnp.where(code.test == Test.HAVE, has, compares | (code.test <= Test.SHOW))


def _matching(rules: CardRules, position: CardPosition, code: Code) -> Cards:
    """uint32[2, 32]: the cards that each rule would accept on its table location."""
    tops = position.tops[len(position.purses) :]
    lower, equal = ranking.lower_and_equal(rules, tops)
    facts = pick(store(lower | equal << 13 | jnp.uint32(tops & 63) << 26), code.rival)
    lower, equal, top = facts & ALL_RANKS, facts >> 13 & ALL_RANKS, facts >> 26
    kinds = {LESS: lower, EQUAL: equal, GREATER: ALL_RANKS ^ lower ^ equal}
    kinds[SAME_RANK] = np.uint32(1) << (top & 15)
    ranks = sum(jnp.where(code.comparison & flag, kind, NO_CARDS) for flag, kind in kinds.items())
    in_suit = (code.comparison == SAME_SUIT) & (counting(2, top) == jnp.int32(top >> 5))
    return piles.of_ranks(jnp.asarray(ranks)) | jnp.where(
        in_suit, ALL_RANKS << (top & 16), NO_CARDS
    )
