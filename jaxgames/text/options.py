"""Arguments that several commands share."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from jaxgames.text.errors import shown


def _parser(kind: type, allowed: str) -> Callable[[str], Any]:
    def parse(text: str) -> float:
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
Moves = Annotated[
    str | None, typer.Option(metavar="TEXT", help='Play these moves first, such as "d1 d2 c1".')
]
MovesFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Positions: one a line, or in PGN, SGF, .psq or .obf."),
]
Seed = Annotated[int, whole("The same seed gives the same result.")]
RunSeed = Annotated[int | None, whole("The same seed gives the same result.")]
Out = Annotated[Path, typer.Option(help="The run folder.", metavar="DIR")]
Preset = Annotated[
    str | None, typer.Option(metavar="default|paper", help="Sets whatever is not given.")
]
Resume = Annotated[bool, typer.Option("--resume", help="Continue the run in --out.")]
Force = Annotated[
    bool, typer.Option("--force", help="Replace the run in --out. Your own files and edits stay.")
]
VerdictSeconds = Annotated[
    float | None, number("Play this long for the verdicts, in all, to make them surer.")
]
Devices = Annotated[int | None, whole("Use only this many cores or accelerators.")]


def with_flags_of(
    command: Callable[..., None], *sources: Callable[..., Any]
) -> Callable[..., None]:
    """Shows Typer the named parameters of all the sources as the command's own."""
    parameters = [p for source in sources for p in inspect.signature(source).parameters.values()]
    named = [p for p in parameters if p.kind != p.VAR_KEYWORD]
    vars(command)["__signature__"] = inspect.Signature(named)
    command.__annotations__ = {p.name: p.annotation for p in named}
    return command
