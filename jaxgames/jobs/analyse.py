"""What a player thinks of some positions: the best move, each move's value, and what follows."""

import math
import os
from collections.abc import Iterator
from typing import Any

import jax
import numpy as np

from jaxgames.agents import single
from jaxgames.agents.replay import opening
from jaxgames.agents.searcher import LEVELS, Level
from jaxgames.agents.single import Thought
from jaxgames.backend.arrays import stack, take
from jaxgames.backend.devices import Workers
from jaxgames.backend.staging import is_fixed
from jaxgames.core import catalog, positions, stepping
from jaxgames.core.contract import Agent, State
from jaxgames.core.game import Game
from jaxgames.core.positions import Moves, Position
from jaxgames.core.runners import seed_key
from jaxgames.core.search import Judging, Plan
from jaxgames.jobs.solve import check_seconds, solve_batch
from jaxgames.solving.scope import is_solvable
from jaxgames.solving.table import PerfectAgent
from jaxgames.text import limits
from jaxgames.text.errors import InputError, check_choice, check_whole, shown
from jaxgames.text.records import Record

DEFAULT_SECONDS = 2

_LINE = 8  # moves
# Of the time. The rest is for the other moves and the line.
_FOR_THE_SOLVER, _FOR_THE_SEARCH = 0.3, 0.55
# All other moves together get so many times less than the search, and so does the line.
_SIDE_SEARCHES = 4


def analyse(
    games: catalog.Sources,
    *,
    moves: Moves = None,
    moves_file: str | os.PathLike[str] | None = None,
    agent: Agent | str | None = None,
    seconds: float | None = None,
    seed: int = 0,
    devices: int | None = None,
) -> list[Record]:
    """Finds the best move. It gives a record for each position, as `jaxgames analyse --json` does.

    Args:
      games: A built-in name, a file, a `Game`, or any number of them.
      moves: Analyse each game after these moves, such as "d1 d2 c1"; or after each of several.
      moves_file: Or at each position of this file.
      agent: Who thinks: "easy", "medium", "hard", or any agent. By default "hard".
      seconds: For each position, in place of a searcher's budget. The solver then takes part.
        Without an agent it is 2.
      seed: Of the agent's choices, and of the deal in a game with chance.
      devices: Use only this many cores or accelerators.

    Returns:
      Each has `name`, `to_move`, `best`, `values` (each legal move's, from -1 to 1 for its player),
      `proved` (the position's exact value, or None), `line` (the moves that it expects), and
      `positions` (how many it searched).
    """
    analyst = Analyst(agent, seconds, seed, devices)
    return list(analyst.records(catalog.Games(games), moves, moves_file))


class Analyst:
    """One call's settings."""

    def __init__(
        self, agent: Agent | str | None, seconds: float | None, seed: int, devices: int | None
    ) -> None:
        if agent is None:
            agent, seconds = "hard", DEFAULT_SECONDS if seconds is None else seconds
        self._agent: Any = (
            LEVELS[check_choice("agent", agent, LEVELS)] if isinstance(agent, str) else agent
        )
        if not callable(self._agent):
            allowed = f"{', '.join(LEVELS)}, or a callable (env, rules, state, key) -> action"
            raise InputError(f"agent: found {shown(agent)}; allowed: {allowed}")
        self._seconds, self._seed = (
            check_seconds(seconds),
            check_whole("seed", seed, 0, limits.SEED),
        )
        self._workers, self._devices = Workers.local(devices), devices

    def records(
        self, games: catalog.Games, moves: Moves, moves_file: str | os.PathLike[str] | None
    ) -> Iterator[Record]:
        is_given = moves is not None or moves_file is not None
        found = (
            positions.load_positions(games, moves, moves_file)
            if is_given
            else map(self._start, games)
        )
        for position in found:
            name = {"name": position.game.name}
            yield (
                name
                | ({"moves": " ".join(position.moves)} if is_given else {})
                | self._record(position)
            )

    def _start(self, game: Game) -> Position:
        if not game.env.has_secrets:
            return positions.load_positions(game)[0]
        state = jax.device_get(opening(game.env, game.rules, seed_key(self._seed)))
        return Position(game, state, game.actions(state))

    def _record(self, position: Position) -> Record:
        game, state, named = position.game, position.state, position.legal_moves()
        record: Record = {"to_move": game.seats[int(state.current_player)]}
        if not named:
            result = int(np.sign(state.rewards[state.current_player]))
            return record | {
                "best": None,
                "values": {},
                "proved": result,
                "line": [],
                "positions": 0,
            }
        children = dict(
            zip(position.legal, self._after(game, state, list(position.legal)), strict=True)
        )
        proved, exact, surest, searched = self._solved(position, children)
        is_settled = len(exact) == len(children)
        found = self._thought(game, state, 1 / 100 if is_settled else 1)
        if found.is_proved:
            proved = int(found.value)
            exact |= dict.fromkeys(children if proved < 0 else [found.action], found.value)
        best = found.action if surest is None or exact.get(found.action) == proved else surest
        if exact.get(best) == -1 and proved != -1:
            best = max(children, key=lambda own: exact.get(own, found.values.get(own, 0)))

        values = found.values | exact
        for action, child in children.items():
            if action not in values or child.terminated:
                values[action] = self._worth(game, state, child, len(children))
        if self._planned(game, state):  # which has looked hardest at its own choice
            values = {a: v if a in exact else min(v, values[best]) for a, v in values.items()}
        return record | {
            "best": next(name for name, action in named.items() if action == best),
            "values": {
                name: round(float(values[action]), 3) + 0.0 for name, action in named.items()
            },
            "proved": proved,
            "line": self._line(game, state, best),
            "positions": searched + found.nodes,
        }

    def _solved(
        self, position: Position, children: dict[int, State]
    ) -> tuple[int | None, dict[int, float], int | None, int]:
        """The position's value and those of its actions, as far as they are proved; an action that
        keeps that value; and the positions searched."""
        game, state = position.game, position.state
        if game._is_puzzle:
            solves = {
                a: c.rewards[0] > 0 if c.terminated else game._solution(c)
                for a, c in children.items()
            }
            solution, exact = (
                game._solution(state),
                {a: 1.0 if x else -1.0 for a, x in solves.items()},
            )
            return 1 if solution else -1, exact, solution[0] if solution else None, 0
        if not (isinstance(self._agent, PerfectAgent) or (self._seconds and is_solvable(game.env))):
            return None, {}, None, 0
        seconds = self._seconds and self._seconds * _FOR_THE_SOLVER
        how: dict[str, Any] = {"all_moves": True, "seconds": seconds, "devices": self._devices}
        found = take(solve_batch(game.env, game.rules, state, **how), 0)
        exact = {a: float(v) for a in children if not math.isnan(v := found["values"][a])}
        if math.isnan(found["value"]):
            return None, exact, None, int(found["positions"])
        return int(found["value"]), exact, int(found["best"]), int(found["positions"])

    def _planned(self, game: Game, state: State) -> tuple[Plan, tuple[Any, ...]] | None:
        """A searcher's plan, and any evaluation that it judges by."""
        agent, env = self._agent, game.env
        if game._is_puzzle:
            return None
        if isinstance(agent, Judging):
            return agent.searcher._plan(env), (agent.staged(env, game.rules, state),)
        is_searcher = isinstance(agent, Level) or (is_fixed(agent) and hasattr(agent, "nodes"))
        return (agent._plan(env), ()) if is_searcher else None

    def _thought(self, game: Game, state: State, share: float) -> Thought:
        """With a share of the agent's effort, if it is a searcher."""
        if game._is_puzzle:
            return Thought((game._solution(state) or game.actions(state))[0], 0, False, {}, 0, 0)
        if not (planned := self._planned(game, state)):
            action = self._agent(
                game.env, game.rules, state, seed_key(self._seed, int(state.moves))
            )
            return Thought(int(action), 0, False, {}, 0, 0)
        (plan, judge), seconds = planned, getattr(self._agent, "seconds", math.inf)
        if self._seconds:
            plan, seconds = single.endless(plan), self._seconds * _FOR_THE_SEARCH
        else:
            plan = single.reduced(plan, share)
        thinker = single.Thinker(plan, game.env, game.rules, state, self._workers, *judge)
        return thinker.thought(self._seed, seconds * share)

    def _worth(self, game: Game, state: State, child: State, among: int) -> float:
        """Of a move, to its player, where the search of the position does not tell."""
        mover = int(state.current_player)
        if child.terminated:
            return float(np.clip(child.rewards[mover], -1, 1))
        if self._planned(game, state) and game.env.num_players == 2 and not game.env.has_secrets:
            found = self._thought(game, child, 1 / (_SIDE_SEARCHES * among))
            return found.value * (1 if child.current_player == mover else -1)
        if standing := getattr(self._agent, "standing", None):
            return float(standing(game.env, game.rules, child)[mover])
        return float(game.env.standing(game.rules, child)[mover])

    def _line(self, game: Game, state: State, action: int) -> list[str]:
        line: list[str] = []
        while True:
            line += game._named(state, [action])
            state = self._after(game, state, [action])[0]
            if state.terminated or (len(line) == _LINE and not game._is_puzzle):
                return line
            if game._is_puzzle and not game._solution(state):
                return line
            action = self._thought(game, state, 1 / (_SIDE_SEARCHES * _LINE)).action

    def _after(self, game: Game, state: State, actions: list[int]) -> list[State]:
        given = take(stack([(game.rules, state)]), np.zeros(len(actions), int))
        found = stepping.stepped(game.env, *given, np.array(actions), self._workers).states
        return [take(found, row) for row in range(len(actions))]
