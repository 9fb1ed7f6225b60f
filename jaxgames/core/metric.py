"""What a metric is: a user's, and the kinds that a family's table holds."""

import dataclasses
import enum
import math
from collections.abc import Callable, Iterable, Mapping
from types import ModuleType
from typing import Any, NamedTuple, Protocol

import numpy as np
from jax import Array

from jaxgames.backend.arrays import namespace, take
from jaxgames.backend.types import Numbers
from jaxgames.core.contract import Agent, Rules, State
from jaxgames.text.errors import InputError, shown

Columns = Mapping[str, Any]
"""For each metric a NumPy or JAX array: [N], or [N, K] with a value for each seat, say."""

Estimate = tuple[Numbers, Numbers]
"""A mean and its standard error."""


@dataclasses.dataclass(frozen=True, eq=False)
class Metric:
    """A metric of your own, measured under random play.

    It goes wherever a metric's name goes: `score`, `evaluate`, and the `targets` and `weights` of
    `evolve`. Its functions are pure, act on one game, and return one number. With both, a
    playout's value is their sum.

    Args:
      name: Its key in the results. It takes the place of a built-in metric of that name.
      final: `(env, rules, state) -> float[]`, of the finished game.
      each: `(env, rules, before, after) -> float[]`, summed over the game's actions.
      meaning: One line for reports.
    """

    name: str
    _: dataclasses.KW_ONLY
    final: Callable[[Any, Any, State], Any] | None = None
    each: Callable[[Any, Any, State, State], Any] | None = None
    meaning: str = "A metric of your own"

    def __post_init__(self) -> None:
        name = self.name
        if not isinstance(name, str) or not name[:1].isalnum() or name in ("name", "stderr"):
            allowed = "text that begins with a letter or a digit, other than 'name' and 'stderr'"
            raise InputError(f"metric name: found {shown(name)}; allowed: {allowed}")
        given = [function for function in (self.final, self.each) if function is not None]
        if not given or not all(map(callable, given)):
            raise InputError(f"metric {name}: found no function; allowed: final, each or both")


class Goal(NamedTuple):
    """A range in which a metric should lie.

    Args:
      low: The least value that meets the goal.
      high: The greatest.
      tolerance: A miss by this much halves the goal's score.
      weight: Among the other goals.
    """

    low: float
    high: float = math.inf
    tolerance: float = 1
    weight: float = 1

    @classmethod
    def at_least(cls, low: float, tolerance: float = 1, weight: float = 1) -> "Goal":
        """A goal without an upper end."""
        return cls(low, math.inf, tolerance, weight)

    def miss(self, values: Numbers) -> Numbers:
        """float[N]: how far values lie outside, in tolerances. NaN misses by far."""
        xp = namespace(values)
        off = xp.maximum(xp.maximum(self.low - values, values - self.high), 0)
        return xp.nan_to_num(off / self.tolerance, nan=100)


Goals = Mapping[str, Goal]


class Scores(NamedTuple):
    """The metrics of N rule sets, as a pytree.

    Args:
      mean: For each metric float32[N], or float32[N, K] if it has a value for each seat.
      stderr: The standard errors of those: 1.96 of them either side is a 95% interval, in a small
        sample too. They are 0 for an exact metric, and NaN after one playout.
    """

    mean: dict[str, Array]
    stderr: dict[str, Array]


class Measures(NamedTuple):
    """`Scores` with the work that they took, in NumPy or JAX arrays."""

    mean: dict[str, Any]
    stderr: dict[str, Any]
    moves_played: int = 0  # counted on the host only

    def join(self, other: "Measures") -> "Measures":
        """More metrics of the same games."""
        moves = self.moves_played + other.moves_played
        return Measures(self.mean | other.mean, self.stderr | other.stderr, moves)

    def only(self, names: Iterable[str]) -> "Measures":
        mean = {name: self.mean[name] for name in names}
        return Measures(mean, {name: self.stderr[name] for name in mean}, self.moves_played)


class Block(NamedTuple):
    """The outcomes of C playouts of R rule sets, in NumPy or JAX arrays."""

    rules: Any  # [R]
    playouts: range  # their numbers
    rotates: bool  # the agents move on by one seat in each playout
    values: dict[str, Any]  # float32[R, C]; see `play_queue`

    @property
    def xp(self) -> ModuleType:
        return namespace(self.values)

    @property
    def seats(self) -> int:
        return sum(name.startswith("return_") for name in self.values)

    @property
    def lead_seats(self) -> np.ndarray:
        """int32[C], where the first agent sits."""
        seats, count = self.seats, len(self.playouts)
        one_round = np.array(self.playouts[:seats], np.int32) * self.rotates % seats
        return np.tile(one_round, -(-count // seats))[:count]

    @property
    def returns(self) -> np.ndarray:
        """float32[R, C, seats]."""
        each = [self.values[f"return_{seat}"] for seat in range(self.seats)]
        # Each seat's stay in one piece, which NumPy sweeps many times faster.
        return self.xp.moveaxis(self.xp.stack(each), 0, -1)

    def returns_of(self, agent: int) -> Numbers:
        """float32[R, C], in whichever seat it sat."""
        seats, lead_seats = self.seats, self.lead_seats
        found = self.values[f"return_{agent}"]
        for shift in range(1, seats if self.rotates else 0):
            shifted = self.values[f"return_{(agent + shift) % seats}"]
            found = self.xp.where(lead_seats == shift, shifted, found)
        return found

    def part(self, rows: slice, columns: slice) -> "Block":
        values = take(self.values, (rows, columns))
        return Block(take(self.rules, rows), self.playouts[columns], self.rotates, values)


PerPlayout = Callable[[Block], Numbers]


class Equipment(Protocol):
    """Adds to batched rules what their players need to know, such as each game's best policy."""

    def blank(self, rules: Any) -> Rules:
        """The rules in the shape that they will have, at no cost."""

    def added(self, env: Any, rules: Any, runner: Any, shared: dict[Any, Any]) -> Any:
        """The rules themselves. `shared` may hold work that other matches of theirs need too."""


class Pairing(NamedTuple):
    """One player against others that are all alike."""

    stream: int  # of random numbers
    lead: Agent
    rest: Agent
    rotates: bool = True
    equipment: Equipment | None = None
    is_tested: bool = False  # a user's `agent` takes the lead's place

    def blank(self, rules: Rules) -> Rules:
        return self.equipment.blank(rules) if self.equipment else rules


class Given(enum.IntEnum):
    """When `evaluate` gives a metric. The slow ones have to be asked for."""

    ALWAYS, WITH_ALL, BY_NAME = range(3)


class Sampled(NamedTuple):
    """A mean over playouts."""

    meaning: str
    value: PerPlayout  # [R, C], one number a playout; or [R, C, K]
    pairing: Pairing
    recorders: tuple[Any, ...] = ()
    among: PerPlayout | None = None  # bool[R, C]: the playouts that count, if not all
    is_users: bool = False  # so its scale is unknown, and if it never varies it has no error
    given: Given = Given.ALWAYS


class Exact(NamedTuple):
    """A metric that follows from the rules. Those that share `of` come from one call of it."""

    meaning: str
    of: Callable[[Any, Any, Any], Columns]  # from the environment, batched rules and a `Runner`
    given: Given = Given.ALWAYS


class Derived(NamedTuple):
    """A metric that follows from others."""

    meaning: str
    needs: tuple[str, ...]
    of: Callable[[Columns, Columns], Estimate]  # its mean and error, from theirs
    given: Given = Given.ALWAYS


class Examined(NamedTuple):
    """A test of the skilled player on positions that the host chooses, so never in a trace."""

    meaning: str
    of: Callable[[Any, Any, Agent | None, int, Any], Estimate]  # env, rules, agent, count, runner
    given: Given = Given.BY_NAME


AnyMetric = Sampled | Exact | Derived | Examined
MetricTable = Mapping[str, AnyMetric]
"""A family's metrics. Every function in it takes NumPy and JAX arrays alike.

One without a meaning is given only when asked for by name; one that begins with `_`, never.
"""


def on_request(table: MetricTable, given: Given = Given.WITH_ALL) -> MetricTable:
    """The same metrics, marked as too slow to be given unasked."""
    return {name: metric._replace(given=given) for name, metric in table.items()}
