"""`jaxgames evaluate`."""

import itertools
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from jaxgames.backend import startup
from jaxgames.cli import output
from jaxgames.text import limits, options, terminal
from jaxgames.text.errors import InputError

if TYPE_CHECKING:
    from jaxgames.core.catalog import Games

_MOST_REPEATED = 3  # games, in a command that is suggested


@startup.heavy
def evaluate(
    context: typer.Context,
    games: options.Games,
    playouts: Annotated[int, options.whole("For each game and pairing of players.")] = 100,
    metrics: Annotated[
        str | None,
        typer.Option(metavar="a,b", help="Only these metrics; or all, with the slow ones."),
    ] = None,
    agent: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The skilled player: greedy, novice, generalist, perfect, a network's file, or "
            "alpha-beta or mcts with any :POSITIONS and +NETWORK.",
        ),
    ] = None,
    seed: options.Seed = 0,
    devices: options.Devices = None,
    json: options.Json = False,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Give a verdict too, by skilled play, and write a report."
        ),
    ] = None,
    seconds: options.VerdictSeconds = None,
    force: options.Force = False,
) -> None:
    """Print metrics with standard errors, from bulk play."""
    from jaxgames.core import catalog

    found, player = catalog.Games(games), None
    if agent is not None:
        from jaxgames.cli.agents import agent_named

        player = agent_named(agent, found.families()[0], found)
    settings: dict[str, Any] = {
        "metrics": metrics,
        "agent": player,
        "seed": seed,
        "devices": devices,
    }
    for flag, is_set in {"force": force, "seconds": seconds is not None}.items():
        if out is None and is_set:
            raise InputError(f"{flag}: found it without out; allowed: with out")
    if out is None:
        _print_scores(found, json, playouts=playouts, **settings)
        if not json:
            output.print_next(_what_next(games, found))
        return
    from jaxgames.cli.agents import files_in
    from jaxgames.jobs.review import review
    from jaxgames.judging.design import REPORTED_PLAYOUTS

    is_given = getattr(context.get_parameter_source("playouts"), "name", "") != "DEFAULT"
    with output.steps() as on_step:
        reviewed, records, report = review(
            found,
            out,
            playouts=playouts if is_given else REPORTED_PLAYOUTS,
            seconds=seconds,
            force=force,
            on_step=on_step,
            inputs=[*found.files(), *files_in(agent or "")],
            **settings,
        )
    if json:
        terminal.print_json(records)
        print(f"Report: {report}", file=sys.stderr)
    else:
        output.print_choice(reviewed, records, (metrics or "").lower().replace(" ", "").split(","))
        output.print_answers(records)
        steps = output.what_next(reviewed, report)
        if any(record.get("holds_up", True) is None for record in records):
            steps["get a surer verdict"] = "add --force --seconds N"
        output.print_next(steps)


def _print_scores(found: "Games", json: bool, **settings: Any) -> None:
    from jaxgames.core import catalog, registry
    from jaxgames.jobs.evaluate import evaluate_in_parts
    from jaxgames.report.glossary import Glossary

    if not json and len(found) <= limits.KEPT:
        found = catalog.Games(catalog.told_apart(found))
    families = found.family_of_each()
    with terminal.progress_bar(len(found)) as update:

        def advance(count: float) -> None:
            update(advance=count, description="playing")

        for number, part in enumerate(evaluate_in_parts(found, **settings, progress=advance)):
            if json:
                terminal.print_json(part.records())
                continue
            *_, family = itertools.islice(families, len(part.names))
            print("\n" * (number > 0), end="")
            meanings = Glossary(registry.family(family), part.mean).meanings
            terminal.print_scores(part.records(), meanings)


def _what_next(given: list[str], found: "Games") -> dict[str, str]:
    named = given if len(given) <= _MOST_REPEATED else ["GAME..."]
    steps = {"judge by skilled play": output.command("evaluate", *named, "--out", "DIR")}
    if 2 <= len(found) <= limits.KEPT and not found.families()[1:]:
        steps["see what differs"] = output.command("compare", *named)
    return steps if len(found) <= limits.KEPT else {"keep every figure": "add --json"}
