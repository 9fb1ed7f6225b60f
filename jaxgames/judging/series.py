"""A match that goes on in looks, with intervals that hold however often they are looked at.

Each look may be wrong with a chance of its own, and those chances add up to 5%. A look uses an
eighth of what is left of that, and the last one uses all the rest.
"""

import dataclasses
import statistics
from typing import Any

import numpy as np

from jaxgames.agents.searcher import Searcher, Simulator
from jaxgames.backend.arrays import batch_size, take
from jaxgames.core.contract import Env, Rules
from jaxgames.core.metric import Block, Measures, MetricTable, Sampled
from jaxgames.core.moments import Moments
from jaxgames.core.runners import Chunked, Runner, Summed
from jaxgames.core.scripts import Scripted
from jaxgames.metrics.measure import Recorded, derive, matches_for, summed_up
from jaxgames.text.formatting import Z_95

_WRONG, _SHARE_OF_A_LOOK = 0.05, 1 / 8
_LENGTH = "_length"


def widening(looks: int, *, is_last: bool) -> float:
    """Of the standard error at the last of so many looks."""
    left = _WRONG * (1 - _SHARE_OF_A_LOOK) ** (looks - 1)
    chance = left * (1 if is_last else _SHARE_OF_A_LOOK)
    return statistics.NormalDist().inv_cdf(1 - chance / 2) / Z_95


def batches_at(look: int) -> int:
    """How many a look adds, so that the totals go 1, 2, 3, 4, 6, 8, 12, 16 and so on."""
    return 1 << max(look // 2 - 1, 0)


class Series:
    """Of N games, each of which has had its own number of looks."""

    def __init__(
        self, env: Env, rules: Rules, metrics: MetricTable, runner: Chunked, batch: int
    ) -> None:
        """`metrics` are of one pairing, with any that follow from those. The `rules` are already
        equipped for it. `batch` is the playouts of the first look."""
        self.metrics, self.batch, self._rules, self._runner = metrics, batch, rules, runner
        self._sampled = {k: m for k, m in metrics.items() if isinstance(m, Sampled)}
        self.pairing = next(iter(self._sampled.values())).pairing._replace(equipment=None)
        self._sampled[_LENGTH] = Sampled("", Recorded("moves"), self.pairing)
        plain = {k: m._replace(pairing=self.pairing) for k, m in self._sampled.items()}
        (self._match,) = matches_for(env, rules, plain, None)
        self.looks = np.zeros(batch_size(rules), int)
        self.is_over = np.zeros(len(self.looks), bool)  # it will have no other look
        self._sums: dict[str, np.ndarray] = {}

    def prepare(self) -> None:
        self._runner.prepare(self._match, self._rules)

    def compile(self, rows: np.ndarray) -> None:
        """For the next look at those games."""
        self._runner.compile(self._match, take(self._rules, rows), self.playouts(rows[0]))

    def playouts(self, row: int) -> int:
        """Of a game's next look."""
        return self.batch * batches_at(int(self.looks[row]))

    def play(self, rows: np.ndarray) -> None:
        """One more look at some games, which have all had as many."""

        def summary(block: Block) -> Summed:
            return summed_up(self._sampled, block)

        seed = *self._runner.seed, int(self.looks[rows[0]])
        given = self._match, take(self._rules, rows), self.playouts(rows[0]), self.pairing, summary
        for name, new in dataclasses.replace(self._runner, seed=seed).moments(*given)[0].items():
            blank = np.zeros((len(new), len(self.looks), *new.size.shape[1:]))
            sums = self._sums.setdefault(name, blank)
            sums[:, rows] = Moments(*sums[:, rows]).merged(new)
        self.looks[rows] += 1

    def lengths(self, row: int) -> tuple[float, float]:
        """The moves of a game's longest playout, and their mean; 0 before any look."""
        own = Moments(*self._sums[_LENGTH][:, row] if self._sums else np.zeros(6))
        return float(own.high), float(own.mean)

    def measures(self) -> Measures:
        """NaN for a game that has had no look, and nothing at all if none has."""
        each = zip(self.looks.tolist(), self.is_over.tolist(), strict=True)
        wider = np.array([widening(n, is_last=over) if n else np.nan for n, over in each])
        sums = {name: Moments(*own) for name, own in self._sums.items() if name != _LENGTH}
        mean = {name: (own.mean.T + 0 * wider).T for name, own in sums.items()}
        stderr = {name: (own.stderr().T * wider).T for name, own in sums.items()}
        return derive(self.metrics, Measures(mean, stderr))


class _BlankScripts:
    """The `Equipment` of a match that shares its program with those that follow scripts."""

    def blank(self, rules: Rules) -> Scripted:
        return Scripted.blank(rules)

    def added(self, env: Env, rules: Rules, runner: Runner, shared: dict[Any, Any]) -> Scripted:
        return Scripted.blank(rules)


BLANK_SCRIPTS = _BlankScripts()


def with_scripts(table: MetricTable) -> MetricTable:
    """The same metrics with the same values, but their searchers compile only once."""

    def roomy(agent: Any) -> Any:
        return dataclasses.replace(agent, is_roomy=True) if isinstance(agent, Searcher) else agent

    def scripted(metric: Any) -> Any:
        if not isinstance(metric, Sampled) or metric.recorders:
            return metric
        own = metric.pairing
        if not all(isinstance(agent, Searcher | Simulator) for agent in (own.lead, own.rest)):
            return metric
        own = own._replace(lead=roomy(own.lead), rest=roomy(own.rest), equipment=BLANK_SCRIPTS)
        return metric._replace(pairing=own)

    return {name: scripted(metric) for name, metric in table.items()}
