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
from jaxgames.jobs.folder import CHECKPOINT, REPORT, RunFolder
from jaxgames.report import page
from jaxgames.text import limits, storage
from jaxgames.text.errors import InputError, check_choice, shown
from jaxgames.text.notebook import scores_html
from jaxgames.text.records import Record
from jaxgames.text.validation import validate

_SECONDS_BETWEEN_CHECKPOINTS = 2
_WITNESS = "witness/"  # in a checkpoint, before the names of `Job.witness`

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
    records: list[Record]
    history: dict[str, np.ndarray]
    settings: Record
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
        self._began, self.family = time.perf_counter(), family
        self._resume, self._force = resume, force
        self._subject = {"family": family.name if family else "learning"}  # as run.json has it
        self.folder = None if out is None else RunFolder(Path(out))
        self.earlier: Record = hosts.run_on_leader(self._earlier)

    def _earlier(self, outputs: Sequence[str] = ()) -> Record:
        if self.folder and self._resume and self.folder.holds_run:
            record = self.folder.read_record()
            self._check_same({"family": record.get("family")}, self._subject)
            return record
        if self.folder:
            self.folder.check_free(outputs, force=self._force)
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

    def time_limit(self, seconds: float | None, given: Record) -> float | None:
        """The one asked for, or else a resumed run's. It lifts the default limit of generations.

        Limits that a finished run has reached already are dropped from `given`, and change nothing.
        """
        if seconds is not None and (
            not isinstance(seconds, int | float) or not 0 < seconds < math.inf
        ):
            raise InputError(f"seconds: found {shown(seconds)}; allowed: a number above 0")
        if self._has_reached(seconds, given.get("generations")):
            seconds, _ = None, given.pop("generations", None)
        if seconds is None:
            return None if "generations" in given else self.earlier.get("seconds")
        if not self.earlier or self.earlier.get("finished"):
            given.setdefault("generations", limits.GENERATIONS)
        return seconds

    def _has_reached(self, seconds: float | None, generations: int | None) -> bool:
        if not self.earlier.get("finished"):
            return False
        made = self.earlier.get("work", {}).get("generations", -1)
        spent = self.earlier.get("timings", {}).get("search", 0)
        is_made = isinstance(generations, int) and 0 <= generations <= made
        return is_made or (seconds is not None and seconds <= spent)

    def run(
        self,
        job: Job,
        inputs: Record,
        *,
        read: Sequence[Path] = (),
        seconds: float | None = None,
        on_step: OnStep | None = None,
    ) -> Run:
        """`inputs` go into run.json beside the settings, and may not change on resuming. `read`
        are the files that they came from."""
        job.check()
        if not self.folder:
            return self._run(job, inputs, seconds, on_step)
        self.folder.inputs += read
        with self.folder.locked():
            now = hosts.run_on_leader(lambda: self._earlier(job.outputs))
            if json.dumps(now) != json.dumps(self.earlier):  # as text, in which NaN equals NaN
                found = "that another command has just changed it"
                raise InputError(f"{self.folder.path}: found {found}; allowed: to try again")
            return self._run(job, inputs, seconds, on_step)

    def _run(self, job: Job, inputs: Record, seconds: float | None, on_step: OnStep | None) -> Run:
        earlier, plain = self.earlier, dataclasses.asdict(job.settings)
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
        saved = self._resumed(job, inputs, settings) if earlier else None
        if saved and "generations" in settings:  # a run that was cut short may be further on
            made = len(saved[1].get("history", ())) - 1
            settings["generations"] = plain["generations"] = max(settings["generations"], made)
        is_over = bool(earlier.get("finished")) and earlier.get("seconds") == seconds
        is_over = is_over and all(settings[k] == v for k, v in earlier["settings"].items())
        folder = None if is_over else self.folder  # to write to
        if folder:
            hosts.run_on_leader(lambda: folder.begin(record, resumes=bool(earlier)))
        writes = bool(folder) and hosts.index() == 0

        job.prepare()
        with ThreadPoolExecutor(1) as background:
            if writes and self.family:
                background.submit(page.warm_up, self.family)
            baselines = background.submit(job.baselines if writes else list)
            if seconds:  # the budget is for the job alone
                background.shutdown()
            progress = self._work(job, saved, seconds, on_step)
            outcome = job.finish(progress.state)
        history = _columns(progress.history)
        timings = {"search": progress.seconds, **job.timings}
        files = map(str, earlier.get("files", []))
        report = next((name for name in files if name.endswith(".html")), REPORT)
        if folder:
            record = record | {
                "finished": True,
                "work": {
                    job.step_unit: len(progress.history) - 1,
                    job.work_unit: int(history["work"].sum()),
                },
                "timings": timings | {"last_sitting": time.perf_counter() - self._began},
                "games": outcome.records,
            }
            record |= {"baselines": baselines.result()} if baselines.result() else {}
            report = hosts.run_on_leader(
                lambda: self._write_outputs(folder, record, outcome, history)
            )
        return Run(
            GameList(outcome.games),
            outcome.records,
            history,
            plain,
            self.folder.path / report if self.folder else None,
            timings,
            outcome.account,
            outcome.verdict,
        )

    def _resumed(self, job: Job, inputs: Record, settings: Record) -> tuple[Arrays, Record] | None:
        """The checkpoint, if there is one. It refuses a job that is not the folder's."""
        fixed = {k: v for k, v in self.earlier["settings"].items() if k != "generations"}
        self._check_same({k: self.earlier.get(k) for k in inputs} | fixed, {**inputs, **settings})
        if not self.folder or not (saved := self.folder.load_checkpoint()):
            return None
        names = [name for name in saved[0] if name.startswith(_WITNESS)]
        job.check_witness({name.removeprefix(_WITNESS): saved[0].pop(name) for name in names})
        return saved

    def _check_same(self, before: Record, now: Record) -> None:
        for key, was in before.items():
            if self.folder and now.get(key) != was:
                raise InputError(
                    f"{self.folder.record_path}, {key}: found {shown(now.get(key))}; "
                    f"allowed on resuming: the run's own, {shown(was)}"
                )

    def _work(
        self,
        job: Job,
        saved: tuple[Arrays, Record] | None,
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
            self._take_steps(job, progress, seconds, on_step, is_asked, bool(saved))
        return progress

    def _take_steps(
        self,
        job: Job,
        progress: _Progress,
        seconds: float | None,
        on_step: OnStep | None,
        is_asked_to_stop: Callable[[], bool],
        is_restored: bool,
    ) -> None:
        last_saved, stops = -math.inf, False
        saved_step = len(progress.history) - 1 if is_restored else None
        while True:
            step = len(progress.history) - 1
            done = job.share_done(progress.state, step)
            if budget := getattr(job.settings, "budget", None):
                done = max(done, sum(row["work"] for row in progress.history) / budget)
            done = min(1, max(done, progress.seconds / seconds if seconds else 0))
            is_due = progress.seconds - last_saved >= _SECONDS_BETWEEN_CHECKPOINTS
            if self.folder and step != saved_step and (done == 1 or is_due or stops):
                facts = {"history": progress.history, "seconds": progress.seconds}
                arrays = _named_arrays(progress.state) | _named_arrays(job.witness(), _WITNESS)
                self.folder.save_checkpoint(arrays, facts)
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
        self, folder: RunFolder, record: Record, outcome: Outcome, history: Arrays
    ) -> str:
        """Returns the report's name."""
        rows = zip(*(column.tolist() for column in history.values()), strict=True)
        paths = folder.paths_of(outcome.games)
        outputs = {
            **outcome.tables,
            "history.csv": storage.table_text(list(history), rows),
            REPORT: page.render(record, outcome, history, paths),
        }
        return folder.finish(record, outcome.games, outputs)[REPORT]


def _plain(step: int, row: Row) -> Row:
    return {"generation": step} | {k: np.asarray(v).item() for k, v in row.items()}


def _columns(rows: Sequence[Row]) -> Arrays:
    """Those of the first row. In a run that an earlier version began, `contest` is `fun`."""
    return {
        name: np.array([row.get(name, row.get(name.replace("fun_", "contest_"))) for row in rows])
        for name in rows[0]
    }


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
