"""Board playouts on 1,024 different random genomes, through the public `evaluate`."""

from benchmarks import peers
from benchmarks.timing import Contestant, Work, race, timed

import jaxgames


def run(rounds: int) -> None:
    games = jaxgames.board.from_genomes(jaxgames.board.random_genomes(1024))

    def ours(metrics: str) -> Work:
        return timed(lambda: jaxgames.evaluate(games, playouts=256, metrics=metrics).moves_played)

    statistics = "moves,duration,dynamism,usability,first_wins,second_wins,draws"
    contestants = [
        Contestant(
            "OpenSpiel checkers", peers.on_every_core(peers.open_spiel_rate, "checkers"), False
        ),
        Contestant("jaxgames, random, all statistics", ours(statistics)),
        Contestant("jaxgames, greedy against random", ours("intelligence")),
        Contestant("Pgx chess", peers.pgx_chess()),
        Contestant("Ludax draughts", peers.ludax_draughts()),
    ]
    race("Board games", "moves", contestants, rounds)
