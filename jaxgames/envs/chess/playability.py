"""Tests whether boards are playable: cheap checks first, then a search of the opening."""

from typing import Any, NamedTuple

import jax
import numpy as np

from jaxgames.agents.batched_minimax import BatchedMinimax, Query
from jaxgames.agents.frames import WIN
from jaxgames.backend.arrays import batch_size, take
from jaxgames.backend.devices import Workers
from jaxgames.backend.rows import map_rows, prepare_rows
from jaxgames.envs.chess import boards
from jaxgames.envs.chess.env import ChessEnv
from jaxgames.envs.chess.pieces import KING, PIONEER
from jaxgames.envs.chess.rules import ChessRules

VERDICTS = (
    "playable",
    "not one king each",
    "a king in check",
    "armies cannot meet",
    "no legal move",
    "forced mate",
    "forced loss of material",
    "too tangled to search",
)
PLAYABLE, _KINGS, _CHECK, _APART, _STUCK, _MATE, _MATERIAL, _TANGLED = range(len(VERDICTS))


class _Ask(NamedTuple):
    """With this player to move, is the value to that player further from 0 than the bar?"""

    player: int
    depth: int
    bar: float


_NOTHING = _Ask(0, 0, 0)
_ASKS = 3  # at most, of each board at once


class OpeningTest:
    """Searches `depth` moves deep, counting each side's moves. It is sized for so many `boards`."""

    def __init__(self, depth: int, workers: Workers, boards: int = 1) -> None:
        self.depth, self.workers, self.nodes = depth, workers, 0
        lanes = workers.sizing.lanes(64, _ASKS * boards // 2)
        # A search ten times the usual size would keep a whole batch waiting.
        self._minimax = BatchedMinimax(ChessEnv(), depth, 2000 * 10 ** ((depth - 1) // 2), lanes)
        self._sizes: dict[str, Any] = {"lanes": max(12_288, 2 * lanes), "one_kernel": True}

    def prepare(self) -> None:
        blank = _queries(boards.rules_of(np.zeros((1, 16, 16), np.int8)), _NOTHING)
        prepare_rows(self._minimax, None, blank, self.workers, **self._sizes)

    def verdicts(self, batch: np.ndarray) -> np.ndarray:
        """int[N], each an index into VERDICTS. White is to move, and material must be level."""
        kings = [(batch == king).sum(axis=(1, 2)) for king in (KING, -KING)]
        can_meet = (abs(batch) == PIONEER).any(axis=(1, 2)) | boards.kings_can_meet(batch)
        in_check = boards.in_check(batch, 0) | boards.in_check(batch, 1)
        failures = [(kings[0] != 1) | (kings[1] != 1), in_check, ~can_meet]
        found = np.select(failures, [_KINGS, _CHECK, _APART], PLAYABLE)

        # Every value passes this bar, so the search ends at its first move.
        rows = np.flatnonzero(found == PLAYABLE)
        _, mobility = self._ask(batch[rows], [_Ask(player, 1, -2 * WIN) for player in (0, 1)])
        found[rows[(mobility == 0).any(axis=0)]] = _STUCK
        rows = rows[np.argsort(-mobility[0], kind="stable")]
        rows = rows[found[rows] == PLAYABLE]

        # A gain counts only if it survives the other side's reply; a mate ends on the mater's move.
        even, odd = self.depth - self.depth % 2, self.depth - 1 + self.depth % 2
        gains = [_Ask(0, even, 0.5), _Ask(0, odd, -0.5)]
        mates = [_Ask(0, odd, WIN / 2), _Ask(0, even, -WIN / 2)]
        # The gains' searches find all but the deepest mates. The long searches go first.
        asks = [*gains, max(mates, key=lambda ask: ask.depth)]
        margin, _ = self._ask(batch[rows], sorted(asks, key=lambda ask: -ask.depth))
        found[rows[np.isnan(margin).any(axis=0)]] = _TANGLED
        rows = rows[(margin > 0).any(axis=0)]
        margin, _ = self._ask(batch[rows], mates)
        found[rows] = np.where((margin > 0).any(axis=0), _MATE, _MATERIAL)
        return found

    def _ask(self, batch: np.ndarray, asks: list[_Ask]) -> tuple[np.ndarray, np.ndarray]:
        """Whether each value lies beyond each bar (above 0 if so), and the legal moves.

        Both are [asks, boards].
        """
        count = len(asks) * len(batch)
        if not count:
            return np.zeros((len(asks), 0)), np.zeros((len(asks), 0))
        # Each core gets an equal share, in this order, and then queries that cost nothing.
        room, cores = self._sizes["lanes"], self.workers.calls * len(self.workers.devices)
        calls = cores * -(-count // (room * cores))
        place = np.arange(count) % calls * room + np.arange(count) // calls
        rows = np.full(calls * room, count)
        rows[place] = np.arange(count)
        rules = {
            player: boards.rules_of(batch, player=player) for player in {a.player for a in asks}
        }
        parts = [_queries(rules[ask.player], ask) for ask in asks]
        parts.append(_queries(take(parts[0].rules, np.s_[:1]), _NOTHING))
        queries = take(jax.tree.map(lambda *leaves: np.concatenate(leaves), *parts), rows)
        answers = map_rows(self._minimax, None, queries, self.workers, **self._sizes)
        value, nodes, options = (
            answers[key][place].reshape(len(asks), -1) for key in ("value", "nodes", "options")
        )
        self.nodes += int(nodes.sum(dtype=np.float64))
        bars = np.array([[ask.bar] for ask in asks])
        return (value - bars) * np.sign(bars), options


def _queries(rules: ChessRules, ask: _Ask) -> Query:
    count = batch_size(rules)
    window = (np.full(count, ask.bar + margin, np.float32) for margin in (-0.25, 0.25))
    return Query(rules, np.full(count, ask.depth, np.int32), *window)
