"""The routes of play over a network: the host's, which invite, and those of a seat."""

import asyncio
from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response

from jaxgames.text import limits
from jaxgames.web.guard import entrance
from jaxgames.web.lobby import described
from jaxgames.web.players import PERSON
from jaxgames.web.rooms import Guest, Rooms
from jaxgames.web.routes import Body, Json, Played, Seen, download, replay_of
from jaxgames.web.table import Refused

_WAIT_SECONDS = 25  # for news. Proxies give up on a silent request after 30 or 60


class Party(Body):
    game: int
    seats: list[str]


def inviting(rooms: Rooms, warm_up: Callable[[Any], None]) -> APIRouter:
    """Only these give a secret away, and the guard keeps guests from them."""
    router = APIRouter(prefix="/api/rooms")

    @router.post("", status_code=201)
    async def open_room(body: Party) -> Json:
        game = rooms.lobby.game(body.game)
        name = await rooms.open(game, body.seats)
        if any(who != PERSON for who in body.seats):
            warm_up(game)
        return await invitations(name)

    @router.get("/{name}")
    async def invitations(name: str) -> Json:
        room = rooms.places[name]
        links = [{"seat": guest.seat, "path": entrance(guest.secret)} for guest in room.guests]
        game = room.table.game
        return {"id": name, "name": game.name, "seats": game.seats, "invitations": links}

    @router.get("/{name}/record")
    async def record(name: str) -> Response:
        return download(rooms.places[name].last_finished)

    @router.delete("/{name}", status_code=204)
    async def close_room(name: str) -> None:
        rooms.places.close(name)

    return router


async def _guest(request: Request) -> Guest:
    if not isinstance(guest := request.state.guest, Guest):
        raise Refused("This needs an invitation link.", 403)
    return guest


Seated = Annotated[Guest, Depends(_guest)]


def seated() -> APIRouter:
    """No request names a seat: the secret in its address does."""
    router = APIRouter(prefix="/api/seat")

    @router.get("")
    async def whole_seat(guest: Seated) -> Json:
        game = await guest.room.read(lambda table: described(table.game, table.players))
        return {"game": game, "view": await guest.room.view(guest)}

    @router.get("/view")
    async def view(guest: Seated, request: Request, after: int | None = None) -> Json:
        """With `after`, a revision, it waits for a later one. That passes any proxy."""
        if after is not None:
            await _wait(guest, request, after)
        return await guest.room.view(guest)

    @router.post("/move")
    async def move(guest: Seated, body: Played) -> Json:
        await guest.room.move(guest, body.version, body.action)
        return await guest.room.view(guest)

    @router.post("/rematch")
    async def rematch(guest: Seated, body: Seen) -> Json:
        await guest.room.rematch(body.version)
        return await guest.room.view(guest)

    @router.get("/replay")
    async def replay(guest: Seated) -> Json:
        return dict(await guest.room.read(lambda table: replay_of(table, guest.seat)))

    @router.get("/record")
    async def record(guest: Seated) -> Response:
        room = guest.room
        if room.table.env.has_secrets:
            raise Refused("A record shows every hand, so only the host may have it.", 403)
        return download(room.last_finished)

    return router


async def _wait(guest: Guest, request: Request, revision: int) -> None:
    async def has_left() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass

    if guest.waiting >= limits.SCREENS_OF_A_SEAT:
        raise Refused(f"This seat is open on {limits.SCREENS_OF_A_SEAT} screens already.", 429)
    guest.waiting += 1
    events = [asyncio.create_task(e) for e in (guest.room.changed_since(revision), has_left())]
    try:
        await asyncio.wait(events, timeout=_WAIT_SECONDS, return_when=asyncio.FIRST_COMPLETED)
    finally:
        guest.waiting -= 1
        for event in events:
            event.cancel()
