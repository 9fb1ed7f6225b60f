"""Examines any games of one family as a search does its results: at random, and by searchers."""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from jaxgames.backend.devices import Workers
from jaxgames.core.contract import Agent
from jaxgames.core.family import Family
from jaxgames.core.game import Game, batches
from jaxgames.core.metric import Derived, Measures, MetricTable
from jaxgames.core.review import Review
from jaxgames.core.runners import Chunked
from jaxgames.metrics import host, paired, reviews, tables
from jaxgames.metrics.measure import needed, with_own
from jaxgames.metrics.play import Play, play_for
from jaxgames.metrics.quality import as_metric

PLAYOUTS = 2000


@dataclasses.dataclass(frozen=True)
class Examination:
    family: Family
    table: MetricTable
    names: Sequence[str]  # of the metrics, without those of the last trial
    agent: Agent | None
    workers: Workers
    progress: Callable[[str], None]  # gets what is being played

    @classmethod
    def of(
        cls,
        family: Family,
        choice: tables.Choice,
        workers: Workers,
        progress: Callable[[str], None],
        agent: Agent | None = None,
    ) -> "Examination":
        """Of just the chosen metrics; by default, the family's review and its quick metrics."""
        review = reviews.review_of(family)
        names, own = tables.chosen([family], choice)
        last = review.last_trial.metrics if review.last_trial else ()
        table = with_own(tables.table_of(family, [*names, *review.metrics, *last]), own)
        if choice is None:
            quick = [name for name in names if play_for(family, table, name) < Play.SKILLED]
            names = list(dict.fromkeys([*quick, *review.metrics]))
        return cls(family, table, names, agent, workers, progress)

    @functools.cached_property
    def review(self) -> Review:
        return reviews.review_of(self.family)

    @property
    def gives_verdicts(self) -> bool:
        return bool(self.review.verdict) and set(self.review.metrics) <= set(self.names)

    def with_merit(self) -> "Examination":
        """One more metric: what the family's search would make of all the others."""
        goals = {**self.family.goals, **self.family.internals.tuning.goals}
        merit = as_metric({name: goal for name, goal in goals.items() if name in self.names})
        table = {**self.table, reviews.MERIT: merit._replace(meaning=reviews.MERIT_MEANING)}
        return dataclasses.replace(self, table=table, names=[*self.names, reviews.MERIT])

    def play_for(self, name: str) -> Play:
        return play_for(self.family, self.table, name, self.agent)

    def skilled_playouts(self, games: Sequence[Game], playouts: int) -> int:
        """Such that each player has each seat as often."""
        seats = math.lcm(*(game.env.num_players for game in games))
        return seats * max(playouts // self.review.slower_by // seats, math.ceil(8 / seats))

    def playouts_of(self, names: Sequence[str], playouts: int, skilled: int) -> dict[str, int]:
        """Those that each metric comes from; 0 if it is exact."""
        sizes = {Play.NONE: 0, Play.SKILLED: skilled}
        return {name: sizes.get(self.play_for(name), playouts) for name in names}

    def measured(
        self, games: Sequence[Game], playouts: int, skilled: int, seed: tuple[int, ...]
    ) -> Measures:
        return self._measured(games, self.table, self.names, playouts, skilled, seed)

    def paired(
        self, games: Sequence[Game], playouts: int, skilled: int, seed: tuple[int, ...]
    ) -> Measures:
        """With what `paired.difference` needs to set the others against the first."""
        pairs, sizes = paired.Pairs(), (playouts, skilled, seed)
        first = self._measured(games[:1], pairs.keeping(self.table), self.names, *sizes)
        more = pairs.differences({name: self.table[name] for name in self.names})
        rest = self._measured(games[1:], {**self.table, **more}, [*self.names, *more], *sizes)
        return host.scattered(len(games), rest.mean, [(slice(1), first), (slice(1, None), rest)])

    def records(
        self, games: Sequence[Game], found: Measures, seed: tuple[int, ...]
    ) -> list[dict[str, Any]]:
        """As a search gives them, with any verdicts. For those it plays the last trial."""
        found, trial = found.only(self.names), self.review.last_trial
        if self.gives_verdicts and trial and trial.worthwhile:
            self.progress("deeper search")
            rows, runner = (
                np.flatnonzero(trial.worthwhile(found.mean)).tolist(),
                Chunked(self.workers, seed),
            )
            given = self.table, trial.metrics, trial.playouts, runner
            last = [(rows, host.measure_games([games[r] for r in rows], *given))] if rows else []
            found = host.scattered(len(games), trial.metrics, last).join(found)
            found = found.only(dict.fromkeys([*self.names, *trial.metrics]))
        records = host.records_of([game.name for game in games], found.mean, found.stderr)
        if not self.gives_verdicts or not self.review.verdict:
            return records
        scores = ({k: v[row] for k, v in found.mean.items()} for row in range(len(games)))
        return [r | self.review.verdict(own) for r, own in zip(records, scores, strict=True)]

    def _measured(
        self,
        games: Sequence[Game],
        table: MetricTable,
        names: Sequence[str],
        playouts: int,
        skilled: int,
        seed: tuple[int, ...],
    ) -> Measures:
        runner, parts = Chunked(self.workers, seed), []
        agent = self.family.internals.skilled_agent if self.agent is None else self.agent
        quick = [
            name
            for name, metric in needed(table, names).items()
            if not isinstance(metric, Derived)
            and play_for(self.family, table, name, agent) < Play.SKILLED
        ]
        for env, rows, rules in batches(games):
            given = env, rules, table
            host.prepare(*given, names, runner, agent)
            self.progress("random play")
            found = host.measure_rules(*given, quick, playouts, runner, agent=agent)
            self.progress("skilled play")
            found = host.measure_rules(*given, names, skilled, runner, agent=agent, earlier=found)
            parts.append((rows, found))
        return host.scattered(len(games), names, parts)
