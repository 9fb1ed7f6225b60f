"""The board's centre and symmetries, for simple strategies. Cells are from the mover's side."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.core.contract import State
from jaxgames.core.scripts import Geometry, Script, Symmetry
from jaxgames.envs.board import moves
from jaxgames.envs.board.bitboard import Offset
from jaxgames.envs.board.rules import BoardRules

_REFLECTED = np.array([moves.OFFSETS.index(Offset(-x, y)) for x, y in moves.OFFSETS], np.int32)


class BoardGeometry(Geometry):
    def targets(self, env: Any) -> tuple[np.ndarray, np.ndarray]:
        ranks, files = np.divmod(np.arange(moves.NUM_ACTIONS, dtype=np.int32) % 64, 8)
        return files, ranks

    def across_the_table(self, file: Array, rank: Array) -> tuple[Array, Array]:
        return file, 7 - rank

    def mirrored(self, env: Any, action: Array, symmetry: Symmetry) -> Array:
        reflected = 64 * jnp.asarray(_REFLECTED)[action >> 6] + (action & 63 ^ 7)
        return jnp.where(symmetry.a < 0, reflected, action)

    def captures(self, env: Any, rules: BoardRules, state: State) -> Array:
        directions = jnp.arange(len(moves.OFFSETS), dtype=jnp.int32)[:, None]
        return moves.reach(state.position, directions).legal(jnp.bool_(True)).cells().reshape(-1)

    def outline(self, game: Any) -> Script:
        return Script(centre=(21, 21))

    def mirrors(self, game: Any) -> dict[str, Symmetry]:
        return {"across the middle": Symmetry(), "through the centre": Symmetry(a=-1, c=7)}
