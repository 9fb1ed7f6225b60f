"""The run folder of games that were given and not found: those of `compare` and `evaluate`."""

import contextlib
import os
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from jaxgames.backend import hosts
from jaxgames.backend.devices import Workers
from jaxgames.core.game import Game
from jaxgames.jobs.folder import REPORT, RunFolder
from jaxgames.report import page
from jaxgames.text.errors import InputError
from jaxgames.text.records import Record


class Appraisal:
    """It holds its folder while it is `claimed`, and writes nothing until all is measured."""

    def __init__(
        self,
        kind: str,
        out: str | os.PathLike[str] | None,
        force: bool,
        seed: int,
        settings: Record,
        workers: Workers,
        table_name: str,
        inputs: Sequence[Path],
    ) -> None:
        if force and out is None:
            raise InputError("force: found it without out; allowed: with out")
        self._folder = None if out is None else RunFolder(Path(out), inputs)
        self._table_name, self._force = table_name, force
        self._record = {"family": kind, "seed": seed, "settings": {"seed": seed, **settings}}
        self._record |= {"devices": workers.describe()}
        self._began = time.perf_counter()

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        if not (folder := self._folder):
            yield
            return
        with folder.locked():
            names = [self._table_name]
            hosts.run_on_leader(
                lambda: folder.check_free(names, force=self._force, may_resume=False)
            )
            yield

    def write(
        self,
        games: Sequence[Game],
        scores: Sequence[Record],
        *,
        records: Sequence[Record],
        table: str,
        **of_the_page: Any,
    ) -> Path | None:
        """The report has the `games` with their `scores`. The `records` may be of more games."""
        if not (folder := self._folder):
            return None
        timings = {"playing": time.perf_counter() - self._began}
        record = {**self._record, "finished": True, "timings": timings, "games": list(records)}

        def write() -> str:
            folder.begin({**record, "finished": False}, resumes=False)
            report = page.choosing(record, games, scores, folder.paths_of(games), **of_the_page)
            return folder.finish(record, games, {self._table_name: table, REPORT: report})[REPORT]

        return folder.path / str(hosts.run_on_leader(write))
