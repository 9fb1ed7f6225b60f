"""Plays one game a step at a time and keeps every state."""

from collections.abc import Sequence

import jax

from jaxgames.agents.searcher import Level
from jaxgames.core.contract import Agent, Env, Rules, State, endless
from jaxgames.core.game import Game
from jaxgames.text import limits

REPLAY_NODES = 2000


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


def _solved(game: Game, seed: int) -> tuple[str, Sequence[State]]:
    start = jax.device_get(opening(game.env, game.rules, jax.random.key(0)))
    if start.terminated or not (solution := game._solution(start)):
        return "No solution", [start]

    def follow(env: Env, rules: Rules, state: State, key: jax.Array) -> jax.Array:
        return jax.numpy.int32(solution[int(state.moves)])

    title = f"The shortest solution, in {len(solution)} moves"
    return title, play_one(game.env, game.rules, [follow], seed)
