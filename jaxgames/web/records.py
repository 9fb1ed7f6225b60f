"""A finished game as a file: its rules, its seed and its actions."""

import dataclasses
import json
from pathlib import Path
from typing import Annotated

from jaxgames.core import catalog
from jaxgames.core.contract import Rules
from jaxgames.core.game import Game
from jaxgames.text import limits, storage
from jaxgames.text.errors import InputError, check_format
from jaxgames.text.nested import parse_json
from jaxgames.text.validation import Bounded, Checked, validate, whole
from jaxgames.web.players import PERSON
from jaxgames.web.table import Refused, Table

FORMAT = 1
SEEDS = 2**53  # a browser holds larger numbers inexactly


class _Record(Checked):
    format: int
    name: str
    source: str
    seats: list[str]
    seed: Annotated[int, whole(0, SEEDS)]
    actions: Annotated[
        list[Annotated[int, whole(0, 2**31 - 1)]], Bounded(max_length=limits.RECORD_ACTIONS)
    ]
    moves: list[str] = dataclasses.field(default_factory=list)  # only for people to read
    first_seat: Annotated[int, whole(0, 1)] = 0  # 1 where a set-up board gave White the move


def write(table: Table) -> str:
    table.check_over()
    record = _Record(
        format=FORMAT,
        name=table.game.name,
        source=table.game.to_text(),
        seats=table.seats,
        seed=table.seed,
        actions=table.actions,
        moves=table.captions,
    )
    fields = vars(record) | {"first_seat": table.first_seat}
    fields = {name: value for name, value in fields.items() if value is not None}
    return json.dumps(fields, indent=1, ensure_ascii=False, default=int) + "\n"


def read(text: str, where: str) -> Table:
    """Plays the actions again, so a record that breaks the rules is refused."""
    given = parse_json(text, where)
    if not isinstance(given, dict) or "format" not in given:
        raise InputError(f"{where}, format: found none; allowed: the record of a game")
    check_format(f"{where}, format", given["format"], FORMAT)
    record = validate(_Record, given, lambda at: ", ".join([where, *map(str, at[:1])]))
    storage.check_lines(record.source, f"{where}, source")
    games = catalog.games_in(record.source, Path("source"))
    if len(games) != 1:
        raise InputError(f"{where}, source: found {len(games):,} games; allowed: one")
    name = storage.clean_name(record.name, f"{where}, name")
    game = games[0].renamed(name)
    try:
        return _played(game, game.rules, record, where)
    except InputError:
        if (earlier := game._rules_of_old_records()) is None:
            raise
        return _played(game, earlier, record, where)


def _played(game: Game, rules: Rules, record: _Record, where: str) -> Table:
    table = Table(
        game, [PERSON] * game.env.num_players, {}, record.seed, rules, record.first_seat or None
    )
    for number, action in enumerate(record.actions, 1):
        try:
            table.advance(action)
        except Refused:
            raise InputError(
                f"{where}, action {number}: found {action}; allowed: a legal one"
            ) from None
    if not table.is_over:
        raise InputError(f"{where}, actions: found an unfinished game; allowed: a finished one")
    return table
