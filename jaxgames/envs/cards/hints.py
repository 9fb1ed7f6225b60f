"""How MCTS plays a card game out: it takes a win, and weighs the cards for a trick."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgames.backend import bitsets
from jaxgames.backend.arrays import choose, counting, fold, mix, pick, popcount
from jaxgames.backend.xla import lanes_last, store, zeros_unless
from jaxgames.core.contract import State
from jaxgames.core.playout_hints import Choices, PlayoutHints
from jaxgames.envs.cards import antecedents, piles, tricks, turns
from jaxgames.envs.cards.description import TRICK_PILE, Effect
from jaxgames.envs.cards.piles import DECK_SIZE, SLOTS
from jaxgames.envs.cards.rules import CardRules, Code, Laws
from jaxgames.envs.cards.state import CardPosition

# The worth of a later trick beside this one. Where tricks pay, it keeps its best cards for them.
# Where they cost, it dodges the one at hand.
_THRIFT, _THRIFT_IF_TRICKS_COST = 1.05, 0.8


class _Study(NamedTuple):
    points: Array  # float32[64], for taking each card
    heights: Array  # float32[64], from 0 for the weakest card of a suit to 1 for the strongest
    mean_points: Array  # float32[]


class CardHints(PlayoutHints[CardRules, CardPosition]):
    def margin(self, rules: CardRules) -> Array:
        """Tricks are played for points, and a few deals seldom show a small gain by who wins."""
        return jnp.float32(Laws.unpack(rules.laws).has_tricks) / 2

    def studied(self, rules: CardRules) -> _Study:
        return _studied(rules)

    def count_kinds(self, position: CardPosition) -> Array:
        return lanes_last(antecedents.counted)(position.offers, position.may_pass)

    def choices(
        self, env: Any, rules: CardRules, study: _Study, state: State, n: Array, bits: Array
    ) -> Choices:
        every = super().choices(env, rules, study, state, n, bits).allowed
        win, has_tricks = turns.sure_win(rules, state.position), Laws.unpack(rules.laws).has_tricks
        best = (
            zeros_unless(has_tricks, _best_of_its_rule, rules, study, state.position, n, bits) - 1
        )
        best = jnp.where(win < 0, best, win)
        one = bitsets.single(best, self.slots(env))
        liked = choose((best >= 0) & (best < self.slots(env)), one, every)
        allowed = choose(win < 0, every, liked)
        return Choices(allowed, liked, jnp.where(best < 0, n, best), jnp.int32(0))


@lanes_last
def _studied(rules: CardRules) -> _Study:
    card = counting(SLOTS, rules.laws)
    digits = (jnp.int32(d >> jnp.uint32(card & 15) & 1) << i for i, d in enumerate(rules.values))
    value = store(jnp.float32(sum(digits)))
    height = value / store(jnp.maximum(fold(jnp.maximum, value), 1))
    points = store(jnp.float32(tricks.worth(rules, card)))
    heights = jnp.where(Laws.unpack(rules.laws).lowest_wins, 1 - height, height)
    return store(_Study(points, heights, fold(jnp.add, points) / DECK_SIZE))


def _best_of_its_rule(
    rules: CardRules, study: _Study, position: CardPosition, n: Array, bits: Array
) -> Array:
    """If the n-th action lays a card on a trick, 1 more than the n of the best such; or else 0."""
    rule, place = turns.located(position, n)
    code = Code.unpack(store(pick(rules.codes, rule)))
    offered, card = store(antecedents.choices(rules, position, code)), counting(SLOTS, n)
    worths = _worths(rules, study, position, card)
    ranked = jnp.int32(worths * 256) + jnp.int32(mix(bits + jnp.uint32(card)) >> 30) << 6 | card
    best = store(fold(jnp.maximum, store(jnp.where(_has(offered, card), ranked, -(2**31)))) & 63)
    before = (bitsets.below(best - 32 * word) & offered[word] for word in (0, 1))
    is_laid = Laws.unpack(rules.laws).has_tricks & (code.effect == Effect.PUT)
    is_laid &= (code.place == TRICK_PILE) & (piles.count(offered) > 0)
    return jnp.where(is_laid, 1 + n - place + sum(map(popcount, before)), 0)


def _worths(rules: CardRules, study: _Study, position: CardPosition, card: Array) -> Array:
    """What each card would gain over the other players in this trick, less what in a later one."""
    others, is_open = len(position.purses) - 1, store(tricks.is_open(position))
    later = store(
        jnp.where(is_open, popcount(tricks.Trick.unpack(position.trick).owing) - 1, others)
    )
    is_trump = store(tricks.trumps(rules, position)) >> (card >> 4) & 1 == 1
    height = study.heights
    # Roughly, the chance that one other player does not beat it.
    holds = jnp.where(is_trump, 0.7 + 0.3 * height, 0.1 + (0.3 + 0.5 * height) * height)
    now = ever = jnp.ones_like(holds)
    for number in range(others):
        now, ever = now * jnp.where(number < later, holds, 1), ever * holds
    beating = store(
        [jnp.where(is_open, tricks.beating(position, w), ~piles.NO_CARDS) for w in (0, 1)]
    )
    now = jnp.where(_has(beating, card), now, 0)

    for_a_trick = jnp.float32(rules.trick_points[0])
    pot = jnp.where(is_open, jnp.float32(position.pot), for_a_trick)
    at_stake, usual = store(
        (pot + jnp.float32(later) * study.mean_points, for_a_trick + others * study.mean_points)
    )

    def gain(chance: Array, points: Array) -> Array:
        return (2 * chance - 1) * (points + study.points)

    thrift = jnp.where(usual < 0, _THRIFT_IF_TRICKS_COST, _THRIFT)
    return gain(now, at_stake) - thrift * gain(ever, usual)


def _has(cards: Any, card: Array) -> Array:
    return jnp.where(card < 32, cards[0], cards[1]) >> jnp.uint32(card & 31) & 1 == 1
