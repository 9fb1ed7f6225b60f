"""A whole short command with its programs cached, beside release 0.1 and beside JAX's import."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import release
from benchmarks.timing import Contestant, Work, race, timed

import jaxgames


def run(rounds: int) -> None:
    with tempfile.TemporaryDirectory() as cache:
        variables = os.environ | {"JAX_COMPILATION_CACHE_DIR": cache, "PYTHONDONTWRITEBYTECODE": ""}

        def python(folder: Path, *words: str) -> Work:
            def once() -> int:
                command = [sys.executable, *words]
                subprocess.run(command, cwd=folder, env=variables, capture_output=True, check=True)
                return 60

            return timed(once)

        here, words = Path(jaxgames.__file__).parents[1], ("-m", "jaxgames", "evaluate", "checkers")
        contestants = [
            Contestant("release 0.1", python(release.folder(), *words)),
            Contestant("jaxgames", python(here, *words)),
            Contestant("import jax, and nothing else", python(here, "-c", "import jax"), False),
        ]
        race("Cached evaluate checkers", "runs", contestants, 2 * rounds + 1, per="minute")
