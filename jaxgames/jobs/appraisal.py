"""The run folder of games that were given and not found: those of `compare` and `evaluate`."""

import os
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jaxgames.backend import hosts
from jaxgames.backend.devices import Workers
from jaxgames.core.game import Game
from jaxgames.jobs.folder import RunFolder
from jaxgames.report import page
from jaxgames.text.errors import InputError


class Appraisal:
    """It refuses a folder that is taken at once, and writes nothing until all is measured."""

    def __init__(
        self,
        kind: str,
        out: str | os.PathLike[str] | None,
        force: bool,
        seed: int,
        settings: Mapping[str, Any],
        workers: Workers,
        table_name: str,
    ) -> None:
        if force and out is None:
            raise InputError("force: found it without out; allowed: with out")
        self._folder, self._table_name = None if out is None else RunFolder(Path(out)), table_name
        self._record = {"family": kind, "seed": seed, "settings": {"seed": seed, **settings}}
        self._record |= {"devices": workers.describe()}
        self._began = time.perf_counter()
        if folder := self._folder:
            hosts.led(lambda: folder.check_free([table_name], force=force, may_resume=False))

    def write(
        self,
        games: Sequence[Game],
        scores: Sequence[Mapping[str, Any]],
        *,
        records: Sequence[Mapping[str, Any]],
        table: str,
        **of_the_page: Any,
    ) -> Path | None:
        """The report has the `games` with their `scores`. The `records` may be of more games."""
        if not (folder := self._folder):
            return None
        timings = {"playing": time.perf_counter() - self._began}
        record = {**self._record, "finished": True, "timings": timings, "games": list(records)}

        def write() -> None:
            report = page.choosing(record, games, scores, folder.paths_of(games), **of_the_page)
            folder.begin({**record, "finished": False})
            folder.finish(record, games, {self._table_name: table, "report.html": report})

        hosts.led(write)
        return folder.path / "report.html"
