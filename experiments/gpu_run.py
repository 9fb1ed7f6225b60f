"""Checks and times jaxgames on the device at hand: a first run for a GPU, in ten minutes.

python experiments/gpu_run.py [--minutes 9] [--out FILE.jsonl] [--only REGEX] [--small]

It runs from a checkout, offline, with no install and without Pydantic or Lark.
Each result is printed, and appended to the file, as soon as it is known. It exits with 1 if any is
wrong. `--small` plays every family briefly, which suits a CPU.
"""

import argparse
import json
import re
import sys
import tempfile
import time
import traceback
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import TextIO

sys.path.insert(0, str(Path(__file__).parents[1]))

import jax
from gpus import trials
from gpus.trials import Record, Trial

from jaxgames.backend.devices import Workers, cores
from jaxgames.jobs import benchmark
from jaxgames.jobs.folder import versions


class Log:
    def __init__(self, file: TextIO) -> None:
        self.file, self.began, self.failures = file, time.perf_counter(), 0

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.began

    def write(self, name: str, record: Record) -> None:
        record = {"name": name, "at_seconds": round(self.seconds, 1)} | record
        self.failures += record.get("ok") is False
        print(json.dumps(record), file=self.file, flush=True)
        verdict = {True: "ok", False: "WRONG", None: ""}[record.pop("ok", None)]
        facts = ", ".join(f"{key} {_shown(value)}" for key, value in list(record.items())[2:])
        print(f"{self.seconds:4.0f} s  {verdict:5}  {name}: {facts}", flush=True)

    def write_error(self, name: str, error: BaseException) -> None:
        traceback.print_exception(error)
        self.write(name, {"ok": False, "error": f"{type(error).__name__}: {error}"})


def _shown(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"


def run_together(stage: list[Trial], log: Log, seconds: float, seconds_each: float) -> None:
    """They compile side by side. Then each is timed alone, while the time lasts."""

    def first_call(trial: Trial) -> Record | None:
        began = time.perf_counter()
        if log.seconds > seconds:
            return None
        found, spent = trial.run(), time.perf_counter() - began
        return trial.check(found) | {"first_call_seconds": spent}

    def rate(work: benchmark.Work) -> Record:
        if log.seconds > seconds:
            return {"skipped": "out of time"}
        return {f"{work.unit}_a_second": benchmark.rate(work, seconds_each)}

    ready = []
    with ThreadPoolExecutor(cores()) as pool:
        started = {pool.submit(first_call, trial): trial for trial in stage}
        for done in as_completed(started):
            trial = started[done]
            if error := done.exception():
                log.write_error(trial.name, error)
            else:
                log.write(trial.name, done.result() or {"skipped": "out of time"})
                ready += [trial] * bool(done.result() and trial.timed)
    for trial in sorted(ready, key=stage.index):
        try:
            log.write(trial.name, rate(trial.timed))
        except Exception as error:
            log.write_error(trial.name, error)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--minutes", type=float, default=9, help="start nothing after so many")
    parser.add_argument("--out", type=Path, default=Path("runs/gpu-run.jsonl"), metavar="FILE")
    parser.add_argument("--only", type=re.compile, default="", metavar="REGEX", help="of the names")
    parser.add_argument("--small", action="store_true", help="every family, briefly")
    args = parser.parse_args()
    workers = Workers.local()
    stages = [
        [trial for trial in stage if args.only.search(trial.name)]
        for stage in trials.stages(workers, small=args.small)
    ]
    if not any(stages):
        parser.error(f"no name matches {args.only.pattern}")
    args.out.parent.mkdir(parents=True, exist_ok=True)
    with args.out.open("a") as file, tempfile.TemporaryDirectory() as cache:
        jax.config.update("jax_compilation_cache_dir", cache)  # empty, so that compiling is timed
        log = Log(file)
        log.write("machine", workers.describe() | {"cores": cores()} | versions())
        for stage in stages:
            run_together(stage, log, 60 * args.minutes, seconds_each=0.1 if args.small else 1)
    print(f"{log.failures} wrong. The results are in {args.out}")
    return int(log.failures > 0)


if __name__ == "__main__":
    sys.exit(main())
