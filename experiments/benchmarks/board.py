"""Playouts of checkers, and of 1,024 different random genomes, through the public functions."""

from benchmarks import peers
from benchmarks.timing import Contestant, Work, race, timed

import jaxgames


def run(rounds: int) -> None:
    games = jaxgames.board.from_genomes(jaxgames.board.random_genomes(1024))

    def ours(metrics: str) -> Work:
        return timed(lambda: jaxgames.evaluate(games, playouts=256, metrics=metrics).moves_played)

    env, rules = jaxgames.load("checkers")
    checkers = timed(lambda: jaxgames.rollout(env, rules, playouts=2**18)["actions"].sum())
    contestants = [
        Contestant("OpenSpiel", peers.on_every_core(peers.open_spiel_rate, "checkers"), False),
        Contestant("jaxgames", checkers),
        Contestant("Ludax", peers.jax_on_every_core(peers.ludax_draughts)),
    ]
    race("Checkers", "actions", contestants, rounds)

    statistics = "moves,duration,dynamism,usability,first_wins,second_wins,draws"
    contestants = [
        Contestant("random, with the paper's statistics", ours(statistics)),
        Contestant("greedy against random", ours("intelligence")),
    ]
    race("1,024 different games", "moves", contestants, rounds)
