"""How busy the pieces are: each one's actions over the moves it lived, averaged."""

import dataclasses
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgames.backend.staging import fixed
from jaxgames.backend.xla import fence
from jaxgames.core.contract import Rules, State
from jaxgames.metrics.grid import GridEnv


class _Tally(NamedTuple):
    made: Array  # uint16[num_cells], actions of the piece on each cell; stale where empty
    living: Array  # int32[], actions of all the pieces still on the board
    fallen: Array  # float32[], sum of the captured pieces' ratios
    pieces: Array  # int32[], at the start


@fixed
@dataclasses.dataclass(frozen=True)
class DynamismRecorder:
    def start(self, env: GridEnv, rules: Rules, state: State) -> _Tally:
        made = jnp.zeros(env.num_cells, jnp.uint16)
        return _Tally(made, jnp.int32(0), jnp.float32(0), env.count_pieces(state))

    def update(
        self, env: GridEnv, rules: Rules, tally: _Tally, before: State, after: State, acted: Array
    ) -> _Tally:
        effect = env.last_effect(after)

        def made_on(cell: Array) -> Array:
            found = tally.made.at[cell].get(mode="promise_in_bounds", wrap_negative_indices=False)
            return jnp.uint32(found)

        # With both reads in one word, the write below follows both and XLA makes it in place.
        both = fence(made_on(effect.origin) | made_on(effect.victim) << 16)
        by_mover, by_victim = jnp.uint16(both & 0xFFFF), jnp.int32(both >> 16)
        lost = jnp.where(acted & effect.captures, by_victim, 0)
        target = jnp.where(acted, effect.target, env.num_cells)
        made = tally.made.at[target].set(by_mover + 1, mode="drop", wrap_negative_indices=False)
        for cell in effect.carried:  # such a piece has made no move of its own
            made = made.at[jnp.where(acted, cell, env.num_cells)].set(0, mode="drop")
        move = after.moves + effect.continues  # from 1. A GPU would have to copy `before.moves`
        return tally._replace(
            made=made,
            living=tally.living + acted - lost,
            fallen=tally.fallen + jnp.float32(lost) / jnp.float32(jnp.maximum(move, 1)),
        )

    def finish(self, env: GridEnv, rules: Rules, tally: _Tally, state: State) -> dict[str, Array]:
        survivors = jnp.float32(tally.living) / jnp.float32(jnp.maximum(state.moves, 1))
        return {"dynamism": (tally.fallen + survivors) / jnp.float32(jnp.maximum(tally.pieces, 1))}
