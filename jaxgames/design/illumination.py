"""The default search of every family: MAP-Elites towards a designer's goals."""

import abc
import dataclasses
import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import Annotated, Any, ClassVar, cast

import numpy as np
import pydantic

from jaxgames import files, limits
from jaxgames.design.family import Arrays, Atlas, Choice, Search, Settings, Trial
from jaxgames.errors import InputError, check_choice
from jaxgames.formatting import numbered
from jaxgames.metrics.measure import Scores, records_of
from jaxgames.metrics.quality import Goal, quality
from jaxgames.search import archive as distinct
from jaxgames.search import elites
from jaxgames.search.elites import Archive, Axis
from jaxgames.search.ranking import best_first
from jaxgames.validation import whole, word

SCREENING, TESTING, CHOOSING, REPORTING, VETTING = range(5)  # separate streams of random numbers

_KEPT_IN_A_CELL = 3


def _range(target: Any) -> Any:
    return target if isinstance(target, list | tuple) else (target, target)


class EliteSettings(Settings):
    method: Annotated[str, word("elites", "random")] = "elites"  # random breeds nothing
    keep: Annotated[int, whole(1, limits.KEPT)]
    weights: dict[str, Annotated[float, pydantic.Field(ge=0)]] = pydantic.Field(
        default_factory=dict
    )
    targets: dict[str, Annotated[tuple[float, float], pydantic.BeforeValidator(_range)]] = (
        pydantic.Field(default_factory=dict)
    )
    frozen: tuple[str, ...] = ()


class EliteSearch(Search):
    """A family says how to breed and test its genomes. The state is the archive.

    Tests give means over playouts, which can be pooled; `metrics` derives the rest from those.
    """

    settings: EliteSettings
    stem: ClassVar[str]  # of the chosen games' names
    axes: ClassVar[tuple[Axis, Axis]]
    default_goals: ClassVar[Mapping[str, Goal]]
    default_bars: ClassVar[Mapping[str, Goal]]  # that a chosen game should clear
    aims: ClassVar[Sequence[str]]  # the metrics that can have a goal
    parts: ClassVar[Sequence[str]]  # of a genome, that can be frozen
    noise: ClassVar[float]  # of the fitness, after one test
    tested_share: ClassVar[float]  # of the children: those that did best in the cheap test
    most_alike: ClassVar[float] = 1  # games that share more of their `traits` are close kin
    note: ClassVar[str]

    def __init__(self, settings: Any, workers: Any, fitness: Any) -> None:
        super().__init__(settings, workers, fitness)
        self.frozen = {check_choice("frozen", part, self.parts) for part in settings.frozen}
        self.goals, self.bars = dict(self.default_goals), dict(self.default_bars)
        for given, (low, high) in settings.targets.items():
            name = check_choice("targets", given, self.aims)
            if low > high:
                raise InputError(
                    f"targets, {name}: found {low:g} to {high:g}; allowed: low to high"
                )
            self.goals[name] = Goal(low, high, max(abs(low), abs(high), 1) / 10, weight=3)
            for replaced in name, *self.rivals_of(name):
                self.bars.pop(replaced, None)
            self.goals = {k: v for k, v in self.goals.items() if k not in self.rivals_of(name)}
        for given, weight in settings.weights.items():
            name = check_choice("weights (of a goal or a target)", given, self.goals)
            self.goals[name] = self.goals[name]._replace(weight=weight)
            self.bars = {k: v for k, v in self.bars.items() if weight or k != name}

    def rivals_of(self, metric: str) -> Sequence[str]:
        """Default goals that a target for this metric replaces."""
        return ()

    def check(self) -> None:
        if self.frozen and not self.founders:
            raise InputError("frozen: found no game to take those parts from; allowed: with --from")

    @abc.abstractmethod
    def random_genomes(self, count: int, rng: np.random.Generator) -> np.ndarray: ...

    @abc.abstractmethod
    def children(
        self, mothers: np.ndarray, fathers: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """One for each mother, with her frozen parts."""

    @abc.abstractmethod
    def test(self, genomes: np.ndarray, stream: tuple[int, ...]) -> tuple[Arrays, int]:
        """Scores and the work done, as thoroughly as the stream's first number calls for."""

    @abc.abstractmethod
    def metrics(self, genomes: np.ndarray, scores: Arrays) -> Arrays: ...

    @abc.abstractmethod
    def identity(self, genome: Any) -> Hashable:
        """Equal for genomes that differ in nothing that matters."""

    def traits(self, genome: Any) -> frozenset[Hashable]:
        return frozenset([self.identity(genome)])

    @abc.abstractmethod
    def finish(self, games: Sequence[Any], archive: Archive) -> tuple[Scores, Choice]:
        """Fresh scores, and a choice that holds all but its records and its note."""

    def trial(self, metrics: Sequence[str], playouts: int, stream: tuple[int, ...]) -> Trial:
        return Trial(tuple(metrics), playouts, (self.settings.seed, *stream), self.workers)

    def start(self, founders: np.ndarray | None) -> tuple[Arrays, dict[str, float]]:
        if founders is None:
            return self.first_generation(
                self.random_genomes(self.settings.population, self.rng(0)), 0
            )
        return self.first_generation(founders, len(founders))

    def first_generation(self, genomes: np.ndarray, sure: int) -> tuple[Arrays, dict[str, float]]:
        """The first `sure` genomes skip the cheap test."""
        empty = Archive(genomes[:0], {}, np.zeros(0, int))
        return self._generation(empty, genomes[sure:], 0, genomes[:sure])

    def advance(
        self, state: Arrays, generation: int, done: float
    ) -> tuple[Arrays, dict[str, float]]:
        archive, rng, size = _archive_of(state), self.rng(generation), self.settings.population
        if self.settings.method == "random":
            genomes = self.random_genomes(size, rng)
        else:
            mothers, fathers = (
                archive.genomes[elites.parents(rng, state["merit"], size)] for _ in "mf"
            )
            genomes = self.children(mothers, fathers, rng)
        return self._generation(archive, genomes, generation, genomes[:0], state)

    def choose(self, state: Arrays) -> Choice:
        archive = _archive_of(state)
        chosen = self._chosen(archive.genomes, best_first(state["merit"]))
        names = numbered(self.stem, len(chosen.genomes))
        games = [
            dataclasses.replace(cast(Any, game), name=name)
            for game, name in zip(self.decode(chosen.genomes), names, strict=True)
        ]
        scores, choice = self.finish(games, archive)
        if self.settings.targets or self.settings.weights:
            scores = scores.join(Scores({"own_quality": quality(self.goals, scores.mean)}, {}, 0))
        cleared = (self._shortfall(chosen) == 0).sum()
        verdict = f"{cleared} of {len(games)} cleared every bar when chosen. "
        atlas, table = self._mapped(archive.select(np.flatnonzero(state["places"] == 0)))
        return choice._replace(
            records=[
                a | b
                for a, b in zip(
                    records_of(names, scores.mean, scores.stderr), choice.records, strict=True
                )
            ],
            tables={**choice.tables, "elites.csv": table},
            note=verdict * bool(self.bars and self.fitness is None) + self.note,
            atlas=atlas,
        )

    def _chosen(self, genomes: np.ndarray, order: np.ndarray) -> Archive:
        """Tests the finalists at length, vets the better ones with searchers, and ranks those."""
        keep = self.settings.keep
        rows = np.array(distinct.first_distinct(genomes, order, len(order), self.identity))
        rows = np.union1d(rows[: 4 * keep + 4], self._unlike_first(genomes, rows)[: 2 * keep])
        scores = self.test(genomes[rows], (CHOOSING,))[0]
        finalists = self._ranked(Archive(genomes[rows], scores, np.ones(len(rows), int)))
        # On the same random numbers, games that differ only in idle rules score exactly alike.
        outcomes = np.column_stack(list(finalists.scores.values()))
        short = distinct.first_distinct(
            outcomes, range(len(rows)), 2 * keep + 4, np.ndarray.tobytes
        )
        finalists = finalists.select(np.array(short))
        if self.fitness is None and self.noise:
            scores = finalists.scores | self.test(finalists.genomes, (VETTING,))[0]
            finalists = self._ranked(finalists._replace(scores=scores))
        return finalists.select(np.arange(len(short))[:keep])

    def _ranked(self, archive: Archive) -> Archive:
        """Those that clear the bars come first, and among them close kin come last."""
        shortfall = self._shortfall(archive)
        order = np.lexsort((-self._judged(archive)[1], shortfall))
        clear = shortfall[order] == 0
        return archive.select(
            np.append(self._unlike_first(archive.genomes, order[clear]), order[~clear])
        )

    def _unlike_first(self, genomes: np.ndarray, order: np.ndarray) -> np.ndarray:
        traits = [self.traits(genome) for genome in genomes[order]]
        return order[distinct.unlike_first(traits, self.most_alike)]

    def _mapped(self, leaders: Archive) -> tuple[Atlas, str]:
        """The cells' leaders, for the report and as a table."""
        metrics, fitness = self._judged(leaders)
        wanted = {*self.goals, *(axis.metric for axis in self.axes)}
        shown = {name: values for name, values in metrics.items() if name in wanted}
        columns = fitness, leaders.tests, *shown.values(), map(_as_text, leaders.genomes)
        cells = elites.cells_of(self.axes, metrics)
        return (
            Atlas(self.axes, cells, self.decode(leaders.genomes), fitness, shown),
            files.table_text(["fitness", "tests", *shown, "genome"], zip(*columns, strict=True)),
        )

    def _generation(
        self,
        archive: Archive,
        children: np.ndarray,
        generation: int,
        sure: np.ndarray,
        state: Any = None,
    ) -> tuple[Arrays, dict[str, float]]:
        """Screens the children; tests the best of them, the `sure` ones, and some leaders."""
        known = {_key(genome) for genome in (*archive.genomes, *sure)}
        children = children[
            list(
                {text: i for i, g in enumerate(children) if (text := _key(g)) not in known}.values()
            )
        ]
        room, work = max(4, int(self.tested_share * self.settings.population)), 0
        if len(children) > room and self.fitness is None:
            scores, work = self.test(children, (SCREENING, generation))
            cheap = self.metrics(children, scores)
            held, bars = np.zeros(0, int), np.zeros(0)
            if state:
                known_metrics = self.metrics(archive.genomes, archive.scores)
                held, bars = (
                    elites.cells_of(self.axes, known_metrics),
                    quality(self.goals, {k: known_metrics[k] for k in cheap}),
                )
            children = children[
                elites.most_promising(
                    elites.cells_of(self.axes, cheap), quality(self.goals, cheap), held, bars, room
                )
            ]
        again = np.zeros(0, int)
        if state and self.noise:
            again = elites.due_for_a_test(state["places"], state["merit"], archive.tests, room // 2)
        newcomers, before = np.concatenate([sure, children]), len(archive.genomes)
        if len(again) + len(newcomers):
            scores, more = self.test(
                np.concatenate([archive.genomes[again], newcomers]), (TESTING, generation)
            )
            archive, work = archive.tested(again, newcomers, scores), work + more

        metrics, fitness = self._judged(archive)
        spread = (
            1
            if self.fitness is None
            else np.std(fitness[np.isfinite(fitness)])
            if np.isfinite(fitness).any()
            else 0
        )
        merit = elites.merit_of(
            fitness - 2 * self._shortfall(archive), archive.tests, self.noise * spread
        )
        places = elites.places_in_cells(elites.cells_of(self.axes, metrics), merit)
        kept, leaders, top = (
            np.flatnonzero(places < _KEPT_IN_A_CELL),
            places == 0,
            best_first(merit)[0],
        )
        row = {"work": work, "replaced": (kept >= before).sum(), "cells_filled": leaders.sum()}
        for name, values in {"fitness": fitness, **{k: metrics[k] for k in self.curves}}.items():
            row |= {f"{name}_mean": values[leaders].mean(), f"{name}_leader": values[top]}
        archive = archive.select(kept)
        arrays = {
            "genomes": archive.genomes,
            "tests": archive.tests,
            "merit": merit[kept],
            "places": places[kept],
        }
        return arrays | {f"scores/{name}": values for name, values in archive.scores.items()}, row

    @functools.cached_property
    def curves(self) -> Sequence[str]:
        """The metrics that the history follows."""
        return list(self.default_bars)[:3]

    def _judged(self, archive: Archive) -> tuple[Arrays, np.ndarray]:
        metrics = self.metrics(archive.genomes, archive.scores)
        if self.fitness is None:
            return metrics, quality(self.goals, metrics)
        return metrics, self.user_fitness(
            archive.genomes, {k: v for k, v in metrics.items() if k[0] != "_"}
        )

    def _shortfall(self, archive: Archive) -> np.ndarray:
        """By how much each misses the bars that its scores can judge."""
        metrics, total = self.metrics(archive.genomes, archive.scores), np.zeros(len(archive.tests))
        for name, bar in self.bars.items() if self.fitness is None else ():
            total += bar.miss(metrics[name]) if name in metrics else 0
        return total


def _archive_of(state: Arrays) -> Archive:
    scores = {k.removeprefix("scores/"): v for k, v in state.items() if k.startswith("scores/")}
    return Archive(state["genomes"], scores, state["tests"])


def _key(genome: Any) -> Hashable:
    return genome.tobytes() if np.ndim(genome) else str(genome)


def _as_text(genome: np.ndarray) -> str:
    return " ".join(map(str, np.ravel(genome).tolist()))
