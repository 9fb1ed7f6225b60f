"""Runs any long job: its settings, the loop over its steps, checkpoints and the outputs."""

import contextlib
import dataclasses
import json
import math
import os
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from jaxgames.backend import hosts, stopping
from jaxgames.core.family import Family
from jaxgames.core.gallery import GameList, gallery_html
from jaxgames.core.game import Game
from jaxgames.core.job import Arrays, Job, JobSettings, Outcome, Row
from jaxgames.jobs.folder import CHECKPOINT, RECORD, RunFolder
from jaxgames.report import page
from jaxgames.text import limits, storage
from jaxgames.text.errors import InputError, check_choice, shown
from jaxgames.text.notebook import scores_html
from jaxgames.text.validation import validate

_SECONDS_BETWEEN_CHECKPOINTS = 2

OnStep = Callable[[int, float], None]
"""Called with each step's number and the share of the job done."""


@dataclasses.dataclass(frozen=True)
class Run:
    """The outcome of a search or another long job. A notebook shows its games and their scores.

    Args:
      games: A search's best first.
      records: For each game: `name`, its metrics and their `stderr`.
      history: The columns of history.csv, with a row for each generation.
      settings: All that the job ran with.
      report: The path of report.html, if it had a run folder.
      timings: Seconds, by stage.
      account: A table of what the job did, under its header.
      verdict: A sentence on how many of the games hold up, if the job tests that.
    """

    games: Sequence[Game]
    records: list[dict[str, Any]]
    history: dict[str, np.ndarray]
    settings: dict[str, Any]
    report: Path | None
    timings: dict[str, float] = dataclasses.field(default_factory=dict)
    account: Sequence[Sequence[str]] = ()
    verdict: str = ""

    def _repr_html_(self) -> str:
        scores = scores_html(self.records[: limits.ROWS_IN_A_NOTEBOOK], len(self.records))
        report = f"<p>Report: <code>{escape(str(self.report))}</code></p>" if self.report else ""
        verdict = f"<p>{escape(self.verdict)}</p>" * bool(self.verdict)
        return gallery_html(self.games) + scores + verdict + report


@dataclasses.dataclass
class _Progress:
    state: Any
    history: list[dict[str, float]]
    seconds: float = 0  # spent on steps after the first, resumed runs included


class JobRunner:
    """Runs one job, which is new or else carries on from the record in its folder.

    `family` is that of the games which the job makes, or None if it studies games of any.
    """

    def __init__(
        self,
        family: Family | None,
        out: str | os.PathLike[str] | None,
        *,
        resume: bool,
        force: bool,
    ) -> None:
        if resume and (force or out is None):
            raise InputError("resume: found it with force, or without out; allowed: with out alone")
        self._began, self.family, self._force = time.perf_counter(), family, force
        self._subject = {"family": family.name if family else "learning"}  # as run.json has it
        self.folder = None if out is None else RunFolder(Path(out))
        self.earlier: dict[str, Any] = hosts.led(lambda: self._earlier(resume))

    def _earlier(self, resume: bool) -> dict[str, Any]:
        if self.folder and resume and self.folder.holds_run:
            record = self.folder.read_record()
            self._check_same({"family": record.get("family")}, self._subject)
            return record
        if self.folder:
            self.folder.check_free((), force=self._force)
        return {}

    def settings(
        self,
        kind: type[JobSettings],
        presets: Mapping[str, Mapping[str, Any]],
        given: Mapping[str, Any],
        sizes: Mapping[str, Any] | None = None,
    ) -> Any:
        """What is given, over the settings in the folder, over the preset's.

        `sizes` suit the device, and change the default preset of a new run.
        """
        chosen = self.earlier.get("settings", {}) | {
            k: v for k, v in given.items() if v is not None
        }
        preset = "default"
        if presets:
            preset = check_choice("preset", chosen.get("preset", preset), presets)
        if sizes and preset == "default" and not self.earlier:
            chosen = {**sizes, **chosen}
        if presets:
            chosen = {"preset": preset, **presets[preset], **chosen}
        return validate(kind, chosen, lambda at: str(at[0]) if at else "settings")

    def time_limit(self, seconds: float | None, given: dict[str, Any]) -> float | None:
        """The one asked for, or else a resumed run's. It lifts the default limit of generations."""
        if seconds is None:
            return None if "generations" in given else self.earlier.get("seconds")
        if not isinstance(seconds, int | float) or not 0 < seconds < math.inf:
            raise InputError(f"seconds: found {shown(seconds)}; allowed: a number above 0")
        if not self.earlier or self.earlier.get("finished"):
            given.setdefault("generations", limits.GENERATIONS)
        return seconds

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
        folder, earlier, plain = self.folder, self.earlier, dataclasses.asdict(job.settings)
        settings = json.loads(json.dumps(plain))  # as run.json will give them back
        record = {
            **self._subject,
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
            hosts.led(lambda: folder.check_free(job.outputs, force=self._force))
            hosts.led(lambda: folder.begin(record))
        elif folder and not is_over:
            hosts.led(lambda: folder.write_record(record | {"files": earlier.get("files", [])}))
        writes = bool(folder) and not is_over and hosts.index() == 0

        job.prepare()
        with ThreadPoolExecutor(1) as background:
            if writes and self.family:
                background.submit(page.warm_up, self.family)
            baselines = background.submit(job.baselines if writes else list)
            if seconds:  # the budget is for the job alone
                background.shutdown()
            progress = self._work(job, saved, seconds, on_step)
            outcome = job.finish(progress.state)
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
                "games": outcome.records,
            }
            record |= {"baselines": baselines.result()} if baselines.result() else {}
            hosts.led(lambda: self._write_outputs(folder, record, outcome, history))
        report = folder.path / "report.html" if folder else None
        return Run(
            GameList(outcome.games),
            outcome.records,
            history,
            plain,
            report,
            timings,
            outcome.account,
            outcome.verdict,
        )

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
        if saved:
            try:
                progress = _Progress(job.restore(saved[0]), **saved[1])
            except (KeyError, TypeError) as error:
                found = "a checkpoint of another kind of run"
                raise InputError(f"{CHECKPOINT}: found {found}; allowed: this run's own") from error
        else:
            state, row = job.begin()
            progress = _Progress(state, [_plain(0, row)])
        with stopping.put_off() if self.folder else contextlib.nullcontext(bool) as is_asked:
            self._take_steps(job, progress, seconds, on_step, is_asked)
        return progress

    def _take_steps(
        self,
        job: Job,
        progress: _Progress,
        seconds: float | None,
        on_step: OnStep | None,
        is_asked_to_stop: Callable[[], bool],
    ) -> None:
        last_saved, stops = -math.inf, False
        while True:
            step = len(progress.history) - 1
            done = job.share_done(progress.state, step)
            if budget := getattr(job.settings, "budget", None):
                done = max(done, sum(row["work"] for row in progress.history) / budget)
            done = min(1, max(done, progress.seconds / seconds if seconds else 0))
            is_due = progress.seconds - last_saved >= _SECONDS_BETWEEN_CHECKPOINTS
            if self.folder and (done == 1 or is_due or stops):
                facts = {"history": progress.history, "seconds": progress.seconds}
                self.folder.save_checkpoint(_named_arrays(progress.state), facts)
                last_saved = progress.seconds
            if on_step:
                on_step(step, done)
            if stops:
                raise stopping.Stopped(f"wrote a checkpoint after {step:,} {job.step_unit}")
            if done == 1:
                return
            began = time.perf_counter()
            progress.state, row = job.advance(progress.state, step + 1, done)
            progress.history.append(_plain(step + 1, row))
            mine = [time.perf_counter() - began, is_asked_to_stop()]
            spent, asked = hosts.gathered(np.array(mine, np.float32)).T
            # The leader's clock holds for all, since it decides when they stop.
            progress.seconds, stops = progress.seconds + float(spent[0]), asked.any()

    def _write_outputs(
        self, folder: RunFolder, record: dict[str, Any], outcome: Outcome, history: Arrays
    ) -> None:
        rows = zip(*(column.tolist() for column in history.values()), strict=True)
        paths = folder.paths_of(outcome.games)
        outputs = {
            **outcome.tables,
            "history.csv": storage.table_text(list(history), rows),
            "report.html": page.render(self.family, record, outcome, history, paths),
        }
        folder.finish(record, outcome.games, outputs, self.earlier.get("files", []))


def _plain(step: int, row: Row) -> Row:
    return {"generation": step} | {k: np.asarray(v).item() for k, v in row.items()}


def _named_arrays(state: Any, path: str = "") -> Arrays:
    """The arrays of nested named tuples and dicts, each under its path, as `a/b`."""
    if not isinstance(state, tuple | dict):
        return {path.rstrip("/"): state}
    parts = state if isinstance(state, dict) else state._asdict()  # type: ignore[attr-defined]
    return {
        k: v
        for name, part in parts.items()
        for k, v in _named_arrays(part, f"{path}{name}/").items()
    }
