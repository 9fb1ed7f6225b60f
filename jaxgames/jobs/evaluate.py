"""Scoring games from the host: metrics, raw playouts and perft, for any number of games."""

import dataclasses
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import jax
import numpy as np

from jaxgames.agents.simple import random_agent
from jaxgames.backend.arrays import batch_size
from jaxgames.backend.devices import Workers
from jaxgames.core import catalog, registry
from jaxgames.core.batching import as_batch
from jaxgames.core.contract import Agent, Env, Rules
from jaxgames.core.gallery import names_of
from jaxgames.core.game import Game
from jaxgames.core.match import match_of
from jaxgames.core.metric import Block, Measures, Sampled
from jaxgames.core.perft import count_paths
from jaxgames.core.runners import Chunked, seed_words
from jaxgames.metrics import host, tables
from jaxgames.metrics.measure import meanings, needed, with_own
from jaxgames.metrics.score import outcomes
from jaxgames.text import limits
from jaxgames.text.errors import check_whole
from jaxgames.text.notebook import scores_html
from jaxgames.text.records import Record

if TYPE_CHECKING:
    import pandas


@dataclasses.dataclass(frozen=True)
class Evaluation:
    """Metrics of N games, in input order. It shows as a table in a notebook.

    Args:
      names: Of the games.
      mean: For each metric float64[N], or [N, K] if it has a value for each seat. It is NaN for a
        game whose family lacks the metric.
      stderr: The standard errors of those.
      moves_played: In all the playouts.
    """

    names: list[str]
    mean: dict[str, np.ndarray]
    stderr: dict[str, np.ndarray]
    moves_played: int

    def records(self) -> list[Record]:
        """A dict for each game, as `jaxgames evaluate --json` prints it."""
        return host.records_of(self.names, self.mean, self.stderr)

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each game, indexed by `name`, and the columns `<metric>` and `<metric>_stderr`.

        A metric with a value for each seat gives `<metric>_0` and so on. This needs pandas.
        """
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_pandas needs pandas: pip install pandas") from error
        columns = {}
        for name, mean in self.mean.items():
            for seat in np.ndindex(mean.shape[1:]):
                label = "_".join(map(str, (name, *seat)))
                columns[label] = mean[:, *seat]
                columns[f"{label}_stderr"] = self.stderr[name][:, *seat]
        return pandas.DataFrame(columns, pandas.Index(self.names, name="name"))

    def _repr_html_(self) -> str:
        first = slice(limits.ROWS_IN_A_NOTEBOOK)
        columns = ({k: v[first] for k, v in part.items()} for part in (self.mean, self.stderr))
        return scores_html(host.records_of(self.names[first], *columns), len(self.names))


def evaluate(
    games: catalog.Sources,
    *,
    playouts: int = 100,
    metrics: tables.Choice = None,
    agent: Agent | None = None,
    seed: int = 0,
    devices: int | None = None,
) -> Evaluation:
    """`score` for any number of games of any families, in chunks, on all devices.

    Args:
      games: A built-in name, a file, a `Game`, or any number of them.
      playouts: For each game and each pairing of players that the metrics need.
      metrics: Their names, `Metric`s of your own, or "all". The default leaves out the slowest.
      agent: The skilled player, in place of the family's own, as in `intelligence`.
      seed: With the playouts, it fixes a game's result, whatever else is evaluated.
      devices: Use only this many cores or accelerators.
    """
    parts = list(evaluate_in_parts(catalog.Games(games), playouts, metrics, agent, seed, devices))
    names = [name for part in parts for name in part.names]
    ends = itertools.accumulate(len(part.names) for part in parts)
    placed = [
        (slice(end - len(part.names), end), Measures(part.mean, part.stderr, part.moves_played))
        for part, end in zip(parts, ends, strict=True)
    ]
    found = dict.fromkeys(metric for part in parts for metric in part.mean)
    mean, stderr, moves_played = host.scattered(len(names), found, placed)
    mean, stderr = (
        {k: v.astype(float, copy=False) for k, v in part.items()} for part in (mean, stderr)
    )
    return Evaluation(names, mean, stderr, moves_played)


def evaluate_in_parts(
    games: catalog.Games,
    playouts: int,
    metrics: tables.Choice,
    agent: Agent | None,
    seed: int,
    devices: int | None,
    progress: Callable[[float], None] = lambda games: None,
) -> Iterator[Evaluation]:
    """`evaluate` a batch of games at a time, so that no number of games fills the memory."""
    check_whole("playouts", playouts, 1, limits.PLAYOUTS)
    check_whole("seed", seed, 0, limits.SEED)
    families = list(map(registry.family, games.families()))
    wanted, own = tables.chosen(families, metrics)
    # A name that one family lists is not asked of another that merely has it.
    unlisted = set(wanted).difference(*(meanings(tables.table_of(f, wanted)) for f in families))
    workers = Workers.available(devices)

    def scored(part: Sequence[Game]) -> Evaluation:
        family = registry.family(part[0].family)
        table = with_own(tables.table_of(family, wanted), own)
        names = [
            name for name in wanted if name in table and (table[name].meaning or name in unlisted)
        ]
        matches = {m.pairing for m in needed(table, names).values() if isinstance(m, Sampled)}
        runner = Chunked(workers, (seed,), lambda games: progress(games / len(matches)))
        found = host.measure_games(part, table, names, playouts, runner, agent)
        progress(0 if matches else len(part))
        return Evaluation(names_of(part), *found)

    yield from map(scored, catalog.like_batches(games, workers))


def for_reading(games: Iterable[Game]) -> Iterator[Game]:
    """The games, without the rules on their sheets that playouts show to be idle."""
    workers = Workers.local()
    for part in catalog.like_batches(games, workers):
        trim = registry.family(part[0].family).internals.for_reading
        yield from trim(part, workers) if trim else part


def rollout(
    env: Env,
    rules: Rules,
    *,
    agents: Sequence[Agent] | None = None,
    playouts: int = 100,
    seed: int = 0,
    devices: int | None = None,
) -> dict[str, np.ndarray]:
    """`simulate` for any number of rule sets, in chunks, on all devices.

    Args:
      env: The environment of all the rule sets.
      rules: N, batched along the first axis of every leaf. One counts as a batch of one.
      agents: One for each seat, random by default. In playout k, `agents[i]` takes seat
        `(i + k) % num_players`.
      playouts: P, for each rule set.
      seed: The same seed gives the same playouts.
      devices: Use only this many cores or accelerators.

    Returns:
      `moves` and `actions`, int32[N, P]; `illegal`, bool[N, P]; and `returns`,
      float32[N, P, num_players], in the order of `agents`.
    """
    check_whole("playouts", playouts, 1, limits.PLAYOUTS)
    check_whole("seed", seed, 0, limits.SEED)
    rules = as_batch(env, jax.device_get(rules))
    players = (random_agent,) * env.num_players if agents is None else tuple(agents)
    match, runner = match_of(env, rules, players), Chunked(Workers.available(devices))
    shape = batch_size(rules), playouts
    found = {name: np.empty(shape, np.int32) for name in ("moves", "actions")}
    found["illegal"] = np.empty(shape, bool)
    found["returns"] = np.empty((*shape, env.num_players), np.float32)

    def store(rows: slice, part: Block) -> None:
        for name, values in outcomes(part).items():
            found[name][rows, part.playouts.start : part.playouts.stop] = values

    list(runner.for_each(store, runner.blocks(match, rules, playouts, seed_words(seed))))
    return found


def perft(game: catalog.Source, depth: int, *, devices: int | None = None) -> list[int]:
    """The number of sequences of whole moves from the start, for each depth from 1 to `depth`.

    In chess it goes on past the fifty-move rule, bare kings and the move limit, as engines do.

    Args:
      game: A built-in name, a file of one game, or a `Game`.
      depth: From 1 to 20.
      devices: Use only this many cores or accelerators.
    """
    return next(perft_of_each(catalog.Games(catalog.only_game(game)), depth, devices))[1]


def perft_of_each(
    games: catalog.Games, depth: int, devices: int | None
) -> Iterator[tuple[Game, list[int]]]:
    check_whole("depth", depth, 1, limits.PERFT_DEPTH)
    games.only("perft", [f.name for f in registry.families().values() if f.internals.perft_rules])
    workers = Workers.local(devices)
    for game in games:
        as_counted = registry.family(game.family).internals.perft_rules
        assert as_counted
        yield game, count_paths(game.env, as_counted(game.rules), depth, workers)
