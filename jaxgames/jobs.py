"""Runs any long job: its settings, the loop over its steps, checkpoints and the outputs."""

import dataclasses
import functools
import math
import os
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from jaxgames import catalog, files
from jaxgames.design.family import Arrays, Choice, Job
from jaxgames.envs.game import Game
from jaxgames.errors import InputError, check_choice, shown
from jaxgames.report import page
from jaxgames.runs import hosts
from jaxgames.runs.folder import RECORD, RunFolder
from jaxgames.validation import validate

_SECONDS_BETWEEN_CHECKPOINTS = 2

OnStep = Callable[[int, float], None]
"""Called with each step's number and the share of the job done."""


@dataclasses.dataclass(frozen=True)
class Run:
    """The outcome of a search, or of another long job."""

    games: Sequence[Game]  # a search's best first
    records: list[dict[str, Any]]  # for each game: `name`, its metrics and their `stderr`
    history: dict[str, np.ndarray]  # the columns of history.csv
    settings: dict[str, Any]
    report: Path | None
    timings: dict[str, float] = dataclasses.field(default_factory=dict)  # seconds, by stage
    account: Sequence[Sequence[str]] = ()  # a table of what the job did, under its header


@dataclasses.dataclass
class _Progress:
    state: Arrays
    history: list[dict[str, float]]
    seconds: float = 0  # spent on steps after the first, over all sittings


class Sitting:
    """One go at a job, which is new or else carries on from the record in its folder."""

    def __init__(
        self, family: str, out: str | os.PathLike[str] | None, *, resume: bool, force: bool
    ) -> None:
        if resume and (force or out is None):
            raise InputError("resume: found it with force, or without out; allowed: with out alone")
        self._began, self.family = time.perf_counter(), family
        self.folder = None if out is None else RunFolder(Path(out))
        self.earlier: dict[str, Any] = hosts.led(lambda: self._earlier(resume, force))

    def _earlier(self, resume: bool, force: bool) -> dict[str, Any]:
        if self.folder and resume and self.folder.holds_run:
            record = self.folder.read_record()
            self._check_same({"family": record.get("family")}, {"family": self.family})
            return record
        if self.folder:
            self.folder.check_free(force=force)
        return {}

    def settings(self, job: type[Job], given: Mapping[str, Any]) -> Any:
        """What is given, over the earlier sitting's settings, over the preset's."""
        chosen = self.earlier.get("settings", {}) | {
            k: v for k, v in given.items() if v is not None
        }
        if job.presets:
            preset = check_choice("preset", chosen.get("preset", "default"), job.presets)
            chosen = {"preset": preset, **job.presets[preset], **chosen}
        return validate(job.settings_type, chosen, lambda at: str(at[0]) if at else "settings")

    def run(
        self,
        job: Job,
        inputs: Mapping[str, Any],
        *,
        seconds: float | None = None,
        on_step: OnStep | None = None,
    ) -> Run:
        """`inputs` go into run.json beside the settings, and may not change on resuming."""
        job.check()
        folder, earlier, settings = self.folder, self.earlier, job.settings.model_dump(mode="json")
        record = {
            "family": self.family,
            "seed": job.settings.seed,
            "settings": settings,
            "seconds": seconds,
            **inputs,
            "devices": job.workers.describe(),
            "finished": False,
        }
        if earlier:
            fixed = {k: v for k, v in earlier["settings"].items() if k != "generations"}
            self._check_same({k: earlier.get(k) for k in inputs} | fixed, {**inputs, **settings})
        saved = folder.load_checkpoint() if folder and earlier else None
        is_over = bool(earlier.get("finished")) and earlier.get("seconds") == seconds
        is_over = is_over and all(settings[k] == v for k, v in earlier["settings"].items())
        if folder and not earlier:
            hosts.led(lambda: folder.begin(record))
        elif folder and not is_over:
            hosts.led(lambda: folder.write_record(record | {"files": earlier.get("files", [])}))
        writes = bool(folder) and not is_over and hosts.index() == 0

        job.prepare()
        with ThreadPoolExecutor(1) as background:
            if writes and job.has_replays:
                background.submit(page.warm_up, catalog.family(self.family))
            baselines = background.submit(job.baselines if writes else list)
            if seconds:  # the budget is for the job alone
                background.shutdown()
            progress = self._work(job, saved, seconds, on_step)
            choice = job.choose(progress.state)
        history = {k: np.array([row[k] for row in progress.history]) for k in progress.history[0]}
        timings = {"search": progress.seconds, **job.timings}
        if folder and not is_over:  # a finished run's games may have been edited since
            record |= {
                "finished": True,
                "work": {
                    job.step_unit: len(progress.history) - 1,
                    job.work_unit: int(history["work"].sum()),
                },
                "timings": timings | {"last_sitting": time.perf_counter() - self._began},
                "games": choice.records,
            }
            record |= {"baselines": baselines.result()} if baselines.result() else {}
            hosts.led(lambda: self._write_outputs(folder, job, record, choice, history))
        report = folder.path / "report.html" if folder else None
        plain = job.settings.model_dump()
        return Run(choice.games, choice.records, history, plain, report, timings, choice.account)

    def _check_same(self, before: Mapping[str, Any], now: Mapping[str, Any]) -> None:
        for key, was in before.items():
            if self.folder and now.get(key) != was:
                raise InputError(
                    f"{self.folder.path / RECORD}, {key}: found {shown(now.get(key))}; "
                    f"allowed on resuming: the run's own, {shown(was)}"
                )

    def _work(
        self,
        job: Job,
        saved: tuple[Arrays, dict[str, Any]] | None,
        seconds: float | None,
        on_step: OnStep | None,
    ) -> _Progress:
        def plain(step: int, row: dict[str, float]) -> dict[str, float]:
            return {"generation": step} | {k: np.asarray(v).item() for k, v in row.items()}

        if saved:
            progress = _Progress(saved[0], **saved[1])
        else:
            state, row = job.begin()
            progress = _Progress(state, [plain(0, row)])
        last_saved = -math.inf
        while True:
            step = len(progress.history) - 1
            done = job.share_done(progress.state, step)
            if budget := getattr(job.settings, "budget", None):
                done = max(done, sum(row["work"] for row in progress.history) / budget)
            done = min(1, max(done, progress.seconds / seconds if seconds else 0))
            is_due = progress.seconds - last_saved >= _SECONDS_BETWEEN_CHECKPOINTS
            if self.folder and (done == 1 or is_due):
                facts = {"history": progress.history, "seconds": progress.seconds}
                self.folder.save_checkpoint(progress.state, facts)
                last_saved = progress.seconds
            if on_step:
                on_step(step, done)
            if done == 1:
                return progress
            began = time.perf_counter()
            progress.state, row = job.advance(progress.state, step + 1, done)
            progress.history.append(plain(step + 1, row))
            # The leader's clock holds for all, since it decides when they stop.
            progress.seconds += hosts.led(functools.partial(_seconds_since, began))

    def _write_outputs(
        self, folder: RunFolder, job: Job, record: dict[str, Any], choice: Choice, history: Arrays
    ) -> None:
        rows = zip(*(column.tolist() for column in history.values()), strict=True)
        stems = files.stems([game.name for game in choice.games])
        games = {
            f"games/{stem}{game.suffix}": game.to_text()
            for stem, game in zip(stems, choice.games, strict=True)
        }
        outputs = {
            **choice.tables,
            "history.csv": files.table_text(list(history), rows),
            "report.html": choice.own_report(record, choice)
            if choice.own_report
            else page.render(catalog.family(self.family), record, choice, history),
        }
        stale = set(self.earlier.get("files", [])) - {*games, *outputs}
        for name, content in (games | outputs).items():
            folder.write(name, content, durably=name in outputs)  # there may be thousands of games
        folder.remove(list(stale))
        folder.write_record(record | {"files": [*games, *outputs]})


def _seconds_since(began: float) -> float:
    return time.perf_counter() - began
