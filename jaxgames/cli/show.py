"""`jaxgames show`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from jaxgames.backend import startup
from jaxgames.cli import output
from jaxgames.text import limits, options, terminal
from jaxgames.text.errors import InputError
from jaxgames.text.records import Record

if TYPE_CHECKING:
    from jaxgames.core.game import Game
    from jaxgames.core.positions import Position


def show(
    games: options.Games,
    moves: options.Moves = None,
    moves_file: options.MovesFile = None,
    svg: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a picture of the game, or of all.")
    ] = None,
    source: Annotated[
        bool, typer.Option("--source", help="Print the game as a file that you can edit.")
    ] = False,
    json: options.Json = False,
) -> None:
    """Print a game's rules in plain English, with a picture; or a position in it."""
    from jaxgames.core import catalog, positions
    from jaxgames.core.gallery import contact_sheet
    from jaxgames.jobs.evaluate import for_reading
    from jaxgames.text import outputs

    found, reached = catalog.Games(games), []
    startup.keep_compiled_programs()
    if moves is not None or moves_file is not None:
        if source:
            raise InputError(
                "source: found it with moves; allowed: alone, since a file has no past"
            )
        reached = positions.load_positions(found, moves, moves_file)
    if svg:
        if (count := len(reached or found)) > limits.GAMES_IN_A_PICTURE:
            allowed = f"at most {limits.GAMES_IN_A_PICTURE:,} in one picture"
            raise InputError(f"--svg: found {count:,} games; allowed: {allowed}")
        drawn = [own.game for own in positions.numbered(reached)] or list(found)
        outputs.write_picture(svg, contact_sheet(drawn, [own.states for own in reached]))
    if reached:
        return _print_positions(reached, json)
    for game in found if source else for_reading(found):
        if json:
            terminal.print_json([_described(game)])
        elif source:
            print(game.to_text(), end="")
        else:
            output.print_game(game)


def _described(game: "Game") -> Record:
    rules = {rule.title: rule.text for rule in game.rule_sheet()}
    about = {"name": game.name, "family": game.family, "summary": game.summary()}
    return about | {"rules": rules, "source": game.to_text()}


def _print_positions(reached: Sequence["Position"], json: bool) -> None:
    for own in reached:
        game, state, moves = own.game, own.state, " ".join(own.moves)
        mover, legal = game.seats[int(state.current_player)], list(own.legal_moves())
        picture, last = game._text_picture_at(state), own.frame().caption
        if json:
            turn = {"moves": moves, "to_move": mover if legal else None, "legal_moves": legal}
            end = {"rewards": None if legal else state.rewards.tolist(), "last": last}
            terminal.print_json([_described(game) | turn | end | {"picture": picture}])
            continue
        terminal.print_text(game.name + f", after {moves}" * bool(moves), hanging=2)
        print(f"\n{picture}\n")
        if moves or not legal:
            terminal.print_text(last, hanging=2)
        if legal:
            terminal.print_text(f"{mover} to move: {' '.join(legal)}", hanging=2)
        print()
