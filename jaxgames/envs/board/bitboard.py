"""Sets of cells of the 8x8 board, as two 32-bit words.

A cell is `8 * rank + file`, with a1 = 0. One word holds the even ranks and the other the odd
ones, a byte a rank, so a shift in any direction is one instruction a word, with no carry.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from flax import struct
from jax import Array, lax

from jaxgames.backend.arrays import nth_set_bit, popcount

MIRROR = 56  # cell ^ MIRROR is the same file on the opposite rank


@struct.dataclass
class Bitboard:
    even: Any  # uint32[], ranks 0, 2, 4, 6
    odd: Any  # uint32[], ranks 1, 3, 5, 7

    def __and__(self, other: "Bitboard") -> "Bitboard":
        return Bitboard(
            even=lax.bitwise_and(self.even, other.even), odd=lax.bitwise_and(self.odd, other.odd)
        )

    def __or__(self, other: "Bitboard") -> "Bitboard":
        return Bitboard(
            even=lax.bitwise_or(self.even, other.even), odd=lax.bitwise_or(self.odd, other.odd)
        )

    def __xor__(self, other: "Bitboard") -> "Bitboard":
        return Bitboard(
            even=lax.bitwise_xor(self.even, other.even), odd=lax.bitwise_xor(self.odd, other.odd)
        )

    def __invert__(self) -> "Bitboard":
        return Bitboard(even=lax.bitwise_not(self.even), odd=lax.bitwise_not(self.odd))

    def any(self) -> Array:
        return (self.even | self.odd) != 0

    def count(self) -> Array:
        return popcount(self.even) + popcount(self.odd)

    def has(self, cell: Array) -> Array:
        return (jnp.where(cell & 8, self.odd, self.even) >> _bit_of(cell)) & 1 != 0

    def nth(self, n: Array) -> Array:
        """The n-th cell of the set."""
        evens = popcount(self.even)
        odd = n >= evens
        word = jnp.where(odd, self.odd, self.even)
        return _cell_of(odd, nth_set_bit(word, jnp.where(odd, n - evens, n)))

    def only(self) -> Array:
        """The cell of a set that holds exactly one."""
        return _cell_of(self.odd != 0, 31 - lax.clz(self.even | self.odd).astype(jnp.int32)) & 63

    def mirrored(self) -> "Bitboard":
        """The same cells seen from the other side: ranks reversed, files kept."""
        return Bitboard(even=_reverse_bytes(self.odd), odd=_reverse_bytes(self.even))

    def cells(self) -> Array:
        """bool[64]."""
        return self.has(jnp.arange(64, dtype=jnp.int32))


NOWHERE = Bitboard(even=np.uint32(0), odd=np.uint32(0))
FAR_RANK = Bitboard(even=np.uint32(0), odd=np.uint32(0xFF000000))


def from_cells(cells: Any) -> Bitboard:
    """Packs bool[..., 64], with NumPy or JAX as given."""
    xp = cells.__array_namespace__()
    if xp is np:  # it has a quicker way than the sum below
        ranks = np.packbits(cells.reshape(-1), bitorder="little").reshape(*cells.shape[:-1], 4, 2)
        even, odd = (ranks[..., parity].copy().view("<u4")[..., 0] for parity in (0, 1))
        return Bitboard(even=even, odd=odd)
    weights = np.uint32(1) << np.arange(32, dtype=np.uint32).reshape(4, 1, 8)
    ranks = cells.reshape(*cells.shape[:-1], 4, 2, 8)
    words = xp.sum(ranks * weights, axis=(-3, -1), dtype=np.uint32)
    return Bitboard(even=words[..., 0], odd=words[..., 1])


def single(cell: Array) -> Bitboard:
    odd = (cell.astype(jnp.uint32) >> 3) & 1
    return Bitboard(even=(odd ^ 1) << _bit_of(cell), odd=odd << _bit_of(cell))


def everywhere_if(condition: Array) -> Bitboard:
    word = -condition.astype(jnp.uint32)
    return Bitboard(even=word, odd=word)


def blend(mask: Bitboard, inside: Bitboard, outside: Bitboard) -> Bitboard:
    return outside ^ (mask & (inside ^ outside))


def number_at(planes: Sequence[Bitboard], cell: Array) -> Array:
    """The int32 whose bits, lowest first, are one cell of each plane."""
    return sum((p.has(cell).astype(jnp.int32) << i for i, p in enumerate(planes)), jnp.int32(0))


class Offset(NamedTuple):
    """One step on the board. Python ints compile to constants; arrays work too."""

    files: Any
    ranks: Any

    def times(self, factor: int) -> "Offset":
        return Offset(self.files * factor, self.ranks * factor)


def step(cells: Bitboard, offset: Offset) -> Bitboard:
    """Every cell moved by one offset; those that leave the board are dropped."""
    return _shift(cells, offset) & _unwrapped(offset)


def slide(cells: Bitboard, empty: Bitboard, offset: Offset, reach: int = 6) -> Bitboard:
    """The cells, and all that at least `reach` steps over empty cells lead to (Kogge-Stone)."""
    if isinstance(offset.files, int):
        # One more step always follows a slide, so a knight's needs only two.
        reach = min(reach, 7 // max(abs(offset.files), abs(offset.ranks)) - 1)
    passable = empty & _unwrapped(offset)
    if isinstance(offset.ranks, int) and offset.ranks & 1 and reach > 2:
        # Such a ray alternates between the words, so it is enough to fill the even one.
        stepped = cells | (passable & _shift(cells, offset))
        evens = _fill(stepped, passable & _shift(passable, offset), offset.times(2), 3).even
        cells = Bitboard(even=evens, odd=cells.odd)
        return Bitboard(even=evens, odd=(cells | (passable & _shift(cells, offset))).odd)
    return _fill(cells, passable, offset, reach)


def _fill(cells: Bitboard, passable: Bitboard, offset: Offset, reach: int) -> Bitboard:
    for doubling in range(reach.bit_length()):
        stride = offset.times(1 << doubling)
        cells = cells | (passable & _shift(cells, stride))
        passable = passable & _shift(passable, stride)
    return cells


def _shift(cells: Bitboard, offset: Offset) -> Bitboard:
    """Moves cells without masking those that wrap round the board."""
    files, ranks = offset
    swaps = ranks & 1
    if isinstance(swaps, int):
        even, odd = (cells.odd, cells.even) if swaps else (cells.even, cells.odd)
    else:
        even, odd = jnp.where(swaps, cells.odd, cells.even), jnp.where(swaps, cells.even, cells.odd)
    return Bitboard(
        even=_shift_word(even, 4 * (ranks + swaps) + files),
        odd=_shift_word(odd, 4 * (ranks - swaps) + files),
    )


def _shift_word(word: Array, by: Array | int) -> Array:
    if isinstance(by, int):
        shift = lax.shift_left if by > 0 else lax.shift_right_logical
        return shift(word, np.uint32(abs(by))) if by else word
    # One rotation serves both signs; `_unwrapped` masks the ranks that come round.
    left = by.astype(jnp.uint32)
    return (word << (left & 31)) | (word >> (-left & 31))


def _unwrapped(offset: Offset) -> Bitboard:
    """The cells on which a step can end without having wrapped round the board."""
    files, ranks = offset
    rank = (0x3FC << (files + 2) >> 4) & 0xFF
    if isinstance(rank, int):
        return Bitboard(even=np.uint32(rank * 0x01010101), odd=np.uint32(rank * 0x01010101))
    word = rank.astype(jnp.uint32) * 0x01010101
    return Bitboard(
        even=jnp.where(ranks > 0, word << 8, jnp.where(ranks < -1, word >> 8, word)),
        odd=jnp.where(ranks > 1, word << 8, jnp.where(ranks < 0, word >> 8, word)),
    )


def _bit_of(cell: Array) -> Array:
    return (((cell >> 1) & 24) | (cell & 7)).astype(jnp.uint32)


def _cell_of(odd: Array, bit: Array) -> Array:
    return ((bit & 24) << 1) | (odd.astype(jnp.int32) << 3) | (bit & 7)


def _reverse_bytes(word: Array) -> Array:
    return (word << 24) | ((word & 0xFF00) << 8) | ((word >> 8) & 0xFF00) | (word >> 24)
