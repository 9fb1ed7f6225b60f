"""Arguments that several commands share, and the JAX set-up of every command that plays."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from jaxgames.errors import shown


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
