"""How neural networks learn games."""

import hashlib
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxgames.backend.devices import Workers
from jaxgames.core import catalog, registry
from jaxgames.core.contract import overrides
from jaxgames.core.family import Family
from jaxgames.core.game import Game
from jaxgames.jobs.learning.games import PRESETS, StudySettings, fingerprint, study
from jaxgames.jobs.learning.space import ON_ACCELERATORS, GeneralistSettings, SpaceTraining
from jaxgames.jobs.run import JobRunner, OnStep, Run
from jaxgames.nets.saved import Network, load_generalist, load_network
from jaxgames.text import limits
from jaxgames.text.errors import InputError


def learn(
    games: catalog.Sources | None = None,
    *,
    space: str | None = None,
    out: str | os.PathLike[str] | None = None,
    start_from: Network | str | os.PathLike[str] | None = None,
    seconds: float | None = None,
    resume: bool = False,
    force: bool = False,
    devices: int | None = None,
    on_generation: OnStep | None = None,
    **settings: Any,
) -> Run:
    """Trains networks on each game, several times over, and measures how they improve. Or trains
    one network on all the games of a space.

    Args:
      games: A built-in name, a file, a `Game`, or any number of them.
      space: In place of games, a family as on the command line, such as "board". The run's first
        record is then of its test set, and the others of the built-in games.
      out: The run folder, which gets the networks too. Without one, nothing is written.
      start_from: For games: a network, its file or "generalist", in place of an untrained one.
      seconds: For a space: stop after training this long. Compiling and reporting come on top.
      resume: Continue the run in `out`, with its settings; start one if there is none.
      force: Replace a run in `out`. Your own files and edits stay.
      devices: Use only this many cores or accelerators.
      on_generation: Called with each generation's number and the share of the study done.
      **settings: `generations`, `interval` and `seed`. For games: `method`, `preset`, `repeats`,
        `threshold`, `control`, `playouts` and `searcher`. For a space: `population`, `minibatches`,
        `playouts` and `training_games`.
    """
    if (games is None) == (space is None):
        which = "neither" if space is None else "both"
        raise InputError(f"games and space: found {which}; allowed: one of them")
    for name, value, wants in ("seconds", seconds, space), ("from", start_from, games):
        if value is not None and wants is None:
            mode, other = ("games", "a space") if space is None else ("a space", "games")
            raise InputError(f"{name}: found it with {mode}; allowed: with {other}")
    found = None if games is None else catalog.Games(games)
    studied, read = (list(found), found.files()) if found else ([], [])
    read += [Path(start_from)] if isinstance(start_from, str | os.PathLike) else []
    runner = JobRunner(None, out, resume=resume, force=force)
    if runner.earlier and ("space" in runner.earlier) != (space is not None):
        kind = "a study of games" if space else "the training of a generalist"
        raise InputError(f"{out}: found {kind}; allowed on resuming: a run of the same kind")
    given = {name: value for name, value in settings.items() if value is not None}
    seconds, workers = runner.time_limit(seconds, given), Workers.available(devices)
    if space is None:
        checked = runner.settings(StudySettings, PRESETS, given)
        start = None if start_from is None else _network(start_from, studied)
        job = study(checked, workers, studied, start)
        begun = start and hashlib.sha256(np.asarray(start.weights).tobytes()).hexdigest()[:16]
        inputs = {"studied": fingerprint(studied), "from": begun}
    else:
        family, larger = _family_with_rules(space), None if workers.on_cpu else ON_ACCELERATORS
        assert family.space
        checked = runner.settings(GeneralistSettings, {}, given, larger)
        job, inputs = SpaceTraining(checked, workers, family.space()).job, {"space": family.name}
    return runner.run(job, inputs, read=read, seconds=seconds, on_step=on_generation)


def _family_with_rules(name: str) -> Family:
    family, views = registry.family_with(bool, name), ("observe_with_rules", "observe_features")
    if not family.space or not any(overrides(family.env, view) for view in views):
        lack = "no view of its rules" if family.space else "no space to search"
        allowed = "a family with a space and `Env.observe_with_rules`"
        raise InputError(f"space: found {family.name}, which has {lack}; allowed: {allowed}")
    return family


def _network(source: Network | str | os.PathLike[str], games: Sequence[Game]) -> Network:
    if isinstance(source, Network):
        return source
    if str(source).strip().lower() == "generalist" and not os.path.isfile(source):
        return load_generalist(games[0].family)
    return load_network(source)


class Learnability:
    """A fitness for `evolve`: the `learnability` of `learn`, by default with the preset "screen".

    It is low both for a game that needs no learning and for one that yields to none.

    Args:
      **settings: Those of `learn`.
    """

    takes_games = True

    def __init__(self, **settings: Any) -> None:
        self.settings: dict[str, Any] = {"preset": "screen"} | settings
        self._known: dict[str, float] = {}

    def __call__(self, games: Sequence[Game], metrics: Any = None) -> np.ndarray:
        texts = [game.renamed("game").to_text() for game in games]
        new = [
            (t, g) for t, g in dict(zip(texts, games, strict=True)).items() if t not in self._known
        ]
        most = limits.LEARNERS // 10  # games in one study, with the repeats of any preset
        for some in (dict(new[start : start + most]) for start in range(0, len(new), most)):
            records = learn(some.values(), **self.settings).records
            self._known |= {text: r["learnability"] for text, r in zip(some, records, strict=True)}
        return np.array([self._known[text] for text in texts])
