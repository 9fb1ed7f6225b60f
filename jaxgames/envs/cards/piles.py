"""Sets of cards as bits, and the shuffled deck.

Card `16 * suit + rank` is a bit of uint32[2], whose axis comes first. Every array may have more
axes at the end, which hold other games: see `xla.lanes_last`.
"""

import functools

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend.arrays import counting, fold, mix, pick, popcount
from jaxgames.backend.platforms import either
from jaxgames.backend.xla import store

Cards = Array

DECK_SIZE, SLOTS, ORDER_BITS = 52, 64, 6
ALL_RANKS = np.uint32(0x1FFF)
NO_CARDS = np.uint32(0)


def of_ranks(ranks: Array) -> Array:
    """A word with those ranks in both its suits."""
    return ranks | ranks << 16


def count(cards: Cards) -> Array:
    return popcount(cards[0]) + popcount(cards[1])


def single(card: Array) -> Cards:
    return jnp.where(
        counting(2, card) == card >> 5, np.uint32(1) << jnp.uint32(card & 31), NO_CARDS
    )


def pile(piles: Cards, index: Array) -> Cards:
    """One of uint32[2, N]; empty if the index is out of range."""

    def by_words(piles: Cards, index: Array) -> Cards:
        """A GPU then finds them in the kernel of the other numbers that each game has one of."""
        low, high = (pick(word, index) for word in piles)
        return jnp.where(counting(2, index) == 0, low, high)

    return either(piles, index, cpu=functools.partial(pick, axis=1), accelerator=by_words)


def highest(cards: Cards) -> Array:
    """The number of the last card of a set; -1 if it is empty."""
    low, high = jnp.int32(lax.clz(cards))
    return jnp.where(high < 32, 63 - high, 31 - low)


def flags(cards: Cards) -> Array:
    """bool[..., 52] for uint32[2, ...], by suit and rank."""
    slots = np.array([16 * suit + rank for suit in range(4) for rank in range(13)], np.uint32)
    return jnp.moveaxis(cards, 0, -1)[..., slots >> 5] >> (slots & 31) & 1 == 1


def shuffled(deck: Cards, bits: Array) -> Array:
    """uint32[2, 6]: each card's place in a random order that ends at 51, a plane for each digit.

    A card's place follows from how many cards drew a higher number, which needs no sorting.
    """
    slot = jnp.uint32(counting(SLOTS, bits))
    is_there = jnp.where(slot < 32, deck[0], deck[1]) >> (slot & 31) & 1 == 1
    drawn = mix(mix(bits) ^ mix(slot + 1)) >> 7 << 6 | slot
    drawn = store(jnp.where(is_there, jnp.int32(drawn), -1))
    real = [16 * suit + rank for suit in range(4) for rank in range(13)]
    later = functools.reduce(jnp.add, (jnp.int32(drawn[other] > drawn) for other in real))
    place = store(jnp.uint32(DECK_SIZE - 1 - later)).reshape(2, 32, 1, *bits.shape).swapaxes(0, 1)
    digit = place >> jnp.uint32(counting(ORDER_BITS, bits)) & 1
    return fold(jnp.bitwise_or, digit << jnp.uint32(counting(32, bits))[:, None, None])


def before(order: Array, places: Array) -> Cards:
    """For int32[N] places, the uint32[2, N] sets of cards that lie before them."""
    earlier = NO_CARDS
    for digit in range(ORDER_BITS):
        lacks, wanted = ~order[:, digit, None], jnp.uint32(-(places >> digit & 1))
        earlier = (lacks & wanted) | ((lacks | wanted) & earlier)
    return jnp.asarray(earlier)


def dealt(deck: Cards, order: Array, counts: Array) -> tuple[Cards, Array, Cards]:
    """Serves N piles one after another, while the deck lasts.

    Returns each pile's new cards, its last one (-1 for none), and what is left of the deck.
    """
    place, top = counting(len(counts), counts[0]), DECK_SIZE - count(deck)
    served = sum(jnp.where(place > i, counts[i], 0) for i in range(len(counts) - 1))
    start = store(jnp.minimum(top + served, DECK_SIZE))
    stop = store(jnp.minimum(start + counts, DECK_SIZE))
    up_to = store(before(order, stop) & deck[:, None])
    cards = store(up_to & ~before(order, start))
    last = highest(store(cards & ~before(order, stop - 1)))
    return cards, last, deck & ~up_to[:, -1]
