"""A player who has just read the rules: drawn to making and blocking lines, and to the centre.

It follows the account that Collins, Zhang and others give of people's first thoughts on a game.
"""

import dataclasses
import functools
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxgames.backend.arrays import counting, fold, mix, random_bits
from jaxgames.backend.staging import fixed
from jaxgames.backend.xla import lanes_last, store, zeros_unless
from jaxgames.core.contract import State
from jaxgames.envs.placement import bitboard as bb
from jaxgames.envs.placement import lines, moves
from jaxgames.envs.placement.bitboard import Grid
from jaxgames.envs.placement.prospects import Prospects, centrality, prospects
from jaxgames.envs.placement.rules import OF_GROUPS, AtEnd, Capture, PlacementRules, When
from jaxgames.envs.placement.state import PlacementPosition

_CELL_BITS, _WORTH_STEPS = 9, 64
_LONGEST = 10  # line that it tells from shorter ones; a win stands above that
_CAPTURE = 8  # is worth as much as a line of three


@fixed
@dataclasses.dataclass(frozen=True)
class Novice:
    """Draws a cell with odds of `exp(worth)`, and takes a swap half the time."""

    caution: float = 1  # the worth of blocking a line, beside that of making it

    def __call__(self, env: Any, rules: PlacementRules, state: State, key: Array) -> Array:
        choose = lanes_last(functools.partial(self._choose, env.grid))
        return choose(rules, state.position, random_bits(key))

    def _choose(
        self, grid: Grid, rules: PlacementRules, position: PlacementPosition, bits: Array
    ) -> Array:
        cell = counting(32 * grid.words, bits).reshape(32, grid.words, *bits.shape)
        uniform = (jnp.float32(mix(bits + jnp.uint32(cell)) >> 9) + 0.5) / 2**23
        noisy = _worths(grid, rules, position, self.caution) - jnp.log(-jnp.log(uniform))
        ranked = jnp.int32(noisy * _WORTH_STEPS) << _CELL_BITS | cell
        ranked = store(jnp.where(bb.bits_of(position.open) == 1, ranked, -(2**31)))
        best = fold(jnp.maximum, ranked.reshape(-1, *bits.shape)) & (1 << _CELL_BITS) - 1
        swaps = moves.may_swap(rules, position) & (bits & 1 == 1)
        best = jnp.where(swaps, grid.cells + moves.SWAP, best)
        return store(jnp.where(position.room > 0, best, grid.cells + moves.PASS))


def _worths(
    grid: Grid, rules: PlacementRules, position: PlacementPosition, caution: float
) -> Array:
    """float32 for each cell. Each more stone of a line doubles its part."""
    seat, own, enemy = position.player, position.own, position.enemy
    making = _line_worth(prospects(grid, rules, own, seat), line_aim(rules, seat), 2)
    blocking = _line_worth(prospects(grid, rules, enemy, 1 - seat), line_aim(rules, 1 - seat), 1)
    aim = jnp.where(rules.choices.capture == Capture.NONE, 0, capture_aim(rules, seat))
    captures = zeros_unless(aim != 0, functools.partial(lines.trapping, grid), rules, own, enemy)
    taking = jnp.float32(_CAPTURE * aim * jnp.int32(bb.bits_of(captures)))
    return making + caution * blocking + taking + jnp.exp2(centrality(grid, rules))


def _line_worth(line: Prospects, aim: Array, urgency: int) -> Array:
    """A line that ends the game outweighs any other, and one's own outweighs the opponent's."""
    decides = line.wins | line.loses
    sign = jnp.where(decides, jnp.where(line.wins, 1, -1), aim)
    power = jnp.where(decides, _LONGEST + 1 + urgency, jnp.minimum(line.length, _LONGEST))
    return jnp.float32(sign << power)


def line_aim(rules: PlacementRules, seat: Array | int) -> Array:
    """1 if a player wants stones side by side, -1 if not, and 0 if that does not matter."""
    by_ends = rules.aim(seat, When.LINE, *OF_GROUPS)
    return jnp.where(by_ends == 0, jnp.int32(rules.choices.at_end == AtEnd.LARGEST_GROUP), by_ends)


def capture_aim(rules: PlacementRules, seat: Array | int) -> Array:
    """Likewise for captures, which are welcome unless the rules punish them."""
    by_ends, by_count = rules.aim(seat, When.CAPTURED), moves.stones_worth(rules)
    return jnp.where(by_ends != 0, by_ends, jnp.where(by_count != 0, by_count, 1))
