"""The paper's evolution strategy for board games, alone or on many islands."""

import dataclasses
import warnings
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar

import numpy as np
import pydantic

from jaxgames import files, limits
from jaxgames.agents.simple import greedy_agent
from jaxgames.design.board.scoring import score_rules
from jaxgames.design.family import Arrays, Choice, Search, Settings, Trial
from jaxgames.envs.board import genome, genome_table
from jaxgames.envs.board.env import BoardEnv
from jaxgames.envs.board.game import BoardGame, Genomes
from jaxgames.envs.board.rules import DEFAULT_MOVE_LIMIT
from jaxgames.errors import InputError
from jaxgames.formatting import numbered
from jaxgames.metrics.entertainment import METRICS, PAPER_METRICS
from jaxgames.metrics.measure import Scores, prepare_matches, records_of
from jaxgames.search import archive, strategy
from jaxgames.search.ranking import best_first, rank_fitness
from jaxgames.search.strategy import Population
from jaxgames.validation import whole, word

_SEARCHING, _CHOOSING, _REPORTING = range(3)  # separate streams of random numbers
_FINAL_PLAYOUTS = 2000
SLOTS_PER_METRIC = 2


class BoardSettings(Settings):
    playouts: Annotated[int, whole(1, limits.PLAYOUTS)] = 20
    selection: Annotated[str, word("ratio", "rank")]
    mutation_rate: Annotated[float, pydantic.Field(gt=0, le=1)]
    island_size: Annotated[int, whole(1, limits.POPULATION)]
    weights: Annotated[tuple[float, ...], pydantic.Field(min_length=4, max_length=4)] = (
        1,
        1,
        1,
        1,
    )  # in the order of PAPER_METRICS
    move_limit: Annotated[int, whole(1, limits.MOVE_LIMIT)] = DEFAULT_MOVE_LIMIT
    keep: Annotated[int, whole(1, limits.KEPT)]


class Genes(Search):
    """Board games as genomes."""

    def encode(self, games: Sequence[Any]) -> np.ndarray:
        for game in games:
            if (game.setup[genome.SETUP.stop :] > 0).any():
                raise InputError(
                    f"{game.name}, setup: found a piece of the first player's beyond rank 3; "
                    "allowed in a genome: ranks 1 to 3"
                )
            if not game.is_mirrored:
                warnings.warn(
                    f"{game.name}: a genome mirrors the first player's setup", stacklevel=2
                )
        return np.array([game.genes for game in games])

    def decode(self, genomes: np.ndarray) -> list[BoardGame]:
        games = Genomes(["board"] * len(genomes), genomes)
        return [dataclasses.replace(game, move_limit=self.settings.move_limit) for game in games]


class BoardSearch(Genes):
    """The paper's strategy, and by default the same on many islands with fresh playouts."""

    settings: BoardSettings
    settings_type = BoardSettings
    work_unit = "moves"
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

    def prepare(self) -> None:
        rules = genome.rules_from_genomes(genome.random_genomes(1))
        prepare_matches(BoardEnv(), rules, METRICS, greedy_agent, self.workers)

    def start(self, founders: np.ndarray | None) -> tuple[Arrays, dict[str, float]]:
        size = self.settings.population
        if founders is None:
            genomes = genome.random_genomes(size, self.rng(0))
        else:
            genomes = founders[np.arange(size) % len(founders)]
        parents, work = self._tested(genomes, (_SEARCHING, 0))
        return self._record(parents, _on_paper_metrics(parents), replaced=0, work=work)

    def advance(
        self, state: Arrays, generation: int, done: float
    ) -> tuple[Arrays, dict[str, float]]:
        settings, rng, stream = self.settings, self.rng(generation), (_SEARCHING, generation)
        parents, size = Population(state["genomes"], state["scores"]), settings.population
        mutants = strategy.redraw_genes(
            rng, parents.genomes, genome.LOWEST, genome.HIGHEST, settings.mutation_rate
        )
        children, work = self._tested(genome.repair(mutants, rng), stream)
        if settings.preset != "paper":  # or one lucky score would keep a parent for ever
            parents, more = self._tested(parents.genomes, stream)
            work += more
        everyone = parents.join(children)
        if settings.selection == "ratio" and self.fitness is None:
            survivors = strategy.one_plus_one(
                _on_paper_metrics(parents), _on_paper_metrics(children)
            )
        else:
            island_size = 1 if settings.selection == "ratio" else settings.island_size
            survivors = strategy.best_on_each_island(self._fitness_of(everyone), island_size)
        archived = Population(state["archive_genomes"], state["archive_scores"])
        return self._record(
            everyone.select(survivors),
            archived.join(_on_paper_metrics(children)),
            replaced=int((survivors >= size).sum()),
            work=work,
        )

    def choose(self, state: Arrays) -> Choice:
        settings = self.settings
        archived = Population(state["archive_genomes"], state["archive_scores"])
        diversity = archive.diversity_counts(archived.scores)
        if settings.preset == "paper" and self.fitness is None:
            finalists, order = archived.genomes, best_first(diversity)
            how = "The archived games with the highest diversity counts."
        else:
            finalists = self._leaders(Population(state["genomes"], state["scores"]))
            retested, _ = self._tested(finalists, (_CHOOSING,), 20 * settings.playouts)
            order = best_first(self._fitness_of(retested))
            how = "The leaders of separate islands, re-tested and ranked by fitness."
        rows = archive.first_distinct(finalists, order, settings.keep, rules_that_matter)
        names = numbered("board", len(rows))
        games = [
            dataclasses.replace(g, name=n)
            for g, n in zip(self.decode(finalists[rows]), names, strict=True)
        ]
        scores = self._score(finalists[rows], (_REPORTING,), _FINAL_PLAYOUTS)
        ranks = self._rank_fitness(np.stack([scores.mean[name] for name in PAPER_METRICS], axis=1))
        return Choice(
            games=games,
            records=records_of(names, scores.mean | {"rank_fitness": ranks}, scores.stderr),
            tables={
                "genomes.csv": genome_table.write(games),
                "archive.csv": archive_table(archived, np.array(settings.weights)),
            },
            note=f"{how} Their scores come from {_FINAL_PLAYOUTS:,} fresh playouts.",
        )

    def _leaders(self, parents: Population) -> np.ndarray:
        """Each island's best; its runners-up too, where there are fewer islands than places."""
        fitness = self._fitness_of(parents)
        groups = strategy.islands(len(fitness), self.settings.island_size)
        each = -(-self.settings.keep // len(groups))
        rows = [
            archive.first_distinct(
                parents.genomes, g[best_first(fitness[g])], each, rules_that_matter
            )
            for g in groups
        ]
        return parents.genomes[np.concatenate(rows)]

    def _score(self, genomes: np.ndarray, stream: tuple[int, ...], playouts: int) -> Scores:
        rules = genome.rules_from_genomes(genomes, move_limit=self.settings.move_limit)
        trial = Trial(tuple(METRICS), playouts, (self.settings.seed, *stream), self.workers)
        return score_rules(rules, trial)

    def _tested(
        self, genomes: np.ndarray, stream: tuple[int, ...], playouts: int | None = None
    ) -> tuple[Population, int]:
        """Scores have a column for each of METRICS."""
        blocks = np.split(genomes, range(32_768, len(genomes), 32_768))
        found = [self._score(block, stream, playouts or self.settings.playouts) for block in blocks]
        scores = np.concatenate([np.stack(list(part.mean.values()), axis=1) for part in found])
        return Population(genomes, scores), sum(part.moves_played for part in found)

    def _rank_fitness(self, paper_scores: np.ndarray) -> np.ndarray:
        return rank_fitness(paper_scores, np.array(self.settings.weights))

    def _fitness_of(self, population: Population) -> np.ndarray:
        if self.fitness is None:
            return self._rank_fitness(_on_paper_metrics(population).scores)
        return self.user_fitness(
            population.genomes, dict(zip(METRICS, population.scores.T, strict=True))
        )

    def _record(
        self, parents: Population, candidates: Population, *, replaced: int, work: int
    ) -> tuple[Arrays, dict[str, float]]:
        archived = archive.best_per_metric(candidates, SLOTS_PER_METRIC, rules_that_matter)
        state = {
            **parents._asdict(),
            "archive_genomes": archived.genomes,
            "archive_scores": archived.scores,
        }
        row: dict[str, float] = {"work": work, "replaced": replaced}
        scores = _on_paper_metrics(parents).scores
        fitness = self._fitness_of(parents)
        leader = fitness.argmax()
        for name, column in zip(PAPER_METRICS, scores.T, strict=True):
            row |= {f"{name}_mean": column.mean(), f"{name}_leader": column[leader]}
        if self.fitness is not None:
            row |= {"fitness_mean": fitness.mean(), "fitness_leader": fitness[leader]}
        return state, row


def rules_that_matter(genes: np.ndarray) -> tuple[Any, ...]:
    """Equal for genomes that differ only in types that never play, or in the types' numbering."""
    game = Genomes([""], genes[None])[0]
    pieces = {piece.type: piece for piece in game.pieces_in_play()}
    order = list(dict.fromkeys(t for t in genes[genome.SETUP].tolist() if t))
    for piece_type in order:  # grows as conversions lead to more types
        order += {pieces[piece_type].converts_to} - {0, *order}
    renamed = {old: new for new, old in enumerate(order, 1)}
    kinds = [pieces[t] for t in order]
    return (
        tuple(renamed.get(t) for t in genes[genome.SETUP].tolist()),
        tuple(
            (p.movement, p.slides, p.jumps, p.converts and renamed[p.converts_to]) for p in kinds
        ),
        renamed[game.honor] if game.honor and game.honor in game.setup else None,
        game.must_capture,
    )


def _on_paper_metrics(population: Population) -> Population:
    columns = [list(METRICS).index(name) for name in PAPER_METRICS]
    return Population(population.genomes, population.scores[:, columns])


def archive_table(archived: Population, weights: np.ndarray) -> str:
    diversity, ranks = (
        archive.diversity_counts(archived.scores),
        rank_fitness(archived.scores, weights),
    )
    slots = [f"{name} {i + 1}" for name in PAPER_METRICS for i in range(SLOTS_PER_METRIC)]
    rows = zip(slots, archived.scores, ranks, diversity, archived.genomes, strict=True)
    return files.table_text(
        ["slot", *PAPER_METRICS, "rank_fitness", "diversity", "genes"],
        (
            [slot, *scores, rank, count, " ".join(map(str, genes))]
            for slot, scores, rank, count, genes in rows
        ),
    )
