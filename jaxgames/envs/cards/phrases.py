"""One rule of a card game in English."""

from jaxgames.envs.cards.description import RANKS, Combination, Effect, Ending, Rule, Test
from jaxgames.text.formatting import counted, listed

PILES = "ABCD"
FREE_STAKES = "1 token, or a quarter, half or all of your purse (rounded up)"
RANKED = {
    "<": "lower than",
    "<=": "no higher than",
    "=": "equal to",
    ">=": "at least as high as",
    ">": "higher than",
}

_AMOUNTS = {"<": "less than", "<=": "at most", "=": "exactly", ">=": "at least", ">": "more than"}
_ENDINGS = {
    Ending.DONE: "take no more turns in this stage",
    Ending.OUT: "drop out of the game",
    Ending.WIN: "win the game",
    Ending.END: "end the game",
}
# For each antecedent of tricks: when it holds, and which card it offers.
_TURNS = {
    "LEAD": ("no trick is under way", "any card"),
    "FOLLOW": ("you can follow suit", "a card of the suit led"),
    "VOID": ("you cannot follow suit", "any card"),
    "BEAT": ("you hold a card that beats the trick", "a card that beats the trick"),
    "REPLY": ("a trick is under way", "any card, whatever the suit led"),
}


def move(rule: Rule, *, has_bets: bool) -> str:
    """A rule as an instruction to the player."""
    condition, deed = _condition(rule), action(rule, has_bets=has_bets)
    if rule.effect == Effect.PUT and _names_its_card(rule):
        condition = ""
    text = f"if {condition}, {deed}" if condition else deed
    return text + " (once in the stage, for each player)" * rule.is_once


def action(rule: Rule, card: str = "", *, has_bets: bool) -> str:
    """What a rule does: with that card, or else with one that it allows."""
    steps = ["draw a card"] * (rule.test == Test.DRAW)
    if rule.effect == Effect.PUT:
        steps.append(f"put it on pile {PILES[rule.place]}" if steps else _laying(rule, card))
    elif rule.effect:
        is_raise = rule.test == Test.BET and rule.comparison == "=" and rule.number is None
        bet = "raise by" if is_raise else "bet"
        steps.append(
            {
                Effect.PICK_DECK: "draw another" if steps else "draw a card",
                Effect.PICK_TABLE: f"take all of pile {PILES[rule.place]} into your hand",
                Effect.BET_ANY: f"{bet} {FREE_STAKES}",
                Effect.BET: f"{bet} {counted(rule.amount, 'token')}",
                Effect.CALL: "call",
                Effect.GAIN_ALL: "take the pot",
                Effect.GAIN_OWN: "take your own bet back",
                Effect.GAIN: f"take {counted(rule.amount, 'token')} from the bank",
            }[rule.effect]
        )
    if rule.ending == Ending.OUT and has_bets:
        steps.append("fold")
    elif rule.ending == Ending.DONE and not steps:
        steps.append(f"stand: {_ENDINGS[Ending.DONE]}")
    elif rule.ending:
        steps.append(_ENDINGS[rule.ending])
    return listed(steps) or "knock, which does nothing but is no pass"


def combination(cards: Combination) -> str:
    if isinstance(cards, tuple):
        return " + ".join(RANKS[rank] for rank in cards)
    return "a " * (not cards.startswith(("two", "three", "four"))) + cards


def _names_its_card(rule: Rule) -> bool:
    """Whether the card that it lays tells all of its condition."""
    leads = rule.plays_to_a_trick and rule.comparison == "LEAD"
    return rule.test == Test.SHOW or leads or rule.comparison in ("FOLLOW", "BEAT")


def _laying(rule: Rule, card: str) -> str:
    pile = f"pile {PILES[rule.place]}"
    if rule.plays_to_a_trick:
        verb = "lead" if rule.comparison == "LEAD" else "play"
        suit = "follow suit: " * (rule.comparison == "FOLLOW" and not card)
        return f"{suit}{verb} {card or _TURNS[rule.comparison][1]}"
    if card:
        return f"play {card} on {pile}"
    if rule.test == Test.SHOW:
        return (
            f"play a card {_likeness(rule)} on {'that pile' if rule.place == rule.table else pile}"
        )
    if rule.test == Test.TRICK:
        return f"play {_TURNS[rule.comparison][1]} on {pile}, and not to the trick"
    return f"play any card on {pile}"


def _likeness(rule: Rule) -> str:
    relation = {"SAME_RANK": "of the same rank as", "SAME_SUIT": "of the same suit as"} | RANKED
    return f"{relation[rule.comparison]} the top of pile {PILES[rule.table or 0]}"


def _condition(rule: Rule) -> str:
    pile = None if rule.table is None else f"pile {PILES[rule.table]}"
    amount, ranked = _AMOUNTS.get(rule.comparison), RANKED.get(rule.comparison)
    match rule.test:
        case Test.TRICK:
            return _TURNS[rule.comparison][0]
        case Test.SHOW:
            return f"you hold a card {_likeness(rule)}"
        case Test.HAVE:
            return f"you hold {combination(rule.combination)}"
        case Test.HELD if rule.number == 0 and rule.comparison in ("=", "<=", ">"):
            return "you hold any cards" if rule.comparison == ">" else "your hand is empty"
        case Test.HELD:
            return f"you hold {amount} {rule.number} card{'s' * (rule.number != 1)}".replace(
                "less", "fewer"
            )
        case Test.PLAY:
            cap = f", and is worth at most {rule.number}" * (rule.number is not None)
            return f"your hand is {ranked} {pile or 'the best other hand'}{cap}"
        case Test.SUM | Test.PURSE | Test.BET:
            noun = rule.test.name.lower()
            if rule.number is not None:
                return f"your {noun} is {amount} {rule.number}"
            rival = f"the sum of {pile}" if pile else f"the highest other {noun}"
            return f"your {noun} is {ranked} {rival}"
    return ""
