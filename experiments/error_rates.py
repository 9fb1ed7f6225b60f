"""Every player's `error_rate` on small games that no searcher was tuned on and no network has seen.

python experiments/error_rates.py [--games 60] [--positions 128]

The generalists learned on boards at least five wide, and on board games with whole armies. These
placement games are at most 4x4, and the board games have three pieces a side and eight moves.
"""

import argparse
import dataclasses
import itertools
from collections.abc import Iterator

import jax
import numpy as np
from solved_games import small_games

import jaxgames
from jaxgames.backend.devices import Workers
from jaxgames.cli.agents import agent_named
from jaxgames.core.runners import Chunked
from jaxgames.metrics.errors import mistakes
from jaxgames.solving.listing import Listing, TooManyPositions, list_all
from jaxgames.text.formatting import as_percent, stderr_of_few
from jaxgames.text.terminal import print_table

AGENTS = [
    "random",
    "greedy",
    "novice",
    "generalist",
    "mcts:200",
    "mcts:2000",
    "alpha-beta:200",
    "alpha-beta:2000",
    "alpha-beta:200+generalist",
]
LEAST_POSITIONS, MOST_POSITIONS = 10_000, 2_000_000


def placement_games(seed: int) -> Iterator[jaxgames.Game]:
    return iter(small_games(2000, seed))


def board_games(seed: int) -> Iterator[jaxgames.Game]:
    space, rng = jaxgames.board.space(), np.random.default_rng(seed)
    middle = np.arange(64).reshape(8, 8)[2:6, 2:6].ravel()
    for game in space.games(space.sample(jax.random.key(seed), 5000)):
        setup, types = np.zeros(64, np.int8), rng.integers(1, 7, 3)
        setup[rng.choice(middle, 6, replace=False)] = *types, *-types
        yield dataclasses.replace(game, setup=setup, move_limit=8)


def listed(games: Iterator[jaxgames.Game]) -> Iterator[tuple[jaxgames.Game, Listing]]:
    """Those that can be listed, and that leave room for mistakes."""
    for game in games:
        try:
            listing = list_all(game.env, game.rules, Workers.local(), MOST_POSITIONS)
        except TooManyPositions:
            continue
        if len(listing.keys) >= LEAST_POSITIONS and listing.can_err.sum() >= 1000:
            yield game, listing


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", type=int, default=60, help="of each family")
    parser.add_argument("--positions", type=int, default=128, help="of each game")
    parser.add_argument("--seed", type=int, default=2)
    args = parser.parse_args()
    runner, columns = Chunked(Workers.local(), (args.seed,)), [["agent", *AGENTS]]
    for family, games in ("placement", placement_games), ("board", board_games):
        agents = [agent_named(name, family) for name in AGENTS]
        rates = np.array(
            [
                [
                    mistakes(g.env, g.rules, listing, a, args.positions, runner).mean()
                    for a in agents
                ]
                for g, listing in itertools.islice(listed(games(args.seed)), args.games)
            ]
        )
        means, errors = rates.mean(axis=0).tolist(), stderr_of_few(rates).tolist()
        columns.append([family, *map(as_percent, means, errors)])
    print_table(list(zip(*columns, strict=True)))


if __name__ == "__main__":
    main()
