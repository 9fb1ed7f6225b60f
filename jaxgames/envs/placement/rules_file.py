"""Rules files: one placement game in TOML."""

import dataclasses
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from jaxgames.envs.placement.bitboard import SIDES
from jaxgames.envs.placement.layout import Cell, Layout, cell_name
from jaxgames.envs.placement.rules import (
    MOST_ENDS,
    SIDE_COUNTS,
    AtEnd,
    Capture,
    Choices,
    Content,
    Directions,
    End,
    Keyword,
    Placing,
    Player,
    Shape,
    Stuck,
    When,
)
from jaxgames.text import limits, rules_toml
from jaxgames.text.errors import InputError, check_whole, not_one_of, shown
from jaxgames.text.rules_toml import quoted
from jaxgames.text.storage import clean_name
from jaxgames.text.validation import (
    Checked,
    Converted,
    Location,
    version,
    whole,
    word,
)

FORMAT = 1
FAMILY = "placement"

_LARGEST = SIDES[-1]
_SETUP = Content.FIRST, Content.SECOND, Content.HOLES
_Stones = Annotated[int, whole(1, 2)]
_Refuse = Callable[[Location, object, str], InputError]


def _one_of(kind: type[Keyword], first: int = 0) -> Converted:
    """A keyword, as its number."""
    spelled = word(*kind.words()[first:]).convert
    return Converted(lambda text: kind.words().index(spelled(text)))


class _End(Checked):
    when: Annotated[int, _one_of(When, first=1)]
    size: Annotated[int, whole(1, limits.MOVE_LIMIT)] | None = None
    exact: bool = False
    directions: Annotated[int, _one_of(Directions)] = Directions.ALL
    player: Annotated[int, _one_of(Player)] = Player.BOTH
    result: Annotated[str, word("wins", "loses")] = "wins"


class _File(Checked):
    format: Annotated[int, version(FORMAT)] = FORMAT
    family: Annotated[str, word(FAMILY)] = FAMILY
    name: str | None = None
    board: str
    neighbours: Annotated[int, whole(4, 8)] | None = None
    first: list[str] = dataclasses.field(default_factory=list)
    second: list[str] = dataclasses.field(default_factory=list)
    holes: list[str] = dataclasses.field(default_factory=list)
    placing: Annotated[int, _one_of(Placing)] = Placing.ANYWHERE
    capture: Annotated[int, _one_of(Capture)] = Capture.NONE
    capture_length: Annotated[int, whole(0, _LARGEST - 2)] = 0
    stones: _Stones = 1
    opening: list[_Stones] | None = None
    swap: bool = False
    stuck: Annotated[int, _one_of(Stuck)] = Stuck.PASSES
    at_end: Annotated[int, _one_of(AtEnd)] = AtEnd.DRAW
    move_limit: Annotated[int, whole(1, limits.MOVE_LIMIT)] | None = None
    ends: list[_End] = dataclasses.field(default_factory=list)


def looks_like(text: str) -> bool:
    telling = rf"family[ \t]*=[ \t]*[\"']?{FAMILY}|board[ \t]*=|\[\[[ \t]*ends"
    return bool(re.search(rf"(?im)^[ \t]*({telling})", text[:100_000]))


def write(layout: Layout) -> str:
    """Only what differs from the defaults."""
    own = layout.choices
    opening = [own.first_opening, own.second_opening]
    cells = {content.word: list(map(cell_name, layout.holding(content))) for content in _SETUP}
    keys = {
        "format": FORMAT,
        "family": FAMILY,
        "name": layout.name,
        "board": layout.board,
        "neighbours": own.diagonal_neighbours and 8,
        **cells,
        "placing": own.placing and Placing(own.placing).word,
        "capture": own.capture and Capture(own.capture).word,
        "capture_length": own.capture_length,
        "stones": own.stones > 1 and own.stones,
        "opening": opening != [own.stones] * 2 and opening,
        "swap": bool(own.swap),
        "stuck": own.stuck and Stuck(own.stuck).word,
        "at_end": own.at_end and AtEnd(own.at_end).word,
        "move_limit": layout.move_limit,
    }
    ends = [
        {
            "when": When(end.when).word,
            "size": end.when != When.ACROSS and end.size,
            "exact": bool(end.exact),
            "directions": end.directions and Directions(end.directions).word,
            "player": end.player and Player(end.player).word,
            "result": end.loses and "loses",
        }
        for end in layout.ends
    ]
    return "\n[[ends]]\n".join(
        "".join(f"{key} = {quoted(value)}\n" for key, value in table.items() if value)
        for table in (keys, *ends)
    )


def read(text: str, path: Path) -> Layout:
    def where(location: Location) -> str:
        return rules_toml.where(text, path, location)

    def refuse(location: Location, found: object, allowed: str) -> InputError:
        return InputError(f"{where(location)}: found {found}; allowed: {allowed}")

    file = rules_toml.read(_File, text, path)
    choices = _choices(file, _board(file.board, where(("board",))), refuse)
    if len(file.ends) > MOST_ENDS:
        raise refuse(("ends", MOST_ENDS), f"{len(file.ends)} ends", f"{MOST_ENDS} at most")
    ends = tuple(_end(end, number, choices, refuse) for number, end in enumerate(file.ends))
    name = clean_name(file.name or path.stem, where(("name",)))
    contents = _contents(file, Layout(name, choices), refuse)
    return Layout(name, choices, ends, contents, file.move_limit or 0)


def _board(text: str, where: str) -> tuple[int, int, int]:
    """The shape, and the files and ranks of its grid."""
    sized = r"\s*([a-z]+)\s*([0-9]{1,4})(?:\s*[x\N{MULTIPLICATION SIGN}]\s*([0-9]{1,4}))?\s*"
    found = re.fullmatch(sized, text.lower())
    if found and found[1] not in Shape.words():
        raise InputError(f"{where}: {not_one_of(found[1], Shape.words())}")
    shape = Shape.words().index(found[1]) if found else -1
    if not found or (shape <= Shape.RHOMBUS) != bool(found[3]):
        allowed = '"square WxH", "rhombus WxH", "triangle N" or "hexagon N"'
        raise InputError(f"{where}: found {shown(text)}; allowed: {allowed}")
    most = (_LARGEST + 1) // 2 if shape == Shape.HEXAGON else _LARGEST
    sizes = [check_whole(where, int(size), 1, most) for size in (found[2], found[3] or found[2])]
    width, height = (2 * size - 1 if shape == Shape.HEXAGON else size for size in sizes)
    return shape, width, height


def _choices(file: _File, board: tuple[int, int, int], refuse: _Refuse) -> Choices:
    shape, placing = board[0], quoted(Placing(file.placing).word)
    is_hex, opening = shape != Shape.SQUARE, file.opening
    if file.neighbours not in ((None, 6) if is_hex else (None, 4, 8)):
        allowed = "6 on a hex grid" if is_hex else "4 or 8 on a square grid"
        raise refuse(("neighbours",), file.neighbours, allowed)
    if is_hex and file.placing == Placing.DROP:
        raise refuse(("placing",), f"{placing} on a hex grid", "that only on a square board")
    if file.placing == Placing.MUST_CAPTURE and file.capture == Capture.NONE:
        raise refuse(("placing",), placing, 'that only with capture = "flip" or "remove"')
    if len(opening := [file.stones] * 2 if opening is None else opening) != 2:
        raise refuse(("opening",), opening, "two numbers, one for each player, such as [1, 2]")
    if file.swap:
        _check_swap(file, board, max(file.stones, *opening), refuse)
    return Choices(
        *board,
        diagonal_neighbours=file.neighbours == 8,
        first_opening=opening[0],
        second_opening=opening[1],
        **{key: getattr(file, key) for key in Choices._fields if key in _File.field_types()},
    )


def _check_swap(file: _File, board: tuple[int, int, int], stones: int, refuse: _Refuse) -> None:
    if stones > 1:
        raise refuse(("swap",), "true, with two stones in a turn", "that only with one a turn")
    if file.placing == Placing.DROP or all(end.when != When.ACROSS for end in file.ends):
        return
    _, width, height = board
    obstacles = [f"a board of {width}x{height}"] * (width != height)
    obstacles += [f"cells in {content.word}" for content in _SETUP if getattr(file, content.word)]
    if obstacles:
        found = f'true, with when = "across" and {obstacles[0]}'
        allowed = "as many files as ranks and an empty start, so that the stone can be reflected"
        raise refuse(("swap",), found, allowed)


def _end(end: _End, number: int, choices: Choices, refuse: _Refuse) -> End:
    def check(key: str, holds: object, found: object, allowed: str) -> None:
        if not holds:
            raise refuse(("ends", number, key), found, allowed)

    when, sides = quoted(When(end.when).word), SIDE_COUNTS[Shape(choices.shape)]
    on_a_board = f"on a {Shape(choices.shape).word}"
    if end.when == When.ACROSS:
        check("when", sides == 4, f"{when} {on_a_board}", "that only on a square or a rhombus")
        check("size", end.size is None, end.size, f"none with {when}")
    else:
        check("size", end.size, "nothing", f"a whole number, which {when} needs")
    size = end.size or 2  # a group across touches both of its player's sides
    is_strip = min(choices.width, choices.height) == 1  # all its cells are on two sides
    if end.when == When.SIDES or (end.when == When.CORNERS and not is_strip):
        check("size", size <= sides, size, f"1 to {sides} {on_a_board}")
    check("exact", end.when == When.LINE or not end.exact, "true", 'that only with when = "line"')
    if end.directions != Directions.ALL:
        found = quoted(Directions(end.directions).word)
        check("directions", end.when == When.LINE, found, 'that only with when = "line"')
        check("directions", choices.shape == Shape.SQUARE, found, '"all" on a hex grid')
    return End(end.when, size, end.exact, end.directions, end.player, end.result == "loses")


def _contents(file: _File, bare: Layout, refuse: _Refuse) -> dict[Cell, Content]:
    cells = {cell_name(cell): cell for cell in bare.shape_cells}
    contents: dict[Cell, Content] = {}
    for content in _SETUP:
        for name in getattr(file, content.word):
            if (cell := cells.get(name.strip().lower())) is None:
                first, *_, last = *cells, next(reversed(cells))
                allowed = f"a cell of the {bare.board}, such as {first} or {last}"
                raise refuse((content.word,), shown(name), allowed)
            if cell in contents:
                found = f"{shown(name)}, which is in {contents[cell].word} already"
                raise refuse((content.word,), found, "each cell once")
            contents[cell] = content
    if len(file.holes) == len(cells):
        raise refuse(("holes",), "every cell", "a board with at least one cell left")
    return contents
