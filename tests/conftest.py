import contextlib
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from jaxgames.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

DATA = Path(__file__).parent / "data"


def pytest_configure(config):
    """The workers and the tests' subprocesses share a cache of programs, which starts empty."""
    if not hasattr(config, "workerinput") and "JAX_COMPILATION_CACHE_DIR" not in os.environ:
        folder = tempfile.TemporaryDirectory()
        config.add_cleanup(folder.cleanup)
        os.environ["JAX_COMPILATION_CACHE_DIR"] = folder.name
    os.environ["JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS"] = "0.2"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share traced functions go to one worker."""
    for item in items:
        is_engine = item.path.parent.name in ("envs", "nets", "adapters", "search", "agents")
        # These would otherwise leave the other worker with nearly all the slow tests.
        is_moved = item.path.name.startswith(("test_scaling", "test_card_"))
        is_engine |= is_moved and bool(item.get_closest_marker("slow"))
        item.add_marker(pytest.mark.xdist_group("engines" if is_engine else "rollouts"))


@pytest.fixture(scope="session")
def data():
    return DATA


@pytest.fixture(scope="session")
def board_vectors():
    return [json.loads(line) for line in (DATA / "board_vectors.jsonl").read_text().splitlines()]


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs the command line in this process: (exit code, standard output, standard error)."""
    monkeypatch.setattr("jaxgames.backend.startup.keep_compiled_programs", lambda: None)

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["jaxgames", *map(str, words)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def python():
    """Runs code in a fresh interpreter, and returns what it printed."""

    def run(code):
        done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture
def compilations():
    """A list that grows with every program that XLA compiles or loads."""
    import jax

    seen, listening = [], [True]

    def listen(event, seconds, **details):
        if listening and event.endswith("backend_compile_duration"):
            seen.append(details)

    jax.monitoring.register_event_duration_secs_listener(listen)
    yield seen
    listening.clear()


@pytest.fixture
def launch():
    """Starts Python, and kills it when the test ends."""
    with contextlib.ExitStack() as stack:

        def start(*words, **variables):
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
            command = [sys.executable, *map(str, words)]
            process = subprocess.Popen(command, env=os.environ | variables, **pipes)
            stack.callback(stack.enter_context(process).kill)
            return process

        yield start
