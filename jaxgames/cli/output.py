"""Results go to standard output; progress goes to standard error."""

import contextlib
import json
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from jaxgames.formatting import with_error

if TYPE_CHECKING:
    from jaxgames.envs.game import Game
    from jaxgames.jobs import OnStep, Run


def print_json(records: Iterable[Mapping[str, Any]]) -> None:
    sys.stdout.writelines(json.dumps(record) + "\n" for record in records)
    sys.stdout.flush()


def print_table(rows: Sequence[Sequence[str]], *, text_columns: int = 1) -> None:
    """The first row is the header. The first columns align left, and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in [rows[0], ["-" * min(width, 70) for width in widths], *rows[1:]]:
        cells = (
            cell.ljust(width) if i < text_columns else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        print("  ".join(cells).rstrip())


def print_scores(records: Sequence[Mapping[str, Any]]) -> None:
    """A row a game; or a column a game, where that is narrower. Long texts follow the table."""
    keys = [key for key in records[0] if key not in ("name", "stderr")]
    texts = [key for key in keys if any(isinstance(record[key], str) for record in records)]
    keys = [key for key in keys if key not in texts]
    rows = [["name", *keys]]
    for record in records:
        errors = record.get("stderr", {})
        rows.append([record["name"], *(with_error(record[k], errors.get(k)) for k in keys)])
    _print_in_blocks(list(zip(*rows, strict=True)) if len(records) < min(5, len(keys)) else rows)
    for key in texts:
        print()
        print_table(
            [["name", key], *([r["name"], r[key] or "none"] for r in records)], text_columns=2
        )


def _print_in_blocks(rows: Sequence[Sequence[str]]) -> None:
    """As several tables, each with the first column, if one would wrap on the terminal."""
    first, *columns = zip(*rows, strict=True)
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    blocks = [[first]]
    for column in columns:
        if blocks[-1][1:] and sum(max(map(len, c)) + 2 for c in (*blocks[-1], column)) > room:
            blocks.append([first])
        blocks[-1].append(column)
    for number, block in enumerate(blocks):
        print("\n" * (number > 0), end="")
        print_table(list(zip(*block, strict=True)))


def print_game(game: "Game") -> None:
    width = min(shutil.get_terminal_size().columns, 100)
    print(f"{game.name}: {game.summary()}\n\n{game.text_picture()}\n")
    for rule in game.rule_sheet():
        print(textwrap.fill(f"{rule.title}. {rule.text}", width, subsequent_indent="  "))
    print()


def print_run(run: "Run", *, json: bool, scores: bool = True, rules: bool = True) -> None:
    if json:
        print_json(run.records)
    else:
        if rules:
            print_game(run.games[0])
        if scores:
            print_scores(run.records)
        if run.account:
            print("\n" * scores, end="")
            print_table(run.account)
    print(f"\nReport: {run.report}", file=sys.stderr if json else sys.stdout)


@contextlib.contextmanager
def job_progress(step: str, finishing: str) -> Iterator["OnStep"]:
    """A bar on a terminal; in a log, a line for each tenth of the job."""
    from jaxgames.runs import hosts

    logged = 10 if hosts.index() else -1  # one process speaks for all
    with progress_bar(1) as update:

        def on_step(number: int, done: float) -> None:
            nonlocal logged
            update(
                completed=min(done, 0.99), description=f"{step} {number}" if done < 1 else finishing
            )
            if not sys.stderr.isatty() and int(done * 10) > logged:
                logged = int(done * 10)
                print(f"{step} {number} ({done:.0%})", file=sys.stderr)

        yield on_step


@contextlib.contextmanager
def progress_bar(total: float) -> Iterator[Callable[..., None]]:
    """Yields `update(completed=, advance=, description=)`. Draws only on a terminal."""
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
        disable=not sys.stderr.isatty(),
    ) as bar:
        task = bar.add_task("compiling", total=total)
        yield lambda **changes: bar.update(task, **changes)
