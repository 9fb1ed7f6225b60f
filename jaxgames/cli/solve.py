"""`jaxgames solve`."""

import contextlib
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from jaxgames.backend import startup
from jaxgames.text import options, terminal
from jaxgames.text.errors import check_choice
from jaxgames.text.records import Record

if TYPE_CHECKING:
    from jaxgames.jobs.solve import Solver

_OUTCOMES = {1: "wins", 0: "draws", -1: "loses", None: "not proved"}
_SECONDS_BETWEEN_LINES = 10  # in a log
_LAST_MOVES = 4  # that a table shows
_INTERRUPTED = 128 + signal.SIGINT


@startup.heavy
def solve(
    games: options.Games,
    moves: options.Moves = None,
    moves_file: options.MovesFile = None,
    all_moves: Annotated[
        bool, typer.Option("--all-moves", help="Also prove each legal move's value.")
    ] = False,
    seconds: Annotated[
        float | None,
        options.number("For the whole command. Ctrl-C also stops it.", show_default="no limit"),
    ] = None,
    table_mib: Annotated[
        int | None,
        options.whole("The table's size on each device.", show_default="128; on a GPU 2048"),
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="bfs|dfs", help="Maze: depth first seldom finds the shortest.")
    ] = "bfs",
    devices: options.Devices = None,
    json: options.Json = False,
) -> None:
    """Prove who wins a game for two, or find a maze's shortest solution."""
    from jaxgames.core import catalog
    from jaxgames.jobs.solve import Solver

    method = check_choice("method", method, ["bfs", "dfs"])
    solver, found = Solver(all_moves, seconds, table_mib, devices), catalog.Games(games)
    with _watching(solver) as advance:
        for records in solver.records(found, moves, moves_file, method):
            advance(len(records) / len(found))
            if json:
                terminal.print_json(records)
            else:
                (_print_values if "value" in records[0] else terminal.print_scores)(records)
    if solver.is_stopped:
        raise typer.Exit(_INTERRUPTED)


@contextlib.contextmanager
def _watching(solver: "Solver") -> Iterator[Callable[[float], None]]:
    """A bar on a terminal, or a line now and then in a log. Once the search is under way, Ctrl-C
    ends it and keeps what it has proved."""
    usual, logged = signal.getsignal(signal.SIGINT), time.monotonic()

    def stop(*_: object) -> None:
        solver.is_stopped = True
        signal.signal(signal.SIGINT, usual)

    with terminal.progress_bar(1) as update:

        def tell(proved: int, searched: int) -> None:
            nonlocal logged
            if not solver.is_stopped and threading.current_thread() is threading.main_thread():
                signal.signal(signal.SIGINT, stop)
            words = f"proved {proved:,} of {solver.count:,}, after {searched:,} positions"
            update(completed=proved / solver.count, description=f"{words}; Ctrl-C stops")
            if not sys.stderr.isatty() and time.monotonic() > logged + _SECONDS_BETWEEN_LINES:
                logged = time.monotonic()
                print(words, file=sys.stderr)

        solver.progress = tell
        try:
            yield lambda share: update(advance=share, description="solving")
        finally:
            if signal.getsignal(signal.SIGINT) is stop:
                signal.signal(signal.SIGINT, usual)


def _print_values(records: Sequence[Record]) -> None:
    rows = [["name", "after", "result", "positions", "every move"]]
    for record in records:
        played, values = record.get("moves", "").split(), record.get("values", {})
        after = "... " * (len(played) > _LAST_MOVES) + " ".join(played[-_LAST_MOVES:])
        by_outcome = {
            word: " ".join(name for name in values if values[name] == value)
            for value, word in _OUTCOMES.items()
        }
        every = "; ".join(f"{word}: {names}" for word, names in by_outcome.items() if names)
        rows.append([record["name"], after, _result(record), f"{record['positions']:,}", every])
    used = [column for column in zip(*rows, strict=True) if any(column[1:])]
    terminal.print_table(
        list(zip(*used, strict=True)),
        text_columns=2 + any(row[1] for row in rows[1:]),
        texts_last=any(row[-1] for row in rows[1:]),
    )
    if any(None in (r["value"], *r.get("values", {}).values()) for r in records):
        print("What is not proved may take more --seconds, or be out of reach.")


def _result(record: Record) -> str:
    mover, value, best = record["to_move"], record["value"], record["best"]
    if value is None:
        return _OUTCOMES[None]
    if best is None:
        return f"over: {['a draw', f'{mover} has won', f'{mover} has lost'][value]}"
    return f"{mover} to move {_OUTCOMES[value]}" + f", by {best}" * (value >= 0)
