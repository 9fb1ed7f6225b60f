"""The one rule for output: a file is replaced or deleted only if it is just as jaxgames wrote it.

A checksum tells. A picture, a run's record and a checkpoint each end in their own, a *seal*. The
record lists those of the run's other files.
"""

import contextlib
import hashlib
import itertools
import os
import re
import shutil
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path, PurePosixPath

from jaxgames.text import storage
from jaxgames.text.errors import InputError

BLANK_SEAL = "sha256:" + "0" * 64
BACKUPS = "earlier"  # a folder's subfolder

_SEAL = re.compile(rb"sha256:[0-9a-f]{64}")
_TAIL = 256  # bytes, within which a seal stands


def sealed(content: bytes) -> bytes:
    """With its checksum in place of the `BLANK_SEAL` near its end."""
    head, _, tail = content.rpartition(BLANK_SEAL.encode())
    return b"".join([head, b"sha256:", hashlib.sha256(content).hexdigest().encode(), tail])


def is_as_sealed(path: Path) -> bool:
    with contextlib.suppress(OSError):
        if path.is_file() and not path.is_symlink():
            with path.open("rb") as file:
                file.seek(max(path.stat().st_size - _TAIL, 0))
                seals = _SEAL.findall(file.read())
            content = path.read_bytes() if seals else b""
            return any(sealed(content.replace(s, BLANK_SEAL.encode())) == content for s in seals)
    return False


def write_picture(path: Path, svg: str) -> None:
    target = Path(os.path.realpath(path))
    is_empty = os.path.isfile(target) and not target.stat().st_size  # as `mktemp` makes one
    if os.path.lexists(target) and not is_empty and not is_as_sealed(target):
        raise InputError(
            f"{path}: found a file that jaxgames did not write, or that has been changed; "
            "allowed: a new name, or an earlier picture as it was written"
        )
    drawing, end, rest = svg.rpartition("</svg>")
    storage.write_whole(target, sealed(f"{drawing}<!-- {BLANK_SEAL} -->{end}{rest}".encode()))


class OutputFolder:
    """A folder that the user writes to as well. Files go by their names in it, such as `a/b.txt`.

    Args:
      checksums: Of the files that jaxgames has written there, as lines of `sha256sum`.
      inputs: Files that the command at hand has read. They stay, whoever wrote them.
    """

    def __init__(self, path: Path, checksums: Iterable[str], inputs: Iterable[Path]) -> None:
        self.path, self.checksums = path, set(checksums)
        self._inputs = set(map(os.path.realpath, inputs))

    def name_for(self, wanted: str) -> str:
        """That name, or else a like one, so that nothing of the user's is in the way."""
        return _first_like(wanted, self._is_free)

    def replace_all(
        self, contents: Mapping[str, str | bytes], keep_checksums: Callable[[], None]
    ) -> dict[str, str]:
        """Writes these files in place of all the earlier ones, and returns the names that they got.

        No earlier file goes until all the new ones are whole, and `keep_checksums` has stored
        their `checksums`, so that a later command knows them if this one is killed.
        """
        data = {k: v.encode() if isinstance(v, str) else v for k, v in contents.items()}
        drafts: dict[str, Path] = {}
        try:
            for name, content in data.items():
                storage.make_folder((self.path / name).parent)
                # A subfolder may get thousands of files, too many to wait for the disk each time.
                drafts[name] = storage.write_draft(
                    self.path / name, content, durably="/" not in name
                )
            names = {name: self.name_for(name) for name in data}
            earlier = self.checksums
            new = {_line(hashlib.sha256(data[k]).hexdigest(), name) for k, name in names.items()}
            self.checksums = earlier | new
            keep_checksums()
            for wanted, name in names.items():
                with storage.writing(self.path / name):
                    drafts[wanted].replace(self.path / name)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
        old = {line.partition("  ")[2]: line for line in earlier}
        for name in old.keys() - names.values():
            if self._is_ours(name):
                with storage.writing(self.path / name):
                    (self.path / name).unlink()
        self.checksums = new | {line for name, line in old.items() if self._is_input(name)}
        return names

    def write_sealed(self, name: str, content: bytes) -> None:
        """A file that must have this very name. It holds a `BLANK_SEAL`."""
        storage.make_folder((self.path / name).parent)
        draft = storage.write_draft(self.path / name, sealed(content))
        self._back_up_unless_sealed(name)
        with storage.writing(self.path / name):
            draft.replace(self.path / name)

    def remove_sealed(self, name: str) -> None:
        self._back_up_unless_sealed(name)
        with storage.writing(self.path / name):
            (self.path / name).unlink(missing_ok=True)

    def adopt(self, name: str) -> None:
        """Lets a file without a checksum be replaced, once there is a copy of it."""
        if line := self._line_of(name):
            self._back_up(name)
            self.checksums.add(line)

    def _is_free(self, name: str) -> bool:
        return not os.path.lexists(self.path / name) or self._is_ours(name)

    def _is_ours(self, name: str) -> bool:
        return not self._is_input(name) and self._line_of(name) in self.checksums

    def _is_input(self, name: str) -> bool:
        return bool(self._inputs) and os.path.realpath(self.path / name) in self._inputs

    def _line_of(self, name: str) -> str | None:
        """None unless it is a plain file inside the folder."""
        path = self.path / name
        with contextlib.suppress(OSError, ValueError):
            is_inside = path.resolve().is_relative_to(self.path.resolve())
            if is_inside and path.is_file() and not path.is_symlink():
                with path.open("rb") as file:
                    return _line(hashlib.file_digest(file, "sha256").hexdigest(), name)
        return None

    def _back_up_unless_sealed(self, name: str) -> None:
        if os.path.exists(self.path / name) and not is_as_sealed(self.path / name):
            self._back_up(name)

    def _back_up(self, name: str) -> None:
        copy = self.path / _first_like(
            f"{BACKUPS}/{name}", lambda other: not os.path.lexists(self.path / other)
        )
        storage.make_folder(copy.parent)
        with storage.writing(copy):
            shutil.copy2(self.path / name, copy)
        backups = self.path / BACKUPS
        warnings.warn(f"{backups} has copies of files that may hold your changes", stacklevel=1)


def _line(checksum: str, name: str) -> str:
    return f"{checksum}  {name}"


def _first_like(name: str, suits: Callable[[str], bool]) -> str:
    """Of `a.txt`, `a+1.txt`, `a+2.txt` and so on. No other output has a plus in its name."""
    path = PurePosixPath(name)
    others = (str(path.with_stem(f"{path.stem}+{number}")) for number in itertools.count(1))
    return next(filter(suits, itertools.chain([name], others)))
