"""Monte Carlo tree search for any family, written against the contract.

Each simulation starts from a fresh guess at what the player cannot see, so the tree holds sequences
of choices, not states. The budget counts actions played, which keeps a batch of games in step.
"""

import dataclasses
import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgames.backend.arrays import below, choose, counting, fold, mix, pick, random_bits
from jaxgames.backend.loops import repeat, repeat_times
from jaxgames.backend.staging import fixed
from jaxgames.backend.xla import fence, lanes_last, store, store_everywhere
from jaxgames.core.contract import Env, State
from jaxgames.text import limits
from jaxgames.text.errors import check_whole

_EXPLORATION = 1.0  # for payoffs from -1 to 1
_STEPS_BETWEEN_RESTARTS = 4
_CHOICE_BITS = 10
_OFF_THE_TREE = -2


class _Tree(NamedTuple):
    """Node 0 is the root. The others are choices: the n-th legal action, counted from an offset."""

    edge: Array  # int32[N]: parent << 16 | mover << 10 | n; -1 where there is no node
    visits: Array  # float32[N]
    payoff: Array  # float32[N], summed, to the mover
    on_path: Array  # bool[N], of the simulation under way
    size: Array  # int32[]
    node: Array  # int32[], where that simulation stands


class _Search(NamedTuple):
    tree: _Tree
    state: State
    returns: Array  # float32[num_players]
    beyond: Array  # int32[], random actions since the simulation left the tree
    nodes: Array  # int32[], left to play


@fixed
@dataclasses.dataclass(frozen=True)
class MCTSAgent:
    """UCT with random playouts, until it has played `nodes` actions.

    Args:
      nodes: The actions that it tries for one choice.
      sees_all: Search the true state, as plain MCTS does, and not a guess at what is hidden.
    """

    nodes: int = 512
    sees_all: bool = False

    def __post_init__(self) -> None:
        check_whole("nodes", self.nodes, 1, limits.SEARCH_NODES)

    def __call__(self, env: Env, rules: Any, state: State, key: Array) -> Array:
        return choose_action(self, env, rules, state, key, self.nodes)


@functools.partial(jax.jit, static_argnums=(0, 1))
def choose_action(
    agent: MCTSAgent, env: Env, rules: Any, root: State, key: Array, nodes: Any
) -> Array:
    """`nodes` may be below the agent's own budget."""

    def key_of(bits: Array, draw: Array) -> Array:
        return jax.random.wrap_key_data(jnp.stack([bits, jnp.uint32(draw)]), impl="threefry2x32")

    def is_over(search: _Search) -> Array:
        return search.state.terminated | (search.beyond >= env.playout_horizon)

    def step(given: Any, search: _Search) -> _Search:
        (rules, _, bits), state = given, search.state
        live, key = ~is_over(search) & (search.nodes > 0), key_of(bits, 2 * search.nodes)
        count = env.count_actions(rules, state)
        tree, n = _descend(search.tree, live, state.current_player, count, bits)
        n = fence(jnp.where(n < 0, below(random_bits(key), count), n))
        state = env.step_if(live, rules, state, env.nth_action(rules, state, n), key)
        beyond = search.beyond + (tree.node == _OFF_THE_TREE)
        return _Search(tree, state, search.returns + state.rewards, beyond, search.nodes - 1)

    def cycle(given: Any, search: _Search) -> _Search:
        (rules, root, bits), ends = given, fence(is_over(search) & (search.nodes > 0))
        estimate = jnp.where(search.state.terminated, 0, env.standing(rules, search.state))
        tree = _back_up(search.tree, ends, fence(search.returns + estimate))
        if not agent.sees_all:
            root = env.resample(
                rules, root, root.current_player, key_of(bits, 2 * search.nodes + 1)
            )
        fresh = root, jnp.zeros_like(search.returns), jnp.int32(0)
        search = _Search(tree, *choose(ends, fresh, search[1:4]), search.nodes)
        return repeat_times(_STEPS_BETWEEN_RESTARTS, step, given, search)

    # There is a node for each simulation, and simulations are seldom shorter than eight actions.
    room, bits = 1 << min(max(agent.nodes.bit_length() - 4, 4), 10), random_bits(key)
    nothing, zero = jnp.zeros(room, jnp.float32), jnp.int32(0)
    tree = _Tree(jnp.full(room, -1, jnp.int32), nothing, nothing, nothing > 0, jnp.int32(1), zero)
    ended = dataclasses.replace(root, terminated=jnp.bool_(True))  # so that a simulation starts
    search = _Search(tree, ended, jnp.zeros_like(root.rewards), zero, jnp.int32(nodes))
    given, each = (rules, root, bits), _STEPS_BETWEEN_RESTARTS
    tree = repeat(cycle, lambda s: s.nodes > 0, given, search, steps_each=each).tree
    merit = tree.visits + tree.payoff / (2 * tree.visits + 1)
    n = tree.edge[jnp.argmax(jnp.where(tree.edge >> 16 == 0, merit, -1))] % (1 << _CHOICE_BITS)
    return env.nth_action(
        rules,
        root,
        _offset(jnp.where(tree.size > 1, n, 0), zero, env.count_actions(rules, root), bits),
    )


def _offset(n: Array, node: Array, count: Array, bits: Array) -> Array:
    """Each node tries its actions in order from a random one, so that a short search is fair."""
    n += below(mix(bits + jnp.uint32(node)), count)
    return jnp.where(n < count, n, n - count)


@lanes_last
def _descend(
    tree: _Tree, live: Array, mover: Array, count: Array, bits: Array
) -> tuple[_Tree, Array]:
    """Adds an untried choice or follows the most promising one. Its n is -1 off the tree."""
    room, stem = len(tree.edge), tree.node << 16 | mover << _CHOICE_BITS
    # The node's edges are those from `stem` up to `end`, and off the tree there are none.
    stem, end = store_everywhere((stem, stem + count * (tree.node >= 0)))
    is_child = store((tree.edge >= stem) & (tree.edge < end))
    tried, visits = store(
        (fold(jnp.add, jnp.int32(is_child)), fold(jnp.add, is_child * tree.visits))
    )
    each = jnp.maximum(tree.visits, 1)
    bound = 2 + tree.payoff / each + _EXPLORATION * jnp.sqrt(store(2 * jnp.log(visits + 1)) / each)
    # Positive floats order as their bits do, and the lowest bits can carry the node's number.
    index = counting(room, count)
    ranked = lax.bitcast_convert_type(jnp.float32(bound), jnp.int32) & -room | index
    best = store(fold(jnp.maximum, store(jnp.where(is_child, ranked, 0))) & (room - 1))

    on_tree = live & (tree.node >= 0)
    follows, grows = store(
        (on_tree & (tried >= count), on_tree & (tried < count) & (tree.size < room))
    )
    reached = store(jnp.where(follows, best, jnp.where(grows, tree.size, -1)))
    chosen = jnp.where(follows, store(pick(tree.edge, best)) - stem, tried)
    grown = tree._replace(
        edge=jnp.where(grows & (index == reached), stem + tried, tree.edge),
        on_path=tree.on_path | (index == reached),
        size=tree.size + grows,
        node=jnp.where(follows, best, _OFF_THE_TREE),
    )
    return grown, jnp.where(follows | grows, _offset(chosen, tree.node, count, bits), -1)


@lanes_last
def _back_up(tree: _Tree, ends: Array, payoffs: Array) -> _Tree:
    credited, mover = tree.on_path & ends, tree.edge >> _CHOICE_BITS & 63
    return tree._replace(
        visits=tree.visits + credited,
        payoff=tree.payoff + jnp.where(credited, pick(payoffs, mover), 0),
        on_path=tree.on_path & ~ends,
        node=jnp.where(ends, 0, tree.node),
    )
