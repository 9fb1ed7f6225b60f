"""The chess family's part of the command line. It imports JAX only once a command runs."""

import re
import shutil
from pathlib import Path
from typing import Annotated

import typer

from jaxgames.backend import startup
from jaxgames.text import options, outputs, terminal
from jaxgames.text.errors import InputError, shown
from jaxgames.text.options import whole
from jaxgames.text.records import Record


def _generate(
    size: Annotated[
        str | None, typer.Option(metavar="WxH", help="Only this size.", show_default="7x7 to 15x13")
    ] = None,
    rules: Annotated[
        str | None,
        typer.Option("--rules", "--rule", metavar="1,2", help="Only these automaton rules."),
    ] = None,
    kernel: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME|FILE", help="Only this kernel. May be repeated."),
    ] = None,
    distance: Annotated[
        int | None, whole("Drop a board within this many cells of another.", show_default="8")
    ] = None,
    depth: Annotated[int | None, whole("Of the opening's search.", show_default="4")] = None,
    move_limit: Annotated[int | None, whole("Moves in a game at most.", show_default="500")] = None,
    batch: Annotated[
        int | None, whole("Boards tested in a round, at most.", show_default="suits the device")
    ] = None,
    rank: Annotated[
        bool, typer.Option("--rank", help="Put first those that searchers find fair and decisive.")
    ] = False,
) -> Record:
    return {
        "size": size,
        "rules": rules and [int(r) if r.strip().isdecimal() else r for r in rules.split(",")],
        "kernels": kernel or None,
        "distance": distance,
        "depth": depth,
        "move_limit": move_limit,
        "batch": batch,
        "rank": rank or None,
    }


def automaton(
    size: Annotated[str, typer.Option(metavar="WxH", help="Of the torus.")] = "13x9",
    kernel: Annotated[str, typer.Option(metavar="NAME|FILE", help="Generation 0.")] = "plus",
    rule: Annotated[int, whole("1 to 5.")] = 1,
    generations: Annotated[
        str | None,
        typer.Option(
            metavar="A-B", help="Those on the sheet.", show_default="the first 48 at most"
        ),
    ] = None,
    svg: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the sheet.")] = None,
    limit: Annotated[int, whole("Look for a cycle up to this generation.")] = 1_000_000,
    json: options.Json = False,
) -> None:
    """Print one automaton's fate, and a sheet of its generations."""
    from jaxgames.envs.chess.automata import sheet, single

    span = re.fullmatch(r"([0-9]{1,9})(?:(?:-|\.\.)([0-9]{1,9}))?", generations or "0")
    first, last = (int(span[1]), int(span[2]) if span[2] else None) if span else (0, -1)
    if last is not None and not 0 <= last - first < single.MOST_ON_A_SHEET:
        allowed = f"a range such as 800-843, of at most {single.MOST_ON_A_SHEET:,}"
        raise InputError(f"generations: found {shown(generations)}; allowed: {allowed}")
    startup.keep_compiled_programs()
    found = single.automaton(size, kernel, rule, limit=limit)
    if svg:
        outputs.write_picture(svg, found.svg(first, last))
    if json:
        return terminal.print_json([found.record()])
    print(sheet.as_text(found.generations(first, last), first, shutil.get_terminal_size().columns))
    if found.period is None:
        print(f"{found.name}: no cycle within {limit:,} generations; --limit looks further")
    else:
        fate = "dies" if found.dies else "stays still" if found.period == 1 else "cycles"
        print(f"{found.name}: {fate}; transient {found.transient:,}, period {found.period:,}")


def export(games: options.Games) -> None:
    """Print chess variants as a variants.ini for Fairy-Stockfish."""
    from jaxgames.envs.chess.files import to_fairy_stockfish

    print(to_fairy_stockfish(games), end="")


FLAGS = {"generate": _generate}
COMMANDS = (automaton, export)
