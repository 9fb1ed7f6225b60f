"""The paper's genetic programming, with its own cascade or the stricter one."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, ClassVar

import numpy as np
import pydantic

from jaxgames import limits
from jaxgames.agents.mcts import MCTSAgent
from jaxgames.design.cards import scoring
from jaxgames.design.cards.breeding import Breeder
from jaxgames.design.family import Arrays, Choice, Search, Settings, Trial
from jaxgames.envs import cards
from jaxgames.envs.cards import syntax
from jaxgames.envs.cards.game import CardGame, read_game
from jaxgames.errors import InputError
from jaxgames.formatting import numbered
from jaxgames.metrics.measure import Scores, records_of
from jaxgames.search.genetic import roulette
from jaxgames.validation import whole

SEED_GAMES = ("texas-holdem", "blackjack", "uno")

_SEARCHING, _REPORTING = range(2)  # separate streams of random numbers
_FINAL_PLAYOUTS = 1000
_KEPT_SHARE, _BRED_SHARE = 0.3, 0.5  # of the population, at most; random games make up the rest


class TableSettings(Settings):
    players: Annotated[int, whole(2, syntax.MOST_PLAYERS)] = syntax.DEFAULTS["players"]
    tables: Annotated[int, whole(1, syntax.MOST_TABLES)] = syntax.DEFAULTS["tables"]
    move_limit: Annotated[int, whole(1, limits.MOVE_LIMIT)] = syntax.DEFAULTS["turn_limit"]
    playouts: Annotated[int, whole(1, limits.PLAYOUTS)] = 100
    mutation_rate: Annotated[float, pydantic.Field(gt=0, le=1)] = 0.5  # that a child mutates


class CardSettings(TableSettings):
    target: float | None = None  # stop once a new game's fitness is this low
    sees_all: bool = False  # the MCTS player
    keep: Annotated[int, whole(1, limits.KEPT)]


@functools.lru_cache(maxsize=4096)
def game_of(text: str) -> CardGame:
    return read_game(str(text), "a genome", "unnamed")


class Texts(Search):
    """Card games whose genomes are their texts."""

    _bred: Mapping[str, CardGame] = {}

    @classmethod
    def settings_from(cls, games: Sequence[Any]) -> dict[str, Any]:
        first = games[0].description
        tables = max(game.description.tables for game in games)
        return {"players": first.players, "tables": tables, "move_limit": first.turn_limit}

    @functools.cached_property
    def breeder(self) -> Breeder:
        given = self.settings
        return Breeder(
            {"players": given.players, "tables": given.tables, "turn_limit": given.move_limit},
            frozenset(getattr(self, "frozen", ())),
        )

    @functools.cached_property
    def seeds(self) -> list[str]:
        folder = Path(cards.__file__).with_name("builtin")
        texts = ((folder / f"{name}.cards").read_text() for name in SEED_GAMES)
        return self.founders or self.encode([game_of(text) for text in texts])[:, 0].tolist()

    def encode(self, games: Sequence[Any]) -> np.ndarray:
        texts = [syntax.unparse(self.breeder.settings, game.derivation) for game in games]
        for game, text in zip(games, texts, strict=True):
            syntax.parse(text, f"{game.name}, with the search's players and tables")
        return np.array(texts)[:, None]

    def texts_of(self, bred: Sequence[CardGame]) -> np.ndarray:
        """Keeps the games at hand, since parsing one takes longer than its cheap test."""
        self._bred = {game.text: game for game in bred}
        return np.array([game.text for game in bred])

    def decode(self, genomes: np.ndarray) -> list[CardGame]:
        return [self._bred.get(text) or game_of(text) for text in genomes.ravel().tolist()]


class CardSearch(Texts):
    """The state holds the cascade's survivors and their `fitness`."""

    settings: CardSettings
    settings_type = CardSettings
    work_unit = "turns"
    presets: ClassVar = {
        "paper": {"population": 100, "generations": 200, "target": 20, "keep": 3},
        "default": {"population": 400, "generations": 12, "keep": 8},
    }

    def prepare(self) -> None:
        game = game_of(self.seeds[0])
        trial = self._trial((), 1)._replace(metrics=("wins", "mcts_win"))
        trial.prepare(game.env, game.batch_rules([game]), scoring.METRICS)

    def begin(self) -> tuple[Arrays, dict[str, float]]:
        return self.start(np.array(self.seeds[: self.settings.population]))

    def start(self, founders: Any) -> tuple[Arrays, dict[str, float]]:
        nobody = {"genomes": np.array([], str), "fitness": np.zeros(0)}
        return self._joined_by(nobody, [game_of(text) for text in founders], 0, self.rng(0))

    def share_done(self, state: Arrays, generation: int) -> float:
        target, new = self.settings.target, ~np.isin(state["genomes"], self.seeds)
        if target is not None and self.fitness is None and (state["fitness"][new] <= target).any():
            return 1
        return super().share_done(state, generation)

    def advance(
        self, state: Arrays, generation: int, done: float
    ) -> tuple[Arrays, dict[str, float]]:
        settings, rng, children = self.settings, self.rng(generation), []
        if len(state["fitness"]):
            odds = 1 / (1 + state["fitness"] - min(0, state["fitness"].min()))
            pairs = roulette(rng, odds, (max(1, int(_BRED_SHARE * settings.population)), 2))
            for mother, father in state["genomes"][pairs].tolist():
                mutations = int(rng.random() < settings.mutation_rate)
                children.append(
                    self.breeder.child(game_of(mother), game_of(father), mutations, rng)
                )
        kept = {
            key: v[: max(1, int(_KEPT_SHARE * settings.population))] for key, v in state.items()
        }
        return self._joined_by(kept, children, generation, rng)

    def choose(self, state: Arrays) -> Choice:
        new = np.flatnonzero(~np.isin(state["genomes"], self.seeds))
        new = new[np.unique(state["fitness"][new], return_index=True)[1]]  # twins score alike
        rows = (new if len(new) else np.arange(len(state["genomes"])))[: self.settings.keep]
        if not len(rows):
            raise InputError(
                "population: found no game that passes the cascade; allowed: a larger one"
            )
        names = numbered("cards", len(rows))
        games = [
            dataclasses.replace(game_of(state["genomes"][row]), name=n)
            for row, n in zip(rows, names, strict=True)
        ]
        shown = tuple(
            m
            for m in scoring.MEANINGS
            if m not in scoring.ON_REQUEST or (self._is_strict and m == "failed_tests")
        )
        scores = scoring.score(
            games, self._trial((_REPORTING,), _FINAL_PLAYOUTS)._replace(metrics=shown)
        )
        seen = {"fitness_in_search": state["fitness"][rows]}
        return Choice(
            games=scoring.with_idle_rules(games, self.workers),
            records=records_of(names, scores.mean | seen, scores.stderr),
            tables={},
            note=f"The fittest new games, scored on {_FINAL_PLAYOUTS:,} fresh playouts.",
        )

    @property
    def _is_strict(self) -> bool:
        return self.settings.preset != "paper"

    def _trial(self, stream: tuple[int, ...], playouts: int) -> Trial:
        agent = MCTSAgent(sees_all=self.settings.sees_all)
        return Trial((), playouts, (self.settings.seed, *stream), self.workers, agent)

    def _joined_by(
        self, kept: Arrays, games: list[CardGame], generation: int, rng: np.random.Generator
    ) -> tuple[Arrays, dict[str, float]]:
        """Fills the population with random games, and keeps those that pass, fittest first."""
        known = set(kept["genomes"].tolist())
        games = list({game.text: game for game in games if game.text not in known}.values())
        games += [
            self.breeder.random(rng)
            for _ in range(self.settings.population - len(known) - len(games))
        ]
        fitness, work = self._cascade(games, generation) if games else (np.zeros(0), 0)
        genomes = np.append(kept["genomes"], np.array([game.text for game in games], str))
        fitness = np.append(kept["fitness"], fitness)
        order = np.argsort(fitness, kind="stable")[: np.isfinite(fitness).sum()]
        ranked = fitness[order] if len(order) else np.array([np.nan])
        row = {
            "work": work,
            "survivors": len(order),
            "fitness_median": np.median(ranked),
            "fitness_leader": ranked[0],
        }
        return {"genomes": genomes[order], "fitness": fitness[order]}, row

    def _cascade(self, games: list[CardGame], generation: int) -> tuple[np.ndarray, int]:
        """Each game's fitness (lower is better; NaN if it is dropped), and the turns played."""
        trial = self._trial((_SEARCHING, generation), self.settings.playouts)
        few = trial._replace(playouts=max(1, trial.playouts // 5))

        def passing(scores: Scores) -> np.ndarray:
            if self._is_strict:
                return np.all(list(scoring.strict_tests(games, scores).values()), axis=0)
            return scoring.passes_the_papers(games, scores)

        scores = scoring.at_random(games, trial)
        for metric in ("passer_win", "strong_win") * self._is_strict:
            scores = scores.join(scoring.played(games, trial, [metric], passing(scores)))
        alive = passing(scores)
        scores = scores.join(scoring.played(games, few, ["mcts_win"], alive))
        value = scoring.fitness(games, scores, 0 if self._is_strict else scoring.PAPER_WINGAP).mean[
            "fitness"
        ]
        if self.fitness is not None and alive.any():
            metrics = {
                name: v[alive] for name, v in scores.mean.items() if name in scoring.MEANINGS
            }
            value[alive] = -self.user_fitness(
                np.array([game.text for game in games])[alive], metrics
            )
        return value, scores.moves_played
