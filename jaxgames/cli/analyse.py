"""`jaxgames analyse`."""

from typing import Annotated

import typer

from jaxgames.backend import startup
from jaxgames.text import options, terminal
from jaxgames.text.records import Record

_PROVED = {1: "a proved win", 0: "a proved draw", -1: "a proved loss"}
_MOST_MOVES = 10  # whose values are shown


@startup.heavy
def analyse(
    games: options.Games,
    moves: options.Moves = None,
    moves_file: options.MovesFile = None,
    agent: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="easy, medium, hard, or any agent of `evaluate`.",
            show_default="hard",
        ),
    ] = None,
    seconds: Annotated[
        float | None,
        options.number(
            "For each position, on every core, and with the solver.",
            show_default="2, without --agent",
        ),
    ] = None,
    seed: options.Seed = 0,
    devices: options.Devices = None,
    json: options.Json = False,
) -> None:
    """Find the best move in a position, and say what each move is worth."""
    from jaxgames.agents.searcher import LEVELS
    from jaxgames.cli.agents import agent_named
    from jaxgames.core import catalog
    from jaxgames.jobs.analyse import Analyst

    found = catalog.Games(games)
    family = next(iter(found.families()))
    chosen = None if agent is None else agent_named(agent, family, found, LEVELS)
    for record in Analyst(chosen, seconds, seed, devices).records(found, moves, moves_file):
        if json:
            terminal.print_json([record])
        else:
            print(_described(record), flush=True)


def _described(record: Record) -> str:
    after = f" after {record['moves']}" if record.get("moves") else ""
    mover, best, values = record["to_move"], record["best"], record["values"]
    if best is None:
        result = ["a draw", f"{mover} has won", f"{mover} has lost"][record["proved"]]
        return f"{record['name']}{after}: the game is over; {result}\n"
    ranked = sorted(values, key=lambda name: (name != best, -values[name]))
    shown = [f"{name} {values[name]:+.2f}" for name in ranked[:_MOST_MOVES]]
    shown += [f"and {len(ranked) - _MOST_MOVES} more"] * (len(ranked) > _MOST_MOVES)
    lines = [
        f"{record['name']}{after}: {mover} to move",
        f"  best    {best}, {_PROVED.get(record['proved'], f'worth {values[best]:+.2f}')}",
        f"  line    {', '.join(record['line'])}",
        f"  values  {', '.join(shown)}",
    ]
    return "\n".join(lines) + "\n"
