"""Who can sit at a table."""

import functools
import threading
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxgames.agents.ladder import Searcher
from jaxgames.agents.simple import greedy_agent, novice_agent, random_agent
from jaxgames.backend import xla
from jaxgames.core import registry
from jaxgames.core.contract import Agent, Env, State, overrides
from jaxgames.core.game import Game

PERSON = "person"
STRENGTHS = {"easy": 64, "medium": 2048, "hard": 16_384}  # positions a move

_DEPTH = 10
_compiling = threading.Lock()  # so that a move waits for the warm-up, and does not repeat it


class Player(NamedTuple):
    label: str
    choose: Callable[[State, jax.Array], Any] | None  # None for a person


def players_for(game: Game, networks: Mapping[str, Any]) -> dict[str, Player]:
    """By the names that requests use. Only the networks that fit the game are among them."""

    def seated(agent: Agent) -> Callable[[State, jax.Array], Any]:
        return functools.partial(agent, game.env, game.rules)

    def searching(nodes: int, state: State, key: jax.Array) -> Any:
        budget = Searcher(nodes, _DEPTH)._plan(game.env).budget
        given = game.rules, state, key, jax.tree.map(np.int32, budget)
        with _compiling:
            program = _search(game.env).lower(*given).compile()
        return program(*given)

    found = {PERSON: Player("A person", None), "random": Player("Random", seated(random_agent))}
    if solve := registry.family(game.family).internals.solve_from:
        found["solver"] = Player(
            "The solver", lambda state, key: (solve(game, state) or game.actions(state))[0]
        )
    else:
        found["greedy"] = Player("Greedy", seated(greedy_agent))
        if overrides(type(game.env), "novice_action"):
            found["novice"] = Player("A novice", seated(novice_agent))
        for name, nodes in STRENGTHS.items():
            found[name] = Player(f"{name.capitalize()} search", functools.partial(searching, nodes))
    if registry.family(game.family).internals.generalist:
        found["generalist"] = Player(
            "The generalist", lambda *turn: seated(_generalist(game.family))(*turn)
        )
    for name, network in networks.items():
        if network.fits(game):
            found[f"network:{name}"] = Player(f"Network {name}", seated(network))
    return found


def adviser(players: Mapping[str, Player]) -> str:
    """The default opponent, who also gives the hints."""
    return "solver" if "solver" in players else "medium"


@functools.cache
def _generalist(family: str) -> Agent:
    from jaxgames.nets.saved import load_generalist  # Flax is slow to import

    return load_generalist(family)


@functools.cache
def _search(env: Env) -> Any:
    """One program for every strength."""
    strongest = Searcher(max(STRENGTHS.values()), _DEPTH)._plan(env)

    def search(rules: Any, state: State, key: jax.Array, budget: Any) -> jax.Array:
        return strongest._replace(budget=budget).choose(env, rules, state, key)

    return jax.jit(search, compiler_options=xla.options(jax.default_backend(), one_kernel=False))
