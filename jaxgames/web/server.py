"""Puts the routes and the page together, and serves them on the loopback address."""

import os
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
from jaxgames.text.errors import InputError
from jaxgames.web import routes
from jaxgames.web.guard import Guard
from jaxgames.web.lobby import Lobby
from jaxgames.web.survey_routes import surveying
from jaxgames.web.table import Refused, Table

_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def application(
    lobby: Lobby, *, replays: Sequence[Table] = (), schedule: Schedule | None = None
) -> FastAPI:
    app = FastAPI(openapi_url=None)  # its pages of documentation would need the network
    app.add_middleware(Guard)
    app.include_router(routes.playing(lobby))
    app.include_router(
        surveying(lobby, schedule)
        if schedule
        else routes.free_play(lobby, list(replays), lambda game: warm_up(lobby, [game]))
    )
    folder = Path(__file__).with_name("static")
    page = {path.name: path for path in folder.iterdir() if path.suffix in _TYPES}

    @app.get("/api/about")
    def about() -> routes.Json:
        return {"survey": bool(schedule), "games": len(lobby.games), "records": len(replays)}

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


def listen(port: int) -> socket.socket:
    """Port 0 is any free one."""
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        found = f"{port} ({os.strerror(error.errno or 0).lower()})"
        raise InputError(f"port: found {found}; allowed: a free one, or 0 for any") from error


def server_for(app: FastAPI) -> uvicorn.Server:
    """Run it with the socket from `listen`."""
    config = uvicorn.Config(
        app, log_level="warning", ws="none", lifespan="off", timeout_graceful_shutdown=1
    )
    return uvicorn.Server(config)
