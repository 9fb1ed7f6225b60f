"""Finds the moves in a text: one position a line, PGN, SGF, Gomoku's .psq or Othello's .obf.

Nothing here knows a rule. Each game says what the words mean: see `core.positions`.
"""

import dataclasses
import itertools
import re
import string
from collections.abc import Iterator
from typing import NamedTuple

from jaxgames.text import limits
from jaxgames.text.errors import InputError, shown

PGN_TAG = r'\[\s*+(?P<tag>\w++)\s*+"(?P<value>(?>(?:[^"\\\n]++|\\.)*))"\s*+\]'
_TOKEN = re.compile(
    PGN_TAG
    + r"""| \{[^}]*+\} | \$\d++ | e\.p\. | (?<!\S)[!?]++ | (?P<remark>;|(?<!\S)[%\#])
    | (?P<number>\d++(?:\.++|…)(?!\s*+\Z)) | \.++
    | (?P<result>(?:1/2-1/2|½-½|\*|(?!0-0)\d++-\d++)(?![^\s)]))
    | (?P<bracket>[()]) | (?P<word>[^\s,;(){}"]++|[{}])""",
    re.VERBOSE,
)
_STONES = re.compile(r"(?i)\s*([-.*XO]{4,})\s+([*XOBW])\s*(?:;|$)")
# A start in the game's own notation, as engines take one: `position startpos moves e2e4`.
_START = re.compile(
    r"(?i)(?:position )?(start(?:pos)?|(?:\w++ )?[\w*]++/[\w*]++/.*?)(?: moves\b(.*))?"
)
_SCORED = re.compile(r'\s*"?(\d+)"?[\s,;]+"?([-+]?\d+)"?[\s,;]*')
_PSQ_HEADER = re.compile(r"(?i)\s*piskvorky\s+(\d{1,3})\s*x\s*(\d{1,3})")
_PSQ_MOVE = re.compile(r"(\d{1,3})\s*+,\s*+(\d{1,3})\s*+(,\s*+-?\d++)?")


class Word(NamedTuple):
    """A move as it is written, or several that are run together."""

    text: str
    line: int
    seat: int | None = None  # if the record tells


@dataclasses.dataclass
class Transcript:
    """One position: a start, and the moves from there."""

    line: int
    words: list[Word] = dataclasses.field(default_factory=list)
    tags: dict[str, str] = dataclasses.field(default_factory=dict)  # of PGN, by lower-case names
    start: str = ""  # in the game's own notation, if it is not the usual one
    stones: str = ""  # X, O or - for each cell, from a1 along the ranks
    seat: int = 0  # to move, with those stones
    size: tuple[int, int] | None = None  # the board's files and ranks, if the record tells
    swaps_sides: bool = False  # the players exchanged colours, which leaves the board as it is

    def starting_at(self, tag: str) -> "Transcript":
        return dataclasses.replace(self, start=self.tags.get(tag, self.start))


def read_line(text: str, source: str, number: int) -> Transcript:
    """One position, such as that of `--moves`."""
    return _line(" ".join(text.split()), number, source)


def read_file(text: str, source: str) -> list[Transcript]:
    """The content decides the format."""
    lines = (line.strip() for line in text.split("\n"))
    first = next((line for line in lines if line and not line.startswith(("#", "%", ";"))), "")
    if re.match(r"\(\s*(;|$)", first):
        reader = _sgf
    elif _PSQ_HEADER.match(first):
        reader = _psq
    else:
        reader = _pgn if re.match(PGN_TAG + r"|1\.|\{", first) else _lines
    found = list(itertools.islice(reader(text, source), limits.POSITIONS + 1))
    if not found or len(found) > limits.POSITIONS:
        count = "more positions" if found else "no position"
        raise InputError(f"{source}: found {count}; allowed: 1 to {limits.POSITIONS:,}")
    return found


def _lines(text: str, source: str) -> Iterator[Transcript]:
    lines = [(n, re.sub(r"(?<!\S)[#%].*", "", line)) for n, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line.strip(" \t,;")]
    # Test sets of Connect Four have a score after each string of columns.
    scored = [_SCORED.fullmatch(line) for _, line in lines]
    has_scores = any(m and (m[1][1:] or m[2][0] in "-+0") for m in scored)
    for (number, line), match in zip(lines, scored, strict=True):
        yield _line(match[1] if match and has_scores else line, number, source)


def _line(text: str, number: int, source: str) -> Transcript:
    if drawn := _STONES.match(text):  # scores may follow
        stones = drawn[1].upper().replace(".", "-").replace("*", "X")
        return Transcript(number, stones=stones, seat=int(drawn[2].upper() in "OW"))
    start = _START.fullmatch(" ".join(text.split()))
    games = list(_pgn((start[2] or "" if start else text).replace(";", " "), source, number))
    if games[1:]:
        raise InputError(f"{source}, line {number}: found {len(games)} games; allowed: one")
    found = games[0] if games else Transcript(number)
    if start and not start[1].lower().startswith("start"):
        found.start = start[1]
    return found


def _pgn(text: str, source: str, line: int = 1) -> Iterator[Transcript]:
    """The main line of each game."""
    game: Transcript | None = None
    place, depth = 0, 0  # in the text, and in variations
    while token := _TOKEN.search(text, place):
        line += text.count("\n", place, token.start())
        place, tag = token.end(), (token["tag"] or "").lower()
        if token["remark"]:
            place = end if (end := text.find("\n", place)) >= 0 else len(text)
        depth += {"(": 1, ")": -1}.get(token["bracket"], 0)
        if depth < 0 or token["word"] in ("{", "}") or (tag and depth):
            raise _unbalanced(source, line)
        if not depth and (tag or token["number"] or token["word"] or token["result"]):
            if game and (tag in game.tags or (game.words and (tag or token["number"] == "1."))):
                yield game
                game = None
            game = game or Transcript(line)
            if tag:
                game.tags[tag] = token["value"]
            elif token["word"] or (token["result"] and not (game.words or game.tags)):
                game.words.append(Word(token[0], line))
            elif token["result"]:
                yield game
                game = None
        line += token[0].count("\n")
    if depth:
        raise _unbalanced(source, line)
    if game:
        yield game


def _unbalanced(source: str, line: int) -> InputError:
    return InputError(f"{source}, line {line}: found an unmatched bracket; allowed: pairs of them")


def _psq(text: str, source: str) -> Iterator[Transcript]:
    """After its moves, a game lists the players and the result."""
    game, other = None, None  # the first line since the header that is no move
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        move = _PSQ_MOVE.fullmatch(line)
        if header := _PSQ_HEADER.match(line):
            yield from [game] if game else []
            game, other = Transcript(number, size=(int(header[1]), int(header[2]))), None
        elif game and move and not other and 1 <= int(move[1]) <= len(string.ascii_lowercase):
            cell = f"{string.ascii_lowercase[int(move[1]) - 1]}{int(move[2])}"
            game.words.append(Word(cell, number))
        elif game and line:
            is_broken = re.match(r"-?\d+\s*[,;\s]", line) and not other
            other = other or Word(line, number)
            if is_broken or (move and move[3]):
                where = f"{source}, line {other.line}, move {len(game.words) + 1}"
                raise InputError(f"{where}: found {shown(other.text)}; allowed: x,y,milliseconds")
    yield from [game] if game else []


def _sgf(text: str, source: str) -> Iterator[Transcript]:
    from sgfmill import sgf_grammar

    try:
        trees = sgf_grammar.parse_sgf_collection(text.encode())
    except ValueError as error:
        raise InputError(f"{source}: found broken SGF ({error}); allowed: whole games") from None
    place, line = 0, 1

    def line_of(pattern: str) -> int:
        """The parser keeps no places, but it goes through the text in order."""
        nonlocal place, line
        if found := re.compile(pattern).search(text, place):
            line, place = line + text.count("\n", place, found.end()), found.end()
        return line

    for tree in trees:
        game = Transcript(line_of(r"\(\s*;(?=\s*(?![BW]\s*\[))"))
        for node in sgf_grammar.main_sequence_iter(tree):
            for name, values in node.items():
                written = values[0].decode()
                if name in ("B", "W"):
                    at = line_of(rf"{name}[a-z]*\s*\[{re.escape(written)}\]")
                    _read_sgf_move(game, Word(written.strip().lower(), at, "BW".index(name)))
                else:
                    _read_sgf_property(game, name, written.strip(), f"{source}, line {line}")
        yield game


def _read_sgf_move(game: Transcript, word: Word) -> None:
    """Hex names a cell `f6`, and other games `ff`."""
    if word.text == "swap-sides" and len(game.words) == 1:
        game.swaps_sides = True
    elif re.fullmatch("[a-z]{2}", word.text):
        game.words.append(word._replace(text=f"{word.text[0]}{ord(word.text[1]) - ord('a') + 1}"))
    elif word.text not in ("resign", "forfeit"):
        name = {"swap-pieces": "swap", "": "pass"}.get(word.text, word.text)
        game.words.append(word._replace(text=name))


def _read_sgf_property(game: Transcript, name: str, value: str, where: str) -> None:
    if name == "SZ":
        if not (sides := re.fullmatch(r"(\d{1,3})(?::(\d{1,3}))?", value)):
            raise InputError(f"{where}, SZ: found {shown(value)}; allowed: a board's size")
        game.size = int(sides[1]), int(sides[2] or sides[1])
    elif name in ("AB", "AW", "AE"):
        allowed = "moves; stones at the start go in a rules file"
        raise InputError(f"{where}: found stones set up by {name}; allowed: {allowed}")
