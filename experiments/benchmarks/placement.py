"""Random playouts of placement games, through the public functions."""

import functools

import jax
import numpy as np
from benchmarks import peers
from benchmarks.timing import Contestant, Work, race, timed

import jaxgames

# OpenSpiel's, Pgx's and Ludax's names, and the moves for which nearly all games are live.
GAMES = {
    "connect-four": ("connect_four", "connect_four", "connect_four", 12),
    "reversi": ("othello", "othello", "reversi", 56),
    "hex": ("hex(swap=true)", "hex", "hex", 90),
}


def run(rounds: int) -> None:
    def ours(env: jaxgames.Env, rules: object, playouts: int) -> Work:
        return timed(lambda: jaxgames.rollout(env, rules, playouts=playouts)["moves"].sum())

    def open_spiel(name: str, title: str = "OpenSpiel") -> Contestant:
        return Contestant(title, peers.on_every_core(peers.open_spiel_rate, name), compiles=False)

    space = jaxgames.placement.space()
    drawn = jax.device_get(space.sample(jax.random.key(0), 4096))
    different = list({space.identity(genome): genome for genome in drawn}.values())[:1024]
    many = functools.partial(ours, space.env, space.rules(np.array(different)))
    contestants = [
        open_spiel("connect_four", "OpenSpiel's Connect Four"),
        *(Contestant(f"jaxgames, {count} playouts each", many(count)) for count in (256, 16)),
    ]
    race(f"{len(different):,} different games", "moves", contestants, rounds)

    for name, (in_open_spiel, in_pgx, in_ludax, steps) in GAMES.items():
        contestants = [
            open_spiel(in_open_spiel),
            Contestant("Pgx", peers.jax_on_every_core(peers.pgx_game, in_pgx, steps)),
            Contestant("Ludax", peers.jax_on_every_core(peers.ludax_game, in_ludax, steps)),
            Contestant("jaxgames", ours(*jaxgames.load(name), 2**24 // steps)),
        ]
        _, *in_jax, own = race(name, "moves", contestants, rounds)
        print(f"That is {own / max(in_jax):.1f} times the faster of Pgx and Ludax.\n")
