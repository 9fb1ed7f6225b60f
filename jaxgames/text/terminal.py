"""Results go to standard output; progress goes to standard error."""

import contextlib
import json
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Literal

from jaxgames.text.formatting import LEGEND, score_rows
from jaxgames.text.records import Record

WIDEST = 100  # characters
_NARROWEST_TEXT = 24


def print_json(records: Iterable[Record]) -> None:
    sys.stdout.writelines(json.dumps(record) + "\n" for record in records)
    sys.stdout.flush()


def width() -> int:
    return min(shutil.get_terminal_size().columns, WIDEST) if sys.stdout.isatty() else WIDEST


def print_text(text: str, *, indent: int = 0, hanging: int = 0) -> None:
    """A paragraph. Its later lines are `hanging` further in."""
    first, later = " " * indent, " " * (indent + hanging)
    wrapper = textwrap.TextWrapper(width(), first, later, break_on_hyphens=False)
    print(wrapper.fill(text))


def print_table(
    rows: Sequence[Sequence[str]], *, text_columns: int = 1, texts_last: int = 0
) -> None:
    """The first row is the header. The first and the last few columns may be text, which wraps.

    Numbers align right and stay whole: those that find no room go into further tables.
    """
    from rich import box, console, table

    columns = list(zip(*rows, strict=True))
    numbers = range(text_columns, len(columns) - texts_last)
    widths = [max(map(len, column)) for column in columns]
    least = [w if i in numbers else min(w, _NARROWEST_TEXT) for i, w in enumerate(widths)]
    blocks = [[0]]
    for column in range(1, len(columns)):
        if blocks[-1][1:] and sum(least[i] + 2 for i in (*blocks[-1], column)) - 2 > width():
            blocks.append([0])
        blocks[-1].append(column)
    lines = box.Box("    \n    \n -  \n" + "    \n" * 5, ascii=True)
    screen = console.Console(width=width(), markup=False, emoji=False, color_system=None)
    for number, block in enumerate(blocks):
        grid = table.Table(box=lines, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for i in block:
            side: Literal["left", "right"] = "right" if i in numbers else "left"
            grid.add_column(
                rows[0][i], justify=side, no_wrap=widths[i] == least[i], overflow="fold"
            )
        for row in rows[1:]:
            grid.add_row(*(row[i] for i in block))
        with screen.capture() as drawn:
            screen.print(grid)
        print("\n" * (number > 0) + "\n".join(map(str.rstrip, drawn.get().splitlines())))


def print_scores(records: Sequence[Record], meanings: Mapping[str, str] | None = None) -> None:
    """A row a game; or a column a game, where that is narrower. Long texts follow the table."""
    rows, texts = score_rows(records)
    explained = {key: meanings[key] for key in rows[0][1:] if meanings and key in meanings}
    if len(records) < min(5, len(rows[0]) - 1):
        turned = [list(row) for row in zip(*rows, strict=True)]
        if is_beside := bool(explained) and len(records) < 3:
            turned = [[*row, explained.get(row[0], "")] for row in turned]
            turned[0][-1], explained = "meaning", {}
        print_table(turned, texts_last=is_beside)
    else:
        print_table(rows)
    if any("±" in cell for row in rows[1:] for cell in row[1:]):
        print(LEGEND)
    print_terms(explained)
    for key in texts:
        print()
        print_table(
            [["name", key], *([r["name"], r[key] or "none"] for r in records)], text_columns=2
        )


def print_terms(meanings: Mapping[str, str]) -> None:
    room = max(map(len, meanings), default=0) + 2
    for term, meaning in meanings.items():
        print_text(term.ljust(room) + meaning, indent=2, hanging=min(room, _NARROWEST_TEXT))


@contextlib.contextmanager
def progress_bar(total: float | None) -> Iterator[Callable[..., None]]:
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
