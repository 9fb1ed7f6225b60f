"""How board games are judged and evolved."""

import functools
from collections.abc import Hashable, Sequence
from typing import Annotated, ClassVar

import numpy as np

from jaxgames.core.metric import Columns, Goal
from jaxgames.envs.board import genome, genome_table, metrics, variations
from jaxgames.envs.board.classic import BoardSearch
from jaxgames.envs.board.game import BoardGame, Genomes
from jaxgames.envs.board.rules import DEFAULT_MOVE_LIMIT
from jaxgames.envs.board.simple import simple_genomes
from jaxgames.envs.board.space import MUTATION_RATE
from jaxgames.judging import common, design, wordings
from jaxgames.judging.criteria import Criterion
from jaxgames.judging.design import Design, Evolution, Stage, Stages
from jaxgames.judging.effort import Effort
from jaxgames.judging.ladder import BY_POSITIONS, between_searchers
from jaxgames.judging.rounds import Round
from jaxgames.metrics.entertainment import PAPER_METRICS
from jaxgames.metrics.ladder import between_equals
from jaxgames.metrics.measure import at_random, listed_in
from jaxgames.text import limits
from jaxgames.text.records import Record
from jaxgames.text.validation import Rate, whole

CRITERIA = (
    *common.OPENING,
    *between_searchers(BY_POSITIONS),
    *common.AT_RANDOM,
    Criterion("captures", low=0.3, weakness="the sides seldom meet"),
    Criterion("manoeuvre", low=0.3, weakness="it is little more than a race"),
    Criterion(
        "types",
        high=3,
        weakness="there are many types of piece to learn",
        strength="there are few types of piece to learn",
        margin=1,
    ),
)
# A game that is fair at one budget may be a forced win at the next, so several players must find it
# fair. The shorter tests need room for their luck, and their tolerances make a miss count for less.
BARS = {
    **common.OPENING_BARS,
    "manoeuvre": Goal.at_least(0.3),  # or it is a race for spare moves, which one seat wins
    **common.search_bars(100, bias=0.5),
    **common.search_bars(900, bias=0.25),
    **common.search_bars(2000, bias=0.15),
    **common.search_bars(2000, bias=0.2, player="plain_"),
    "edge_200": Goal.at_least(0.7, 2),
    "plain_edge_600": Goal.at_least(0.75),
    "edge_2000": Goal.at_least(0.79, 0.7),
}
_LENGTHS = [name for name in BARS if "moves_" in name]
_BIASES = "bias_900", "bias_2000", "plain_bias_2000"
_SKILLED_GOALS = {
    **dict.fromkeys(_BIASES, Goal(0, 0, 0.4, weight=8)),
    "bias_100": Goal(0, 0, 0.4),  # weak players say little about strong ones
    "edge_200": Goal.at_least(1, 0.25, weight=4),  # these three, for depth
    "plain_edge_600": Goal.at_least(1, 0.25, weight=10),
    "edge_2000": Goal.at_least(1, 0.25, weight=12),
    **{name: Goal.at_least(0.97, 0.3, weight=4) for name in BARS if "completion" in name},
    # The longer a game, the less often a search finds an opening that wins it.
    **dict.fromkeys(_LENGTHS, Goal(55, 85, 20, weight=2)),
    "first_moves": Goal.at_least(10, 2, weight=3),  # so that no one opening decides it
    "forced_opening": Goal(0, 0, 0.05, weight=3),
    "rule_length": Goal(0, 0, 10, weight=8),
    "types": Goal(0, 3, 1, weight=3),
}
# Together they weigh about as much as the family's alone, so a user's weight means the same.
GOALS = {k: g._replace(weight=g.weight / 8) for k, g in (metrics.GOALS | _SKILLED_GOALS).items()}

# The solver would take long to compile, and the searchers have seen any win that is in its reach.
_EFFORT = Effort(batch=56, positions=0, at_one_look=256)


class Settings(design.EliteSettings):
    defaults: ClassVar = {"population": 1536, "generations": 4, "keep": 12}
    on_accelerators: ClassVar = {"population": 16_384}

    playouts: Annotated[int, whole(1, limits.PLAYOUTS)] = design.USUAL_PLAYOUTS
    mutation_rate: Rate = MUTATION_RATE
    move_limit: Annotated[int, whole(1, limits.MOVE_LIMIT)] = DEFAULT_MOVE_LIMIT
    half_turn: bool = False

    @staticmethod
    def of_founders(games: Sequence[BoardGame]) -> Record:
        return {"half_turn": any(game.is_turned for game in games)}


def _stages(settings: Settings) -> Stages:
    playouts, searchers = settings.playouts, common.SearchRounds(settings.playouts)
    exact = ["pieces", "types", "rule_length", "first_moves", "forced_opening"]
    cheap, best = [*at_random(metrics.METRICS), *exact], searchers.best
    testing = [
        Round(cheap, playouts),
        Round(["intelligence"], playouts // 4),
        best(1, between_equals(100), 16),
        best(0.55, ["edge_200"], 16),
        best(0.26, ["plain_edge_600"], 12),
        best(0.17, ["edge_2000"], 24, first_batch=12),
        best(0.1, between_equals(900), 32),
    ]
    choosing = [
        Round(cheap, 8 * playouts),
        Round(["intelligence"], 2 * playouts),
        best(1, ["edge_200"], 32),
        best(1, ["edge_2000"], 64, first_batch=32),
        best(0.8, ["plain_edge_600"], 32),
        best(0.7, between_equals(2000), 64, first_batch=32),
        best(0.55, between_equals(2000, "plain_"), 48, first_batch=24),
    ]
    reporting = [
        Round([*listed_in(metrics.METRICS), *exact], design.REPORTED_PLAYOUTS),
        Round(["edge_200"], searchers.scaled(128)),
        Round(["edge_20000", "depth"], searchers.scaled(10)),
    ]
    return Stages(
        screening=Stage(settings.population, [Round(cheap, playouts // 8)]),
        testing=Stage(int(0.16 * settings.population), testing),
        choosing=Stage(3 * (settings.keep + 1), choosing),
        vetting=Stage(int(1.6 * (settings.keep + 1)), []),
        reporting=Stage(settings.keep, reporting),
    )


def _kinds(genomes: np.ndarray, scores: Columns) -> list[Hashable]:
    """How the types in play move. Another way to capture does not make another game."""
    games = Genomes([""] * len(genomes), genomes)
    return [frozenset((p.movement, p.slides) for p in g.pieces_in_play()) for g in games]


def plays_like_checkers(genomes: np.ndarray) -> np.ndarray:
    """Where one must capture, play is a string of forced exchanges, however the pieces move."""
    return np.asarray(genomes[:, genome.MUST_CAPTURE] != 0)


DESIGN = Design(
    criteria=CRITERIA,
    matches=functools.partial(common.searcher_matches, BY_POSITIONS),
    wordings=wordings.COMMON | {"types": wordings.count("Types", "types of piece")},
    columns=(*common.columns(BY_POSITIONS), "lead_changes", *wordings.RANDOM_COLUMNS),
    ladder=BY_POSITIONS,
    tried=["balance_2000"],
    pace=lambda game, moves: 2e-6,
    facts=variations.facts,
    neighbours=variations.neighbours,
    paper=BoardSearch,
    evolution=Evolution(
        settings=Settings,
        stages=_stages,
        goals=GOALS,
        bars=BARS,
        rivals={"moves": ["duration", *_LENGTHS]},
        effort=lambda own: _EFFORT.scaled(own.playouts / design.USUAL_PLAYOUTS),
        spare_share=0.17,
        breeders=64,
        newcomer_share=0.25,
        newcomers=simple_genomes,
        kinds=_kinds,
        crowd=plays_like_checkers,
        curves=PAPER_METRICS,
        baselines=("checkers", "chess"),
        extras=lambda games, _: ([{}] * len(games), {"genomes.csv": genome_table.write(games)}),
    ),
)
