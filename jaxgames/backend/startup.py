"""How a command sets JAX up: the cache of programs, and its links to other processes.

JAX is imported only once a command runs.
"""

import atexit
import contextlib
import functools
import gc
import glob
import inspect
import os
import re
import sys
import traceback
import warnings
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from jaxgames.backend import cache, stopping
from jaxgames.text.errors import InputError
from jaxgames.text.options import whole, with_flags_of

_OBJECTS_BETWEEN_COLLECTIONS = 500_000
_MALLOC_SETTINGS = {
    1: 0,  # M_MXFAST: no fast bins, which it would sweep again and again
    -2: 2**24,  # M_TOP_PAD: the heap grows by so many bytes at once
    -3: 2**25,  # M_MMAP_THRESHOLD, which no longer rises to this by itself
}


def _cluster_flags(
    coordinator: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Of process 0. Slurm needs no flags.")
    ] = None,
    processes: Annotated[
        int | None, whole("How many run this command together; 1 for alone.")
    ] = None,
    process_id: Annotated[int | None, whole("This one's number, from 0.")] = None,
) -> None: ...


def heavy(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the flags that join it to other processes, and the cache of programs."""
    added = inspect.signature(_cluster_flags).parameters

    @functools.wraps(command)
    def joined(**given: Any) -> None:
        _allocate_in_bulk()
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")  # or NumPy's threads spin at first
        from jaxgames.backend import hosts

        keep_compiled_programs()
        hosts.connect(**{name: given.pop(name) for name in added})
        stopping.allow()
        if hosts.count() == 1:
            return command(**given)
        try:
            with (
                open(os.devnull, "w") as nowhere,
                contextlib.redirect_stdout(nowhere if hosts.index() else sys.stdout),
            ):
                return command(**given)
        except stopping.Stopped:
            raise  # by all together
        except (InputError, hosts.HostLost) as error:
            print(f"error: {error}", file=sys.stderr, flush=True)
            os._exit(2 if isinstance(error, InputError) else 1)
        except BaseException:
            traceback.print_exc()
            os._exit(1)  # an orderly exit would wait for the others, while they wait for us

    return with_flags_of(joined, command, _cluster_flags)


@contextlib.contextmanager
def seldom_collecting() -> Iterator[None]:
    """Imports make many objects and little garbage, and at the exit none is worth looking for."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, *usual[1:])
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.freeze()
        gc.unfreeze()  # now all are old, or the next allocation would set off a search of them
        gc.set_threshold(*usual)


def _allocate_in_bulk() -> None:
    """To load a program is to make and free many small objects, at which glibc is slow."""
    if "CS_GNU_LIBC_VERSION" in getattr(os, "confstr_names", ()):
        import ctypes

        with contextlib.suppress(AttributeError):
            for setting in _MALLOC_SETTINGS.items():
                ctypes.CDLL(None).mallopt(*setting)


def keep_compiled_programs() -> None:
    """Turns on JAX's persistent cache, unless the user has placed it or it cannot be written."""
    import jax

    placed = os.environ.get("JAX_COMPILATION_CACHE_DIR")
    if placed is not None and (not placed or "://" in placed):
        return
    try:
        folder = Path(
            placed or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "jaxgames")
        )
        folder.mkdir(parents=True, exist_ok=True)
        if not placed:
            cache.trim(folder, cache.ALSO_JAXS)
    except (OSError, RuntimeError):
        return
    _mend_when_warned(folder)
    if not placed:
        jax.config.update("jax_compilation_cache_dir", str(folder))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.2)


def _mend_when_warned(folder: Path) -> None:
    """JAX warns of an entry that a kill cut short, and compiles again, but keeps the entry."""
    complaint, show = (
        r"Error reading persistent compilation cache entry for '(.*?)'",
        warnings.showwarning,
    )

    def mend_or_show(message: Warning | str, *details: Any, **more: Any) -> None:
        named = re.match(complaint, str(message))
        paths = folder.glob(f"{glob.escape(named[1])}-*-cache") if named else ()
        if not sum(map(_removed_if_damaged, paths)):
            show(message, *details, **more)

    warnings.filterwarnings("always", complaint)
    warnings.showwarning = mend_or_show


def _removed_if_damaged(path: Path) -> bool:
    """Where JAX has Zstandard, its entries cannot be checked here, and all of one name go."""
    with contextlib.suppress(OSError):
        try:
            zlib.decompress(path.read_bytes())
        except zlib.error:
            path.unlink()
            return True
    return False
