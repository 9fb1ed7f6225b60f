"""Board games' rules by name, and every change of one rule."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from jaxgames.envs.board import genome
from jaxgames.envs.board.game import BoardGame
from jaxgames.envs.board.layout import CAPTURES, MOVEMENTS, STEPS, cell_name
from jaxgames.text import limits

Change = tuple[str, BoardGame]

_CELLS = np.arange(64)


def facts(game: BoardGame) -> dict[str, str]:
    def name(piece_type: int) -> str:
        return game.piece(piece_type).name if piece_type else "none"

    found = {
        "capture": "compulsory" if game.must_capture else "optional",
        "piece of honor": name(game.honor),
        "move limit": str(game.move_limit),
    }
    for piece in game.pieces_in_play():
        found |= {
            f"{piece.name}'s movement": piece.movement,
            f"{piece.name}'s step": STEPS[piece.slides],
            f"{piece.name}'s capture": CAPTURES[piece.jumps],
            f"{piece.name}'s conversion": name(piece.converts * piece.converts_to),
        }
    for cell, own in enumerate(game.setup.tolist()):
        found[cell_name(cell)] = f"{game.seats[own < 0]}'s {name(abs(own))}" if own else "empty"
    return found


def neighbours(game: BoardGame) -> Iterator[Change]:
    def with_gene(gene: int, value: int) -> BoardGame:
        genes = game.genes.copy()
        genes[gene] = value
        return dataclasses.replace(game, genes=genes)

    capture = "optional capture" if game.must_capture else "compulsory capture"
    yield capture, with_gene(genome.MUST_CAPTURE, not game.must_capture)
    yield "no piece of honor", with_gene(genome.HONOR, 0)
    for limit in max(game.move_limit // 2, 1), min(2 * game.move_limit, limits.MOVE_LIMIT):
        yield f"move limit {limit}", dataclasses.replace(game, move_limit=limit)
    defined = [game.piece(i + 1) for i, name in enumerate(game.piece_names) if name]
    for piece in game.pieces_in_play():
        name, i = piece.name, piece.type - 1
        yield f"{name} as piece of honor", with_gene(genome.HONOR, piece.type)
        for value, movement in enumerate(MOVEMENTS, 1):
            yield f"{name} moves {movement}", with_gene(genome.MOVEMENT.start + i, value)
        step = "takes single steps" if piece.slides else "slides"
        yield f"{name} {step}", with_gene(genome.STEP.start + i, not piece.slides)
        capture = "landing" if piece.jumps else "jumping"
        yield f"{name} captures by {capture}", with_gene(genome.CAPTURE.start + i, not piece.jumps)
        yield f"{name} never converts", with_gene(genome.CONVERTS_TO.start + i, 0)
        for other in defined:
            converting = with_gene(genome.CONVERTS_TO.start + i, other.type)
            yield f"{name} converts to {other.name}", converting
    yield from _other_setups(game)


def _other_setups(game: BoardGame) -> Iterator[Change]:
    """A cell that is taken, or on a home rank. Sides that are alike change alike."""
    setup, seen = game.setup, {game.setup.tobytes()}
    facing = next((f for f in (_CELLS ^ 56, _CELLS ^ 63) if (setup == -setup[f]).all()), None)
    home = np.select([genome.SETUP.stop > _CELLS, 64 - genome.SETUP.stop <= _CELLS], [1, -1])
    sides = np.where(setup, np.sign(setup), home)
    for cell in np.flatnonzero(sides if facing is None else sides > 0).tolist():
        for piece in None, *game.pieces_in_play():
            new = setup.copy()
            new[cell] = sides[cell] * piece.type if piece else 0
            if facing is not None:
                new[facing[cell]] = -new[cell]
            if new.tobytes() in seen or new.max() <= 0 or new.min() >= 0:
                continue
            seen |= {new.tobytes(), new[_CELLS ^ 7].tobytes()}  # its reflection plays alike
            genes = game.genes.copy()
            genes[genome.SETUP] = np.maximum(new[genome.SETUP], 0)
            words = f"{piece.name if piece else 'nothing'} on {cell_name(cell)}"
            yield words, dataclasses.replace(game, genes=genes, setup=new)
