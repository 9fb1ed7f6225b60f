"""Arguments that several commands share, and the JAX set-up of every command that plays."""

import os
from pathlib import Path
from typing import Annotated

import typer

Games = Annotated[
    list[str],
    typer.Argument(
        metavar="GAME...", help="Built-in names, files or run folders.", show_default=False
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON Lines, one object a game.")]
Seed = Annotated[int, typer.Option(help="The same seed gives the same result.")]
Devices = Annotated[
    int | None, typer.Option(help="Use only this many cores or accelerators.", show_default="all")
]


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
