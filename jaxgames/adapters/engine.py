"""One game's rules as plain calls on NumPy values, which also work in a forked process.

JAX deadlocks after a fork, and vector environments fork by default. So in a forked process the
calls go to a fresh interpreter.
"""

import functools
import os
import pickle
import subprocess
import sys
import weakref
from collections.abc import Sequence
from typing import Any, cast

import jax
import numpy as np

from jaxgames.agents.replay import opening
from jaxgames.core.contract import State, is_cut_short, observation_shape
from jaxgames.core.game import Game
from jaxgames.text.errors import InputError

_FIRST_PROCESS = os.getpid()


class Engine:
    def __init__(self, game: Game) -> None:
        self._game, self._env, self._rules = game, game.env, jax.device_put(game.rules)

    def shape(self) -> tuple[int, ...]:
        return observation_shape(self._env, self._rules)

    def deal(self, seed: int) -> State:
        return jax.device_get(opening(self._env, self._rules, jax.random.key(seed)))

    def step(self, state: State, action: int, seed: int) -> State:
        return jax.device_get(self._env.step(self._rules, state, action, jax.random.key(seed)))

    def view(self, state: State, seat: int) -> np.ndarray:
        return np.array(self._env.observe(self._rules, state, seat))

    def mask(self, state: State) -> np.ndarray:
        return np.array(self._env.legal_actions(self._rules, state), np.int8)

    def is_cut_short(self, state: State) -> bool:
        return bool(state.terminated and is_cut_short(self._env, self._rules, state))

    def svg(self, states: Sequence[State]) -> str:
        return self._game.svg(states)

    def caption(self, states: Sequence[State]) -> str:
        return self._game.frames(states)[-1].caption


def engine_for(game: Game) -> Engine:
    return Engine(game) if os.getpid() == _FIRST_PROCESS else cast(Engine, _Remote(game))


class _Remote:
    """An `Engine` in a child process, which ends with this one."""

    def __init__(self, game: Game) -> None:
        self._child = subprocess.Popen(
            [sys.executable, "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "JAX_PLATFORMS": "cpu"},
        )
        weakref.finalize(self, self._child.communicate)
        try:
            self._call("__init__", game)
        except (pickle.PicklingError, AttributeError, EOFError) as error:
            allowed = 'a game whose classes can be imported, or context="spawn"'
            raise InputError(f"{game.name}: found a forked process; allowed: {allowed}") from error

    def __getattr__(self, method: str) -> Any:
        if method.startswith("_"):
            raise AttributeError(method)
        return functools.partial(self._call, method)

    def _call(self, method: str, *arguments: Any) -> Any:
        assert self._child.stdin and self._child.stdout
        self._child.stdin.write(pickle.dumps((method, arguments)))
        self._child.stdin.flush()
        if isinstance(found := pickle.load(self._child.stdout), Exception):
            raise found
        return found


def _serve() -> None:
    engine, answers = Engine.__new__(Engine), sys.stdout.buffer
    sys.stdout = sys.stderr  # whatever a game prints is no answer
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        try:
            method, arguments = pickle.load(sys.stdin.buffer)
            found = getattr(engine, method)(*arguments)
        except Exception as error:
            found = error
        answers.write(pickle.dumps(found))
        answers.flush()


if __name__ == "__main__":
    _serve()
