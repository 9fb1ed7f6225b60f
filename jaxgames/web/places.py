"""The games that are open on a server, of which there can be only so many."""

import secrets
import threading
import time
from typing import Generic, Protocol, TypeVar

from jaxgames.text import limits
from jaxgames.web.table import Refused

_IDLE_SECONDS = 30 * 60  # after which an unfinished game may give up its place


class _Open(Protocol):
    @property
    def is_over(self) -> bool: ...


OpenT = TypeVar("OpenT", bound=_Open)


def new_secret() -> str:
    return secrets.token_urlsafe(16)


class Places(Generic[OpenT]):
    """By names that nobody can guess."""

    def __init__(self) -> None:
        self._held: dict[str, tuple[OpenT, float]] = {}  # with their last uses, in that order
        self._lock = threading.Lock()

    def __contains__(self, name: str) -> bool:
        with self._lock:
            return name in self._held

    def __getitem__(self, name: str) -> OpenT:
        if (game := self.use(name)) is None:
            raise Refused("This game is no longer open.", 404)
        return game

    def use(self, name: str) -> OpenT | None:
        """The game, if it is still open. It is then the last to give up its place."""
        with self._lock:
            game, _ = self._held.pop(name, (None, 0))
            if game is not None:
                self._held[name] = game, time.monotonic()
        return game

    def admit(self, game: OpenT) -> str:
        with self._lock:
            if len(self._held) >= limits.OPEN_GAMES:
                long_ago = time.monotonic() - _IDLE_SECONDS
                spare = [k for k, (g, used) in self._held.items() if g.is_over or used < long_ago]
                if not spare:
                    raise Refused(f"{limits.OPEN_GAMES} games are open already.", 429)
                del self._held[spare[0]]
            self._held[name := new_secret()] = game, time.monotonic()
        return name

    def close(self, name: str) -> None:
        with self._lock:
            self._held.pop(name, None)
