import dataclasses
import itertools
from collections import Counter

import jax
import numpy as np
import pytest
from cards_reference import Table

import jaxgames
from jaxgames.backend.arrays import take
from jaxgames.cards import from_text, random_games
from jaxgames.envs.cards import policies, ranking, syntax, tricks
from jaxgames.envs.cards.breeding import Breeder, TrickBreeder
from jaxgames.envs.cards.description import TURNS, Tricks

DEAL = "COMPUTER COMMAND <Unconditional> DEAL Player: <all> Amount: {} cards\n"
END = "Ranking\nWinning conditions\n1 points for finishing the game.\n"
BUILTIN = ["texas-holdem", "blackjack", "uno", "ant-and-grasshopper"]
LANES = 256


def builtin(name):
    return jaxgames.load_games(name)[0]


def cards_in(words):
    bits = int(words[0]) | int(words[1]) << 32
    return {(slot % 16, slot // 16) for slot in range(64) if bits >> slot & 1}


@jax.jit
@jax.vmap
def advance(wanted, rules, state, key):
    env = jaxgames.cards.CardEnv()
    action = jaxgames.random_agent(env, rules, state, key)
    state = env.step_if(wanted, rules, state, action, key)
    return state, action, env.legal_actions(rules, state)


def playouts(games, steps):
    """The dealt states, and then each step's states, actions and masks, on the host."""
    rules, keys = (
        games[0].batch_rules(games),
        jax.random.split(jax.random.key(0), (steps + 1, LANES)),
    )
    state = deal(rules, keys[0])
    yield jax.device_get(state)
    for step in range(steps):
        found = advance(np.full(LANES, step > 0), rules, state, keys[step + 1])
        state = found[0]
        yield jax.device_get(found)


deal = jax.jit(jax.vmap(jaxgames.cards.CardEnv().deal))


@jax.jit
@jax.vmap
def consulted(rules, state):
    action = policies.policy_agent(jaxgames.cards.CardEnv(), rules, state, None)
    return tricks.points(rules, state.position), action, policies.challengers_seat(state.position)


@pytest.fixture(scope="module")
def population():
    """Random derivations, and the seed games' children, which have more cards and tokens about."""
    breeder, rng = (
        Breeder(syntax.DEFAULTS | {"tables": 4, "turn_limit": 40}),
        np.random.default_rng(0),
    )
    games, seeds = random_games(100), [builtin(name) for name in BUILTIN]
    children = [breeder.child(seeds[i % 4], games[i % 100], 4, rng) for i in range(LANES - 104)]
    return games + seeds + children


@pytest.fixture(scope="module")
def trick_population():
    """Random games of tricks, after up to seven mutations, some of them with a parent without."""
    breeder = TrickBreeder(syntax.DEFAULTS | {"tables": 3, "turn_limit": 60})
    rng = np.random.default_rng(0)
    drawn = random_games(3 * LANES, tables=3, tricks=True)
    mothers = [builtin("whist"), *(game for game in drawn if game.description.has_tricks)]
    fathers = [drawn[i] if i % 3 == 1 else None for i in range(LANES)]
    return [breeder.child(mothers[i], fathers[i], i % 8, rng) for i in range(LANES)]


def test_the_interpreter_follows_the_reference_and_loses_nothing(population):
    fired, _ = followed(population, 50)
    kinds = [{getattr(rule, field) for rule in fired} for field in ("test", "effect", "ending")]
    assert list(map(len, kinds)) == [9, 10, 5]  # every word of the paper's language was put to use


@pytest.mark.slow
def test_tricks_follow_the_reference(trick_population):
    fired, tables = followed(trick_population, 62)
    assert {rule.comparison for rule in fired if rule.plays_to_a_trick} == set(TURNS)
    assert len({rule.ending for rule in fired if rule.comparison in TURNS}) == 5
    laws = [table.game.tricks for table in tables if table.taken]
    for field, default in Tricks._field_defaults.items():
        assert sum(getattr(one, field) != default for one in laws) > 5, field
    assert {len(cards) for table in tables for _, cards in table.taken} == {1, 2, 3}


def followed(population, turns):
    """Checks each step, and a policy's choice at it. Returns the rules used, and the tables."""
    steps, tables, fired = playouts(population, turns), [], set()
    for game, order in zip(population, next(steps).position.order, strict=True):
        digits = [cards_in(plane) for plane in order.T]
        deck = itertools.product(range(13), range(4))
        place = {card: sum((card in d) << i for i, d in enumerate(digits)) for card in deck}
        assert sorted(place.values()) == list(range(52))
        tables.append(Table(game.description, sorted(place, key=place.get)))
    live, both = list(range(LANES)), np.random.default_rng(0).integers(1024, size=(2, LANES, 32))
    rules = policies.with_policies(population[0].batch_rules(population), *both)
    for step, (states, actions, masks) in enumerate(steps):
        scored, advised, challengers = jax.device_get(consulted(rules, states))
        for lane in list(live):
            table, state, text = tables[lane], take(states, lane), population[lane].text
            if step:
                table.step(int(actions[lane]))
                fired |= set(table.game.rules[actions[lane] // 64 :][:1])
            position, piles = state.position, [cards_in(p) for p in state.position.piles.T]
            last = table.trick or table.piles[3]
            assert piles == [set(pile) for pile in [*table.hands, *table.piles[:3], last]], text
            gone = sum(len(cards) for _, cards in table.taken)
            assert (
                sum(map(len, piles))
                == len(set().union(*piles))
                == 52 - len(cards_in(position.deck)) - gone
            )
            if table.game.has_tricks:
                points = [table.trick_points(seat) for seat in range(3)]
                assert scored[lane].tolist() == points, text
            assert (position.purses.tolist(), position.bets.tolist()) == (table.purses, table.bets)
            assert position.purses.sum() + position.bets.sum() == table.minted
            assert (state.rewards.tolist() if state.terminated else None) == table.rewards(), text
            if state.terminated:
                live.remove(lane)
            else:
                assert state.current_player == table.player, text
                assert set(np.flatnonzero(masks[lane])) == table.legal_actions(), text
                policy = both[int(table.player == challengers[lane]), lane]
                assert advised[lane] == table.by_policy(policy), text
    return fired, tables


def test_text_round_trips(population, trick_population):
    for game in population + trick_population:
        again = from_text(game.text)
        assert again.description == game.description and again.rule_sheet() and again.svg()
        assert syntax.unparse(*syntax.parse(game.text, "")) in game.text


def test_the_ant_and_the_grasshoppers_tokens():
    *_, (states, _, _) = playouts([builtin("ant-and-grasshopper")] * LANES, 120)
    assert states.terminated.all()
    assert (states.position.purses + states.position.bets == [418, 208, 247]).all()
    assert "pile B" not in str(builtin("ant-and-grasshopper").rule_sheet())


def test_all_five_card_hands():
    slots = [1 << 16 * suit + rank for suit in range(4) for rank in range(13)]
    hands = np.fromiter(map(sum, itertools.combinations(slots, 5)), np.uint64)
    strength = jax.jit(ranking.strength)
    found = np.asarray(
        strength(builtin("texas-holdem").rules, hands.view(np.uint32).reshape(-1, 2).T)
    )
    counts = [1_302_540, 1_098_240, 123_552, 54_912, 10_200, 5_108, 3_744, 624, 40]
    assert np.bincount(found >> ranking.LEVEL_SHIFT).tolist() == counts
    assert len(np.unique(found)) == 7462
    wheel = found[hands == (1 << 12 + 16) + 0b1111][0]
    assert wheel == found[found >> ranking.LEVEL_SHIFT == 4].min()


def test_drawing_to_17_busts_as_often_as_it_should():
    game = builtin("blackjack")
    total = jax.jit(ranking.total)
    odds, bust = Counter({0: 1.0}), 0
    while odds:  # over every hand, with suits filled in order
        hands, chances = map(list, zip(*odds.items(), strict=True))
        words = np.array(hands + [0] * (2**14 - len(hands)), np.uint64).view(np.uint32)
        sums, odds = np.asarray(total(game.rules, words.reshape(-1, 2).T)), Counter()
        for hand, chance, points in zip(hands, chances, sums, strict=False):
            bust += chance * (points > 21)
            for rank in range(13 if points < 17 else 0):
                free = [bit for suit in range(4) if not hand & (bit := 1 << 16 * suit + rank)]
                if free:
                    odds[hand | free[0]] += chance * len(free) / (52 - hand.bit_count())
    assert bust == pytest.approx(0.283585, abs=1e-6)


@pytest.mark.slow
def test_endless_games_stop_and_decks_run_out():
    endless = from_text(f"Turn limit 37\nStage 0\nMANDATORY if always then NEXT\n{END}")
    greedy = from_text(f"Stage 0\n{DEAL.format(10)}MANDATORY if DRAW then NEXT\n{END}")
    short = from_text(f"Stage 0\n{DEAL.format(30)}if HAVE no cards then WIN\n{END}")
    found = jaxgames.evaluate(
        [endless, greedy, short], metrics="turns,unfinished,useless_turns,wins"
    )
    assert found.mean["turns"][:2].tolist() == [37, 22 + 3] and found.mean["useless_turns"][1] == 3
    assert found.mean["unfinished"].tolist() == [1, 0, 0]
    assert found.mean["wins"][2, 2] > 0.3 and not found.mean["wins"][2, :2].any()


@pytest.mark.slow
def test_a_new_game_compiles_nothing(compilations):
    jaxgames.evaluate("uno", metrics="turns,wins")
    compilations.clear()
    jaxgames.evaluate(random_games(30, seed=7, tables=4), metrics="wingap,unused_rules")
    assert not compilations


@pytest.mark.slow
def test_no_player_sees_hidden_cards():
    game = builtin("texas-holdem")
    env, rules, key = game.env, game.rules, jax.random.key(3)
    *_, (states, _, _) = playouts([game] * LANES, 9)
    state = take(states, np.flatnonzero(~states.terminated & (states.position.usable > 1))[0])
    player, piles = int(state.current_player), state.position.piles.copy()
    other, order = (player + 1) % 3, states.position.order[-1]
    spare = state.position.deck.copy()
    for word in 0, 1:  # a card from each half of the deck takes the place of the other's hand
        piles[word, other] = int(spare[word]) & -int(spare[word])
    deck = spare & ~piles[:, other] | state.position.piles[:, other]
    changed = dataclasses.replace(state.position, piles=piles, deck=deck, order=order)
    twin = dataclasses.replace(state, position=changed)

    np.testing.assert_array_equal(*(env.observe(rules, s, player) for s in (state, twin)))
    assert (env.observe(rules, state, other) != env.observe(rules, twin, other)).any()
    agent, keys = jaxgames.MCTSAgent(64), jax.random.split(key, 32)
    choices = [[int(agent(env, rules, s, k)) for k in keys] for s in (state, twin)]
    assert choices[0] == choices[1] and len(set(choices[0])) > 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (
            "if SHOW >= T0 thn PLAY_IT",
            "line 4, column 15: found 'thn' (did you mean 'then'?); allowed: then",
        ),
        ("if SHOW >= then BET", "column 12: found 'then'; allowed: a location such as T0"),
        ("if DRAW then", "column 13: found the end of the line; allowed: BET, CALL"),
        ("if DRAW then BETTER", "column 14: found 'BETTER'"),
        ("if SHOW = T2 then BET", "column 11: found 'T2'; allowed: T0 to T1"),
        (DEAL.format(53), "found '53'; allowed: 1 to 52"),
        ("Stage 2\nif DRAW then BET", "found '2'; allowed: 1"),
        ("if DRAW then BET\n" * 32, "found 33 rules for players; allowed: at most 32"),
    ],
)
def test_errors_name_the_place_and_what_was_expected(cli, tmp_path, line, message):
    (tmp_path / "bad.cards").write_text(f"# mine\nStage 0\nif DRAW then NEXT\n{line}\n{END}")
    code, out, err = cli("show", tmp_path / "bad.cards")
    assert (code, out) == (2, "") and "bad.cards" in err and message in err


def test_any_case_encoding_and_the_papers_signs(tmp_path):
    text = (
        builtin("ant-and-grasshopper").text.replace(">=", "≥").swapcase().replace("\n", " \r\n\r\n")
    )
    (tmp_path / "ant.txt").write_bytes(text.encode("utf-16"))
    assert (
        jaxgames.load_games(tmp_path / "ant.txt")[0].description
        == builtin("ant-and-grasshopper").description
    )
