"""Fits the metric `fun` to people's ratings, and asks which other measures predict them.

python experiments/fun.py RATINGS.csv [--playouts 2048]

The file has a row for each k-in-a-row game: see docs/fun.md.
"""

import argparse
import contextlib
import dataclasses
import itertools
import sys
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import jaxgames
from jaxgames.backend.devices import Workers
from jaxgames.core import registry
from jaxgames.core.metric import Columns
from jaxgames.core.runners import Chunked
from jaxgames.envs.placement.novice import Novice
from jaxgames.judging.defaults import design_of
from jaxgames.metrics import fun, host, tables
from jaxgames.metrics.entertainment import PAPER_METRICS
from jaxgames.metrics.quality import quality
from jaxgames.text import storage
from jaxgames.text.errors import InputError
from jaxgames.text.formatting import Z_95
from jaxgames.text.terminal import print_table

FOLDS, REPEATS = 10, 20
CAUTIONS = 1, 0.7, 0.35  # of the novices that are tried
# A model has a constant, the edge, and one choice from each of these.
OUTCOMES = ["unevenness"], ["gap", "draws"]
AT_RANDOM = [], ["random_draws"]
LENGTHS = ["moves", "moves_squared"], ["log_moves", "log_moves_squared"]

COLUMNS = {
    **dict.fromkeys(["files", "ranks", "first_line", "second_line"], int),
    **dict.fromkeys(["first_directions", "second_directions", "line_result"], str),
    **dict.fromkeys(["first_opening", "second_opening"], int),
    "fun": float,
}

Form = tuple[float, tuple[str, ...]]  # the novice's caution, and the terms


def read_ratings(path: Path) -> list[dict[str, Any]]:
    table = storage.read_rows(storage.read_text(path, holding="rating"), str(path))
    titles = ([cell.lower().replace(" ", "_") for cell in cells] for _, cells in table)
    header = next((cells for cells in titles if set(cells) >= COLUMNS.keys()), None)

    def value(line: int, name: str, cell: str) -> Any:
        if (kind := COLUMNS[name]) is str:
            return cell.lower()  # the rules file checks it
        with contextlib.suppress(ValueError):
            number = float(cell.replace(",", "."))
            if 0 <= number <= 100 and kind(number) == number:
                return kind(number)
        allowed = f"a {'whole ' * (kind is int)}number up to 100"
        raise InputError(f"{path}, line {line}, {name}: found {cell!r}; allowed: {allowed}")

    named = ((line, dict(zip(header or (), cells, strict=False))) for line, cells in table)
    rows = [{k: value(line, k, row.get(k, "")) for k in COLUMNS} for line, row in named]
    if not rows:
        allowed = f"rows under a header with all of {', '.join(COLUMNS)}"
        raise InputError(f"{path}: found no ratings; allowed: {allowed}")
    return rows


def rated_games(path: Path) -> tuple[list[jaxgames.Game], np.ndarray]:
    """On one grid, so that they share their programs."""
    rows = read_ratings(path)
    side = max(row[key] for row in rows for key in ("files", "ranks"))
    head = 'board = "square {files}x{ranks}"\nopening = [{first_opening}, {second_opening}]\n'
    end = '[[ends]]\nwhen = "line"\nplayer = "{}"\nsize = {}\ndirections = "{}"\nresult = "{}"\n'
    games = []
    for row in rows:
        text = head.format(**row) + "".join(
            end.format(who, row[f"{who}_line"], row[f"{who}_directions"], row["line_result"])
            for who in ("first", "second")
        )
        games.append(dataclasses.replace(jaxgames.placement.from_text(text), least_side=side))
    return games, np.array([row["fun"] for row in rows])


def all_terms(mean: Columns) -> dict[str, np.ndarray]:
    wins, moves = mean["_novice_wins"], np.clip(mean["novice_moves"], *fun.RATED_MOVES)
    others = {"gap": abs(wins[:, 0] - wins[:, 1]), "draws": mean["novice_draws"]}
    return fun.terms(mean) | others | {"moves": moves, "moves_squared": moves**2}


def r_squared(predicted: np.ndarray, ratings: np.ndarray) -> float:
    return float(1 - ((ratings - predicted) ** 2).mean() / ratings.var())


def left_out(design: np.ndarray, ratings: np.ndarray) -> float:
    """The R² of least squares, with each game predicted from all the others."""
    hat = design @ np.linalg.pinv(design)
    return r_squared(ratings - (ratings - hat @ ratings) / (1 - hat.diagonal()), ratings)


def fitted(designs: dict, ratings: np.ndarray, rows: np.ndarray) -> tuple[Form, np.ndarray]:
    """The best form for some of the games, and its weights. It sees no other rating."""
    form = max(designs, key=lambda form: left_out(designs[form][rows], ratings[rows]))
    return form, np.linalg.lstsq(designs[form][rows], ratings[rows])[0]


def predictions(designs: dict, ratings: np.ndarray) -> np.ndarray:
    """[repeats, games], each from the other folds. Every fold chooses its own form."""
    rng, predicted = np.random.default_rng(0), np.zeros((REPEATS, len(ratings)))
    for row in predicted:
        folds = rng.permutation(len(ratings)) % FOLDS
        for fold in range(FOLDS):
            form, weights = fitted(designs, ratings, folds != fold)
            row[folds == fold] = designs[form][folds == fold] @ weights
    return np.clip(predicted, 0, 100)


def cross_validated(designs: dict, ratings: np.ndarray) -> np.ndarray:
    """An R² for each repeat."""
    return np.array([r_squared(row, ratings) for row in predictions(designs, ratings)])


def fit(games: list[jaxgames.Game], ratings: np.ndarray, playouts: int) -> None:
    designs, runner = {}, Chunked(Workers.available())
    for caution in CAUTIONS:
        table = fun.measures(Novice(caution))
        terms = all_terms(host.measure_games(games, table, list(table), playouts, runner).mean)
        for chosen in itertools.product(OUTCOMES, AT_RANDOM, LENGTHS):
            names = "constant", "edge", *itertools.chain(*chosen)
            designs[caution, names] = np.column_stack([terms[name] for name in names])
    unseen = predictions(designs, ratings)
    scores = np.array([r_squared(row, ratings) for row in unseen])
    spread = f"{scores.min():.3f} to {scores.max():.3f} over {REPEATS} shuffles"
    print(
        f"Cross-validated R², choosing among {len(designs)} forms: {scores.mean():.3f} ({spread})"
    )
    misses = unseen - ratings
    covered = (abs(misses) <= Z_95 * fun.MODEL_ERROR).mean()
    print(f"Its error there: {(misses**2).mean() ** 0.5:.2f}. The interval covers {covered:.1%}")
    (caution, names), weights = fitted(designs, ratings, np.arange(len(ratings)))
    print(
        f"Fitted to all: caution {caution},",
        dict(zip(names, weights.round(2).tolist(), strict=True)),
    )


def compare(games: list[jaxgames.Game], ratings: np.ndarray, playouts: int) -> None:
    placement = registry.family("placement")
    names = tables.usual(placement)
    mean = jaxgames.evaluate(games, metrics=names, playouts=playouts, seed=1).mean
    print(f"R² of `fun` as it ships, on fresh playouts: {r_squared(mean['fun'], ratings):.3f}\n")

    def row(name: str, *columns: np.ndarray) -> list[str]:
        design = np.column_stack([np.ones(len(ratings)), *columns])
        score = f"{cross_validated({(): design}, ratings).mean():.2f}"
        if columns[1:] or np.ptp(columns[0]) == 0:
            return [name, score if columns[1:] else "-", "-", "-"]
        rho, chance = stats.spearmanr(columns[0], ratings)
        return [name, score, f"{rho:+.2f}", f"{chance:.3f}"]

    header = ["cross-validated R²", "rank correlation", "p"]
    rows = [row(name, mean[name]) for name in names if np.isfinite(mean[name]).all()]
    rows.append(row("the paper's four", *(mean[name] for name in PAPER_METRICS)))
    print_table([["Metric", *header], *rows])
    for family in registry.families().values():
        # Goals for length and for the rules are in their own family's units.
        evolution = design_of(family).evolution
        goals = {**family.goals, **(evolution.goals if evolution else {})}
        shared = {k: goal for k, goal in goals.items() if k in mean and k != "rule_length"}
        if shared and family.env.num_players != 1:
            rows = [row(name, quality({name: goal}, mean)) for name, goal in shared.items()]
            print()
            print_table(
                [[f"Goal of {family.name}", *header], *rows, row("quality", quality(shared, mean))]
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ratings", type=Path)
    parser.add_argument("--playouts", type=int, default=2048)
    args = parser.parse_args()
    try:
        rated = rated_games(args.ratings)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    for part in fit, compare:
        part(*rated, args.playouts)
