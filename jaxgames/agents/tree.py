"""The tree of MCTS. A step costs the same however large it is.

A node is a row, and its children lie side by side. They are the legal actions by number, so the
tree holds sequences of choices, not states. A simulation only reads it until `backed_up`.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend import bundle
from jaxgames.backend.arrays import counting, fold, pick
from jaxgames.backend.xla import Indexed, fence, lanes_last, store

OFF_THE_TREE = -1
ROW_BYTES = 16
SPARE_ROWS = 64  # that may be used ahead of the budget
WIDEST_WINDOW = 32

_EXPLORATION = 1.0  # for payoffs from -1 to 1
_CERTAIN = 1e30  # the payoff of an action that always wins at once
_SEAT_BITS = 6
_LOWEST = np.iinfo(np.int32).min


class _Row(NamedTuple):
    """int32[] each."""

    visits: Array
    payoff: Array  # the bits of a float32: summed, to the player who chose this node
    children: Array  # the row of the first << 6 | who chooses among them; 0 until there are any
    width: Array  # how many of them have been tried << 16 | how many there are


class Walk(NamedTuple):
    """One simulation's way down from the root, which is row 0."""

    path: Array  # int32[levels]: a row << 6 | who chose it
    depth: Array  # int32[], of the last of them
    node: Array  # int32[], that row, or OFF_THE_TREE
    scanned: Array  # int32[], of its children, since many take several steps to compare
    best: Array  # int32[], among those
    bound: Array  # int32[], that child's, in the order of floats
    grown: tuple[Array, Array]  # `children` and `width` of a node that has a new child, or zeros


def empty(rows: int) -> Indexed:
    return Indexed(jnp.zeros((rows + SPARE_ROWS + WIDEST_WINDOW, len(_Row._fields)), jnp.int32))


def levels_for(rows: int) -> int:
    return 2 * rows.bit_length() - 4


def from_the_root(levels: int) -> Walk:
    zero = jnp.int32(0)
    return Walk(jnp.zeros(levels, jnp.int32), zero, zero, zero, zero, zero + _LOWEST, (zero, zero))


class Turn(NamedTuple):
    """What a walk has come to."""

    live: Array  # bool[]
    player: Array  # int32[]
    options: Array  # int32[], of legal actions
    size: Array  # int32[], rows in use; 1 before the first simulation
    room: Array  # int32[], for children of this node, if it has none yet; -1 to leave the tree


def descend(
    tree: Indexed, walk: Walk, turn: Turn, window: int, patience: int
) -> tuple[Walk, Array, Array, Array]:
    """Adds an untried choice, or follows the most promising, looking at `window` of them a step.

    A node gets children once it has had `patience` visits. Also returns whether to act now,
    the choice (-1 off the tree), and the rows that it took.
    """
    own = jnp.where(turn.size > 1, tree.rows.at[jnp.maximum(walk.node, 0)].get(mode="clip"), 0)
    row = _Row(*fence(own))
    first, tried, width = row.children >> _SEAT_BITS, row.width >> 16 & 0xFFFF, row.width & 0xFFFF
    is_root, is_leaf = walk.node == 0, first == 0
    # Under another guess at what is hidden, the same numbers may stand for other choices.
    is_same = (row.children == first << _SEAT_BITS | turn.player) & (width == turn.options)
    fits = is_root | jnp.where(
        is_leaf, (turn.options <= turn.room) & (row.visits >= patience), is_same
    )
    stays = turn.live & (walk.node >= 0) & fits & (turn.room >= 0)
    first = jnp.where(is_leaf, turn.size, first)
    width = jnp.where(is_leaf, jnp.minimum(turn.options, turn.room), width)

    start = fence(first + walk.scanned), jnp.int32(0)
    some = lax.dynamic_slice(tree.rows, start, (window, 4), allow_negative_indices=False)
    visits, payoff = store(some).T[:2]
    found = _most_promising(visits, payoff, row.visits, width - walk.scanned)
    is_better = found & -window > walk.bound
    best = jnp.where(is_better, walk.scanned + (found & window - 1), walk.best)

    adds, compares = stays & (tried < width), stays & (tried >= width)
    waits = compares & (walk.scanned + window < width)
    chooses, choice = fence((stays & ~waits, jnp.where(adds, tried, best)))
    entry = first + choice << _SEAT_BITS | turn.player
    grown = first << _SEAT_BITS | turn.player, tried + 1 << 16 | width
    after = Walk(
        path=bundle.put(jnp.where(chooses, walk.depth + 1, -1), entry, walk.path),
        depth=walk.depth + chooses,
        node=jnp.where(
            waits | ~turn.live, walk.node, jnp.where(compares, first + choice, OFF_THE_TREE)
        ),
        scanned=jnp.where(waits, walk.scanned + window, 0),
        best=best,
        bound=jnp.where(waits, jnp.maximum(found & -window, walk.bound), _LOWEST),
        grown=(jnp.where(adds, grown[0], walk.grown[0]), jnp.where(adds, grown[1], walk.grown[1])),
    )
    return after, turn.live & ~waits, jnp.where(chooses, choice, -1), (adds & is_leaf) * width


def visits_before(tree: Indexed, walk: Walk) -> Array:
    """Of the node that a walk has just chosen."""
    return jnp.where(walk.node > 0, tree.rows.at[walk.node, 0].get(mode="clip"), 0)


@lanes_last
def _most_promising(visits: Array, payoff: Array, total: Array, count: Array) -> Array:
    """The highest UCT bound among the first `count`, with its place in the lowest bits."""
    each, place = jnp.float32(jnp.maximum(visits, 1)), counting(len(visits), count)
    doubt = store(2 * jnp.log(jnp.float32(total) + 1))
    bound = _float(payoff) / each + _EXPLORATION * jnp.sqrt(doubt / each)
    bits = lax.bitcast_convert_type(bound, jnp.int32)
    ordered = bits ^ (bits >> 31 & 0x7FFFFFFF)
    ranked = jnp.where(place < count, ordered & -len(visits) | place, _LOWEST)
    return store(fold(jnp.maximum, store(ranked)))


def backed_up(
    tree: Indexed, walk: Walk, ends: Array, payoffs: Array, is_first: Array, is_certain: Array
) -> tuple[Indexed, Array, Array]:
    """Credits a walk if it `ends`. Also returns its first choice, and the rank that this now has.

    `is_certain` says that its last choice leads to these payoffs every time.
    """
    level, places = jnp.arange(len(walk.path), dtype=jnp.int32), walk.path >> _SEAT_BITS
    has_grown = walk.grown[0] != 0
    is_new = (has_grown & (level == walk.depth)) | is_first
    rows = jnp.where(is_new[:, None], 0, tree.rows.at[places].get(mode="clip"))
    row, won = _Row(*rows.T), pick(payoffs, walk.path & (1 << _SEAT_BITS) - 1)
    won = jnp.where(is_certain & (level == walk.depth) & (won > 0), _CERTAIN, won)
    visits, payoff = row.visits + 1, jnp.minimum(_float(row.payoff) + won, _CERTAIN)
    is_parent = has_grown & (level == walk.depth - 1)
    credited = _Row(
        visits=visits,
        payoff=lax.bitcast_convert_type(payoff, jnp.int32),
        children=jnp.where(is_parent, walk.grown[0], row.children),
        width=jnp.where(is_parent, walk.grown[1], row.width),
    )
    places = jnp.where(ends & (level <= walk.depth), places, len(tree.rows))
    mean = payoff[1] / jnp.float32(visits[1])
    # The root's children begin at row 1. The most visits win, and then the best mean.
    choice, rank = fence((places[1] - 1, jnp.float32(visits[1]) + mean / (abs(mean) + 1) / 2))
    return Indexed(tree.rows.at[places].set(jnp.stack(credited, 1), mode="drop")), choice, rank


def _float(bits: Array) -> Array:
    return lax.bitcast_convert_type(bits, jnp.float32)
