"""Reads and prints the card game language. `cards.lark` is its grammar."""

import functools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jaxgames.search.derivation import Node, Productions
from jaxgames.text import limits, storage
from jaxgames.text.errors import InputError, not_one_of, shown

if TYPE_CHECKING:
    import lark

MOST_PLAYERS, MOST_TABLES = 6, 4
DEFAULTS = {"players": 3, "tables": 2, "turn_limit": 200}

_RANGES = {
    "players": (2, MOST_PLAYERS),
    "tables": (1, MOST_TABLES),
    "turn_limit": (1, limits.MOVE_LIMIT),
    "dealt": (1, 52),
    "laid": (1, 52),
    "given": (1, 9999),
    "total": (0, 9999),
    "tokens": (0, 9999),
    "held": (0, 52),
    "amount": (1, 999),
    "worth": (1, 9999),
    "card_value": (0, 31),
    "pips": (2, 10),
    "points": (-100, 100),
    "target": (0, 52),
}
_DESCRIBED = {"NUMBER": "a number", "TABLE": "a location such as T0", "NL": "the end of the line"}
_MOST_LINES = 400  # lists nest in a derivation, and Python's recursion is bounded


@functools.cache
def _parser() -> "lark.Lark":
    import lark  # only here and in `parse`, so that the other families work without it

    grammar = Path(__file__).with_name("cards.lark").read_text(encoding="utf-8")
    return lark.Lark(grammar, start="file", parser="lalr", keep_all_tokens=True)


@functools.cache
def spellings() -> Mapping[str, str]:
    """How each terminal with a fixed text prints."""
    found = {t.name: t.pattern.value.split("|")[0] for t in _parser().terminals}
    return {k: v for k, v in found.items() if k not in ("NUMBER", "TABLE")} | {"NL": "\n"}


@functools.cache
def productions() -> Productions:
    found: dict[str, list[tuple[str, ...]]] = {}
    for rule in sorted(_parser().rules, key=lambda rule: rule.order):
        found.setdefault(str(rule.origin.name), []).append(
            tuple(str(s.name) for s in rule.expansion)
        )
    return found


def looks_like(text: str) -> bool:
    return bool(re.search(r"(?im)^[^\S\n]*+(stage\s*+\d|winning\s++conditions)", text[:100_000]))


def parse(text: str, source: Path | str) -> tuple[dict[str, int], Node]:
    """The settings, and the derivation of the `game`."""
    import lark

    if len(text) > limits.GAME_FILE_CHARACTERS:
        allowed = f"at most {limits.GAME_FILE_CHARACTERS:,}"
        raise InputError(f"{source}: found {len(text):,} characters; allowed: {allowed}")
    storage.check_lines(text, source)
    numbered = enumerate((line.partition("#")[0].rstrip() for line in text.split("\n")), 1)
    lines = [(number, line) for number, line in numbered if line]
    plain = "".join(f"{line}\n" for _, line in lines)
    if not 0 < (count := len(lines) + plain.count("+") + plain.count(".")) <= _MOST_LINES:
        allowed = f"1 to {_MOST_LINES}, where each + and each full stop counts as one more"
        raise InputError(f"{source}: found {count:,} lines; allowed: {allowed}")

    def where(line: int, column: int) -> str:
        return f"{source}, line {lines[line - 1][0]}, column {column}"

    try:
        tree = _parser().parse(plain)
    except (lark.UnexpectedCharacters, lark.UnexpectedToken) as error:
        line, column, problem = _explained(error, [line for _, line in lines])
        raise InputError(f"{where(line, column)}: {problem}") from None

    settings, stages = dict(DEFAULTS), 0

    def checked(branch: Any) -> Node:
        nonlocal stages
        if isinstance(branch, lark.Token):
            return Node(branch.type, text=spellings()[branch.type])
        kind, token = str(branch.data), branch.children[0]
        if getattr(token, "type", None) not in ("NUMBER", "TABLE"):
            return Node(kind, tuple([checked(child) for child in branch.children]))
        places = (0, settings["tables"] - 1)
        dependent = {"table": places, "table_number": places, "seat": (0, settings["players"] - 1)}
        lowest, highest = (_RANGES | dependent | {"stage_number": (stages, stages)})[kind]
        prefix, digits = "T" * (token.type == "TABLE"), token.lstrip("Tt")
        if len(digits) > 9 or not lowest <= int(digits) <= highest:
            allowed = " to ".join(f"{prefix}{n}" for n in dict.fromkeys((lowest, highest)))
            found = f"found {shown(str(token))}; allowed: {allowed}"
            raise InputError(f"{where(token.line, token.column)}: {found}")
        stages += kind == "stage_number"
        if kind in settings:
            settings[kind] = int(digits)
        return Node(kind, (Node(token.type, text=f"{prefix}{int(digits)}"),))

    return settings, next(checked(tree).find("game"))


def unparse(settings: Mapping[str, int], game: Node) -> str:
    """Stages are numbered in their order, whatever numbers the derivation holds."""
    changed = [(key, value) for key, value in settings.items() if value != DEFAULTS[key]]
    header = "".join(f"{key.replace('_', ' ').capitalize()} {value}\n" for key, value in changed)
    text = re.sub(r" (?=[:,.\n])|(?<=\n) ", "", " ".join(game.words()))
    text = text.replace("Two Pair", "Two pair").replace("Straight Flush", "Straight flush")
    text = re.sub(r"(?<=each )(Club|Diamond|Heart|Spade)s", r"\1", text)
    numbers = iter(range(len(text)))
    return header + re.sub(r"Stage \d+", lambda _: f"Stage {next(numbers)}", text)


def _explained(error: Any, lines: list[str]) -> tuple[int, int, str]:
    """The line, the column, and what was found there instead of what."""
    names = error.interactive_parser.accepts() - {"$END"}
    expected = sorted({_DESCRIBED.get(name) or spellings()[name] for name in names})
    if getattr(getattr(error, "token", None), "type", "") == "$END":
        return (
            len(lines),
            len(lines[-1]) + 1,
            f"found the end of the file; allowed: {', '.join(expected)}",
        )
    line = lines[error.line - 1]
    for word in re.finditer(r"[\w-]+|\S+", line):
        if word.end() >= error.column:
            return error.line, word.start() + 1, not_one_of(word[0], expected)
    return error.line, error.column, f"found the end of the line; allowed: {', '.join(expected)}"
