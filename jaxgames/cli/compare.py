"""`jaxgames compare`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import jaxgames
from jaxgames.backend import startup
from jaxgames.cli import output
from jaxgames.text import options
from jaxgames.text.formatting import LEGEND
from jaxgames.text.records import Record
from jaxgames.text.terminal import print_json, print_table, print_text

if TYPE_CHECKING:
    from jaxgames.report.comparison import Section
    from jaxgames.report.glossary import Glossary

_IN_FULL = 3  # neighbours, and games in a command that is suggested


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
    seconds: options.VerdictSeconds = None,
    seed: options.Seed = 0,
    force: options.Force = False,
    devices: options.Devices = None,
    json: options.Json = False,
) -> None:
    """Tell what each game changes from the first: in its rules, and in how it plays."""
    from jaxgames.core import registry
    from jaxgames.metrics.measure import Play
    from jaxgames.report.comparison import false_alarms
    from jaxgames.report.glossary import Glossary

    with output.steps() as on_step:
        found = jaxgames.compare(
            games,
            neighbours=neighbours,
            playouts=playouts,
            metrics=metrics,
            seconds=seconds,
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
    else:
        for number, record in enumerate(others):
            print("\n" * (number > 0), end="")
            _print_changes(glossary, first, record)
    if any(any(record["stderr"].values()) for record in others):
        who = "The leaders each" if neighbours else "Each"
        skilled = any(glossary.play_for(name) == Play.SKILLED for name in first["difference"])
        also = f", and {first['skilled_playouts']:,} between searchers," * skilled
        print()
        print_text(
            f"{who} played {first['playouts']:,} games{also} on the same random numbers. "
            f"{false_alarms(glossary, first['mean'])} {LEGEND}"
        )
    if out:
        output.print_next(output.what_next(found.games, found.report, suggests_changes=False))
    elif neighbours:
        output.print_next({"get the best changes as files, and a report": "add --out DIR"})
    else:
        steps = {"get a report with replays": "add --out DIR"}
        output.print_next(steps | {"play them": output.command("play", *games[:_IN_FULL])})


def _print_ranking(glossary: "Glossary", first: Record, ranked: Sequence[Record]) -> None:
    """From the worst up, so that the best stay on the screen."""
    from jaxgames.judging.verdict import summary
    from jaxgames.judging.wordings import SKILLED_QUALITY
    from jaxgames.report import comparison

    rows = [
        [str(r["rank"]), r["change"], *comparison.ranking_cells(glossary, r)] for r in ranked[::-1]
    ]
    rows.append(["", "as it is", *comparison.ranking_cells(glossary, first)])
    print_table([["rank", "change", "verdict", "skilled quality"], *rows], text_columns=3)
    leaders = [record for record in ranked if record["retested"]]
    better = sum(
        SKILLED_QUALITY in r["changed"] and r["difference"][SKILLED_QUALITY] > 0 for r in leaders
    )
    print()
    print_text(
        "Skilled quality runs from 0 to 1, by the goals of evolve. A game that fails ranks below "
        f"all that do not. The best {len(leaders)} of {len(ranked)} played again on fresh random "
        f"numbers, and {better} clearly gained quality. {summary(leaders, 'those')} "
        "The others' figures are from short matches."
    )
    for record in leaders[:_IN_FULL]:
        skilled = comparison.sections(glossary, first, record)[-1]
        print()
        _print_section(skilled._replace(heading=f"{record['change']}: {skilled.heading.lower()}"))


def _print_changes(glossary: "Glossary", first: Record, record: Record) -> None:
    from jaxgames.report import comparison

    print_text(f"{record['name']}, against {first['name']}")
    print("\n  Rules")
    for line in comparison.rules_of(record):
        print_text(line, indent=4, hanging=2)
    if not record["changed"]:
        print("  No measure has clearly changed.")
    for section in comparison.sections(glossary, first, record) if record["changed"] else ():
        _print_section(section)
    if "verdict" in record:
        print("  Verdict")
        for one in first, record:
            print_text(f"{one['name']}: {one['verdict']}", indent=4, hanging=2)


def _print_section(section: "Section") -> None:
    print_text(section.heading, indent=2)
    for text, span, by, metric in section.changes:
        print_text(f"{text:<38} {span:>17}  {by:>16}  {metric}", indent=4, hanging=2)
    if section.rest:
        print_text(section.rest, indent=4)
