"""Puts games through the trials of a search's plan: the cheap first, and the slow for a few."""

import dataclasses
from typing import Any

import numpy as np

from jaxgames.backend.arrays import batch_size
from jaxgames.core.family import Family
from jaxgames.core.job import Arrays, SearchJob
from jaxgames.core.metric import Derived, Exact, Measures, MetricTable, Sampled
from jaxgames.core.runners import Chunked
from jaxgames.core.tuning import Stage, Trial
from jaxgames.jobs import plans, verdicts
from jaxgames.jobs.verdicts import FITNESS, SHORTFALL
from jaxgames.metrics import host, reviews
from jaxgames.metrics.measure import derive, following_from, meanings
from jaxgames.metrics.quality import as_metric
from jaxgames.metrics.racing import Racing

_QUALITIES = {
    reviews.MERIT: reviews.MERIT_MEANING,
    "own_quality": "Quality by your own targets and weights",
}


@dataclasses.dataclass(frozen=True)
class Cascade:
    family: Family
    brief: plans.Brief
    job: SearchJob  # for its space, its settings and its streams of random numbers

    @property
    def has_bars(self) -> bool:
        """A user's fitness replaces them, and may need any metric of any game."""
        return self.job.fitness is None

    @property
    def pooled_names(self) -> list[str]:
        """The scores that the archive keeps."""
        tested = plans.names_in(self.brief.plan, Stage.TESTING)
        return [*following_from(self.brief.table, tested), FITNESS, SHORTFALL]

    @property
    def meanings(self) -> dict[str, str]:
        return meanings(self.brief.table) | _QUALITIES

    def prepare(self, genomes: np.ndarray, stage: Stage) -> None:
        """Starts to compile a stage's matches."""
        space, names = self.job.space, plans.names_in(self.brief.plan, stage)
        given = space.env, space.rules(genomes[:1]), self._table(*self.brief.plan[stage]), names
        host.prepare(*given, self.job.runner(), self.family.internals.skilled_agent)

    def tested(self, rules: Any, stage: Stage, *stream: int) -> tuple[Arrays, int]:
        """Scores with their verdicts, and the work done."""
        table, found, mean = self.brief.table, self._measured(rules, stage, *stream), {}
        for name, values in found.mean.items():
            # A NaN is 0, unless a match was skipped, or a user's fitness is to see that a game is
            # void, as by the length of an unsolvable maze.
            stays = isinstance(table[name], Sampled if self.has_bars else Exact)
            if not isinstance(table[name], Derived):
                mean[name] = values if stays else np.nan_to_num(values)
        found = derive(table, found._replace(mean=mean))
        scores = self.judged(found.mean)
        if stage == Stage.TESTING:
            scores = {name: scores[name] for name in self.pooled_names}
        counts_games = self.family.internals.tuning.counts_games
        return scores, batch_size(rules) if counts_games else found.moves_played

    def judged(self, scores: Arrays) -> Arrays:
        return verdicts.judged(scores, self.brief.goals, self.brief.bars if self.has_bars else {})

    def reported(self, rules: Any) -> tuple[Arrays, Arrays]:
        """Means and errors from fresh playouts."""
        fresh = derive(self.brief.table, self._measured(rules, Stage.REPORTING))
        mean, stderr, _ = fresh.only(plans.names_in(self.brief.plan, Stage.REPORTING))
        settings, skilled = self.job.settings, self.family.internals.tuning.goals
        wanted = {
            reviews.MERIT: skilled and {**self.family.goals, **skilled},
            "own_quality": self.brief.goals if settings.targets or settings.weights else {},
        }
        for name, goals in wanted.items():
            if goals:
                metric = as_metric({k: goal for k, goal in goals.items() if k in fresh.mean})
                mean[name], stderr[name] = metric.of(fresh.mean, fresh.stderr)
        return mean, stderr

    def _measured(self, rules: Any, stage: Stage, *stream: int) -> Measures:
        found, agent = Measures({}, {}), self.family.internals.skilled_agent
        for trial in self.brief.plan[stage]:
            given = self.job.space.env, rules, self._table(trial), trial.metrics
            runner = self._runner(trial, self.job.runner(stage, *stream))
            rows = self._entrants(trial, stage, found.mean)
            with self.job.timing(stage.name.lower()):
                found = host.measure_rules(
                    *given, max(trial.playouts, 1), runner, agent=agent, earlier=found, rows=rows
                )
        return found

    def _table(self, *trials: Trial) -> MetricTable:
        instead = {k: metric for trial in trials for k, metric in (trial.instead or {}).items()}
        return {**self.brief.table, **instead}

    def _entrants(self, trial: Trial, stage: Stage, so_far: Arrays) -> np.ndarray | None:
        """bool[N], or None if all play."""
        if trial.raced and not trial.settles:
            return verdicts.leading(so_far, self.brief.goals, self.brief.bars, trial.share)
        may_skip = self.has_bars or stage == Stage.REPORTING
        return trial.worthwhile(so_far) if trial.worthwhile and may_skip else None

    def _runner(self, trial: Trial, plain: Chunked) -> Chunked:
        if not trial.raced:
            return plain
        if trial.settles:
            return Racing.like(plain, trial.raced, trial.settles, 2 * trial.playouts)
        # By the population, so that the same settings give the same games on any device.
        worth_a_round = max(self.job.settings.population // 4, Racing.worth_a_round)
        return Racing.like(plain, trial.raced, self.brief.bars, worth_a_round)
