"""MAP-Elites over card games, behind the stricter cascade."""

from collections.abc import Hashable, Sequence
from typing import Any, ClassVar

import numpy as np

from jaxgames.design.baselines import baselines
from jaxgames.design.cards import scoring
from jaxgames.design.cards.search import TableSettings, Texts, game_of
from jaxgames.design.family import Arrays, Choice
from jaxgames.design.illumination import (
    CHOOSING,
    REPORTING,
    SCREENING,
    TESTING,
    EliteSearch,
    EliteSettings,
)
from jaxgames.envs.cards.game import CardGame
from jaxgames.metrics import design
from jaxgames.metrics.measure import Scores
from jaxgames.search.elites import Archive, Axis

_FINAL_PLAYOUTS, _SEARCHERS_PLAYOUTS = 2000, 200
_SEARCHED = ("mcts_win", "strong_win")


class CardEliteSettings(EliteSettings, TableSettings):
    pass


class CardElites(Texts, EliteSearch):
    settings: CardEliteSettings
    settings_type = CardEliteSettings
    presets: ClassVar = {"default": {"population": 400, "generations": 12, "keep": 8}}
    work_unit, stem, noise, tested_share = "turns", "cards", 0.03, 0.12
    axes = Axis("rules", (3, 4, 5, 6, 7, 8, 10, 12)), Axis("branching", (1.6, 2, 2.5, 3, 4, 5, 7))
    default_goals, parts = scoring.GOALS, ("stages", "command", "ranking", "winning")
    default_bars: ClassVar = {  # inside the cascade's, so that fresh playouts pass it too
        "draws": (0, 0.15),
        "variety": (2.15, 99),
        "quick_wins": (0, 0.06),
        "unfinished": (0, 0),
        "rarest_rule": (0.02, 1),
        "stages": (0, 10),
        "passing_edge": (-1, 0.04),
        "searching_edge": (0.15, 1),
    }
    aims = (*scoring.GOALS, "branching", "useless_turns", "drama", "stages")
    note = (
        f"Scores are from {_FINAL_PLAYOUTS:,} fresh playouts, or {_SEARCHERS_PLAYOUTS} with MCTS."
    )

    def prepare(self) -> None:
        game = game_of(self.seeds[0])
        trial = self.trial([*scoring.AT_RANDOM, "passer_win", "_quick_search"], 1, ())
        trial.prepare(game.env, game.batch_rules([game]), scoring.METRICS)

    def begin(self) -> tuple[Arrays, dict[str, float]]:
        if self.founders:
            return self.start(np.array(self.founders))
        genomes = self.random_genomes(self.settings.population, self.rng(0))
        return self.first_generation(np.append(self.seeds, genomes), len(self.seeds))

    def random_genomes(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return np.array([self.breeder.random(rng).text for _ in range(count)])

    def children(
        self, mothers: np.ndarray, fathers: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        made = []
        for mother, father in zip(mothers.tolist(), fathers.tolist(), strict=True):
            mate = game_of(father) if rng.random() < 0.5 else None
            mutations = int(not mate) + int(rng.random() < self.settings.mutation_rate)
            made.append(self.breeder.child(game_of(mother), mate, mutations, rng).text)
        return np.array(made)

    def test(self, genomes: np.ndarray, stream: tuple[int, ...]) -> tuple[Arrays, int]:
        games, playouts = self.decode(genomes), self.settings.playouts
        plans: dict[int, list[tuple[Sequence[str], int]]] = {
            SCREENING: [(scoring.AT_RANDOM, playouts // 2)],
            TESTING: [
                (scoring.AT_RANDOM, 3 * playouts),
                (["passer_win"], 2 * playouts),
                (["_quick_search"], playouts // 4),
            ],
            CHOOSING: [
                (scoring.AT_RANDOM, 100 * playouts),
                (["passer_win"], 20 * playouts),
                (["_quick_search"], playouts),
                (["strong_win"], playouts),
            ],
        }
        scores = Scores({}, {}, 0)
        for names, count in plans[stream[0]]:
            rows = np.ones(len(games), bool)
            if mean := scores.mean:  # a batch waits for its longest game, and these have failed
                longest = 1.5 * self.goals["turns"].high
                rows = (mean["unfinished"] == 0) & (mean["draws"] < 0.3) & (mean["turns"] < longest)
            scores = scores.join(
                scoring.played(games, self.trial((), max(count, 1), stream), names, rows)
            )
        return {name: np.nan_to_num(v) for name, v in scores.mean.items()}, scores.moves_played

    def metrics(self, genomes: np.ndarray, scores: Arrays) -> Arrays:
        return scoring.with_derived(self.decode(genomes), scores)

    def identity(self, genome: Any) -> Hashable:
        """Games that use the same kinds of rule count as one, whatever their numbers and order."""
        return frozenset(
            (rule.test, rule.effect) for rule in game_of(str(genome)).description.rules
        )

    def finish(self, games: Sequence[CardGame], archive: Archive) -> tuple[Scores, Choice]:
        cheap = [
            m
            for m in scoring.MEANINGS
            if m not in (*_SEARCHED, *design.ON_REQUEST, "fitness", "failed_tests", "quality")
        ]
        scores = scoring.score(games, self.trial(cheap, _FINAL_PLAYOUTS, (REPORTING,)))
        slow = scoring.score(games, self.trial(_SEARCHED, _SEARCHERS_PLAYOUTS, (REPORTING,)))
        scores = scores.join(slow)
        scores = scores.join(scoring.failed_tests(games, scores))
        return scores, Choice(
            scoring.with_idle_rules(games, self.workers), [{}] * len(games), {}, ""
        )

    def baselines(self) -> list[dict[str, Any]]:
        return baselines(self.workers)
