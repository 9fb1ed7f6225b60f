"""How mazes are judged and evolved. Their metrics are exact, so they play no matches."""

from collections.abc import Sequence
from typing import Annotated, ClassVar

import numpy as np

from jaxgames.core.metric import Columns, Goal
from jaxgames.envs.maze.classic import MazeSearch
from jaxgames.envs.maze.layout import Cell, Layout
from jaxgames.envs.maze.metrics import METRICS, PAPER_MEASURES
from jaxgames.envs.maze.rules import MAX_SIDE
from jaxgames.envs.maze.solving import solve_mazes
from jaxgames.judging.criteria import Criterion
from jaxgames.judging.defaults import plain_stages
from jaxgames.judging.design import Design, EliteSettings, Evolution, Stages
from jaxgames.judging.rounds import Round
from jaxgames.judging.wordings import Wording, count, length
from jaxgames.metrics.measure import meanings
from jaxgames.text.records import Record
from jaxgames.text.validation import Rate, dimensions

CRITERIA = (
    Criterion("solvable", low=1, weakness="there is no way out"),
    Criterion(
        "losing_forks", 5, weakness="few chances to go wrong", strength="full of wrong turns"
    ),
    Criterion("lures", low=4, strength="heading for the exit is often a mistake"),
    Criterion("traps", low=5, strength="the Minotaur must be trapped again and again"),
    Criterion("waits", low=1, strength="at some point one has to wait"),
    Criterion("laps", high=0.3, weakness="the solution goes over the same ground again"),
    Criterion("length", low=16, weakness="it is over quickly"),
)
WORDINGS = {
    "solvable": Wording("Solvable", "There is {now a way out|no way out any more}"),
    "length": length("Length")._replace(change="The solution is {longer|shorter}"),
    "losing_forks": count("Losing forks", "forks that can lose")._replace(
        gist="{} losing forks", most="most treacherous"
    ),
    "forks": count("Forks", "forks"),
    "lures": count("Lures", "lures toward the exit")._replace(most="most tempting"),
    "retreats": count("Retreats", "retreats from the exit"),
    "traps": count("Traps", "traps for the Minotaur"),
    "waits": count("Waits", "turns of waiting"),
    "dead_ends": count("Dead ends", "dead ends"),
    "visited": count("Positions", "positions to explore"),
    "minotaur_moves": Wording("His steps", "The Minotaur moves {more|less}"),
    "difficulty": Wording("Difficulty", "The paper rates it {harder|easier}"),
    "laps": Wording("Laps", "The solution repeats {more|less}", is_share=True),
}
_OUT_OF_REACH = "losing_forks", "lures", "retreats", "difficulty"  # goals that lengthen a maze
# An ending's digits are 0 before the first move, 1 to 4 for north to west, and 5 for a wait.
_REFLECTED = np.array([[0, 1 + y, 2 + x, 3 - y, 4 - x, 5] for y in (0, 2) for x in (0, 2)])
_PLAYOUTS = 64  # only a user's metric takes any


class Settings(EliteSettings):
    defaults: ClassVar = {"population": 8192, "generations": 300, "keep": 8}
    on_accelerators: ClassVar = {"population": 65_536}

    size: Annotated[str, dimensions(2, MAX_SIDE)] = "6x6"
    mutation_rate: Rate | None = None  # of each wall

    @staticmethod
    def of_founders(games: Sequence[Layout]) -> Record:
        return {"size": str(games[0].size)}


def _stages(settings: Settings) -> Stages:
    names = [name for name in METRICS if name not in ("dead_ends", "quality")]
    cheap, full = Round(names, _PLAYOUTS // 8), Round(names, _PLAYOUTS)
    reported = Round(list(meanings(METRICS)), 32 * _PLAYOUTS)
    return plain_stages(settings, cheap, full, reported, tested_share=0.04)


def _kinds(genomes: np.ndarray, scores: Columns) -> list[int]:
    """The last eight moves of the solution, up to reflection."""
    shifts = 3 * np.arange(8)
    moves = np.asarray(scores["_ending"], int)[:, None] >> shifts & 7
    return list((_REFLECTED[:, moves] << shifts).sum(axis=2).min(axis=0).tolist())


def _facts(maze: Layout) -> dict[str, str]:
    def named(cell: Cell | np.ndarray) -> str:
        return f"row {cell[0] + 1}, column {cell[1] + 1}"

    walls = {"south": maze.south_walls, "east": maze.east_walls}
    return {
        "size": str(maze.size),
        "Theseus": named(maze.theseus),
        "the Minotaur": named(maze.minotaur),
        "the exit": named(maze.exit),
        **{f"a wall {way} of {named(c)}": "" for way in walls for c in np.argwhere(walls[way])},
    }


DESIGN = Design(
    criteria=CRITERIA,
    matches=lambda playouts: [Round(list(meanings(METRICS)), 0)],
    wordings=WORDINGS,
    columns=("length", "losing_forks", "lures", "retreats", "traps", "difficulty", "visited"),
    facts=_facts,
    paper=MazeSearch,
    evolution=Evolution(
        settings=Settings,
        stages=_stages,
        bars={"solvable": Goal(1, 1)},
        rivals=dict.fromkeys(("length", "visited", "minotaur_moves"), _OUT_OF_REACH),
        kinds=_kinds,
        most_of_a_kind=8,
        curves=PAPER_MEASURES,
        extras=lambda games, job: (solve_mazes(games, "bfs", job.runner()), {}),
    ),
)
