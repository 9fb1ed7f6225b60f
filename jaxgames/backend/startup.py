"""How a command sets JAX up: the cache of programs, and its links to other processes.

JAX is imported only once a command runs.
"""

import contextlib
import functools
import inspect
import os
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from jaxgames.backend import cache, stopping
from jaxgames.text.errors import InputError
from jaxgames.text.options import whole, with_flags_of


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


def keep_compiled_programs() -> None:
    """Turns on JAX's persistent cache, unless the user has placed it or it cannot be written."""
    import jax

    if "JAX_COMPILATION_CACHE_DIR" in os.environ:
        return
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "jaxgames")
        folder.mkdir(parents=True, exist_ok=True)
        cache.trim(folder, cache.ALSO_JAXS)
    except (OSError, RuntimeError):
        return
    jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.2)
