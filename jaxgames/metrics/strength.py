"""Metrics of two players who search with a given budget. A name says which: `balance_2000`.

There is one for every budget, so a table gets those that are asked for.
"""

import dataclasses
import functools
import re
from collections.abc import Callable, Iterable
from typing import Any

from jaxgames.agents.ladder import DEEPEST, Searcher
from jaxgames.agents.mcts import MCTSAgent
from jaxgames.backend.arrays import namespace
from jaxgames.core.contract import Agent
from jaxgames.core.metric import Block, Columns, Derived, MetricTable, Pairing, Sampled
from jaxgames.metrics import design
from jaxgames.metrics.measure import Recorded
from jaxgames.text import limits
from jaxgames.text.errors import check_whole

STEP = 10  # from one budget of the ladder to the next
LADDER = ("edge_200", "edge_2000", "edge_20000")

_SEARCHER = functools.partial(Searcher, depth=DEEPEST, shares=True)
_PLAYERS: dict[str, tuple[str, Callable[[int], Agent]]] = {
    "": ("searchers", _SEARCHER),
    "plain_": ("plain searchers", functools.partial(_SEARCHER, plain=True)),
    "mcts_": ("MCTS players", MCTSAgent),
}


def _is_drawn(block: Block) -> Any:
    return block.values["return_0"] == 0


def _score(block: Block) -> Any:
    first = block.xp.sign(block.values["return_0"])
    return (1 + first * (1 - 2 * block.lead_seats)) / 2


_BETWEEN_EQUALS: dict[str, tuple[str, Callable[[Block], Any]]] = {
    "bias": ("The first seat's win rate less the second's", Recorded("return_0")),
    "completion": ("Share decided by the rules, not by the move limit", Recorded("decided")),
    "draws": ("Share drawn", _is_drawn),
    "moves": ("Length in moves", Recorded("moves")),
}
_MEASURES = "|".join([*_BETWEEN_EQUALS, "balance", "edge"])
_NAME = re.compile(rf"({'|'.join(_PLAYERS)})({_MEASURES})_([1-9]\d{{0,17}})")
EXAMPLES = ("depth", *(f"{measure}_2000" for measure in _MEASURES.split("|")))


def named(names: Iterable[Any]) -> MetricTable:
    """Those of the names that are such metrics, and what they need."""
    table: dict[str, Any] = {}
    for name in names:
        if name == "depth":
            meaning = "Tenfold steps of the budget, from 20 to 20,000 positions, that still pay"
            table |= {**named(LADDER), name: Derived(meaning, LADDER, _depth)}
        elif found := isinstance(name, str) and _NAME.fullmatch(name):
            nodes = check_whole(f"metrics, {name}", int(found[3]), STEP, limits.SEARCH_NODES)
            table |= _metric(name, found[1], found[2], nodes)
    return table


def between_equals(player: str, nodes: int) -> list[str]:
    """The names of all that one match of equal searchers measures."""
    return [f"{player}{measure}_{nodes}" for measure in _BETWEEN_EQUALS]


def sharing_a_program(table: MetricTable) -> MetricTable:
    """With the shallow searchers of `design` in the program of these. They play as before."""

    def shared(pairing: Pairing) -> Pairing:
        if not isinstance(pairing.lead, Searcher) or not isinstance(pairing.rest, Searcher):
            return pairing
        lead, rest = (dataclasses.replace(s, shares=True) for s in (pairing.lead, pairing.rest))
        return pairing._replace(lead=lead, rest=rest)

    return {
        name: m._replace(pairing=shared(m.pairing)) if isinstance(m, Sampled) else m
        for name, m in table.items()
    }


def _metric(name: str, player: str, measure: str, nodes: int) -> MetricTable:
    who, agent = _PLAYERS[player]
    stream = 100 + 2 * (len(_PLAYERS) * nodes + list(_PLAYERS).index(player))
    if measure == "edge":
        meaning = f"The score of {who} of {nodes:,} positions against {nodes // STEP:,}"
        unequal = Pairing(stream + 1, agent(nodes), agent(nodes // STEP))
        return {name: Sampled(f"{meaning}, a draw counting half", _score, unequal)}
    between = f"between {who} of {nodes:,} positions"
    equals = Pairing(stream, agent(nodes), agent(nodes))
    if measure == "balance":
        rates = f"_{player}wins_{nodes}"
        return {
            rates: Sampled("", design.wins, equals),
            name: design.balance(f"Balance {between}", rates),
        }
    meaning, value = _BETWEEN_EQUALS[measure]
    return {name: Sampled(f"{meaning}, {between}", value, equals)}


def _depth(mean: Columns, stderr: Columns) -> tuple[Any, Any]:
    """A step counts in full if the larger budget always wins, and not at all if it breaks even."""
    steps = sum(namespace(mean).maximum(2 * mean[name] - 1, 0) for name in LADDER)
    return steps, 2 * sum(stderr[name] ** 2 for name in LADDER) ** 0.5
