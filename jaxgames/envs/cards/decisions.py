"""Metrics that tell whether a card game has decisions: can a searcher beat its simple policies?"""

import dataclasses

import numpy as np

from jaxgames.agents.mcts import DEFAULT_NODES, MCTSAgent
from jaxgames.agents.searcher import Searcher
from jaxgames.backend.types import Numbers
from jaxgames.core.metric import (
    Block,
    Columns,
    Derived,
    Estimate,
    MetricTable,
    Pairing,
    PerPlayout,
    Sampled,
)
from jaxgames.envs.cards.policies import policy_agent
from jaxgames.envs.cards.recorders import TraceRecorder
from jaxgames.envs.cards.tournament import BestPolicy, Tournament, challenger_wins
from jaxgames.metrics import seats
from jaxgames.metrics.general import is_drawn, wins
from jaxgames.metrics.measure import Recorded, lead_wins

THOROUGH = Tournament(rounds=8, challengers=48, deals=256)

_SEATS = "The best seat's win rate less the worst's, "
_BEST = "the best simple policy"
_TACTICIANS = "players who may also take or duck a trick on purpose"


def _lead_edge(block: Block) -> Numbers:
    return lead_wins(block) - np.float32(1 / block.seats)


def _over_the_rest(block: Block) -> Numbers:
    rest = sum(block.returns_of(player) > 0 for player in range(1, block.seats))
    return lead_wins(block) - rest / np.float32(block.seats - 1)


def _gap(rates: str, meaning: str) -> Derived:
    def of(mean: Columns, stderr: Columns) -> Estimate:
        return seats.gap(mean[rates], stderr[rates])

    return Derived(meaning, (rates,), of)


def metrics(tournament: Tournament) -> MetricTable:
    best = BestPolicy(tournament)

    def among_policies(
        meaning: str, value: PerPlayout, stream: int = 20, policy: BestPolicy = best
    ) -> Sampled:
        pairing = Pairing(stream, policy_agent, policy_agent, equipment=policy)
        return Sampled(meaning, value, pairing, (TraceRecorder(),))

    with_tactics = BestPolicy(dataclasses.replace(tournament, has_tactics=True))
    searcher = Searcher(DEFAULT_NODES, shares=True)
    equals = Pairing(23, searcher, searcher)
    against = Pairing(22, MCTSAgent(), policy_agent, equipment=best, is_tested=True)
    against_tactics = against._replace(stream=24, equipment=with_tactics)
    return {
        "search_win": Sampled(f"How often MCTS beats players of {_BEST}", lead_wins, against),
        "search_edge": Sampled(
            f"MCTS's wins over an even share, against players of {_BEST}", _lead_edge, against
        ),
        "counter_win": among_policies(
            f"How often the best simple reply beats players of {_BEST}",
            challenger_wins,
            21,
            BestPolicy(tournament, "counter"),
        ),
        "tactics_win": among_policies(
            f"How often one who takes or ducks tricks on purpose beats players of {_BEST}",
            challenger_wins,
            25,
            BestPolicy(tournament, "tactician"),
        ),
        "tactics_edge": Sampled(f"MCTS's edge over {_TACTICIANS}", _lead_edge, against_tactics),
        "tactics_lead": Sampled(
            f"MCTS's win rate less each rival's, among {_TACTICIANS}",
            _over_the_rest,
            against_tactics,
        ),
        "tactics_gap": _gap("tactics_wins", f"{_SEATS}among {_TACTICIANS}"),
        "tactics_wins": among_policies("", wins, 26, with_tactics),
        "policy_gap": _gap("policy_wins", f"{_SEATS}if all follow {_BEST}"),
        "policy_draws": among_policies(f"Share drawn, if all follow {_BEST}", is_drawn),
        "policy_turns": among_policies(
            f"Turns in a game, if all follow {_BEST}", Recorded("moves")
        ),
        "search_gap": _gap("search_wins", f"{_SEATS}if all search"),
        "search_draws": Sampled("Share drawn, if all search", is_drawn, equals),
        "search_turns": Sampled("Turns in a game, if all search", Recorded("moves"), equals),
        "policy_wins": among_policies("", wins),
        "search_wins": Sampled("", wins, equals),
        "search_lead": Derived("", ("search_win", "counter_win"), _lead),
    }


def _lead(mean: Columns, stderr: Columns) -> Estimate:
    error = (stderr["search_win"] ** 2 + stderr["counter_win"] ** 2) ** 0.5
    return mean["search_win"] - mean["counter_win"], error
