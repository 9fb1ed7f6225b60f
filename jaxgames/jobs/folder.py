"""A run folder: what a long job was asked, how far it has got, and what it made."""

import contextlib
import importlib.metadata
import json
import os
import platform
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxgames.backend import hosts
from jaxgames.core import catalog
from jaxgames.core.game import Game
from jaxgames.text import archives, storage
from jaxgames.text.errors import InputError, check_format, shown
from jaxgames.text.nested import parse_json, read_json_text
from jaxgames.text.outputs import BLANK_SEAL, OutputFolder
from jaxgames.text.records import Record
from jaxgames.text.version import VERSION

FORMAT = 1
RECORD, CHECKPOINT, REPORT = "run.json", "checkpoint.npz", "report.html"
_OF_EVERY_RUN = RECORD, CHECKPOINT, "games", "history.csv", REPORT
_LOCK = ".jaxgames-lock"
_PENDING = ".pending"  # holds the record and checkpoint of a run that is to replace another
_SECONDS_OF_WRITING = 2  # within which the files of a run, or of a copy of it, get their times


def versions() -> dict[str, str]:
    found = {name: importlib.metadata.version(name) for name in ("jax", "jaxlib", "numpy")}
    return found | {"jaxgames": VERSION, "python": platform.python_version()}


class RunFolder:
    """Only the first of several processes touches it. `inputs` are files that the job has read."""

    def __init__(self, path: Path, inputs: Iterable[Path] = ()) -> None:
        self.path, self.inputs = path, list(inputs)
        self._files = OutputFolder(path, (), ())
        self._record: Record = {}

    @property
    def record_path(self) -> Path:
        return self.path / self._own(RECORD)

    @property
    def holds_run(self) -> bool:
        return self.record_path.exists()

    def check_free(self, outputs: Sequence[str], *, force: bool, may_resume: bool = True) -> None:
        """Refuses a folder in which a new run would find something in its way."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path}: found a file; allowed: a folder")
        taken = [name for name in (*_OF_EVERY_RUN, *outputs) if (self.path / name).exists()]
        if (taken or self.holds_run) and not force:
            found = "a run" if self.holds_run else taken[0]
            resume = "--resume to continue it, " * (self.holds_run and may_resume)
            raise InputError(
                f"{self.path}: found {found} there already; "
                f"allowed: another folder, {resume}or --force to write there all the same"
            )

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Against any other command. The system frees the lock of a process that is killed."""
        import filelock

        lock = filelock.FileLock(self.path / _LOCK, timeout=0)

        def acquire(held: contextlib.ExitStack) -> None:
            if not self.path.exists():
                storage.make_folder(self.path)
                held.callback(_remove, self.path)
            with storage.writing(self.path):
                try:
                    held.enter_context(lock)
                except filelock.Timeout:
                    raise InputError(
                        f"{self.path}: found it in use by another command; "
                        "allowed: another folder, or this one when that has ended"
                    ) from None
            held.callback(_remove, self.path / _LOCK)

        with contextlib.ExitStack() as held:
            hosts.run_on_leader(lambda: acquire(held))
            yield

    def begin(self, record: Record, *, resumes: bool) -> None:
        """Any earlier outputs stay until `finish`, and so does all of a run that is replaced."""
        earlier = {name: self._readable(name) for name in (RECORD, f"{_PENDING}/{RECORD}")}
        checksums = (line for each in earlier.values() for line in _texts(each, "checksums"))
        self._files, self._record = OutputFolder(self.path, checksums, self.inputs), record
        if not any("checksums" in each for each in earlier.values()):
            self._adopt(_texts(earlier[RECORD], "files"))
        if resumes or not any((self.path / name).exists() for name in (*earlier, CHECKPOINT)):
            self._write_record(self._own(RECORD), record)
        else:
            self._files.remove_sealed(f"{_PENDING}/{CHECKPOINT}")
            self._write_record(f"{_PENDING}/{RECORD}", record)

    def paths_of(self, games: Sequence[Game]) -> list[Path]:
        """Where `finish` will put them."""
        return [
            self.path / self._files.name_for(name) if is_new else self.path / name
            for name, is_new in self._files_of(games)
        ]

    def finish(
        self, record: Record, games: Sequence[Game], outputs: Mapping[str, str | bytes]
    ) -> dict[str, str]:
        """Writes the results in place of any earlier ones, and returns the names that they got."""
        files = self._files_of(games)
        paired = zip(files, games, strict=True)
        contents = {name: game.to_text() for (name, is_new), game in paired if is_new} | {**outputs}
        names = self._files.replace_all(
            contents, lambda: self._write_record(self._own(RECORD), self._record)
        )
        for wanted, name in names.items():
            if name != wanted:
                note = f"{self.path / wanted} stays as it is, and the new one is {Path(name).name}"
                warnings.warn(note, stacklevel=1)
        checkpoint, is_pending = self.path / self._own(CHECKPOINT), self._own(RECORD) != RECORD
        if is_pending:
            self._files.remove_sealed(CHECKPOINT)
        listed = [names[name] if is_new else name for name, is_new in files]
        self._write_record(RECORD, {**record, "files": [*listed, *map(names.get, outputs)]})
        if is_pending:
            if checkpoint.exists():
                checkpoint.replace(self.path / CHECKPOINT)
            self._files.remove_sealed(f"{_PENDING}/{RECORD}")
            _remove(self.path / _PENDING)
        return names

    def read_record(self) -> Record:
        return _record_in(self.record_path)

    def save_checkpoint(self, arrays: Mapping[str, Any], facts: Mapping[str, Any]) -> None:
        def save() -> None:
            named = {"facts": np.bytes_(json.dumps(facts)), **arrays}
            self._files.write_sealed(self._own(CHECKPOINT), archives.packed(named, BLANK_SEAL))

        hosts.run_on_leader(save)

    def load_checkpoint(self) -> tuple[dict[str, np.ndarray], Record] | None:
        path = self.path / self._own(CHECKPOINT)

        def read() -> bytes | None:
            try:
                return path.read_bytes() if path.exists() else None
            except OSError as error:
                raise InputError(f"{path}: cannot be read: {error.strerror}") from error

        if (data := hosts.run_on_leader(read)) is None:
            return None
        try:
            arrays = archives.unpacked(data)
            return arrays, parse_json(arrays.pop("facts").item(), path)
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"{path}: found a damaged checkpoint; allowed: a whole one. "
                "Delete it, and --resume runs again from the start"
            ) from error

    def _own(self, name: str) -> str:
        """Of the record or the checkpoint of the latest run."""
        return f"{_PENDING}/{name}" if (self.path / _PENDING / RECORD).exists() else name

    def _files_of(self, games: Sequence[Game]) -> list[tuple[str, bool]]:
        """Each game's file, and whether that is new. One that was read from there stays."""
        own = os.path.realpath(self.path / "games")
        given = {
            _rules_of(game): f"games/{path.name}"
            for path in self.inputs
            if os.path.realpath(path.parent) == own
            for game in _only_game_in(path)
        }
        stems = storage.stems([game.name.removesuffix(game.suffix) for game in games])
        found = [given.get(_rules_of(game)) if given else None for game in games]
        return [
            (name or f"games/{stem}{game.suffix}", not name)
            for name, stem, game in zip(found, stems, games, strict=True)
        ]

    def _adopt(self, names: Sequence[str]) -> None:
        """A record without checksums was written last, so a later file is surely the user's."""
        for name in (name for name in names if os.path.isfile(self.path / name)):
            age = os.path.getmtime(self.path / name) - os.path.getmtime(self.path / RECORD)
            if not name.startswith("games/") or age <= _SECONDS_OF_WRITING:
                self._files.adopt(name)

    def _readable(self, name: str) -> Record:
        """A damaged record is a reason to start again, not an obstacle."""
        try:
            return _record_in(self.path / name)
        except InputError:
            return {}

    def _write_record(self, name: str, record: Record) -> None:
        checksums = sorted(self._files.checksums, key=lambda line: line.partition("  ")[::-1])
        whole = {"format": FORMAT, **record, "versions": versions()}
        whole |= {"checksums": checksums, "seal": BLANK_SEAL}
        self._files.write_sealed(name, (json.dumps(whole, indent=2) + "\n").encode())


def _record_in(path: Path) -> Record:
    record = parse_json(read_json_text(path, holding="run's record"), path)
    if not isinstance(record, dict):
        raise InputError(f"{path}: found {shown(record)}; allowed: the record of a run")
    check_format(f"{path}, format", record.get("format"), FORMAT)
    if not isinstance(record.get("settings"), dict):
        raise InputError(f"{path}, settings: found none; allowed: those that the run wrote")
    return dict(record)


def _texts(record: Record, key: str) -> list[str]:
    return list(map(str, record[key])) if isinstance(record.get(key), list) else []


def _rules_of(game: Game) -> str:
    return game.renamed("game").to_text()


def _only_game_in(path: Path) -> list[Game]:
    try:
        return [catalog.only_game(path)]
    except InputError:
        return []


def _remove(path: Path) -> None:
    """A folder stays unless it is empty."""
    with contextlib.suppress(OSError):
        path.rmdir() if path.is_dir() else path.unlink()
