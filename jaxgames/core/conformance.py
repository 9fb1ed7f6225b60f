"""The conformance test of the environment contract."""

from collections.abc import Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from jaxgames.backend.arrays import batch_size, take
from jaxgames.backend.types import PyTree
from jaxgames.core.batching import as_batch
from jaxgames.core.contract import Env, Rules, State
from jaxgames.text import limits

_RULE_SETS = 4  # of a batch, that are played
_LISTED = 20  # states of a playout whose actions are listed one by one
_TRIED = 100  # and in which every action is tried


def check_env(env: Env, rules: Rules, *, seed: int = 0) -> None:
    """Plays at random, and raises `AssertionError` at the first breach of the contract.

    It checks that games end; that states keep their shapes and types; that the mask, the count and
    the list of legal actions agree with what `step` accepts; that an illegal action loses; that a
    finished game, or one that skips a step, stays as it is; that `resample` changes nothing that
    its player sees; that states with equal `key`s offer the same actions; and that legacy keys and
    `jax_enable_x64` change no result.

    Args:
      env: The environment.
      rules: One rule set, or a batch, of which the first four are played.
      seed: Of the playouts.
    """
    _require(_is_hashable(env), "an Env must be hashable, as a frozen dataclass is")
    batch = as_batch(env, rules)
    for row in range(min(batch_size(batch), _RULE_SETS)):
        one, key = take(batch, row), jax.random.key(seed + row)
        states = list(_playout(env, one, key, np.random.default_rng(seed + row)))
        _check_states(env, states)
        _check_views(env, one, states, key)
        _check_keys(env, one, states)
        _check_actions(env, one, states, key)
        _check_idling(env, one, states, key)
        _check_settings(env, one, min(6, len(states)))


def _playout(env: Env, rules: Rules, key: jax.Array, rng: np.random.Generator) -> Iterator[State]:
    state = env.init(rules, key)
    for _ in range(limits.RECORD_ACTIONS):
        yield state
        if state.terminated:
            return
        mask = env.legal_actions(rules, state)
        _require(
            (mask.shape, mask.dtype) == ((env.num_actions,), bool), "the mask is bool[num_actions]"
        )
        _require(mask.any(), "a game without a legal action must be over")
        state = env.step(rules, state, jnp.int32(rng.choice(np.flatnonzero(mask))), key)
        _require(not state.illegal, "`step` must accept every action of the mask")
    _require(False, f"a game must end, and this one went on for {limits.RECORD_ACTIONS:,} actions")


def _check_states(env: Env, states: list[State]) -> None:
    first = states[0]
    has_key = any(jnp.issubdtype(x.dtype, jax.dtypes.prng_key) for x in jax.tree.leaves(first))
    _require(not has_key, "a state holds no key")
    for state in states:
        _require(_types(state) == _types(first), "states keep their shapes and types")
        _require(0 <= state.current_player < env.num_players, "the player to act is a seat")
    is_right = (first.rewards.shape, first.rewards.dtype) == ((env.num_players,), np.float32)
    _require(is_right, "payoffs are float32[num_players]")
    _require(np.isfinite(states[-1].rewards).all(), "payoffs are finite")
    steps = np.diff([state.moves for state in states])
    _require(np.isin(steps, [1] if env.actions_are_moves else [0, 1]).all(), "`moves` counts up")


def _check_views(env: Env, rules: Rules, states: list[State], key: jax.Array) -> None:
    shape = env.observe(rules, states[0], 0).shape
    for state in states[:: 1 + len(states) // _LISTED]:
        player = state.current_player
        view, guess = env.observe(rules, state, player), env.resample(rules, state, player, key)
        _require(view.shape == shape, "observations keep their shape")
        is_within = ((view >= 0) & (view <= env.observation_bound)).all()
        _require(is_within, "observations lie between 0 and `observation_bound`")
        _require(_equal(env.observe(rules, guess, player), view), "`resample` keeps what is seen")


def _check_keys(env: Env, rules: Rules, states: list[State]) -> None:
    first_of: dict[bytes, State] = {}
    for state in states:
        name = np.asarray(env.key(rules, state))
        _require(name.dtype == np.uint32 and name.ndim == 1, "a `key` is uint32[K]")
        twin = first_of.setdefault(name.tobytes(), state)
        if twin is not state:
            turns = [(own.current_player, env.legal_actions(rules, own)) for own in (state, twin)]
            _require(_equal(*turns), "states with equal keys have the same player and actions")


def _check_actions(env: Env, rules: Rules, states: list[State], key: jax.Array) -> None:
    for state in states[:: 1 + len(states) // _LISTED]:
        count = int(env.count_actions(rules, state))
        listed = sorted(int(env.nth_action(rules, state, jnp.int32(n))) for n in range(count))
        masked = np.flatnonzero(env.legal_actions(rules, state)).tolist()
        _require(listed == masked, "`count_actions` and `nth_action` must list the mask's actions")
    actions = jnp.int32([*range(env.num_actions), -1, env.num_actions, 2**31 - 1, -(2**31)])
    step_all = jax.jit(jax.vmap(env.step, in_axes=(None, None, 0, None)))
    for state in states[: -1 : 1 + len(states) // _TRIED]:
        after = jax.device_get(step_all(rules, state, actions, key))
        is_illegal = ~np.pad(env.legal_actions(rules, state), (0, 4))
        _require(_equal(after.illegal, is_illegal), "`step` must refuse what the mask leaves out")
        loses = after.terminated & (after.rewards[:, state.current_player] == -1)
        _require(loses[is_illegal].all(), "an illegal action loses the game")


def _check_idling(env: Env, rules: Rules, states: list[State], key: jax.Array) -> None:
    for state in states[:: 1 + len(states) // _LISTED]:
        after = env.step_if(jnp.bool_(False), rules, state, jnp.int32(0), key)
        _require(_equal(after.position, state.position), "judging a position twice changes nothing")
    for action in 0, -1:
        after = env.step(rules, states[-1], jnp.int32(action), key)
        is_still = _equal(after.position, states[-1].position) and not after.rewards.any()
        _require(is_still and after.terminated and not after.illegal, "a finished game stays so")


def _check_settings(env: Env, rules: Rules, actions: int) -> None:
    def opening(make_key: Any) -> Any:
        state = env.init(rules, make_key(0))
        for number in range(actions):
            state = env.step(
                rules, state, env.nth_action(rules, state, jnp.int32(0)), make_key(number)
            )
        return jax.device_get((state, env.observe(rules, state, 0)))

    with jax.enable_x64(False):
        expected = opening(jax.random.key)
    with jax.enable_x64(True):
        found = opening(jax.random.PRNGKey)
    is_same = _equal(found, expected) and _types(found) == _types(expected)
    _require(is_same, "legacy keys and jax_enable_x64 change no value and no type")


def _types(tree: PyTree) -> PyTree:
    return [(np.shape(leaf), leaf.dtype) for leaf in jax.tree.leaves(tree)]


def _equal(a: object, b: object) -> bool:
    return all(jax.tree.leaves(jax.tree.map(np.array_equal, a, b)))


def _is_hashable(env: Env) -> bool:
    try:
        hash(env)
    except TypeError:
        return False
    return True


def _require(holds: ArrayLike, rule: str) -> None:
    if not holds:
        raise AssertionError(f"the contract is broken: {rule}")
