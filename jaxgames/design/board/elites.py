"""MAP-Elites over board genomes."""

from collections.abc import Hashable, Sequence
from typing import Annotated, Any, ClassVar

import numpy as np
import pydantic

from jaxgames import limits
from jaxgames.design.baselines import baselines
from jaxgames.design.board import islands
from jaxgames.design.board.scoring import GOALS, METRICS, score_rules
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
from jaxgames.envs.board import genome, genome_table
from jaxgames.envs.board.env import BoardEnv
from jaxgames.envs.board.game import BoardGame
from jaxgames.envs.board.rules import DEFAULT_MOVE_LIMIT, BoardRules
from jaxgames.metrics import design
from jaxgames.metrics.entertainment import PAPER_METRICS
from jaxgames.metrics.measure import Metric, Scores, to_play, with_derived
from jaxgames.metrics.quality import Goal
from jaxgames.search import archive as paper_archive
from jaxgames.search import strategy
from jaxgames.search.elites import Archive, Axis
from jaxgames.search.ranking import rank_fitness
from jaxgames.validation import whole

_PARTS = {
    "setup": genome.SETUP,
    "movement": genome.MOVEMENT,
    "step": genome.STEP,
    "capture": genome.CAPTURE,
    "conversion": genome.CONVERTS_TO,
    **{name: slice(gene, gene + 1) for gene, name in enumerate(genome.COLUMNS)},
}
_AT_RANDOM = [name for name, m in METRICS.items() if isinstance(m, Metric) and not m.pairing.stream]
_USUAL = [name for name in METRICS if name[0] != "_" and name not in design.ON_REQUEST]
_SKILLED = ["skill_128", "skilled_balance", "skilled_completion"]
_SKILLED_PLAYOUTS, _FINAL_PLAYOUTS = 64, 2000


class BoardEliteSettings(EliteSettings):
    playouts: Annotated[int, whole(1, limits.PLAYOUTS)] = 128  # of a test
    mutation_rate: Annotated[float, pydantic.Field(gt=0, le=1)] = 0.04
    move_limit: Annotated[int, whole(1, limits.MOVE_LIMIT)] = DEFAULT_MOVE_LIMIT


class BoardElites(islands.Genes, EliteSearch):
    settings: BoardEliteSettings
    settings_type = BoardEliteSettings
    presets: ClassVar = {"default": {"population": 1024, "generations": 46, "keep": 24}}
    work_unit, stem, noise, tested_share = "moves", "board", 0.03, 0.15
    axes = Axis("pieces", range(6, 23, 2)), Axis("branching", (6, 7, 8, 9, 10, 11.5, 13, 15, 18))
    default_goals, parts = GOALS, tuple(_PARTS)
    default_bars: ClassVar = {
        "balance": Goal.at_least(0.965),
        "duration": Goal.at_least(0.73),
        "intelligence": Goal.at_least(0.93),
        "draws": Goal(0, 0.035),
        "skill_128": Goal.at_least(0.7, tolerance=2),
        # A game that is fair at random may be a forced win, or a stand-off, for players who look.
        "skilled_balance": Goal.at_least(0.7, tolerance=8),
        "skilled_completion": Goal.at_least(0.4, tolerance=8),
    }
    aims = ("pieces", *(name for name in _USUAL if name != "quality"))
    curves = PAPER_METRICS
    note = (
        f"Scores are from {_FINAL_PLAYOUTS:,} fresh playouts, or {2 * _SKILLED_PLAYOUTS} between "
        "searchers. Checkers and chess are shown under random play."
    )

    def rivals_of(self, metric: str) -> Sequence[str]:
        return ["duration"] if metric == "moves" else []

    def prepare(self) -> None:
        rules = self._rules(genome.random_genomes(1))
        self.trial([*_AT_RANDOM, "intelligence"], 1, ()).prepare(BoardEnv(), rules, METRICS)

    def random_genomes(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """With armies of every size, where uniform genes would nearly fill the three ranks."""
        genomes = genome.random_genomes(count, rng)
        genomes[:, genome.SETUP] *= rng.random((count, 24)) < rng.uniform(0.2, 1, (count, 1))
        return _symmetric(genomes, rng.random(count) < 0.7, rng)

    def children(
        self, mothers: np.ndarray, fathers: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        count, setup = len(mothers), genome.SETUP
        crossed = (rng.random((count, 1)) < 0.2) & (rng.random(mothers.shape) < 0.5)
        mixed = np.where(crossed, fathers, mothers)
        drawn = strategy.redraw_genes(
            rng, mixed, genome.LOWEST, genome.HIGHEST, self.settings.mutation_rate
        )
        drawn[:, setup] *= (drawn == mixed)[:, setup] | (
            rng.random((count, 24)) < 0.6
        )  # or armies would only grow
        ranks = mothers[:, setup].reshape(count, 3, 8)
        drawn = _symmetric(drawn, (ranks == ranks[..., ::-1]).all(axis=(1, 2)), rng)
        for part in self.frozen:
            drawn[:, _PARTS[part]] = mothers[:, _PARTS[part]]
        return np.where(drawn[:, setup].any(axis=1, keepdims=True), drawn, mothers)

    def test(self, genomes: np.ndarray, stream: tuple[int, ...]) -> tuple[Arrays, int]:
        playouts, rules = self.settings.playouts, self._rules(genomes)
        plans = {
            SCREENING: [(_AT_RANDOM, playouts // 8)],
            TESTING: [(_AT_RANDOM, playouts), (["intelligence"], playouts // 2)],
            CHOOSING: [(_AT_RANDOM, 64 * playouts), (["intelligence"], 16 * playouts)],
            VETTING: [(list(to_play(METRICS, _SKILLED)), min(playouts, _SKILLED_PLAYOUTS))],
        }
        if stream == (TESTING, 0):  # it compiles while the search runs
            self.trial(_SKILLED, 1, ()).prepare(BoardEnv(), rules, METRICS)
        scores = Scores({}, {}, 0)
        for names, count in plans[stream[0]]:
            scores = scores.join(score_rules(rules, self.trial(names, max(count, 1), stream)))
        return scores.mean, scores.moves_played

    def metrics(self, genomes: np.ndarray, scores: Arrays) -> Arrays:
        return with_derived(METRICS, scores) | {
            "pieces": np.count_nonzero(genomes[:, genome.SETUP], axis=1)
        }

    def identity(self, genome: Any) -> Hashable:
        """Games count as one if their starting armies are as large and have the same powers."""
        setup, kinds, honor, must_capture = islands.rules_that_matter(genome)
        army = [kinds[piece - 1][:3] for piece in setup if piece]
        return len(army), frozenset(army), honor and kinds[honor - 1][:3], must_capture

    def finish(self, games: Sequence[Any], archive: Archive) -> tuple[Scores, Choice]:
        rules = BoardGame.batch_rules(games)
        scores = score_rules(rules, self.trial(_USUAL, _FINAL_PLAYOUTS, (REPORTING,)))
        playouts = 2 * min(self.settings.playouts, _SKILLED_PLAYOUTS)
        scores = scores.join(score_rules(rules, self.trial(_SKILLED, playouts, (REPORTING,))))
        ours, all_elites = (
            np.stack([s[name] for name in PAPER_METRICS], 1) for s in (scores.mean, archive.scores)
        )
        pieces = np.array([np.count_nonzero(game.setup > 0) for game in games])
        scores = scores.join(
            Scores({"pieces": pieces, "rank_fitness": rank_fitness(ours, np.ones(4))}, {}, 0)
        )
        best = paper_archive.best_per_metric(
            strategy.Population(archive.genomes, all_elites),
            islands.SLOTS_PER_METRIC,
            self.identity,
        )
        tables = {
            "genomes.csv": genome_table.write(games),
            "archive.csv": islands.archive_table(best, np.ones(4)),
        }
        return scores, Choice(games, [{}] * len(games), tables, "")

    def baselines(self) -> list[dict[str, Any]]:
        return baselines(self.workers)

    def _rules(self, genomes: np.ndarray) -> BoardRules:
        return genome.rules_from_genomes(genomes, move_limit=self.settings.move_limit)


def _symmetric(genomes: np.ndarray, wanted: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Mirrors the wanted setups' left halves onto their right, which people find easier."""
    ranks = genomes[:, genome.SETUP].reshape(-1, 3, 8).copy()
    ranks[wanted, :, 4:] = ranks[wanted, :, 3::-1]
    return genome.repair(np.column_stack([ranks.reshape(-1, 24), genomes[:, 24:]]), rng)
