"""A whole short command with its programs cached, beside JAX's import."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import Contestant, Work, race, timed

import jaxgames


def run(rounds: int) -> None:
    here = Path(jaxgames.__file__).parents[1]
    with tempfile.TemporaryDirectory() as cache:
        variables = os.environ | {"JAX_COMPILATION_CACHE_DIR": cache, "PYTHONDONTWRITEBYTECODE": ""}

        def python(*words: str) -> Work:
            def once() -> int:
                command = [sys.executable, *words]
                subprocess.run(command, cwd=here, env=variables, capture_output=True, check=True)
                return 60

            return timed(once)

        contestants = [
            Contestant("jaxgames", python("-m", "jaxgames", "evaluate", "checkers")),
            Contestant("import jax, and nothing else", python("-c", "import jax"), False),
        ]
        race("Cached evaluate checkers", "runs", contestants, 2 * rounds + 1, per="minute")
