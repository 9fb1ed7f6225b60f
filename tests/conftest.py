import contextlib
import gc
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
# Compiling is nearly all of the tests' time. `XLA_FLAGS= make test` compiles as for users.
UNOPTIMISED = "--xla_backend_optimization_level=0 --xla_cpu_parallel_codegen_split_count=1"
QUICK_TO_COMPILE = f"{UNOPTIMISED} --xla_cpu_use_fusion_emitters=false", UNOPTIMISED
ENGINES = "envs", "nets", "adapters", "search", "agents"
SLOW_WITH_THE_ENGINES = "test_scaling", "test_card_", "test_score"  # or that worker would idle
ON_THEIR_OWN = "test_clusters", "test_docs", "test_examples", "test_maze_search", "test_benchmark"


def pytest_configure(config):
    """The workers and the tests' subprocesses share a cache of programs, which starts empty."""
    gc.set_threshold(200_000, 20, 100)  # tracing makes many objects and little garbage
    if hasattr(config, "workerinput"):
        return
    if "JAX_COMPILATION_CACHE_DIR" not in os.environ:
        folder = tempfile.TemporaryDirectory()
        config.add_cleanup(folder.cleanup)
        os.environ["JAX_COMPILATION_CACHE_DIR"] = folder.name
    os.environ["JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS"] = "0.1"
    if "XLA_FLAGS" not in os.environ:
        os.environ["XLA_FLAGS"] = next(filter(is_taken, QUICK_TO_COMPILE), "")


@pytest.fixture(autouse=True, scope="session")
def rollouts_are_optimised():
    """A little, since the tests play millions of games in them."""
    from jaxgames.backend import compiler

    def optimised(function, device, *, one_kernel=False, tuned=compiler.tuned):
        function, options = tuned(function, device, one_kernel=one_kernel)
        return function, options | ({"xla_backend_optimization_level": 1} if one_kernel else {})

    with pytest.MonkeyPatch.context() as patch:
        if UNOPTIMISED in os.environ["XLA_FLAGS"]:
            patch.setattr(compiler, "tuned", optimised)
        yield


def is_taken(flags):
    """XLA ends the process over a flag that it does not know."""
    start = (
        "from jaxlib import xla_client; xla_client.make_cpu_client(); xla_client.CompileOptions()"
    )
    command, variables = [sys.executable, "-c", start], os.environ | {"XLA_FLAGS": flags}
    return subprocess.run(command, env=variables, capture_output=True).returncode == 0


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share traced functions go to one worker. The rest fill whichever ends first."""
    for item in items:
        folder, name = item.path.parent.name, item.path.stem
        group = "engines" if folder in ENGINES else "rollouts"
        if item.get_closest_marker("slow") and name.startswith(SLOW_WITH_THE_ENGINES):
            group = "engines"
        elif folder == "web" or name in ON_THEIR_OWN:
            group = "web" if folder == "web" else name
        item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(autouse=True)
def quick_replays(monkeypatch):
    """Every report has a replay of each game, which would be most of a small search's time."""
    monkeypatch.setattr("jaxgames.agents.replay.REPLAY_NODES", 20)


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
