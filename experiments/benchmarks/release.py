"""Release 0.1 as a peer, taken from this repository's history."""

import atexit
import functools
import importlib
import io
import re
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from types import ModuleType

COMMIT = "96644af"
NAME = "jaxgames_0_1"


@functools.cache
def folder() -> Path:
    """It holds the package under its own name, and again as NAME, to import beside today's."""
    scratch = tempfile.TemporaryDirectory()
    atexit.register(scratch.cleanup)
    command = ["git", "-C", str(Path(__file__).parents[2]), "archive", COMMIT, "jaxgames"]
    archive = subprocess.run(command, capture_output=True, check=True).stdout
    root = Path(scratch.name)
    for name in NAME, "jaxgames":
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(root, filter="data")
        (root / "jaxgames").rename(root / name)
    for path in (root / NAME).rglob("*.py"):
        path.write_text(re.sub(r"\bjaxgames\b", NAME, path.read_text()))
    return root


@functools.cache
def package() -> ModuleType:
    sys.path.append(str(folder()))
    return importlib.import_module(NAME)
