"""What schedulers do to a command: real processes on loopback, with their variables set by hand."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from processes import free_port, pair, printed, printed_by_each

import jaxgames
from jaxgames.backend.launchers import place_in
from jaxgames.jobs.folder import RunFolder

slow = pytest.mark.slow
SOLVE = ["solve", "maze-6x6-short", "--json"]
SEARCH = ["evolve", "maze", "--population", "331", "--keep", "2", "--json"]
STEP = {"SLURM_STEP_NODELIST": "127.0.0.1", "SLURM_NTASKS": "2", "SLURM_STEP_NUM_TASKS": "2"}


def lengths(out):
    return [json.loads(line)["length"] for line in out.splitlines()]


@slow
def test_two_steps_of_one_job_share_a_node(launch):
    job = STEP | {"SLURM_JOB_ID": str(free_port(61_440) - 61_440)}

    def task(step, rank):
        return launch("-m", "jaxgames", *SOLVE, **job, SLURM_STEP_ID=step, SLURM_PROCID=rank)

    leaders = [task(step, "0") for step in "01"]
    for leader in leaders:  # both now hold a port
        assert "process 0 of 2: waiting for the others at 127.0.0.1:" in leader.stderr.readline()
    found = printed_by_each([*leaders, *(task(step, "1") for step in "01")])
    assert list(map(lengths, found)) == [[10], [10], [], []]


def test_alone_in_an_interactive_step_or_when_told(cli, monkeypatch):
    for name, value in (STEP | {"SLURM_JOB_ID": "7", "SLURM_PROCID": "0"}).items():
        monkeypatch.setenv(name, value)
    assert lengths(cli(*SOLVE, "--processes", 1)[1]) == [10]
    monkeypatch.setenv("SLURM_PTY_PORT", "4000")
    _, out, err = cli(*SOLVE)
    assert lengths(out) == [10] and "runs alone" in err
    monkeypatch.setenv("SLURM_TASK_PID", str(os.getpid()))  # of an srun that was typed there
    assert place_in(os.environ).processes == 2


def test_a_process_waits_aloud_and_not_for_ever(launch):
    code = "from jaxgames.backend import hosts; hosts._JOINING_SECONDS = 1; "
    code += f"hosts.connect('127.0.0.1:{free_port()}', 2, 0)"
    waiting, giving_up = (process := launch("-c", code)).communicate(timeout=60)[1].splitlines()
    assert "waiting for the others" in waiting and "waited 1 s" in giving_up
    assert process.returncode == 1


def test_a_port_that_is_taken(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        code, _, err = cli(*SOLVE, "--coordinator", address, "--processes", 2, "--process-id", 0)
    assert code == 2 and "already in use" in err


@pytest.mark.parametrize(
    ("count", "told"),
    [(1, [0]), pytest.param(2, [0, 1], marks=slow), pytest.param(2, [1], marks=slow)],
)
def test_sigterm_writes_a_checkpoint(launch, cli, tmp_path, count, told):
    words = [*SEARCH, "--out", tmp_path, "--generations", 5000]
    every = pair(launch, words, words) if count == 2 else [launch("-m", "jaxgames", *words)]
    next(line for line in every[0].stderr if line.startswith("generation"))
    for number in told:
        every[number].send_signal(signal.SIGTERM)
    assert [process.wait(timeout=60) for process in every] == [143] * count
    steps = len(RunFolder(tmp_path).load_checkpoint()[1]["history"]) - 1
    assert steps > 0 and f"wrote a checkpoint after {steps} generations" in every[0].stderr.read()
    out = cli(*SEARCH, "--out", tmp_path, "--resume", "--generations", steps + 1)[1]
    unbroken = jaxgames.evolve("maze", population=331, keep=2, generations=steps + 1)
    assert list(map(json.loads, out.splitlines())) == unbroken.records


@slow
def test_hosts_with_unequal_devices(launch):
    flags = ["--coordinator", f"127.0.0.1:{free_port()}", "--processes", 2, "--process-id"]
    both = [
        launch("-m", "jaxgames", *SOLVE, *flags, rank, JAX_NUM_CPU_DEVICES=devices)
        for rank, devices in enumerate("31")
    ]
    out, err = both[0].communicate(timeout=120)
    assert lengths(out) == [10] and "from 1 to 3 devices" in err and printed(both[1]) == ""


@slow
def test_mpi_ranks_share_one_run(launch, tmp_path):
    """By the real mpirun, where there is one."""
    words = "-m", "jaxgames", *SEARCH, "--generations", "1", "--out", str(tmp_path)
    if mpirun := shutil.which("mpirun.openmpi"):
        flags = "--allow-run-as-root", "--oversubscribe", "--mca", "oob_tcp_if_include", "lo"
        out = subprocess.check_output(
            [mpirun, *flags, "-n", "2", sys.executable, *words], text=True
        )
    else:
        world = {"OMPI_COMM_WORLD_SIZE": "2", "OMPI_COMM_WORLD_LOCAL_SIZE": "2"}
        ranks = [launch(*words, **world, OMPI_COMM_WORLD_RANK=rank) for rank in "01"]
        out = "".join(printed_by_each(ranks))
    assert len(out.splitlines()) == 2
    assert json.loads((tmp_path / "run.json").read_text())["devices"]["processes"] == 2


def test_mpi_on_unknown_hosts_asks_for_a_coordinator(cli, monkeypatch):
    for name, value in {"PMI_SIZE": "4", "PMI_RANK": "1", "MPI_LOCALNRANKS": "2"}.items():
        monkeypatch.setenv(name, value)
    code, _, err = cli(*SOLVE)
    assert code == 2 and "--coordinator HOST:PORT" in err


@pytest.mark.parametrize(
    ("variables", "gpus"),
    [
        ({"SLURM_STEP_TASKS_PER_NODE": "1(x2)", "SLURM_LOCALID": "0"}, None),
        ({"SLURM_STEP_TASKS_PER_NODE": "4(x2)"}, [1]),
        ({"SLURM_STEP_TASKS_PER_NODE": "4,2"}, [1, 3]),
        ({"SLURM_STEP_TASKS_PER_NODE": "4(x2)", "CUDA_VISIBLE_DEVICES": "0"}, None),
        ({"SLURM_STEP_TASKS_PER_NODE": "8(x2)", "JAX_PLATFORMS": "cpu"}, None),
        ({"SLURM_STEP_TASKS_PER_NODE": "2(x2)", "SLURM_GPUS_PER_TASK": "4"}, None),
    ],
)
def test_a_tasks_share_of_its_nodes_gpus(variables, gpus):
    usual = {"CUDA_VISIBLE_DEVICES": "0,1,2,3", "SLURM_NODEID": "1", "SLURM_LOCALID": "1"}
    assert place_in(STEP | usual | variables).gpus == gpus


@pytest.mark.parametrize(
    "variables",
    [
        STEP | {"SLURM_STEP_TASKS_PER_NODE": "4", "CUDA_VISIBLE_DEVICES": "0,1"},
        STEP
        | {
            "SLURM_STEP_TASKS_PER_NODE": "4",
            "CUDA_VISIBLE_DEVICES": "0",
            "SLURM_GPUS_ON_NODE": "2",
        },
        {"PMI_SIZE": "4", "MPI_LOCALNRANKS": "4", "CUDA_VISIBLE_DEVICES": "0,1"},
    ],
)
def test_more_tasks_than_gpus_are_refused_before_they_join(cli, monkeypatch, variables):
    monkeypatch.delenv("JAX_PLATFORMS", raising=False)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    code, _, err = cli(*SOLVE)
    assert code == 2 and "found 4 on a node with 2 GPUs; allowed: at most one for each" in err


@pytest.mark.parametrize(
    ("nodes", "first"), [("a,b", "a"), ("n[007-9,11],m", "n007"), ("r[1-2]n[3,4]-ib", "r1n3-ib")]
)
def test_the_first_node_coordinates(nodes, first):
    assert place_in(STEP | {"SLURM_STEP_NODELIST": nodes}).coordinator == f"{first}:61440"


@pytest.mark.parametrize(("status", "requeues"), [(0, False), (2, False), (143, True)])
def test_the_batch_script_outlives_its_time_limit(tmp_path, status, requeues):
    for name, code in ("srun", status), ("scontrol", 0):
        (tmp_path / name).write_text(f'#!/bin/sh\necho {name} "$@"\nexit {code}\n')
        (tmp_path / name).chmod(0o755)
    script = Path(__file__).parents[2] / "examples/cluster.sbatch"
    variables = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "SLURM_JOB_ID": "4711"}
    done = subprocess.run(["bash", script], env=variables, capture_output=True, text=True)
    srun, *rest = done.stdout.splitlines()
    assert "4711" not in srun and "--resume" in srun and done.returncode == status
    assert rest == ["scontrol requeue 4711"] * requeues
