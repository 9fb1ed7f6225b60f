"""Scores card games: the paper's cascade and fitness, and the stricter cascade."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from jaxgames.agents.mcts import MCTSAgent
from jaxgames.design.family import Trial
from jaxgames.envs.cards.game import CardGame
from jaxgames.envs.cards.rules import MOST_RULES
from jaxgames.metrics.cards import METRICS
from jaxgames.metrics.measure import Scores, scattered
from jaxgames.runs.devices import Workers

PAPER_WINGAP = 25
MEANINGS = {
    **{name: METRICS[name].meaning for name in ("wins", "draws", "unfinished")},
    "wingap": "The best seat's wins less the worst's, in 100 games",
    **{name: METRICS[name].meaning for name in ("turns", "useless_turns", "mcts_win")},
    "fitness": "The paper's, where lower is better; none for a game that its cascade drops",
    "unused_rules": "Rules that no playout used",
    "quick_wins": METRICS["quick_wins"].meaning,
    "variety": "Different rules used by a winner",
    **{name: METRICS[name].meaning for name in ("passer_win", "strong_win")},
    "failed_tests": "How many tests of the stricter cascade the game fails",
}
ON_REQUEST = ("passer_win", "strong_win", "failed_tests")

_RANDOM = tuple(name for name, metric in METRICS.items() if not metric.pairing.stream)
_PLAYOUTS_TO_FIND_IDLE_RULES = 16_384


def score(games: Sequence[CardGame], trial: Trial) -> Scores:
    wanted = set(trial.metrics)
    wanted |= {"passer_win", "strong_win"} if "failed_tests" in wanted else set()
    whole, quiet = np.ones(len(games), bool), trial._replace(progress=lambda games: None)
    scores = Scores({}, {}, 0)
    if wanted - {"mcts_win", "passer_win", "strong_win"}:
        scores = at_random(games, quiet)
    if wanted & {"mcts_win", "fitness"}:
        rows = whole if "mcts_win" in wanted else passes_the_papers(games, scores)
        scores = scores.join(played(games, quiet, ["mcts_win"], rows))
    scores = scores.join(played(games, quiet, [m for m in ON_REQUEST[:2] if m in wanted], whole))
    if "fitness" in wanted:
        scores = scores.join(fitness(games, scores, PAPER_WINGAP))
    if "failed_tests" in wanted:
        failures = np.sum([~passed for passed in strict_tests(games, scores).values()], axis=0)
        scores = scores.join(_exact("failed_tests", failures))
    trial.progress(len(games))
    return scores.only(trial.metrics)


def played(
    games: Sequence[CardGame], trial: Trial, metrics: Sequence[str], rows: np.ndarray
) -> Scores:
    """Some of METRICS, for the games where `rows` is true. The others get NaN."""
    trial = trial._replace(metrics=tuple(metrics), agent=trial.agent or MCTSAgent())
    parts = []
    for env in dict.fromkeys(game.env for game in games) if metrics else ():
        own = [i for i in np.flatnonzero(rows).tolist() if games[i].env == env]
        if own:
            parts.append(
                (own, trial.measure(env, CardGame.batch_rules([games[i] for i in own]), METRICS))
            )
    return scattered(len(games), metrics, parts)


def at_random(games: Sequence[CardGame], trial: Trial) -> Scores:
    """All that random playouts tell."""
    scores = played(games, trial, _RANDOM, np.ones(len(games), bool))
    mean, stderr = scores.mean, scores.stderr
    best, worst = np.nanmax(mean["wins"], axis=1), np.nanmin(mean["wins"], axis=1)
    spread = (best + worst - (best - worst) ** 2) / (trial.playouts - 1 or np.nan)
    decided = np.maximum(np.nansum(mean["wins"], axis=1), 1e-9)
    derived = Scores(
        {"wingap": 100 * (best - worst), "variety": mean["winners_rules"] / decided},
        {"wingap": 100 * np.sqrt(spread), "variety": stderr["winners_rules"] / decided},
        0,
    )
    return scores.join(derived).join(_exact("unused_rules", _is_idle(games, scores).sum(axis=1)))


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
    idle = _is_idle(games, played(games, trial, ["fired"], np.ones(len(games), bool)))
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
