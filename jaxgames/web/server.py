"""Puts the routes and the page together, and serves them."""

import errno
import ipaddress
import os
import re
import socket
import threading
from collections.abc import Sequence
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from jaxgames.core.game import Game
from jaxgames.jobs.surveys.schedule import Schedule
from jaxgames.text.errors import InputError, shown
from jaxgames.web import room_routes, routes
from jaxgames.web.guard import Guard, entrance
from jaxgames.web.lobby import Lobby
from jaxgames.web.rates import BoundedProtocol
from jaxgames.web.rooms import Rooms
from jaxgames.web.survey_routes import surveying
from jaxgames.web.table import Refused, Table

_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def application(
    lobby: Lobby,
    *,
    replays: Sequence[Table] = (),
    schedule: Schedule | None = None,
    secret: str | None = None,
) -> FastAPI:
    """With the host's `secret` it may face a network. Without, it answers the loopback alone."""

    def warm(game: Game) -> None:
        warm_up(lobby, [game])

    # Its pages of documentation would need the network, and its redirects would lose the secret.
    app, rooms = FastAPI(openapi_url=None, redirect_slashes=not secret), Rooms(lobby)
    app.add_middleware(Guard, secret=secret, guest_of=rooms.guest)
    app.include_router(routes.playing(lobby))
    if schedule:
        app.include_router(surveying(lobby, schedule))
    else:
        app.include_router(routes.free_play(lobby, list(replays), warm))
        app.include_router(room_routes.inviting(rooms, warm))
        app.include_router(room_routes.seated())
    folder = Path(__file__).with_name("static")
    page = {path.name: path for path in folder.iterdir() if path.suffix in _TYPES}

    @app.get("/api/about")
    def about(request: Request) -> routes.Json:
        if request.state.guest:
            return {"guest": True}
        offered = {"survey": bool(schedule), "games": len(lobby.games), "records": len(replays)}
        return offered | {"network": secret is not None}

    @app.get("/")
    @app.get("/static/{name}")
    def static(name: str = "index.html") -> Response:
        if name not in page:
            raise Refused("There is no such page.", 404)
        return Response(page[name].read_bytes(), media_type=_TYPES[page[name].suffix])

    @app.exception_handler(Refused)
    @app.exception_handler(InputError)
    def refused(request: Request, error: Exception) -> Response:
        message = str(error).encode(errors="backslashreplace").decode()
        return JSONResponse({"error": message}, getattr(error, "status", 422))

    @app.exception_handler(RequestValidationError)
    def malformed(request: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        return refused(request, InputError(f"{first['loc'][-1]}: {first['msg']}"))

    return app


def warm_up(lobby: Lobby, games: Sequence[Game]) -> None:
    """In the background, while the person reads the rules."""

    def work() -> None:
        for game in games:
            lobby.warm_up(game)

    threading.Thread(target=work, daemon=True).start()


def listen(port: int, host: str = "127.0.0.1") -> socket.socket:
    """Port 0 is any free one."""
    allowed = "an address or a name of this machine, or 0.0.0.0 for all its addresses"
    no_such_host = InputError(f"host: found {shown(host)}; allowed: {allowed}")
    if not re.fullmatch(r"[\w.-]+|\[?[\da-fA-F.]*:[\da-fA-F.]*:[\w:.%]*\]?", host):
        raise no_such_host
    try:
        # A name may have both kinds of address, and browsers all try the older.
        kind, *_, place = min(socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM))
        return socket.create_server(place, family=kind)
    except (OSError, UnicodeError) as error:
        if (number := getattr(error, "errno", None)) not in (errno.EADDRINUSE, errno.EACCES):
            raise no_such_host from error
        found = f"{port} ({os.strerror(number or 0).lower()})"
        raise InputError(f"port: found {found}; allowed: a free one, or 0 for any") from error


def address_of(listener: socket.socket, secret: str | None = None) -> str:
    """Of the host's page. A server on all of a machine's addresses goes by the machine's name."""
    host, port = listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = socket.gethostname()
    return (
        f"http://{f'[{host}]' if ':' in host else host}:{port}/{entrance(secret) if secret else ''}"
    )


def server_for(app: FastAPI) -> uvicorn.Server:
    """Run it with the socket from `listen`."""
    config = uvicorn.Config(
        app,
        http=BoundedProtocol,
        log_level="warning",
        ws="none",
        lifespan="off",
        timeout_graceful_shutdown=1,
    )
    return uvicorn.Server(config)
