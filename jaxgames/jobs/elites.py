"""The default search of every family: drives MAP-Elites towards a designer's goals."""

import dataclasses
import functools
from collections.abc import Hashable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import jax
import numpy as np

from jaxgames.backend.arrays import batch_size, pad
from jaxgames.backend.devices import Workers
from jaxgames.backend.types import Numbers
from jaxgames.core import catalog, registry
from jaxgames.core.contract import Rules
from jaxgames.core.family import Family
from jaxgames.core.fitness import Fitness, has_nan
from jaxgames.core.job import Arrays, Outcome, Row, SearchJob
from jaxgames.core.metric import Derived, Exact, Measures, Metric, Sampled
from jaxgames.core.space import GeneSpace
from jaxgames.jobs import finalists, own_metrics
from jaxgames.jobs.baselines import baselines
from jaxgames.jobs.objective import QUALITY, SHORTFALL, objective_for
from jaxgames.jobs.variety import Variety
from jaxgames.judging import rounds
from jaxgames.judging.defaults import axes_of, design_of, space_for
from jaxgames.judging.design import EliteSettings, Stages
from jaxgames.judging.proofs import prover_of
from jaxgames.judging.rounds import Judge, metrics_of, penalised
from jaxgames.metrics.measure import derive, following_from
from jaxgames.metrics.quality import quality
from jaxgames.search.map_elites import MapElites, MapElitesState, most_promising, places_in_cells
from jaxgames.search.populations import rows_of
from jaxgames.search.ranking import best_first, finite_mean
from jaxgames.search.repeats import key_of, new_rows
from jaxgames.text.errors import InputError
from jaxgames.text.records import Record

_REDRAWING_MUTATIONS = 8  # of a genome that is no vector, since only mutation knows what is frozen


class EliteJob(SearchJob[MapElitesState]):
    """Adds a cheap screening of the children, and a careful choice of games at the end.

    Its state has no empty slots. The children are bred and decoded where they are `kept`, and the
    host files those that pass.
    """

    settings: EliteSettings

    def __init__(
        self,
        family: Family,
        settings: EliteSettings,
        workers: Workers,
        fitness: Fitness | None,
        extra: Sequence[str | Metric] = (),
    ) -> None:
        super().__init__(settings, workers, fitness)
        self.family, self.design = family, design_of(family)
        assert self.design.evolution
        self.evolution, paper = self.design.evolution, self.design.paper
        self.work_unit = paper.work_unit if paper else "moves"
        self.outputs = "elites.csv", *(paper.outputs if paper else ())
        self.space = space_for(family, settings)
        self.table, self.goals, self.bars, self.stages = objective_for(
            family, self.evolution, settings, extra, has_fitness=fitness is not None
        )
        self.search = MapElites(
            self.space,
            axes_of(family),
            fitness=self._penalised,
            population=settings.population,
            depth=self.evolution.cell_size,
        )
        self.vetting_is_ready: Future[None] | None = None
        self._room = max(4, self.stages.testing.games)
        self._last_fitness: dict[Hashable, float] = {}
        # One good kind would fill the map. What is frozen may leave no other, though.
        self._keeps_kinds_apart = self.evolution.kinds and fitness is None and not settings.frozen

    @functools.cached_property
    def variety(self) -> Variety:
        return Variety.of(self.family, self.space, self.founders, self.settings.keep)

    def check(self) -> None:
        super().check()
        if self.settings.frozen and not self.founders:
            raise InputError("frozen: found no game to take those parts from; allowed: with --from")
        if not self.goals and self.fitness is None:
            raise InputError(f"{self.family.name}: found no goals; allowed: targets or a fitness")

    def baselines(self) -> list[Record]:
        return baselines(self.evolution.baselines, self.workers)

    def witness(self) -> Arrays:
        return super().witness() | self._own_metrics

    def check_witness(self, earlier: Arrays) -> None:
        super().check_witness(own_metrics.without(earlier))
        own_metrics.check_same(self._own_metrics, earlier)

    def begin(self) -> tuple[MapElitesState, Row]:
        if self.founders:
            sure = self.space.read(self.founders)
            children: Numbers = sure[:0]
        else:
            children = self.kept(self._sampled(0, self.settings.population))
            sure = getattr(self.space, "seeds", np.asarray(children[:0]))
        self._prepare(np.concatenate([sure, children[:1]]), "testing")
        promising, work = self._screened(children, new_rows(children, sure), None, 0)
        genomes = np.concatenate([sure, promising])
        scores, more = self._tested(genomes, 0)
        if self.evolution.effort:  # the last stages' players compile while the search runs
            background = ThreadPoolExecutor(1)
            self.vetting_is_ready = background.submit(self._prepare, genomes, "vetting")
            background.submit(self._prepare, genomes, "reporting")
            if self.design.ladder and self.evolution.effort(self.settings).positions:
                background.submit(prover_of, self.space.games(genomes[:1])[0])
            background.shutdown(wait=False)
        return self._summed_up(self.search.init(self.key(0), genomes, scores), genomes, work + more)

    def advance(
        self, state: MapElitesState, generation: int, done: float
    ) -> tuple[MapElitesState, Row]:
        known = pad(state.genomes, self.search.capacity)  # one shape, which compiles once
        if self.settings.method == "random":
            children = self.kept(self._drawn(generation))
        else:
            children = self._bred(generation, state._replace(genomes=self.kept(known)))
        newcomers, work = self._screened(children, new_rows(children, known), state, generation)
        # Without later rounds by stronger players, only testing again weeds out the lucky.
        retests = 0 if self.family.name in registry.built_in else int((state.places == 0).sum())
        search = dataclasses.replace(self.search, retests=min(retests, self._room // 2))
        genomes = np.concatenate([state.genomes[search.due(state)], newcomers])
        scores, more = rows_of(state.scores, slice(0)), 0
        if len(genomes):
            scores, more = self._tested(genomes, generation)
        state = search.tell(self.key(generation), genomes, scores, state)
        return self._summed_up(state, newcomers, work + more)

    def restore(self, arrays: Arrays) -> MapElitesState:
        genomes, prefix = arrays["genomes"], "scores/"
        self._prepare(genomes, "testing")
        stored = {k.removeprefix(prefix): v for k, v in arrays.items() if k.startswith(prefix)}
        fresh = functools.cache(lambda: self._tested(genomes, 0)[0])
        if not stored.keys() >= set(self._pooled):  # an earlier version kept fewer
            stored = self.rated(fresh() | stored)
        if self.fitness is not None and not self._last_call:  # an earlier version had 0 for NaN
            stored |= self._exact(fresh())
        scores = {name: np.asarray(stored[name], float) for name in self._pooled}
        return MapElitesState(genomes, scores, arrays["tests"], arrays["merit"], arrays["places"])

    def finish(self, state: MapElitesState) -> Outcome:
        return finalists.outcome(self, state)

    def race(
        self, stage: str, rules: Rules, *stream: int, earlier: Measures | None = None
    ) -> Measures:
        """By the name of one of the `Stages`."""
        with self.timing(stage):
            steps = getattr(self.stages, stage).rounds
            return rounds.race(self.space.env, rules, steps, self._judge(stage, *stream), earlier)

    def scores(self, stage: str, rules: Rules, *stream: int) -> tuple[Arrays, int]:
        """A race's means, `rated`, and the work done."""
        found = self.race(stage, rules, *stream)
        # A NaN becomes 0, unless it marks a skipped match. For a user's fitness, which has no
        # skipped match, it stays where it marks a void game, as an unsolvable maze's length does.
        stays = Sampled if self.fitness is None else Exact
        mean = {
            name: values if isinstance(self.table[name], stays) else np.nan_to_num(values)
            for name, values in found.mean.items()
            if not isinstance(self.table[name], Derived)
        }
        work = batch_size(rules) if self._evolves_puzzles else found.moves_played
        return self.rated(derive(self.table, found._replace(mean=mean)).mean), work

    def rated(self, scores: Arrays) -> Arrays:
        """With their quality and shortfall.

        Both look worse after few playouts than after many. So the archive averages those of single
        tests, and a game gains nothing just by being tested again.
        """
        shortfall = self._judge("testing").shortfall(scores)
        return scores | {QUALITY: quality(self.goals, scores), SHORTFALL: shortfall}

    def fitness_of(self, genomes: np.ndarray, scores: Arrays) -> np.ndarray:
        if self.fitness is None:
            return scores[QUALITY]
        return self.user_fitness(genomes, scores, self.is_void(scores))

    def is_void(self, scores: Arrays) -> np.ndarray:
        """bool[N]: a value that follows from the rules is NaN, as an unsolvable maze's length."""
        return has_nan(self._exact(scores), len(scores[QUALITY]))

    def _judge(self, stage: str, *stream: int) -> Judge:
        runner = self.runner(Stages._fields.index(stage), *stream)
        # By the population, so that the same settings give the same games on any device.
        least_batch = max(self.settings.population // 4, 256)
        return Judge(self.table, runner, self.goals, self.bars, least_batch=least_batch)

    def _prepare(self, genomes: np.ndarray, stage: str) -> None:
        steps, rules = getattr(self.stages, stage).rounds, self.space.rules(genomes[:1])
        rounds.prepare(self.space.env, rules, steps, self._judge(stage))

    def _tested(self, genomes: np.ndarray, *stream: int) -> tuple[Arrays, int]:
        scores, work = self.scores("testing", self.rules_of(genomes), *stream)
        return {name: scores[name] for name in self._pooled}, work

    @functools.cached_property
    def _pooled(self) -> list[str]:
        """The scores that the archive keeps."""
        tested = following_from(self.table, metrics_of(self.stages.testing.rounds))
        return [*tested, QUALITY, SHORTFALL]

    @functools.cached_property
    def _evolves_puzzles(self) -> bool:
        known = catalog.builtin_names(self.family)
        return bool(known) and catalog.only_game(known[0])._is_puzzle

    @functools.cached_property
    def _own_metrics(self) -> Arrays:
        return own_metrics.witness(self, self.table)

    def _exact(self, scores: Arrays) -> Arrays:
        return {k: v for k, v in scores.items() if isinstance(self.table.get(k), Exact)}

    def _sampled(self, generation: int, count: int) -> Numbers:
        if self.evolution.newcomers and self.fitness is None:
            return self.evolution.newcomers(self.rng(generation), count, self.space)
        return self.space.sample(self.key(generation), count)

    def _bred(self, generation: int, state: MapElitesState) -> Numbers:
        """Children of the best; and newcomers, unless the user has said where to search."""
        is_steered = self.fitness is not None
        breeding = np.arange(len(state.tests)) < (self.evolution.breeders or len(state.tests))
        parents = state._replace(tests=state.tests * (breeding | is_steered))
        children = self.search.ask(self.key(generation), parents)[0]
        if self.founders or is_steered or not self.evolution.newcomer_share:
            return children
        count = int(self.evolution.newcomer_share * len(children))
        return self.kept(np.concatenate([children[count:], self._sampled(generation, count)]))

    def _drawn(self, generation: int) -> Numbers:
        """Random genomes, with any frozen parts of the founders'."""
        space, count, key = self.space, self.settings.population, self.key(generation)
        if not self.settings.frozen:
            return self._sampled(generation, count)
        founders = space.read(self.founders or [])
        genomes = founders[np.arange(count) % len(founders)]
        if isinstance(space, GeneSpace):
            return np.where(space._may_vary > 0, space.sample(key, count), genomes)
        for step in jax.random.split(key, _REDRAWING_MUTATIONS):
            genomes = space.mutate(step, genomes)
        return genomes

    def _screened(
        self, children: Numbers, rows: np.ndarray, state: MapElitesState | None, generation: int
    ) -> tuple[np.ndarray, int]:
        """The children of those rows that deserve a full test, and the work done."""
        if len(rows) <= self._room or self.fitness is not None:
            return np.asarray(children)[rows], 0
        cheap, work = self.scores("screening", self.rules_of(children, rows), generation)
        held, to_beat = np.zeros(0, int), np.zeros(0)
        if state:
            known = {name: values for name, values in state.scores.items() if name in cheap}
            held, to_beat = self.search.cells(known), quality(self.goals, known)
        cells, fitness = self.search.cells(cheap), cheap[QUALITY].copy()
        if self._keeps_kinds_apart:
            order = best_first(fitness)
            ranked = np.asarray(children)[rows[order]], rows_of(cheap, order)
            # A kind that has good games already leaves more of the tests to others.
            good = state and rows_of((state.genomes, state.scores), state.scores[SHORTFALL] == 0)
            places = self.variety.places_in_kinds(*ranked, after=good)
            fitness[order] -= places >= 2 * self.evolution.most_of_a_kind
        chosen = rows[most_promising(cells, fitness, held, to_beat, self._room)]
        return np.asarray(children[chosen]), work

    def _penalised(self, genomes: np.ndarray, scores: Arrays) -> np.ndarray:
        """What MAP-Elites maximises."""
        fitness = self.fitness_of(genomes, scores)
        self._last_fitness = dict(zip(map(key_of, genomes), fitness, strict=True))
        return penalised(fitness, scores[SHORTFALL])

    def _summed_up(
        self, state: MapElitesState, newcomers: np.ndarray, work: int
    ) -> tuple[MapElitesState, Row]:
        state = rows_of(state, state.tests > 0)
        if self._keeps_kinds_apart:
            in_kinds = self.variety.places_in_kinds(state.genomes, state.scores)
            state = rows_of(state, in_kinds < self.evolution.most_of_a_kind)
            places = places_in_cells(self.search.cells(state.scores), state.merit)
            state = state._replace(places=places.astype(np.int32))
        keys, elites = list(map(key_of, state.genomes)), state.places == 0
        replaced = len({*keys} & {*map(key_of, newcomers)})
        row: Row = {"work": work, "replaced": replaced, "cells_filled": elites.sum()}
        curves = {"fitness": np.array([self._last_fitness[key] for key in keys])}
        curves |= {k: state.scores[k] for k in self.evolution.curves or list(self.goals)[:3]}
        for name, values in curves.items():
            row |= {f"{name}_mean": finite_mean(values[elites]), f"{name}_leader": values[0]}
        return state, row
