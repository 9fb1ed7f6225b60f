"""Many games together: as one picture, and as lists that draw themselves in a notebook."""

import abc
import math
import re
from collections.abc import Iterator, Sequence
from html import escape
from typing import Any, TypeVar

from jaxgames.core.contract import Env, Rules, State
from jaxgames.core.game import Game, batches
from jaxgames.text import svg

GameT = TypeVar("GameT", bound=Game)

_MOST_SHOWN = 24


class GameList(list[GameT]):
    """A list of games that shows their pictures in a notebook."""

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return GameList(found) if isinstance(index, slice) else found

    def _repr_html_(self) -> str:
        return gallery_html(self)


class GameTable(Sequence[GameT]):
    """Many games of one environment, each of which is made only when it is asked for."""

    names: Sequence[str]

    @abc.abstractmethod
    def batch_rules(self) -> Rules:
        """The rules of all, without making any."""

    def _repr_html_(self) -> str:
        return gallery_html(self)


@batches.register(GameTable)
def _one_batch(games: GameTable[Game]) -> Iterator[tuple[Env, list[int], Rules]]:
    if len(games):
        yield games[0].env, list(range(len(games))), games.batch_rules()


def names_of(games: Sequence[Game]) -> list[str]:
    return list(games.names) if isinstance(games, GameTable) else [game.name for game in games]


def gallery_html(games: Sequence[Game]) -> str:
    """The first few games' pictures, each over its name and its summary."""
    fitted = '<svg style="width: 180px; height: 180px" '
    figures = "".join(
        f'<figure style="margin: 0; width: 180px">{game.svg().replace("<svg ", fitted, 1)}'
        f"<figcaption><b>{escape(game.name)}</b><br><small>{escape(game.summary())}</small>"
        "</figcaption></figure>"
        for game in games[:_MOST_SHOWN]
    )
    more = f"<p>The first {_MOST_SHOWN} of {len(games):,} games.</p>" * (len(games) > _MOST_SHOWN)
    return f'<div style="display: flex; flex-wrap: wrap; gap: 16px">{figures}</div>{more}'


def contact_sheet(games: Sequence[Game], played: Sequence[Sequence[State]] = ()) -> str:
    """One SVG of the games in a grid, each over its name; a single game stands alone.

    They are at their starts, or each at the last of the states that were `played` in it.
    """
    played = played or [()] * len(games)
    if len(games) == 1:
        return games[0].svg(played[0])
    pictures = []
    for game, states in zip(games, played, strict=True):
        width, height, markup = game.backdrop()
        pictures.append((width, height, markup + "".join(game._sprites_after(states)), game.name))
    return _in_a_grid(pictures)


def side_by_side(documents: Sequence[str]) -> str:
    """Pictures that `Game.svg` drew, in a grid, each over its number."""
    sizes = [re.findall(r'viewBox="0 0 ([\d.]+) ([\d.]+)"', one)[0] for one in documents]
    numbered = enumerate(zip(sizes, documents, strict=True))
    return _in_a_grid([(float(w), float(h), one, str(i)) for i, ((w, h), one) in numbered])


def _in_a_grid(pictures: Sequence[tuple[float, float, str, str]]) -> str:
    """Each is a width, a height, markup and a name."""
    count = len(pictures)
    side, gap, columns = 300, 36, min(count, math.ceil(math.sqrt(2 * count)))
    parts = []
    for index, (width, height, markup, name) in enumerate(pictures):
        x, y = (gap / 2 + place * (side + gap) for place in divmod(index, columns)[::-1])
        scale = side / max(width, height)
        corner = x + (side - width * scale) / 2, y + side - height * scale
        parts.append(svg.placed(markup, *corner, scale))
        parts.append(svg.text(name, x + side / 2, y + side + 14, 14, svg.INK))
    width, height = (
        columns * (side + gap),
        math.ceil(count / columns) * (side + gap) + gap // 2,
    )
    paper = svg.tag("rect", width=width, height=height, fill="white")
    return svg.document(width, height, paper + "".join(parts), title=f"{count} games")
