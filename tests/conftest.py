import json
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from jaxgames.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

DATA = Path(__file__).parent / "data"


def pytest_collection_modifyitems(items):
    """Tests that share compiled programs go to one worker."""
    for item in items:
        heavy = item.path.parent.name in ("envs", "nets")
        item.add_marker(pytest.mark.xdist_group("engines" if heavy else "rollouts"))


pytest_collection_modifyitems = pytest.hookimpl(tryfirst=True)(pytest_collection_modifyitems)


@pytest.fixture(scope="session")
def data():
    return DATA


@pytest.fixture(scope="session")
def board_vectors():
    return [json.loads(line) for line in (DATA / "board_vectors.jsonl").read_text().splitlines()]


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs the command line in this process: (exit code, standard output, standard error)."""
    monkeypatch.setattr("jaxgames.cli.options.keep_compiled_programs", lambda: None)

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
