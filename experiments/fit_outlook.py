"""Fits the tiny network by which alpha-beta judges board games, and writes it into the package.

python experiments/fit_outlook.py [--games 24576]

Alpha-beta plays each of many random games once, half of them simple. A position's target blends how
that game ended with what the generalist thinks of the positions in between. Games in which captures
are compulsory get hidden units of their own.
"""

import argparse
import dataclasses
import json
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

import jaxgames
from jaxgames.backend.devices import Workers
from jaxgames.backend.rows import map_rows
from jaxgames.backend.startup import keep_compiled_programs
from jaxgames.core.tactics import tactics_of
from jaxgames.envs.board import outlook
from jaxgames.envs.board.simple import simple_genomes

_SEED, _NODES, _ACTIONS, _BLUNDERS = 77, 400, 104, 0.03
_HIDDEN, _STEPS, _BATCH, _TRACE = 8, 80_000, 1024, 0.88


@dataclasses.dataclass(frozen=True)
class _Games:
    env: Any

    def __call__(self, judge: Any, rows: tuple[Any, jax.Array]) -> Any:
        env, tactics, agent = self.env, tactics_of(self.env), jaxgames.AlphaBetaAgent(4, _NODES)

        def turn(rules: Any, state: Any, key: jax.Array) -> tuple[Any, Any]:
            given = env, rules, state, key
            blunders = jax.random.uniform(key) < _BLUNDERS
            action = jnp.where(blunders, jaxgames.random_agent(*given), agent(*given))
            before, _ = tactics.play(
                env, jnp.bool_(False), rules, tactics.node(state.position), action
            )
            node, info = tactics.play(env, ~state.terminated, rules, before, action)
            after = env.step(rules, state, action, key)
            inputs = jnp.stack(outlook.inputs(rules, *tactics.seen(before, node, info)))
            is_quiet = ~after.terminated & ~info.must_capture & ~info.wins
            return after, (jnp.int8(inputs), after, is_quiet)

        def step(states: Any, number: jax.Array) -> tuple[Any, Any]:
            keys = jax.vmap(jax.random.fold_in, (0, None))(rows[1], number)
            return jax.vmap(turn, (0, 0, 0))(rows[0], states, keys)

        found = jax.lax.scan(step, jax.vmap(env.init)(*rows), jnp.arange(_ACTIONS))[1]
        return jax.tree.map(lambda leaf: leaf.swapaxes(0, 1), found)


def examples(count: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """The inputs of quiet positions, and the payoffs that their movers may expect: first of
    the games with free captures, then of the others."""
    genomes = jaxgames.board.random_genomes(count, _SEED)
    genomes[::2] = simple_genomes(np.random.default_rng(_SEED), count // 2, jaxgames.board.space())
    games = jaxgames.board.from_genomes(genomes)
    env, rules, workers = games[0].env, games[0].batch_rules(games), Workers.local()
    keys = np.asarray(jax.random.split(jax.random.PRNGKey(_SEED), count))
    inputs, states, is_quiet = map_rows(_Games(env), None, (rules, keys), workers, lanes=64)
    standing = jax.vmap(jaxgames.load_generalist("board").standing, (None, None, 0))
    judge = jax.jit(lambda rules, states: standing(env, rules, states)[:, 0])
    values = np.array(
        list(
            workers.map(
                lambda row: judge(*jax.tree.map(lambda x: x[row], (rules, states))), range(count)
            )
        )
    )
    values = np.where(states.terminated, states.rewards[..., 0].cumsum(axis=1), values)
    for ply in reversed(range(_ACTIONS - 1)):
        values[:, ply] += _TRACE * (values[:, ply + 1] - values[:, ply])
    values *= 1 - 2 * states.current_player
    kinds = (is_quiet & (rules.must_capture == must)[:, None] for must in (False, True))
    return [(inputs[kind], values[kind]) for kind in kinds]


def fitted(inputs: np.ndarray, payoffs: np.ndarray) -> np.ndarray:
    mean, spread = inputs[::16].mean(axis=0), inputs[::16].std(axis=0) + 0.5
    optimiser = optax.adamw(optax.cosine_decay_schedule(5e-3, _STEPS), weight_decay=0.02)

    def loss(weights: Any, inputs: jax.Array, payoffs: jax.Array) -> jax.Array:
        first, bias, last = weights
        odds = jax.nn.relu((inputs - mean) / spread @ first + bias) @ last
        return optax.sigmoid_binary_cross_entropy(odds, (1 + payoffs) / 2).mean()

    @jax.jit
    def train(weights: Any, *data: jax.Array) -> Any:
        def step(both: Any, key: jax.Array) -> tuple[Any, None]:
            rows = jax.random.randint(key, (_BATCH,), 0, len(data[0]))
            slope = jax.grad(loss)(both[0], *(column[rows] for column in data))
            change, state = optimiser.update(slope, both[1], both[0])
            return (optax.apply_updates(both[0], change), state), None

        keys = jax.random.split(jax.random.key(_SEED), _STEPS)
        return jax.lax.scan(step, (weights, optimiser.init(weights)), keys)[0][0]

    first = np.random.default_rng(_SEED).normal(0, 0.1, (len(mean), _HIDDEN))
    first *= inputs.any(axis=0)[:, None]  # or an input that only a search meets would be noise
    start = first, np.zeros(_HIDDEN), np.resize([0.3, -0.3], _HIDDEN)
    held = len(inputs) // 20
    weights = train(jax.tree.map(jnp.float32, start), inputs[held:], payoffs[held:])
    error = loss(weights, inputs[:held], payoffs[:held])
    print(f"{len(inputs):,} positions; loss {error:.4f} on new games")
    first, bias, last = jax.device_get(weights)
    first = np.vstack([bias - mean / spread @ first, first / spread[:, None]])
    return np.vstack([first * outlook.INPUT_STEPS, last * outlook.OUTPUT_STEPS]).round().astype(int)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", type=int, default=24576)
    keep_compiled_programs()
    weights = np.hstack([fitted(*kind) for kind in examples(parser.parse_args().games)])
    rows = ",\n".join(map(json.dumps, weights.tolist()))
    Path(outlook.__file__).with_suffix(".json").write_text(f"[\n{rows}\n]\n")


if __name__ == "__main__":
    main()
