"""A card game's rule sheet. Seats and stages count from 1, and each move has a line."""

from collections.abc import Collection, Sequence

from jaxgames.core.game import Rule as Paragraph
from jaxgames.envs.cards.description import (
    NAMED,
    RANKS,
    SUIT_NAMES,
    Description,
    Effect,
    Ending,
    Rule,
    Stage,
    Test,
    Tricks,
)
from jaxgames.envs.cards.emblems import sign_of
from jaxgames.envs.cards.phrases import PILES, RANKED, combination, move
from jaxgames.envs.cards.piles import DECK_SIZE
from jaxgames.text.formatting import counted, listed

_REFILL = "Draw a card after playing to a trick, if at its lead the deck had one for every player."


def summary(game: Description) -> str:
    themes = {
        f"tricks ({', '.join(_in_brief(game.tricks))})".removesuffix(" ()"): game.has_tricks,
        "matching": any(rule.test == Test.SHOW for rule in game.rules),
        "sums": any(rule.test == Test.SUM for rule in game.rules),
        "combinations": any(rule.test in (Test.PLAY, Test.HAVE) for rule in game.rules),
        "betting": game.has_bets,
    }
    sizes = {"player": game.players, "stage": len(game.stages), "rule": len(game.rules)}
    counts = (counted(count, noun) for noun, count in sizes.items())
    return ", ".join([*counts, *(theme for theme, is_there in themes.items() if is_there)])


def _in_brief(tricks: Tricks) -> list[str]:
    parts = {
        "trumps": tricks.has_trumps,
        "low wins": tricks.lowest_wins,
        "any suit wins": tricks.any_suit_wins,
        "must beat": tricks.must_beat,
        "hands refill": tricks.hands_refill,
        f"{tricks.per_trick:+} each": tricks.per_trick,
        f"last {tricks.for_last:+}": tricks.for_last,
        f"exactly {tricks.target} {tricks.for_target:+}": tricks.for_target,
        **{f"{sign_of(rank, suit)} {points:+}": True for rank, suit, points in tricks.prizes},
    }
    return [part for part, applies in parts.items() if applies]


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
    rules = [r for i, r in enumerate(game.rules) if i not in idle and not r.plays_to_a_trick]
    puts = {rule.place for rule in rules if rule.effect == Effect.PUT}
    return sorted(puts.union(*(stage.piles_laid for stage in game.stages)))


def rule_sheet(game: Description, idle: Collection[int]) -> list[Paragraph]:
    """`idle` numbers the rules to leave out."""
    stages = _stages_as_told(game, idle)
    rules = [rule for stage in stages for rule in stage.rules]
    titles = [f"Stage {number}" for number in range(1, len(stages) + 1)] if stages[1:] else ["Play"]
    told = (_stage(game, stage, stages[:place]) for place, stage in enumerate(stages))
    paragraphs = {
        "Setup": _setup(game, rules, piles_in_use(game, idle)),
        "Turns": _turns(game, rules),
        **dict(zip(titles, told, strict=True)),
        "Tricks": _tricks(game, rules) if game.has_tricks else "",
        "Cards": _card_values(game, rules),
        "Hands": _hands(game, rules),
        "Winning": _winning(game, rules),
        "Left out": f"{counted(len(idle), 'rule')} of the file that never came into play."
        * bool(idle),
    }
    return [Paragraph(title, text) for title, text in paragraphs.items() if text]


def _stages_as_told(game: Description, idle: Collection[int]) -> list[Stage]:
    """Without the idle rules, and without a limit on a combination's worth that none passes."""
    numbers, best = iter(range(len(game.rules))), max(game.worths.values(), default=0)

    def plainly(rule: Rule) -> Rule:
        is_needless = rule.test == Test.PLAY and (rule.number or 0) >= best
        return rule._replace(number=None) if is_needless else rule

    return [
        s._replace(rules=tuple(plainly(r) for r in s.rules if next(numbers) not in idle))
        for s in game.stages
    ]


def _setup(game: Description, rules: list[Rule], places: list[int]) -> str:
    piles = f"pile{'s' * (len(places) > 1)} {listed([PILES[place] for place in places])}"
    has_tokens = any(any(s.given) for s in game.stages) or Effect.GAIN in {r.effect for r in rules}
    draws = any(r.test == Test.DRAW or r.effect == Effect.PICK_DECK for r in rules)
    return _sentences(
        (f"{game.players} players and a shuffled 52-card deck. Hands are hidden.", True),
        ("Nothing is reshuffled when the deck runs out.", draws),
        (f"Leave room for face-up {piles}.", bool(places)),
        ("Keep your tokens in a purse.", has_tokens),
        ("Push those that you bet in front of you: all the bets are the pot.", game.has_bets),
        ("If you have too few for a bet, bet what you have.", game.has_bets),
    )


def _nobody_passes(game: Description) -> bool:
    """Whether equal hands are simply played out, a card a turn."""
    (stage, *others), turns = game.stages, {rule.comparison for rule in game.rules}
    return (
        not others
        and all(r.plays_to_a_trick and r.is_mandatory and not r.ending for r in stage.rules)
        and (turns >= {"LEAD", "FOLLOW", "VOID"} or turns >= {"LEAD", "REPLY"})
        and 0 < min(stage.dealt) == max(stage.dealt) <= DECK_SIZE // game.players
    )


def _turns(game: Description, rules: list[Rule]) -> str:
    if _nobody_passes(game):
        return "Player 1 leads, and turns go to the left. Play until the hands are empty."
    are_many, endings = bool(game.stages[1:]), {rule.ending for rule in rules}
    part = "A stage" if are_many else "Play"
    return _sentences(
        ("Play the stages in order. In each, player 1 begins", are_many),
        ("Player 1 begins", not are_many),
        ("and turns go to the left.", True),
        ("A move is open to you only if its cards and tokens are there.", not game.has_tricks),
        ("To check is to pass.", game.has_bets),
        ("To call is to match the highest bet.", any(r.effect == Effect.CALL for r in rules)),
        ("To fold is to drop out of the game.", game.has_bets and Ending.OUT in endings),
        ("Whoever is out has no more turns, and is dealt nothing.", Ending.OUT in endings),
        (f"{part} ends when a trick leaves every hand empty, or", game.has_tricks),
        (f"{part} ends", not game.has_tricks),
        ("when all who still have turns have passed in a row.", Ending.DONE in endings),
        ("when everyone has passed in a row.", Ending.DONE not in endings),
    )


def _stage(game: Description, stage: Stage, earlier: Sequence[Stage]) -> str:
    def shares(verb: str, amounts: Sequence[int], noun: str) -> list[str]:
        if len(set(amounts)) == 1:
            return [f"{verb} each player {counted(amounts[0], noun)}."] * (amounts[0] > 0)
        each = [f"{counted(n, noun)} to player {seat}" for seat, n in enumerate(amounts, 1) if n]
        return [f"{verb} {listed(each)}."]

    sentences = shares("Give", stage.given, "token") + shares("Deal", stage.dealt, "card")
    sentences += [
        f"Turn {counted(n, 'card')} up onto pile {PILES[i]}." for i, n in enumerate(stage.laid) if n
    ]
    if stage.rules:
        sentences.append(_as_before(stage.rules, earlier) or _moves(game, stage.rules))
    return " ".join(sentences)


def _as_before(rules: Sequence[Rule], earlier: Sequence[Stage]) -> str:
    """For a round that has been played already, if need be for other stakes."""
    numbered = list(enumerate((stage.rules for stage in earlier), 1))
    same = [f"Play as in stage {number}." for number, theirs in numbered if theirs == rules]
    for number, theirs in numbered:
        if [r._replace(amount=0) for r in theirs] == [r._replace(amount=0) for r in rules]:
            stakes = {(a.amount, b.amount) for a, b in zip(theirs, rules, strict=True) if a.amount}
            if len(stakes) == 1:
                old, new = stakes.pop()
                instead = f"{counted(new, 'token')} in place of {old}"
                same.append(f"Play as in stage {number}, with {instead}.")
    return same[0] if same else ""


def _moves(game: Description, rules: Sequence[Rule]) -> str:
    kinds = {rule.is_mandatory for rule in rules}
    checks = any(Effect.BET_ANY <= rule.effect <= Effect.CALL for rule in rules)
    which = "one of these moves" if rules[1:] else "this move"
    heading = (
        f"On your turn make {which}{', and pass only if you cannot' * (not _nobody_passes(game))}:"
        if kinds == {True}
        else f"On your turn make {which}, or {'check' if checks else 'pass'}"
        + ". While a move marked * is open to you, you must make such a move" * (True in kinds)
        + ":"
    )
    texts = [move(rule, has_bets=game.has_bets) for rule in rules]
    stars = ["* " * (rule.is_mandatory and len(kinds) > 1) for rule in rules]
    lines = [f"{star}{text[0].upper()}{text[1:]}." for star, text in zip(stars, texts, strict=True)]
    return "\n".join([heading, *(f"{number}. {line}" for number, line in enumerate(lines, 1))])


def _tricks(game: Description, rules: list[Rule]) -> str:
    tricks, values = game.tricks, game.card_values
    best = "lowest" if tricks.lowest_wins else "highest"
    plain = f"the {best} card of {'any suit' if tricks.any_suit_wins else 'the suit led'}"
    suit, pile = tricks.trump_suit, tricks.trump_pile
    has_trumps = (suit, pile) != (None, None)
    can_change = any(r.place == pile and r.effect in (Effect.PUT, Effect.PICK_TABLE) for r in rules)
    beats = any(rule.comparison == "BEAT" for rule in rules) or tricks.must_beat
    return _sentences(
        ("After a card is led, each other player has one turn.", True),
        (f"{SUIT_NAMES[suit or 0]} are trumps.", suit is not None),
        (f"The suit of the top card of pile {PILES[pile or 0]} is trumps.", pile is not None),
        (f"The {best} trump takes the trick, or else {plain}.", has_trumps),
        (f"T{plain[1:]} takes the trick.", not has_trumps),
        ("Aces are high.", values == tuple(range(2, 15))),
        ("Of equal cards the first counts.", tricks.any_suit_wins or len(set(values)) < 13),
        ("Each card meets the best so far, under the trumps of that moment.", can_change),
        ("Whoever takes the trick lays it aside, and has the next turn.", True),
        ("A card beats the trick if it would take it as it stands.", beats),
        (
            "Of the cards that a move allows, you must use one that does if you can.",
            tricks.must_beat,
        ),
        (_REFILL, tricks.hands_refill),
    )


def _card_values(game: Description, rules: list[Rule]) -> str:
    sums = any(rule.test == Test.SUM for rule in rules)
    compares = any(r.test == Test.SHOW and r.comparison in RANKED for r in rules)
    is_usual = game.card_values == tuple(range(2, 15))
    if not (sums or compares or (game.has_tricks and not is_usual)):
        return ""
    if is_usual and not sums:
        return "Aces are high."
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
    endings, lines = {rule.ending for rule in rules}, _scores(game)
    ends = ["after the last stage" if game.stages[1:] else "when play does"]
    ends += ["when a move ends it"] * (Ending.END in endings)
    ends += ["when all are out"] * (Ending.OUT in endings)
    the = "Unless a move wins outright, the" if Ending.WIN in endings else "The"
    is_bounded = _nobody_passes(game) and game.turn_limit >= DECK_SIZE
    text = _sentences(
        (f"{the} game ends {', or '.join(ends)}.", not _nobody_passes(game)),
        (f"After {game.turn_limit} turns it is abandoned.", not is_bounded),
        ("The highest score wins, and a tie for it is a draw. Score:", bool(lines)),
        ("It is then a draw.", not lines),
    )
    return "\n".join([text, *lines])


def _scores(game: Description) -> list[str]:
    points = {
        "for each token in your purse" + " (bets do not count)" * game.has_bets: game.per_token,
        "for not having dropped out": game.for_finishing,
        "for each card left in your hand": game.per_card,
    }
    if game.has_tricks:
        tricks = game.tricks
        target = f"exactly {counted(tricks.target, 'trick')}" if tricks.target else "no trick"
        points |= {
            "for each trick that you take": tricks.per_trick,
            "for taking the last trick": tricks.for_last,
            f"for taking {target}": tricks.for_target,
            **{f"for {_prize(rank, suit)} in your tricks": n for rank, suit, n in tricks.prizes},
        }
    return [f"{n:+} point{'s' * (abs(n) != 1)} {what}." for what, n in points.items() if n]


def _prize(rank: int | None, suit: int | None) -> str:
    if suit is None:
        return f"each {RANKS[rank or 0]}"
    name = SUIT_NAMES[suit].lower()
    return f"each {name[:-1]}" if rank is None else f"the {RANKS[rank]} of {name}"


def _sentences(*parts: tuple[str, bool]) -> str:
    return " ".join(text for text, applies in parts if applies)
