"""Matches between players that need not be ours, on games in which thinking pays."""

import dataclasses
import functools
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from referee import engines

import jaxgames
from jaxgames.backend import compiler
from jaxgames.backend.arrays import pad, take
from jaxgames.backend.devices import Workers, cores
from jaxgames.backend.xla import lane_axes
from jaxgames.core import stepping
from jaxgames.core.lanes import Task, work_through

HEX_7 = 'board = "rhombus 7x7"\nends = [{when = "across"}]'

_ROWS = 1024  # positions in a call
_ENOUGH_EDGE = 0.75
_TRIALS = {"placement": ((300, 30), 12), "board": ((2000, 200), 12)}  # budgets, and playouts


class Turn(NamedTuple):
    """The games in which one player is to move."""

    games: list[Any]
    rules: Any
    states: Any
    played: list[list[int]]  # the actions so far
    seed: int


Player = Callable[[Turn], Sequence[Sequence[int]]]  # one or more actions for each game


def random_games(family: str, count: int, seed: int) -> list[Any]:
    space = getattr(jaxgames, family).space()
    return list(space.games(jax.device_get(space.sample(jax.random.key(seed), count))))


def thoughtful_games(family: str, count: int, seed: int) -> list[Any]:
    """The first random games in which the C++ engine scores 0.75 against a tenth of its budget."""
    drawn, found = random_games(family, 16 * count, seed), []
    while len(found) < count:
        some, drawn = drawn[:32], drawn[32:]
        scores = engines.play(some, *_TRIALS[family], seed, harder=True).score
        found += [game for game, score in zip(some, scores, strict=True) if score >= _ENOUGH_EDGE]
    return found[:count]


@dataclasses.dataclass(frozen=True)
class _Choices:
    """Searches positions in lanes, each of which takes the next as soon as it is free."""

    env: jaxgames.Env
    search: Any

    def __call__(self, budget: Any, rows: tuple[Any, ...]) -> dict[str, jax.Array]:
        env, search, size = self.env, self.search, rows[-1].sum()

        def begin(entry: jax.Array) -> tuple[Any, ...]:
            rules, state, key, _ = jax.tree.map(lambda leaf: leaf.at[entry].get(mode="clip"), rows)
            progress = search.begin(env, rules, state, key, budget)
            return rules, state, progress._replace(done=progress.done | (entry >= size))

        def think(lane: tuple[Any, ...], memory: Any) -> tuple[Any, Any]:
            progress, memory = search.think(env, *lane, memory)
            return (*lane[:2], progress), memory

        def summary(lane: tuple[Any, ...]) -> dict[str, jax.Array]:
            simulations = getattr(lane[2], "simulations", 0)
            return jax.tree.map(
                jnp.float32, {"action": search.action(env, *lane), "simulations": simulations}
            )

        task = Task(
            begin,
            lambda _, both: jax.vmap(think, lane_axes(both), lane_axes(both))(*both),
            lambda lane: lane[2].done,
            summary,
            memory=lambda lane: search.memory(env, *lane[:2]),
        )
        return work_through(task, size, lanes=64, capacity=len(rows[-1]), steps_between_refills=2)


def searched(agent: Any, env: Any, rules: Any, states: Any, seed: int) -> dict[str, np.ndarray]:
    """A built-in searcher's `action` in each position, and its `simulations`."""
    count, (search, budget) = len(states.terminated), agent._plan(env)
    keys = np.random.default_rng(seed).integers(0, 2**32, (count, 2), np.uint32)

    def some(rows: np.ndarray) -> dict[str, np.ndarray]:
        own = *pad(take((rules, states, keys), rows), _ROWS), np.arange(_ROWS) < len(rows)
        found = _program(_Choices(env, search))(jax.tree.map(np.int32, budget), own)
        return {name: np.int32(column)[: len(rows)] for name, column in found.items()}

    parts = np.array_split(np.arange(count), min(count, cores() * -(-count // (cores() * _ROWS))))
    with ThreadPoolExecutor(cores()) as pool:
        return jax.tree.map(lambda *found: np.concatenate(found), *pool.map(some, parts))


@functools.cache
def _program(function: _Choices) -> Any:
    body, options = compiler.tuned(function, jax.devices()[0], one_kernel=True)
    return jax.jit(body, compiler_options=options)


def ours(agent: Any) -> Player:
    def choose(turn: Turn) -> np.ndarray:
        found = searched(agent, turn.games[0].env, turn.rules, turn.states, turn.seed)
        return found["action"][:, None]

    return choose


def referee(budget: int) -> Player:
    def choose(turn: Turn) -> list[list[int]]:
        states = [take(turn.states, row) for row in range(len(turn.games))]
        return engines.choose(turn.games, states, turn.played, budget, turn.seed)

    return choose


def duel(
    games: Sequence[Any], players: tuple[Player, Player], playouts: int, opening: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """The first player's score in each game, and each player's seconds a move.

    The players swap seats, after the same `opening` of so many random actions. A player's first
    turn is not timed, since it compiles.
    """
    every, workers = [game for game in games for _ in range(playouts)], Workers.local()
    env, seats = games[0].env, np.arange(len(every)) % 2
    now = stepping.started(env, games[0].batch_rules(every), workers)
    played, planned = [[] for _ in every], [[] for _ in every]
    seconds, moves = np.zeros(2), np.zeros(2)
    while not now.states.terminated.all():
        ply, is_live = max(map(len, played)), ~now.states.terminated
        if ply < opening:
            luck = np.random.default_rng(ply).random((len(every) // 2, env.num_actions))
            planned = [[action] for action in (luck.repeat(2, axis=0) * now.legal).argmax(axis=1)]
        for number, player in enumerate(players):
            is_to_move = is_live & (now.states.current_player == seats ^ number)
            rows = [row for row in np.flatnonzero(is_to_move) if not planned[row]]
            if rows:
                given = [every[row] for row in rows], *take(now[:2], np.array(rows))
                began = time.perf_counter()
                chosen = player(Turn(*given, [played[row] for row in rows], 2 * ply + number))
                seconds[number] += (time.perf_counter() - began) * (moves[number] > 0)
                moves[number] += len(rows) if moves[number] else 1
                for row, actions in zip(rows, chosen, strict=True):
                    planned[row] = list(actions)
        actions = np.full(len(every), stepping.NO_ACTION)
        for row in np.flatnonzero(is_live):
            actions[row] = planned[row].pop(0)
            played[row].append(actions[row])
        now = stepping.stepped(env, now.rules, now.states, actions, workers)
    assert not now.states.illegal.any()
    payoffs = np.sign(now.states.rewards[np.arange(len(every)), seats])
    return (1 + payoffs.reshape(-1, playouts).mean(axis=1)) / 2, seconds / moves
