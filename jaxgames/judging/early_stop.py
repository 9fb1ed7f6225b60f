"""Plays a match in batches, and stops it for each game as soon as the answer is clear."""

import dataclasses

import numpy as np

from jaxgames.backend.arrays import batch_size, take
from jaxgames.core.contract import Rules
from jaxgames.core.match import Match
from jaxgames.core.metric import Goals, Pairing
from jaxgames.core.moments import Moments
from jaxgames.core.runners import Chunked, Summary, Summed

_SURE = 1.5  # standard errors. A wrong stop costs a search one candidate of many


@dataclasses.dataclass(frozen=True)
class EarlyStopping(Chunked):
    """Doubles the playouts of the games that are still in doubt, up to those that are asked for.

    A game stops once it clearly misses one of the match's bars, or clearly meets them all.
    """

    first_batch: int = 8  # playouts of each game
    bars: Goals = dataclasses.field(default_factory=dict)
    least_batch: int = 256  # playouts in all: fewer take as long, since all wait for the longest

    def moments(
        self, match: Match, rules: Rules, playouts: int, pairing: Pairing, summary: Summary
    ) -> tuple[Summed, int]:
        rows, played, moves = np.arange(batch_size(rules)), 0, 0
        sums: dict[str, np.ndarray] = {}
        while len(rows) and played < playouts:
            # An even number, so that each player has each seat as often.
            size = max(self.first_batch, played, self.least_batch // len(rows) & ~1)
            size = min(size, playouts - played)
            runner = Chunked(self.workers, (*self.seed, played), self.progress)
            found, more = runner.moments(match, take(rules, rows), size, pairing, summary)
            for name, new in found.items():
                if played:
                    sums[name][:, rows] = found[name] = Moments(*sums[name][:, rows]).merged(new)
                else:
                    sums[name] = np.array(new)
            rows, played, moves = rows[~self._is_clear(found)], played + size, moves + more
        return {name: Moments(*columns) for name, columns in sums.items()}, moves

    def _is_clear(self, summed: Summed) -> np.ndarray:
        count = len(next(iter(summed.values())).size)
        margins = [
            np.minimum(found.mean - bar.low, bar.high - found.mean) / found.stderr()
            for name, found in summed.items()
            if (bar := self.bars.get(name))
        ]
        return np.asarray(abs(np.min(margins or [np.zeros(count)], axis=0)) > _SURE)
