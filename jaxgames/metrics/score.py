"""`simulate` and `score`: playing and scoring as pure functions."""

import functools
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.agents.simple import random_agent
from jaxgames.backend.arrays import batch_size
from jaxgames.backend.platforms import deferred
from jaxgames.backend.sharding import on_each_shard
from jaxgames.backend.sizing import Sizing
from jaxgames.core import registry
from jaxgames.core.batching import as_batch
from jaxgames.core.contract import Agent, Env, Rules
from jaxgames.core.match import Match, match_of
from jaxgames.core.metric import Block, Derived, Exact, Examined, Sampled, Scores
from jaxgames.core.runners import Traced
from jaxgames.metrics import tables
from jaxgames.metrics.measure import matches_for, measure, needed, with_own
from jaxgames.text import limits
from jaxgames.text.errors import InputError, check_whole, shown

_MOST_OUTCOMES = 2**30  # so that a playout's number fits an int32


def simulate(
    env: Env,
    rules: Rules,
    key: Array,
    *,
    agents: Sequence[Agent] | None = None,
    playouts: int,
    lanes: int | None = None,
) -> dict[str, Array]:
    """Plays N rule sets to the end. It is pure: use it inside `jit`, `scan` or `shard_map`.

    Args:
      env: The environment of all the rule sets.
      rules: Batched along the first axis of every leaf. One rule set counts as a batch of one.
      key: A random key. All rule sets meet the same random numbers.
      agents: One for each seat, random by default. In playout k, `agents[i]` takes seat
        `(i + k) % num_players`.
      playouts: P, for each rule set. It is static.
      lanes: How many games step together. It changes no result, and its default suits the device.

    Returns:
      `moves` and `actions`, int32[N, P]; `illegal`, bool[N, P]; and `returns`,
      float32[N, P, num_players], in the order of `agents`.
    """
    rules = _checked(env, rules, key, playouts, lanes)
    check_whole("playouts", playouts, 1, _MOST_OUTCOMES // batch_size(rules))
    players = (random_agent,) * env.num_players if agents is None else tuple(agents)

    def compute() -> dict[str, Array]:
        match = match_of(env, rules, players)
        return dict(deferred(_simulate, (Sizing.in_a_trace(), lanes, playouts), match, rules, key))

    return on_each_shard(compute, (rules, key, players))


def score(
    env: Env,
    rules: Rules,
    key: Array,
    *,
    metrics: tables.Choice,
    playouts: int = 100,
    agent: Agent | None = None,
    lanes: int | None = None,
) -> Scores:
    """Measures N rule sets. It is pure: use it inside `jit`, `scan` or `shard_map`.

    Args:
      env: The environment of all the rule sets.
      rules: Batched along the first axis of every leaf. One rule set counts as a batch of one.
      key: A random key. All rule sets meet the same random numbers.
      metrics: Names of the family's metrics, `Metric`s of your own, or "all". Only the playouts
        that they need are played.
      playouts: For each rule set and each pairing of players. It is static.
      agent: The skilled player, in place of the family's own, as in `intelligence`.
      lanes: How many games step together. It changes no result, and its default suits the device.

    Returns:
      `Scores`, with float32[N] for each metric in the dicts `mean` and `stderr`.
    """
    rules, family = _checked(env, rules, key, playouts, lanes), registry.family_of(env)
    names, own = tables.chosen([family], metrics)
    wanted = needed(with_own(tables.table_of(family, names), own), names)
    if refused := [name for name, metric in wanted.items() if isinstance(metric, Examined)]:
        raise InputError(f"metrics: found {refused[0]}, which needs the host; allowed: in evaluate")
    # The matches hold the recorders now, and a user's may be a new object on every call.
    static = {
        k: m._replace(recorders=()) if isinstance(m, Sampled) else m for k, m in wanted.items()
    }

    def compute() -> Scores:
        matches = matches_for(env, rules, wanted, agent)
        wishes = Sizing.in_a_trace(), lanes, playouts, env, tuple(static.items()), tuple(names)
        found = deferred(_score, wishes, matches, rules, key)
        return Scores(*({name: columns[name] for name in names} for columns in found))

    return on_each_shard(compute, (rules, key, agent))


def outcomes(block: Block) -> dict[str, Any]:
    """What `simulate` and `rollout` give, for one block."""
    return {
        "moves": block.values["moves"].astype(np.int32),
        "actions": block.values["actions"].astype(np.int32),
        "illegal": block.values["illegal"] > 0,
        "returns": block.xp.stack([block.returns_of(i) for i in range(block.seats)], axis=-1),
    }


@functools.partial(jax.jit, static_argnums=range(4))
def _simulate(
    on_cpu: bool,
    sizings: tuple[Sizing, Sizing],
    lanes: int | None,
    playouts: int,
    match: Match,
    rules: Rules,
    key: Array,
) -> dict[str, Array]:
    return outcomes(Traced(key, sizings[on_cpu], lanes).block(match, rules, playouts))


@functools.partial(jax.jit, static_argnums=range(7))
def _score(
    on_cpu: bool,
    sizings: tuple[Sizing, Sizing],
    lanes: int | None,
    playouts: int,
    env: Env,
    metrics: tuple[tuple[str, Sampled | Exact | Derived], ...],
    names: tuple[str, ...],
    matches: list[Match],
    rules: Rules,
    key: Array,
) -> Scores:
    runner = Traced(key, sizings[on_cpu], lanes)
    found = measure(env, rules, dict(metrics), matches, playouts, runner).only(names)
    return Scores(*jax.tree.map(jnp.float32, (found.mean, found.stderr)))


def _checked(env: Env, rules: Rules, key: Array, playouts: int, lanes: int | None) -> Rules:
    """The rules, as a batch."""
    if not isinstance(env, Env):
        raise InputError(f"env: found {shown(env)}; allowed: an Env, such as a space's")
    is_typed = jax.dtypes.issubdtype(getattr(key, "dtype", int), jax.dtypes.prng_key)
    if np.ndim(key) != (0 if is_typed else 1) or not (is_typed or key.dtype == np.uint32):
        raise InputError(f"key: found {shown(key)}; allowed: one key, such as jax.random.key(0)")
    check_whole("playouts", playouts, 1, limits.PLAYOUTS)
    if lanes is not None:
        check_whole("lanes", lanes, 1, limits.LANES)
    try:
        _dealt.eval_shape(env, batch := as_batch(env, rules))
        check_whole("rule sets", batch_size(batch), 1, _MOST_OUTCOMES)
    except (AttributeError, TypeError, ValueError) as error:
        allowed = f"the rules of a {type(env).__name__} for one game or more, as a space gives them"
        raise InputError(f"rules: found {shown(rules)}; allowed: {allowed}") from error
    return batch


@functools.partial(jax.jit, static_argnums=0)
def _dealt(env: Env, rules: Rules) -> Rules:
    return jax.vmap(env.deal, (0, None))(rules, jax.random.key(0))
