"""The card game language in plain Python. A card is (rank, suit), with rank 0 for a 2."""

import itertools
import operator
from collections import Counter

import numpy as np

from jaxgames.envs.cards.description import Effect, Ending, Test

PASS = 2048
COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    ">=": operator.ge,
    ">": operator.gt,
}


def combinations(cards):
    """Each named combination that the cards hold, with the ranks that settle a tie."""
    counts = Counter(rank for rank, _ in cards)
    ranks = sorted(counts, reverse=True)
    suits = [sorted((r for r, s in cards if s == suit), reverse=True) for suit in range(4)]
    found = {}

    def run_in(ranks):
        tops = [top for top in range(3, 13) if all((top - i) % 13 in ranks for i in range(5))]
        return tops[-1:]

    for name, groups, kickers in [
        ("pair", [2], 3),
        ("two pair", [2, 2], 1),
        ("three of a kind", [3], 2),
        ("full house", [3, 2], 0),
        ("four of a kind", [4], 1),
    ]:
        for chosen in itertools.permutations(ranks, len(groups)):
            if all(counts[rank] >= size for rank, size in zip(chosen, groups, strict=True)):
                found[name] = [*chosen, *[r for r in ranks if r not in chosen][:kickers]]
                break
    found["straight"], found["straight flush"] = run_in(ranks), max(map(run_in, suits))
    found["flush"] = max([suit[:5] for suit in suits if len(suit) >= 5], default=[])
    return {name: ties for name, ties in found.items() if ties}


class Table:
    def __init__(self, game, deck):
        self.game, self.deck, seats = game, list(deck), range(game.players)
        self.hands, self.piles = [[] for _ in seats], [[] for _ in range(4)]
        self.purses, self.bets, self.used = [0] * len(seats), [0] * len(seats), set()
        self.out, self.done, self.passed = set(), set(), set()
        self.stage, self.player, self.turns, self.ending, self.minted = -1, 0, 0, None, 0
        self.trick, self.had_turn, self.taken = [], set(), []  # the last: each taker and the cards
        self.best, self.holder = None, None
        self.open_stages()

    def trump(self):
        laws = self.game.tricks
        pile = [] if laws.trump_pile is None else self.piles[laws.trump_pile]
        return pile[-1][1] if pile else laws.trump_suit

    def beats(self, card):
        laws, values, trump = self.game.tricks, self.game.card_values, self.trump()
        if (card[1] == trump) != (self.best[1] == trump):
            return card[1] == trump
        is_better = COMPARE["<" if laws.lowest_wins else ">"](values[card[0]], values[self.best[0]])
        return is_better and (laws.any_suit_wins or card[1] == self.best[1])

    def for_the_trick(self, turn):
        hand = self.hands[self.player]
        if not self.trick or turn == "LEAD":
            return hand if not self.trick and turn == "LEAD" else []
        suited = [card for card in hand if card[1] == self.trick[0][1]]
        cards = {"FOLLOW": suited, "VOID": [] if suited else hand}.get(turn, hand)
        better = list(filter(self.beats, cards))
        return better if turn == "BEAT" or (better and self.game.tricks.must_beat) else cards

    def play_to_the_trick(self, card):
        if not self.trick or self.beats(card):
            self.best, self.holder = card, self.player
        if not self.trick:
            self.refills = self.game.tricks.hands_refill and len(self.deck) >= len(self.hands)
        self.trick.append(card)
        if self.refills and self.deck:
            self.hands[self.player].append(self.deck.pop(0))

    def trick_points(self, seat):
        laws, own = self.game.tricks, [cards for taker, cards in self.taken if taker == seat]
        return (
            laws.per_trick * len(own)
            + laws.for_target * (len(own) == laws.target)
            + laws.for_last * any(taker == seat for taker, _ in self.taken[-1:])
            + sum(map(self.prizes, own))
        )

    def prizes(self, cards):
        return sum(
            points
            for rank, suit, points in self.game.tricks.prizes
            for card in cards
            if rank in (None, card[0]) and suit in (None, card[1])
        )

    def open_stages(self):
        game, opened = self.game, []
        while not (opened and opened[-1].rules) and self.stage < len(game.stages):
            self.stage += 1
            opened += game.stages[self.stage : self.stage + 1]
        still_in = [seat for seat in range(game.players) if seat not in self.out]
        wanted = [(self.hands[seat], sum(s.dealt[seat] for s in opened)) for seat in still_in]
        wanted += [(self.piles[t], sum(s.laid[t] for s in opened)) for t in range(game.tables)]
        for pile, count in wanted:
            pile += self.deck[:count]
            del self.deck[:count]
        for seat, stage in itertools.product(still_in, opened):
            self.purses[seat] += stage.given[seat]
            self.minted += stage.given[seat]
        self.done, self.passed, self.player = set(), set(), still_in[0]
        self.ending = Ending.END if self.stage == len(game.stages) else None

    def counted(self, seat):
        return self.hands[seat] + ([] if self.game.shared is None else self.piles[self.game.shared])

    def holds(self, cards, combination):
        if isinstance(combination, str):
            return combinations(cards).get(combination)
        high_cards = sorted({rank for rank, _ in cards}, reverse=True)[:5]
        return None if Counter(combination) - Counter(r for r, _ in cards) else high_cards

    def strength(self, cards):
        held = [(worth, self.holds(cards, c)) for c, worth in self.game.worths.items()]
        return max([(0, self.holds(cards, ())), *((w, ties) for w, ties in held if ties)])

    def total(self, cards):
        values, soft = self.game.card_values, self.game.soft
        total = sum(values[rank] for rank, _ in cards)
        raised = soft and total - values[soft.rank] + soft.value
        is_soft = soft and soft.rank in dict(cards) and raised <= soft.limit
        return raised if is_soft else total

    def shown(self, rule):
        hand, values = self.hands[self.player], self.game.card_values
        if rule.test == Test.TRICK:
            return self.for_the_trick(rule.comparison)
        if rule.test != Test.SHOW:
            return hand
        top = self.piles[rule.table][-1]
        if rule.comparison.startswith("SAME"):
            part = rule.comparison == "SAME_SUIT"
            return [card for card in hand if card[part] == top[part]]
        return [card for card in hand if COMPARE[rule.comparison](values[card[0]], values[top[0]])]

    def is_met(self, rule, others):
        if rule.table is not None and not self.piles[rule.table]:
            return False
        if rule.test in (Test.ALWAYS, Test.DRAW, Test.SHOW, Test.TRICK):
            return rule.test in (Test.ALWAYS, Test.DRAW) or bool(self.shown(rule))
        if rule.test == Test.HAVE:
            return bool(self.holds(self.counted(self.player), rule.combination))
        of_cards = self.strength if rule.test == Test.PLAY else self.total
        by_seat = {
            Test.PURSE: self.purses,
            Test.BET: self.bets,
            Test.HELD: list(map(len, self.hands)),
        }
        values = by_seat.get(rule.test) or [
            of_cards(self.counted(s)) for s in range(len(self.hands))
        ]
        mine, number = values[self.player], rule.number
        if rule.test == Test.PLAY:
            if number is not None and mine[0] > number:
                return False
            number = None
        if rule.table is not None:
            return COMPARE[rule.comparison](mine, of_cards(self.piles[rule.table]))
        if number is None and not others:
            return ">" in rule.comparison
        return COMPARE[rule.comparison](
            mine, max(values[s] for s in others) if number is None else number
        )

    def others(self):
        return set(range(self.game.players)) - self.out - {self.player}

    def shortfall(self):
        return max([0, *(self.bets[s] for s in self.others())]) - self.bets[self.player]

    def legal_actions(self):
        first, seat = sum(len(s.rules) for s in self.game.stages[: self.stage]), self.player
        offers = {True: set(), False: {PASS}}
        for number, rule in enumerate(self.game.stages[self.stage].rules, first):
            draws, purse = rule.test == Test.DRAW, self.purses[seat]
            if (rule.is_once and (seat, number) in self.used) or not self.is_met(
                rule, self.others()
            ):
                continue
            possible = {
                Effect.PICK_TABLE: self.piles[rule.place],
                Effect.BET_ANY: purse,
                Effect.BET: purse,
                Effect.CALL: purse and self.shortfall() > 0,
                Effect.GAIN_ALL: sum(self.bets),
                Effect.GAIN_OWN: self.bets[seat],
            }.get(rule.effect, True)
            choices = range(4) if rule.effect == Effect.BET_ANY else [0]
            if rule.effect == Effect.PUT and not draws:
                choices = [16 * suit + rank for rank, suit in self.shown(rule)]
            if possible and len(self.deck) >= draws + (rule.effect == Effect.PICK_DECK):
                offers[rule.is_mandatory] |= {64 * number + choice for choice in choices}
        return offers[True] or offers[False]

    def by_policy(self, policy):
        """A policy has a number for each rule: 16 times its place, and four flags."""
        legal, rules, laws = self.legal_actions(), self.game.rules, self.game.tricks
        numbers = sorted({action // 64 for action in legal - {PASS}})
        if not numbers:
            return PASS
        number = max(numbers, key=lambda n: (rules[n].ending == Ending.WIN, policy[n] // 16))
        rule, (high, trumps_high, takes, ducks) = (
            rules[number],
            (policy[number] >> np.arange(4)) % 2,
        )
        if PASS in legal and policy[number] // 16 < 8 and rule.ending != Ending.WIN:
            return PASS
        choices = sorted((a % 64 for a in legal if a // 64 == number), reverse=True)
        if rule.effect != Effect.PUT or rule.test == Test.DRAW:
            return 64 * number + choices[0 if high else -1]
        cards = [(choice % 16, choice // 16) for choice in choices]
        if rule.test == Test.TRICK and self.trick and (takes or ducks):
            wants = takes and (not ducks or laws.per_trick + self.prizes(self.trick) >= 0)
            if aimed := [card for card in cards if self.beats(card) == bool(wants)]:
                cards, high = aimed, not wants
        sign = -1 if rule.test == Test.TRICK and laws.lowest_wins else 1
        trump = self.trump() if trumps_high and self.game.has_tricks else None
        rank, suit = (max if high else min)(
            cards, key=lambda card: (card[1] == trump, sign * self.game.card_values[card[0]])
        )
        return 64 * number + 16 * suit + rank

    def step(self, action):
        seat, players = self.player, self.game.players
        self.turns += 1
        self.passed = self.passed | {seat} if action == PASS else set()
        if action != PASS:
            self.use(self.game.rules[action // 64], action % 64)
            self.used.add((seat, action // 64))
        first, is_played_out = seat + 1, False
        self.had_turn = self.had_turn | {seat} if self.trick else set()
        if self.trick and len(self.had_turn | self.out | self.done) == players:
            self.taken.append((self.holder, self.trick))
            self.trick, self.had_turn, self.passed = [], set(), set()
            first, is_played_out = self.holder, not any(self.hands)
        order = [] if is_played_out else [(first + i) % players for i in range(players)]
        waiting = [s for s in order if s not in self.out | self.done | self.passed]
        if len(self.out) == players:
            self.ending = Ending.END
        elif waiting and not self.ending:
            self.player = waiting[0]
        elif not self.ending:
            self.open_stages()

    def use(self, rule, choice):
        seat, hand, purse = self.player, self.hands[self.player], self.purses[self.player]
        for _ in range((rule.test == Test.DRAW) + (rule.effect == Effect.PICK_DECK)):
            hand.append(self.deck.pop(0))
        if rule.effect == Effect.PUT:
            card = hand[-1] if rule.test == Test.DRAW else (choice % 16, choice // 16)
            hand.remove(card)
            if rule.plays_to_a_trick:
                self.play_to_the_trick(card)
            else:
                self.piles[rule.place].append(card)
        if rule.effect == Effect.PICK_TABLE:
            hand += self.piles[rule.place]
            self.piles[rule.place].clear()
        stake = {
            Effect.BET_ANY: [1, -(-purse // 4), -(-purse // 2), purse][choice % 4],
            Effect.BET: min(rule.amount, purse),
            Effect.CALL: min(self.shortfall(), purse),
            Effect.GAIN_OWN: -self.bets[seat],
        }.get(rule.effect, 0)
        self.purses[seat] -= stake
        self.bets[seat] += stake
        if rule.effect == Effect.GAIN_ALL:
            self.purses[seat] += sum(self.bets)
            self.bets = [0] * len(self.bets)
        if rule.effect == Effect.GAIN:
            self.purses[seat] += rule.amount
            self.minted += rule.amount
        {Ending.DONE: self.done, Ending.OUT: self.out}.get(rule.ending, set()).add(seat)
        self.ending = rule.ending if rule.ending in (Ending.WIN, Ending.END) else None

    def rewards(self):
        """None while the game goes on."""
        game, seats = self.game, range(self.game.players)
        if not self.ending:
            return [0] * len(seats) if self.turns >= game.turn_limit else None
        points = [
            s == self.player
            if self.ending == Ending.WIN
            else game.per_token * self.purses[s]
            + game.for_finishing * (s not in self.out)
            + game.per_card * len(self.hands[s])
            + self.trick_points(s)
            for s in seats
        ]
        return [-1 if p < max(points) else int(points.count(p) == 1) for p in points]
