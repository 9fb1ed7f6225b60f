"""Results go to standard output; progress goes to standard error."""

import contextlib
import json
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from jaxgames.text.formatting import LEGEND, score_rows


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
    rows, texts = score_rows(records)
    _print_in_blocks(
        list(zip(*rows, strict=True)) if len(records) < min(5, len(rows[0]) - 1) else rows
    )
    if any("±" in cell for row in rows[1:] for cell in row[1:]):
        print(LEGEND)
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


@contextlib.contextmanager
def progress_bar(total: float) -> Iterator[Callable[..., None]]:
    """Yields `update(completed=, advance=, description=)`. Draws only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda **changes: None
        return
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
    ) as bar:
        task = bar.add_task("compiling", total=total)
        yield lambda **changes: bar.update(task, **changes)
