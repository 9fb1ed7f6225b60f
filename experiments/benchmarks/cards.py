"""Random playouts of 1,024 different card games, and the tree search."""

import jax
from benchmarks import peers
from benchmarks.timing import Contestant, Work, race, timed

import jaxgames
from jaxgames.backend import xla


def run(rounds: int) -> None:
    def playouts(games: list, each: int) -> Work:
        env, rules = games[0].env, games[0].batch_rules(games)
        return timed(lambda: jaxgames.rollout(env, rules, playouts=each)["moves"].sum())

    eights = peers.on_every_core(peers.open_spiel_rate, "crazy_eights")
    contestants = [
        Contestant("RLCard UNO", peers.on_every_core(peers.rlcard_uno_rate), False),
        Contestant("OpenSpiel crazy eights", eights, False),
        Contestant(
            "jaxgames, 1,024 random games", playouts(jaxgames.cards.random_games(1024), 192)
        ),
        Contestant("jaxgames, uno", playouts(list(jaxgames.load_games("uno")), 49_152)),
    ]
    race("Card games", "steps", contestants, rounds)

    env, rules = jaxgames.load("uno")
    keys, agent = jax.random.split(jax.random.key(0), 256), jaxgames.MCTSAgent()

    def choose(key: jax.Array) -> jax.Array:
        return agent(env, rules, env.init(rules, key), key)

    options = xla.options(jax.default_backend(), one_kernel=False)
    search = jax.jit(jax.vmap(choose), compiler_options=options)
    contestants = [
        Contestant("mctx, 64 actions and no game to play", peers.mctx_overhead(64)),
        Contestant(
            "jaxgames, playing uno", timed(lambda: len(search(keys).tolist()) * agent.nodes)
        ),
    ]
    race("Tree search, 256 at once", "nodes", contestants, rounds)
