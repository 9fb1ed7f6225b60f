"""The solver's transposition table: what it has proved, in a fixed amount of memory.

An entry is a whole key and a word of `Knowledge`. A key has two places to choose from. A new one
displaces the entry that was cheaper to prove, where old entries count as cheaper.
"""

from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import pack_fields, unpack_fields
from jaxgames.backend.platforms import either
from jaxgames.backend.words import hash_words
from jaxgames.backend.xla import store

FOREVER = 2**10 - 1  # a depth that no horizon limits
_BITS = 10, 10, 2, 5, 5
_AGES = 32


class Knowledge(NamedTuple):
    """Of one position, or of one in each lane. All zero for an unknown one."""

    first_fails: Array  # int32[]: the first player cannot force a win within so many actions
    second_fails: Array  # int32[]
    winners: Array  # int32[], a bit for the seat that can force a win
    effort: Array  # int32[], the logarithm of the time that it took
    epoch: Array  # int32[], when it was stored

    @staticmethod
    def unpack(word: Array) -> "Knowledge":
        return Knowledge(*unpack_fields(jnp.int32(word), _BITS))

    def wins(self, seat: Array) -> Array:
        return self.winners >> seat & 1 == 1

    def fails(self, seat: Array) -> Array:
        own = jnp.where(seat == 0, self.first_fails, self.second_fails)
        return jnp.where(self.wins(1 - seat), FOREVER, own)


def shape_for(key_words: int, size: int) -> tuple[int, int]:
    """Of the largest table within so many bytes."""
    width = key_words + 1
    return 1 << max(min(size // 4, 2**31 - 1) // width, 4).bit_length() - 1, width


def look_up(table: Array, keys: Array) -> Knowledge:
    """For uint32[lanes, K] keys."""
    _, matches, words = _candidates(table, keys)
    return Knowledge.unpack(store(jnp.where(matches[0], words[0], words[1] * matches[1])))


def with_entries(table: Array, wanted: Array, keys: Array, new: Knowledge) -> Array:
    """The table with what the `wanted` lanes have proved, added to what it knew of those keys."""
    pair, matches, words = _candidates(table, keys)
    worth = [
        jnp.where(word == 0, -2 * _AGES, old.effort - 2 * ((new.epoch - old.epoch) % _AGES))
        for word, old in zip(words, map(Knowledge.unpack, words), strict=True)
    ]
    row = 2 * pair + (matches[1] | ~matches[0] & (worth[1] < worth[0]))
    old = Knowledge.unpack(jnp.where(matches[0], words[0], words[1] * matches[1]))
    merged = *map(jnp.maximum, old[:-1], new[:-1]), new.epoch % _AGES
    entries = jnp.concatenate([keys, jnp.uint32(pack_fields(merged, _BITS))[:, None]], axis=1)
    row, nowhere = jnp.where(wanted, row, len(table)), jnp.int32(len(table))
    row = either(row, nowhere, cpu=lambda row, _: row, accelerator=_one_writer_each)
    return table.at[store(row)].set(store(entries), mode="drop")


def _one_writer_each(rows: Array, nowhere: Array) -> Array:
    """Lanes that write one row at once could leave half of each entry there: a false proof."""
    lanes, places = jnp.arange(len(rows), dtype=jnp.int32), 16 * len(rows) + 1
    last = jnp.zeros(places, jnp.int32).at[rows % places].max(lanes)
    return jnp.where(last[rows % places] == lanes, rows, nowhere)


def _candidates(table: Array, keys: Array) -> tuple[Array, list[Array], list[Array]]:
    """Each key's pair of rows; and for both rows whether it is there, and the knowledge."""
    width = table.shape[1]
    pair = store(jnp.int32(hash_words(keys) & np.uint32(len(table) // 2 - 1)))
    pairs = table.reshape(-1, 2 * width)
    # A loop that reads one word a lane waits for many of them at once, and so fills the cache.
    # No knowledge has all its bits set, but the compiler cannot tell.
    early = store(pairs.at[pair, width - 1].get(mode="promise_in_bounds"))
    pair = store(jnp.where(~early == 0, 0, pair))
    rows = store(pairs.at[pair].get(mode="promise_in_bounds"))
    matches = [
        reduce(jnp.bitwise_and, (rows[:, start + i] == keys[:, i] for i in range(width - 1)))
        for start in (0, width)
    ]
    return pair, matches, [rows[:, width - 1], rows[:, -1]]
