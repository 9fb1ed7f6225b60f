"""Judges board games, or placement games, by an engine in `referee/`. It needs g++.

python experiments/holding_up.py runs/first checkers
"""

import argparse
from collections.abc import Sequence

from referee import engines

import jaxgames
from jaxgames.judging.common import OPENING
from jaxgames.judging.ladder import BY_POSITIONS, between_searchers
from jaxgames.text.terminal import print_table

_CRITERIA = {c.metric: c for c in (*OPENING, *between_searchers(BY_POSITIONS))}
LIMITS = {name.removesuffix("_2000"): criterion for name, criterion in _CRITERIA.items()}
LIMITS["deep_bias"] = _CRITERIA["bias_20000"]


def refereed(
    games: Sequence[jaxgames.Game],
    playouts: int = 100,
    *,
    weighs: bool = False,
    simulations: int = 0,
) -> list[dict[str, float]]:
    """The scores that a verdict needs. With `simulations`, all are at that budget."""
    usual, harder = simulations or 2000, weighs or bool(simulations)
    equals = engines.play(games, (usual, usual), playouts, harder=harder)
    fewer = playouts // 4 if simulations else playouts
    unequal = engines.play(games, (usual, usual // 10), fewer, harder=harder)
    columns = {
        "first_moves": equals.first_moves,
        "forced_opening": equals.forced_opening,
        "bias": equals.gap,
        "draws": (equals.result == 0).mean(axis=1),
        "completion": 1 - equals.stopped.mean(axis=1),
        "moves": equals.moves.mean(axis=1),
        "edge": unequal.score,
    }
    if not simulations:
        columns["deep_bias"] = engines.play(games, (20_000,) * 2, playouts // 5, harder=harder).gap
    return [{name: values[row] for name, values in columns.items()} for row in range(len(games))]


def misses(scores: dict[str, float]) -> list[str]:
    """By the figures as they fell, without their intervals."""
    return [name for name, value in scores.items() if not LIMITS[name].holds(value)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("games", nargs="+")
    parser.add_argument("--playouts", type=int, default=100, help="a fifth of them at 20,000")
    harder = parser.add_mutually_exclusive_group()
    harder.add_argument("--weighs", action="store_true", help="value pieces by their priorities")
    harder.add_argument("--simulations", type=int, default=0, help="a move, in placement games")
    given = parser.parse_args()
    games = [game for source in given.games for game in jaxgames.load_games(source)]
    found = refereed(games, given.playouts, weighs=given.weighs, simulations=given.simulations)
    rows = [
        [game.name, ", ".join(misses(scores)), *(f"{value:.3g}" for value in scores.values())]
        for game, scores in zip(games, found, strict=True)
    ]
    print_table([["name", "misses", *found[0]], *rows], text_columns=2)
    print(f"{sum(not misses(scores) for scores in found)} of the {len(found)} hold up.")


if __name__ == "__main__":
    main()
