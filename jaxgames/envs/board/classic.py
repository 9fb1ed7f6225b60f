"""The paper's evolution strategy for board games, alone or on many islands."""

import functools
from typing import Annotated, Any, ClassVar, NamedTuple

import jax
import numpy as np

from jaxgames.core.job import Arrays, Outcome, Row, SearchJob, SearchSettings
from jaxgames.core.metric import Measures
from jaxgames.envs.board import genome_table
from jaxgames.envs.board.metrics import ENTERTAINMENT
from jaxgames.envs.board.rules import DEFAULT_MOVE_LIMIT
from jaxgames.envs.board.space import UniformSpace
from jaxgames.metrics import host
from jaxgames.metrics.entertainment import PAPER_METRICS
from jaxgames.search import archive
from jaxgames.search.archive import Population
from jaxgames.search.evolution_strategy import EvolutionStrategy, islands
from jaxgames.search.ranking import beats_by_ratio, best_first, rank_fitness
from jaxgames.text import limits, storage
from jaxgames.text.formatting import numbered
from jaxgames.text.validation import Bounded, Rate, whole, word

_SEARCHING, _CHOOSING, _REPORTING = range(3)  # separate streams of random numbers
_FINAL_PLAYOUTS = 2000
SLOTS_PER_METRIC = 2


class BoardSettings(SearchSettings):
    playouts: Annotated[int, whole(1, limits.PLAYOUTS)] = 20
    selection: Annotated[str, word("ratio", "rank")]
    mutation_rate: Rate
    island_size: Annotated[int, whole(1, limits.POPULATION)]
    weights: Annotated[tuple[float, ...], Bounded(min_length=4, max_length=4)] = (
        1,
        1,
        1,
        1,
    )  # in the order of PAPER_METRICS
    move_limit: Annotated[int, whole(1, limits.MOVE_LIMIT)] = DEFAULT_MOVE_LIMIT
    keep: Annotated[int, whole(1, limits.KEPT)]
    half_turn: bool = False


class _State(NamedTuple):
    genomes: np.ndarray  # int8[N, 50], the parents, which are `kept` on the device
    scores: np.ndarray  # float[N, M], a column for each of ENTERTAINMENT
    archive_genomes: np.ndarray  # the best that the search has met on each of PAPER_METRICS
    archive_scores: np.ndarray


class BoardSearch(SearchJob[_State]):
    """The paper's strategy, and by default the same on many islands with fresh playouts."""

    settings: BoardSettings
    settings_type = BoardSettings
    work_unit, outputs = "moves", ("genomes.csv", "archive.csv")
    presets: ClassVar = {
        "paper": {
            "population": 10,
            "generations": 100,
            "selection": "ratio",
            "mutation_rate": 0.3,
            "island_size": limits.POPULATION,
            "keep": 3,
        },
        "default": {
            "population": 1024,
            "generations": 40,
            "selection": "rank",
            "mutation_rate": 0.08,
            "island_size": 32,
            "keep": 8,
        },
    }
    on_accelerators: ClassVar = {"population": 16_384}

    @functools.cached_property
    def space(self) -> UniformSpace:  # type: ignore[override]
        settings = self.settings
        return UniformSpace(settings.move_limit, settings.mutation_rate, (), settings.half_turn)

    @functools.cached_property
    def search(self) -> EvolutionStrategy:
        settings = self.settings
        is_one_to_one = settings.selection == "ratio"

        def fitness(genomes: np.ndarray, scores: np.ndarray) -> np.ndarray:
            everyone = Population(genomes, scores)
            if is_one_to_one and self.fitness is None:
                parents, children = np.split(_on_paper_metrics(everyone).scores, 2)
                return np.append(np.zeros(len(parents)), beats_by_ratio(children, parents))
            return self._fitness_of(everyone)

        return EvolutionStrategy(
            self.space,
            island_size=1 if is_one_to_one else settings.island_size,
            retest=settings.preset != "paper",
            fitness=fitness,
        )

    def prepare(self) -> None:
        rules = self.space.rules(self.space.high[None])
        host.prepare(self.space.env, rules, ENTERTAINMENT, ENTERTAINMENT, self.runner())

    def begin(self) -> tuple[_State, Row]:
        size = self.settings.population
        if self.founders:
            genomes = self.space.read(self.founders)[np.arange(size) % len(self.founders)]
        else:
            genomes = self.space.sample(self.key(0), size)
        parents, work = self._tested(self.kept(genomes), (_SEARCHING, 0))
        return self._record(parents, _on_paper_metrics(parents), replaced=0, work=work)

    def advance(self, state: _State, generation: int, done: float) -> tuple[_State, Row]:
        key, size = self.key(generation), self.settings.population
        genomes, parents = self.search.ask(key, self.search.init(key, state.genomes, state.scores))
        tested, work = self._tested(genomes, (_SEARCHING, generation))
        survivors = self.search.tell(key, *tested, parents)
        children = _on_paper_metrics(Population(tested.genomes[-size:], tested.scores[-size:]))
        return self._record(
            Population(survivors.genomes, survivors.scores),
            Population(state.archive_genomes, state.archive_scores).join(children),
            replaced=survivors.replaced,
            work=work,
        )

    def restore(self, arrays: Arrays) -> _State:
        return _State(**arrays | {"genomes": self.kept(arrays["genomes"])})

    def finish(self, state: _State) -> Outcome:
        settings, state = self.settings, jax.device_get(state)
        archived = Population(state.archive_genomes, state.archive_scores)
        diversity = archive.diversity_counts(archived.scores)
        if settings.preset == "paper" and self.fitness is None:
            finalists, order = archived.genomes, best_first(diversity)
            how = "The archived games with the highest diversity counts."
        else:
            finalists = self._leaders(Population(state.genomes, state.scores))
            retested, _ = self._tested(finalists, (_CHOOSING,), 20 * settings.playouts)
            order = best_first(self._fitness_of(retested))
            how = "The leaders of separate islands, re-tested and ranked by fitness."
        rows = archive.first_distinct(finalists, order, settings.keep, self.space.identity)
        names = numbered("board", len(rows))
        games = [
            g.renamed(n) for g, n in zip(self.space.games(finalists[rows]), names, strict=True)
        ]
        scores = self._score(finalists[rows], (_REPORTING,), _FINAL_PLAYOUTS)
        ranks = self._rank_fitness(np.stack([scores.mean[name] for name in PAPER_METRICS], axis=1))
        return Outcome(
            games=games,
            records=host.records_of(names, scores.mean | {"rank_fitness": ranks}, scores.stderr),
            tables={
                "genomes.csv": genome_table.write(games),
                "archive.csv": _archive_table(archived, np.array(settings.weights)),
            },
            note=f"{how} Their scores come from {_FINAL_PLAYOUTS:,} fresh playouts.",
        )

    def _leaders(self, parents: Population) -> np.ndarray:
        """Each island's best; its runners-up too, where there are fewer islands than places."""
        fitness = self._fitness_of(parents)
        groups = islands(len(fitness), self.settings.island_size)
        each = -(-self.settings.keep // len(groups))
        rows = [
            archive.first_distinct(
                parents.genomes, g[best_first(fitness[g])], each, self.space.identity
            )
            for g in groups
        ]
        return parents.genomes[np.concatenate(rows)]

    def _score(self, genomes: np.ndarray, stream: tuple[int, ...], playouts: int) -> Measures:
        env, rules, names = self.space.env, self.rules_of(genomes), list(ENTERTAINMENT)
        found = host.measure_rules(env, rules, ENTERTAINMENT, names, playouts, self.runner(*stream))
        return found.only(names)

    def _tested(
        self, genomes: Any, stream: tuple[int, ...], playouts: int | None = None
    ) -> tuple[Population, int]:
        """Scores have a column for each of ENTERTAINMENT."""
        blocks = [genomes[start : start + 32_768] for start in range(0, len(genomes), 32_768)]
        found = [self._score(block, stream, playouts or self.settings.playouts) for block in blocks]
        scores = np.concatenate([np.stack(list(part.mean.values()), axis=1) for part in found])
        return Population(genomes, scores), sum(part.moves_played for part in found)

    def _rank_fitness(self, paper_scores: np.ndarray) -> np.ndarray:
        return rank_fitness(paper_scores, np.array(self.settings.weights))

    def _fitness_of(self, population: Population) -> np.ndarray:
        if self.fitness is None:
            return self._rank_fitness(_on_paper_metrics(population).scores)
        return self.user_fitness(
            population.genomes, dict(zip(ENTERTAINMENT, population.scores.T, strict=True))
        )

    def _record(
        self, parents: Population, candidates: Population, *, replaced: int, work: int
    ) -> tuple[_State, Row]:
        archived = archive.best_per_metric(candidates, SLOTS_PER_METRIC, self.space.identity)
        row: Row = {"work": work, "replaced": replaced}
        scores = _on_paper_metrics(parents).scores
        fitness = self._fitness_of(parents)
        leader = fitness.argmax()
        for name, column in zip(PAPER_METRICS, scores.T, strict=True):
            row |= {f"{name}_mean": column.mean(), f"{name}_leader": column[leader]}
        if self.fitness is not None:
            row |= {"fitness_mean": fitness.mean(), "fitness_leader": fitness[leader]}
        return _State(*parents, *archived), row


def _on_paper_metrics(population: Population) -> Population:
    columns = [list(ENTERTAINMENT).index(name) for name in PAPER_METRICS]
    return Population(population.genomes, population.scores[:, columns])


def _archive_table(archived: Population, weights: np.ndarray) -> str:
    diversity, ranks = (
        archive.diversity_counts(archived.scores),
        rank_fitness(archived.scores, weights),
    )
    slots = [f"{name} {i + 1}" for name in PAPER_METRICS for i in range(SLOTS_PER_METRIC)]
    rows = zip(slots, archived.scores, ranks, diversity, archived.genomes, strict=True)
    return storage.table_text(
        ["slot", *PAPER_METRICS, "rank_fitness", "diversity", "genes"],
        (
            [slot, *scores, rank, count, " ".join(map(str, genes))]
            for slot, scores, rank, count, genes in rows
        ),
    )
