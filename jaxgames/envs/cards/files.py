"""Card games from their text."""

import functools
from pathlib import Path

from jaxgames.core.family import FileKind
from jaxgames.envs.cards import syntax
from jaxgames.envs.cards.description import describe
from jaxgames.envs.cards.game import CardGame
from jaxgames.envs.cards.rules import check_limits
from jaxgames.text import storage

BUILTINS = Path(__file__).with_name("builtin")


def from_text(text: str, *, name: str = "cards") -> CardGame:
    """A game written in the card game language.

    Args:
      text: As in a `.cards` file.
      name: The game's.
    """
    return read_game(text.replace("\r\n", "\n"), name, name)


def read_game(text: str, source: Path | str, name: str) -> CardGame:
    settings, derivation = syntax.parse(text, source)
    description = describe(settings, derivation)
    check_limits(description, source)
    return CardGame(
        storage.clean_name(name, str(source)), text.strip() + "\n", derivation, description
    )


@functools.lru_cache(1024)
def parsed(genome: str) -> CardGame:
    return read_game(genome, "a genome", "unnamed")


def read_cards_file(text: str, path: Path) -> list[CardGame]:
    return [read_game(text, path, path.stem)]


KINDS = (FileKind("a card game", (".cards",), syntax.looks_like, read_cards_file),)
