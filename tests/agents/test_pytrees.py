"""An agent's arrays are arguments of the compiled program, and are never out of date."""

import dataclasses
import functools

import flax.struct
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.tree_util import Partial

import jaxgames

KEY = jax.random.key(0)
ENV, RULES = jaxgames.load("maze-6x6-short")


@pytest.fixture(scope="module")
def scripts():
    """Ten lists of actions. Every third escapes, and the others break the rules at once."""
    winning = np.zeros(64, np.int32)
    path = ["NESW-".index(way) for way in jaxgames.maze.solve("maze-6x6-short")[0]["solution"]]
    winning[: len(path)] = path
    return [
        winning if number % 3 == 0 else np.full(64, 5 + number, np.int32) for number in range(10)
    ]


PAYOFFS = [1 if number % 3 == 0 else -1 for number in range(10)]


def follow(script, env, rules, state, key):
    return jnp.asarray(script)[state.moves]


@flax.struct.dataclass
class Follower:
    script: jax.Array

    def __call__(self, *args):
        return follow(self.script, *args)


@dataclasses.dataclass
class Mutable:
    script: np.ndarray

    def __call__(self, *args):
        return follow(self.script, *args)


@jax.jit
def in_a_users_jit(agent):
    return jaxgames.simulate(ENV, RULES, KEY, agents=[agent], playouts=2)


WAYS = {
    "rollout": lambda agent: jaxgames.rollout(ENV, RULES, agents=[agent], playouts=2),
    "simulate": lambda agent: jaxgames.simulate(ENV, RULES, KEY, agents=[agent], playouts=2),
    "jit": in_a_users_jit,
}


def payoff(way, agent):
    return int(np.asarray(WAYS[way](agent)["returns"])[0, 0, 0])


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("make", [functools.partial(Partial, follow), Follower])
def test_ten_checkpoints_compile_once(way, make, scripts, compilations):
    found = [payoff(way, make(scripts[0]))]
    compilations.clear()
    found += [payoff(way, make(script)) for script in scripts[1:]]
    assert found == PAYOFFS and compilations == []


@pytest.mark.parametrize("way", ["rollout", "simulate"])
@pytest.mark.slow
def test_a_mutable_agent_is_never_stale(way, scripts):
    agent, held = Mutable(scripts[0].copy()), [scripts[0]]

    def closure(*args):
        return follow(held[0], *args)

    def with_its_own_jit(*args):
        script = held[0]
        return jax.jit(lambda state: follow(script, None, None, state, None))(args[2])

    def payoffs():
        return [payoff(way, one) for one in (agent, closure, with_its_own_jit, Partial(closure))]

    assert payoffs() == [1] * 4
    agent.script[:], held[0] = scripts[1], scripts[1]  # in place, and by rebinding
    assert payoffs() == [-1] * 4
    agent.script, held[0] = scripts[0], scripts[0]
    assert payoffs() == [1] * 4


def test_a_fresh_object_compiles_nothing(scripts, compilations):
    payoff("rollout", Mutable(scripts[0].copy()))
    compilations.clear()
    assert payoff("rollout", Mutable(scripts[0].copy())) == 1 and compilations == []


def test_an_agent_may_branch_on_its_leaves(scripts):
    def either(threshold, *args):
        return follow(scripts[0] if threshold > 0.5 else scripts[1], *args)

    assert [payoff("rollout", Partial(either, value)) for value in (0.9, 0.1)] == [1, -1]


def by_material(weights, env, rules, state, key):
    def worth(rules, after, seat):
        return jnp.tanh(weights[0] * env.standing(rules, after)[seat])

    return env.best_action(rules, state, key, worth)


@pytest.mark.slow
@pytest.mark.parametrize("way", ["evaluate", "score"])
def test_scoring_weights_that_a_one_ply_search_holds(way, compilations):
    def win_rate(sign):
        given = {"metrics": "intelligence", "agent": Partial(by_material, np.float32([sign]))}
        if way == "evaluate":
            return jaxgames.evaluate("evolved-board-1", **given).mean["intelligence"][0]
        return np.asarray(
            jaxgames.score(*jaxgames.load("evolved-board-1"), KEY, **given).mean["intelligence"]
        )[0]

    greedy = win_rate(1)
    compilations.clear()
    assert win_rate(-1) < 0.4 < 0.6 < greedy and compilations == []


def test_loaded_networks_and_searchers_are_pytrees(data):
    network = jaxgames.load_network(data / "format-1/tiptoe.npz")
    assert [leaf.shape for leaf in jax.tree.leaves(network)] == [network.weights.shape]
    assert jax.tree.leaves([jaxgames.MCTSAgent(), jaxgames.AlphaBetaAgent()]) == []
