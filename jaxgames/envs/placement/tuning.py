"""How MAP-Elites searches placement games."""

from collections.abc import Hashable, Sequence
from typing import Annotated, Any

import numpy as np

from jaxgames.core.metric import Columns, Goal, Goals
from jaxgames.core.runners import seed_key
from jaxgames.core.tuning import EliteSettings, Plan, Stage, Trial, Tuning
from jaxgames.envs.placement import genome, kinship
from jaxgames.envs.placement.bitboard import SIDES, Grid
from jaxgames.envs.placement.game import PlacementGame
from jaxgames.envs.placement.metrics import METRICS
from jaxgames.envs.placement.space import MUTATION_RATE, SMALLEST_SIDE
from jaxgames.metrics import design, holding, strength
from jaxgames.metrics.measure import by_random_play, meanings
from jaxgames.search.map_elites import Axis
from jaxgames.text import limits
from jaxgames.text.validation import Rate, whole

AXES = (
    Axis("novice_moves", (16, 20, 24, 28, 33, 39, 46, 55)),
    Axis("branching", (6, 9, 12, 16, 20, 25, 31, 38)),
)

_SLOW = "intelligence", *design.ON_REQUEST
_CHEAP = ["cells", *(name for name in meanings(METRICS) if name not in _SLOW)]
_AT_RANDOM = by_random_play(METRICS, [*_CHEAP, "_random_draws"])
_FINAL_PLAYOUTS = 2000

# Inside what it takes to hold up, so that fresh matches agree. MCTS of 2,000 positions sees little,
# so a game must also pass at ten times that. For a far stronger player, three more things tell:
# a small gap between the seats at random grows wide, a count of the full board favours one seat,
# and a game that shortens as the budget grows is a race.
BARS = {
    "first_moves": Goal.at_least(6),
    "forced_opening": Goal(0, 0),
    "idle_rules": Goal(0, 0, 2),  # or it is a simpler game in disguise
    "balance": Goal.at_least(0.93, 0.5),
    "novice_moves": Goal.at_least(18, 20),
    "novice_balance": Goal.at_least(0.6),
    **holding.bars("", 2000, bias=0.18),
    "moves_2000": Goal(26, 58, 50),
    "edge_2000": Goal.at_least(0.8, 0.7),
    **holding.bars("", 20_000, bias=0.25),
    "moves_20000": Goal.at_least(25, 30),
}
GOALS = {
    "balance": Goal.at_least(0.98, 0.08, weight=4),
    "exhaustion": Goal(0, 0.2, 0.4, weight=5),
    "avoidance": Goal(0, 0, 1, weight=5),
    "rule_length": Goal(0, 2, 2, weight=8),
    "bias_2000": Goal(0, 0, 0.4, weight=3),
    "bias_20000": Goal(0, 0, 0.4, weight=4),
    "edge_2000": Goal.at_least(1, 0.25, weight=4),
    "edge_20000": Goal.at_least(1, 0.25, weight=4),
    "moves_2000": Goal(30, 42, 15, weight=3),
    "first_moves": Goal.at_least(6, 1),
    "forced_opening": Goal(0, 0, 0.05, weight=3),
}


class PlacementEliteSettings(EliteSettings):
    playouts: Annotated[int, whole(1, limits.PLAYOUTS)] = 128  # of a test without searchers
    mutation_rate: Rate = MUTATION_RATE
    move_limit: Annotated[int, whole(1, limits.MOVE_LIMIT)] | None = None
    side: Annotated[int, whole(SMALLEST_SIDE, SIDES[-1])] = SIDES[0]


def settings_from(founders: Sequence[PlacementGame]) -> dict[str, Any]:
    side = max(SIDES[0], *(size for game in founders for size in game.extent))
    return {"side": side, "move_limit": founders[0].move_limit or None}


def _plan(settings: PlacementEliteSettings, goals: Goals) -> Plan:
    playouts, searchers = settings.playouts, holding.Matches(settings.playouts)
    return {
        Stage.SCREENING: [Trial(_AT_RANDOM, playouts), Trial(_CHEAP, playouts // 4)],
        Stage.TESTING: [
            Trial(_AT_RANDOM, 16 * playouts),
            Trial(_CHEAP, playouts),
            searchers.raced(["edge_2000"], 12, 12, share=0.33),
            searchers.raced(strength.between_equals("", 2000), 16, 16, share=0.2),
        ],
        Stage.CHOOSING: [
            Trial(_AT_RANDOM, 64 * playouts),
            Trial(_CHEAP, 8 * playouts),
            searchers.raced(["edge_2000"], 32, 64),
            searchers.raced(strength.between_equals("", 2000), 48, 48, share=0.9),
        ],
        Stage.VETTING: [
            Trial(["first_moves"], 1),
            searchers.raced(strength.between_equals("", 20_000), 20, 20),
        ],
        Stage.REPORTING: [
            Trial(_CHEAP, _FINAL_PLAYOUTS),
            Trial(["edge_200"], searchers.scaled(64)),
            *searchers.for_a_verdict(),
        ],
    }


def _newcomers(rng: np.random.Generator, count: int, space: Any) -> np.ndarray:
    return np.asarray(space.sample(seed_key(int(rng.integers(2**32))), count))


def _kinds(genomes: np.ndarray, scores: Columns) -> list[Hashable]:
    """Games of pure avoidance play much alike, whatever is avoided, and easily pass every test."""
    grid = Grid(round((genomes.shape[1] - genome.ENDS.stop) ** 0.5))
    layouts = genome.layouts(grid, genomes, [""] * len(genomes), 0)
    return [
        bool(layout.choices.capture) if avoids else kinship.idea(layout)
        for layout, avoids in zip(layouts, scores["avoidance"], strict=True)
    ]


TUNING = Tuning(
    settings=PlacementEliteSettings,
    population=3072,
    population_on_accelerators=32_768,
    generations=3,
    keep=12,
    plan=_plan,
    tested_share=0.08,
    retests=False,
    finalists=(2.8, 1.4),
    newcomers=_newcomers,
    breeders=64,
    goals=GOALS,
    bars=BARS,
    aims=[name for name in _CHEAP if name not in ("quality", "fun")],
    rivals={
        name: ["novice_moves", "moves_2000", "moves_20000"] for name in ("moves", "novice_moves")
    },
    most_alike=0.7,
    most_of_a_kind=1,
    kinds=_kinds,
    verdict=holding.verdict,
    curves=("contest", "novice_balance", "rule_length"),
    note="All scores are from fresh playouts. The searchers are MCTS.",
)
