"""The tree of MCTS. A node is a row, with a record for each slot of `core.playout_hints`.

The root is row 0. The tree holds sequences of choices, not states, and a simulation only reads it
until it is backed up. So any number of simulations can walk it at once.
"""

import functools
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend import bitsets, loops
from jaxgames.backend.arrays import pick
from jaxgames.backend.sparse import on_row
from jaxgames.backend.xla import Indexed, fence, store

LEVELS = 32  # the deepest that a simulation goes
LOST, WON = 2**29, 2**30  # in place of a child's row, for the player who chooses it
NO_EDGE = -1

_SEAT_BITS = 6
_COUNT_BITS, _MOST_COUNTED, _PAYOFF_STEPS = 13, 8000, 16  # of a slot's record at any time
# That record is worth 200 visits at most. Towards the doubt in a slot it counts far less.
_BIAS, _ASSURANCE = 1 / 200, 1 / 20
_CERTAIN = 2.0**100
_ONE = np.float32(1).view(np.int32)


class _Manner(NamedTuple):
    """Each is added to a slot's mean payoff, over the square root of its visits."""

    curiosity: float  # at most, while it searches
    growth: float  # of that, as a power of the node's visits
    caution: float  # when it chooses at last
    dislike: float  # for a slot that is not `liked`
    distrust: float  # in place of that, when it chooses at last: one of many will have been lucky


# Records at any time make a short search bold. A long one must grow curious, in case they mislead.
_ON_THEIR_OWN = _Manner(1.3, 1 / 10, -0.1, -0.25, -0.25)
_WITH_RECORDS = _Manner(0.116, 1 / 3, -0.3, -0.6, -1.2)


class Tree(NamedTuple):
    """`Indexed` arrays, with a spare row at the end for writes that are not wanted."""

    sums: Any  # float32[rows, 2 * slots]: the visits, and then the payoff of the player who chooses
    # int32[rows, slots]: the child's row, 0 for none, or a proof. If slots keep their meaning, then
    # as many records of the simulations that played them at any time: 16 * payoff << 13 | count.
    links: Any
    parents: Any  # int32[rows], the `edge` that leads to each


class Node(NamedTuple):
    """What a simulation knows of the node that it is at."""

    row: Array  # int32[], or -1 off the tree
    visits: Array  # float32[]
    mean: Array  # float32[], the payoff of its player
    allowed: Array  # as in `Choices`
    liked: Array


class Record(NamedTuple):
    """Of one slot."""

    child: Array  # int32[]
    visits: Array  # float32[]
    payoff: Array  # float32[]


class Walks(NamedTuple):
    """Simulations to be backed up. Each leaf's first axis has one element for each."""

    edge: Array  # int32[], the last that it took, or `NO_EDGE`
    payoffs: Array  # float32[num_players]
    played: Any  # uint32[num_players, words], the slots of the whole simulation; or None


def empty(rows: int, slots: int, *, any_time: bool) -> Tree:
    return Tree(
        sums=Indexed(jnp.zeros((rows + 1, 2 * slots), jnp.float32)),
        links=Indexed(jnp.zeros((rows + 1, (1 + any_time) * slots), jnp.int32)),
        parents=Indexed(jnp.zeros(rows + 1, jnp.int32)),
    )


def row_bytes(slots: int, *, any_time: bool) -> int:
    return 4 * slots * (3 + any_time)


def edge(tree: Tree, row: Array, slot: Array, player: Array) -> Array:
    """int32[]: a slot of a row, and who chose it."""
    return row * _slots(tree) + slot << _SEAT_BITS | player


def chooser(edge: Array) -> Array:
    return edge & 2**_SEAT_BITS - 1


def most_promising(tree: Tree, node: Node, bits: Array) -> Array:
    """int32[]: the slot with the best estimate, after a bonus for doubt.

    The bonus is random, which spreads simulations that walk the tree at once.
    """
    manner = _manner(tree)
    half = manner.curiosity / 2 * _power(node.visits + 2, manner.growth)
    return _best(tree, node, manner.dislike, half, half, bits)


def _power(base: Array, exponent: float) -> Array:
    """To within a few percent, since a float's bits are nearly its logarithm. A CPU has no vector
    instruction for the exact one."""
    logarithm = lax.bitcast_convert_type(base, jnp.int32) - _ONE
    return lax.bitcast_convert_type(
        jnp.int32(jnp.float32(logarithm) * exponent) + _ONE, jnp.float32
    )


def soundest(tree: Tree, node: Node, bits: Array) -> Array:
    """int32[]: the slot with the best estimate, after a penalty for doubt. Ties go at random."""
    manner = _manner(tree)
    return _best(tree, node, manner.distrust, jnp.float32(manner.caution), jnp.float32(0.01), bits)


def of_the_root(tree: Tree, mean: Array) -> list[Array]:
    """Each slot's visits; its estimate; and 1 if it is known to win, -1 if to lose, or else 0."""
    sums, links = _planes((tree.sums.rows[0], tree.links.rows[0]))
    proofs = jnp.int32(links[0] == WON) - jnp.int32(links[0] == LOST)
    return [each.ravel() for each in (sums[0], _estimated(sums, links, mean)[0], proofs)]


def record(tree: Tree, row: Array, slot: Array) -> Record:
    places = (tree.links, slot), (tree.sums, slot), (tree.sums, _slots(tree) + slot)
    return Record(*fence([_read(part, row, place) for part, place in places]))


def _read(part: Indexed, *place: Array | int) -> Array:
    return part.rows.at[place].get(mode="clip", wrap_negative_indices=False)


def _slots(tree: Tree) -> int:
    return tree.sums.rows.shape[-1] // 2


def _planes(row: tuple[Array, Array]) -> list[list[Array]]:
    """The parts of a row of `sums` and of `links`, each as [words, 32]."""
    slots = len(row[0]) // 2
    return [[x.reshape(-1, 32) for x in jnp.split(part, len(part) // slots)] for part in row]


def _manner(tree: Tree) -> _Manner:
    return _ON_THEIR_OWN if tree.links.rows.shape[-1] == _slots(tree) else _WITH_RECORDS


def _estimated(sums: list[Array], links: list[Array], mean: Array) -> tuple[Array, Array]:
    """Each slot's mean payoff, and how many visits that is worth. The node's `mean` is one."""
    visits, payoff = sums[0] + 1, sums[1] + mean
    if len(links) == 1:
        return payoff / visits, visits
    count = jnp.float32(links[1] & 2**_COUNT_BITS - 1)
    won, weight = jnp.float32(links[1] >> _COUNT_BITS) / _PAYOFF_STEPS, 1 / (1 + _BIAS * count)
    return (payoff + weight * won) / (visits + weight * count), visits + _ASSURANCE * weight * count


def _best(tree: Tree, node: Node, dislike: float, least: Array, more: Array, bits: Array) -> Array:
    """With a bonus between `least` and `least + more`."""
    best_in = functools.partial(_best_in, dislike)
    given = node.mean, node.allowed, node.liked, least, more, bits
    return on_row(best_in, (tree.sums.rows, tree.links.rows), node.row, *given)


def _best_in(dislike: float, row: tuple[Array, Array], *given: Array) -> Array:
    (sums, links), (mean, allowed, liked, least, more, bits) = _planes(row), given
    mean, visits = _estimated(sums, links, mean)
    odd = np.random.default_rng(0).integers(0, 2**31, mean.shape, np.uint32) * 2 + 1
    bonus = least + more * 2.0**-24 * jnp.float32(jnp.int32(bits * odd >> 8))
    bound = mean + (bonus + jnp.where(bitsets.flags(liked), 0, dislike)) / jnp.sqrt(visits)
    # Of moves that all lose, the one that took longest to refute.
    proved = jnp.where(links[0] == WON, _CERTAIN, (sums[0] * 2**-24 - 2) * _CERTAIN)
    bits = lax.bitcast_convert_type(jnp.where(links[0] >= LOST, proved, bound), jnp.int32)
    ordered, low = bits ^ (bits >> 31 & 0x7FFFFFFF), (1 << (bits.size - 1).bit_length()) - 1
    ranked = ordered & ~low | np.arange(bits.size, dtype=np.int32).reshape(bits.shape)
    ranked = store(jnp.where(bitsets.flags(allowed), ranked, -(2**31)))
    return store(ranked.max()) & low


def backed_up(tree: Tree, walks: Walks, root_visits: Array) -> Tree:
    def one_level(given: tuple[Walks, Array], both: tuple[Array, Tree]) -> tuple[Array, Tree]:
        (walks, root_visits), (edge, tree) = given, both
        row, slot = _place(tree, edge)
        won = fence(pick(walks.payoffs.T, chooser(edge)))
        for place, more in (slot, 1), (_slots(tree) + slot, won):
            tree = tree._replace(sums=_changed(tree.sums.rows.at[row, place].add, more))
        above = fence(jnp.where(edge < 0, NO_EDGE, _read(tree.parents, row)))
        if walks.played is not None:
            up, its_slot = _place(tree, above)
            visits = jnp.where(above < 0, root_visits, _read(tree.sums, up, its_slot))
            once = jnp.int32(jnp.round(_PAYOFF_STEPS * jnp.clip(won, -1, 1))) << _COUNT_BITS | 1
            once = fence(jnp.where(visits < _MOST_COUNTED, once, 0))
            played = fence(pick(walks.played, chooser(edge)[:, None], axis=1))
            each = jnp.where(bitsets.flags(played), once[:, None, None], 0).reshape(len(row), -1)
            tree = tree._replace(links=_changed(tree.links.rows.at[row, _slots(tree) :].add, each))
        return above, tree

    given, carry = (walks, root_visits), (walks.edge, tree)
    return loops.while_busy(LEVELS, one_level, lambda _, both: both[0] >= 0, given, carry)[1]


def with_children(tree: Tree, edges: Array, children: Array) -> Tree:
    """Gives each edge a new row, or a proof, or nothing for -1."""
    new = jnp.where((children >= 0) & (children < LOST), children, len(tree.sums.rows) - 1)
    sums, links, parents = (
        _changed(part.rows.at[new].set, value)
        for part, value in zip(tree, (0, 0, edges), strict=True)
    )
    row, slot = _place(tree, edges)
    # If several walks end on one edge, the highest stays, on any device.
    return Tree(sums, _changed(links.rows.at[row, slot].max, children), parents)


def _changed(update: Any, values: Any) -> Indexed:
    return Indexed(update(values, mode="promise_in_bounds", wrap_negative_indices=False))


def _place(tree: Tree, edge: Array) -> tuple[Array, Array]:
    rows, slots = len(tree.sums.rows), _slots(tree)
    place = jnp.uint32(edge) >> _SEAT_BITS
    return fence(
        (jnp.where(edge < 0, rows - 1, jnp.int32(place // slots)), jnp.int32(place % slots))
    )
