"""Exact values from the host: of named games at positions that people write down, or of arrays."""

import itertools
import math
import numbers
import os
import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import jax
import numpy as np

from jaxgames.backend.arrays import batch_size, stack, take
from jaxgames.backend.devices import Workers
from jaxgames.core import catalog, positions, registry, stepping
from jaxgames.core.batching import as_batch
from jaxgames.core.contract import Env, Rules, State
from jaxgames.core.game import batches
from jaxgames.core.positions import Moves, Position
from jaxgames.solving.prover import Prover, table_bytes
from jaxgames.solving.scope import check_solvable
from jaxgames.text.errors import InputError, shown
from jaxgames.text.records import Record

_AT_ONCE = 8192  # positions in one ledger on a CPU, or an eighth of that with all their moves
_LEAST_SECONDS = 1  # of search in each environment, even if compiling has used the time up

Progress = Callable[[int, int], None]
"""Gets how many positions have been proved, and how many searched."""


def solve(
    games: catalog.Sources,
    *,
    moves: Moves = None,
    moves_file: str | os.PathLike[str] | None = None,
    all_moves: bool = False,
    seconds: float | None = None,
    table_mib: int | None = None,
    devices: int | None = None,
) -> list[Record]:
    """Proves who wins. It gives a record for each position, as `jaxgames solve --json` prints it.

    Args:
      games: A built-in name, a file, a `Game`, or any number of them. A game for two must have no
        chance. A maze gets its shortest solution.
      moves: Solve each game after these moves, such as "d1 d2 c1"; or after each of several.
      moves_file: Or at each position of this file.
      all_moves: Also prove each legal move's value.
      seconds: For the whole call. What is not proved by then is None.
      table_mib: The table's size on each core or accelerator.
      devices: Use only this many cores or accelerators.
    """
    solver = Solver(all_moves, seconds, table_mib, devices)
    parts = solver.records(catalog.Games(games), moves, moves_file)
    return [record for part in parts for record in part]


def solve_batch(
    env: Env,
    rules: Rules,
    states: State | None = None,
    *,
    all_moves: bool = False,
    seconds: float | None = None,
    table_mib: int | None = None,
    devices: int | None = None,
) -> dict[str, np.ndarray]:
    """`solve` for arrays, from the host.

    Args:
      env: The environment of all the rule sets.
      rules: N, batched along the first axis of every leaf; or one for all the states.
      states: N, batched likewise; by default each game's start. A finished one counts by its
        `rewards`, so it must come from the step that ended the game.
      all_moves: Also prove each legal action's value.
      seconds: For the whole call.
      table_mib: The table's size on each core or accelerator.
      devices: Use only this many cores or accelerators.

    Returns:
      `value`, float32[N], for the player to act, and NaN if it was not proved; `best`, int32[N], an
      action that keeps it, or -1; and `positions`, int64[N], how many were searched. With
      `all_moves` also `values`, float32[N, num_actions], with NaN for illegal actions too.
    """
    check_solvable(env, type(env).__name__)
    solver, rules = Solver(all_moves, seconds, table_mib, devices), jax.device_get(rules)
    rules = as_batch(env, rules)
    if states is None:
        states = stepping.started(env, rules, solver.workers).states
    elif not isinstance(states, State):
        raise InputError(f"states: found {shown(type(states).__name__)}; allowed: a State")
    states = jax.device_get(states)
    states = states if np.ndim(states.terminated) else stack([states])
    count = batch_size(states)
    if batch_size(rules) not in (1, count):
        raise InputError(f"states: found {count}; allowed: {batch_size(rules)}, one a rule set")
    rules = take(rules, np.arange(count) % batch_size(rules))
    return solver.values([_Group(env, rules, states)])[0]


def check_seconds(seconds: float | None) -> float | None:
    is_number = isinstance(seconds, numbers.Real) and not isinstance(seconds, bool)
    if seconds is not None and not (is_number and seconds > 0):
        raise InputError(f"seconds: found {shown(seconds)}; allowed: a number above 0")
    return seconds


class _Group(NamedTuple):
    env: Env
    rules: Rules  # [N]
    states: State  # [N]


class Solver:
    """One call's settings, and its clock."""

    def __init__(
        self,
        all_moves: bool,
        seconds: float | None,
        table_mib: int | None,
        devices: int | None,
    ) -> None:
        check_seconds(seconds)
        self.workers, self._devices = Workers.local(devices), devices
        self._table_bytes = table_bytes(table_mib, self.workers.on_cpu)
        self._all_moves, self._seconds = all_moves, seconds or math.inf
        self._deadline, self._searched = time.monotonic() + self._seconds, 0
        self.progress: Progress = lambda proved, searched: None
        self.is_stopped = False  # set it, and what is proved so far is returned
        self.count = 0  # of the positions of games for two

    def records(
        self,
        games: catalog.Games,
        moves: Moves,
        moves_file: str | os.PathLike[str] | None,
        method: str = "bfs",
    ) -> Iterator[list[Record]]:
        """In order, in runs of puzzles and of games for two."""
        solvers = {name: registry.family(name).internals.solve for name in games.families()}
        is_given = moves is not None or moves_file is not None
        if len(solvers) == 1 and not is_given and (solve_puzzles := next(iter(solvers.values()))):
            yield from solve_puzzles(games, method, self._devices)  # which may be millions
            return
        for game in games:
            if not solvers[game.family]:
                check_solvable(game.env, game.name)
        found = positions.load_positions(games, moves, moves_file)
        proved = iter(self._proved([own for own in found if not solvers[own.game.family]]))
        for family, run in itertools.groupby(found, lambda own: own.game.family):
            part, solve_puzzles = list(run), solvers[family]
            records: Iterator[Record]
            if solve_puzzles:
                puzzles = catalog.Games([own.game._puzzle_at(own.state) for own in part])
                records = itertools.chain(*solve_puzzles(puzzles, method, self._devices))
            else:
                records = itertools.islice(proved, len(part))
            yield [
                {"name": own.game.name} | ({"moves": " ".join(own.moves)} if is_given else {}) | r
                for own, r in zip(part, records, strict=True)
            ]

    def values(self, groups: Sequence[_Group]) -> list[dict[str, np.ndarray]]:
        """Each part gets its share of the time. What is left goes to those that ran out."""
        found = [self._unknown(group) for group in groups]
        self.count = sum(len(own["value"]) for own in found)
        size = _AT_ONCE * (1 if self.workers.on_cpu else 16) // (8 if self._all_moves else 1)
        parts = [
            (group, own, np.arange(start, min(start + size, len(own["value"]))))
            for group, own in zip(groups, found, strict=True)
            for start in range(0, len(own["value"]), size)
        ]
        tried: set[Env] = set()
        for _ in range(2):
            left, unfinished = sum(len(rows) for *_, rows in parts), []
            for group, own, rows in parts:
                least = min(_LEAST_SECONDS, self._seconds) * (group.env not in tried)
                if not self.is_stopped and (least or time.monotonic() < self._deadline):
                    before = sum(np.isfinite(each["value"]).sum() for each in found)
                    rest = self._prove(group, own, rows, len(rows) / left, least, before)
                    unfinished += [(group, own, rest)] * (len(rest) > 0)
                tried.add(group.env)
                left -= len(rows)
            parts = unfinished if time.monotonic() + _LEAST_SECONDS < self._deadline else []
        return found

    def _unknown(self, group: _Group) -> dict[str, np.ndarray]:
        count, actions = batch_size(group.states), group.env.num_actions
        found: dict[str, np.ndarray] = {
            "value": np.full(count, np.nan, np.float32),
            "best": np.full(count, -1, np.int32),
            "positions": np.zeros(count, np.int64),
        }
        if self._all_moves:
            found["values"] = np.full((count, actions), np.nan, np.float32)
        return found

    def _prove(
        self,
        group: _Group,
        found: dict[str, np.ndarray],
        rows: np.ndarray,
        share: float,
        least: float,
        before: int,
    ) -> np.ndarray:
        """Writes into `found`, and returns the rows for which time ran out. `before` is how many
        positions of the whole call have been proved."""
        env, still = group.env, np.full(len(rows), stepping.NO_ACTION)
        games = stepping.stepped(env, *take(group[1:], rows), still, self.workers)
        prover = Prover(env, games, self.workers, self._table_bytes, all_moves=self._all_moves)
        ledger, end = prover.ledger, math.inf
        while not prover.is_done and not self.is_stopped and time.monotonic() < end:
            prover.advance()
            if end == math.inf:  # the first call waits for the compiler
                now = time.monotonic()
                end = now + max(share * (self._deadline - now), least)
            own = ledger.positions
            is_new = (own["low"] == own["high"])[: len(rows)] & np.isnan(found["value"][rows])
            self.progress(int(before + is_new.sum()), int(self._searched + own["looked"].sum()))
        self._searched += int(ledger.positions["looked"].sum())
        results = ledger.results(len(rows), env.num_actions if self._all_moves else 0)
        found["positions"][rows] += results.pop("positions")
        for name, column in results.items():  # an earlier try may have proved more
            found[name][rows] = np.fmax(found[name][rows], column)
        return rows[ledger.is_unfinished()[: len(rows)]]

    def _proved(self, given: Sequence[Position]) -> list[Record]:
        parts = list(batches([own.game for own in given]))
        groups = [
            _Group(env, rules, stack([given[place].state for place in places]))
            for env, places, rules in parts
        ]
        records = {}
        for (_, places, _), found in zip(parts, self.values(groups), strict=True):
            for row, place in enumerate(places):
                records[place] = _record(given[place], take(found, row))
        return [records[place] for place in range(len(given))]


def _record(position: Position, found: Record) -> Record:
    def plain(value: float) -> int | None:
        return None if math.isnan(value) else int(value)

    game, state, named = position.game, position.state, position.legal_moves()
    record: Record = {
        "name": game.name,
        "to_move": game.seats[int(state.current_player)],
        "value": plain(found["value"]),
        "best": next((name for name, action in named.items() if action == found["best"]), None),
    }
    if "values" in found:
        record["values"] = {name: plain(found["values"][action]) for name, action in named.items()}
    return record | {"positions": int(found["positions"])}
