"""What Slurm, Open MPI or MPICH tell a process about the others that were started with it."""

import glob
import os
import re
import sys
import zlib
from collections.abc import Mapping
from importlib.util import find_spec
from typing import NamedTuple

from jaxgames.text.errors import InputError
from jaxgames.text.formatting import counted

Variables = Mapping[str, str]

_FIRST_PORT, _PORTS = 61_440, 4096  # above those that Linux hands out
_MPI = (  # the count and this one's number: in all, and on its node
    [f"OMPI_COMM_WORLD_{name}" for name in ("SIZE", "RANK", "LOCAL_SIZE", "LOCAL_RANK")],
    ["PMI_SIZE", "PMI_RANK", "MPI_LOCALNRANKS", "MPI_LOCALRANKID"],
)


class Place(NamedTuple):
    processes: int
    number: int
    coordinator: str | None  # HOST:PORT, if it can be told
    gpus: list[int] | None  # this one's share of those that it sees; None for all


def place_in(variables: Variables) -> Place | None:
    """None for a process that is alone."""
    # Inside a Slurm job, mpirun's own variables are the true ones.
    for names in _MPI:
        if names[0] in variables and (names[-1] in variables or "SLURM_JOB_ID" not in variables):
            return _under_mpi(variables, *(_number(variables, name) for name in names))
    # A batch script has Slurm's other variables too, but no other process to wait for.
    if _number(variables, "SLURM_STEP_NUM_TASKS") <= 1 or _is_typed_in_a_shell(variables):
        return None
    nodes = variables.get("SLURM_STEP_NODELIST", "")  # such as rack[1-2]-node[03,07],spare
    first = re.sub(r"\[(\d+)[^]]*\]", r"\1", nodes).split(",")[0]
    # Steps of one job may share a node, and so may jobs whose numbers are close.
    lot = _number(variables, "SLURM_JOB_ID") + 257 * _number(variables, "SLURM_STEP_ID")
    runs = re.findall(r"(\d+)(?:\(x(\d+)\))?", variables.get("SLURM_STEP_TASKS_PER_NODE", ""))
    tasks = [int(count) for count, times in runs for _ in range(int(times or 1))]
    beside = tasks[node] if (node := _number(variables, "SLURM_NODEID")) < len(tasks) else 1
    return Place(
        _number(variables, "SLURM_STEP_NUM_TASKS"),
        _number(variables, "SLURM_PROCID"),
        _address(variables, first, lot),
        _share_of_gpus(variables, beside, _number(variables, "SLURM_LOCALID")),
    )


def _under_mpi(
    variables: Variables, count: int, rank: int, beside: int, local: int
) -> Place | None:
    if count <= 1:
        return None
    launcher = variables.get("OMPI_MCA_orte_hnp_uri", "")  # Open MPI 5 and MPICH give no address
    address = re.search(r"tcp://([^,:]+)", launcher)
    host = "127.0.0.1" if beside == count else address and address[1]
    job = launcher or variables.get("PMIX_NAMESPACE") or str(os.getppid())
    coordinator = _address(variables, host, zlib.crc32(job.encode()))
    return Place(count, rank, coordinator, _share_of_gpus(variables, beside, local))


def _is_typed_in_a_shell(variables: Variables) -> bool:
    """As after `srun -n4 --pty bash`. An srun that is typed there hands on the same variable."""
    task = _number(variables, "SLURM_TASK_PID")
    has_terminal = any(os.isatty(stream) for stream in range(3))
    is_task = task == os.getpid() or (task == os.getppid() and not has_terminal)
    if "SLURM_PTY_PORT" not in variables or is_task:
        return False
    if _number(variables, "SLURM_PROCID"):
        allowed = "srun without --pty, after `unset SLURM_PTY_PORT`; or --processes 1"
        raise InputError(f"Slurm: found a second task of an interactive step; allowed: {allowed}")
    print("note: this is an interactive Slurm step, so the command runs alone", file=sys.stderr)
    return True


def _address(variables: Variables, host: str | None, lot: int) -> str | None:
    port = variables.get("JAX_COORDINATOR_PORT") or _FIRST_PORT + lot % _PORTS
    return variables.get("JAX_COORDINATOR_ADDRESS") or (f"{host}:{port}" if host else None)


def _share_of_gpus(variables: Variables, processes: int, number: int) -> list[int] | None:
    """Of so many processes on this node."""
    listed = variables.get("CUDA_VISIBLE_DEVICES", variables.get("ROCR_VISIBLE_DEVICES"))
    seen = len(glob.glob("/dev/nvidia[0-9]*") if listed is None else re.findall("[^,]+", listed))
    on_node = _number(variables, "SLURM_GPUS_ON_NODE")
    if processes <= 1 or not seen or "JAX_LOCAL_DEVICE_IDS" in variables:
        return None
    if variables.get("JAX_PLATFORMS") == "cpu" or not (listed or find_spec("jax_plugins")):
        return None  # the node's GPUs will not be used
    are_its_own = (
        "SLURM_GPUS_PER_TASK" in variables
        or "gpu" in variables.get("SLURM_TRES_PER_TASK", "")
        or (seen < on_node if on_node else bool(listed) and seen == 1)
    )
    if (gpus := on_node or (processes if are_its_own else seen)) < processes:
        raise too_few_gpus(f"{processes} on a node with {counted(gpus, 'GPU')}")
    return None if are_its_own else list(range(number, seen, processes))


def too_few_gpus(found: str) -> InputError:
    """NCCL, by which processes exchange results, refuses two on one GPU."""
    allowed = "at most one for each GPU; or JAX_PLATFORMS=cpu, to leave the GPUs alone"
    return InputError(f"processes: found {found}; allowed: {allowed}")


def _number(variables: Variables, name: str) -> int:
    return int(text) if (text := variables.get(name, "")).isdecimal() else 0
