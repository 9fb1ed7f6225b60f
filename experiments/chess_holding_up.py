"""Judges the first variants of a ranked run by stronger players than those that ranked them.

python experiments/chess_holding_up.py runs/chess [--nodes 8192] [--engine fairy-stockfish]

The engine must know walls: see docs/chess.md. It plays the first variants that fit it.
"""

import argparse
import collections
import os
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import jaxgames
from jaxgames.envs.chess import fairy
from jaxgames.envs.chess.game import ChessVariant
from jaxgames.text.terminal import print_table


def by_the_engine(path: str, game: ChessVariant, nodes: int, playouts: int) -> list[int]:
    """White's results. A move gets up to half more or fewer nodes, so that games vary."""
    rng, pipes = np.random.default_rng(0), {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        tempfile.NamedTemporaryFile("w", suffix=".ini") as ini,
        subprocess.Popen([path], text=True, bufsize=1, **pipes) as engine,
    ):

        def ask(command: str, last: str) -> list[str]:
            print(command, file=engine.stdin)
            lines = [next(engine.stdout)]
            while not lines[-1].startswith(last):
                lines.append(next(engine.stdout))
            return lines

        def play() -> int:
            ask("ucinewgame\nisready", "readyok")
            moves: list[str] = []
            seen: collections.Counter[tuple[str, ...]] = collections.Counter()
            while len(moves) < game.move_limit:
                shown = ask(f"position startpos moves {' '.join(moves)}\nd", "Fen:")[-1].split()
                assert moves or shown[1] == game.fen.split()[0], "the engine has another position"
                seen[position := tuple(shown[1:5])] += 1
                if seen[position] == 3:
                    break
                *thoughts, best = ask(f"go nodes {int(nodes * rng.uniform(0.5, 1.5))}", "bestmove")
                words = [line for line in thoughts if " score " in line][-1].split()
                if "mate" in words:
                    return (-1) ** (len(moves) + (int(words[words.index("mate") + 1]) <= 0))
                if "(none)" in best or int(shown[5]) >= 100:
                    break
                moves.append(best.split()[1])
            return 0

        print(fairy.write([game]), file=ini, flush=True)
        options = {"VariantPath": ini.name, "UCI_Variant": f"jaxgames-{game.name}"}
        for name, value in options.items():
            ask(f"setoption name {name} value {value}\nisready", "readyok")
        return [play() for _ in range(playouts)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run")
    parser.add_argument("--first", type=int, default=20)
    parser.add_argument("--nodes", type=int, default=8192)
    parser.add_argument("--playouts", type=int, default=32)
    parser.add_argument("--engine", help="in place of our own alpha-beta")
    given = parser.parse_args()
    games = list(jaxgames.load_games(f"{given.run}/variants.fen"))
    games = [game for game in games if not (given.engine and fairy.misfit(game))][: given.first]
    if given.engine:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            sizes = given.nodes, given.playouts
            found = np.array(
                list(pool.map(lambda g: by_the_engine(given.engine, g, *sizes), games))
            )
        bias, draws = found.mean(axis=1), (found == 0).mean(axis=1)
    else:
        names = f"bias_{given.nodes}", f"draws_{given.nodes}"
        bias, draws = jaxgames.evaluate(games, metrics=names, playouts=given.playouts).mean.values()
    white, black = (1 - draws + bias) / 2, (1 - draws - bias) / 2
    rows = zip(games, white, black, draws, strict=True)
    print_table(
        [
            ["name", "White", "Black", "drawn"],
            *([g.name, *(f"{v:.2f}" for v in r)] for g, *r in rows),
        ]
    )
    good = (np.maximum(white, black) <= 0.65) & (draws <= 0.5)
    print(f"{good.sum()} of {len(games)} give neither colour over 65%, and draw half at most.")
