"""How placement games are judged and evolved."""

import functools
import math
from collections.abc import Hashable, Sequence
from typing import Annotated, ClassVar

import numpy as np

from jaxgames.core.metric import Columns, Derived, Estimate, Goal
from jaxgames.envs.placement import genome, kinship, reachable, variations
from jaxgames.envs.placement.bitboard import SIDES, Grid
from jaxgames.envs.placement.game import PlacementGame
from jaxgames.envs.placement.metrics import METRICS
from jaxgames.envs.placement.space import MUTATION_RATE, SMALLEST_SIDE
from jaxgames.judging import common, design, wordings
from jaxgames.judging.criteria import Criterion
from jaxgames.judging.design import Design, Evolution, Stage, Stages
from jaxgames.judging.effort import Effort, pace_of_playouts
from jaxgames.judging.ladder import BY_SIMULATIONS, between_searchers
from jaxgames.judging.rounds import Round
from jaxgames.judging.wordings import Wording
from jaxgames.metrics.ladder import between_equals
from jaxgames.metrics.measure import by_random_play, listed_in
from jaxgames.text import limits
from jaxgames.text.records import Record
from jaxgames.text.validation import Rate, whole

CRITERIA = (
    *common.OPENING,
    *between_searchers(BY_SIMULATIONS),
    *common.AT_RANDOM,
    Criterion("novice_balance", low=0.75, weakness="one seat has the edge between beginners"),
    Criterion("idle_rules", high=0, weakness="a rule seldom matters"),
    Criterion("avoidance", high=0, weakness="one can only wait for the other to lose"),
    Criterion("rule_length", high=2, strength="the rules are very short"),
    Criterion("fun", low=60, strength="people would expect it to be fun"),
)
WORDINGS = {
    "fun": Wording("Expected fun", "People would expect {more|less} fun"),
    "contest": Wording("Contest", "Novices get {more|less} of a contest"),
    "novice_moves": wordings.length("Novice length"),
    "novice_draws": wordings.draws("Novice draws"),
    "novice_balance": wordings.balance("Novice balance"),
    "novice_edge": wordings.pays("Novice's edge", "Knowing the rules"),
    "captures": Wording("Captures", "{More|Less} is captured"),
    "exhaustion": Wording("Runs out", "{More|Fewer} games run out of room", is_share=True),
    "idle_rules": wordings.count("Idle rules", "rules that seldom matter"),
    "avoidance": Wording("Avoidance", "{Every|Not every} end now loses"),
}
_LENGTHS = "sims_moves_50", "sims_moves_100", "sims_moves_300"
# A game that is fair for weak players often is not for strong ones, so each stage has stronger
# ones. More things tell against a game for a far stronger player: a small gap between the seats at
# random grows wide, a rare draw becomes common, a board that fills up favours one seat, and a short
# game or a small board holds no secret for long.
BARS = {
    **common.OPENING_BARS,
    "idle_rules": Goal(0, 0, 2),  # or it is a simpler game in disguise
    "balance": Goal.at_least(0.93, 0.5),
    "novice_moves": Goal(18, 62, 20),
    "draws": Goal(0, 0.004, 0.05),
    "novice_draws": Goal(0, 0.12),
    "novice_balance": Goal.at_least(0.6),
    **common.search_bars(50, bias=1, player="sims_"),
    **common.search_bars(100, bias=0.35, player="sims_"),
    "_fill": Goal(0, 0.85, 0.3),
    "sims_edge_100": Goal.at_least(0.8, 0.7),
    **common.search_bars(300, bias=0.2, player="sims_"),
    **dict.fromkeys(_LENGTHS, Goal(31, 58, 30)),
    "sims_draws_300": Goal(0, 0.1),
}
GOALS = {
    "balance": Goal.at_least(0.98, 0.08, weight=4),
    "exhaustion": Goal(0, 0.2, 0.4, weight=5),
    "avoidance": Goal(0, 0, 1, weight=5),
    "tie_break": Goal(0, 0, 1, weight=5),
    "cells": Goal.at_least(48, 12, weight=6),
    "draws": Goal(0, 0, 0.02, weight=4),
    "sims_draws_100": Goal(0, 0.02, 0.1, weight=4),
    "novice_moves": Goal(30, 56, 10, weight=3),
    "rule_length": Goal(0, 2, 2, weight=8),
    "bias_2000": Goal(0, 0, 0.4, weight=3),
    "sims_bias_100": Goal(0, 0, 0.4, weight=5),
    "sims_bias_300": Goal(0, 0, 0.3, weight=10),
    "sims_bias_500": Goal(0, 0, 0.3, weight=10),  # of a verdict or a comparison
    "edge_2000": Goal.at_least(1, 0.25, weight=4),
    "moves_2000": Goal(34, 48, 15, weight=3),
    **dict.fromkeys(_LENGTHS, Goal(37, 52, 10, weight=3)),  # a long game hides its forced win
    "first_moves": Goal.at_least(6, 1),
    "forced_opening": Goal(0, 0, 0.05, weight=3),
}
_EFFORT = Effort(batch=32, positions=200_000, at_one_look=112)


class Settings(design.EliteSettings):
    defaults: ClassVar = {"population": 3072, "generations": 2, "keep": 12}
    on_accelerators: ClassVar = {"population": 32_768}

    playouts: Annotated[int, whole(1, limits.PLAYOUTS)] = design.USUAL_PLAYOUTS
    mutation_rate: Rate = MUTATION_RATE
    move_limit: Annotated[int, whole(1, limits.MOVE_LIMIT)] | None = None
    side: Annotated[int, whole(SMALLEST_SIDE, SIDES[-1])] = SIDES[0]

    @staticmethod
    def of_founders(games: Sequence[PlacementGame]) -> Record:
        side = max(SIDES[0], *(size for game in games for size in game.extent))
        return {"side": side, "move_limit": games[0].move_limit or None}


def _fill(mean: Columns, stderr: Columns) -> Estimate:
    """The share of the board that searchers fill, in a game whose stones stay."""
    share = mean["_stones_stay"] / mean["cells"]
    return mean["sims_moves_50"] * share, stderr["sims_moves_50"] * share


def _stages(settings: Settings) -> Stages:
    playouts, searchers = settings.playouts, common.SearchRounds(settings.playouts)
    usual = [name for name in listed_in(METRICS) if name != "intelligence"]
    cheap = ["cells", *usual, "tie_break", "first_moves", "forced_opening"]
    best = searchers.best
    random = by_random_play(METRICS, [*cheap, "_random_draws"])
    screening = [Round(random, playouts), Round(cheap, playouts // 4)]
    testing = [
        Round(random, 16 * playouts),
        Round(cheap, playouts),
        best(0.6, [*between_equals(50, "sims_"), "_fill"], 8),
        best(0.22, ["sims_edge_100"], 8),
        best(0.2, between_equals(100, "sims_"), 16),
    ]
    choosing = [
        Round(random, 64 * playouts),
        Round(cheap, 8 * playouts),
        best(1, ["sims_moves_50", "_fill"], 12),
        best(1, ["sims_edge_100"], 12),
        best(1, between_equals(100, "sims_"), 40),
        best(0.55, between_equals(300, "sims_"), 36),
    ]
    reporting = [
        Round(cheap, design.REPORTED_PLAYOUTS),
        Round(["edge_200"], searchers.scaled(64)),
        Round([*between_equals(2000), "balance_2000", "edge_2000"], searchers.scaled(32)),
    ]
    return Stages(
        screening=Stage(settings.population, screening),
        testing=Stage(int(0.06 * settings.population), testing),
        choosing=Stage(int(2.8 * (settings.keep + 1)), choosing),
        vetting=Stage(int(1.25 * (settings.keep + 1)), []),
        reporting=Stage(settings.keep, reporting),
    )


def _kinds(genomes: np.ndarray, scores: Columns) -> list[Hashable]:
    """Games of pure avoidance play much alike, whatever is avoided, and easily pass every test."""
    grid = Grid(round((genomes.shape[1] - genome.ENDS.stop) ** 0.5))
    layouts = genome.layouts(grid, genomes, [""] * len(genomes), 0)
    return [
        bool(layout.choices.capture) if avoids else kinship.idea(layout)
        for layout, avoids in zip(layouts, scores["avoidance"], strict=True)
    ]


def _pace(game: PlacementGame, moves: float) -> float:
    return pace_of_playouts(moves) * (1.25 if game.choices.capture else 1) * game.grid.words / 2


def _room(game: PlacementGame) -> float:
    cells = math.prod(game.extent)
    return 1 if cells <= 64 else min(max(cells / 32, 3), 6)


DESIGN = Design(
    criteria=CRITERIA,
    matches=functools.partial(common.searcher_matches, BY_SIMULATIONS),
    wordings=wordings.COMMON | wordings.BY_SIMULATIONS | WORDINGS,
    columns=(*common.columns(BY_SIMULATIONS), "contest", *wordings.RANDOM_COLUMNS),
    ladder=BY_SIMULATIONS,
    pace=_pace,
    room=_room,
    theorem=reachable.by_strategy_stealing,
    has_swap=lambda game: bool(game.choices.swap),
    facts=variations.facts,
    neighbours=variations.neighbours,
    evolution=Evolution(
        settings=Settings,
        stages=_stages,
        goals=GOALS,
        bars=BARS,
        metrics={"_fill": Derived("", ("sims_moves_50", "cells", "_stones_stay"), _fill)},
        rivals=dict.fromkeys(
            ("moves", "novice_moves"),
            ("novice_moves", "moves_2000", "_fill", *_LENGTHS),
        )
        | {"draws": ("novice_draws", "sims_draws_50", "sims_draws_100", "sims_draws_300")},
        effort=lambda own: _EFFORT.scaled(own.playouts / design.USUAL_PLAYOUTS),
        spare_share=0.17,
        breeders=64,
        newcomer_share=0.25,
        newcomers=design.sampled,
        kinds=_kinds,
        most_of_a_kind=1,
        curves=("contest", "novice_balance", "rule_length"),
    ),
)
