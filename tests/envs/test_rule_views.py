"""`observe_with_rules` shows every key of a game's file."""

import dataclasses

import jax
import numpy as np
import pytest

import jaxgames
from jaxgames.chess import from_fen
from jaxgames.envs.placement import rules_file

KEY = jax.random.key(0)
PLAIN = {"board": "'square 5x5'", "capture": "'flip'"}
LINE = {"when": "'line'", "size": 4}
OTHERS = {
    "board": ["'square 5x4'", "'rhombus 5x5'"],
    "neighbours": [8],
    **{key: [["a1"]] for key in ("first", "second", "holes")},
    "placing": ["'drop'", "'next to any'", "'next to own'", "'apart from own'", "'must capture'"],
    "capture": ["'none'", "'remove'"],
    "capture_length": [1, 2],
    "stones": ["2\nopening = [1, 1]"],
    "opening": [[1, 2], [2, 1], [2, 2]],
    "swap": ["true"],
    "stuck": ["'loses'", "'wins'"],
    "at_end": ["'most stones'", "'fewest stones'", "'largest group'"],
}
OTHER_ENDS = {
    "when": ["'group'", "'sides'", "'corners'", "'captured'"],
    "size": [5],
    "exact": ["true"],
    "directions": ["'straight'", "'diagonal'"],
    "player": ["'first'", "'second'"],
    "result": ["'loses'"],
}


def views(games, moves=0):
    """How many different ones the first player has of them."""

    def view(game):
        env, rules = game.env, game.rules
        state = env.init(rules, KEY)
        for _ in range(moves):
            state = env.step(rules, state, env.nth_action(rules, state, np.int32(0)), KEY)
        return np.asarray(env.observe_with_rules(rules, state, 0)).tobytes()

    return len(set(map(view, games)))


def placement(keys=None, end=None):
    tables = PLAIN | (keys or {}), LINE | (end or {})
    parts = ("".join(f"{key} = {value}\n" for key, value in table.items()) for table in tables)
    return jaxgames.placement.from_text("[[ends]]\n".join(parts))


def test_every_key_of_a_placement_game():
    apart = {"format", "family", "name", "ends", "move_limit"}
    assert OTHERS.keys() | apart == rules_file._File.field_types().keys()
    assert OTHER_ENDS.keys() == rules_file._End.field_types().keys()
    games = [placement({key: value}) for key, values in OTHERS.items() for value in values]
    games += [placement(end={key: v}) for key, values in OTHER_ENDS.items() for v in values]
    assert views([placement(), *games]) == 1 + len(games)


def test_every_gene_of_a_board_game():
    """All six types are on the board, and no two move alike."""
    genes = np.int8([*range(1, 7), *[0] * 18, *range(1, 7), *[0] * 20])
    changed = np.tile(genes, (50, 1))
    for place, row in enumerate(changed):
        row[place] = row[place] % 6 + 1
    changed[range(6), range(6)] = 0  # another type there would equal another movement
    changed[43, 43] = 2  # or the first type would become itself
    assert views(jaxgames.board.from_genomes(np.vstack([genes, changed]))) == 51


def test_every_field_of_a_fen():
    board, rest = "r3k2r/8/8/3pP3/8/8/8/R3K2R", "w KQkq d6 0"
    fens = [
        f"{board} {rest.replace(*pair)}" for pair in [("", ""), ("K", ""), ("q", ""), ("d6", "-")]
    ]
    fens += [f"{board} w KQkq - 7", f"{board.replace('/8', '/*7', 1)} {rest}"]
    assert views(map(from_fen, fens)) == len(fens)


def test_every_gene_of_a_maze():
    space = jaxgames.maze.space("3x3")
    genes = np.asarray(space.sample(KEY, 1))[0]
    changed = np.tile(genes, (len(genes), 1))
    np.fill_diagonal(changed, np.where(genes == space.low, space.high, space.low))
    assert views(space.games(np.vstack([genes, changed]))) == 1 + len(genes)


@pytest.mark.parametrize("name", ["connect-four", "checkers", "chess"])
def test_the_move_limit_shows_as_the_share_that_is_used(name):
    game = jaxgames.load_games(name)[0]
    assert views([dataclasses.replace(game, move_limit=n) for n in (20, 21)], moves=1) == 2
