"""A killed job carries on, and a bad disk destroys nothing."""

import json
import os
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest

import jaxgames
from jaxgames.backend.devices import Workers
from jaxgames.core import registry
from jaxgames.jobs import run
from jaxgames.jobs.evolve import search_for
from jaxgames.jobs.folder import RunFolder
from jaxgames.jobs.run import JobRunner

slow = pytest.mark.slow
KILLED = """
import os, signal, sys
from jaxgames.jobs import run
from jaxgames.cli.main import main
from jaxgames.jobs.folder import RunFolder

def save_and_die(folder, arrays, facts, save=RunFolder.save_checkpoint):
    save(folder, arrays, facts)
    if len(facts["history"]) == 2:
        os.kill(os.getpid(), signal.SIGKILL)

run._SECONDS_BETWEEN_CHECKPOINTS, RunFolder.save_checkpoint = 0, save_and_die
main()
"""


def contents(folder, *, besides=()):
    paths = [path for path in folder.rglob("*") if path.is_file() and path.name not in besides]
    return {path.relative_to(folder): path.read_bytes() for path in paths}


@pytest.mark.parametrize(
    "command",
    [
        "evolve maze --population 331 --generations 3 --keep 2",
        pytest.param(
            "evolve board --population 64 --playouts 16 --generations 3 --keep 2", marks=slow
        ),
        pytest.param("generate chess --count 300 --depth 2 --size 9x9 --kernel plus", marks=slow),
        pytest.param("learn maze-6x6-short --generations 3 --interval 2 --repeats 1", marks=slow),
    ],
)
def test_resuming_after_sigkill(cli, tmp_path, command):
    whole, broken = tmp_path / "whole", tmp_path / "broken"
    code, expected, _ = cli(*command.split(), "--out", whole, "--json")
    assert code == 0 and len((whole / "history.csv").read_text().splitlines()) > 3
    killed = subprocess.run([sys.executable, "-c", KILLED, *command.split(), "--out", broken])
    assert killed.returncode == -signal.SIGKILL and not (broken / "games").exists()
    code, found, log = cli(*command.split(), "--out", broken, "--json", "--resume")
    assert (code, found) == (0, expected) and " 0 (0%)" not in log
    timed = ("run.json", "report.html", "checkpoint.npz")
    assert contents(broken, besides=timed) == contents(whole, besides=timed)


@slow
def test_a_card_searchs_checkpoint_holds_all_its_state(tmp_path, weak_searchers):
    """Its genomes are text. A stored run, below, takes it on to the end."""
    runner = JobRunner(registry.family("cards"), None, resume=False, force=False)
    settings = {"population": 16, "playouts": 8, "keep": 1}
    whole, resumed = (search_for(runner, settings, [], Workers.local()) for _ in range(2))
    state, folder = whole.begin()[0], RunFolder(tmp_path)
    folder.save_checkpoint(run._named_arrays(state), {})
    restored = resumed.restore(folder.load_checkpoint()[0])
    np.testing.assert_equal(resumed.advance(restored, 1, 0), whole.advance(state, 1, 0))


@pytest.fixture
def stored(tmp_path, data):
    return shutil.copytree(data / "format-1" / "maze-elites-run", tmp_path / "run")


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.999])
def test_a_truncated_checkpoint(cli, stored, share):
    path = stored / "checkpoint.npz"
    os.truncate(path, int(share * path.stat().st_size))
    before = contents(stored)
    code, _, err = cli("evolve", "maze", "--out", stored, "--resume", "--generations", 9)
    assert code == 2 and "damaged checkpoint" in err and contents(stored) == before


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("name", ["run.json", "checkpoint.npz", "history.csv"])
def test_a_full_disk(cli, stored, name):
    words = "evolve", "maze", "--out", stored, "--resume", "--generations", 4, "--json"
    twin = shutil.copytree(stored, stored.with_name("twin"))
    before, draft = (stored / name).read_bytes(), stored / f".{name}.draft"
    draft.symlink_to("/dev/full")
    code, _, err = cli(*words)
    assert code == 2 and f"{name}: cannot be written: No space left" in err
    assert (stored / name).read_bytes() == before
    draft.unlink()
    unbroken = jaxgames.evolve("maze", out=twin, resume=True, generations=4)
    assert list(map(json.loads, cli(*words)[1].splitlines())) == unbroken.records


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("maze-elites", "evolve maze --generations 3"),
        pytest.param("board-elites", "evolve board --generations 3", marks=slow),
        pytest.param("cards-elites", "evolve cards --generations 3", marks=slow),
        pytest.param("placement-elites", "evolve placement --generations 2", marks=slow),
        pytest.param("board-paper", "evolve board --generations 3", marks=slow),
        ("maze-paper", "evolve maze --generations 3"),
        ("maze-founded", "evolve maze --generations 3"),
        pytest.param("cards-paper", "evolve cards --generations 2", marks=slow),
        pytest.param("coevolution", "learn checkers --generations 2", marks=slow),
        pytest.param("chess", "generate chess", marks=slow),
        pytest.param("learning", "learn maze-6x6-short --generations 3", marks=slow),
    ],
)
def test_stored_runs_of_format_1_open_and_go_on(cli, tmp_path, data, weak_searchers, name, words):
    folder = shutil.copytree(data / "format-1" / f"{name}-run", tmp_path / "run")
    record, history = (
        json.loads((folder / "run.json").read_text()),
        (folder / "history.csv").read_text(),
    )
    assert len(jaxgames.load_games(folder)) == len(record["games"])
    code, out, _ = cli(*words.split(), "--out", folder, "--resume", "--json")
    assert code == 0 and len(out.splitlines()) == len(record["games"])
    longer = (folder / "history.csv").read_text()
    assert longer.startswith(history) and (name == "chess" or longer != history)
