"""Several processes that work as one, joined by `jax.distributed`.

Every process runs the same Python on the same input. They divide the calls of each compiled
program and exchange the results, so all stay in step. The first, the leader, alone touches files.
"""

import contextlib
import functools
import json
import os
import re
import socket
import sys
import threading
import zlib
from collections.abc import Callable, Iterator
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxgames.backend import launchers
from jaxgames.text import limits
from jaxgames.text.errors import InputError, check_whole, shown

_JOINING_SECONDS = 300
_SILENT_SECONDS = 30  # after which a process is taken for dead


class HostLost(RuntimeError):
    """Another process has stopped."""


def connect(coordinator: str | None, processes: int | None, process_id: int | None) -> None:
    """Joins the processes that the arguments name, or else those of srun or mpirun, if any."""
    if processes == 1:
        check_whole("process-id", process_id or 0, 0, 0)
        return
    is_given = None not in (coordinator, processes, process_id)
    place = launchers.place_in({} if is_given and "SLURM_PTY_PORT" in os.environ else os.environ)
    if place and processes is None and process_id is None:
        processes, process_id = place.processes, place.number
        coordinator = coordinator or place.coordinator
        if coordinator is None:
            allowed = "--coordinator HOST:PORT, with the host of rank 0"
            raise InputError(f"processes: found {processes}, on unknown hosts; allowed: {allowed}")
    elif (coordinator, processes, process_id) == (None, None, None):
        return
    elif not is_given:
        raise InputError(
            "--coordinator, --processes and --process-id: found only some; "
            "allowed: all or none, or --processes 1"
        )
    address = re.fullmatch(r"(\S+):([0-9]{1,5})", str(coordinator))
    if not address or not 0 < int(address[2]) < 2**16:
        raise InputError(f"coordinator: found {shown(coordinator)}; allowed: HOST:PORT")
    count = check_whole("processes", processes, 1, limits.PROCESSES)
    check_whole("process-id", process_id, 0, count - 1)
    is_local = address[1] in ("127.0.0.1", "localhost")  # JAX would listen on every interface
    if process_id == 0:
        _check_free("127.0.0.1" * is_local, int(address[2]))
    jax.config.update("jax_enable_preemption_service", False)  # which would swallow SIGTERM
    with _waiting(f"process {process_id} of {count}", f"the others at {coordinator}"):
        jax.distributed.initialize(
            coordinator,
            processes,
            process_id,
            local_device_ids=place and place.gpus,
            cluster_detection_method="deactivate",
            initialization_timeout=_JOINING_SECONDS + 30,
            heartbeat_timeout_seconds=_SILENT_SECONDS,
            coordinator_bind_address=coordinator if is_local else None,
        )
    with _stdout_to_stderr():  # the first exchange prints a greeting
        gathered(np.zeros(1, np.uint32))


def _check_free(host: str, port: int) -> None:
    """JAX would share the port with another run's coordinator, and both runs would abort."""
    try:
        socket.create_server((host, port)).close()
    except OSError as error:
        allowed = "a free one, by --coordinator or JAX_COORDINATOR_PORT"
        found = f"port {port}, which cannot be opened ({os.strerror(error.errno or 0)})"
        raise InputError(f"coordinator: found {found}; allowed: {allowed}") from None


@contextlib.contextmanager
def _waiting(who: str, whom: str) -> Iterator[None]:
    def give_up() -> None:
        print(f"error: {who} waited {_JOINING_SECONDS} s for {whom}", file=sys.stderr, flush=True)
        os._exit(1)  # JAX would abort, with a dump of its stack

    print(f"{who}: waiting for {whom}; --processes 1 runs alone", file=sys.stderr, flush=True)
    timer = threading.Timer(_JOINING_SECONDS, give_up)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def count() -> int:
    return jax.process_count() if jax.distributed.is_initialized() else 1


def index() -> int:
    return jax.process_index() if jax.distributed.is_initialized() else 0


def gathered(values: np.ndarray) -> np.ndarray:
    """Each process's array, stacked. All must call it, in the same order, with the same shape."""
    return values[None] if count() == 1 else _exchanged(values, first_only=False)


def _exchanged(values: np.ndarray, *, first_only: bool) -> np.ndarray:
    """Over one device of each process. JAX's own helpers need all to have equally many."""
    with _noticing_losses():
        mesh = _mesh()
        rows = jax.make_array_from_single_device_arrays(
            (count(), *values.shape),
            NamedSharding(mesh, PartitionSpec("hosts")),
            [jax.device_put(values[None], mesh.devices[index()])],
        )
        return np.asarray(_spreader(mesh, first_only)(rows).addressable_data(0))


@functools.cache
def _mesh() -> Mesh:
    firsts = [jax.local_devices(process)[0] for process in range(count())]
    return Mesh(np.array(firsts), ("hosts",))


@functools.cache
def _spreader(mesh: Mesh, first_only: bool) -> Callable[[Any], Any]:
    everywhere = NamedSharding(mesh, PartitionSpec())
    return jax.jit(lambda rows: rows[0] if first_only else rows, out_shardings=everywhere)


def check_same(work: object) -> None:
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


def run_on_leader(job: Callable[[], Any]) -> Any:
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
    sent = _exchanged(np.frombuffer(message.ljust(room), np.uint8), first_only=True)
    kind, body = chr(sent[0]), np.uint8(sent[1:size]).tobytes()
    if kind == "E":
        raise InputError(json.loads(body))
    return body if kind == "B" else json.loads(body)


@contextlib.contextmanager
def _noticing_losses() -> Iterator[None]:
    try:
        yield
    except (jax.errors.JaxRuntimeError, ValueError) as error:
        if "Duplicate GPU" in str(error):  # which no launcher's variables showed
            raise launchers.too_few_gpus("two on one GPU") from error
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
