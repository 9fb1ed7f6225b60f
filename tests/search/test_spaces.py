import chex
import jax
import numpy as np
import pytest

import jaxgames
from jaxgames import InputError, board, cards, chess, maze, placement

KEY, OTHER = jax.random.key(0), jax.random.key(1)
ON_DEVICE = {
    "board": board.space(move_limit=30),
    "maze": maze.space(width=5, height=3),
    "placement": placement.space(),
}
SPACES = ON_DEVICE | {"cards": cards.space(players=2), "chess": chess.space("9x9")}


def texts(games):
    return [game.renamed("game").to_text() for game in games]


@pytest.mark.parametrize(
    "name", ["board", "maze", "placement", "cards", pytest.param("chess", marks=pytest.mark.slow)]
)
@pytest.mark.slow
def test_genomes_vary_and_decode_to_the_games_that_their_rules_are(name, tmp_path):
    space = SPACES[name]
    a, b = space.sample(KEY, 24), space.sample(OTHER, 24)
    assert texts(space.games(a)) == texts(space.games(space.sample(jax.random.PRNGKey(0), 24)))
    for children in space.mutate(KEY, a), space.cross(KEY, a, b), space.breed(KEY, a, b):
        games = space.games(children)
        assert sum(map(str.__ne__, texts(games), texts(space.games(a)))) >= 8
        assert {game.env for game in games} == {space.env}
        chex.assert_trees_all_equal(space.rules(children), games[0].batch_rules(list(games)))
    assert texts(space.games(space.cross(KEY, a, a))) == texts(space.games(a)) or name == "cards"
    assert texts(space.games(space.read(list(map(space.spell, a))))) == texts(space.games(a))
    for game in games:
        (path := tmp_path / f"game{game.suffix}").write_text(game.to_text())
        chex.assert_trees_all_equal(jaxgames.load(path)[1], game.rules)


@pytest.mark.parametrize("name", ON_DEVICE)
def test_every_vector_within_the_bounds_is_a_game_that_ends(name):
    space, rng = ON_DEVICE[name], np.random.default_rng(0)
    vectors = np.vstack(
        [space.low, space.high, rng.uniform(space.low, space.high, (200, len(space.low)))]
    )
    games, rules = space.games(vectors), jax.jit(space.rules)(vectors)
    chex.assert_trees_all_equal(rules, games[0].batch_rules(list(games)), strict=True)
    played = jaxgames.rollout(space.env, rules, playouts=4)
    assert (
        played["moves"].max() <= (30 if name == "board" else 15**2) and not played["illegal"].any()
    )
    assert all(game.summary() and game.svg() for game in games[:5])


@pytest.mark.parametrize("name", ON_DEVICE)
@pytest.mark.slow
def test_variation_under_jit_keeps_to_the_bounds_whatever_x64_says(name):
    space = ON_DEVICE[name]

    def bred(key):
        a = space.sample(key, 500)
        return a, space.breed(key, a, a[::-1])

    expected = jax.jit(bred)(KEY)
    with jax.enable_x64():
        chex.assert_trees_all_equal(jax.jit(bred)(KEY), expected, strict=True)
    for genomes in expected:
        assert (genomes >= space.low).all() and (genomes <= space.high).all()
        spans_them = (genomes.min(axis=0) == space.low) & (genomes.max(axis=0) == space.high)
        assert spans_them.all() or name == "placement"  # which draws only likely games


@pytest.mark.parametrize(
    ("space", "frozen"),
    [(board.space(frozen=["setup"]), np.s_[:24]), (maze.space(frozen="walls"), np.s_[6:])],
)
def test_frozen_genes_stay(space, frozen):
    a, b = space.sample(KEY, 99), space.sample(OTHER, 99)
    children = space.mutate(KEY, space.cross(KEY, a, b))
    assert (children[:, frozen] == a[:, frozen]).all() and (children != a).any(axis=1).mean() > 0.9


def test_card_games_keep_their_frozen_parts():
    a, b = (np.array([jaxgames.load_games(name)[0].text] * 30) for name in ("blackjack", "uno"))
    made = cards.space(frozen=["ranking", "winning"]).breed(KEY, a, b)
    assert {text.split("Ranking")[1] for text in made} == {a[0].split("Ranking")[1]}
    assert len(set(made)) > 15


@pytest.mark.slow
def test_a_chess_child_is_alike_for_both_sides():
    space = SPACES["chess"]
    a = space.sample(KEY, 24)
    for game in space.games(space.mutate(KEY, space.cross(KEY, a, a[::-1]))):
        swapped = np.where(game.cells == 8, 8, -game.cells)[::-1]
        assert (game.cells == swapped).all() or (game.cells == swapped[:, ::-1]).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: board.space(frozen=["setpu"]), "did you mean 'setup'"),
        (lambda: board.space(mutation_rate=0), "mutation_rate: found 0"),
        (lambda: board.space().rules(np.zeros((2, 49))), r"shape \[N, 50\]"),
        (lambda: maze.space().mutate(KEY, np.zeros(66)), r"allowed: \[N, 66\]"),
        (lambda: board.space().sample(KEY, -1), "count: found -1"),
        (lambda: maze.space("1x9"), "size: found '1x9'"),
        (lambda: cards.space().rules(SPACES["cards"].sample(KEY, 1)), "a game for 2 players"),
        (lambda: jax.jit(lambda key: cards.space().sample(key, 1))(KEY), "draws on the host"),
        (lambda: chess.space().rules(np.zeros((1, 8, 8), int)), r"int\[N, 16, 16\]"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
