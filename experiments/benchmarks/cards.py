"""Random playouts of 1,024 different card games."""

from benchmarks import peers
from benchmarks.timing import Contestant, Work, race, timed

import jaxgames


def run(rounds: int) -> None:
    def playouts(games: list, each: int) -> Work:
        env, rules = games[0].env, games[0].batch_rules(games)
        return timed(lambda: jaxgames.rollout(env, rules, playouts=each)["moves"].sum())

    def eights(with_chance: bool) -> Work:
        return peers.on_every_core(peers.open_spiel_rate, "crazy_eights", with_chance)

    any_games = playouts(jaxgames.cards.random_games(1024), 192)
    contestants = [
        Contestant("jaxgames, uno", playouts(list(jaxgames.load_games("uno")), 49_152)),
        Contestant("OpenSpiel crazy eights", eights(False), False),
        Contestant("RLCard UNO", peers.on_every_core(peers.rlcard_uno_rate), False),
        Contestant("OpenSpiel crazy eights, with cards dealt", eights(True), False, is_alike=False),
        Contestant("jaxgames, 1,024 random games", any_games, is_alike=False),
    ]
    race("Card games", "turns", contestants, rounds)
