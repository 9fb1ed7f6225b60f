"""Several processes that work as one, joined by `jax.distributed`.

Every process runs the same Python on the same input. They divide the calls of each compiled
program and exchange the results, so all stay in step. The first, the leader, alone touches files.
"""

import contextlib
import json
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import Any

import jax
import numpy as np
from jax.experimental import multihost_utils

from jaxgames.text import limits
from jaxgames.text.errors import InputError, check_whole, shown

_SILENT_SECONDS = 30  # after which a process is taken for dead


class HostLost(RuntimeError):
    """Another process has stopped."""


def connect(coordinator: str | None, processes: int | None, process_id: int | None) -> None:
    """Joins the processes that the arguments name, or else those of a Slurm step, if any."""
    given = coordinator, processes, process_id
    settings: dict[str, Any] = {"heartbeat_timeout_seconds": _SILENT_SECONDS}
    if given == (None, None, None):
        # A batch script has Slurm's other variables too, but no other process to wait for.
        if os.environ.get("SLURM_STEP_NUM_TASKS", "1") == "1":
            return
    elif None in given:
        raise InputError(
            "--coordinator, --processes and --process-id: found only some; allowed: all or none"
        )
    else:
        address = re.fullmatch(r"(\S+):([0-9]{1,5})", str(coordinator))
        if not address or not 0 < int(address[2]) < 2**16:
            raise InputError(f"coordinator: found {shown(coordinator)}; allowed: HOST:PORT")
        count = check_whole("processes", processes, 1, limits.PROCESSES)
        check_whole("process-id", process_id, 0, count - 1)
        if address[1] in ("127.0.0.1", "localhost"):  # JAX would listen on every interface
            settings["coordinator_bind_address"] = coordinator
    jax.distributed.initialize(coordinator, processes, process_id, **settings)
    with _stdout_to_stderr():  # the first exchange prints a greeting
        gathered(np.zeros(1, np.uint32))


def count() -> int:
    return jax.process_count() if jax.distributed.is_initialized() else 1


def index() -> int:
    return jax.process_index() if jax.distributed.is_initialized() else 0


def gathered(values: np.ndarray) -> np.ndarray:
    """Each process's array, stacked. All must call it, in the same order, with the same shape."""
    with _noticing_losses():
        return np.asarray(multihost_utils.process_allgather(values))


def check_same(work: Any) -> None:
    """Refuses to mix the results of processes that were given different pytrees."""
    checksum = 0
    for leaf in jax.tree.leaves(work):
        if isinstance(leaf, jax.Array) and jax.dtypes.issubdtype(leaf.dtype, jax.dtypes.prng_key):
            leaf = jax.random.key_data(leaf)
        checksum = zlib.crc32(np.asarray(leaf).tobytes(), checksum)
    if len(np.unique(gathered(np.array([checksum], np.uint32)))) > 1:
        raise InputError(
            "processes: found different work on each; allowed: the same games, settings and seed"
        )


def led(job: Callable[[], Any]) -> Any:
    """Runs a job on the leader. All get its result, bytes or what JSON holds, or its InputError."""
    if count() == 1:
        return job()
    message = b""
    if index() == 0:
        try:
            found = job()
            message = (
                b"B" + found if isinstance(found, bytes) else b"J" + json.dumps(found).encode()
            )
        except InputError as error:
            message = b"E" + json.dumps(str(error)).encode()
    size = int(gathered(np.array([len(message)], np.uint32))[0, 0])
    room = max(256, 1 << size.bit_length())  # in few sizes, since each compiles
    with _noticing_losses():
        sent = multihost_utils.broadcast_one_to_all(np.frombuffer(message.ljust(room), np.uint8))
    kind, body = chr(sent[0]), np.uint8(sent[1:size]).tobytes()
    if kind == "E":
        raise InputError(json.loads(body))
    return body if kind == "B" else json.loads(body)


@contextlib.contextmanager
def _noticing_losses() -> Iterator[None]:
    try:
        yield
    except (jax.errors.JaxRuntimeError, ValueError) as error:
        detail = str(error).splitlines()[0][:200]
        raise HostLost(f"lost another process; --resume carries a run on ({detail})") from error


@contextlib.contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
