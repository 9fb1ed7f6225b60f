"""The paper's genetic programming, with its own cascade or the stricter one."""

import functools
from typing import Annotated, ClassVar, NamedTuple

import numpy as np

from jaxgames.agents.mcts import MCTSAgent
from jaxgames.core.job import Arrays, Outcome, Row, SearchJob, SearchSettings
from jaxgames.envs.cards import cascade, syntax
from jaxgames.envs.cards.idle import with_idle_rules
from jaxgames.envs.cards.metrics import FROM_THE_TEXT, METRICS
from jaxgames.envs.cards.space import CardSpace, space
from jaxgames.judging.rounds import Judge, Round, race
from jaxgames.metrics import host
from jaxgames.metrics.measure import at_random, derive, listed_in
from jaxgames.search.genetic_algorithm import GeneticAlgorithm
from jaxgames.text import limits
from jaxgames.text.errors import InputError
from jaxgames.text.validation import Rate, whole

CHEAP = (*at_random(METRICS), *FROM_THE_TEXT)

_SEARCHING, _REPORTING = range(2)  # separate streams of random numbers
_FINAL_PLAYOUTS = 1000
_KEPT_SHARE, _BRED_SHARE = 0.3, 0.5  # of the population, at most; random games make up the rest


class TableSettings(SearchSettings):
    players: Annotated[int, whole(2, syntax.MOST_PLAYERS)] = syntax.DEFAULTS["players"]
    tables: Annotated[int, whole(1, syntax.MOST_TABLES)] = syntax.DEFAULTS["tables"]
    move_limit: Annotated[int, whole(1, limits.MOVE_LIMIT)] = syntax.DEFAULTS["turn_limit"]
    playouts: Annotated[int, whole(1, limits.PLAYOUTS)] = 100
    mutation_rate: Rate = 0.5  # that a child mutates


class CardSettings(TableSettings):
    target: float | None = None  # stop once a new game's fitness is this low
    sees_all: bool = False  # the MCTS player
    keep: Annotated[int, whole(1, limits.KEPT)]


class _State(NamedTuple):
    """The cascade's survivors, fittest first."""

    genomes: np.ndarray  # str[N]
    fitness: np.ndarray  # float[N], lower is better


class CardSearch(SearchJob[_State]):
    settings: CardSettings
    settings_type = CardSettings
    work_unit = "turns"
    presets: ClassVar = {
        "paper": {"population": 100, "generations": 200, "target": 20, "keep": 3},
        "default": {"population": 400, "generations": 12, "keep": 8},
    }
    on_accelerators: ClassVar = {"population": 1600}

    @functools.cached_property
    def space(self) -> CardSpace:  # type: ignore[override]
        sizes = {"players", "tables", "move_limit", "mutation_rate"}
        return space(**{name: getattr(self.settings, name) for name in sizes})

    def prepare(self) -> None:
        rules, names = self.space.rules(self._seeds[:1]), ["wins", "mcts_win"]
        host.prepare(self.space.env, rules, METRICS, names, self.runner(), self._agent)

    def begin(self) -> tuple[_State, Row]:
        nobody = _State(np.array([], str), np.zeros(0))
        return self._joined_by(nobody, self._seeds[: self.settings.population], 0)

    def share_done(self, state: _State, generation: int) -> float:
        target, new = self.settings.target, ~np.isin(state.genomes, self._seeds)
        if target is not None and self.fitness is None and (state.fitness[new] <= target).any():
            return 1
        return super().share_done(state, generation)

    def advance(self, state: _State, generation: int, done: float) -> tuple[_State, Row]:
        size, key, children = self.settings.population, self.key(generation), state.genomes
        elites = min(len(state.fitness), max(1, int(_KEPT_SHARE * size)))
        if elites:
            search = GeneticAlgorithm(
                self.space,
                population=elites + max(1, int(_BRED_SHARE * size)),
                elites=elites,
                crossover_rate=1,
                selection="proportional",
            )
            odds = 1 / (1 + state.fitness - min(0, state.fitness.min()))
            children = search.ask(key, search.init(key, state.genomes, odds))[0][elites:]
        kept = _State(state.genomes[:elites], state.fitness[:elites])
        return self._joined_by(kept, children, generation)

    def restore(self, arrays: Arrays) -> _State:
        return _State(**arrays)

    def finish(self, state: _State) -> Outcome:
        new = np.flatnonzero(~np.isin(state.genomes, self._seeds))
        if self.fitness is None:  # then only twins score exactly alike
            new = new[np.unique(state.fitness[new], return_index=True)[1]]
        rows = (new if len(new) else np.arange(len(state.genomes)))[: self.settings.keep]
        if not len(rows):
            raise InputError(
                "population: found no game that passes the cascade; allowed: a larger one"
            )
        games, shown = self.space.games(state.genomes[rows]), listed_in(METRICS)
        shown += ["failed_tests"] * self._is_strict
        runner = self.runner(_REPORTING)
        mean, stderr, _ = host.measure_games(
            games, METRICS, shown, _FINAL_PLAYOUTS, runner, self._agent
        )
        seen = {"fitness_in_search": state.fitness[rows]}
        return Outcome(
            games=with_idle_rules(games, self.workers),
            records=host.records_of([game.name for game in games], mean | seen, stderr),
            tables={},
            note=f"The fittest new games, scored on {_FINAL_PLAYOUTS:,} fresh playouts.",
        )

    @property
    def _seeds(self) -> np.ndarray:
        return self.space.read(self.founders) if self.founders else self.space.seeds

    @property
    def _is_strict(self) -> bool:
        return self.settings.preset != "paper"

    @property
    def _agent(self) -> MCTSAgent:
        return MCTSAgent(sees_all=self.settings.sees_all)

    def _joined_by(self, kept: _State, children: np.ndarray, generation: int) -> tuple[_State, Row]:
        """Fills the population with random games, and keeps those that pass, fittest first."""
        known = set(kept.genomes.tolist())
        texts = [text for text in dict.fromkeys(children.tolist()) if text not in known]
        room = max(0, self.settings.population - len(known) - len(texts))
        new = np.append(np.array(texts, str), self.space.sample(self.key(generation, 1), room))
        fitness, work = self._cascade(new, generation) if len(new) else (np.zeros(0), 0)
        genomes, fitness = np.append(kept.genomes, new), np.append(kept.fitness, fitness)
        order = np.argsort(fitness, kind="stable")[: np.isfinite(fitness).sum()]
        ranked = fitness[order] if len(order) else np.array([np.nan])
        row = {
            "work": work,
            "survivors": len(order),
            "fitness_median": np.median(ranked),
            "fitness_leader": ranked[0],
        }
        return _State(genomes[order], fitness[order]), row

    def _cascade(self, genomes: np.ndarray, generation: int) -> tuple[np.ndarray, int]:
        """Each game's fitness (lower is better; NaN if it is dropped), and the turns played."""
        playouts = self.settings.playouts
        tests = cascade.STRICT_TESTS if self._is_strict else cascade.PAPER_TESTS
        stricter = [Round([k], playouts, needs=tests) for k in ("passing_edge", "searching_edge")]
        rounds = [
            Round([*CHEAP, "unused_rules"], playouts),
            *(stricter if self._is_strict else ()),
            Round(["mcts_win"], max(1, playouts // 5), needs=tests),
        ]
        judge = Judge(METRICS, self.runner(_SEARCHING, generation), agent=self._agent)
        found = derive(METRICS, race(self.space.env, self.space.rules(genomes), rounds, judge))
        alive = ~np.isnan(found.mean["mcts_win"])
        wingap = 0 if self._is_strict else cascade.PAPER_WINGAP
        value = np.array(cascade.fitness(found.mean, found.stderr, wingap)[0])
        if self.fitness is not None and alive.any():
            metrics = {name: values[alive] for name, values in found.mean.items()}
            value[alive] = -self.user_fitness(genomes[alive], metrics)
        return value, found.moves_played
