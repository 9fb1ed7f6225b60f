"""How much play a verdict may take."""

import contextlib
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jaxgames.backend import hosts

FULL_BATCH = 128  # games, which fill the lanes of two cores
_SMALLEST_BATCH = 8


class Effort(NamedTuple):
    """For each game. Unless it is `by_the_clock`, a second is what two cores can play in one,
    as `Design.pace` reckons. So a seed gives the same verdict on any machine."""

    seconds: float = 44
    batch: int = FULL_BATCH  # the games of a match's first look
    positions: int = 4_000_000  # of the solver
    by_the_clock: bool = False
    # If this is set, no time is counted. Each match has one look, and the main one so many games.
    # That suits many games at once, since each look waits for the longest playout of them all.
    at_one_look: int = 0

    def scaled(self, share: float) -> "Effort":
        batch = min(max(2 * int(share * self.batch / 2), _SMALLEST_BATCH), self.batch)
        share = max(share, batch / self.batch)
        positions, at_one_look = int(share * self.positions), int(share * self.at_one_look)
        return Effort(share * self.seconds, batch, positions, self.by_the_clock, at_one_look)

    @classmethod
    def asked_for(cls, share: float, seconds: float | None, games: int) -> "Effort":
        """A share of the usual one; or else a time for all the games, of which the solver gets
        about a twentieth."""
        if seconds is None:
            return cls().scaled(share)
        each = min(seconds / games, 1e7)
        return cls(each, positions=int(150_000 * each), by_the_clock=True)


def pace_of_playouts(moves: float) -> float:
    """`Design.pace` for simulations, each of which plays on to the end of a game."""
    return 1e-6 * (100 + 1.5 * moves)


class Purse:
    """The seconds that each of N games has left. By the clock, N is 1."""

    def __init__(self, seconds: np.ndarray, *, by_the_clock: bool) -> None:
        self.whole, self.left, self._by_the_clock = seconds, seconds.copy(), by_the_clock
        self._expected = self._taken = 0.1  # so that one short look says little of the machine

    def share_taken(self, row: int, cost: float) -> float:
        """Of a game's whole time."""
        return float(cost * self._taken / self._expected / self.whole[row])

    def affords(self, row: int, cost: float) -> bool:
        return cost <= self.work_left(row)

    def work_left(self, row: int) -> float:
        return float(self.left[row] * self._expected / self._taken)

    @contextlib.contextmanager
    def paying(self, rows: np.ndarray, costs: np.ndarray | float) -> Iterator[None]:
        began = time.monotonic()
        yield
        if self._by_the_clock:  # all hosts must go by one clock
            taken = hosts.run_on_leader(lambda: time.monotonic() - began)
            if expected := float(np.sum(costs)):
                self._expected, self._taken = self._expected + expected, self._taken + taken
            costs = taken
        self.left[rows] -= costs
