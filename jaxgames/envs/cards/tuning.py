"""How MAP-Elites searches card games for those that have decisions."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from jaxgames.core.metric import Columns, Goal, Goals
from jaxgames.core.runners import seed_key
from jaxgames.core.tuning import EliteSettings, Plan, Stage, Trial, Tuning
from jaxgames.envs.cards import decisions, kinship, metrics
from jaxgames.envs.cards.classic import CHEAP, TableSettings
from jaxgames.envs.cards.files import parsed
from jaxgames.envs.cards.simplifier import simplified
from jaxgames.envs.cards.tournament import Tournament
from jaxgames.metrics import design, strength
from jaxgames.metrics.measure import meanings
from jaxgames.search.map_elites import Axis

AXES = (
    Axis("card_plays", (0.01, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 0.95)),
    Axis("branching", (1.6, 2, 2.5, 3, 3.5, 4, 5, 7)),
)

_FINAL_PLAYOUTS = 2000
_SEARCHED = ("mcts_win", "strong_win", "failed_tests")
_LEFT_OUT = (*_SEARCHED, *design.ON_REQUEST, *metrics.BY_NAME, "fitness", "quality")
_BY_POLICIES = ["policy_gap", "policy_draws", "policy_turns", "counter_win", "tactics_win"]
_AGAINST_POLICIES = ["search_edge", "search_win", "search_lead"]
_BY_SEARCHERS = ["search_gap", "search_draws", "search_turns"]
_QUICKLY = decisions.metrics(Tournament(rounds=3, challengers=24, deals=64))
_WITH_CARE = decisions.metrics(Tournament(rounds=5, challengers=32, deals=192))
_IN_ONE_PROGRAM = strength.sharing_a_program(metrics.METRICS)

# Inside what it takes to have decisions, so that fresh playouts agree.
BARS = {
    "unfinished": Goal(0, 0),
    "draws": Goal(0, 0.17),
    "turns": Goal(16, 76, 40),
    "balance": Goal.at_least(0.9, 0.5),  # also keeps out moves that only a random player would make
    "quick_wins": Goal(0, 0.06),
    "rarest_rule": Goal.at_least(0.02),
    "stages": Goal(0, 10),
    "referee_rules": Goal(0, 0, 4),
    "repeated_rules": Goal(0, 0, 8),
    "loose_ends": Goal(0, 0, 8),
    "passing_edge": Goal(-1, 0.04),
    "policy_gap": Goal(0, 0.08),
    "policy_draws": Goal(0, 0.16),
    "policy_turns": Goal(16, 76, 40),
    "search_edge": Goal.at_least(0.14, 0.3),
    "tactics_edge": Goal.at_least(0, 1),  # or one line of tactics plays it better than MCTS
    "search_gap": Goal(0, 0.1, 2),
    "search_draws": Goal(0, 0.17),
    "search_turns": Goal(16, 76, 40),
}
# Over the goals of `quality`, which random play can judge.
GOALS = {
    "turns": Goal(30, 54, 10, weight=2),
    "useless_turns": Goal(0, 6, 8, weight=2),  # a forced pass is a chore
    "variety": Goal.at_least(2, 0.7),
    "lead_changes": Goal.at_least(0.5, 2, weight=0.5),
    "decisions": Goal.at_least(0.7, 0.1, weight=2),
    "balance": Goal.at_least(0.95, 0.1, weight=2),
    "draws": Goal(0.03, 0.14, 0.05, weight=3),  # never a draw: one card or one trick decides it
    # The policies tell these better, and among games of tricks they point the wrong way.
    "greedy_fairness": Goal.at_least(0.5, 0.3, weight=0),
    "quick_search_edge": Goal.at_least(0.05, 0.3, weight=0),
    "clauses": Goal(0, 7, 2, weight=6),
    "referee_rules": Goal(0, 0, 0.5, weight=4),
    "policy_gap": Goal(0, 0.03, 0.1, weight=3),
    # The best cheap sign of an edge. Far above it, that one line plays better than MCTS.
    "tactics_win": Goal(0.45, 0.6, 0.1, weight=4),
    "search_edge": Goal.at_least(0.25, 0.12, weight=10),
    "tactics_edge": Goal.at_least(0.15, 0.12, weight=5),
    "search_lead": Goal.at_least(0.15, 0.15, weight=4),  # or another one-line policy does as well
}


class CardEliteSettings(EliteSettings, TableSettings):
    tricks: bool = True


def _plan(settings: CardEliteSettings, goals: Goals) -> Plan:
    playouts, longest = settings.playouts, max(1.5 * goals["turns"].high, 80)

    def sound(mean: Columns) -> np.ndarray:
        """A batch waits for its longest game, and the others have failed already."""
        return np.asarray(
            (mean["unfinished"] == 0) & (mean["draws"] < 0.3) & (mean["turns"] < longest)
        )

    def scaled(usual: int) -> int:
        """So that each player has each seat as often."""
        return settings.players * max(usual * playouts // 100 // settings.players, 1)

    def without_policies(times: int) -> list[Trial]:
        each = 4 * times * playouts
        return [Trial(CHEAP, each), Trial(["passer_win"], each, sound)]

    def raced(names: list[str], first: int, most: int, share: float, instead: Any) -> Trial:
        return Trial(names, scaled(most), raced=scaled(first), share=share, instead=instead)

    shown = [name for name in meanings(metrics.METRICS) if name not in _LEFT_OUT]
    return {
        Stage.SCREENING: [Trial(CHEAP, playouts)],
        Stage.TESTING: [
            *without_policies(1),
            Trial(["_greedy_wins", "_quick_search"], scaled(12), sound, instead=_IN_ONE_PROGRAM),
            raced(_BY_POLICIES, 900, 900, 0.8, _QUICKLY),
            raced(_AGAINST_POLICIES, 48, 48, 0.3, _QUICKLY),
        ],
        Stage.CHOOSING: [
            *without_policies(5),
            raced(_BY_POLICIES, 3000, 3000, 1, _WITH_CARE),
            raced(_AGAINST_POLICIES, 120, 216, 0.8, _WITH_CARE),
            raced(["tactics_edge"], 108, 108, 0.5, _WITH_CARE),
        ],
        Stage.VETTING: [Trial(_BY_POLICIES, scaled(3000)), Trial(_BY_SEARCHERS, scaled(72))],
        Stage.REPORTING: [
            Trial([*shown, "referee_rules", *_BY_POLICIES], _FINAL_PLAYOUTS),
            Trial(_SEARCHED, scaled(48), instead=_IN_ONE_PROGRAM),
            Trial(_AGAINST_POLICIES, scaled(330)),
            Trial(_BY_SEARCHERS, scaled(120)),
        ],
    }


def _newcomers(rng: np.random.Generator, count: int, space: Any) -> np.ndarray:
    return np.asarray(space.sample(seed_key(int(rng.integers(2**32))), count))


def _kinds(genomes: np.ndarray, scores: Columns) -> list[Hashable]:
    return [kinship.idea(parsed(str(text)).description) for text in genomes]


def _simplified(genomes: np.ndarray, job: Any) -> np.ndarray:
    """On few playouts, so that a line goes even if it matters once in a thousand games. The games
    are judged afterwards."""
    if job.settings.frozen:
        return genomes
    games = simplified(job.space.games(genomes), job.workers, 20 * job.settings.playouts)
    return np.array([game.text for game in games], str)


TUNING = Tuning(
    settings=CardEliteSettings,
    population=800,
    population_on_accelerators=1600,  # no more, since the host breeds them, as text
    generations=4,
    depth=12,  # since nearly all good games are of tricks, and those share a few cells
    plan=_plan,
    tested_share=0.1,
    retests=False,
    finalists=(2.8, 1.4),
    breeders=40,
    seeds=lambda space: space.seeds,
    newcomers=_newcomers,
    newcomers_share=0.5,
    goals=GOALS,
    bars=BARS,
    aims=(*metrics.GOALS, "branching", "useless_turns", "drama", "stages"),
    rivals={"turns": ["policy_turns", "search_turns"]},
    most_alike=0.6,
    kinds=_kinds,
    verdict=decisions.verdict,
    simplified=_simplified,
    work_unit="turns",
    curves=("draws", "variety", "quick_wins"),
    note="All scores are from fresh playouts. A card game holds up if it has decisions: MCTS beats "
    "its best simple policy, from fair seats.",
    baselines=("whist", "uno", "texas-holdem"),
    recorded_baselines=("checkers", "chess"),
)
