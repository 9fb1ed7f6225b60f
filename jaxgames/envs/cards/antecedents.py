"""Tests all of a game's rules at once, for the player whose turn it is.

All that a rule could ask is worked out once and packed into a few words, from which each rule then
takes its answer by a shift. Only the rule that is used gets its cards listed.
"""

import dataclasses
import functools

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import choose, counting, fold, pack_fields, pick, popcount
from jaxgames.backend.xla import store
from jaxgames.envs.cards import piles, ranking, tricks
from jaxgames.envs.cards.description import TRICK_PILE, Effect, Test
from jaxgames.envs.cards.piles import ALL_RANKS, NO_CARDS, Cards
from jaxgames.envs.cards.rules import (
    EQUAL,
    GREATER,
    LESS,
    MOST_RULES,
    NUMBER,
    OTHERS,
    SAME_RANK,
    SAME_SUIT,
    CardRules,
    Code,
    Laws,
)
from jaxgames.envs.cards.state import STAKES, CardPosition

_MANDATORY = 16  # the shift of such a rule's count in `CardPosition.offers`
_FIELDS = 0x01041041  # the lowest bits of five fields of six


def best_of_the_others(position: CardPosition, values: Array) -> Array:
    """The highest among the other players still in; -1 if there are none."""
    absent = position.out | 1 << position.player
    seats = range(len(position.purses))
    return functools.reduce(jnp.maximum, (jnp.where(absent >> s & 1, -1, values[s]) for s in seats))


def with_offers(rules: CardRules, position: CardPosition) -> CardPosition:
    players, player = len(position.purses), position.player
    # Adding nothing keeps XLA from unpacking the rules ahead of a loop, into thirty arrays.
    words, numbers = (each + store(player >> 31) for each in (rules.codes, rules.numbers))
    code = Code.unpack(words)
    hand = store(piles.pile(position.piles[:, :players], player))
    purse, bet, rival_bet, held, in_deck = store(
        (
            pick(position.purses, player),
            pick(position.bets, player),
            best_of_the_others(position, position.bets),
            piles.count(hand),
            piles.count(position.deck),
        )
    )
    winners = store(tricks.winners(rules, position))
    position = dataclasses.replace(position, hand=hand, winners=winners)
    filled = sum(jnp.int32(top >= 0) << i for i, top in enumerate(position.tops[players:]))
    filled = store(filled | jnp.int32(Laws.unpack(rules.laws).has_tricks) << TRICK_PILE)
    in_vain = {
        Effect.BET_ANY: purse == 0,
        Effect.BET: purse == 0,
        Effect.CALL: (purse == 0) | (bet >= rival_bet),
        Effect.GAIN_ALL: sum(position.bets) == 0,
        Effect.GAIN_OWN: bet == 0,
    }
    futile = store(sum(jnp.int32(is_so) << int(effect) for effect, is_so in in_vain.items()))

    draws, shows, picks_a_card = code.test == Test.DRAW, code.test == Test.SHOW, _picks_a_card(code)
    cards = jnp.where(shows, _count_matching(rules, position, code, hand), held)
    rule = jnp.uint32(counting(MOST_RULES, player))
    hindrances = [
        code.phase != position.phase,
        code.is_once & (store(pick(position.used, player)) >> rule & 1 == 1),
        ~_comparisons_hold(rules, position, code, numbers & 0xFFFF, hand),
        (code.rival < OTHERS) & (filled >> code.rival & 1 == 0),
        shows & (cards == 0),
        in_deck < jnp.int32(draws) + jnp.int32(code.effect == Effect.PICK_DECK),
        (code.effect == Effect.PICK_TABLE) & (filled >> code.place & 1 == 0),
        futile >> code.effect & 1 == 1,
    ]
    count = jnp.where(picks_a_card, cards, jnp.where(code.effect == Effect.BET_ANY, STAKES, 1))
    count = jnp.where(functools.reduce(jnp.bitwise_or, hindrances), 0, count)
    offers = store(count << _MANDATORY * jnp.int32(code.is_mandatory))
    both = store(fold(jnp.add, offers))
    may_pass = both >> _MANDATORY == 0
    return dataclasses.replace(
        position, offers=offers, usable=counted(both, may_pass), may_pass=may_pass
    )


def counted(offers: Array, may_pass: Array) -> Array:
    """The actions among some `offers`: those of the mandatory rules, if any of them applies."""
    return jnp.where(may_pass, offers, offers >> _MANDATORY)


def choices(rules: CardRules, position: CardPosition, code: Code) -> Cards:
    """Of one rule, if it applies: its cards or its stakes, or else bit 0."""
    top = store(pick(position.tops[len(position.purses) :], code.rival) & 63)
    lower, equal = ranking.lower_and_equal(rules, top)
    kinds = {LESS: lower, EQUAL: equal, GREATER: ALL_RANKS ^ lower ^ equal}
    kinds[SAME_RANK] = np.uint32(1) << jnp.uint32(top & 15)
    ranks = sum(jnp.where(code.comparison & flag, kind, NO_CARDS) for flag, kind in kinds.items())
    in_suit = (code.comparison == SAME_SUIT) & (counting(2, top) == top >> 5)
    matching = piles.of_ranks(jnp.asarray(ranks)) | jnp.where(
        in_suit, ALL_RANKS << jnp.uint32(top & 16), NO_CARDS
    )
    for_a_trick = tricks.offered(rules, position, code.comparison)
    matching = jnp.where(_is_for_a_trick(rules, code), for_a_trick, matching)
    cards = position.hand & jnp.where(code.test == Test.SHOW, matching, ~NO_CARDS)
    stakes = jnp.where(code.effect == Effect.BET_ANY, np.uint32(2**STAKES - 1), np.uint32(1))
    return jnp.where(_picks_a_card(code), cards, jnp.where(counting(2, top) == 0, stakes, NO_CARDS))


def _is_for_a_trick(rules: CardRules, code: Code) -> Array:
    return Laws.unpack(rules.laws).has_tricks & (code.rival == TRICK_PILE)


def _picks_a_card(code: Code) -> Array:
    return (code.effect == Effect.PUT) & (code.test != Test.DRAW)


def _comparisons_hold(
    rules: CardRules, position: CardPosition, code: Code, number: Array, hand: Cards
) -> Array:
    """bool[32]; true for the tests that compare no numbers."""
    players, player = len(position.purses), position.player
    shared = store(piles.pile(position.piles[:, players:], rules.shared))
    is_hand = counting(len(position.tops), player) < players
    each = position.piles | jnp.where(is_hand, shared[:, None], NO_CARDS)
    measures = {
        Test.PLAY: store(ranking.strength(rules, each)),
        Test.SUM: store(ranking.total(rules, each)),
        Test.PURSE: position.purses,
        Test.BET: position.bets,
    }
    mine, outcomes = store(piles.count(hand)), jnp.int32(0)
    for test, values in measures.items():
        own = store(pick(values[:players], player))
        rivals = dict(enumerate(values[players:])) | {OTHERS: best_of_the_others(position, values)}
        against = store(sum(_outcome(own, value) << 3 * rival for rival, value in rivals.items()))
        mine, outcomes = choose(code.test == test, (own, against), (mine, outcomes))
    outcome = jnp.where(
        code.rival == NUMBER, _outcome(mine, number), outcomes >> 3 * code.rival & 7
    )
    too_good = (code.test == Test.PLAY) & (mine >> ranking.LEVEL_SHIFT > number)
    has = store(ranking.holdings(rules, hand | shared)) >> number & 1 == 1
    compares = (code.comparison & outcome != 0) & ~too_good
    return jnp.where(code.test == Test.HAVE, has, compares | (code.test <= Test.SHOW))


def _outcome(mine: Array, theirs: Array) -> Array:
    """LESS, EQUAL or GREATER, by signs: a GPU would launch a kernel for each comparison."""
    return 1 << 1 + (mine - theirs >> 31) - (theirs - mine >> 31)


def _count_matching(rules: CardRules, position: CardPosition, code: Code, hand: Cards) -> Array:
    """int32[32]: how many cards of the hand each rule would accept on its table location."""
    tops = position.tops[len(position.purses) :] & 63
    ranks = *ranking.lower_and_equal(rules, tops), np.uint32(1) << jnp.uint32(tops & 15)
    lower, equal, alike = (piles.count(hand[:, None] & piles.of_ranks(r)) for r in ranks)
    suited = popcount(jnp.where(tops < 32, *hand) >> jnp.uint32(tops & 16) & ALL_RANKS)
    # A field for each flag of a comparison. One product spreads the flags, and one adds fields.
    fields = lower, equal, piles.count(hand) - lower - equal, alike, suited
    widths = [6] * len(fields)
    for_a_trick = store(pack_fields(tricks.counts(rules, position), widths))
    packed = pick(store(pack_fields(fields, widths)), code.rival)
    packed = jnp.where(_is_for_a_trick(rules, code), for_a_trick, packed)
    wanted = (code.comparison * 0x00108421 & _FIELDS) * 63
    return (packed & wanted) * _FIELDS >> 24 & 63
