"""Scores card games: the paper's cascade and fitness, and the stricter cascade."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from jaxgames.agents.mcts import MCTSAgent
from jaxgames.design.cards.shape import Shape, shape_of
from jaxgames.design.family import Trial
from jaxgames.envs.cards.game import CardGame
from jaxgames.envs.cards.rules import MOST_RULES
from jaxgames.metrics import cards, design, measure
from jaxgames.metrics.measure import Columns, Known, Metric, Scores
from jaxgames.metrics.quality import Goal, as_metric
from jaxgames.runs.devices import Workers

PAPER_WINGAP = 25
METRICS: Known = {"moves": cards.METRICS["turns"], **cards.METRICS, **design.METRICS}
GOALS = {
    "balance": Goal.at_least(1, 0.15, weight=2),
    "unfinished": Goal(0, 0, 0.005),
    "draws": Goal(0, 0.05, 0.1, weight=2),
    "turns": Goal(24, 50, 8, weight=2),
    "decisions": Goal.at_least(0.75, 0.2),
    "lead_changes": Goal.at_least(3, 2),
    "rarest_rule": Goal.at_least(0.25, 0.05),
    "quick_wins": Goal(0, 0.02, 0.1),
    "variety": Goal.at_least(3, 0.7),
    "card_plays": Goal.at_least(0.3, 0.1, weight=2),  # or the best games only hoard cards
    # Playouts cannot tell that a game hardly uses its cards, or that its rules are a chore to read.
    "cards_dealt": Goal.at_least(3, 1, weight=2),
    "card_rules": Goal.at_least(0.6, 0.2),
    "repeated_rules": Goal(0, 0, 0.5),
    "loose_ends": Goal(0, 0, 1, weight=2),
    "rules": Goal(3, 8, 3),
    "greedy_fairness": Goal.at_least(0.7, 0.15, weight=2),  # or one seat just takes the win
    "passing_edge": Goal(-1, 0, 0.1),
    "quick_search_edge": Goal.at_least(0.3, 0.15, weight=2),
}
MEANINGS = {
    **{name: METRICS[name].meaning for name in ("wins", "draws", "unfinished")},
    "wingap": "The best seat's wins less the worst's, in 100 games",
    **{name: METRICS[name].meaning for name in ("turns", "useless_turns", "mcts_win")},
    "fitness": "The paper's, where lower is better; none for a game that its cascade drops",
    "unused_rules": "Rules that no playout used",
    "quick_wins": METRICS["quick_wins"].meaning,
    "variety": "Different rules used by a winner",
    "card_plays": METRICS["card_plays"].meaning,
    **measure.meanings(design.METRICS),
    **{name: METRICS[name].meaning for name in ("passer_win", "strong_win")},
    "greedy_fairness": "Among greedy players, the worst seat's wins over an even share",
    "failed_tests": "How many tests of the stricter cascade the game fails",
    "quality": as_metric(GOALS).meaning,
}
ON_REQUEST: tuple[str, ...] = (
    "passer_win",
    "strong_win",
    "greedy_fairness",
    "failed_tests",
    "quality",
)
ON_REQUEST += design.ON_REQUEST
AT_RANDOM = tuple(
    name for name, m in METRICS.items() if isinstance(m, Metric) and not m.pairing.stream
)

_ALSO_NEEDS = {
    "failed_tests": ("passer_win", "strong_win"),
    "quality": ("passer_win", "_quick_search", "_greedy_wins"),
    "greedy_fairness": ("_greedy_wins",),
}
_EDGES = {
    "passing_edge": "passer_win",
    "quick_search_edge": "_quick_search",
    "searching_edge": "strong_win",
}
_PLAYOUTS_TO_FIND_IDLE_RULES = 16_384


def score(games: Sequence[CardGame], trial: Trial) -> Scores:
    wanted = {needed for name in trial.metrics for needed in (name, *_ALSO_NEEDS.get(name, ()))}
    searched = [m for m in (*_EDGES.values(), "_greedy_wins", *design.ON_REQUEST) if m in wanted]
    whole, quiet = np.ones(len(games), bool), trial._replace(progress=lambda games: None)
    scores = played(games, quiet, searched, whole)
    if wanted - {"mcts_win", *searched}:
        scores = _completed(games, scores.join(played(games, quiet, AT_RANDOM, whole)))
    if wanted & {"mcts_win", "fitness"}:
        rows = whole if "mcts_win" in wanted else passes_the_papers(games, scores)
        scores = scores.join(played(games, quiet, ["mcts_win"], rows))
    if "fitness" in wanted:
        scores = scores.join(fitness(games, scores, PAPER_WINGAP))
    if "failed_tests" in wanted:
        scores = scores.join(failed_tests(games, scores))
    trial.progress(len(games))
    return scores.only(trial.metrics)


def failed_tests(games: Sequence[CardGame], scores: Scores) -> Scores:
    return _exact(
        "failed_tests", np.sum([~passed for passed in strict_tests(games, scores).values()], axis=0)
    )


def played(
    games: Sequence[CardGame], trial: Trial, metrics: Sequence[str], rows: np.ndarray
) -> Scores:
    """Some of METRICS, for the games where `rows` is true. The others get NaN."""
    trial = trial._replace(metrics=tuple(metrics), agent=trial.agent or MCTSAgent())
    return trial.measure_games(games, METRICS, rows)


def at_random(games: Sequence[CardGame], trial: Trial) -> Scores:
    """All that random playouts tell."""
    return _completed(games, played(games, trial, AT_RANDOM, np.ones(len(games), bool)))


def with_derived(games: Sequence[CardGame], mean: Columns) -> dict[str, np.ndarray]:
    return _completed(games, Scores(dict(mean), {k: 0 * v for k, v in mean.items()}, 0)).mean


def _completed(games: Sequence[CardGame], scores: Scores) -> Scores:
    """Adds what follows from random playouts, and from any others that have been played."""
    mean, stderr, work = measure.derive(METRICS, scores)
    decided = np.maximum(np.nansum(mean["wins"], axis=1), 1e-9)
    rules = np.array([len(game.description.rules) for game in games])
    rarest = np.where(np.arange(MOST_RULES) < rules[:, None], mean["fired"], 1).min(axis=1)
    mean["wingap"], stderr["wingap"] = 100 * (1 - mean["balance"]), 100 * stderr["balance"]
    mean["variety"], stderr["variety"] = (c["winners_rules"] / decided for c in (mean, stderr))
    for edge, rate in _EDGES.items():  # over an even share of the wins
        if rate in mean:
            mean[edge], stderr[edge] = mean[rate] - [1 / g.env.players for g in games], stderr[rate]
    if "_greedy_wins" in mean:
        players = np.array([game.env.players for game in games])
        worst = np.nan_to_num(mean["_greedy_wins"], nan=2).argmin(axis=1)
        for column in mean, stderr:
            column["greedy_fairness"] = (
                players * column["_greedy_wins"][np.arange(len(games)), worst]
            )
    counts = {
        "rules": rules,
        "stages": np.array([len(game.description.stages) for game in games]),
        "rarest_rule": rarest,
        **dict(
            zip(Shape._fields, np.array([shape_of(g.description) for g in games]).T, strict=True)
        ),
        "unused_rules": _is_idle(games, scores).sum(axis=1),
    }
    exact = {name: np.zeros(len(games)) for name in counts}
    return measure.derive(
        {"quality": as_metric(GOALS)}, Scores(mean | counts, stderr | exact, work)
    )


def passes_the_papers(games: Sequence[CardGame], scores: Scores) -> np.ndarray:
    return np.all(list(_papers_tests(games, scores).values()), axis=0)


def strict_tests(games: Sequence[CardGame], scores: Scores) -> dict[str, np.ndarray]:
    """bool[N] for each test that the scores can settle, cheapest first. NaN fails."""
    mean, chance = scores.mean, 1 / np.array([game.env.players for game in games])
    tests = _papers_tests(games, scores) | {
        "every rule fires": mean["unused_rules"] == 0,
        "not won by one action": mean["quick_wins"] <= 0.1,
        "winners vary their actions": mean["variety"] >= 2,
    }
    if "passer_win" in mean:
        tests["not won by passing"] = mean["passer_win"] <= chance + 0.1
    if "strong_win" in mean:
        tests["the stronger searcher wins"] = mean["strong_win"] >= chance + 0.05
    return tests


def fitness(games: Sequence[CardGame], scores: Scores, wingap: float) -> Scores:
    targets = {
        "wingap": (wingap, 1),
        "turns": (30, 1),
        "useless_turns": (9, 1),
        "mcts_win": (1, 25),
    }
    value = sum(weight * abs(scores.mean[name] - goal) for name, (goal, weight) in targets.items())
    variance = sum((weight * scores.stderr[name]) ** 2 for name, (_, weight) in targets.items())
    kept = np.where(passes_the_papers(games, scores), 1, np.nan)
    return Scores({"fitness": value * kept}, {"fitness": np.sqrt(variance) * kept}, 0)


def with_idle_rules(games: Sequence[CardGame], workers: Workers) -> list[CardGame]:
    """The same games, knowing which rules to leave off their rule sheets."""
    trial = Trial((), _PLAYOUTS_TO_FIND_IDLE_RULES, (0,), workers)
    idle = _is_idle(games, played(games, trial, AT_RANDOM, np.ones(len(games), bool)))
    return [
        dataclasses.replace(game, idle=frozenset(np.flatnonzero(row).tolist()))
        for game, row in zip(games, idle, strict=True)
    ]


def _papers_tests(games: Sequence[CardGame], scores: Scores) -> dict[str, np.ndarray]:
    return {
        "always finishes": scores.mean["unfinished"] == 0,
        "seldom drawn": scores.mean["draws"] <= 0.2,
        "ten stages at most": np.array([len(game.description.stages) <= 10 for game in games]),
    }


def _is_idle(games: Sequence[CardGame], scores: Scores) -> np.ndarray:
    exists = np.arange(MOST_RULES) < np.array([[len(game.description.rules)] for game in games])
    return np.asarray(exists & (scores.mean["fired"] == 0))


def _exact(name: str, values: np.ndarray) -> Scores:
    return Scores({name: values}, {name: np.zeros(len(values))}, 0)
