"""Reads TOML and JSON, within limits that keep their parsers quick and off the stack's end."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from jaxgames.text import limits, storage
from jaxgames.text.errors import InputError, shown
from jaxgames.text.records import Record

_TOML_TEXTS = re.compile(  # comments and the four kinds of string, closed or not
    r"#.*|'''(?s:.*?)(?:''''{0,2}|\Z)|'[^'\n]*'?"
    r'|"""(?s:\\.|.)*?(?:""""{0,2}|\Z)|"(?>(?:[^"\\\n]++|\\.)*)"?'
)
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{limits.KEY_PARTS}}}")


def parse_toml(text: str, source: Path | str) -> Record:
    if len(text) > limits.GAME_FILE_CHARACTERS:
        allowed = f"{limits.GAME_FILE_CHARACTERS:,} at most in a TOML file"
        raise InputError(f"{source}: found {len(text):,} characters; allowed: {allowed}")
    bare, depth = _TOML_TEXTS.sub(lambda found: "s" + "\n" * found[0].count("\n"), text), 0

    def where(found: re.Match[str]) -> str:
        line = bare.count("\n", 0, found.start()) + 1
        return f"{source}, line {line}"

    if key := _DEEP_KEY.search(bare):  # tomllib takes a time of the square of its parts
        allowed = f"{limits.KEY_PARTS} dotted parts at most"
        raise InputError(f"{where(key)}: found too deep a key; allowed: {allowed}")
    for bracket in re.finditer(r"[][{}]", bare):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > limits.NESTING:
            raise TooDeep(where(bracket))
    try:
        return tomllib.loads(text)
    except ValueError as error:
        at = re.search(r" \(at line (\d+), column (\d+)\)", str(error))
        number = int(at[1]) if at else text.rstrip().count("\n") + 1
        found = shown(text.split("\n")[number - 1].strip())
        raise InputError(
            f"{source}, line {number}: found {found}; allowed: TOML, with words in double quotes "
            f"({str(error).removesuffix(at[0] if at else '')})"
        ) from None


def read_json_text(path: Path, *, holding: str) -> str:
    return storage.read_text(path, holding=holding, longest_line=limits.JSON_LINE_CHARACTERS)


def parse_json(text: str | bytes, source: Path | str) -> Any:
    try:
        level = [found := json.loads(text)]
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: not JSON: {error.msg}") from None
    except ValueError as error:  # such as a number of thousands of digits
        raise InputError(f"{source}: not JSON: {str(error).split(';')[0]}") from None
    except RecursionError:
        raise TooDeep(source) from None
    for _ in range(limits.NESTING + 1):
        inside = [v.values() if type(v) is dict else v for v in level if type(v) in (dict, list)]
        if not inside:
            return found
        level = [value for values in inside for value in values]
    raise TooDeep(source)


class TooDeep(InputError):
    def __init__(self, where: Path | str) -> None:
        allowed = f"{limits.NESTING} levels of brackets at most"
        super().__init__(f"{where}: found values nested too deeply; allowed: {allowed}")
