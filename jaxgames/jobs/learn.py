"""How neural networks learn games."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxgames.backend.devices import Workers
from jaxgames.core import catalog
from jaxgames.core.game import Game
from jaxgames.jobs.run import JobRunner, OnStep, Run
from jaxgames.jobs.study import Study, fingerprint


def learn(
    games: catalog.Sources,
    *,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    force: bool = False,
    devices: int | None = None,
    on_generation: OnStep | None = None,
    **settings: Any,
) -> Run:
    """Trains networks on each game, several times over, and measures how they improve.

    Args:
      games: A built-in name, a file, a `Game`, or any number of them.
      out: The run folder, which gets the networks too. Without one, nothing is written.
      resume: Continue the run in `out`, with its settings; start one if there is none.
      force: Overwrite a run in `out`.
      devices: Use only this many cores or accelerators.
      on_generation: Called with each generation's number and the share of the study done.
      **settings: `method`, `preset`, `repeats`, `generations`, `interval`, `threshold`, `control`
        and `seed`.
    """
    found = list(catalog.Games(games))
    runner = JobRunner(None, out, resume=resume, force=force)
    checked = runner.settings(Study.settings_type, Study.presets, settings)
    study = Study(checked, Workers.available(devices), found)
    return runner.run(study, {"studied": fingerprint(found)}, on_step=on_generation)


class Learnability:
    """A fitness for `evolve`: how much a short study raises the win rate against random play.

    It is low both for a game that needs no learning and for one that yields to none.

    Args:
      **settings: Those of `learn`.
    """

    takes_games = True

    def __init__(self, **settings: Any) -> None:
        self.settings: dict[str, Any] = {
            "generations": 10,
            "repeats": 1,
            "interval": 10**6,
        } | settings
        self._known: dict[str, float] = {}

    def __call__(self, games: Sequence[Game], metrics: Any = None) -> np.ndarray:
        texts = [game.renamed("game").to_text() for game in games]
        new = {
            text: game for text, game in zip(texts, games, strict=True) if text not in self._known
        }
        records = learn(new.values(), **self.settings).records if new else []
        for text, record in zip(new, records, strict=True):
            self._known[text] = record["win_rate_after"] - record["win_rate_before"]
        return np.array([self._known[text] for text in texts])
