"""Keeps strangers, other web sites, and requests of any size or number away from the server.

A secret is the start of a path, and the page names all else relative to that. So every request
carries it, without a cookie that another site could use.
"""

import asyncio
import hmac
import re
from collections.abc import Callable

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from jaxgames.text import limits, nested
from jaxgames.text.errors import InputError
from jaxgames.web.rates import Allowance
from jaxgames.web.rooms import Guest
from jaxgames.web.table import Refused

_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]{1,5})?")  # any port, as SSH forwards one
_WITH_A_SECRET = re.compile(r"/key/([\w-]+)(/.*)?", re.ASCII | re.DOTALL)
_FOR_GUESTS = re.compile(r"/|/static/[\w.]+|/api/about|/api/seat(/\w+)?")
_HEADERS = {
    "content-security-policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
    "referrer-policy": "same-origin",
}


def entrance(secret: str) -> str:
    """The path of the page for whoever holds a secret, below the server's root."""
    return f"key/{secret}/"


class Guard:
    """ASGI middleware. If the host has a `secret`, every request needs that or a guest's."""

    def __init__(
        self, app: ASGIApp, secret: str | None, guest_of: Callable[[str], Guest | None]
    ) -> None:
        self.app, self._secret, self._guest_of = app, secret, guest_of
        self._hosts_allowance, self._strangers_allowance = Allowance(), Allowance()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        try:
            path, guest = self._admitted(scope)
            unread = [await _body(receive)]
        except Refused as refusal:
            more = {"retry-after": "1"} if refusal.status == 429 else {}
            more |= {"connection": "close"} if refusal.status in (403, 408, 429) else {}
            answer = JSONResponse({"error": str(refusal)}, refusal.status, more)
            return await answer(scope, receive, send_guarded)
        if not path:  # a link that has lost its last slash
            whole = RedirectResponse(scope["path"].rpartition("/")[2] + "/")
            return await whole(scope, receive, send_guarded)

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        inner = {**scope, "path": path, "state": {"guest": guest}}
        return await self.app(inner, receive_again, send_guarded)

    def _admitted(self, scope: Scope) -> tuple[str, Guest | None]:
        """The path without its secret, and whose that is if not the host's."""
        if self._secret is None:
            _check_own_page(Headers(scope=scope))
        found = _WITH_A_SECRET.fullmatch(scope["path"])
        if self._secret is None and not found:
            return scope["path"], None
        secret, path = (found[1], found[2] or "") if found else ("", "")
        guest = self._guest_of(secret)
        is_host = self._secret is not None and hmac.compare_digest(secret, self._secret)
        others = self._hosts_allowance if is_host else self._strangers_allowance
        if not (guest.allowance if guest else others).take():
            raise Refused("Too many requests. Wait a moment.", 429)
        if not is_host and not guest:
            raise Refused("This needs an invitation link to a game that is still open.", 403)
        if guest and not _FOR_GUESTS.fullmatch(path or "/"):
            raise Refused("An invitation is for one seat alone.", 403)
        return path, guest


def _check_own_page(headers: Headers) -> None:
    """The check of Host stops a site whose name has been pointed at 127.0.0.1."""
    host = ",".join(headers.getlist("host")).lower()
    is_foreign = any(origin != f"http://{host}" for origin in headers.getlist("origin"))
    if is_foreign or not _LOOPBACK.fullmatch(host):
        raise Refused("This server answers its own page alone.", 403)


async def _body(receive: Receive) -> Message:
    body, has_more = bytearray(), True
    try:
        async with asyncio.timeout(limits.REQUEST_SECONDS):
            while has_more and len(body) <= limits.REQUEST_BYTES:
                if (message := await receive())["type"] == "http.disconnect":
                    raise TimeoutError
                body += message.get("body", b"")
                has_more = message.get("more_body", False)
    except TimeoutError:
        raise Refused("The request did not arrive whole.", 408) from None
    if len(body) > limits.REQUEST_BYTES:
        raise Refused(f"A request holds {limits.REQUEST_BYTES:,} bytes at most.", 413)
    try:
        nested.parse_json(bytes(body), "request")
    except nested.TooDeep as error:
        raise Refused(str(error), 422) from None
    except InputError:
        pass  # the routes word that
    return {"type": "http.request", "body": bytes(body)}
