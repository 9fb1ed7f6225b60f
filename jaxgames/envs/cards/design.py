"""How card games are judged and evolved. One holds up if MCTS beats its best simple policy."""

from collections.abc import Hashable, Sequence
from typing import ClassVar

import numpy as np

from jaxgames.agents.mcts import DEFAULT_NODES
from jaxgames.core.job import SearchJob
from jaxgames.core.metric import Columns, Goal
from jaxgames.envs.cards import decisions, kinship, metrics
from jaxgames.envs.cards.classic import CHEAP, CardSearch, TableSettings
from jaxgames.envs.cards.files import parsed
from jaxgames.envs.cards.game import CardGame
from jaxgames.envs.cards.simplifier import simplified
from jaxgames.envs.cards.tournament import Tournament
from jaxgames.judging import common, design, wordings
from jaxgames.judging.criteria import Criterion
from jaxgames.judging.design import Design, Evolution, Stage, Stages
from jaxgames.judging.effort import Effort
from jaxgames.judging.rounds import Round
from jaxgames.judging.wordings import Wording
from jaxgames.metrics.measure import listed_in
from jaxgames.text.records import Record

_STRENGTH = f"{DEFAULT_NODES:,} positions"
_EVEN = "the seats are about even"


def _gap(metric: str, players: str) -> Criterion:
    unfair, subject = f"seats differ by {{:.2f}} among {players}", f"the seats' gap among {players}"
    return Criterion(metric, -1, 0.12, True, unfair, _EVEN, margin=0.06, subject=subject)


def _among(players: str, prefix: str) -> tuple[Criterion, ...]:
    drawn, lasts = f"{{:.0%}} are drawn among {players}", f"it lasts {{:.4g}} turns among {players}"
    draws = Criterion(f"{prefix}_draws", -1, 0.2, True, drawn, "it is seldom drawn", margin=0.15)
    return (
        draws._replace(subject=f"the share of draws among {players}"),
        Criterion(f"{prefix}_turns", 15, 80, True, lasts, subject=f"the length among {players}"),
    )


_THINKING = f"a search of {_STRENGTH} clearly beats every simple policy that was tried"
CRITERIA = (
    Criterion(
        "search_edge",
        low=0.42 - 1 / 3,  # a win rate of 0.42 among three
        required=True,
        weakness="searching adds {:.2f} to the best simple policy's wins",
        strength=_THINKING,
        margin=0.053,
        subject="what searching adds to a simple policy",
    ),
    Criterion(
        "tactics_lead",
        low=0.02,
        required=True,
        weakness="a searcher's lead over simple tactics is {:.0%}",
        strength=_THINKING,
        margin=1,
        subject="a searcher's lead over simple tactics",
    ),
    _gap("policy_gap", "simple policies")._replace(required=False),
    _gap("tactics_gap", "tacticians"),
    *_among("simple policies", "policy"),
    _gap("search_gap", "searchers")._replace(seen_at=_STRENGTH),
    *_among("searchers", "search"),
    Criterion("referee_rules", 0, 0, True, "only a referee could apply one of its rules"),
    Criterion("unfinished", high=0.01, weakness="some games never end"),
    Criterion("quick_wins", high=0.1, weakness="it can be won by luck on the first turn"),
    Criterion("unused_rules", high=0, weakness="a rule is never used"),
    *common.AT_RANDOM,
)
_GAP = "The seats' gap is {greater|smaller}"
WORDINGS = {
    "turns": wordings.length("Random length", "turns at random"),
    "policy_turns": wordings.length("Simple length", "turns"),
    "search_turns": wordings.length("Length", "turns"),
    "policy_draws": wordings.draws("Simple draws"),
    "search_draws": wordings.draws("Drawn"),
    "wingap": Wording("Random seat gap", _GAP),
    "policy_gap": Wording("Seat gap", _GAP, is_share=True),
    "search_gap": Wording("Skilled seat gap", _GAP, is_share=True),
    "tactics_gap": Wording("Tacticians' seat gap", _GAP, is_share=True),
    "search_edge": wordings.pays("Thinking adds"),
    "tactics_lead": wordings.pays("Lead over tactics"),
    "search_win": wordings.pays("Thinking wins"),
    "wins": Wording("Seats' wins", "The wins are shared out differently"),
    "unfinished": Wording("Abandoned", "{More|Fewer} games reach the turn limit", is_share=True),
    "useless_turns": wordings.count("Forced passes", "forced passes"),
    "unused_rules": wordings.count("Unused rules", "rules that are never used"),
    "quick_wins": Wording("Quick wins", "There are {more|fewer} instant wins", is_share=True),
    "variety": Wording("Variety", "Winners use {more|fewer} rules"),
    "card_plays": Wording("Card plays", "{More|Fewer} turns lay a card", is_share=True),
    "referee_rules": wordings.count("Referee rules", "rules that need a referee"),
}
# Inside the criteria, so that fresh playouts agree.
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
    "tactics_gap": Goal(0, 0.08),
}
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
_BY_POLICIES = ["policy_gap", "policy_draws", "policy_turns", "counter_win", "tactics_win"]
_AGAINST_POLICIES = ["search_edge", "search_win", "search_lead"]
_BY_SEARCHERS = ["search_gap", "search_draws", "search_turns"]
_QUICKLY = decisions.metrics(Tournament(rounds=3, challengers=24, deals=64))
_WITH_CARE = decisions.metrics(Tournament(rounds=5, challengers=32, deals=192))
# A batch waits for its longest game, and the others have failed already.
_SOUND = {"unfinished": Goal(0, 0), "draws": Goal(0, 0.2999), "turns": Goal(0, 80.999)}

_EFFORT = Effort(batch=300, at_one_look=480)


class Settings(design.EliteSettings, TableSettings):
    defaults: ClassVar = {"population": 800, "generations": 3, "keep": 8}
    on_accelerators: ClassVar = {"population": 1600}  # no more, since the host breeds them, as text

    tricks: bool = True

    @staticmethod
    def of_founders(games: Sequence[CardGame]) -> Record:
        first, tables = games[0].description, max(game.description.tables for game in games)
        return {"players": first.players, "tables": tables, "move_limit": first.turn_limit}


def _stages(settings: Settings) -> Stages:
    playouts = settings.playouts
    searchers = common.SearchRounds(playouts, usual=100, seats=settings.players)
    best, scaled = searchers.best, searchers.scaled
    testing = [
        Round(CHEAP, 4 * playouts),
        Round(["passer_win"], 4 * playouts, needs=_SOUND),
        Round(["_greedy_wins", "_quick_search"], scaled(12), needs=_SOUND),
        best(0.8, _BY_POLICIES, 900)._replace(table=_QUICKLY),
        best(0.3, _AGAINST_POLICIES, 48)._replace(table=_QUICKLY),
    ]
    choosing = [
        Round(CHEAP, 20 * playouts),
        Round(["passer_win"], 20 * playouts, needs=_SOUND),
        best(1, _BY_POLICIES, 3000)._replace(table=_WITH_CARE),
        best(0.8, _AGAINST_POLICIES, 120)._replace(table=_WITH_CARE),
        best(0.5, ["tactics_edge"], 108)._replace(table=_WITH_CARE),
    ]
    vetting = [Round([*_BY_POLICIES, "tactics_gap"], scaled(3000))]
    usual = [name for name in listed_in(metrics.METRICS) if name not in ("mcts_win", "fitness")]
    more = "passer_win", "greedy_fairness", "referee_rules", *_BY_POLICIES
    reporting = [
        Round([*usual, *more], design.REPORTED_PLAYOUTS),
        Round(["mcts_win", "strong_win", "failed_tests"], scaled(48)),
        Round(_AGAINST_POLICIES, scaled(330)),
    ]
    return Stages(
        screening=Stage(settings.population, [Round(CHEAP, playouts)]),
        testing=Stage(int(0.1 * settings.population), testing),
        choosing=Stage(int(2.8 * (settings.keep + 1)), choosing),
        vetting=Stage(int(1.4 * (settings.keep + 1)), vetting),
        reporting=Stage(settings.keep, reporting),
    )


def _kinds(genomes: np.ndarray, scores: Columns) -> list[Hashable]:
    return [kinship.idea(parsed(str(text)).description) for text in genomes]


def _simplified(genomes: np.ndarray, job: SearchJob) -> np.ndarray:
    """On few playouts, since the games are judged afterwards."""
    if job.settings.frozen:
        return genomes
    games = simplified([parsed(str(g)) for g in genomes], job.workers, 20 * job.settings.playouts)
    return np.array([game.text for game in games], str)


DESIGN = Design(
    criteria=CRITERIA,
    matches=lambda n: [
        Round(["search_edge"], n),
        Round(_BY_SEARCHERS, n),
        Round(["tactics_lead"], n),
    ],
    wordings=wordings.COMMON | WORDINGS,
    columns=(
        *("search_turns", "search_edge", "policy_gap", "search_draws"),
        *("branching", "lead_changes", "turns", "balance", "draws"),
    ),
    tried=["search_win", "policy_gap"],
    pace=lambda game, moves: 3.5e-5,
    paper=CardSearch,
    evolution=Evolution(
        settings=Settings,
        stages=_stages,
        goals=GOALS,
        bars=BARS,
        rivals={"turns": ["policy_turns", "search_turns"]},
        effort=lambda own: _EFFORT.scaled(own.playouts / 100),
        breeders=40,
        cell_size=12,  # since nearly all good games are of tricks, and those share a few cells
        newcomer_share=0.5,
        newcomers=design.sampled,
        kinds=_kinds,
        simplified=_simplified,
        curves=("draws", "variety", "quick_wins"),
        baselines=("whist", "uno", "texas-holdem"),
    ),
)
