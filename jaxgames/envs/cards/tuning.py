"""How MAP-Elites searches card games, behind the stricter cascade."""

import numpy as np

from jaxgames.core.metric import Columns, Goal, Goals
from jaxgames.core.tuning import EliteSettings, Plan, Stage, Trial, Tuning
from jaxgames.envs.cards.classic import CHEAP, TableSettings
from jaxgames.envs.cards.metrics import GOALS, METRICS
from jaxgames.metrics import design
from jaxgames.metrics.measure import meanings
from jaxgames.search.map_elites import Axis

AXES = (
    Axis("card_plays", (0.01, 0.1, 0.2, 0.3, 0.45, 0.6)),
    Axis("branching", (1.6, 2, 2.5, 3, 4, 5, 7)),
)

_FINAL_PLAYOUTS, _SEARCHERS_PLAYOUTS = 2000, 128
_SEARCHED = ("mcts_win", "strong_win", "failed_tests")
_LEFT_OUT = (*_SEARCHED, *design.ON_REQUEST, "fitness", "quality")


class CardEliteSettings(EliteSettings, TableSettings):
    pass


def _plan(settings: CardEliteSettings, goals: Goals) -> Plan:
    playouts, longest = settings.playouts, 1.5 * goals["turns"].high

    def sound(mean: Columns) -> np.ndarray:
        """A batch waits for its longest game, and the others have failed already."""
        return np.asarray(
            (mean["unfinished"] == 0) & (mean["draws"] < 0.3) & (mean["turns"] < longest)
        )

    def cascade(at_random: int, *counts: int) -> list[Trial]:
        later = zip(("passer_win", "_greedy_wins", "_quick_search"), counts, strict=True)
        return [Trial(CHEAP, at_random), *(Trial([name], count, sound) for name, count in later)]

    return {
        Stage.SCREENING: [Trial(CHEAP, playouts // 2)],
        Stage.TESTING: cascade(3 * playouts, 2 * playouts, playouts // 2, playouts // 4),
        Stage.CHOOSING: cascade(100 * playouts, 20 * playouts, 4 * playouts, playouts),
        Stage.VETTING: [Trial(["strong_win"], playouts)],
        Stage.REPORTING: [
            Trial([name for name in meanings(METRICS) if name not in _LEFT_OUT], _FINAL_PLAYOUTS),
            Trial(_SEARCHED, _SEARCHERS_PLAYOUTS),
        ],
    }


TUNING = Tuning(
    settings=CardEliteSettings,
    population=400,
    population_on_accelerators=1600,  # no more, since the host breeds them, as text
    generations=24,
    plan=_plan,
    tested_share=0.12,
    seeds=lambda space: space.seeds,
    bars={  # inside the cascade's, so that fresh playouts pass it too
        "draws": Goal(0, 0.15),
        "variety": Goal.at_least(2.15),
        "quick_wins": Goal(0, 0.06),
        "unfinished": Goal(0, 0),
        "rarest_rule": Goal.at_least(0.02),
        "stages": Goal(0, 10),
        "passing_edge": Goal(-1, 0.04),
        "searching_edge": Goal.at_least(0.15),
        "greedy_fairness": Goal.at_least(0.4, tolerance=8),
    },
    aims=(*GOALS, "branching", "useless_turns", "drama", "stages"),
    most_alike=0.6,
    work_unit="turns",
    curves=("draws", "variety", "quick_wins"),
    note=f"Scores are from {_FINAL_PLAYOUTS:,} fresh playouts, or {_SEARCHERS_PLAYOUTS} with MCTS.",
    baselines=("checkers", "chess"),
)
