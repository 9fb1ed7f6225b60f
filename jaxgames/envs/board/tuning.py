"""How MAP-Elites searches board games."""

from collections.abc import Hashable, Sequence
from typing import Annotated, Any

import numpy as np

from jaxgames.core.metric import Columns, Goal, Goals
from jaxgames.core.tuning import EliteSettings, Extras, Plan, Stage, Trial, Tuning
from jaxgames.envs.board import classic, genome_table, metrics
from jaxgames.envs.board.game import BoardGame, Genomes
from jaxgames.envs.board.metrics import METRICS
from jaxgames.envs.board.rules import DEFAULT_MOVE_LIMIT
from jaxgames.envs.board.simple import simple_genomes
from jaxgames.envs.board.space import MUTATION_RATE
from jaxgames.metrics import design, holding
from jaxgames.metrics.entertainment import PAPER_METRICS
from jaxgames.metrics.measure import at_random, meanings
from jaxgames.metrics.strength import between_equals
from jaxgames.search import archive
from jaxgames.search.map_elites import Axis, MapElitesState
from jaxgames.search.ranking import rank_fitness
from jaxgames.text import limits
from jaxgames.text.validation import Rate, whole

AXES = Axis("pieces", range(6, 23, 2)), Axis("branching", (6, 7, 8, 9, 10, 11.5, 13, 15, 18))

_SHAPE = "pieces", "types", "rule_length"
_CHEAP = [*at_random(METRICS), *_SHAPE, "first_moves", "forced_opening"]
_USUAL = [name for name in meanings(METRICS) if name not in design.ON_REQUEST]
_SHALLOW = ["skill_128", "skilled_balance", "skilled_completion"]
_TELLING = ("", 900), ("", 2000), ("plain_", 2000), ("", 6000)
_FINAL_PLAYOUTS = 2000

# Inside what it takes to hold up, so that fresh matches and other engines agree. A game that is
# fair at one budget may be a forced win at the next, so several players must find it fair. The
# shorter tests need room for their luck, and their tolerances make a miss count for less.
BARS = {
    "first_moves": Goal.at_least(6),
    "forced_opening": Goal(0, 0),
    "manoeuvre": Goal.at_least(0.3),  # or it is a race for spare moves, which one seat wins
    **holding.bars("", 100, 0.5),
    **holding.bars("", 900, 0.25),
    **holding.bars("", 2000, 0.15),
    **holding.bars("plain_", 2000, 0.2),
    "edge_200": Goal.at_least(0.7, 2),
    "plain_edge_600": Goal.at_least(0.75),
    "edge_2000": Goal.at_least(0.79, 0.7),
    "mcts_bias_500": Goal(-0.4, 0.4, 4),
    "bias_6000": Goal(-0.3, 0.3, 3),
}
_SKILLED_GOALS = {
    **{f"{p}bias_{n}": Goal(0, 0, 0.4, weight=8) for p, n in _TELLING},
    "bias_100": Goal(0, 0, 0.4),  # weak players say little about strong ones
    "mcts_bias_500": Goal(0, 0, 0.4),
    "edge_200": Goal.at_least(1, 0.25, weight=4),  # these three, for depth
    "plain_edge_600": Goal.at_least(1, 0.25, weight=10),
    "edge_2000": Goal.at_least(1, 0.25, weight=12),
    **{name: Goal.at_least(0.97, 0.3, weight=4) for name in BARS if "completion" in name},
    # The longer a game, the less often a search finds an opening that wins it.
    **{name: Goal(55, 85, 20, weight=2) for name in BARS if "moves_" in name},
    "first_moves": Goal.at_least(10, 2, weight=3),  # so that no one opening decides it
    "forced_opening": Goal(0, 0, 0.05, weight=3),
    "rule_length": Goal(0, 0, 10, weight=8),
    "types": Goal(0, 3, 1, weight=3),
}
# Together they weigh about as much as the family's alone, so a user's weight means the same.
GOALS = {
    name: goal._replace(weight=goal.weight / 8)
    for name, goal in (metrics.GOALS | _SKILLED_GOALS).items()
}


class BoardEliteSettings(EliteSettings):
    playouts: Annotated[int, whole(1, limits.PLAYOUTS)] = 128  # of a test at random
    mutation_rate: Rate = MUTATION_RATE
    move_limit: Annotated[int, whole(1, limits.MOVE_LIMIT)] = DEFAULT_MOVE_LIMIT
    half_turn: bool = False


def settings_from(founders: Sequence[BoardGame]) -> dict[str, Any]:
    return {"half_turn": any(game.is_turned for game in founders)}


def _plan(settings: BoardEliteSettings, goals: Goals) -> Plan:
    playouts, searchers = settings.playouts, holding.Matches(settings.playouts)
    raced = searchers.raced
    return {
        Stage.SCREENING: [Trial(_CHEAP, playouts // 8)],
        Stage.TESTING: [
            Trial(_CHEAP, playouts),
            Trial(["intelligence"], playouts // 4),
            raced(between_equals("", 100), 16, 16),
            raced(["edge_200"], 16, 16, share=0.55),
            raced(["plain_edge_600"], 12, 12, share=0.26),
            raced(["edge_2000"], 12, 24, share=0.17),
            raced(between_equals("", 900), 32, 32, share=0.1),
        ],
        Stage.CHOOSING: [
            Trial(_CHEAP, 8 * playouts),
            Trial(["intelligence"], 2 * playouts),
            raced(["edge_200"], 32, 32),
            raced(["edge_2000"], 32, 64),
            raced(["plain_edge_600"], 32, 32, share=0.8),
            raced(between_equals("", 2000), 32, 64, share=0.7),
            raced(between_equals("plain_", 2000), 24, 48, share=0.55),
        ],
        Stage.VETTING: [
            Trial(["first_moves"], 1),
            raced(["mcts_bias_500"], 28, 28),
            raced(["bias_6000"], 20, 20),
        ],
        Stage.REPORTING: [
            Trial([*_USUAL, *_SHAPE], _FINAL_PLAYOUTS),
            Trial([*_SHALLOW, "edge_200"], searchers.scaled(128)),
            *searchers.for_a_verdict(),
        ],
    }


def _kinds(genomes: np.ndarray, scores: Columns) -> list[Hashable]:
    """How the types in play move. Another way to capture does not make another game."""
    games = Genomes([""] * len(genomes), genomes)
    return [frozenset((p.movement, p.slides) for p in g.pieces_in_play()) for g in games]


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
    population=1536,
    population_on_accelerators=16_384,
    generations=5,
    keep=12,
    plan=_plan,
    tested_share=0.16,
    retests=False,
    finalists=(3, 1.3),
    newcomers=simple_genomes,
    breeders=64,
    goals=GOALS,
    bars=BARS,
    aims=("pieces", *(name for name in _USUAL if name != "quality")),
    rivals={"moves": ["duration", *(name for name in BARS if "moves_" in name)]},
    most_alike=0.6,
    most_of_a_kind=2,
    kinds=_kinds,
    verdict=holding.verdict,
    curves=PAPER_METRICS,
    note="All scores are from fresh playouts.",
    baselines=("checkers", "chess"),
    extras=_extras,
    outputs=classic.BoardSearch.outputs,
)
