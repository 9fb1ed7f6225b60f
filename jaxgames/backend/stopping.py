"""Lets a command that gets SIGTERM finish its step and write a checkpoint."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator

EXIT_CODE = 128 + signal.SIGTERM  # as a shell reports that signal

_GRACE_SECONDS = 15  # half of what Slurm and Kubernetes allow
_may_listen = False  # a user's own program keeps its signals


class Stopped(Exception):
    """A job has written its checkpoint, and goes no further."""


def allow() -> None:
    global _may_listen
    _may_listen = True


@contextlib.contextmanager
def put_off() -> Iterator[Callable[[], bool]]:
    """Yields a function that tells whether SIGTERM has come.

    The process ends after a grace in any case. Steps that take so long each have a checkpoint.
    """
    last_resort = threading.Timer(_GRACE_SECONDS, _leave)
    last_resort.daemon, asked = True, threading.Event()

    def on_signal(*_: object) -> None:
        if not asked.is_set():
            asked.set()
            last_resort.start()

    listens = _may_listen and threading.current_thread() is threading.main_thread()
    earlier = signal.signal(signal.SIGTERM, on_signal) if listens else None
    try:
        yield asked.is_set
    finally:
        if listens and not asked.is_set():
            signal.signal(signal.SIGTERM, earlier)


def _leave() -> None:
    os.write(2, b"stopped by SIGTERM; --resume carries on from the last checkpoint\n")
    os._exit(EXIT_CODE)
