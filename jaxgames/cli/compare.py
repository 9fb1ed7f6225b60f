"""`jaxgames compare`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import jaxgames
from jaxgames.backend import startup
from jaxgames.cli import output
from jaxgames.text import options
from jaxgames.text.formatting import LEGEND
from jaxgames.text.terminal import print_json, print_table, print_text

if TYPE_CHECKING:
    from jaxgames.report.glossary import Glossary

Record = dict[str, Any]

_IN_FULL = 3  # of the neighbours


@startup.heavy
def compare(
    games: options.Games,
    neighbours: Annotated[
        bool, typer.Option("--neighbours", help="Rank every change of one rule of one game.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write a report, and the games as files.")
    ] = None,
    playouts: Annotated[
        int, options.whole("For each game. Searchers play an eighth as many, or fewer.")
    ] = 2000,
    metrics: Annotated[str | None, typer.Option(metavar="a,b", help="Only these metrics.")] = None,
    seed: options.Seed = 0,
    force: options.Force = False,
    devices: options.Devices = None,
    json: options.Json = False,
) -> None:
    """Tell what each game changes from the first: in its rules, and in how it plays."""
    from jaxgames.core import registry
    from jaxgames.report.comparison import RATE
    from jaxgames.report.glossary import Glossary

    with output.steps() as on_step:
        found = jaxgames.compare(
            games,
            neighbours=neighbours,
            playouts=playouts,
            metrics=metrics,
            seed=seed,
            out=out,
            force=force,
            devices=devices,
            on_step=on_step,
        )
    first, *others = found.records
    family = registry.family(found.games[0].family)
    if json:
        print_json(found.records)
        if found.report:
            print(f"Report: {found.report}", file=sys.stderr)
        return
    glossary = Glossary(family, first["mean"])
    if neighbours:
        _print_ranking(glossary, first, others)
    for record in others[:_IN_FULL] if neighbours else others:
        _print_changes(glossary, first, record)
    played = f"{first['playouts']:,} games, and {first['skilled_playouts']:,} between searchers"
    if any(any(map(bool, record["stderr"].values())) for record in others):
        print_text(f"Each played {played}, on the same random numbers. {RATE} {LEGEND}")
    steps = output.what_next(found.games[1:], found.report, suggests_changes=False)
    if not out:
        wanted = (
            "the best changes as files, and a report" if neighbours else "a report with replays"
        )
        steps = {wanted: "add --out DIR"} | (
            {} if neighbours else {"to play them": output.command("play", *games)}
        )
    output.print_next(steps)


def _print_ranking(glossary: "Glossary", first: Record, ranked: Sequence[Record]) -> None:
    """From the worst up, so that the best stay on the screen."""
    from jaxgames.metrics.reviews import MERIT

    def row(record: Record) -> list[str]:
        gain = glossary.figure(MERIT, record["difference"][MERIT], record["stderr"][MERIT])
        verdict = record["verdict"] if record["retested"] else ""
        return [str(record["rank"]), record["change"], verdict, gain]

    header = ["rank", "change", "verdict", "merit gained"]
    print_table([header, *map(row, ranked[::-1])], text_columns=3)
    leaders = [record for record in ranked if record["retested"]]
    better = sum(MERIT in r["changed"] and r["difference"][MERIT] > 0 for r in leaders)
    print()
    print_text(
        "Merit runs from 0 to 1, by the goals of evolve. The rank also counts what a game lacks to "
        f"hold up. The best {len(leaders)} of {len(ranked)} played again on fresh random numbers: "
        f"{sum(record['holds_up'] for record in leaders)} held up, and {better} clearly gained "
        "merit. The others' figures are from short matches."
    )
    print()


def _print_changes(glossary: "Glossary", first: Record, record: Record) -> None:
    from jaxgames.report import comparison

    print_text(f"{record['name']}, against {first['name']}")
    print("\n  Rules")
    for line in comparison.rules_of(record):
        print_text(line, indent=4, hanging=2)
    sections = comparison.sections(glossary, first, record)
    if not record["changed"]:
        print("  No measure has clearly changed.")
    for section in sections if record["changed"] else ():
        print(f"  {section.heading}")
        for change in section.changes:
            print_text(
                f"{change.text:<38} {change.span:>17}  {change.by:>16}  {change.metric}",
                indent=4,
                hanging=2,
            )
        if section.rest:
            print_text(section.rest, indent=4)
    if "verdict" in record:
        print("  Verdict")
        for one in first, record:
            print_text(f"{one['name']}: {one['verdict']}", indent=4, hanging=2)
    print()
