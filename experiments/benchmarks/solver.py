"""The time to solve a batch, beside alpha-beta with a table in C++ on the same cores.

Both have 128 MiB of table a core. Ours is timed with reading the moves and clearing its tables, and
the peer without. The peer runs twice: plain, and with moves ordered by the history heuristic.
"""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from benchmarks.timing import Contestant, race, timed
from referee import engines
from solved_games import small_games

import jaxgames
from jaxgames.envs.placement.rules import Capture

DATA = Path(__file__).parents[2] / "tests/data"


def run(rounds: int) -> None:
    vectors, positions = (
        list(map(json.loads, (DATA / f"solved_{name}.jsonl").read_text().splitlines()))
        for name in ("vectors", "positions")
    )
    _race(
        "60 small games", [jaxgames.placement.from_text(v["rules"]) for v in vectors], [""], rounds
    )
    # Where stones are removed, a few games would take nearly all of either solver's time.
    games = [game for game in small_games(2000, seed=1) if game.choices.capture != Capture.REMOVE]
    _race("1,000 random games of up to 4x4", games[:1000], [""], rounds)
    for name, title in ("connect-four", "middle games"), ("reversi", "end games"):
        moves = [own["moves"] for own in positions if own["game"] == name]
        _race(f"{len(moves)} {title} of {name}", [name], moves, rounds)


def _race(title: str, games: Sequence[object], moves: list[str], rounds: int) -> None:
    positions = jaxgames.load_positions(games, moves)
    games = list({id(own.game): own.game for own in positions}.values())
    found = []

    def ours() -> int:
        found.append([record["value"] for record in jaxgames.solve(games, moves=moves)])
        return 60 * len(positions)

    def peer(ordered: bool) -> float:
        values, _, seconds = engines.solve(
            [(p.game, p.actions) for p in positions], ordered=ordered
        )
        found.append(values.tolist())
        return 60 * len(positions) / seconds

    contestants = [
        Contestant("C++, plain", lambda: peer(False), compiles=False),
        Contestant("C++, ordered", lambda: peer(True), compiles=False),
        Contestant("jaxgames", timed(ours)),
    ]
    _, ordered, own = race(title, "solved", contestants, rounds, per="minute")
    print(f"That is {own / ordered:.2f} times the ordered one.\n")
    if len(np.unique(found, axis=0)) > 1:
        raise SystemExit("The solvers disagree.")
