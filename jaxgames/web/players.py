"""Who can sit at a table."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jax

from jaxgames.agents.searcher import LEVELS
from jaxgames.agents.simple import greedy_agent, novice_agent, random_agent
from jaxgames.core import registry
from jaxgames.core.contract import Agent, State, overrides
from jaxgames.core.family import generalist_of
from jaxgames.core.game import Game
from jaxgames.solving.table import PerfectAgent

PERSON = "person"


class Player(NamedTuple):
    label: str
    choose: Callable[[State, jax.Array], Any] | None  # None for a person


def players_for(game: Game, networks: Mapping[str, Any]) -> dict[str, Player]:
    """By the names that requests use. Only the networks that fit the game are among them."""

    def seated(agent: Agent) -> Callable[[State, jax.Array], Any]:
        return functools.partial(agent, game.env, game.rules)

    found = {PERSON: Player("A person", None), "random": Player("Random", seated(random_agent))}
    if game._is_puzzle:
        found["solver"] = Player(
            "The solver", lambda state, key: (game._solution(state) or game.actions(state))[0]
        )
    else:
        found["greedy"] = Player("Greedy", seated(greedy_agent))
        if overrides(type(game.env), "novice_action"):
            found["novice"] = Player("A novice", seated(novice_agent))
        for name, level in LEVELS.items():
            found[name] = Player(f"{name.capitalize()} search", seated(level))
    if generalist_of(registry.family(game.family)):
        found["generalist"] = Player(
            "The generalist", lambda *turn: seated(_generalist(game.family))(*turn)
        )
    for name, network in networks.items():
        if isinstance(network, PerfectAgent):
            found |= {name: Player("Perfect play", seated(network))} if network.fits(game) else {}
        elif network.fits(game):
            found[f"network:{name}"] = Player(f"Network {name}", seated(network))
    return found


def adviser(players: Mapping[str, Player]) -> str:
    """The default opponent, who also gives the hints."""
    return "solver" if "solver" in players else "medium"


@functools.cache
def _generalist(family: str) -> Agent:
    from jaxgames.nets.saved import load_generalist  # Flax is slow to import

    return load_generalist(family)
