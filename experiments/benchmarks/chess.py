"""Chess playouts through the public `rollout`, and the automata's cell updates."""

import multiprocessing
import shutil
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from benchmarks import peers
from benchmarks.timing import Contestant, Work, race, timed

import jaxgames
from jaxgames.backend.devices import Workers
from jaxgames.backend.rows import map_rows
from jaxgames.envs.chess.automata import kernels, torus


def run(rounds: int) -> None:
    def playouts(games: list, each: int, **players: tuple) -> Work:
        env, rules = games[0].env, games[0].batch_rules(games)
        return timed(lambda: jaxgames.rollout(env, rules, playouts=each, **players)["moves"].sum())

    chess = list(jaxgames.load_games("chess"))
    # In a process of its own, or it would compile what is about to be timed.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        variants = pool.submit(_variants).result()
    greedy = jaxgames.greedy_agent, jaxgames.random_agent
    both = greedy[:1] * 2
    contestants = [
        Contestant("OpenSpiel chess", peers.on_every_core(peers.open_spiel_rate, "chess"), False),
        Contestant("jaxgames, standard chess", playouts(chess, 12_288)),
        Contestant("Pgx chess", peers.jax_on_every_core(peers.pgx_chess)),
        Contestant("jaxgames, 256 variants of 13x9", playouts(variants, 48), is_alike=False),
        Contestant(
            "jaxgames, greedy against random", playouts(chess, 8192, agents=greedy), is_alike=False
        ),
        Contestant("jaxgames, both greedy", playouts(chess, 8192, agents=both), is_alike=False),
    ]
    race("Chess", "moves", contestants, rounds)

    made = timed(lambda: len(jaxgames.generate("chess", count=5000).games))
    race("Generating 5,000", "variants", [Contestant("jaxgames", made)], rounds)

    engines = {name: shutil.which(name) for name in ("stockfish", "fairy-stockfish")}
    contestants = [Contestant("jaxgames", timed(lambda: jaxgames.perft("chess", 6)[-1]))]
    for name, path in engines.items():
        if path:
            work = peers.on_every_core(peers.engine_perft_rate, path, 6)
            contestants.append(Contestant(name, work, False))
    race("Perft of chess to depth 6", "paths", contestants, rounds)

    contestants = [
        Contestant("CAX Life, 32x32", peers.jax_on_every_core(peers.cax_life, 32)),
        Contestant("jaxgames, 32x32", _automata(32, 32, rows=32)),
        Contestant("jaxgames, 13x9", _automata(13, 9, rows=16), is_alike=False),
    ]
    race("Automata", "cell updates", contestants, rounds)


def _variants() -> list:
    return list(jaxgames.generate("chess", count=256, size="13x9").games)


def _automata(width: int, height: int, rows: int, count: int = 1024, steps: int = 50_000) -> Work:
    """All five rules and all the kernels in one batch."""
    starts = [kernels.load(name).cells for name in np.resize(list(kernels.BUILTIN), count)]
    rules = np.resize(list(torus.RULES), count)
    automata = torus.automata_of(starts, [width] * count, [height] * count, rules, rows)

    def work() -> int:
        map_rows(torus.History(1), np.int32(steps), automata, Workers.available(), lanes=256)
        return count * steps * width * height

    return timed(work)
