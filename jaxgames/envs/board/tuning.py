"""How MAP-Elites searches board games."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
import pydantic

from jaxgames.core.metric import Columns, Goal, Goals
from jaxgames.core.tuning import EliteSettings, Extras, Plan, Stage, Trial, Tuning
from jaxgames.envs.board import classic, genome_table
from jaxgames.envs.board.game import BoardGame
from jaxgames.envs.board.metrics import METRICS
from jaxgames.envs.board.rules import DEFAULT_MOVE_LIMIT
from jaxgames.envs.board.space import MUTATION_RATE
from jaxgames.metrics import design
from jaxgames.metrics.entertainment import PAPER_METRICS
from jaxgames.metrics.measure import at_random, meanings
from jaxgames.search import archive
from jaxgames.search.map_elites import Axis, MapElitesState
from jaxgames.search.ranking import rank_fitness
from jaxgames.text import limits
from jaxgames.text.validation import whole

AXES = Axis("pieces", range(6, 23, 2)), Axis("branching", (6, 7, 8, 9, 10, 11.5, 13, 15, 18))

_AT_RANDOM = [*at_random(METRICS), "pieces"]
_USUAL = [name for name in meanings(METRICS) if name not in design.ON_REQUEST]
_SKILLED = ["skill_128", "skilled_balance", "skilled_completion"]
_SKILLED_PLAYOUTS, _FINAL_PLAYOUTS = 64, 2000


class BoardEliteSettings(EliteSettings):
    playouts: Annotated[int, whole(1, limits.PLAYOUTS)] = 128  # of a test
    mutation_rate: Annotated[float, pydantic.Field(gt=0, le=1)] = MUTATION_RATE
    move_limit: Annotated[int, whole(1, limits.MOVE_LIMIT)] = DEFAULT_MOVE_LIMIT


def _plan(settings: BoardEliteSettings, goals: Goals) -> Plan:
    playouts, skilled = settings.playouts, min(settings.playouts, _SKILLED_PLAYOUTS)
    return {
        Stage.SCREENING: [Trial(_AT_RANDOM, playouts // 8)],
        Stage.TESTING: [Trial(_AT_RANDOM, playouts), Trial(["intelligence"], playouts // 2)],
        Stage.CHOOSING: [Trial(_AT_RANDOM, 64 * playouts), Trial(["intelligence"], 16 * playouts)],
        Stage.VETTING: [Trial(_SKILLED, skilled)],
        Stage.REPORTING: [
            Trial(_USUAL, _FINAL_PLAYOUTS),
            Trial([*_SKILLED, "pieces"], 2 * skilled),
        ],
    }


def _extras(games: Sequence[BoardGame], mean: Columns, state: MapElitesState, job: Any) -> Extras:
    """What the paper's search would give: rank fitness, and its archive."""
    ours, elites = (np.stack([s[name] for name in PAPER_METRICS], 1) for s in (mean, state.scores))
    everyone, even = archive.Population(state.genomes, elites), np.ones(len(PAPER_METRICS))
    best = archive.best_per_metric(everyone, classic.SLOTS_PER_METRIC, job.space.identity)
    return Extras(
        [{"rank_fitness": rank} for rank in rank_fitness(ours, even).tolist()],
        {
            "genomes.csv": genome_table.write(games),
            "archive.csv": classic.archive_table(best, even),
        },
    )


TUNING = Tuning(
    settings=BoardEliteSettings,
    population=1024,
    population_on_accelerators=16_384,
    generations=46,
    keep=24,
    plan=_plan,
    tested_share=0.15,
    bars={
        "balance": Goal.at_least(0.965),
        "duration": Goal.at_least(0.73),
        "intelligence": Goal.at_least(0.93),
        "draws": Goal(0, 0.035),
        "skill_128": Goal.at_least(0.7, tolerance=2),
        # A game that is fair at random may be a forced win, or a stand-off, for players who look.
        "skilled_balance": Goal.at_least(0.7, tolerance=8),
        "skilled_completion": Goal.at_least(0.4, tolerance=8),
    },
    aims=("pieces", *(name for name in _USUAL if name != "quality")),
    rivals={"moves": ["duration"]},
    curves=PAPER_METRICS,
    note=f"Scores are from {_FINAL_PLAYOUTS:,} fresh playouts, or {2 * _SKILLED_PLAYOUTS} between "
    "searchers. Checkers and chess are shown under random play.",
    baselines=("checkers", "chess"),
    extras=_extras,
    outputs=classic.BoardSearch.outputs,
)
