"""The paper's 50-gene encoding of a board game."""

from typing import Any

import numpy as np

from jaxgames.backend.types import Numbers
from jaxgames.envs.board.rules import DEFAULT_MOVE_LIMIT, BoardRules, pack_rules

NUM_GENES = 50
SETUP, MOVEMENT, STEP, CAPTURE = slice(0, 24), slice(24, 30), slice(30, 36), slice(36, 42)
HONOR, CONVERTS_TO, MUST_CAPTURE = 42, slice(43, 49), 49
HALF_TURN = 50  # an optional gene: 1 if the second player's setup is turned, and not mirrored

LOWEST = np.array([0] * 24 + [1] * 6 + [0] * 20, np.int8)
HIGHEST = np.array([6] * 30 + [1] * 12 + [6] * 7 + [1], np.int8)
COLUMNS = (
    *(f"{file}{rank}" for rank in "123" for file in "abcdefgh"),
    *(f"{gene}_{piece}" for gene in ("movement", "step", "capture") for piece in range(1, 7)),
    "honor",
    *(f"converts_{piece}" for piece in range(1, 7)),
    "mandatory",
)


def random_genomes(count: int, seed: int | np.random.Generator = 0) -> np.ndarray:
    """int8[count, 50], every gene uniform over its values, drawn on the host.

    Args:
      count: How many.
      seed: A number, or a NumPy generator.
    """
    rng = np.random.default_rng(seed)
    return repair(rng.integers(LOWEST, HIGHEST + 1, (count, NUM_GENES), dtype=np.int8), rng)


def repair(genomes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Gives each genome that has no pieces a random one on a random cell."""
    bare = np.flatnonzero(~genomes[:, SETUP].any(axis=1))
    repaired = genomes.copy()
    repaired[bare, rng.integers(0, SETUP.stop, len(bare))] = rng.integers(1, 7, len(bare))
    return repaired


def rules_from_genomes(
    genomes: Numbers, *, move_limit: np.ndarray | int = DEFAULT_MOVE_LIMIT
) -> BoardRules:
    """Batched rules for `BoardEnv`. It works on NumPy arrays, and inside `jax.jit`.

    Args:
      genomes: int[..., 50], or 51 with `half_turn`. They are not checked.
      move_limit: One for all, or int[...].
    """
    return rules_with_setup(genomes, whole_setup(genomes.astype(np.int8)), move_limit)


def rules_with_setup(genomes: Numbers, setup: Numbers, move_limit: np.ndarray | int) -> BoardRules:
    """Rules whose int[..., 64] setup replaces the genomes' own."""
    genes = genomes.astype(np.int32)
    return pack_rules(
        setup=setup.astype(np.int8),
        movement=genes[..., MOVEMENT],
        slides=genes[..., STEP],
        jumps=genes[..., CAPTURE],
        converts_to=genes[..., CONVERTS_TO],
        honor=genes[..., HONOR],
        must_capture=genes[..., MUST_CAPTURE],
        move_limit=move_limit,
    )


def whole_setup(genomes: Numbers) -> Any:
    """The signed board, int[..., 64], with the second player's image of the first's three ranks."""
    xp, home = genomes.__array_namespace__(), genomes[..., SETUP]
    opposite = xp.concat([home[..., start : start + 8] for start in (16, 8, 0)], axis=-1)
    if genomes.shape[-1] > HALF_TURN:
        opposite = xp.where(genomes[..., HALF_TURN:] != 0, home[..., ::-1], opposite)
    return xp.concat([home, xp.zeros_like(home[..., :16]), -opposite], axis=-1)
