"""A placement board's centre and symmetries, for simple strategies."""

import functools
import itertools
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.core.contract import State
from jaxgames.core.scripts import Geometry, Script, Symmetry
from jaxgames.envs.placement import bitboard as bb
from jaxgames.envs.placement import lines
from jaxgames.envs.placement.layout import Cell, Layout, cell_name
from jaxgames.envs.placement.rules import Capture, PlacementRules, Placing, When

_FAR = 60  # files and ranks, where the swap and the pass count as lying
_PLAIN_MIRRORS = {
    (-1, -1): "through the centre",
    (-1, 1): "left to right",
    (1, -1): "top to bottom",
}


class PlacementGeometry(Geometry):
    def targets(self, env: Any) -> tuple[np.ndarray, np.ndarray]:
        files, ranks = (
            np.pad(along, (0, 2), constant_values=_FAR) for along in env.grid.files_and_ranks
        )
        return files, ranks

    def mirrored(self, env: Any, action: Array, symmetry: Symmetry) -> Array:
        file, rank = symmetry.of(action % env.side, action // env.side)
        return jnp.where(action < env.grid.cells, env.side * rank + file, -1)

    def captures(self, env: Any, rules: PlacementRules, state: State) -> Array:
        cells = env._batched(lines.trapping)(rules, state.position.own, state.position.enemy)
        return jnp.pad(
            env.grid.flags(bb.where(rules.choices.capture != Capture.NONE, cells)), (0, 2)
        )

    def outline(self, game: Layout) -> Script:
        x, y = np.rint(6 * np.mean(game.shape_cells, axis=0)).astype(int).tolist()
        return Script(centre=(x, y), is_hex=int(game.is_hex))

    def mirrors(self, game: Layout) -> dict[str, Symmetry]:
        cells = game.shape_cells
        return {
            _in_words(cells, symmetry): symmetry
            for symmetry in _symmetries(game)
            if all(symmetry.of(*symmetry.of(*cell)) == cell for cell in cells)
            and any(symmetry.of(*cell) != cell for cell in cells)
        }

    def twins(self, game: Layout, action: int) -> set[int]:
        side = game.grid.side
        if action >= side**2:
            return {action}
        kept = (symmetry for symmetry in _symmetries(game) if _keeps_the_rules(game, symmetry))
        return {side * y + x for x, y in (own.of(action % side, action // side) for own in kept)}


@functools.lru_cache(1)  # `twins` asks once for each of a game's first moves
def _symmetries(game: Layout) -> list[Symmetry]:
    """The turns and reflections that leave the board's shape in place."""
    cells, found = np.array(game.shape_cells), []
    lengths = np.array([[2, game.is_hex], [game.is_hex, 2]])
    for a, b, d, e in itertools.product((1, 0, -1), repeat=4):
        turn = np.array([[a, b], [d, e]])
        c, f = (cells.min(axis=0) - (cells @ turn.T).min(axis=0)).tolist()
        symmetry = Symmetry(a, b, c, d, e, f)
        is_rigid = (turn.T @ lengths @ turn == lengths).all()
        if is_rigid and {symmetry.of(*cell) for cell in game.shape_cells} == {*game.shape_cells}:
            found.append(symmetry)
    return found


def _keeps_the_rules(game: Layout, symmetry: Symmetry) -> bool:
    if game.choices.placing == Placing.DROP and (symmetry.d, symmetry.e) != (0, 1):
        return False
    # Each player keeps its sides, and a stone that the swap reflects must keep its image.
    mixes_sides = symmetry.b or symmetry.d or (game.choices.swap and symmetry.a != symmetry.e)
    if mixes_sides and any(end.when == When.ACROSS for end in game.ends):
        return False
    return {symmetry.of(*cell): held for cell, held in game.contents.items()} == game.contents


def _in_words(cells: list[Cell], symmetry: Symmetry) -> str:
    if not (symmetry.b or symmetry.d):
        return _PLAIN_MIRRORS[symmetry.a, symmetry.e]
    if len(axis := sorted(cell for cell in cells if symmetry.of(*cell) == cell)) > 1:
        return f"in the line from {cell_name(axis[0])} to {cell_name(axis[-1])}"
    cell = next(cell for cell in cells if symmetry.of(*cell) != cell)
    return f"so that {cell_name(symmetry.of(*cell))} answers {cell_name(cell)}"
