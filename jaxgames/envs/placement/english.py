"""A placement game's rules in plain English."""

from jaxgames.core.game import Rule
from jaxgames.envs.placement.layout import COLOURS, Layout, cell_name
from jaxgames.envs.placement.reachable import is_decided_when_full
from jaxgames.envs.placement.rules import (
    OF_GROUPS,
    AtEnd,
    Capture,
    Content,
    Directions,
    End,
    Placing,
    Player,
    Shape,
    Stuck,
    When,
)
from jaxgames.text.formatting import counted, listed

_PLACES = {
    Placing.ANYWHERE: "on any empty cell",
    Placing.DROP: "on an empty cell of rank 1, or just above a stone",
    Placing.NEXT_TO_ANY: "on an empty cell next to any stone",
    Placing.NEXT_TO_OWN: "on an empty cell next to one of their own",
    Placing.APART_FROM_OWN: "on an empty cell that is not next to one of their own",
    Placing.MUST_CAPTURE: "on an empty cell where it captures",
}
_RESULTS = {
    AtEnd.DRAW: "it is a draw",
    AtEnd.MOST_STONES: "the player with more stones wins",
    AtEnd.FEWEST_STONES: "the player with fewer stones wins",
    AtEnd.LARGEST_GROUP: "the player with the largest group wins",
}


def summary(layout: Layout) -> str:
    own = layout.choices
    run = f" runs of {own.capture_length}" * bool(own.capture_length)
    parts = [
        layout.board,
        own.stones > 1 and "two stones a turn",
        own.placing and Placing(own.placing).word,
        own.capture and Capture(own.capture).word + run,
        own.swap and "swap",
        *map(in_brief, layout.ends),
        own.stuck and f"stuck {Stuck(own.stuck).word}",
        own.at_end and AtEnd(own.at_end).word,
    ]
    return ", ".join(filter(None, parts))


def rule_sheet(layout: Layout) -> list[Rule]:
    own, goal, ending = layout.choices, _goal(layout), _ending(layout)
    if goal and ending and not own.stuck and not own.at_end:
        goal, ending = f"{goal}; {ending}", ""
    sheet = [
        Rule("Start", _start(layout)),
        Rule("Turn", _turn(layout)),
        Rule("Capture", _capture(layout)),
        Rule("Goal", goal and f"{goal}."),
        Rule("End", ending and f"{ending[0].upper()}{ending[1:]}."),
    ]
    return [rule for rule in sheet if rule.text]


def feat(end: End, layout: Layout, seat: int | None = None) -> str:
    """What a player must have, such as `4 or more in a row`."""
    if end.when == When.LINE:
        way = ("", " along a rank or a file", " along a diagonal")[end.directions]
        return f"{f'exactly {end.size}' if end.exact else f'{end.size} or more'} in a row{way}"
    if end.when == When.ACROSS:
        last_file = cell_name((layout.choices.width - 1, 0))[0]
        ways = f"rank 1 to rank {layout.choices.height}", f"file a to file {last_file}"
        if seat is None and end.player == Player.BOTH:
            return f"a group from {ways[0]} (Black) or from {ways[1]} (White)"
        return f"a group from {ways[end.player - 1 if seat is None else seat]}"
    if end.when == When.GROUP:
        return f"a group of {end.size} or more"
    if end.when == When.CAPTURED:
        return f"captured {counted(end.size, 'stone')} in all"
    return f"a group that touches {counted(end.size, When(end.when).word[:-1])}"


def in_brief(end: End) -> str:
    return f"{_briefly(end)} {'loses' if end.loses else 'wins'}{_for(end)}"


def _briefly(end: End) -> str:
    if end.when == When.LINE:
        way = f"{Directions(end.directions).word} " * bool(end.directions)
        return f"{way}line of {'exactly ' * bool(end.exact)}{end.size}"
    sizes = {When.ACROSS: "across", When.GROUP: f"group of {end.size}"}
    return sizes.get(end.when, f"{end.size} {When(end.when).word}")


def _for(end: End) -> str:
    return f" for {COLOURS[end.player - 1]}" if end.player else ""


def _board(layout: Layout) -> str:
    own, size = layout.choices, layout.board.split()[1]
    text = {
        Shape.SQUARE: f"a board of {size} squares",
        Shape.RHOMBUS: f"a rhombus of {size} hexagons",
    }.get(own.shape, f"a {Shape(own.shape).word} with {size} hexagons to a side")
    has_groups = own.at_end == AtEnd.LARGEST_GROUP or any(e.when in OF_GROUPS for e in layout.ends)
    if not layout.is_hex and (has_groups or Placing.DROP < own.placing < Placing.MUST_CAPTURE):
        text += f", where neighbours share an edge{' or a corner' * own.diagonal_neighbours}"
    return text


def _start(layout: Layout) -> str:
    phrases = {
        Content.FIRST: "Black has {}",
        Content.SECOND: "White has {}",
        Content.HOLES: "the board lacks {}",
    }
    given = [
        phrase.format(listed(list(map(cell_name, cells))))
        for content, phrase in phrases.items()
        if (cells := layout.holding(content))
    ]
    return f"At the start, {'; '.join(given)}." if given else ""


def _turn(layout: Layout) -> str:
    own = layout.choices
    stones = "a stone" if own.stones == 1 else "two stones, one after the other, each"
    place = _PLACES[own.placing]
    if own.placing == Placing.DROP and layout.holding(Content.HOLES):
        place += " or a missing cell"
    elif own.placing in (Placing.NEXT_TO_ANY, Placing.NEXT_TO_OWN):
        place += " (anywhere, if there is none)"
    text = f"On {_board(layout)}, Black and then White take turns to put {stones} {place}."
    openings = own.first_opening, own.second_opening
    if odd := [colour for colour, n in zip(COLOURS, openings, strict=True) if n != own.stones]:
        whose = "Each player" if odd[1:] else odd[0]
        text += f" {whose}'s first turn has {'two stones' if own.stones == 1 else 'only one'}."
    if own.swap:
        text += f" In place of a first move, White may {_swap(layout)}."
    return text


def _swap(layout: Layout) -> str:
    if layout.holding(Content.FIRST) or layout.holding(Content.SECOND):
        return "swap: every stone changes colour, and any captures count for the other player"
    is_across = any(end.when == When.ACROSS for end in layout.ends)
    is_reflected = is_across and layout.choices.placing != Placing.DROP
    return "take over Black's stone" + ", with its file and rank exchanged" * is_reflected


def _capture(layout: Layout) -> str:
    own = layout.choices
    if own.capture == Capture.NONE:
        return ""
    run = f"of exactly {own.capture_length} " * bool(own.capture_length) or "of "
    trapped = "lone enemy stone" if own.capture_length == 1 else f"unbroken line {run}enemy stones"
    fate = "changes colour" if own.capture == Capture.FLIP else "is removed"
    ways = ", straight or diagonal," * (not layout.is_hex)
    return f"Every {trapped}{ways} between the new stone and another of yours {fate}."


def _goal(layout: Layout) -> str:
    def clause(end: End) -> str:
        result = "lose" if end.loses else "win"
        who, has = (f"{COLOURS[end.player - 1]} {result}s", "on having") if end.player else ("", "")
        aside = " (a corner is on two)" * (end.when == When.SIDES)
        return f"{who or f'you {result}'} {has or 'if you have'} {feat(end, layout)}{aside}"

    clauses = list(map(clause, layout.ends))
    are_at_odds = len({bool(end.loses) for end in layout.ends}) > 1
    text = ("; otherwise " if are_at_odds else "; ").join(clauses)
    return text and f"After your own move, {text}"


def _ending(layout: Layout) -> str:
    own = layout.choices
    result = _RESULTS[own.at_end] + " (a tie is a draw)" * bool(own.at_end)
    # Stones that are never removed fill the board long before the usual limit.
    limit = layout.moves_at_most if layout.move_limit or own.capture == Capture.REMOVE else 0
    if is_decided_when_full(layout):
        return f"after {counted(limit, 'move')} {result}" * bool(limit)
    if own.stuck != Stuck.PASSES:
        stop = f"; after {counted(limit, 'move')} {result}" * bool(limit)
        return f"a player with nowhere to place {Stuck(own.stuck).word}{stop}"
    stop = f", or after {counted(limit, 'move')}" * bool(limit)
    if own.placing in (Placing.ANYWHERE, Placing.DROP):
        return f"when the board is full{stop}, {result}"
    return f"a player with nowhere to place passes, and when neither can place{stop}, {result}"
