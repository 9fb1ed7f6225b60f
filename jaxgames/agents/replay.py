"""Plays one game a step at a time and keeps every state."""

import functools
from collections.abc import Sequence

import jax
import numpy as np

from jaxgames.agents.searcher import Level
from jaxgames.core.contract import Agent, Env, Rules, State, endless
from jaxgames.core.game import Game
from jaxgames.core.scripts import Following, Script
from jaxgames.text import limits

REPLAY_NODES = 2000
_EXPLOITED_NODES, _ATTEMPTS = 20_000, 12


def opening(env: Env, rules: Rules, key: jax.Array) -> State:
    """`env.init` by the program of `env.step`, which saves compiling another for one call."""
    no, action = jax.numpy.bool_(False), jax.numpy.int32(0)
    return env.step_if(no, rules, _deal(env, rules, key), action, key)


_deal = jax.jit(Env.deal, static_argnums=0)
_in_three = jax.jit(lambda key: tuple(jax.random.split(key, 3)))  # quicker than unpacking an array


def play_one(env: Env, rules: Rules, agents: Sequence[Agent], seed: int) -> list[State]:
    """The states of a playout, on the host, with `agents[i]` in seat i."""
    rules, key = jax.device_put(rules), jax.random.key(seed % 2**31)
    state = opening(env, rules, key)
    states = [jax.device_get(state)]
    while not states[-1].terminated:
        if len(states) > limits.ACTIONS:
            raise endless(env)
        key, choice_key, step_key = _in_three(key)
        action = agents[states[-1].current_player](env, rules, state, choice_key)
        state = env.step(rules, state, action, step_key)
        states.append(jax.device_get(state))
    return states


def demonstration(game: Game, seed: int) -> tuple[str, Sequence[State]]:
    """A title, and the states of a game between searchers or of a puzzle's solution."""
    if game._is_puzzle:
        return _solved(game, seed)
    players = [Level(REPLAY_NODES)] * game.env.num_players
    title = f"Searchers of {REPLAY_NODES:,} positions a move"
    title += ", seen with nothing hidden" * game.env.has_secrets
    return title, play_one(game.env, game.rules, players, seed)


def replayed(game: Game, actions: Sequence[int]) -> list[State]:
    """The states of a whole game without chance."""
    left = iter(actions)
    players = [lambda *_: jax.numpy.int32(next(left))] * game.env.num_players
    return play_one(game.env, game.rules, players, 0)


def against_a_script(game: Game, script: Script, seed: int) -> tuple[list[str], list[int]]:
    """The names and the actions of a game in which a script's seat meets a searcher.

    Of a few games, it is the first that the script does not lose.
    """
    for attempt in range(_ATTEMPTS):
        states, actions = _scripted_game(game, script, seed + attempt)
        if states[-1].rewards[script.seat] >= 0:
            break
    names = (game._named(state, [action]) for state, action in zip(states, actions, strict=False))
    return [name for (name,) in names], actions


def _scripted_game(game: Game, script: Script, seed: int) -> tuple[list[State], list[int]]:
    following, actions, last = Following.of(script, 0), list[int](), list[State]()

    def either(env: Env, rules: Rules, state: State, key: jax.Array) -> jax.Array:
        nonlocal following
        if last:
            following = following.after(np.bool_(True), actions[-1], last.pop(), state)
        is_scripted = state.current_player == script.seat
        agent = functools.partial(_follow, following) if is_scripted else Level(_EXPLOITED_NODES)
        actions.append(int(agent(env, rules, state, key)))
        last.append(state)
        return jax.numpy.int32(actions[-1])

    return play_one(game.env, game.rules, [either, either], seed), actions


@functools.partial(jax.jit, static_argnums=1)
def _follow(own: Following, env: Env, rules: Rules, state: State, key: jax.Array) -> jax.Array:
    return own.action(env, rules, state, jax.numpy.bool_(True), jax.numpy.bool_(False), key)


def _solved(game: Game, seed: int) -> tuple[str, Sequence[State]]:
    start = jax.device_get(opening(game.env, game.rules, jax.random.key(0)))
    if start.terminated or not (solution := game._solution(start)):
        return "No solution", [start]

    def follow(env: Env, rules: Rules, state: State, key: jax.Array) -> jax.Array:
        return jax.numpy.int32(solution[int(state.moves)])

    title = f"The shortest solution, in {len(solution)} moves"
    return title, play_one(game.env, game.rules, [follow], seed)
