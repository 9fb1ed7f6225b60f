"""How a family's games are examined for a designer, and how the results are put into words."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from jaxgames.core.tuning import Trial


class Wording(NamedTuple):
    """Of one metric."""

    label: str  # short enough to head a column
    more: str  # that it has risen, in words that point the same way as the figure
    less: str
    is_share: bool = False
    gist: str = ""  # for a game's one line, such as "{} moves"
    most: str = ""  # of the game that has the highest among several
    least: str = ""


class Remark(NamedTuple):
    """What may be said of a game whose metric lies in a range."""

    metric: str
    text: str
    low: float = -math.inf
    high: float = math.inf


@dataclasses.dataclass(frozen=True, kw_only=True)
class Review:
    metrics: Sequence[str] = ()  # beyond the family's usual ones
    slower_by: int = 8  # a match with searchers gets so many times fewer playouts than others
    last_trial: Trial | None = None  # too slow for all but the games that have passed the rest
    verdict: Callable[[Mapping[str, Any]], dict[str, Any]] | None = None  # from all of those
    columns: Sequence[str] = ()  # the first few that have been measured head a table
    wordings: Mapping[str, Wording] = dataclasses.field(default_factory=dict)
    strengths: Sequence[Remark] = ()
    weaknesses: Sequence[Remark] = ()
    caveat: str = ""  # any luck that the errors leave out
    # A game's rules by name, to tell what differs. By default, the lines of its rule sheet do.
    facts: Callable[[Any], dict[str, str]] | None = None
    # Every change of one rule, in a few words, with the game that it gives.
    neighbours: Callable[[Any], Iterable[tuple[str, Any]]] | None = None
