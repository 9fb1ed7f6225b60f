"""Keeps other web sites, and requests of any size, away from the server."""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from jaxgames.text import limits, nested
from jaxgames.text.errors import InputError

_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]{1,5})?")  # any port, as SSH forwards one
_HEADERS = {
    "content-security-policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
}


class Guard:
    """ASGI middleware. The check of Host stops a site whose name has been pointed at 127.0.0.1."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        async def refuse(status: int, message: str) -> None:
            await JSONResponse({"error": message}, status)(scope, receive, send_guarded)

        headers = Headers(scope=scope)
        host = ",".join(headers.getlist("host")).lower()
        is_foreign = any(origin != f"http://{host}" for origin in headers.getlist("origin"))
        if is_foreign or not _LOOPBACK.fullmatch(host):
            return await refuse(403, "This server answers its own page alone.")

        body, has_more = bytearray(), True
        while has_more:
            message = await receive()
            if message["type"] == "http.disconnect":
                return None
            body += message.get("body", b"")
            has_more = message.get("more_body", False)
            if len(body) > limits.REQUEST_BYTES:
                return await refuse(413, f"A request holds {limits.REQUEST_BYTES:,} bytes at most.")
        try:
            nested.parse_json(bytes(body), "request")
        except nested.TooDeep as error:
            return await refuse(422, str(error))
        except InputError:
            pass  # the routes word that
        unread: list[Message] = [{"type": "http.request", "body": bytes(body)}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        return await self.app(scope, receive_again, send_guarded)
