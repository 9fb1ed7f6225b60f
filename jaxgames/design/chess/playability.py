"""Tests whether boards are playable: cheap checks first, then a search of the opening."""

from typing import Any

import numpy as np

from jaxgames.agents.alpha_beta import Answerer, Question
from jaxgames.envs.arrays import take
from jaxgames.envs.chess import boards
from jaxgames.envs.chess.env import ChessEnv
from jaxgames.envs.chess.pieces import KING, PIONEER
from jaxgames.envs.contract import WIN
from jaxgames.runs.devices import Workers
from jaxgames.runs.rows import map_rows, prepare_rows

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


class OpeningTest:
    """Searches `depth` moves deep, counting each side's moves."""

    def __init__(self, depth: int, workers: Workers) -> None:
        self.depth, self.workers, self.nodes = depth, workers, 0
        lanes = 128 if workers.on_cpu else 8192
        # A search ten times the usual size would keep a whole batch waiting.
        self._answerer = Answerer(ChessEnv(), depth, 2000 * 10 ** ((depth - 1) // 2), lanes)
        self._sizes: dict[str, Any] = {"lanes": max(4096, lanes), "one_kernel": False}

    def prepare(self) -> None:
        blank = _questions(np.zeros((1, 16, 16), np.int8), 0, 1, 0)
        prepare_rows(self._answerer, None, blank, self.workers, **self._sizes)

    def verdicts(self, batch: np.ndarray) -> np.ndarray:
        """int[N], each an index into VERDICTS. White is to move, and material must be level."""
        kings = [(batch == king).sum(axis=(1, 2)) for king in (KING, -KING)]
        can_meet = (abs(batch) == PIONEER).any(axis=(1, 2)) | boards.kings_can_meet(batch)
        in_check = boards.in_check(batch, 0) | boards.in_check(batch, 1)
        failures = [(kings[0] != 1) | (kings[1] != 1), in_check, ~can_meet]
        found = np.select(failures, [_KINGS, _CHECK, _APART], PLAYABLE)

        for player in 0, 1:
            rows = np.flatnonzero(found == PLAYABLE)
            found[rows[self._ask(batch[rows], player, 1, -WIN)["nodes"] == 0]] = _STUCK

        # A gain counts only if it survives the other side's reply; a mate ends on the mater's move.
        even, odd = self.depth - self.depth % 2, self.depth - 1 + self.depth % 2
        for sign, gain_depth, mate_depth in (-1, odd, even), (1, even, odd):
            rows = np.flatnonzero(found == PLAYABLE)
            value = sign * self._ask(batch[rows], 0, gain_depth, sign * 0.5)["value"]
            found[rows] = np.select([np.isnan(value), value > 0.5], [_TANGLED, _MATERIAL], PLAYABLE)
            rows = rows[(value > 0.5) | (mate_depth > gain_depth) & ~np.isnan(value)]
            value = sign * self._ask(batch[rows], 0, mate_depth, sign * WIN / 2)["value"]
            undecided = np.isnan(value) & (found[rows] == PLAYABLE)
            found[rows] = np.select([undecided, value > WIN / 2], [_TANGLED, _MATE], found[rows])
        return found

    def _ask(self, batch: np.ndarray, player: int, depth: int, bar: float) -> dict[str, np.ndarray]:
        """Each board's value, only as closely as to tell which side of `bar` it is on."""
        if not len(batch):
            return dict.fromkeys(("value", "nodes"), np.zeros(0))
        # Each core gets an equal share, large armies first, and then questions that cost nothing.
        room, cores = self._sizes["lanes"], self.workers.threads * len(self.workers.devices)
        calls = cores * -(-len(batch) // (room * cores))
        order = np.argsort(-np.count_nonzero(abs(batch) <= KING, axis=(1, 2)), kind="stable")
        place = np.empty(len(batch), int)
        place[order] = np.arange(len(batch)) % calls * room + np.arange(len(batch)) // calls
        rows, depths = np.zeros(calls * room, int), np.zeros(calls * room, np.int32)
        rows[place], depths[place] = np.arange(len(batch)), depth
        questions = take(_questions(batch, player, depth, bar), rows)._replace(depth=depths)
        answers = take(
            map_rows(self._answerer, None, questions, self.workers, **self._sizes), place
        )
        self.nodes += int(answers["nodes"].sum(dtype=np.float64))
        return dict(answers)


def _questions(batch: np.ndarray, player: int, depth: int, bar: float) -> Question:
    window = (np.full(len(batch), bar + margin, np.float32) for margin in (-0.25, 0.25))
    rules = boards.rules_of(batch, player=player)
    return Question(rules, np.full(len(batch), depth, np.int32), *window)
