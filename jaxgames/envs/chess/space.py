"""Chess variants as a space whose genomes are their starting boards. It works on the host."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from jax import Array

from jaxgames.backend.devices import Workers
from jaxgames.backend.types import Numbers
from jaxgames.core.gallery import GameList
from jaxgames.core.space import Space, check_count, host_rng
from jaxgames.envs.chess import boards, patterns, placing
from jaxgames.envs.chess.automata import kernels, torus
from jaxgames.envs.chess.boards import DEFAULT_MOVE_LIMIT, SMALLEST_SIDE
from jaxgames.envs.chess.env import ChessEnv
from jaxgames.envs.chess.game import ChessVariant
from jaxgames.envs.chess.pieces import BISHOP, KING, KNIGHT, OUTSIDE, PAWN, ROOK, VOID
from jaxgames.envs.chess.planes import SIDE
from jaxgames.envs.chess.playability import PLAYABLE, OpeningTest
from jaxgames.envs.chess.rules import ChessRules
from jaxgames.text import limits
from jaxgames.text.errors import InputError, check_size, check_whole
from jaxgames.text.formatting import numbered

_CONTENTS = np.array([0, VOID, PAWN, PAWN, KNIGHT, BISHOP, ROOK], np.int8)  # that a mutation draws
_BARREN_ROUNDS = 3  # in a row, and then the size is taken to have no playable variant
_RANK = np.arange(SIDE)[:, None]


def space(
    size: str | tuple[int, int] | None = None,
    *,
    depth: int = 4,
    move_limit: int = DEFAULT_MOVE_LIMIT,
) -> "ChessSpace":
    """The `search.Space` of chess variants. Genomes are starting boards, NumPy int8[N, 16, 16].

    It has no bounds, and works on the host: `sample` draws boards from cellular automata as
    `generate` does. A child that fails the opening test is replaced by its first parent. The rules
    that it gives score on the device.

    Args:
      size: "WxH", or a width and a height. By default any from 7x7 to 15x13.
      depth: Of the opening test, from 2 to 6.
      move_limit: Of all its games.
    """
    return ChessSpace(
        None if size is None else check_size("size", size, SMALLEST_SIDE, SIDE),
        check_whole("depth", depth, 2, 6),
        check_whole("move_limit", move_limit, 1, limits.MOVE_LIMIT),
    )


def variants_of(batch: np.ndarray, names: Sequence[str], move_limit: int) -> list[ChessVariant]:
    return GameList(
        ChessVariant(name, board[:height, :width], move_limit=move_limit)
        for name, board, width, height in zip(names, batch, *boards.sizes(batch), strict=True)
    )


class ChessSpace(Space):
    env = ChessEnv()

    def __init__(self, size: tuple[int, int] | None, depth: int, move_limit: int) -> None:
        self.size, self.depth, self.move_limit = size, depth, move_limit

    def sample(self, key: Array, count: int) -> np.ndarray:
        rng, found, barren = host_rng(key), np.zeros((0, SIDE, SIDE), np.int8), 0
        seeds = [kernels.load(name) for name in kernels.BUILTIN]
        while (missing := check_count(count) - len(found)) > 0:
            rules, workers = list(torus.RULES), self._test.workers
            lives = patterns.run_automata(seeds, rules, self.size, 0, rng, workers)
            drawn, origins, _ = patterns.draw(lives, min(3 * missing // 2 + 32, 8192), rng)
            made = placing.boards_of(drawn, origins.scheme, rng.random(len(drawn.sums)) < 0.5)
            made = made[self._test.verdicts(made) == PLAYABLE]
            found, barren = np.concatenate([found, made[:missing]]), (barren + 1) * (not len(made))
            if barren == _BARREN_ROUNDS:
                raise InputError("size: found no playable variant of it; allowed: a larger one")
        return found

    def mutate(self, key: Array, genomes: Numbers) -> np.ndarray:
        """Changes what stands on one cell of each side's home, other than a king's."""
        rng, batch = host_rng(key), _checked(genomes)
        contents = rng.choice(_CONTENTS, (len(batch), 1, 1))
        lots = rng.random(batch.shape) * _may_take(batch, contents) * (batch != contents)
        chosen = (lots == lots.max(axis=(1, 2), keepdims=True)) & (lots > 0)
        return self._with(batch, chosen, contents)

    def cross(self, key: Array, a: Numbers, b: Numbers) -> np.ndarray:
        """Each side's home takes about half of its files from `b`. The size and kings are `a`'s."""
        a, b = _checked(a), _checked(b)
        files = host_rng(key).random((len(a), 1, SIDE)) < 0.5
        return self._with(a, files & _may_take(a, b), b)

    def rules(self, genomes: Numbers) -> ChessRules:
        return boards.rules_of(_checked(genomes), move_limit=self.move_limit)

    def games(self, genomes: Numbers) -> Sequence[ChessVariant]:
        return variants_of(_checked(genomes), numbered("chess", len(genomes)), self.move_limit)

    def encode(self, games: Sequence[Any]) -> np.ndarray:
        """A genome holds the board alone: White starts, and nobody may castle."""
        return np.array([boards.framed(game.cells) for game in games], np.int8)

    @functools.cached_property
    def _test(self) -> OpeningTest:
        return OpeningTest(self.depth, Workers.local())

    def _with(self, batch: np.ndarray, cells: np.ndarray, contents: np.ndarray) -> np.ndarray:
        """Puts the contents on those cells of White's, and their images on Black's."""
        changed = np.where(cells, contents, batch)
        is_turned = (_image(batch, False) != batch).any(axis=(1, 2), keepdims=True)
        before, after = (
            np.where(is_turned, _image(b, True), _image(b, False)) for b in (batch, changed)
        )
        changed = np.where(before != after, after, changed)
        return np.where((self._test.verdicts(changed) == PLAYABLE)[:, None, None], changed, batch)


def _image(batch: np.ndarray, turned: bool) -> np.ndarray:
    """As the other side sees it: mirrored, or after half a turn."""
    return boards.flipped(np.where(batch < VOID, -batch, batch), ranks=True, files=turned)


def _may_take(batch: np.ndarray, contents: np.ndarray) -> np.ndarray:
    """The cells of White's home that may hold those contents."""
    at_home = (boards.sizes(batch)[1] * 2 // 5)[:, None, None] > _RANK
    fits = (
        (contents >= 0) & ~np.isin(contents, (KING, OUTSIDE)) & ((contents != PAWN) | (_RANK > 0))
    )
    return np.asarray(at_home & fits & ~np.isin(batch, (KING, OUTSIDE)))


def _checked(genomes: Numbers) -> np.ndarray:
    batch = np.asarray(genomes)
    if batch.shape[1:] != (SIDE, SIDE) or batch.dtype.kind != "i":
        found = f"{batch.dtype}{list(batch.shape)}"
        raise InputError(f"genomes: found {found}; allowed: int[N, 16, 16], as `sample` gives")
    return batch.astype(np.int8)
