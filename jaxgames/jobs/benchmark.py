"""Checks known values on the devices at hand, and then times each family there."""

import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from jaxgames.agents.simple import random_agent
from jaxgames.backend.arrays import take
from jaxgames.backend.devices import Workers
from jaxgames.core import catalog, registry
from jaxgames.core.family import SEEDED_PLAYOUTS, Family, Known
from jaxgames.core.match import match_of
from jaxgames.core.perft import count_paths
from jaxgames.core.runners import Chunked, seed_words
from jaxgames.jobs.folder import versions
from jaxgames.metrics import host, tables

_SECONDS_TIMED = 2  # for each family, at least
_TASKS_A_CORE, _TASKS_A_LANE = 1024, 8


class _Check(NamedTuple):
    name: str
    expected: Any
    found: Any


class _Work(NamedTuple):
    """What is checked is what is timed, so no other program compiles."""

    name: str
    unit: str
    do: Callable[[], tuple[int, list[_Check]]]  # how much it did, and how that came out


def benchmark(devices: int | None) -> Iterator[dict[str, Any]]:
    """A record for each family that has a built-in game, as `jaxgames benchmark --json` prints."""
    workers = Workers.local(devices)
    families = [family for family in registry.families().values() if catalog.builtin_names(family)]

    def checked(family: Family) -> tuple[_Work | None, dict[str, Any]]:
        known = family.internals.known or Known(catalog.builtin_names(family)[:1])
        began = time.perf_counter()
        try:
            work = (_solving if known.exact else _playing)(family, known, workers)
            checks = [*work.do()[1], *_perft(known, workers)]
        except Exception as error:  # a driver's or a compiler's, and the others may yet work
            return None, {"ok": False, "checks": [], "error": f"{type(error).__name__}: {error}"}
        records = [check._asdict() | {"ok": check.found == check.expected} for check in checks]
        found = {"ok": all(record["ok"] for record in records), "checks": records}
        return work, found | {"check_seconds": time.perf_counter() - began}

    with ThreadPoolExecutor(len(families)) as pool:  # they compile side by side
        results = list(pool.map(checked, families))
    for family, (work, record) in zip(families, results, strict=True):
        timing = {"work": work.name, "unit": work.unit, "rate": _rate(work)} if work else {}
        setting = {"devices": workers.describe(), "versions": versions()}
        yield {"name": family.name} | record | timing | setting


def _filling(workers: Workers) -> int:
    """Enough tasks to keep every device busy."""
    lanes = workers.sizing.lanes(_TASKS_A_CORE, work=2**40)
    return max(_TASKS_A_LANE * lanes * len(workers.devices) * workers.calls, SEEDED_PLAYOUTS)


def _playing(family: Family, known: Known, workers: Workers) -> _Work:
    game = catalog.only_game(known.games[0])
    rules = game.batch_rules([game])
    match = match_of(game.env, rules, [random_agent] * game.env.num_players)

    def play() -> tuple[int, list[_Check]]:
        played = Chunked(workers).blocks(match, rules, _filling(workers), seed_words(0))
        blocks = [block.values for _, block in played]
        first = take(blocks[0], np.s_[0, :SEEDED_PLAYOUTS])
        found = [int(first["moves"].sum()), int((first["return_0"] > 0).sum())]
        name = f"moves and first seat's wins, {SEEDED_PLAYOUTS:,} seeded playouts of {game.name}"
        checks = [_Check(name, list(known.seeded), found)] if known.seeded else []
        return sum(int(block["moves"].sum()) for block in blocks), checks

    return _Work(f"random play of {game.name}", "moves", play)


def _solving(family: Family, known: Known, workers: Workers) -> _Work:
    games, exact = list(catalog.Games(known.games)), known.exact or {}
    copies = -(-_filling(workers) // len(games))
    rules = take(games[0].batch_rules(games), np.tile(np.arange(len(games)), copies))
    given = games[0].env, rules, tables.table_of(family), exact, 1, Chunked(workers)

    def solve() -> tuple[int, list[_Check]]:
        mean, checks = host.measure_rules(*given).mean, []
        for name, expected in exact.items():
            rows = np.nan_to_num(mean[name]).astype(int).reshape(copies, -1)
            worst = rows[(rows != expected).any(axis=1).argmax()]  # every copy must be right
            checks.append(_Check(f"{name} of {len(games)} puzzles", list(expected), worst.tolist()))
        return copies * len(games), checks

    return _Work("solving, with all measures", "puzzles", solve)


def _perft(known: Known, workers: Workers) -> Iterator[_Check]:
    if known.perft:
        game = catalog.only_game(known.games[0])
        found = count_paths(game.env, game.rules, len(known.perft), workers)
        yield _Check(f"perft of {game.name}", list(known.perft), found)


def _rate(work: _Work) -> float:
    """The median of a few rounds, in units a second."""
    rates: list[float] = []
    began = time.perf_counter()
    while (start := time.perf_counter()) - began < _SECONDS_TIMED or not rates:
        rates.append(work.do()[0] / (time.perf_counter() - start))
    return float(statistics.median(rates))
