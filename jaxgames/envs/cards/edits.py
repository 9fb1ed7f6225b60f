"""The ways to say less in a card game's text. Whether one changes the game, only playouts tell."""

import collections
import math
import re
from collections.abc import Iterator

from jaxgames.envs.cards import syntax
from jaxgames.envs.cards.files import read_game
from jaxgames.envs.cards.game import CardGame
from jaxgames.text.errors import InputError

_STRUCTURE = re.compile(r"Players |Tables |Turn limit |Stage 0$|Ranking|Winning")
_SHORTER = (
    (r"PLAY \d+,", "PLAY"),
    (r"^(\w+) (\d+) or \d+ up to \d+$", r"\1 \2"),
    (r"^(\w+) \d+ or (\d+) up to \d+$", r"\1 \2"),
    (r"^(MANDATORY|PLAY ONLY ONCE) ", ""),
    (r" and (DONE|OUT|WIN|END)$", ""),
    (r"then .* and ", "then "),
    (r"if (?!always|TOKENS BET).* then", "if always then"),  # those say when to call or raise
)
_SCORE, _COMMAND = r"(-?\d+) points (for (?!exactly).*)", r"(COMPUTER .* Amount:) (\d+) (\w+)"


def lines_of(game: CardGame) -> list[str]:
    """As the language prints them, with a line for each score."""
    rules = game.description
    settings = {"players": rules.players, "tables": rules.tables, "turn_limit": rules.turn_limit}
    return syntax.unparse(settings, game.derivation).replace(". ", ".\n").splitlines()


def game_of(lines: list[str], like: CardGame) -> CardGame | None:
    """None if they are no game. Stages are numbered again, and those without a line go."""
    text = re.sub(r"(?m)^Stage \d+\n(?=Stage|Ranking)", "", "\n".join(lines))
    numbers = iter(range(len(lines)))
    text = re.sub(r"Stage \d+", lambda _: f"Stage {next(numbers)}", text)
    try:
        return read_game(text, "", like.name or "unnamed")
    except InputError:
        return None


def shorter(lines: list[str]) -> Iterator[list[str]]:
    """Each text with lines merged, or with a line or a part of one left out."""
    for merged in _with_like_lines_added(lines), _in_lowest_terms(lines):
        if merged != lines:
            yield merged
    for place, line in enumerate(lines):
        if not _STRUCTURE.match(line):
            yield lines[:place] + lines[place + 1 :]
    for place, line in enumerate(lines):
        for short in dict.fromkeys(re.sub(*change, line) for change in _SHORTER):
            if short != line:
                yield [*lines[:place], short, *lines[place + 1 :]]


def _with_like_lines_added(lines: list[str]) -> list[str]:
    """Scores for one thing, and a stage's commands for one pile."""
    totals: collections.Counter[tuple[int, str]] = collections.Counter()
    stage, forms = 0, []
    for line in lines:
        stage += line.startswith("Stage")
        if score := re.fullmatch(_SCORE, line):
            form, amount = f"{{}} points {score[2]}", score[1]
        elif command := re.fullmatch(_COMMAND, line):
            form, amount = f"{command[1]} {{}} {command[3]}", command[2]
        else:
            forms.append((stage, line))
            continue
        forms += [(stage, form)] * ((stage, form) not in totals)
        totals[stage, form] += int(amount)
    return [form.format(totals[stage, form]) for stage, form in forms]


def _in_lowest_terms(lines: list[str]) -> list[str]:
    points = re.compile(r"^-?\d+(?= points)")
    factor = math.gcd(*(int(found[0]) for found in map(points.match, lines) if found)) or 1
    return [points.sub(lambda found: str(int(found[0]) // factor), line) for line in lines]
