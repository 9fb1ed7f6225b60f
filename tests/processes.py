"""Starts real processes, which meet on loopback."""

import contextlib
import socket
from concurrent.futures import ThreadPoolExecutor


def printed(process):
    out, err = process.communicate(timeout=900)
    assert process.returncode == 0, err
    return out


def printed_by_each(processes):
    """All are read at once: one that waited on a full pipe would hold up its partners."""
    with ThreadPoolExecutor(len(processes)) as pool:
        return list(pool.map(printed, processes))


def free_port(lowest=0):
    for port in range(lowest, 2**16):
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", port)) as listener:
            return listener.getsockname()[1]


def pair(launch, *words):
    flags = ["--coordinator", f"127.0.0.1:{free_port()}", "--processes", 2, "--process-id"]
    return [launch("-m", "jaxgames", *own, *flags, i) for i, own in enumerate(words)]
