"""Finds the positions in a file: FENs, EPD, perft suites, and the FEN tags of PGN.

A `#` begins a comment. `# name: ...` names the position on its own line or the next one, and
`# move limit: N` holds from there on.
"""

import dataclasses
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from jaxgames.envs.chess import fen
from jaxgames.envs.chess.boards import DEFAULT_MOVE_LIMIT
from jaxgames.envs.chess.fen import Fields, Setup
from jaxgames.text import limits, storage
from jaxgames.text.errors import InputError, shown
from jaxgames.text.formatting import counted, numbered
from jaxgames.text.transcripts import PGN_TAG

_DIRECTIVE = re.compile(r"\s*(name|move[ _-]?limit)\s*[:=](.*)", re.IGNORECASE)
_PLACEMENT = re.compile(r"(?:[A-Za-z0-9*+~]/[A-Za-z0-9*+~]*){4}")
_TAG = re.compile(PGN_TAG)
_PREFIX = re.compile(r'(?i)(position\s+)?(fen\b:?\s*)?"?')
_END_OF_FIELDS = re.compile(r'[;,|"#]|\s\[')
_OPCODE = re.compile(r"bm|am|id|dm|pv|ce|ac[dns]|hmvc|fmvn|[cD]\d")  # known without a semicolon
_OPERATION = re.compile(r'(?>(?:"[^"]*+"?|[^;"]++)+)')
# Among EPD's operations, a # may also stand in a string, or after a move that mates.
_BEFORE_COMMENT = re.compile(r'(?>(?:"[^"]*+"|[^#"]++|"|(?<=[1-9OQRBN])#(?=;| [a-hKQRBN]\w*\d))*)')
ORDINARY = ("", "standard", "chess", "normal", "from position")


class _Entry(NamedTuple):
    line: int
    text: str
    name: str = ""
    move_limit: int = DEFAULT_MOVE_LIMIT


def looks_like(text: str) -> bool:
    first = _first_line(text)
    is_pgn = _TAG.match(first) and not re.search(r'\[GameType "|"[WB]:', text[:2000])  # or PDN
    return bool(is_pgn or _PLACEMENT.search(first[:1000]))


def read(text: str, source: Path | str) -> list[Setup]:
    entries = (_tagged if _TAG.match(_first_line(text)) else _listed)(text, source)
    setups, places, stale = [], [], []
    for line, position, name, move_limit in entries:
        where = f"{source}, line {line}"
        fields, identity = _fields(position, where)
        name = name or (identity and storage.clean_name(identity, f"{where}, id"))
        setup, dropped = fen.setup_of(fields, where, name, move_limit)
        stale += [f"{where}: dropped the castling right {dropped}"] * bool(dropped)
        setups.append(setup)
        places.append(where)
    if not setups:
        raise InputError(f"{source}: found only comments; allowed: at least one position")
    fen.check_waiting_sides(setups, places)
    if stale:
        others = f", and others in {counted(len(stale) - 1, 'position')}" * (len(stale) > 1)
        warnings.warn(f"{stale[0]}, whose king or rook is not at home{others}", stacklevel=1)
    stem = storage.clean_name(Path(source).stem[: limits.NAME_CHARACTERS - 10], str(source))
    return [
        setup if setup.name else dataclasses.replace(setup, name=default)
        for setup, default in zip(
            setups, numbered(stem, len(setups)) if setups[1:] else [stem], strict=True
        )
    ]


def read_one(text: str, where: str, name: str, move_limit: int) -> Setup:
    """The start of a record."""
    setup, _ = fen.setup_of(_fields(text, where)[0], where, name, move_limit)
    fen.check_waiting_sides([setup], [where])
    return setup


def _is_remark(line: str) -> bool:
    return line.lstrip().startswith((";", "%", "//"))


def _first_line(text: str) -> str:
    lines = (line.strip() for line in storage.lines_of(text) if not _is_remark(line))
    return next((line for line in lines if line and line[0] != "#"), "")


def _listed(text: str, source: Path | str) -> Iterator[_Entry]:
    name, limit = "", DEFAULT_MOVE_LIMIT
    for number, line in enumerate(storage.lines_of(text), 1):
        where = f"{source}, line {number}"
        cut = len(_BEFORE_COMMENT.findall(line)[0])
        if directive := _DIRECTIVE.match(line[cut + 1 :]):
            if directive[1].lower() == "name":
                name = storage.clean_name(directive[2], f"{where}, name")
            else:
                found = directive[2].strip()
                limit = fen.whole(found, f"{where}, move limit", 1, limits.MOVE_LIMIT)
        if line[:cut].strip() and not _is_remark(line):
            yield _Entry(number, line[:cut], name, limit)
            name = ""


def _tagged(text: str, source: Path | str) -> Iterator[_Entry]:
    """The position at which each game of a PGN begins."""
    games: list[dict[str, tuple[int, str]]] = []
    after_moves, has_moves = True, False
    for number, line in enumerate(map(str.strip, storage.lines_of(text)), 1):
        if tags := _TAG.match(line) and _TAG.findall(line):
            for key, value in tags:
                if after_moves or key.lower() in games[-1]:
                    games.append({})
                games[-1][key.lower()], after_moves = (number, value), False
        elif line and line[0] != "#" and not _is_remark(line):
            after_moves, has_moves = True, has_moves or bool(re.search(r"\d\.", line))
    for game in games:
        number, variant = game.get("variant", (0, ""))
        if variant.lower() not in ORDINARY:
            found = f"a PGN game of the variant {shown(variant)}"
            raise InputError(f"{source}, line {number}: found {found}; allowed: standard chess")
        if "fen" not in game:
            raise InputError(
                f"{source}, line {min(game.values())[0]}: found a PGN game without a FEN tag; "
                'allowed: games that have one, as [FEN "..."]; `chess --moves-file` reads moves'
            )
        yield _Entry(*game["fen"])
    if has_moves:
        note = "read the FEN tags, and not the moves after them, which --moves-file reads"
        warnings.warn(f"{source}: {note}", stacklevel=1)


def _fields(text: str, where: str) -> tuple[Fields, str]:
    """A position's fields, and its EPD `id`."""
    text = _PREFIX.sub("", text.strip(), count=1)
    end = _END_OF_FIELDS.search(text)
    head, tail = (text[: end.start()], text[end.start() :]) if end else (text, "")
    first, *words = head.split() or [""]
    placement, *words = *first.split("_"), *words
    for place, word in enumerate(words[3:], 3):
        if _OPCODE.fullmatch(word) or (";" in tail and word[:1].isalpha() and word != "moves"):
            words, tail = words[:place], " ".join([*words[place:], tail])
            break
    if any(re.fullmatch(r"\+?\d\+\d", word) for word in words):
        raise InputError(f"{where}: found a position of three-check; allowed: standard chess")
    if "moves" in words:
        allowed = "a position alone; `chess --moves-file` reads moves"
        raise InputError(f"{where}: found UCI moves after the position; allowed: {allowed}")
    if len(words) > 5:
        raise InputError(f"{where}: found {len(words) + 1} fields; allowed: FEN's six, or fewer")
    for place in 1, 2:  # variants without castling or en passant often leave those fields out
        if len(words) > place and words[place].isdecimal() and len(words) < 5:
            words.insert(place, "-")
    fields = Fields(placement, *words)
    parts = (part.strip().partition(" ") for part in _OPERATION.findall(tail.lstrip('"')))
    operations = {code.lower(): value.strip().strip('"') for code, _, value in parts}
    clock, number = operations.get("hmvc", fields.clock), operations.get("fmvn", fields.number)
    return fields._replace(clock=clock, number=number), operations.get("id", "")
