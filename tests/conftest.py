import contextlib
import dataclasses
import gc
import importlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

import jaxgames
from jaxgames.cli.main import main
from jaxgames.core import registry

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests/data"
# Compiling is nearly all of the tests' time, so most programs are not optimised, and a JAX that has
# the older code generator uses it. With JAX_DISABLE_MOST_OPTIMIZATIONS=0 all is as for users.
UNOPTIMISED = "jax_disable_most_optimizations"
QUICK_FLAGS = (
    "--xla_cpu_parallel_codegen_split_count=1 --xla_cpu_use_fusion_emitters=false"
    " --xla_backend_extra_options=xla_cpu_disable_loop_unrolling=1"
)
# Tests that trace and compile the same programs go to one worker. Words of a test's id tell which.
GROUPS = {
    "processes": "test_clusters|test_scaling|test_executables",
    "manual": "test_docs|test_examples",
    "cards": "card|uno|holdem|blackjack|whist",
    "chess": "chess|test_alpha_beta|automata|\\.fen",
    "placement": "placement|test_fun|solving/|reversi|connect-four",
    "networks": "nets/|test_ask_and_tell|test_searchers|own_family|own_env",
    "web": "web/",
    "mazes": "maze|test_pytrees|test_accelerators|test_recovery",
    "board": "",
}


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
    os.environ["JAX_TRACEBACK_IN_LOCATIONS_LIMIT"] = "0"
    if os.environ.setdefault(UNOPTIMISED.upper(), "1") == "1" and is_taken(QUICK_FLAGS):
        os.environ.setdefault("XLA_FLAGS", QUICK_FLAGS)


def is_taken(flags):
    """XLA ends the process over a flag that it does not know."""
    command = [sys.executable, "-c", "from jaxlib.xla_client import make_cpu_client as m; m()"]
    variables = os.environ | {"XLA_FLAGS": flags}
    return subprocess.run(command, env=variables, capture_output=True).returncode == 0


@pytest.fixture(autouse=True, scope="session")
def jobs_are_optimised():
    """The tests play millions of games in their programs."""
    import jax

    from jaxgames.backend import compiler

    def optimised(function, device, *, tuned=compiler.tuned, **how):
        function, options = tuned(function, device, **how)
        is_job = "one_kernel" in how  # and not the searcher of a single game
        return function, options | ({"xla_backend_optimization_level": 2} if is_job else {})

    jax.config.update(UNOPTIMISED, is_quick := os.environ[UNOPTIMISED.upper()] == "1")
    with pytest.MonkeyPatch.context() as patch:
        if is_quick:
            patch.setattr(compiler, "tuned", optimised)
        yield


@pytest.fixture
def optimised():
    """For a test whose own `jit` runs for longer than it compiles."""
    import jax

    usual = jax.config.read(UNOPTIMISED)
    jax.config.update(UNOPTIMISED, False)
    yield
    jax.config.update(UNOPTIMISED, usual)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        group = next(name for name, words in GROUPS.items() if re.search(words, item.nodeid))
        item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(autouse=True)
def random_replays(monkeypatch):
    """A report's replays would compile a searcher. test_server.py has them with the real one."""
    from jaxgames.agents.simple import random_agent

    monkeypatch.setattr("jaxgames.agents.replay.Level", lambda nodes: random_agent)


@pytest.fixture(autouse=True)
def card_searchers_share_a_program(monkeypatch):
    """A small budget then uses part of the default tree, and plays the same games."""
    from jaxgames.agents.searcher import Searcher

    def plan(self, env, usual=Searcher._plan):
        return usual(dataclasses.replace(self, shares=self.shares or env.has_secrets), env)

    monkeypatch.setattr(Searcher, "_plan", plan)


@pytest.fixture
def weak_searchers(monkeypatch):
    """For a test of a job's own work: its matches have the usual programs, and small budgets.

    Call it with another limit, if 200 positions a move are too few.
    """
    from jaxgames.core import match

    def limit(nodes, usual=match._with_one_search):
        def limited(players, plans):
            players, budgets = usual(players, plans)
            return players, budgets and budgets._replace(nodes=budgets.nodes.clip(max=nodes))

        monkeypatch.setattr(match, "_with_one_search", limited)

    limit(200)
    return limit


@pytest.fixture
def take_away(monkeypatch):
    """A family whose games compile at once, and whose right moves are known."""
    monkeypatch.syspath_prepend(ROOT / "examples/take_away")
    monkeypatch.setattr(registry, "_registered", {})
    jaxgames.register((package := importlib.import_module("take_away")).FAMILY)
    return package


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


@pytest.fixture
def referee(monkeypatch):
    """The independent engines of the experiments, each compiled once."""
    if not shutil.which("g++"):
        pytest.skip("the referee is in C++")
    monkeypatch.syspath_prepend(ROOT / "experiments")
    return importlib.import_module("referee.engines").play
