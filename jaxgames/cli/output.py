"""Games, runs and a job's progress, for a terminal."""

import contextlib
import shutil
import sys
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING

from jaxgames.text.terminal import print_json, print_scores, print_table, progress_bar

if TYPE_CHECKING:
    from jaxgames.core.game import Game
    from jaxgames.jobs.run import OnStep, Run


def print_game(game: "Game") -> None:
    width = min(shutil.get_terminal_size().columns, 100)
    print(f"{game.name}: {game.summary()}\n\n{game.text_picture()}\n")
    for rule in game.rule_sheet():
        first, *listed = f"{rule.title}. {rule.text}".split("\n")
        print(textwrap.fill(first, width, subsequent_indent="  "))
        for line in listed:
            print(textwrap.fill(line, width, initial_indent="    ", subsequent_indent="       "))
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
    ending = filter(None, [run.verdict, f"Report: {run.report}"])
    print("", *ending, sep="\n", file=sys.stderr if json else sys.stdout)


@contextlib.contextmanager
def job_progress(step: str, finishing: str) -> Iterator["OnStep"]:
    """A bar on a terminal; in a log, a line for each tenth of the job."""
    from jaxgames.backend import hosts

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
