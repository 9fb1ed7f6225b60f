"""Scoring games: metrics, raw playouts and perft."""

import dataclasses
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import jax
import numpy as np

from jaxgames import catalog, limits
from jaxgames.agents.rollout import Match
from jaxgames.agents.simple import Agent, random_agent
from jaxgames.design.family import Trial
from jaxgames.envs.arrays import batch_size
from jaxgames.envs.contract import Env
from jaxgames.envs.game import Game
from jaxgames.errors import InputError, check_choice, check_whole
from jaxgames.metrics.measure import Scores, records_of, scattered
from jaxgames.runs.devices import Workers
from jaxgames.runs.perft import count_paths
from jaxgames.runs.playouts import play_blocks, seed_words

_GAMES_AT_ONCE = 8192


@dataclasses.dataclass(frozen=True)
class Evaluation:
    """Metrics of N games, in input order. A metric that a game's family lacks is NaN."""

    names: list[str]
    mean: dict[str, np.ndarray]  # float64[N] for each metric
    stderr: dict[str, np.ndarray]
    moves_played: int

    def records(self) -> list[dict[str, Any]]:
        """A dict for each game, as `jaxgames evaluate --json` prints it."""
        return records_of(self.names, self.mean, self.stderr)


def evaluate(
    games: catalog.Sources,
    *,
    playouts: int = 100,
    metrics: str | Iterable[str] | None = None,
    agent: Agent | None = None,
    seed: int = 0,
    devices: int | None = None,
) -> Evaluation:
    """Plays each game and returns its metrics with standard errors.

    Args:
      games: A built-in name, a file, a `Game`, or any number of them.
      playouts: For each game and each pairing of players that the metrics need.
      metrics: Their names, or "all". The default leaves out the slowest.
      agent: Takes the greedy player's place in `intelligence`, and MCTS's in `mcts_win`.
      seed: With the playouts, it fixes a game's result, whatever else is evaluated.
      devices: Use only this many cores or accelerators.
    """
    parts = list(evaluate_in_parts(catalog.Games(games), playouts, metrics, agent, seed, devices))
    names = [name for part in parts for name in part.names]
    ends = itertools.accumulate(len(part.names) for part in parts)
    placed = [
        (slice(end - len(part.names), end), Scores(part.mean, part.stderr, part.moves_played))
        for part, end in zip(parts, ends, strict=True)
    ]
    found = dict.fromkeys(metric for part in parts for metric in part.mean)
    return Evaluation(names, *scattered(len(names), found, placed))


def evaluate_in_parts(
    games: catalog.Games,
    playouts: int,
    metrics: str | Iterable[str] | None,
    agent: Agent | None,
    seed: int,
    devices: int | None,
    progress: Callable[[float], None] = lambda games: None,
) -> Iterator[Evaluation]:
    """`evaluate` a few thousand games at a time, so that no number of games fills the memory."""
    check_whole("playouts", playouts, 1, limits.PLAYOUTS)
    check_whole("seed", seed, 0, limits.SEED)
    known = dict.fromkeys(m for name in games.families() for m in catalog.family(name).metrics)
    families = [catalog.family(name) for name in games.families()]
    usual = [m for family in families for m in family.metrics if m not in family.on_request]
    asked = (
        usual if metrics is None else metrics.split(",") if isinstance(metrics, str) else metrics
    )
    asked = known if asked == ["all"] else asked
    wanted = list(
        dict.fromkeys(check_choice("metrics", name, known) for name in list(asked) or [""])
    )
    workers = Workers.available(devices)
    for part in like_batches(games):
        family = catalog.family(part[0].family)
        own = tuple(name for name in wanted if name in family.metrics)
        scores = family.score(part, Trial(own, playouts, (seed,), workers, agent, progress))
        yield Evaluation([game.name for game in part], *scores)


def for_reading(games: Iterable[Game]) -> Iterator[Game]:
    """The games, without the rules on their sheets that playouts show to be idle."""
    for part in like_batches(games):
        trim = catalog.family(part[0].family).for_reading
        yield from trim(part, Workers.local()) if trim else part


def like_batches(games: Iterable[Game]) -> Iterator[list[Game]]:
    """Runs of neighbouring games of one family."""
    for _, run in itertools.groupby(games, key=lambda game: game.family):
        while batch := list(itertools.islice(run, _GAMES_AT_ONCE)):
            yield batch


def rollout(
    env: Env,
    rules: Any,
    *,
    agents: Sequence[Agent] | None = None,
    playouts: int = 100,
    seed: int = 0,
    devices: int | None = None,
) -> dict[str, np.ndarray]:
    """Plays a batch of N rule sets to the end, and returns every playout's outcome.

    `agents` has one player a seat, random by default. In playout k, `agents[i]` takes seat
    `(i + k) % num_players`. The result holds `moves`, `actions` and `illegal`, each
    [N, playouts], and `returns`, [N, playouts, num_players], in the order of `agents`.
    """
    check_whole("playouts", playouts, 1, limits.PLAYOUTS)
    check_whole("seed", seed, 0, limits.SEED)
    seats = env.num_players
    players = (random_agent,) * seats if agents is None else tuple(agents)
    if len(players) != seats:
        raise InputError(f"agents: found {len(players)}; allowed: {seats}, one a seat")
    rules = jax.device_get(rules)
    if any(np.ndim(leaf) == 0 for leaf in jax.tree.leaves(rules)):  # one rule set, not a batch
        rules = jax.tree.map(lambda leaf: np.asarray(leaf)[None], rules)
    shape = (batch_size(rules), playouts)
    kinds = {"moves": np.int32, "actions": np.int32, "illegal": np.bool_}
    found: dict[str, np.ndarray] = {name: np.zeros(shape, kind) for name, kind in kinds.items()}
    found["returns"] = np.zeros((*shape, seats), np.float32)
    workers = Workers.available(devices)
    for block in play_blocks(Match(env, players), rules, playouts, seed_words(seed), workers):
        for name in kinds:
            found[name][block.rows, block.playouts] = block.values[name]
        for seat in range(seats):
            agent_there = (seat - block.playouts) % seats
            found["returns"][block.rows, block.playouts, agent_there] = block.values[
                f"return_{seat}"
            ]
    return found


def perft(game: catalog.Source, depth: int, *, devices: int | None = None) -> list[int]:
    """The number of sequences of whole moves from the start, for each depth from 1 to `depth`."""
    return next(perft_of_each(catalog.Games(catalog.only_game(game)), depth, devices))[1]


def perft_of_each(
    games: catalog.Games, depth: int, devices: int | None
) -> Iterator[tuple[Game, list[int]]]:
    check_whole("depth", depth, 1, limits.PERFT_DEPTH)
    games.only("perft", [name for name in catalog.FAMILIES if catalog.family(name).has_perft])
    workers = Workers.local(devices)
    for game in games:
        yield game, count_paths(game.env, game.rules, depth, workers)
