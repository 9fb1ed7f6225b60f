"""Plays the cheap matches first, and the slow ones only for the games still in the race."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from jaxgames.core.contract import Agent, Env, Rules
from jaxgames.core.game import Game, batches
from jaxgames.core.metric import Columns, Goals, Measures, MetricTable
from jaxgames.core.runners import Chunked
from jaxgames.judging.early_stop import EarlyStopping
from jaxgames.metrics import host
from jaxgames.metrics.quality import quality
from jaxgames.search.ranking import best_first

_NEAR_THE_BARS = 0.12  # a shortfall that may be bad luck
_FEWEST = 8  # games, which take no longer than one
_NONE: Mapping = {}


class Round(NamedTuple):
    """Measures those of its metrics that no earlier round has. A game that skips it gets NaN."""

    metrics: Sequence[str]
    playouts: int
    share: float | None = None  # only the best so far play, up to this share of all the games
    needs: Goals = _NONE  # only games that are within these ranges so far play
    first_batch: int = 0  # after so many playouts, a game may stop early: see `EarlyStopping`
    table: MetricTable = _NONE  # quicker ways to measure some of the metrics


class Judge(NamedTuple):
    """How games are measured, and how they are ranked between rounds."""

    table: MetricTable
    runner: Chunked
    goals: Goals = _NONE  # the nearer to these, the higher a game's quality
    bars: Goals = _NONE  # ranges that a game must be within
    agent: Agent | None = None  # in place of the family's skilled player
    least_batch: int = EarlyStopping.least_batch
    on_round: Callable[[Round], None] = lambda _: None

    def shortfall(self, mean: Columns) -> np.ndarray:
        """float[N]: by how many tolerances the bars are missed. A skipped match counts as one."""
        total = np.zeros(len(next(iter(mean.values()))))
        for name in filter(mean.__contains__, self.bars):
            total += np.where(np.isnan(mean[name]), 1, self.bars[name].miss(mean[name]))
        return total

    def fitness(self, mean: Columns) -> np.ndarray:
        return penalised(quality(self.goals, mean), self.shortfall(mean))


def penalised(quality: np.ndarray, shortfall: np.ndarray) -> np.ndarray:
    return quality - 2 * shortfall


def race(
    env: Env, rules: Rules, rounds: Iterable[Round], judge: Judge, earlier: Measures | None = None
) -> Measures:
    """Puts batched rules through the rounds. What is known `earlier` is not measured again."""
    found = earlier or Measures({}, {})
    for this in rounds:
        judge.on_round(this)
        runner, rows = judge.runner, entrants(this, judge, found.mean)
        if this.first_batch:
            stopping = this.first_batch, judge.bars, judge.least_batch
            runner = EarlyStopping(runner.workers, runner.seed, runner.progress, *stopping)
        given = env, rules, {**judge.table, **this.table}, this.metrics, max(this.playouts, 1)
        found = host.measure_rules(*given, runner, agent=judge.agent, earlier=found, rows=rows)
    return found


def race_games(games: Sequence[Game], rounds: Sequence[Round], judge: Judge) -> Measures:
    """The rounds' metrics, for games of one family and any sizes."""
    parts = []
    for env, rows, rules in batches(games):
        prepare(env, rules, rounds, judge)
        parts.append((rows, race(env, rules, rounds, judge)))
    return host.scattered(len(games), metrics_of(rounds), parts)


def entrants(this: Round, judge: Judge, so_far: Columns) -> np.ndarray | None:
    """bool[N], or None if all play."""
    if this.share is not None:
        places = best_first(judge.fitness(so_far)).argsort()
        is_leading = places < max(this.share * len(places), _FEWEST)
        return is_leading & (judge.shortfall(so_far) <= _NEAR_THE_BARS)
    misses = [goal.miss(so_far[name]) for name, goal in this.needs.items() if name in so_far]
    return np.sum(misses, axis=0) == 0 if misses else None


def prepare(env: Env, rules: Rules, rounds: Sequence[Round], judge: Judge) -> None:
    """Starts to compile the rounds' matches in the background."""
    table = {**judge.table, **{k: metric for this in rounds for k, metric in this.table.items()}}
    host.prepare(env, rules, table, metrics_of(rounds), judge.runner, judge.agent)


def metrics_of(rounds: Iterable[Round]) -> list[str]:
    return list(dict.fromkeys(name for this in rounds for name in this.metrics))
