"""Games, runs and a job's progress, for a terminal."""

import contextlib
import shlex
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from jaxgames.text import terminal
from jaxgames.text.formatting import LEGEND
from jaxgames.text.records import Record
from jaxgames.text.terminal import print_json, print_table, print_text, progress_bar

if TYPE_CHECKING:
    from jaxgames.core.game import Game
    from jaxgames.jobs.run import OnStep, Run

_COLUMNS = 5


def print_game(game: "Game") -> None:
    print_text(f"{game.name}: {game.summary()}", hanging=2)
    print(f"\n{game.text_picture()}\n")
    for rule in game.rule_sheet():
        first, *listed = f"{rule.title}. {rule.text}".split("\n")
        print_text(first, hanging=2)
        for line in listed:
            print_text(line, indent=4, hanging=3)
    print()


def print_choice(
    games: Sequence["Game"], records: Sequence[Record], first: Sequence[str] = ()
) -> None:
    """For each family a few columns with what they mean, and a line on each game."""
    from jaxgames.core import registry
    from jaxgames.report.glossary import Glossary

    for number, family in enumerate(dict.fromkeys(game.family for game in games)):
        print("\n" * (number > 0), end="")
        own = [r for game, r in zip(games, records, strict=True) if game.family == family]
        glossary = Glossary(registry.family(family), own[0])
        names = glossary.columns(own, first)[:_COLUMNS]
        labels = [glossary.wording(name).label for name in names]
        rows = [[r["name"], *(glossary.figure_of(r, name) for name in names)] for r in own]
        print_table([["name", *labels], *rows])
        print(f"{LEGEND}\n" * any("±" in cell for row in rows for cell in row[1:]), end="")
        terminal.print_terms(dict(zip(labels, map(glossary.meaning, names), strict=True)))
        print()
        lines = [
            [record["name"], f"{glossary.verdict(record)} {gist}".strip()]
            for record, gist in zip(own, glossary.gists(own), strict=True)
        ]
        print_table([["name", "verdict"], *lines], text_columns=2)


def print_answers(records: Sequence[Record]) -> None:
    from jaxgames.report.answers import answered

    for record in records:
        if found := answered(record):
            print(f"\n{record['name']}")
        for question, answer, *_ in found:
            print_text(question, indent=2)
            print_text(answer, indent=4)


def print_run(
    run: "Run", *, json: bool, results: Callable[["Run"], None], steps: Mapping[str, str]
) -> None:
    """`results` prints them for people, and `steps` are what to do next."""
    if json:
        print_json(run.records)
    else:
        results(run)
        if run.account:
            print_table(run.account)
    with contextlib.redirect_stdout(sys.stderr if json else sys.stdout):
        if run.verdict:
            print()
            print_text(run.verdict)
        if json:
            print(f"Report: {run.report}")
        else:
            print_next(steps)


def command(*words: object) -> str:
    return shlex.join(["jaxgames", *map(str, words)])


def what_next(
    games: Sequence["Game"], report: Path | None, *, suggests_changes: bool = True
) -> dict[str, str]:
    """With the games of a run folder."""
    from jaxgames.backend import hosts
    from jaxgames.core import registry
    from jaxgames.jobs.folder import RunFolder
    from jaxgames.judging.defaults import design_of

    if report is None:
        return {}
    steps = {"open the report": str(report), "play": command("play", report.parent)}
    has_neighbours = design_of(registry.family(games[0].family)).neighbours
    if suggests_changes and has_neighbours and hosts.index() == 0:
        for best in RunFolder(report.parent).read_record().get("files", [])[:1]:
            steps["vary a rule"] = command("compare", report.parent / best, "--neighbours")
    return steps


def print_next(steps: Mapping[str, str]) -> None:
    """A command stays on one line, so that it can be copied."""
    print("\nNext:")
    room = max(map(len, steps))
    for purpose, step in steps.items():
        line = f"  {purpose:<{room}}  {step}"
        print(line if len(line) <= terminal.width() else f"  {purpose}\n    {step}")


@contextlib.contextmanager
def steps() -> Iterator[Callable[[str], None]]:
    """For work of unknown length: a spinner that says what is under way."""
    with progress_bar(None) as update:
        yield lambda words: update(description=words)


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
