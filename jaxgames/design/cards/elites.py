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
    VETTING,
    EliteSearch,
    EliteSettings,
)
from jaxgames.envs.cards.game import CardGame
from jaxgames.metrics import design
from jaxgames.metrics.measure import Scores
from jaxgames.metrics.quality import Goal
from jaxgames.search.elites import Archive, Axis

_FINAL_PLAYOUTS, _SEARCHERS_PLAYOUTS = 2000, 128
_SEARCHED = ("mcts_win", "strong_win")


class CardEliteSettings(EliteSettings, TableSettings):
    pass


class CardElites(Texts, EliteSearch):
    settings: CardEliteSettings
    settings_type = CardEliteSettings
    presets: ClassVar = {"default": {"population": 400, "generations": 24, "keep": 8}}
    work_unit, stem, noise, tested_share = "turns", "cards", 0.03, 0.12
    axes = (
        Axis("card_plays", (0.01, 0.1, 0.2, 0.3, 0.45, 0.6)),
        Axis("branching", (1.6, 2, 2.5, 3, 4, 5, 7)),
    )
    default_goals, parts = scoring.GOALS, ("stages", "command", "ranking", "winning")
    default_bars: ClassVar = {  # inside the cascade's, so that fresh playouts pass it too
        "draws": Goal(0, 0.15),
        "variety": Goal.at_least(2.15),
        "quick_wins": Goal(0, 0.06),
        "unfinished": Goal(0, 0),
        "rarest_rule": Goal.at_least(0.02),
        "stages": Goal(0, 10),
        "passing_edge": Goal(-1, 0.04),
        "searching_edge": Goal.at_least(0.15),
        "greedy_fairness": Goal.at_least(0.4, tolerance=8),
    }
    most_alike = 0.6
    aims = (*scoring.GOALS, "branching", "useless_turns", "drama", "stages")
    note = (
        f"Scores are from {_FINAL_PLAYOUTS:,} fresh playouts, or {_SEARCHERS_PLAYOUTS} with MCTS."
    )

    def prepare(self) -> None:
        game = game_of(self.seeds[0])
        trial = self.trial(
            [*scoring.AT_RANDOM, "passer_win", "_quick_search", "_greedy_wins"], 1, ()
        )
        trial.prepare(game.env, game.batch_rules([game]), scoring.METRICS)

    def begin(self) -> tuple[Arrays, dict[str, float]]:
        if self.founders:
            return self.start(np.array(self.founders))
        genomes = self.random_genomes(self.settings.population, self.rng(0))
        return self.first_generation(np.append(self.seeds, genomes), len(self.seeds))

    def random_genomes(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return self.texts_of([self.breeder.random(rng) for _ in range(count)])

    def children(
        self, mothers: np.ndarray, fathers: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        made = []
        for mother, father in zip(mothers.tolist(), fathers.tolist(), strict=True):
            mate = game_of(father) if rng.random() < 0.5 else None
            mutations = int(not mate) + int(rng.random() < self.settings.mutation_rate)
            made.append(self.breeder.child(game_of(mother), mate, mutations, rng))
        return self.texts_of(made)

    def test(self, genomes: np.ndarray, stream: tuple[int, ...]) -> tuple[Arrays, int]:
        games, playouts = self.decode(genomes), self.settings.playouts
        plans: dict[int, list[tuple[Sequence[str], int]]] = {
            SCREENING: [(scoring.AT_RANDOM, playouts // 2)],
            TESTING: [
                (scoring.AT_RANDOM, 3 * playouts),
                (["passer_win"], 2 * playouts),
                (["_greedy_wins"], playouts // 2),
                (["_quick_search"], playouts // 4),
            ],
            CHOOSING: [
                (scoring.AT_RANDOM, 100 * playouts),
                (["passer_win"], 20 * playouts),
                (["_greedy_wins"], 4 * playouts),
                (["_quick_search"], playouts),
            ],
            VETTING: [(["strong_win"], playouts)],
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
        found = {name: np.nan_to_num(values) for name, values in scores.mean.items()}
        if "_greedy_wins" in found and found["_greedy_wins"].ndim == 1:  # no game got that far
            found["_greedy_wins"] = 0 * found["wins"]
        return found, scores.moves_played

    def metrics(self, genomes: np.ndarray, scores: Arrays) -> Arrays:
        return scoring.with_derived(self.decode(genomes), scores)

    def identity(self, genome: Any) -> Hashable:
        """Games that use the same kinds of rule count as one, whatever their numbers and order."""
        return self.traits(genome)

    def traits(self, genome: Any) -> frozenset[Hashable]:
        rules = game_of(str(genome)).description.rules
        return frozenset((rule.test, rule.effect) for rule in rules)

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
