"""Keeps the folder of compiled programs within its size."""

import contextlib
import os
import re
from pathlib import Path

from jaxgames.text import limits

OURS = re.compile(r"program-[0-9a-f]{64}")
ALSO_JAXS = re.compile(rf"{OURS.pattern}|.+-[0-9a-f]{{64}}-cache")


def trim(folder: Path, names: re.Pattern[str]) -> None:
    """Of the files with such names, removes those that have gone unused for longest."""
    entries = []
    for name in filter(names.fullmatch, os.listdir(folder)):
        with contextlib.suppress(OSError):  # another process may be trimming too
            facts = (folder / name).stat()
            entries.append((max(facts.st_atime, facts.st_mtime), facts.st_size, name))
    room = limits.CACHE_BYTES
    for _, size, name in sorted(entries, reverse=True):
        room -= size
        if room < 0:
            with contextlib.suppress(OSError):
                (folder / name).unlink()
