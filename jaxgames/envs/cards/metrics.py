"""The measures of Font, Manrique, Mahlmann and Togelius, and those that they ask for next."""

import numpy as np

from jaxgames.agents.mcts import MCTSAgent
from jaxgames.agents.simple import greedy_agent, random_agent
from jaxgames.backend.arrays import namespace
from jaxgames.backend.types import Numbers
from jaxgames.core.metric import (
    Block,
    Columns,
    Derived,
    Estimate,
    Exact,
    Given,
    Goal,
    MetricTable,
    Pairing,
    PerPlayout,
    Sampled,
    on_request,
)
from jaxgames.core.runners import Runner
from jaxgames.envs.cards import cascade, decisions
from jaxgames.envs.cards.env import CardEnv
from jaxgames.envs.cards.recorders import AT_RANDOM_RECORDERS, passing_agent
from jaxgames.envs.cards.rules import MOST_RULES, CardRules
from jaxgames.envs.cards.shape import Shape
from jaxgames.metrics import general, seats
from jaxgames.metrics.general import of_the_winner, wins
from jaxgames.metrics.ladder import FOR_ANY_PLAYERS, unequal
from jaxgames.metrics.measure import AT_RANDOM, Recorded, lead_wins
from jaxgames.metrics.quality import as_metric
from jaxgames.search.map_elites import Axis
from jaxgames.text.formatting import Z_95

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
AXES = (
    Axis("card_plays", (0.01, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 0.95)),
    Axis("branching", (1.6, 2, 2.5, 3, 3.5, 4, 5, 7)),
)
FROM_THE_TEXT = (*Shape._fields, "_even_share")


def _from_the_text(env: CardEnv, rules: CardRules, runner: Runner) -> Columns:
    xp, counts = namespace(rules), dict(zip(Shape._fields, rules.shape.T, strict=True))
    return counts | {
        "card_rules": counts["card_rules"] / xp.maximum(counts["rules"], 1),
        "_even_share": xp.full(len(rules.shape), 1 / env.players),
    }


def _random(meaning: str, value: PerPlayout) -> Sampled:
    return Sampled(meaning, value, AT_RANDOM, AT_RANDOM_RECORDERS)


def _fired(block: Block) -> Numbers:
    low, high = (block.values[half].astype(np.uint32) for half in ("fired_low", "fired_high"))
    return (low | high << 16)[..., None] >> np.arange(MOST_RULES, dtype=np.uint32) & 1 == 1


def use_of_rules(mean: Columns) -> Numbers:
    """float[N, 32]: the share of games that use each rule, and 1 beyond a game's last."""
    xp = namespace(mean["fired"])
    return xp.where(np.arange(MOST_RULES) < mean["rules"][:, None], mean["fired"], 1)


def _unused_rules(mean: Columns, stderr: Columns) -> Estimate:
    """More playouts might use any of them."""
    count = (use_of_rules(mean) == 0).sum(axis=1)
    return count, count / Z_95 + 0 * stderr["fired"][:, 0]


def _rarest_rule(mean: Columns, stderr: Columns) -> Estimate:
    is_rule = np.arange(MOST_RULES) < mean["rules"][:, None]
    values = namespace(is_rule).where(is_rule, mean["fired"], 2)
    least, error = seats.least(values, stderr["fired"] * is_rule)
    return namespace(least).minimum(least, 1), error


def _wingap(mean: Columns, stderr: Columns) -> Estimate:
    """As the paper counts it, luck included."""
    gap, error = seats.plain_gap(mean["wins"], stderr["wins"])
    return 100 * gap, 100 * error


def _greedy_fairness(mean: Columns, stderr: Columns) -> Estimate:
    rates = mean["_greedy_wins"]
    worst, error = seats.worst(rates, stderr["_greedy_wins"])
    return rates.shape[1] * worst, rates.shape[1] * error


def _edge(rate: str) -> Derived:
    """Over an even share of the wins."""
    return Derived("", (rate, "_even_share"), lambda m, e: (m[rate] - m["_even_share"], e[rate]))


_ON_REQUEST: MetricTable = {
    "passer_win": Sampled(
        "How often one who passes whenever possible beats random players",
        lead_wins,
        Pairing(2, passing_agent, random_agent),
    ),
    "strong_win": unequal(
        "How often MCTS beats players with a sixteenth of its budget", 3, 512, 32
    ),
    "greedy_fairness": Derived(
        "Among greedy players, the worst seat's wins over an even share",
        ("_greedy_wins",),
        _greedy_fairness,
    ),
    "failed_tests": Derived(
        "How many tests of the stricter cascade the game fails",
        tuple(cascade.STRICT_TESTS),
        cascade.failed_tests,
    ),
    "quality": as_metric(GOALS),
}
METRICS: MetricTable = {
    "wins": _random("Each seat's share of wins, under random play", wins),
    "draws": _random("Share drawn", lambda b: ~wins(b).any(axis=-1) & (b.values["decided"] == 1)),
    "unfinished": _random("Share stopped at the turn limit", lambda b: 1 - b.values["decided"]),
    "wingap": Derived("The best seat's wins less the worst's, in 100 games", ("wins",), _wingap),
    "turns": _random("Turns in a game", Recorded("moves")),
    "useless_turns": _random("Turns on which no rule could be used", Recorded("useless")),
    "mcts_win": Sampled(
        "How often MCTS, in the first seat, beats random players",
        lead_wins,
        Pairing(1, MCTSAgent(), random_agent, rotates=False, is_tested=True),
    ),
    "fitness": Derived(
        "The paper's, where lower is better; none for a game that its cascade drops",
        cascade.FOR_THE_FITNESS,
        cascade.fitness,
    ),
    "unused_rules": Derived("Rules that no playout used", ("fired", "rules"), _unused_rules),
    "quick_wins": _random(
        "Share won by a player who used a rule once at most",
        lambda b: wins(b).any(axis=-1) & (of_the_winner(b, "uses") <= 1),
    ),
    "variety": _random(
        "Different rules used by a winner", lambda b: of_the_winner(b, "variety")
    )._replace(among=lambda b: wins(b).any(axis=-1)),
    "card_plays": _random(
        "Share of turns on which a card is played from the hand",
        lambda b: b.values["plays"] / b.xp.maximum(b.values["moves"], 1),
    ),
    **general.metrics(*AT_RANDOM_RECORDERS),
    **FOR_ANY_PLAYERS,
    **on_request(_ON_REQUEST),
    **on_request(decisions.metrics(decisions.THOROUGH), Given.BY_NAME),
    "moves": _random("", Recorded("moves")),
    "fired": _random("", _fired),  # for each rule, the share of games that use it
    "winners_rules": _random("", lambda b: of_the_winner(b, "variety")),  # 0 if nobody wins
    "rarest_rule": Derived("", ("fired", "rules"), _rarest_rule),
    "_quick_search": unequal("", 4, 64, 4),
    "_greedy_wins": Sampled("", wins, Pairing(5, greedy_agent, greedy_agent)),
    "passing_edge": _edge("passer_win"),
    "quick_search_edge": _edge("_quick_search"),
    "searching_edge": _edge("strong_win"),
    **dict.fromkeys(FROM_THE_TEXT, Exact("", _from_the_text)),
}
