"""A card game's rules in English."""

from collections.abc import Collection, Sequence

from jaxgames.core.game import Rule as Paragraph
from jaxgames.envs.cards.description import (
    NAMED,
    RANKS,
    Combination,
    Description,
    Effect,
    Ending,
    Rule,
    Stage,
    Test,
)
from jaxgames.text.formatting import counted, listed

PILES = "ABCD"
FREE_STAKES = "1 token, or a quarter, half or all of your purse (rounded up)"

_AMOUNTS = {"<": "less than", "<=": "at most", "=": "exactly", ">=": "at least", ">": "more than"}
_RANKED = {
    "<": "lower than",
    "<=": "no higher than",
    "=": "equal to",
    ">=": "at least as high as",
    ">": "higher than",
}
_ENDINGS = {
    Ending.DONE: "sit out the rest of the stage",
    Ending.OUT: "go out of the game",
    Ending.WIN: "win the game",
    Ending.END: "end the game",
}


def summary(game: Description) -> str:
    themes = {
        "matching": any(rule.test == Test.SHOW for rule in game.rules),
        "sums": any(rule.test == Test.SUM for rule in game.rules),
        "combinations": any(rule.test in (Test.PLAY, Test.HAVE) for rule in game.rules),
        "betting": any(Effect.BET_ANY <= rule.effect <= Effect.CALL for rule in game.rules),
    }
    sizes = {"player": game.players, "stage": len(game.stages), "rule": len(game.rules)}
    counts = (counted(count, noun) for noun, count in sizes.items())
    return ", ".join([*counts, *(theme for theme, is_there in themes.items() if is_there)])


def on_empty_piles(game: Description) -> set[int]:
    """The rules that need a table location which nothing can have filled by then."""
    filled: set[int] = set()
    idle, number = set(), 0
    for stage in game.stages:
        filled |= stage.piles_laid
        for _ in range(game.tables):
            filled |= {
                r.place
                for r in stage.rules
                if r.effect == Effect.PUT and r.table in (None, *filled)
            }
        for rule in stage.rules:
            needed = {rule.table, rule.place if rule.effect == Effect.PICK_TABLE else None} - {None}
            idle |= set() if needed <= filled else {number}
            number += 1
    return idle


def piles_in_use(game: Description, idle: Collection[int]) -> list[int]:
    """The table locations that get cards, from the dealer or by a rule that is not `idle`."""
    puts = {r.place for i, r in enumerate(game.rules) if r.effect == Effect.PUT and i not in idle}
    return sorted(puts.union(*(stage.piles_laid for stage in game.stages)))


def rule_sheet(game: Description, idle: Collection[int]) -> list[Paragraph]:
    """`idle` numbers the rules to leave out."""
    numbers = iter(range(len(game.rules)))
    best = max(game.worths.values(), default=0)

    def plainly(rule: Rule) -> Rule:
        """Without a limit on a combination's worth that none passes."""
        return (
            rule._replace(number=None)
            if rule.test == Test.PLAY and (rule.number or 0) >= best
            else rule
        )

    stages = [
        s._replace(rules=tuple(plainly(r) for r in s.rules if next(numbers) not in idle))
        for s in game.stages
    ]
    rules = [rule for stage in stages for rule in stage.rules]
    told = [(index, _stage(stage)) for index, stage in enumerate(stages)]
    paragraphs = {
        "Setup": _setup(game, rules, piles_in_use(game, idle)),
        "Turns": "Play the stages in order. In each, the players who are still in take turns, from "
        "the lowest seat round the table. On your turn, make one of the stage's moves, or pass. "
        + "While a move marked * is open to you, you must make such a move. "
        * any(r.is_mandatory for r in rules)
        + "A move is open only if its cards and tokens are there. The stage ends when everyone has "
        "passed in a row, or is sitting out.",
        **{f"Stage {index}": text for index, text in told if text},
        "Cards": _card_values(game, rules),
        "Hands": _hands(game, rules),
        "Winning": _winning(game, rules),
        "Left out": f"{counted(len(idle), 'rule')} of the file that never came into play."
        * bool(idle),
    }
    return [Paragraph(title, text) for title, text in paragraphs.items() if text]


def move(rule: Rule) -> str:
    """A rule as an instruction to the player."""
    shows = rule.test == Test.SHOW
    steps = ["draw a card"] * (rule.test == Test.DRAW)
    pile = f"pile {PILES[rule.place]}"
    if rule.effect == Effect.PUT and shows:
        onto = "on that pile" if rule.place == rule.table else f"on {pile}"
        steps.append(f"play a card {_likeness(rule)} {onto}")
    elif rule.effect == Effect.PUT:
        steps.append(f"put it on {pile}" if steps else f"play any card on {pile}")
    elif rule.effect:
        steps.append(
            {
                Effect.PICK_DECK: "draw another" if steps else "draw a card",
                Effect.PICK_TABLE: f"take all of {pile} into your hand",
                Effect.BET_ANY: f"bet {FREE_STAKES}",
                Effect.BET: f"bet {counted(rule.amount, 'token')}",
                Effect.CALL: "raise your bet to match the highest",
                Effect.GAIN_ALL: "take everyone's bets",
                Effect.GAIN_OWN: "take your own bet back",
                Effect.GAIN: f"take {counted(rule.amount, 'token')} from the bank",
            }[rule.effect]
        )
    steps += [_ENDINGS[rule.ending]] if rule.ending else []
    action = listed(steps) or "knock, which does nothing but is no pass"
    condition = "" if shows and rule.effect == Effect.PUT else _condition(rule)
    text = f"if {condition}, {action}" if condition else action
    return text + " (once only for each player)" * rule.is_once


def combination(cards: Combination) -> str:
    if isinstance(cards, tuple):
        return " + ".join(RANKS[rank] for rank in cards)
    return "a " * (not cards.startswith(("two", "three", "four"))) + cards


def _likeness(rule: Rule) -> str:
    relation = {"SAME_RANK": "of the same rank as", "SAME_SUIT": "of the same suit as"} | _RANKED
    return f"{relation[rule.comparison]} the top of pile {PILES[rule.table or 0]}"


def _condition(rule: Rule) -> str:
    pile = None if rule.table is None else f"pile {PILES[rule.table]}"
    amount, ranked = _AMOUNTS.get(rule.comparison), _RANKED.get(rule.comparison)
    match rule.test:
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


def _stage(stage: Stage) -> str:
    def shares(verb: str, amounts: Sequence[int], noun: str) -> list[str]:
        if len(set(amounts)) == 1:
            return [f"{verb} each player {counted(amounts[0], noun)}."] * (amounts[0] > 0)
        each = [f"{counted(n, noun)} to player {seat}" for seat, n in enumerate(amounts) if n]
        return [f"{verb} {listed(each)}."]

    sentences = shares("Give", stage.given, "token") + shares("Deal", stage.dealt, "card")
    sentences += [
        f"Turn {counted(n, 'card')} up onto pile {PILES[i]}." for i, n in enumerate(stage.laid) if n
    ]
    moves = [f"({i}{'*' * r.is_mandatory}) {move(r)}" for i, r in enumerate(stage.rules, 1)]
    return " ".join(sentences + [f"Moves: {'; '.join(moves)}."] * bool(moves))


def _setup(game: Description, rules: list[Rule], places: list[int]) -> str:
    piles = listed([PILES[place] for place in places])
    has_tokens = any(any(s.given) for s in game.stages) or Effect.GAIN in {r.effect for r in rules}
    return (
        f"{game.players} players, in seats 0 to {game.players - 1}, and a shuffled 52-card deck. "
        "Hands are hidden, and nothing is reshuffled when the deck runs out."
        + f" Leave room for face-up pile{'s' * (len(places) > 1)} {piles}."
        * bool(places)
        + " Keep your tokens in a purse, and push those you bet in front of you; if you have too "
        "few for a bet, bet what you have." * has_tokens
    )


def _card_values(game: Description, rules: list[Rule]) -> str:
    sums = any(rule.test == Test.SUM for rule in rules)
    if not sums and not any(r.test == Test.SHOW and r.comparison in _RANKED for r in rules):
        return ""
    odd = [f"{RANKS[r]} {v}" for r, v in enumerate(game.card_values) if r > 8 or v != r + 2]
    text = f"Cards count their pips, except: {listed(odd)}."
    if sums and game.soft:
        rank, value, limit = game.soft
        text += f" One {RANKS[rank]} counts {value} in a sum, if that keeps it within {limit}."
    return text + _shared(game) * sums


def _shared(game: Description) -> str:
    return (
        "" if game.shared is None else f" Pile {PILES[game.shared]} counts as part of every hand."
    )


def _hands(game: Description, rules: list[Rule]) -> str:
    if not any(rule.test == Test.PLAY for rule in rules):
        return _shared(game).strip() * any(rule.test == Test.HAVE for rule in rules)
    ranked = sorted(game.worths.items(), key=lambda entry: -entry[1])
    worths = listed([f"{combination(cards)} {worth}" for cards, worth in ranked])
    meaning = " These mean what they do in poker." * any(cards in NAMED for cards in game.worths)
    return (
        f"A hand or pile is worth its best combination: {worths}.{meaning} " * bool(worths)
        + f"{'Otherwise, and in' if worths else 'Hands and piles compare by'} "
        + ("a tie, the higher cards win" if worths else "their five highest cards")
        + f", aces high. Only players still in are compared.{_shared(game)}"
    )


def _winning(game: Description, rules: list[Rule]) -> str:
    points = {
        "for each token in the purse (bets do not count)": game.per_token,
        "for not having gone out": game.for_finishing,
        "for each card in hand": game.per_card,
    }
    scoring = listed([f"{counted(n, 'point')} {what}" for what, n in points.items() if n])
    unless = (
        "Unless a move wins outright, the" if any(r.ending == Ending.WIN for r in rules) else "The"
    )
    early = "".join(
        f", or when {event}"
        for ending, event in ((Ending.END, "a move ends it"), (Ending.OUT, "all are out"))
        if any(rule.ending == ending for rule in rules)
    )
    result = (
        f"Everyone scores {scoring}. The highest score wins; a tie is a draw"
        if scoring
        else "It is a draw"
    )
    limit = f"After {game.turn_limit} turns it is abandoned."
    return f"{unless} game ends after the last stage{early}. {result}. {limit}"
