"""Judges board games by an engine that the search never met: `referee/board.cpp`. It needs g++.

python experiments/holding_up.py runs/first checkers
"""

import argparse

from referee import board

import jaxgames
from jaxgames.metrics import holding
from jaxgames.text.terminal import print_table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("games", nargs="+")
    parser.add_argument("--playouts", type=int, default=100, help="a fifth of them at 20,000")
    parser.add_argument("--weighs", action="store_true", help="value pieces by their priorities")
    given = parser.parse_args()
    games = [game for source in given.games for game in jaxgames.load_games(source)]
    equals, unequal, strong = (
        board.play(games, budgets, given.playouts // fewer, weighs=given.weighs)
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
    rows, verdicts = [["name", "verdict", *columns]], []
    for row, game in enumerate(games):
        scores = {name: values[row] for name, values in columns.items()}
        verdicts.append(holding.verdict(scores))
        rows.append([game.name, verdicts[-1]["verdict"], *(f"{v:.3g}" for v in scores.values())])
    print_table(rows, text_columns=2)
    print(holding.summary(verdicts))


if __name__ == "__main__":
    main()
