"""A machine that lacks Pydantic and Lark, and the scripts that are run on a GPU."""

import dataclasses
import json
import runpy
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import chex
import numpy as np

import jaxgames
from jaxgames.backend.devices import Workers, cores
from jaxgames.core import registry

EXPERIMENTS = Path(__file__).parents[2] / "experiments"
sys.path.append(str(EXPERIMENTS))
from benchmarks import peers  # noqa: E402
from gpus import trials  # noqa: E402

WITHOUT = "import sys; sys.modules.update(pydantic=None, pydantic_core=None, lark=None)\n"


def test_built_in_games_load_and_score_without_pydantic_and_lark(python):
    code = """
import jax, jaxgames
[getattr(jaxgames, name) for name in jaxgames.__all__]
for name in "checkers", "maze-6x6-short", "chess", "hex":
    env, rules = jaxgames.load(name)
jax.eval_shape(lambda: jaxgames.score(env, rules, jax.random.key(0), metrics="moves"))
print(jaxgames.evaluate("maze-6x6-short", metrics="length").mean["length"][0])
try:
    jaxgames.load("uno")
except ModuleNotFoundError as error:
    print(error.name)
"""
    assert python(WITHOUT + code).split() == ["10.0", "lark"]


def test_a_command_names_the_package_that_it_lacks(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "lark", None)
    code, _, err = cli("show", "uno")
    assert code == 1 and "needs the package lark" in err


def test_every_built_in_rules_file_passes_the_check_that_it_is_spared(tmp_path):
    paths = list(Path(jaxgames.__file__).parent.glob("envs/*/builtin/*.toml"))
    assert len(paths) > 20
    for path in paths:
        (copy := tmp_path / path.name).write_bytes(path.read_bytes())
        (checked,), (trusted,) = map(jaxgames.load_games, (copy, path.stem))
        assert checked.to_text() == trusted.to_text()
        chex.assert_trees_all_equal(checked.rules, trusted.rules, strict=True)


def test_the_scripts_copy_of_uno_is_the_game():
    (game,), (env, rules) = jaxgames.load_games("uno"), trials._loaded("uno")
    assert env == game.env
    chex.assert_trees_all_equal(rules, game.batch_rules([game]), strict=True)


def test_only_fractions_may_differ_from_the_cpus_and_only_by_rounding():
    on_a_cpu = {"moves": np.float32([10**6, 3]), "drama": np.float32([0.5, 0.25])}
    assert trials.compared({k: np.append(v, v) for k, v in on_a_cpu.items()}, on_a_cpu)["ok"]
    for moves, drama, unlike in (0, 1e-7, []), (1, 0, ["moves"]), (0, 1e-3, ["drama"]):
        found = {"moves": on_a_cpu["moves"] + moves, "drama": on_a_cpu["drama"] + drama}
        assert trials.compared(found, on_a_cpu) == {"ok": not unlike, "unlike_the_cpu": unlike}


def test_the_script_writes_each_result_at_once_and_goes_on_after_a_failure(tmp_path, monkeypatch):
    script, out = runpy.run_path(str(EXPERIMENTS / "gpu_run.py")), tmp_path / "results.jsonl"

    def written():
        return [json.loads(line) for line in out.read_text().splitlines()]

    family = registry.family("maze")
    wrong = family.internals.known._replace(exact={"length": [10, 48, 97, 121]})
    family = dataclasses.replace(family, internals=family.internals._replace(known=wrong))
    monkeypatch.setattr(registry, "family", lambda name: family)
    stages = [
        trials.Trial("broken", lambda: 1 / 0),
        trials._solving(Workers.local(), 8),
        trials.Trial("reading", lambda: {"lines": len(written())}),
    ]
    with out.open("a") as file:
        log = script["Log"](file)
        for trial in stages:
            script["run_together"]([trial], log, seconds=600, seconds_each=0)
        script["run_together"](stages[:1], log, seconds=0, seconds_each=0)
    broken, solved, timed, reading, late = written()
    assert "ZeroDivisionError" in broken["error"] and log.failures == 2
    assert solved["found"] == [[10, 48, 97, 120]] and timed["puzzles_a_second"] > 0
    assert reading["lines"] == 3 and late["skipped"] == "out of time"


def test_a_cpu_peer_gets_every_core_and_a_jax_peer_the_gpu_alone(monkeypatch):
    monkeypatch.setattr(Workers, "local", lambda limit=None: Workers((None,), threads=1))
    monkeypatch.setattr(Workers, "on_cpu", False)
    monkeypatch.setattr(peers, "ProcessPoolExecutor", lambda count, how: ThreadPoolExecutor(count))
    assert peers.on_every_core(lambda: 1)() == cores()
    assert peers.jax_on_every_core(lambda: lambda: 1)() == 1


def test_the_benchmarks_own_process_leaves_the_gpu_alone(launch):
    code = f"""
import concurrent.futures, os, runpy, sys
from unittest import mock
with mock.patch.object(concurrent.futures, "ProcessPoolExecutor", mock.MagicMock()) as pool:
    sys.argv = ["", "board", "maze"]
    runpy.run_path({str(EXPERIMENTS / "benchmark.py")!r}, run_name="__main__")
print(pool.call_count, "jax" in sys.modules, os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"])
"""
    assert launch("-c", code).communicate()[0].split() == ["3", "False", "false"]
