"""Draws what each first move is worth, on the game's own board."""

import math
from collections.abc import Mapping
from html import escape

from jaxgames.core.contract import State
from jaxgames.core.game import Game, Spot
from jaxgames.text import svg
from jaxgames.text.formatting import as_percent
from jaxgames.text.records import Record

_EVEN, _GOOD, _BAD = (255, 250, 240), (59, 111, 182), (201, 98, 43)
_SHORT_OF = 0.33  # cells before its target: so moves to one cell keep their figures apart


def first_move_map(game: Game, start: State, answers: Record) -> str:
    """An SVG document. A move shows the first seat's lead, and a fair one has a ring."""
    worths: Mapping[str, Record] = answers["first_moves"]
    names = {action: name for name, action in game.legal_moves(start).items()}
    lines, discs = [], []
    for move in game.moves(start):
        if not move.spots:
            continue
        name, (x, y), radius = names[move.action], _middle(move.spots[-1]), move.spots[-1].width
        lead, is_fair = worths[name]["lead"], name in answers["fair_openings"]
        if move.spots[1:]:
            left, top = _middle(move.spots[0])
            lines.append(svg.tag("path", d=f"M{left} {top}L{x} {y}", stroke=svg.INK, opacity=0.6))
            back = _SHORT_OF * radius / max(math.hypot(x - left, y - top), 1)
            x, y, radius = x + back * (left - x), y + back * (top - y), 0.52 * radius
        radius *= 0.47
        ring = {"stroke": svg.GO, "stroke_width": 4} if is_fair else {"stroke": svg.FRAME}
        ink = svg.PAPER if abs(lead) > 0.85 else svg.INK
        parts = (
            svg.tag("title", escape(f"{name}: {as_percent(lead, worths[name]['stderr'])}")),
            svg.tag(
                "circle",
                cx=round(x, 1),
                cy=round(y, 1),
                r=round(radius, 1),
                fill=_colour(lead),
                **ring,
            ),
            svg.text(str(round(100 * lead)), x, y, round(0.88 * radius), ink),
        )
        discs.append(svg.tag("g", "".join(parts)))
    width, height, markup = game.backdrop()
    markup += "".join([*game.sprites(), *lines, *discs])
    return svg.document(width, height, markup, title="The first moves") if discs else ""


def _middle(spot: Spot) -> tuple[float, float]:
    return spot.x + spot.width / 2, spot.y + spot.height / 2


def _colour(lead: float) -> str:
    mixed = zip(_EVEN, _GOOD if lead > 0 else _BAD, strict=True)
    return "#" + "".join(f"{round(even + abs(lead) * (full - even)):02x}" for even, full in mixed)
