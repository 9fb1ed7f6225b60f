"""Arguments that several commands share, and the JAX set-up of every command that plays."""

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

from jaxgames.errors import InputError, shown


def _parser(kind: type, allowed: str) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        try:
            return kind(text)
        except ValueError:
            raise typer.BadParameter(f"found {shown(text)}; allowed: {allowed}") from None

    return parse


def whole(text: str, **details: Any) -> Any:
    return typer.Option(help=text, metavar="N", parser=_parser(int, "a whole number"), **details)


def number(text: str, **details: Any) -> Any:
    return typer.Option(help=text, metavar="X", parser=_parser(float, "a number"), **details)


Games = Annotated[
    list[str], typer.Argument(metavar="GAME", help="Built-in names, files or run folders.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON Lines, one object a game.")]
Seed = Annotated[int, whole("The same seed gives the same result.")]
RunSeed = Annotated[int | None, whole("The same seed gives the same result.")]
Out = Annotated[Path, typer.Option(help="The run folder.", metavar="DIR")]
Preset = Annotated[
    str | None, typer.Option(metavar="default|paper", help="Sets whatever is not given.")
]
Resume = Annotated[bool, typer.Option("--resume", help="Continue the run in --out.")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite the run in --out.")]
Devices = Annotated[int | None, whole("Use only this many cores or accelerators.")]


def _cluster_flags(
    coordinator: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Of process 0. Slurm needs no flags.")
    ] = None,
    processes: Annotated[int | None, whole("How many run this command together.")] = None,
    process_id: Annotated[int | None, whole("This one's number, from 0.")] = None,
) -> None: ...


def heavy(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the flags that join it to other processes, and the cache of programs."""
    own, added = (inspect.signature(f).parameters for f in (command, _cluster_flags))

    @functools.wraps(command)
    def joined(**given: Any) -> None:
        from jaxgames.runs import hosts

        keep_compiled_programs()
        hosts.connect(**{name: given.pop(name) for name in added})
        if hosts.count() == 1:
            return command(**given)
        try:
            with (
                open(os.devnull, "w") as nowhere,
                contextlib.redirect_stdout(nowhere if hosts.index() else sys.stdout),
            ):
                return command(**given)
        except (InputError, hosts.HostLost) as error:
            print(f"error: {error}", file=sys.stderr, flush=True)
            os._exit(2 if isinstance(error, InputError) else 1)
        except BaseException:
            traceback.print_exc()
            os._exit(1)  # an orderly exit would wait for the others, while they wait for us

    vars(joined)["__signature__"] = inspect.Signature([*own.values(), *added.values()])
    joined.__annotations__ = command.__annotations__ | _cluster_flags.__annotations__
    return joined


def keep_compiled_programs() -> None:
    """Turns on JAX's persistent cache, unless the user has placed it or it cannot be written."""
    import jax

    if "JAX_COMPILATION_CACHE_DIR" in os.environ:
        return
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "jaxgames"
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return
    jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.2)
