"""Limits on how often anyone may ask, and on the connections that they may hold."""

import asyncio
import time
from typing import Any

from uvicorn.protocols.http.h11_impl import H11Protocol

from jaxgames.text import limits


class Allowance:
    """A token bucket."""

    def __init__(self) -> None:
        self._left, self._counted = float(limits.REQUESTS_AT_ONCE), time.monotonic()

    def take(self) -> bool:
        now = time.monotonic()
        earned = (now - self._counted) * limits.REQUESTS_A_SECOND
        self._left, self._counted = min(self._left + earned, limits.REQUESTS_AT_ONCE), now
        is_granted = self._left >= 1
        self._left -= is_granted
        return is_granted


class BoundedProtocol(H11Protocol):
    """Uvicorn itself would keep any number of connections, and wait for ever for their requests."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        alike = sum(_address(other) == _address(self) for other in self.connections)
        if len(self.connections) > limits.CONNECTIONS or alike > limits.CONNECTIONS_OF_AN_ADDRESS:
            transport.abort()
        self._check_in(None, is_first=True)

    def connection_lost(self, exc: Exception | None) -> None:
        self._next_check.cancel()
        super().connection_lost(exc)

    def _check_in(self, last_request: Any, is_first: bool = False) -> None:
        is_served = self.cycle is not None and not self.cycle.response_complete
        if not is_first and not is_served and self.cycle is last_request:
            self.transport.abort()
        self._next_check = self.loop.call_later(limits.REQUEST_SECONDS, self._check_in, self.cycle)


def _address(connection: Any) -> str | None:
    return connection.client and connection.client[0]
