"""`jaxgames play` and `survey`."""

import contextlib
import os
import sys
import threading
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

import jaxgames
from jaxgames.backend import startup
from jaxgames.text import limits, options, terminal
from jaxgames.text.errors import InputError, check_whole
from jaxgames.text.records import Record

_BAR = 20  # characters
_FOR_THE_HOST = (
    'Keep it to yourself. "Play with friends", beside a game, makes a link for each seat.'
)
_FOR_SUBJECTS = "Give it to your subjects, and to no one else."
_PLAIN = "This is plain HTTP. Beyond a network that you trust, put it behind a tunnel or a proxy."


def play(
    games: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="GAME",
            help="Built-in names, files, run folders, or records of games.",
            show_default="all the built-in games",
        ),
    ] = None,
    moves: options.Moves = None,
    moves_file: options.MovesFile = None,
    port: Annotated[int, options.whole("To listen on.", show_default="any free one")] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    opponent: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="random, greedy, novice, easy, medium, hard, generalist, perfect or network:NAME.",
        ),
    ] = None,
    network: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Offer this network as a player. May be repeated."),
    ] = None,
    survey: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Run a survey, and add its answers here.")
    ] = None,
    baseline: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Survey: compare the others with it.", show_default="the last game"
        ),
    ] = None,
    seed: options.RunSeed = None,
    host: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="Serve other machines on this address. Every request then needs a secret.",
            show_default="this machine alone",
        ),
    ] = None,
) -> None:
    """Play games in the browser, also with friends elsewhere, or run a player survey."""
    from jaxgames.core import catalog, positions
    from jaxgames.jobs.surveys.schedule import Schedule
    from jaxgames.text import nested
    from jaxgames.web import records, server
    from jaxgames.web.lobby import Lobby
    from jaxgames.web.places import new_secret

    check_whole("port", port, 0, 65_535)
    check_whole("seed", seed or 0, 0, limits.SEED)
    recorded = [Path(name) for name in games or [] if name.lower().endswith(".json")]
    named = [name for name in games or [] if Path(name) not in recorded]
    if survey and (recorded or not named or opponent == "person"):
        raise InputError("survey: found no games, a record or no opponent; allowed: games to rate")
    if baseline is not None and not survey:
        raise InputError("baseline: found it alone; allowed: with --survey")
    found = [] if recorded or named else jaxgames.builtin_games()
    if named:  # a survey's file knows its games by their own names
        found = (list if survey else catalog.told_apart)(catalog.Games(named))
    startup.keep_compiled_programs()
    players, reached = _networks(named, network or []), []
    if moves is not None or moves_file is not None:
        if survey or not named:
            raise InputError("moves: found no game, or a survey; allowed: with the game to play")
        reached = positions.numbered(positions.load_positions(found, moves, moves_file))
        found = [own.game for own in reached]
    if (opponent or "").strip().lower() == "perfect":
        players["perfect"] = jaxgames.PerfectAgent(reached or found)
    lobby = Lobby(found, players, opponent=opponent, seed=seed, positions=reached)
    replays = [
        records.read(nested.read_json_text(path, holding="game"), str(path)) for path in recorded
    ]
    with server.listen(port, "127.0.0.1" if host is None else host) as listener:
        names = [game.name for game in found]
        schedule = None if survey is None else Schedule(survey, names, baseline, seed or 0)
        secret = None if host is None else new_secret()
        app = server.application(lobby, replays=replays, schedule=schedule, secret=secret)
        server.warm_up(lobby, found if survey else found[:1])
        address = server.address_of(listener, secret)
        print(address, flush=True)
        print("Open that address to play. Ctrl-C stops the server.", file=sys.stderr)
        if secret:
            print(_FOR_SUBJECTS if survey else _FOR_THE_HOST, _PLAIN, sep="\n", file=sys.stderr)
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with contextlib.suppress(KeyboardInterrupt):
            server.server_for(app).run([listener])
    os._exit(0)  # nothing is left to write, and a compilation under way would hold up the exit


def _networks(sources: list[str], given: list[Path]) -> Record:
    """Those given, and those of any run of `learn`."""
    from jaxgames.text import storage

    paths = [*given, *(p for name in sources for p in sorted(Path(name).glob("networks/*.npz")))]
    names = storage.stems(path.stem for path in paths)
    return {name: jaxgames.load_network(path) for name, path in zip(names, paths, strict=True)}


def survey(
    paths: Annotated[list[Path], typer.Argument(metavar="FILE", help="Survey files.")],
    svg: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the chart.")] = None,
    json: options.Json = False,
) -> None:
    """Print the statistics of a player survey."""
    from jaxgames.jobs.surveys import statistics
    from jaxgames.text import outputs

    records = statistics.survey(paths)
    if svg:
        outputs.write_picture(svg, statistics.chart(records))
    if json:
        return terminal.print_json(records)
    liked = [
        [
            r["name"],
            ("#" * round(_BAR * r["liked"])).ljust(_BAR, "."),
            f"{r['liked']:.0%}",
            "{:.0%} to {:.0%}".format(*r["liked_interval"]),
            str(r["subjects"]),
        ]
        for r in records
        if r["subjects"]
    ]
    compared = [
        [
            r["name"],
            r["baseline"],
            *(str(r[word]) for word in ("yes", "neutral", "no")),
            f"{r['c']:+.2f}",
            *(f"{r[key]:.3g}" for key in ("p", "p_one_sided")),
        ]
        for r in records
        if r["baseline"]
    ]
    if liked:
        terminal.print_table(
            [["game", "", "liked", "95% interval", "subjects"], *liked], text_columns=2
        )
    if compared:
        print("\n" * bool(liked), end="")
        header = ["game", "better than", "yes", "neutral", "no", "c", "sign test p", "one-sided"]
        terminal.print_table([header, *compared], text_columns=2)
