"""The routes of free play. A request names a game by its number, and never by a path."""

from collections.abc import Callable
from typing import Annotated, Any

import pydantic
from fastapi import APIRouter, Query, Response

from jaxgames.text import storage
from jaxgames.web import records
from jaxgames.web.lobby import Lobby, described
from jaxgames.web.players import players_for
from jaxgames.web.table import Refused, Table

Json = dict[str, Any]

_TILES_ON_A_PAGE = 24


class Body(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(strict=True, extra="forbid")


class Seen(Body):
    version: int


class Played(Seen):
    action: int


class Seating(Body):
    game: int
    seats: list[str] | None = None


class Upload(Body):
    text: str


def playing(lobby: Lobby) -> APIRouter:
    """What every table allows, in a survey too."""
    router = APIRouter(prefix="/api/tables/{name}")

    @router.get("/view")
    def view(name: str) -> Json:
        with lobby.table(name) as table:
            return table.view()

    @router.post("/move")
    def move(name: str, body: Played) -> Json:
        return _changed(lobby, name, body, lambda table: table.play(body.action))

    @router.post("/reply")
    def reply(name: str, body: Seen) -> Json:
        return _changed(lobby, name, body, Table.reply)

    return router


def free_play(lobby: Lobby, replays: list[Table], warm_up: Callable[[Any], None]) -> APIRouter:
    router = APIRouter(prefix="/api")
    families: dict[str, list[int]] = {}
    for number, game in enumerate(lobby.games):
        families.setdefault(game.family, []).append(number)

    @router.get("/families")
    def all_families() -> Json:
        listed = [
            {"name": name, "title": f"{lobby.games[own[0]].kind.capitalize()}s", "games": len(own)}
            for name, own in families.items()
        ]
        return {"families": listed}

    @router.get("/games")
    def games(page: Annotated[int, Query(ge=0, le=10**9)] = 0, family: str | None = None) -> Json:
        listed = range(len(lobby.games)) if family is None else families.get(family, [])
        numbers = listed[page * _TILES_ON_A_PAGE :][:_TILES_ON_A_PAGE]
        return {
            "games": [lobby.tile(lobby.games[number]) | {"number": number} for number in numbers],
            "pages": -(-len(listed) // _TILES_ON_A_PAGE),
            "records": [table.game.name for table in replays],
        }

    @router.get("/games/{number}")
    def one_game(number: int) -> Json:
        players = players_for(game := lobby.game(number), lobby.networks)
        return described(game, players) | {"opponent": lobby.opponent_among(players)}

    @router.post("/tables", status_code=201)
    def open_table(body: Seating) -> Json:
        table = lobby.new_table(lobby.game(body.game), body.seats)
        opened = {
            "game": described(table.game, table.players),
            "view": table.view(),
            "id": lobby.tables.admit(table),
        }
        warm_up(table.game)
        return opened

    @router.get("/tables/{name}")
    def whole_table(name: str) -> Json:
        with lobby.table(name) as table:
            return {"id": name, "game": described(table.game, table.players), "view": table.view()}

    @router.delete("/tables/{name}", status_code=204)
    def close_table(name: str) -> None:
        lobby.tables.close(name)

    @router.post("/tables/{name}/undo")
    def undo(name: str, body: Seen) -> Json:
        return _changed(lobby, name, body, Table.undo)

    @router.post("/tables/{name}/look")
    def look(name: str, body: Seen) -> Json:
        return _changed(lobby, name, body, Table.look)

    @router.post("/tables/{name}/hint")
    def hint(name: str, body: Seen) -> Json:
        with lobby.table(name, body.version) as table:
            return table.hint()

    @router.post("/tables/{name}/solution")
    def solution(name: str, body: Seen) -> Json:
        with lobby.table(name, body.version) as table:
            return {"actions": table.solution()}

    @router.get("/tables/{name}/record")
    def record(name: str) -> Response:
        with lobby.table(name) as table:
            return download(table)

    @router.get("/tables/{name}/replay")
    def replay(name: str) -> Json:
        with lobby.table(name) as table:
            return replay_of(table)

    @router.get("/records/{number}")
    def given_record(number: int) -> Json:
        if not 0 <= number < len(replays):
            raise Refused("There is no such record.", 404)
        return replay_of(replays[number])

    @router.post("/records")
    def uploaded_record(body: Upload) -> Json:
        return replay_of(records.read(body.text, "the record"))

    return router


def _changed(lobby: Lobby, name: str, seen: Seen, change: Callable[[Table], None]) -> Json:
    with lobby.table(name, seen.version) as table:
        change(table)
        return table.view()


def replay_of(table: Table, seat: int | None = None) -> Json:
    return {"game": described(table.game, table.players), **table.replay(seat)}


def download(table: Table) -> Response:
    """Its record, as a file."""
    text, stem = records.write(table), storage.stems([table.game.name])[0]
    saved_as = f'attachment; filename="{stem.encode("ascii", "ignore").decode()}-record.json"'
    return Response(text, 200, {"content-disposition": saved_as}, "application/json")
