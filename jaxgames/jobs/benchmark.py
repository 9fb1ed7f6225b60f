"""Checks known values on the devices at hand, and then times each family there."""

import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from jaxgames.agents.simple import random_agent
from jaxgames.backend.arrays import take
from jaxgames.backend.devices import Workers
from jaxgames.core import catalog, registry
from jaxgames.core.family import SEEDED_PLAYOUTS, Family, Known
from jaxgames.core.match import match_of
from jaxgames.core.metric import Columns
from jaxgames.core.perft import count_paths
from jaxgames.core.runners import Chunked, seed_words
from jaxgames.jobs.folder import versions
from jaxgames.metrics import host, tables
from jaxgames.text.records import Record

_SECONDS_TIMED = 2  # for each family, at least
_TASKS_A_CORE, _TASKS_A_LANE = 1024, 8


class Check(NamedTuple):
    name: str
    expected: object
    found: object

    @property
    def ok(self) -> bool:
        return bool(self.found == self.expected)


class Work(NamedTuple):
    """What is checked is what is timed, so no other program compiles."""

    name: str
    unit: str
    do: Callable[[], tuple[int, list[Check]]]  # how much it did, and how that came out


def benchmark(devices: int | None) -> Iterator[Record]:
    """A record for each family that has a built-in game, as `jaxgames benchmark --json` prints."""
    workers = Workers.local(devices)
    families = [family for family in registry.families().values() if catalog.builtin_names(family)]

    def checked(family: Family) -> tuple[Work | None, Record]:
        known = family.internals.known or Known(catalog.builtin_names(family)[:1])
        began = time.perf_counter()
        try:
            count = _filling(workers)
            work = solving(family, workers, count) if known.exact else _playing(known, workers)
            checks = [*work.do()[1], *perft(known, workers)]
        except Exception as error:  # a driver's or a compiler's, and the others may yet work
            return None, {"ok": False, "checks": [], "error": f"{type(error).__name__}: {error}"}
        records = [check._asdict() | {"ok": check.ok} for check in checks]
        found = {"ok": all(record["ok"] for record in records), "checks": records}
        return work, found | {"check_seconds": time.perf_counter() - began}

    with ThreadPoolExecutor(len(families)) as pool:  # they compile side by side
        results = list(pool.map(checked, families))
    for family, (work, record) in zip(families, results, strict=True):
        timing: Record = {}
        if work:
            timing = {"work": work.name, "unit": work.unit, "rate": rate(work, _SECONDS_TIMED)}
        setting = {"devices": workers.describe(), "versions": versions()}
        yield {"name": family.name} | record | timing | setting


def _filling(workers: Workers) -> int:
    """Enough tasks to keep every device busy."""
    lanes = workers.sizing.lanes(_TASKS_A_CORE, work=2**40)
    return max(_TASKS_A_LANE * lanes * len(workers.devices) * workers.calls, SEEDED_PLAYOUTS)


def _playing(known: Known, workers: Workers) -> Work:
    game = catalog.only_game(known.games[0])
    rules = game.batch_rules([game])
    match = match_of(game.env, rules, [random_agent] * game.env.num_players)

    def play() -> tuple[int, list[Check]]:
        played = Chunked(workers).blocks(match, rules, _filling(workers), seed_words(0))
        blocks = [block.values for _, block in played]
        checks = seeded(known, take(blocks[0], 0))
        return sum(int(block["moves"].sum()) for block in blocks), checks

    return Work(f"random play of {game.name}", "moves", play)


def seeded(known: Known, playouts: Columns) -> list[Check]:
    """Of the first of a game's random playouts from seed 0."""
    first = take(playouts, slice(SEEDED_PLAYOUTS))
    found = [int(first["moves"].sum()), int((first["return_0"] > 0).sum())]
    name = f"moves and first seat's wins, {SEEDED_PLAYOUTS:,} seeded playouts of {known.games[0]}"
    return [Check(name, list(known.seeded), found)] if known.seeded else []


def solving(family: Family, workers: Workers, count: int) -> Work:
    """At least `count` copies, in all, of the puzzles whose values are known."""
    known = family.internals.known
    assert known and known.exact
    games, exact = list(catalog.Games(known.games)), known.exact
    copies = -(-count // len(games))
    rules = take(games[0].batch_rules(games), np.tile(np.arange(len(games)), copies))
    given = games[0].env, rules, tables.table_of(family), exact, 1, Chunked(workers)

    def solve() -> tuple[int, list[Check]]:
        mean, checks = host.measure_rules(*given).mean, []
        for name, expected in exact.items():
            rows = np.nan_to_num(mean[name]).astype(int).reshape(copies, -1)
            worst = rows[(rows != expected).any(axis=1).argmax()]  # every copy must be right
            checks.append(Check(f"{name} of {len(games)} puzzles", list(expected), worst.tolist()))
        return copies * len(games), checks

    return Work("solving, with all measures", "puzzles", solve)


def perft(known: Known, workers: Workers) -> Iterator[Check]:
    if known.perft:
        game = catalog.only_game(known.games[0])
        found = count_paths(game.env, game.rules, len(known.perft), workers)
        yield Check(f"perft of {game.name}", list(known.perft), found)


def rate(work: Work, seconds: float) -> float:
    """The median of the rounds that begin within the time, in units a second."""
    rates: list[float] = []
    began = time.perf_counter()
    while (start := time.perf_counter()) - began < seconds or not rates:
        rates.append(work.do()[0] / (time.perf_counter() - start))
    return float(statistics.median(rates))
