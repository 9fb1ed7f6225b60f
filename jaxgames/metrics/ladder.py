"""Metrics between searchers. A name gives their budget of positions a move: `balance_2000`.

`sims_balance_500` counts the simulations of MCTS instead. There is one for every budget,
so a table gets only those that are asked for.
"""

import functools
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from jaxgames.agents.mcts import MCTSAgent
from jaxgames.agents.searcher import DEEPEST, Searcher, Simulator
from jaxgames.backend.arrays import namespace
from jaxgames.backend.types import Numbers
from jaxgames.core.contract import Agent
from jaxgames.core.metric import Block, Columns, Derived, MetricTable, Pairing, Sampled, on_request
from jaxgames.metrics import general
from jaxgames.metrics.measure import Recorded, lead_wins
from jaxgames.text import limits
from jaxgames.text.errors import check_whole

STEP = 10  # from one budget of the ladder to the next
LADDER = ("edge_200", "edge_2000", "edge_20000")


class Player(NamedTuple):
    who: str
    agent: Callable[[int], Agent]  # by its budget
    unit: str = "positions"
    most: int = limits.SEARCH_NODES


searcher = functools.partial(Searcher, depth=DEEPEST, shares=True)
PLAYERS = {  # by the prefix of their metrics
    "": Player("searchers", searcher),
    "plain_": Player("plain searchers", functools.partial(searcher, plain=True)),
    "mcts_": Player("MCTS players", MCTSAgent),
    "sims_": Player("searchers", Simulator, "simulations", limits.SIMULATIONS),
}
_BETWEEN_EQUALS: dict[str, tuple[str, Callable[[Block], Numbers]]] = {
    "bias": ("The first seat's win rate less the second's", Recorded("return_0")),
    "completion": ("Share decided by the rules, not by the move limit", Recorded("decided")),
    "draws": ("Share drawn", general.is_drawn),
    "moves": ("Length in moves", Recorded("moves")),
    "first_wins": ("Share won by the first seat", lambda block: block.values["return_0"] > 0),
    "second_wins": ("Share won by the second seat", lambda block: block.values["return_1"] > 0),
}
_MEASURES = [*_BETWEEN_EQUALS, "balance", "edge"]
_NAME = re.compile(rf"({'|'.join(PLAYERS)})({'|'.join(_MEASURES)})_([1-9]\d{{0,17}})")
EXAMPLES = ("depth", *(f"{measure}_2000" for measure in _MEASURES))


def named(names: Iterable[object]) -> MetricTable:
    """Those of the names that are such metrics, and what they need."""
    table: MetricTable = {}
    for name in names:
        if name == "depth":
            meaning = "Tenfold steps of the budget, from 20 to 20,000 positions, that still pay"
            table = {**table, **named(LADDER), "depth": Derived(meaning, LADDER, _depth)}
        elif isinstance(name, str) and (found := _NAME.fullmatch(name)):
            nodes = check_whole(f"metrics, {name}", int(found[3]), STEP, PLAYERS[found[1]].most)
            table = {**table, **_metric(name, found[1], found[2], nodes)}
    return table


def between_equals(nodes: int, player: str = "") -> list[str]:
    """The four metrics by which a match of equal searchers is judged."""
    return [f"{player}{measure}_{nodes}" for measure in ("bias", "completion", "draws", "moves")]


def unequal(meaning: str, stream: int, lead: int, rest: int) -> Sampled:
    """How often a searcher wins against others with a smaller budget."""
    return Sampled(meaning, lead_wins, Pairing(stream, searcher(lead), searcher(rest)))


def _metric(name: str, player: str, measure: str, nodes: int) -> MetricTable:
    who, agent, unit, _ = PLAYERS[player]
    stream = 100 + 6 * nodes + 2 * list(PLAYERS).index(player)
    if measure == "edge":
        meaning = f"The score of {who} of {nodes:,} {unit} against {nodes // STEP:,}"
        pairing = Pairing(stream + 1, agent(nodes), agent(nodes // STEP))
        return {name: Sampled(f"{meaning}, a draw counting half", score, pairing)}
    between = f"between {who} of {nodes:,} {unit}"
    pairing = Pairing(stream, agent(nodes), agent(nodes))
    if measure == "balance":
        rates = f"_{player}wins_{nodes}"
        balance = general.balance(f"Balance {between}", rates)
        return {rates: Sampled("", general.wins, pairing), name: balance}
    meaning, value = _BETWEEN_EQUALS[measure]
    return {name: Sampled(f"{meaning}, {between}", value, pairing)}


def score(block: Block) -> Numbers:
    first = block.xp.sign(block.values["return_0"])
    return (1 + first * (1 - 2 * block.lead_seats)) / 2


def _depth(mean: Columns, stderr: Columns) -> tuple[Numbers, Numbers]:
    """A step counts in full if the larger budget always wins, and not at all if it breaks even."""
    steps = namespace(mean).stack([2 * mean[name] - 1 for name in LADDER]).clip(0).sum(axis=0)
    return steps, 2 * sum(stderr[name] ** 2 for name in LADDER) ** 0.5


def _skill(mean: Columns, stderr: Columns) -> tuple[Numbers, Numbers]:
    variance = sum(stderr[name] ** 2 for name in _SKILLS)
    return namespace(mean).stack([mean[k] for k in _SKILLS]).mean(axis=0), variance**0.5 / len(
        _SKILLS
    )


_SKILLS = {
    f"skill_{n}": unequal(
        f"How often a search of {n} positions beats one of {n // 4}", i, n, n // 4
    )
    for i, n in enumerate((32, 128, 512), 10)
}
_SKILL = "How often a searcher beats one with a quarter of its budget"
FOR_ANY_PLAYERS = on_request(
    {
        **_metric("skilled_balance", "", "balance", 128),
        **_metric("skilled_completion", "", "completion", 128),
        "skill": Derived(_SKILL, tuple(_SKILLS), _skill),
        **_SKILLS,
    }
)
"""These also serve games of more than two players, and games with secrets."""
