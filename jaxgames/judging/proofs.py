"""Asks for a game's exact value, before any match is played."""

from jaxgames.agents.searcher import LEVELS
from jaxgames.backend import hosts
from jaxgames.backend.devices import Workers
from jaxgames.core import stepping
from jaxgames.core.game import Game
from jaxgames.judging.design import Design
from jaxgames.judging.verdict import SHORT_PROOF
from jaxgames.solving.prover import Prover, table_bytes
from jaxgames.solving.scope import is_solvable
from jaxgames.text.records import Record

_FINDABLE = LEVELS["hard"].nodes  # positions


def prover_of(game: Game) -> Prover:
    """It starts to compile."""
    workers = Workers.local()
    start = stepping.started(game.env, game.batch_rules([game]), workers)
    return Prover(game.env, start, workers, table_bytes(None, workers.on_cpu))


def proof(game: Game, positions: int, design: Design) -> Record:
    """`proved` is the first seat's value, or None. `proof` says what showed it."""
    found = None
    if positions and is_solvable(game.env):
        found = hosts.run_on_leader(lambda: _searched(game, positions))
    value, how = found or design.theorem(game) or (None, None)
    return {"proved": value, "proof": how}


def _searched(game: Game, positions: int) -> tuple[int, str] | None:
    prover = prover_of(game)
    while not prover.is_done and prover.ledger.positions["looked"].sum() < positions:
        prover.advance()
    start, looked = prover.ledger.positions[0], prover.ledger.positions["looked"].sum()
    if start["low"] != start["high"]:
        return None
    value = int(start["low"]) * (1 - 2 * int(start["mover"]))
    return value, SHORT_PROOF if looked <= _FINDABLE else "a long search"
