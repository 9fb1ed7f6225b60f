"""A run folder: what a long job was asked, how far it has got, and what it made."""

import importlib.metadata
import json
import platform
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxgames.backend import hosts
from jaxgames.core.game import Game
from jaxgames.text import archives, storage
from jaxgames.text.errors import InputError, check_format, shown
from jaxgames.text.nested import parse_json, read_json_text
from jaxgames.text.version import VERSION

FORMAT = 1
RECORD, CHECKPOINT = "run.json", "checkpoint.npz"
_OF_EVERY_RUN = RECORD, CHECKPOINT, "games", "history.csv", "report.html"


def versions() -> dict[str, str]:
    found = {name: importlib.metadata.version(name) for name in ("jax", "jaxlib", "numpy")}
    return found | {"jaxgames": VERSION, "python": platform.python_version()}


def _files_of(games: Sequence[Game]) -> list[str]:
    stems = storage.stems([game.name.removesuffix(game.suffix) for game in games])
    return [f"games/{stem}{game.suffix}" for stem, game in zip(stems, games, strict=True)]


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    @property
    def holds_run(self) -> bool:
        return (self.path / RECORD).exists()

    def check_free(self, outputs: Sequence[str], *, force: bool, may_resume: bool = True) -> None:
        """Refuses a folder in which a new run would overwrite something."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path}: found a file; allowed: a folder")
        taken = [name for name in (*_OF_EVERY_RUN, *outputs) if (self.path / name).exists()]
        if taken and not force:
            found = "a run" if self.holds_run else taken[0]
            resume = "--resume to continue it, " * (self.holds_run and may_resume)
            raise InputError(
                f"{self.path}: found {found} there already; "
                f"allowed: another folder, {resume}or --force to overwrite"
            )

    def begin(self, record: Mapping[str, Any]) -> None:
        """Starts a run, removing the files of an earlier one and no others."""
        try:
            earlier = self.read_record().get("files", []) if self.holds_run else []
        except InputError:
            earlier = []  # a damaged record is a reason to start again, not an obstacle
        self._make(self.path)
        self.remove([CHECKPOINT, *earlier])
        self.write_record(record)

    def finish(
        self,
        record: Mapping[str, Any],
        games: Sequence[Game],
        outputs: Mapping[str, str | bytes],
        earlier: Sequence[str] = (),
    ) -> None:
        """Writes the results, and removes those files of an `earlier` sitting that are not."""
        texts = {name: game.to_text() for name, game in zip(_files_of(games), games, strict=True)}
        for name, content in {**texts, **outputs}.items():
            self.write(name, content, durably=name in outputs)  # there may be thousands of games
        self.remove(list(set(earlier) - {*texts, *outputs}))
        self.write_record({**record, "files": [*texts, *outputs]})

    def paths_of(self, games: Sequence[Game]) -> list[Path]:
        return [self.path / name for name in _files_of(games)]

    def remove(self, names: list[str]) -> None:
        for path in (self.path / str(name) for name in names):
            if path.is_file() and path.resolve().is_relative_to(self.path.resolve()):
                path.unlink()

    def write(self, name: str, content: str | bytes, *, durably: bool = True) -> None:
        self._make((self.path / name).parent)
        storage.write_whole(self.path / name, content, durably=durably)

    def write_record(self, record: Mapping[str, Any]) -> None:
        whole = {"format": FORMAT, **record, "versions": versions()}
        self.write(RECORD, json.dumps(whole, indent=2) + "\n")

    def read_record(self) -> dict[str, Any]:
        path = self.path / RECORD
        record = parse_json(read_json_text(path, holding="run's record"), path)
        if not isinstance(record, dict):
            raise InputError(f"{path}: found {shown(record)}; allowed: the record of a run")
        check_format(f"{path}, format", record.get("format"), FORMAT)
        if not isinstance(record.get("settings"), dict):
            raise InputError(f"{path}, settings: found none; allowed: those that the run wrote")
        return dict(record)

    def save_checkpoint(self, arrays: Mapping[str, Any], facts: Mapping[str, Any]) -> None:
        def save() -> None:
            spelled = np.bytes_(json.dumps(facts))
            self.write(CHECKPOINT, archives.packed({"facts": spelled, **arrays}))

        hosts.led(save)

    def load_checkpoint(self) -> tuple[dict[str, np.ndarray], dict[str, Any]] | None:
        path = self.path / CHECKPOINT

        def read() -> bytes | None:
            try:
                return path.read_bytes() if path.exists() else None
            except OSError as error:
                raise InputError(f"{path}: cannot be read: {error.strerror}") from error

        if (data := hosts.led(read)) is None:
            return None
        try:
            arrays = archives.unpacked(data)
            return arrays, parse_json(arrays.pop("facts").item(), path)
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"{path}: found a damaged checkpoint; allowed: a whole one. "
                "Delete it, and --resume runs again from the start"
            ) from error

    @staticmethod
    def _make(folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be made: {error.strerror}") from error
