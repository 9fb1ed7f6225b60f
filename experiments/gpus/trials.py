"""What `gpu_run.py` checks and times, most important first."""

import dataclasses
import functools
import json
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.experimental.compilation_cache import compilation_cache

import jaxgames
from jaxgames.backend import program
from jaxgames.backend.arrays import stack
from jaxgames.backend.devices import Workers, cores
from jaxgames.core import registry
from jaxgames.core.batching import as_batch
from jaxgames.core.contract import Agent, Env
from jaxgames.core.family import SEEDED_PLAYOUTS, Known
from jaxgames.core.match import Match, match_of
from jaxgames.core.runners import Chunked, seed_words
from jaxgames.envs.cards.env import CardEnv
from jaxgames.envs.cards.rules import CardRules
from jaxgames.jobs import benchmark
from jaxgames.jobs.benchmark import Check, Work
from jaxgames.metrics import host, tables

Record = dict[str, Any]
Columns = Mapping[str, np.ndarray]

BATCHES = 262_144, 32_768, 4096  # games side by side. Ludax's published rates are at 32,768
UNO = Path(__file__).with_name("uno.json")  # its rules as arrays, since its text would take Lark

_KNOWN = {"checkers": "board", "reversi": "placement", "chess": "chess", "uno": "cards"}
_REFILLS = 4  # playouts for each lane
_SEARCHES_COMPARED = 64


class Trial(NamedTuple):
    name: str
    run: Callable[[], Any]  # on the device; its first call compiles
    check: Callable[[Any], Record] = dict  # of what that returned. `ok` is the verdict
    timed: Work | None = None


def stages(workers: Workers, *, small: bool) -> list[list[Trial]]:
    """A CPU's lanes do not grow, so there a batch only sets the amount of work."""
    batches = (256,) if small else (1024, 256) if workers.on_cpu else BATCHES
    games = [*_KNOWN] if small else [*_KNOWN, "connect-four", "hex"]

    def families(batch: int) -> list[Trial]:
        return [*(_playing(workers, game, batch) for game in games), _solving(workers, batch)]

    kept = Trial("a kept program", functools.partial(_kept, workers, batches[0]))
    if small:
        first = [*families(batches[0]), _perft(workers, "checkers")]
        return [first, [_evaluating(workers, 64, "moves,draws")], [kept]]
    genomes, searches = (1024, 256) if workers.on_cpu else (16_384, 32_768)
    searchers = [
        _playing(workers, "checkers", searches, jaxgames.AlphaBetaAgent(4, 200)),
        _playing(workers, "connect-four", searches, jaxgames.MCTSAgent(200)),
    ]
    perfts = [_perft(workers, game) for game in _KNOWN if _known(game).perft]
    return [
        [_evaluating(workers, genomes, None), *families(batches[0])],
        [kept],
        [*families(batches[1]), *perfts],
        [_proving()],
        [*searchers, *(trial for batch in batches[2:] for trial in families(batch))],
        [Trial("learning twice", functools.partial(_learning, workers))],
    ]


def compared(found: Columns, on_a_cpu: Columns) -> Record:
    """On the first rows. Whole numbers must be equal; a GPU may round the others differently."""
    differing = []
    for name, expected in on_a_cpu.items():
        is_whole = (expected == np.round(expected)).all()
        tolerance = 0 if is_whole else 1e-5
        own = found[name][: len(expected)]
        if not np.allclose(own, expected, tolerance, tolerance, equal_nan=True):
            differing.append(name)
    return {"ok": not differing, "unlike_the_cpu": differing}


@dataclasses.dataclass(frozen=True)
class _AtABatch(Chunked):
    batch: int = 1

    def lanes_for(self, match: Match, playouts: int) -> int:
        usual = super().lanes_for(match, playouts)
        return usual if self.sizing.on_cpu else self.sizing.scaled(self.batch)


def _cpu(workers: Workers) -> Workers:
    """On a machine without an accelerator it is one core, so that at least the calls differ."""
    return Workers((jax.local_devices(backend="cpu")[0],), 1 if workers.on_cpu else cores())


def _known(game: str) -> Known:
    return registry.family(_KNOWN[game]).internals.known or Known([game])


@functools.cache
def _loaded(game: str) -> tuple[Env, Any]:
    """With a batch of one rule set."""
    if game == "uno":
        stored = json.loads(UNO.read_text())
        env, rules = CardEnv(3), CardRules(**{k: np.array(*given) for k, given in stored.items()})
    else:
        env, rules = jaxgames.load(game)
    return env, as_batch(env, rules)


def _played(runner: Chunked, game: str, agent: Agent, playouts: int) -> Columns:
    env, rules = _loaded(game)
    match = match_of(env, rules, [agent] * env.num_players)
    blocks = [block.values for _, block in runner.blocks(match, rules, playouts, seed_words(0))]
    return {name: np.concatenate([block[name][0] for block in blocks]) for name in blocks[0]}


def _counting(unit: str, amount: Callable[[], int]) -> Work:
    return Work("", unit, lambda: (amount(), []))


def _judged(checks: Iterable[Check]) -> Record:
    checks = list(checks)
    values = {"found": [c.found for c in checks], "known": [c.expected for c in checks]}
    return {"ok": all(check.ok for check in checks)} | values


def _playing(
    workers: Workers, game: str, batch: int, agent: Agent = jaxgames.random_agent
) -> Trial:
    is_random = agent is jaxgames.random_agent
    playouts = _REFILLS * batch if is_random else batch
    play = functools.partial(_played, _AtABatch(workers, batch=batch), game, agent, playouts)

    def check(found: Columns) -> Record:
        some = SEEDED_PLAYOUTS if is_random else _SEARCHES_COMPARED
        record = compared(found, _played(Chunked(_cpu(workers)), game, agent, some))
        if isinstance(agent, jaxgames.MCTSAgent):  # one rounding in its floats changes a game
            return record | {"ok": not found["illegal"].any()}
        if not is_random or game not in _KNOWN:
            return record
        known = _judged(benchmark.seeded(_known(game), found))
        return record | known | {"ok": record["ok"] and known["ok"]}

    player = "random play" if is_random else type(agent).__name__
    timed = _counting("moves", lambda: int(play()["moves"].sum(dtype=float)))
    return Trial(f"{player} of {game}, batch {batch}", play, check, timed)


def _solving(workers: Workers, batch: int) -> Trial:
    work = benchmark.solving(registry.family("maze"), workers, batch)
    return Trial(f"solving mazes, batch {batch}", lambda: work.do()[1], _judged, work)


def _perft(workers: Workers, game: str) -> Trial:
    return Trial(f"perft of {game}", lambda: [*benchmark.perft(_known(game), workers)], _judged)


def _evaluating(workers: Workers, count: int, metrics: str | None) -> Trial:
    """The main job, as a user calls it."""
    games = jaxgames.board.from_genomes(jaxgames.board.random_genomes(count))
    evaluate = functools.partial(jaxgames.evaluate, games, playouts=100, metrics=metrics)

    def check(scores: jaxgames.Evaluation) -> Record:
        found, table = scores.mean, tables.table_of(registry.family("board"))
        on_a_cpu = host.measure_games(games[:48], table, list(found), 100, Chunked(_cpu(workers)))
        return compared(found, on_a_cpu.mean)

    timed = _counting("moves", lambda: evaluate().moves_played)
    return Trial(f"evaluate of {count} board games", evaluate, check, timed)


def _kept(workers: Workers, batch: int) -> Record:
    """As in a second command, which loads the program from the cache."""
    given = _AtABatch(workers, batch=batch), "checkers", jaxgames.random_agent, _REFILLS * batch
    first, compiles = _played(*given), []
    program._program.cache_clear()

    def listen(event: str, seconds: float, **details: object) -> None:
        compiles.extend([seconds] * event.endswith("backend_compile_duration"))

    jax.monitoring.register_event_duration_secs_listener(listen)
    began = time.perf_counter()
    is_same = compared(_played(*given), first)["ok"]
    return {"ok": is_same, "was_loaded": not compiles, "seconds": time.perf_counter() - began}


def _learning(workers: Workers) -> Record:
    """One seed must give the same weights, in a program that is compiled anew."""
    from jaxgames.jobs.learning.games import PRESETS, StudySettings, study

    def weights() -> list[np.ndarray]:
        settings = StudySettings(preset="default", **PRESETS["default"])
        job = study(settings, workers, jaxgames.load_games("maze-6x6-short"))
        state = job.advance(job.begin()[0], 1, 0)[0]
        return [np.asarray(state[name]) for name in state if name.endswith("weights")]

    first = weights()
    program._program.cache_clear()
    jax.config.update("jax_enable_compilation_cache", False)
    compilation_cache.reset_cache()
    jax.clear_caches()
    second = weights()
    return {"ok": bool(first) and all(map(np.array_equal, first, second))}


def _proving() -> Trial:
    """Connect Four on 5x4 is a draw that the outer columns lose, and on 6x4 every move loses."""
    boards, expected = [(5, 4), (6, 4)], [[-1, 0, 0, 0, -1], [-1] * 6]

    def prove() -> dict[str, np.ndarray]:
        env, rules = jaxgames.load("connect-four")
        cells = [np.pad(np.ones((h, w), bool), [(0, 8 - h), (0, 8 - w)]).ravel() for w, h in boards]
        smaller = [dataclasses.replace(rules, cells=env.grid.pack(own)) for own in cells]
        return jaxgames.solve_batch(env, stack(smaller), all_moves=True, seconds=120)

    def check(found: dict[str, np.ndarray]) -> Record:
        values = [own[np.isfinite(own)].tolist() for own in found["values"]]
        return {"ok": values == expected, "positions": int(found["positions"].sum())}

    timed = _counting("positions", lambda: int(prove()["positions"].sum()))
    return Trial("solver", prove, check, timed)
