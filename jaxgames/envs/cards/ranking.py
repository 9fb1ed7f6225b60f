"""What a pile of cards is worth: its combinations, its strength and its sum."""

import functools
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgames.envs.cards import piles
from jaxgames.envs.cards.description import NAMED
from jaxgames.envs.cards.piles import ALL_RANKS, Cards
from jaxgames.envs.cards.rules import VALUE_BITS, CardRules

LEVEL_SHIFT = 26


class _Found(NamedTuple):
    """A combination in a pile, with the ranks that settle ties."""

    is_there: Array
    first: Array
    then: Array | int = 0


def strength(rules: CardRules, cards: Cards) -> Array:
    """The level of the best combination, and below it the cards that settle ties as in poker."""
    found, high_cards = _combinations(rules, cards)
    best = jnp.int32(high_cards << 13)
    for level, (is_there, first, then) in zip(rules.levels, found, strict=True):
        own = level << LEVEL_SHIFT | jnp.int32(first << 13 | then)
        best = jnp.maximum(best, jnp.where(is_there & (own >> LEVEL_SHIFT > 0), own, 0))
    return best


def holdings(rules: CardRules, cards: Cards) -> Array:
    """A bit for each named and literal combination that the cards hold."""
    found = (jnp.int32(one.is_there) << i for i, one in enumerate(_combinations(rules, cards)[0]))
    return functools.reduce(jnp.bitwise_or, found)


def total(rules: CardRules, cards: Cards) -> Array:
    digits = (piles.count(cards & rules.values[i]) << i for i in range(VALUE_BITS))
    hard, (rank, extra, limit) = functools.reduce(jnp.add, digits), rules.soft
    has_soft = (cards[0] | cards[1]) & piles.of_ranks(jnp.uint32(rank)) != 0
    return hard + jnp.where(has_soft & (hard + extra <= limit), extra, 0)


def lower_and_equal(rules: CardRules, card: Array) -> tuple[Array, Array]:
    """The ranks whose values are below a card's, and those whose values equal it."""
    lower, equal = jnp.uint32(0), jnp.uint32(ALL_RANKS)
    for digit in reversed(range(VALUE_BITS)):
        has, own = rules.values[digit], -(rules.values[digit] >> jnp.uint32(card & 15) & 1)
        lower, equal = lower | (equal & own & ~has), equal & ~(own ^ has)
    return lower, equal


def _combinations(rules: CardRules, cards: Cards) -> tuple[list[_Found], Array]:
    """Those of NAMED, then the literal ones; and the five highest ranks."""
    suits = a, b, c, d = cards[0] & 0xFFFF, cards[0] >> 16, cards[1] & 0xFFFF, cards[1] >> 16
    once, four = a | b | c | d, a & b & c & d
    twice = (a & b) | (c & d) | ((a | b) & (c | d))
    thrice = (a & b & (c | d)) | (c & d & (a | b))
    pair, triple, quad, high_cards = _best(twice), _best(thrice), _best(four), _best(once, 5)
    second_pair, beside_triple = _best(twice ^ pair), _best(twice & ~triple)
    flush = functools.reduce(jnp.maximum, map(_flush, suits))
    straight, straight_flush = _best(_runs(once)), _best(_runs(a) | _runs(b) | _runs(c) | _runs(d))
    named = {
        "pair": _Found(pair != 0, pair, _best(once ^ pair, 3)),
        "two pair": _Found(second_pair != 0, pair | second_pair, _best(once ^ pair ^ second_pair)),
        "three of a kind": _Found(triple != 0, triple, _best(once ^ triple, 2)),
        "straight": _Found(straight != 0, straight),
        "flush": _Found(flush != 0, flush),
        "full house": _Found((triple != 0) & (beside_triple != 0), triple, beside_triple),
        "four of a kind": _Found(quad != 0, quad, _best(once ^ quad)),
        "straight flush": _Found(straight_flush != 0, straight_flush),
    }
    lacking = ~(once | twice << 16), ~(thrice | four << 16)
    literal = [
        _Found((needs[0] & lacking[0]) | (needs[1] & lacking[1]) == 0, high_cards)
        for needs in rules.literals
    ]
    return [named[name] for name in NAMED] + literal, high_cards


def _best(ranks: Array, count: int = 1) -> Array:
    """The highest few."""
    return ranks ^ _without_best(ranks, count)


def _without_best(ranks: Array, count: int) -> Array:
    """A float less its mantissa is its highest bit. That is far quicker than to count zeros."""
    rest = jnp.float32(jnp.int32(ranks))
    for _ in range(count):
        exponent = lax.bitcast_convert_type(rest, jnp.int32) & 0x7F800000
        rest -= lax.bitcast_convert_type(exponent, jnp.float32)
    return jnp.uint32(jnp.int32(rest))


def _flush(suit: Array) -> Array:
    return jnp.where(_without_best(suit, 4) != 0, _best(suit, 5), 0)


def _runs(ranks: Array) -> Array:
    """A bit for each run of five. An ace is high or low."""
    ranks = ranks << 1 | ranks >> 12
    two = ranks & ranks >> 1
    return two & two >> 2 & ranks >> 4
