"""What a family of games hands to the shared commands."""

import dataclasses
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from jaxgames.backend.devices import Workers
from jaxgames.core.contract import Env, Rules
from jaxgames.core.game import Game
from jaxgames.core.metric import Goal, Metric, MetricTable
from jaxgames.core.space import Space
from jaxgames.text.errors import InputError, shown
from jaxgames.text.records import Record


class FileKind(NamedTuple):
    """A kind of file that holds games.

    Args:
      description: For error messages, such as "a rules file".
      suffixes: The first is the usual one. Content decides a file's kind, and these break ties.
      looks_like: `(text) -> bool`, a quick look.
      read: `(text, path) -> games`. It raises `InputError` for a broken file.
    """

    description: str
    suffixes: tuple[str, ...]
    looks_like: Callable[[str], bool]
    read: Callable[[str, Path], Sequence[Game]]


SEEDED_PLAYOUTS = 1024


class Known(NamedTuple):
    """What `jaxgames benchmark` must find on any device."""

    games: Sequence[str]  # built-in, and of one environment
    perft: Sequence[int] = ()  # of the first
    seeded: Sequence[int] = ()  # the moves and the first seat's wins in its first random playouts
    exact: Mapping[str, Sequence[int]] | None = None  # metrics of each, timed in place of playouts


class Internals(NamedTuple):
    """What only the built-in families have, beside their `design.py`. It may change at any time."""

    table: MetricTable | None = None  # in place of the metrics that every family gets
    known: Known | None = None
    perft_rules: Callable[[Any], Rules] | None = None  # the rules as perft counts them, if it does
    for_reading: Callable[[Sequence[Any], Workers], Sequence[Game]] | None = None  # trims sheets
    solve: Callable[[Any, str, int | None], Iterable[list[Record]]] | None = None  # of puzzles


@dataclasses.dataclass(frozen=True, eq=False)
class Family:
    """A family of games, for `register` or an entry point in the group `jaxgames.families`.

    Args:
      name: As on the command line. It equals the `family` of its `Game` subclass.
      env: Its `Env` subclass, by which `score` finds its metrics.
      files: How its games are read, which every command that takes a file or a run folder needs.
      builtins: A folder with one such file for each game that is known by name.
      metrics: Its own, beside those that every family has.
      space: Makes its `Space`. Each keyword has a default, and becomes a setting of `evolve`.
      goals: What `evolve` aims at, for each metric or its name. They define `quality`.
      axes: The two `search.Axis` of the map of elites; by default `moves` and `branching`.
    """

    name: str
    env: type[Env]
    _: dataclasses.KW_ONLY
    files: Sequence[FileKind] = ()
    builtins: str | os.PathLike[str] | None = None
    metrics: Sequence[Metric] = ()
    space: Callable[..., Space] | None = None
    goals: Mapping[Any, Goal] = dataclasses.field(default_factory=dict)
    axes: Sequence[Any] | None = None
    internals: Internals = dataclasses.field(default=Internals(), repr=False)

    def __post_init__(self) -> None:
        def check(holds: Any, field: str, allowed: str) -> None:
            if not holds:
                found = shown(getattr(self, field))
                raise InputError(f"family, {field}: found {found}; allowed: {allowed}")

        name_rule = "lower-case letters, digits, - and _"
        check(re.fullmatch(r"[a-z0-9][a-z0-9_-]*", str(self.name)), "name", name_rule)
        check(isinstance(self.env, type) and issubclass(self.env, Env), "env", "a subclass of Env")
        check(all(isinstance(kind, FileKind) for kind in self.files), "files", "FileKinds")
        check(self.builtins is None or os.path.isdir(self.builtins), "builtins", "a folder")
        check(all(isinstance(metric, Metric) for metric in self.metrics), "metrics", "Metrics")
        check(self.space is None or callable(self.space), "space", "a function that makes one")
        check(all(isinstance(goal, Goal) for goal in self.goals.values()), "goals", "Goals")
        check(self.axes is None or len(self.axes) == 2, "axes", "two")
        named = *self.metrics, *self.goals, *(metric for metric, _ in self.axes or ())
        own = dict.fromkeys(metric for metric in named if isinstance(metric, Metric))
        goals = {getattr(key, "name", key): goal for key, goal in self.goals.items()}
        vars(self).update(metrics=tuple(own), goals=goals)


def generalist_of(family: Family) -> Path | None:
    """The network for all its games, if one ships beside its built-in games."""
    path = Path(family.builtins).with_name("generalist.npz") if family.builtins else None
    return path if path and path.exists() else None
