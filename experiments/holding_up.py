"""Judges board games, or placement games, by an engine in `referee/`. It needs g++.

python experiments/holding_up.py runs/first checkers
"""

import argparse
from collections.abc import Sequence

from referee import engines

import jaxgames
from jaxgames.judging import common
from jaxgames.judging.verdict import summary
from jaxgames.judging.verdict import verdict as verdict_by
from jaxgames.text.terminal import print_table


def refereed(
    games: Sequence[jaxgames.Game], playouts: int = 100, *, harder: bool = False
) -> list[dict[str, float]]:
    """For each game, the scores that a verdict needs."""
    equals, unequal, strong = (
        engines.play(games, budgets, playouts // fewer, harder=harder)
        for budgets, fewer in [((2000, 2000), 1), ((2000, 200), 1), ((20_000, 20_000), 5)]
    )
    columns = {
        "first_moves": equals.first_moves,
        "forced_opening": equals.forced_opening,
        "bias_2000": equals.gap,
        "draws_2000": (equals.result == 0).mean(axis=1),
        "completion_2000": 1 - equals.stopped.mean(axis=1),
        "moves_2000": equals.moves.mean(axis=1),
        "edge_2000": unequal.score,
        "bias_20000": strong.gap,
    }
    return [{name: values[row] for name, values in columns.items()} for row in range(len(games))]


def judged(scores: dict[str, float]) -> dict:
    return verdict_by((*common.OPENING, *common.BETWEEN_SEARCHERS), scores)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("games", nargs="+")
    parser.add_argument("--playouts", type=int, default=100, help="a fifth of them at 20,000")
    harder = parser.add_mutually_exclusive_group()
    harder.add_argument("--weighs", action="store_true", help="value pieces by their priorities")
    harder.add_argument("--simulations", action="store_true", help="budgets of placement games")
    given = parser.parse_args()
    games = [game for source in given.games for game in jaxgames.load_games(source)]
    found = refereed(games, given.playouts, harder=given.weighs or given.simulations)
    verdicts = list(map(judged, found))
    rows = [
        [game.name, verdict["verdict"], *(f"{value:.3g}" for value in scores.values())]
        for game, verdict, scores in zip(games, verdicts, found, strict=True)
    ]
    print_table([["name", "verdict", *found[0]], *rows], text_columns=2)
    print(summary(verdicts))


if __name__ == "__main__":
    main()
