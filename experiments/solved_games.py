"""Solves 10,000 small placement games. Who wins them, and do the estimates tell?

python experiments/solved_games.py [--count 10000] [--seconds 600] [--playouts 50] [--out FILE.npz]

They are the distinct games that `placement.space(side=4)` draws first, without those that remove
stones from a board of 16 cells, some of which are out of reach.
"""

import argparse
import time

import jax
import numpy as np
from scipy.stats import rankdata

import jaxgames
from jaxgames.envs.placement.game import PlacementGame
from jaxgames.envs.placement.rules import Capture
from jaxgames.text.terminal import print_table

BUDGETS = 200, 2000
OUTCOMES = {1: "first wins", 0: "draw", -1: "second wins"}


def small_games(count: int, seed: int) -> list[PlacementGame]:
    space = jaxgames.placement.space(side=4)
    drawn = jax.device_get(space.sample(jax.random.key(seed), 4 * count))
    games = space.games(np.array(list({space.identity(own): own for own in drawn}.values())))
    return [g for g in games if g.choices.capture != Capture.REMOVE or len(g.cells) < 16][:count]


def area_under_curve(scores: np.ndarray, holds: np.ndarray) -> float:
    """The chance that a game for which it holds has a higher score than one for which it fails."""
    count = holds.sum()
    return (rankdata(scores)[holds].sum() - count * (count + 1) / 2) / (count * (~holds).sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10_000)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--playouts", type=int, default=50, help="between searchers")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", help="keep each game's figures")
    args = parser.parse_args()
    games = small_games(args.count, args.seed)
    env, rules = games[0].env, PlacementGame.batch_rules(games)

    began = time.perf_counter()
    solved = jaxgames.solve_batch(env, rules, seconds=args.seconds)
    values, is_solved = solved["value"], np.isfinite(solved["value"])
    seconds, searched = time.perf_counter() - began, solved["positions"]
    print(f"{is_solved.sum():,} of {len(games):,} games were solved in {seconds:.0f} s.")
    print(f"That took {searched.sum():,} positions, with a median of {np.median(searched):,.0f}.")
    swaps = np.array([bool(game.choices.swap) for game in games])
    is_largest = np.array([len(game.cells) == 16 for game in games])
    groups = {
        "all": swaps | ~swaps,
        "with the swap": swaps,
        "without": ~swaps,
        "of 16 cells": is_largest,
    }
    rows = [["games", "count", *OUTCOMES.values(), "not proved"]]
    for name, own in groups.items():
        shares = [*((values[own] == value).mean() for value in OUTCOMES), (~is_solved[own]).mean()]
        rows.append([name, f"{own.sum():,}", *(f"{share:.1%}" for share in shares)])
    print_table(rows)

    returns = jaxgames.rollout(env, rules, playouts=1000, seed=args.seed)["returns"]
    leads = {"random play": (returns[..., 0] * (-1) ** np.arange(1000)).mean(axis=1)}
    for name in (f"bias_{budget}" for budget in BUDGETS):
        found = jaxgames.evaluate(games, metrics=name, playouts=args.playouts, seed=args.seed)
        leads[name] = found.mean[name]
    balance = jaxgames.evaluate(games, metrics="balance", playouts=1000).mean["balance"]
    if args.out:
        np.savez(args.out, balance=balance, **solved, **leads)

    is_won, is_drawn = abs(values) == 1, values == 0
    rows = [["lead", "right winner", "AUC, winner", "AUC, draw", "won, yet within 0.2"]]
    for name, lead in leads.items():
        rows.append(
            [
                name,
                f"{(np.sign(lead) == values)[is_won].mean():.1%}",
                f"{area_under_curve(lead[is_won], values[is_won] == 1):.3f}",
                f"{area_under_curve(-abs(lead[is_solved]), is_drawn[is_solved]):.3f}",
                f"{(abs(lead[is_won]) <= 0.2).mean():.1%}",
            ]
        )
    print()
    print_table(rows)
    has_balance = is_solved & np.isfinite(balance)
    is_balanced = has_balance & (balance >= 0.9)
    print(
        f"\nbalance is null for {(is_solved & ~has_balance).sum():,} games. Among the others,"
        " its AUC for a draw"
        f" is {area_under_curve(balance[has_balance], is_drawn[has_balance]):.3f}."
        f" {is_won[has_balance].mean():.1%} of them are forced wins, and"
        f" {is_won[is_balanced].mean():.1%} of the {is_balanced.sum():,}"
        " with a balance of 0.9 or more."
    )


if __name__ == "__main__":
    main()
