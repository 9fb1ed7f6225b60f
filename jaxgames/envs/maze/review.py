"""Mazes for a designer: their parts by name, and their measures in words."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from jaxgames.core.review import Remark, Review, Wording
from jaxgames.envs.maze.layout import Layout
from jaxgames.envs.maze.metrics import ON_REQUEST
from jaxgames.metrics.reviews import more_or_fewer

_FEW_LOSING_FORKS = 4


def facts(maze: Layout) -> dict[str, str]:
    def named(cell: Any) -> str:
        return f"row {cell[0] + 1}, column {cell[1] + 1}"

    walls = {"south": maze.south_walls, "east": maze.east_walls}
    return {
        "size": str(maze.size),
        "Theseus": named(maze.theseus),
        "the Minotaur": named(maze.minotaur),
        "the exit": named(maze.exit),
        **{
            f"a wall {way} of {named(c)}": ""
            for way, own in walls.items()
            for c in np.argwhere(own)
        },
    }


def _verdict(scores: Mapping[str, Any]) -> dict[str, Any]:
    if not scores["solvable"]:
        return {"verdict": "there is no way out"}
    is_corridor = scores["losing_forks"] <= _FEW_LOSING_FORKS
    return {"verdict": "few chances to go wrong" if is_corridor else "full of wrong turns"}


REVIEW = Review(
    metrics=ON_REQUEST,
    verdict=_verdict,
    facts=facts,
    columns=("length", "losing_forks", "lures", "retreats", "traps", "difficulty", "visited"),
    wordings={
        "solvable": Wording("Solvable", "There is now a way out", "There is no way out any more"),
        "length": Wording(
            "Length",
            "The solution is longer",
            "The solution is shorter",
            gist="{} moves",
            most="longest",
            least="shortest",
        ),
        "losing_forks": more_or_fewer(
            "Losing forks", "forks that can lose", gist="{} losing forks", most="most treacherous"
        ),
        "forks": more_or_fewer("Forks", "forks"),
        "lures": more_or_fewer("Lures", "lures toward the exit", most="most tempting"),
        "retreats": more_or_fewer("Retreats", "retreats from the exit"),
        "traps": more_or_fewer("Traps", "traps for the Minotaur"),
        "waits": more_or_fewer("Waits", "turns of waiting"),
        "dead_ends": more_or_fewer("Dead ends", "dead ends"),
        "visited": more_or_fewer("Positions", "positions to explore"),
        "minotaur_moves": Wording(
            "His steps", "The Minotaur moves more", "The Minotaur moves less"
        ),
        "difficulty": Wording(
            "Difficulty", "The paper rates it harder", "The paper rates it easier"
        ),
        "laps": Wording("Laps", "The solution repeats more", "The solution repeats less", True),
    },
    strengths=(
        Remark("losing_forks", "Many forks can lose", low=_FEW_LOSING_FORKS + 1),
        Remark("lures", "Heading for the exit is often a mistake", low=4),
        Remark("traps", "The Minotaur must be trapped again and again", low=5),
        Remark("waits", "At some point one has to wait", low=1),
    ),
    weaknesses=(
        Remark("solvable", "It cannot be solved", high=0),
        Remark("losing_forks", "It is nearly a corridor", high=_FEW_LOSING_FORKS),
        Remark("laps", "The solution goes over the same ground again", low=0.3),
        Remark("length", "It is over quickly", high=15),
    ),
)
