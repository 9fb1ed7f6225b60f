"""Judges card games by players that the search never met.

python experiments/cards_decisions.py GAME... [--playouts 3000] [--nodes 2048]

Its simple policies are every order of the rules, with the highest or the lowest card. Its
tacticians know more: they take a trick as cheaply as they can, or stay just under it.
"""

import argparse
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from referee.cards import Style, played

import jaxgames
from jaxgames.backend.startup import keep_compiled_programs

_MOST_ORDERS, _OPPONENTS, _FINALISTS = 120, 4, 6


def wins(
    game: Any, leads: Sequence[Style], rests: Sequence[Style], *given: Any, **more: Any
) -> Any:
    """float[leads, rests]."""
    found = played(game, list(itertools.product(leads, rests)), *given, **more)
    return (found["returns"][..., 0] > 0).mean(axis=1).reshape(len(leads), len(rests))


def best(game: Any, styles: Sequence[Style]) -> Style:
    """Of those that do best against a few others, the one that does best in a round robin."""
    others = [styles[i] for i in np.random.default_rng(0).choice(len(styles), _OPPONENTS)]
    scored = dict(zip(wins(game, styles, others, 240).mean(axis=1), styles, strict=True))
    finalists = [scored[score] for score in sorted(scored, reverse=True)[:_FINALISTS]]
    return finalists[wins(game, finalists, finalists, 1200).mean(axis=1).argmax()]


def orders(game: Any) -> list[np.ndarray]:
    """The liking for each rule, and last for passing. Where there are too many, a sample."""
    rules, rng = game.description.rules, np.random.default_rng(0)
    places = [*range(len(rules)), *[-1] * (not all(rule.is_mandatory for rule in rules))]
    every = list(itertools.islice(itertools.permutations(places), _MOST_ORDERS + 1))
    found = []
    for order in every if len(every) <= _MOST_ORDERS else (rng.permutation(places) for _ in every):
        found.append(np.zeros(33, np.float32))
        found[-1][list(order)] = 1 + np.arange(len(places))
    return found


def judged(game: Any, playouts: int, searcher: Any) -> dict[str, float]:
    simple = best(game, [Style(order, high) for order in orders(game) for high in (1, -1)])
    alone = played(game, [(simple, simple)], 6000, seed=1)
    # Player i of playout k sits in seat i + k.
    by_seat = np.stack([np.roll(paid, k) for k, paid in enumerate(alone["returns"][0])]) > 0
    found = {
        "MCTS v simple": wins(game, [simple], [simple], playouts, lead=searcher, seed=1).item(),
        "seat gap": np.ptp(by_seat.mean(axis=0)),
        "drawn": 1 - by_seat.any(axis=1).mean(),
        "turns": alone["moves"].mean(),
    }
    if game.description.has_tricks:
        ways = list(itertools.product((1, -1), [1], (1, 0, -1), (1, -1)))
        sharp = best(game, [Style(own, *way) for way in ways for own in orders(game)[:24]])
        found["tactician v simple"] = wins(game, [sharp], [simple], 6000, seed=1).item()
        found["even share"] = wins(game, [sharp], [sharp], 6000, seed=1).item()
        against = wins(game, [sharp], [sharp], playouts, lead=searcher, seed=1)
        found["MCTS v tactician"] = against.item()
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("games", nargs="+")
    parser.add_argument("--playouts", type=int, default=3000)
    parser.add_argument("--nodes", type=int, default=2048)
    args = parser.parse_args()
    keep_compiled_programs()
    for source in args.games:
        for game in jaxgames.load_games(source):
            found = judged(game, args.playouts, jaxgames.MCTSAgent(args.nodes))
            print(
                game.name, *(f"{k} {value:.2f}" for k, value in found.items()), sep=", ", flush=True
            )


if __name__ == "__main__":
    main()
