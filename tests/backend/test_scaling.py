"""Devices, chunks and processes change no result."""

import functools
import json
import runpy
from pathlib import Path

import pytest
from processes import free_port, pair, printed, printed_by_each

import jaxgames
from jaxgames.jobs.folder import RunFolder

SCRIPT = Path(__file__).with_name("every_job.py")
JOBS, PATHS = map(runpy.run_path(str(SCRIPT)).get, ("JOBS", "PATHS"))
SEARCH = ["evolve", "maze", "--population", "331", "--keep", "2", "--json"]
slow = pytest.mark.slow


@functools.cache
def result_of(name):
    return json.dumps((JOBS | PATHS)[name]())


def in_this_process(names):
    return {name: json.loads(result_of(name)) for name in names}


@pytest.mark.slow
def test_devices_and_chunks(launch):
    """The next test runs every other job on two devices, in other chunks again."""
    names = ["solve", "evolve"]
    other = launch(SCRIPT, *names, JAX_NUM_CPU_DEVICES="4", JAXGAMES_CHUNK_SCALE="0.3")
    assert json.loads(printed(other)) == in_this_process(names)


@pytest.mark.parametrize(
    ("names", "devices"),
    [(["automaton"], 1), pytest.param([*JOBS, *PATHS], 2, marks=slow)],
)
def test_an_accelerators_code_gives_the_same_results(launch, names, devices):
    """Its loops, gathers and sizes, with from 41 to 2,621 lanes."""
    settings = {"JAX_NUM_CPU_DEVICES": str(devices), "JAXGAMES_CHUNK_SCALE": "0.01"}
    other = launch(SCRIPT.with_name("as_an_accelerator.py"), *names, **settings)
    expected = in_this_process(names)
    assert json.loads(printed(other)) == expected


@slow
def test_two_processes_that_slurm_names(launch):
    """Card games and chess variants exchange their results as board games and mazes do."""
    names = [name for name in JOBS if name not in ("cards", "generate")]
    expected = in_this_process(names)
    step = {"SLURM_STEP_NODELIST": "127.0.0.1", "SLURM_NTASKS": "2", "SLURM_STEP_NUM_TASKS": "2"}
    step["SLURM_JOB_ID"] = str(free_port(61_440) - 61_440)  # from which the port follows
    both = [launch(SCRIPT, *names, **step, SLURM_PROCID=i, SLURM_LOCALID=i) for i in "01"]
    assert list(map(json.loads, printed_by_each(both))) == [expected] * 2


@slow
@pytest.mark.parametrize("victim", [0, 1])
def test_the_survivor_exits_and_the_run_resumes(launch, tmp_path, victim):
    """The second process has a folder of its own, as on a host without the shared disk."""
    words = [[*SEARCH, "--out", tmp_path / name] for name in ("run", "unused")]
    both = pair(launch, *([*own, "--generations", 5000] for own in words))
    next(line for line in both[0].stderr if line.startswith("generation"))
    both[victim].kill()
    assert both[1 - victim].wait(timeout=120) != 0
    assert victim == 0 or "lost another process" in both[0].stderr.read()

    last = 3 + len(RunFolder(tmp_path / "run").load_checkpoint()[1]["history"])
    both = pair(launch, *([*own, "--resume", "--generations", last] for own in words))
    first, second = printed_by_each(both)
    unbroken = jaxgames.evolve("maze", population=331, keep=2, generations=last)
    assert list(map(json.loads, first.splitlines())) == unbroken.records and second == ""
    assert json.loads((tmp_path / "run/run.json").read_text())["devices"]["processes"] == 2
    assert not (tmp_path / "unused").exists()


@slow
def test_processes_with_different_input_are_refused(launch):
    for process in pair(launch, ["solve", "maze-6x6-easy"], ["solve", "maze-6x6-hard"]):
        out, err = process.communicate(timeout=120)
        assert process.returncode != 0 and out == ""
    assert "different work" in err or "another process" in err
