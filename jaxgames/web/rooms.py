"""Games among people at different screens. The server moves the agents, so that none is in charge.

All of it runs in the server's event loop, which hands the games' own work to threads.
"""

import asyncio
import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any

from jaxgames.core.game import Game
from jaxgames.text.records import Record
from jaxgames.web.lobby import Lobby
from jaxgames.web.places import Places, new_secret
from jaxgames.web.players import PERSON
from jaxgames.web.rates import Allowance
from jaxgames.web.table import Refused, Table


class Room:
    """A table, and those that follow it. With each rematch everyone moves on by one seat."""

    def __init__(self, lobby: Lobby, table: Table) -> None:
        self.lobby, self.table = lobby, table
        self.guests = [Guest(self, seat) for seat, who in enumerate(table.seats) if who == PERSON]
        self.finished: Table | None = None  # the game before this one
        self.rematches = 0
        self.revision = 0  # grows with all that a screen would show
        self._lock = asyncio.Lock()
        self._news = asyncio.Event()
        self._agents: asyncio.Task[None] | None = None

    @property
    def is_over(self) -> bool:
        return self.table.is_over

    @property
    def last_finished(self) -> Table:
        """Or the first game, which refuses to be a record until it is over."""
        return self.table if self.is_over else self.finished or self.table

    async def read(self, look: Callable[[Table], Any]) -> Any:
        async with self._lock:
            return await asyncio.to_thread(look, self.table)

    async def view(self, guest: "Guest") -> Record:
        if not guest.has_joined:
            guest.has_joined = True
            self._announce()

        def seen(table: Table) -> Record:
            return {
                "revision": self.revision,  # first, so that it is no later than the rest
                **table.view_from(guest.seat),
                "seat": guest.seat,
                "absent": [other.seat for other in self.guests if not other.has_joined],
                "rematches": self.rematches,
                "last_result": self.finished and self.finished.result(),
            }

        return dict(await self.read(seen))

    async def changed_since(self, revision: int) -> None:
        if self.revision == revision:
            await self._news.wait()

    async def move(self, guest: "Guest", version: int, action: int) -> None:
        await self._change(version, lambda: self.table.play(action, guest.seat))

    async def rematch(self, version: int) -> None:
        def deal() -> None:
            old = self.table
            old.check_over()
            new = self.lobby.new_table(old.game, [old.seats[-1], *old.seats[:-1]])
            new.version = old.version + 1  # so that a second click is stale
            self.table, self.finished, self.rematches = new, old, self.rematches + 1

        await self._change(version, deal)

    async def _change(self, version: int, change: Callable[[], None]) -> None:
        async with self._lock:
            self.table.check_version(version)
            await asyncio.to_thread(change)
            self._announce()

    def _announce(self) -> None:
        self.revision += 1
        self._news.set()
        self._news = asyncio.Event()
        if self._agents is None or self._agents.done():
            self._agents = asyncio.create_task(self._let_agents_move())

    async def _let_agents_move(self) -> None:
        """They think outside the lock. Nobody else may change the game on their turn."""
        while (table := self.table).agent_is_next:
            thinking = asyncio.to_thread(table.agents_choice)
            action, _ = await asyncio.gather(thinking, asyncio.sleep(table.pause))
            await self._change(table.version, functools.partial(table.advance, action))


@dataclasses.dataclass(eq=False)
class Guest:
    """Whoever holds one invitation."""

    room: Room
    first_seat: int
    secret: str = dataclasses.field(default_factory=new_secret, repr=False)
    allowance: Allowance = dataclasses.field(default_factory=Allowance)
    has_joined: bool = False
    waiting: int = 0  # requests that wait for news

    @property
    def seat(self) -> int:
        return (self.first_seat + self.room.rematches) % len(self.room.table.seats)


class Rooms:
    def __init__(self, lobby: Lobby) -> None:
        self.lobby, self.places = lobby, Places[Room]()
        self._invited: dict[str, tuple[str, Guest]] = {}  # by secret, with the room's name

    async def open(self, game: Game, seats: Sequence[str]) -> str:
        if PERSON not in seats:
            raise Refused("seats: found no person; allowed: at least one", 422)
        room = Room(self.lobby, await asyncio.to_thread(self.lobby.new_table, game, seats))
        name = self.places.admit(room)
        kept = {secret: own for secret, own in self._invited.items() if own[0] in self.places}
        self._invited = kept | {guest.secret: (name, guest) for guest in room.guests}
        return name

    def guest(self, secret: str) -> Guest | None:
        name, guest = self._invited.get(secret, ("", None))
        return guest if self.places.use(name) else None
