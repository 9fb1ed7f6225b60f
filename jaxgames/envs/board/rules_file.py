"""Rules files: one board game in TOML, with words for genes and a picture for the setup."""

import re
from pathlib import Path
from typing import Annotated

import numpy as np

from jaxgames.envs.board import genome
from jaxgames.envs.board.layout import CAPTURES, LETTERS, MOVEMENTS, SHAPES, STEPS, Layout
from jaxgames.envs.board.rules import DEFAULT_MOVE_LIMIT
from jaxgames.text import limits, rules_toml
from jaxgames.text.errors import InputError, not_one_of
from jaxgames.text.rules_toml import quoted
from jaxgames.text.storage import clean_name
from jaxgames.text.validation import Checked, Location, version, whole, word

FORMAT = 1
_TYPE_WORDS = ("none", *LETTERS)  # indexed by gene value


class _Piece(Checked):
    name: str | None = None
    movement: Annotated[str, word(*MOVEMENTS)]
    step: Annotated[str, word(*STEPS)]
    capture: Annotated[str, word(*CAPTURES)]
    converts_to: Annotated[str, word(*_TYPE_WORDS)] = "none"


class _File(Checked):
    format: Annotated[int, version(FORMAT)] = FORMAT
    name: str | None = None
    mandatory_capture: bool = False
    piece_of_honor: Annotated[str, word(*_TYPE_WORDS)] = "none"
    move_limit: Annotated[int, whole(1, limits.MOVE_LIMIT)] = DEFAULT_MOVE_LIMIT
    setup: str
    pieces: dict[Annotated[str, word(*LETTERS)], _Piece]


def looks_like(text: str) -> bool:
    """Other families' rules files name their family."""
    keys = re.findall(r"(?im)^[ \t]*(?:(family|setup)[ \t]*=|\[[ \t]*pieces)", text[:100_000])
    return bool(keys) and "family" not in map(str.lower, keys)


def write(layout: Layout) -> str:
    lines = [
        f"format = {FORMAT}",
        f"name = {quoted(layout.name)}",
        f"mandatory_capture = {str(layout.must_capture).lower()}",
        f'piece_of_honor = "{_TYPE_WORDS[layout.honor]}"',
        f"move_limit = {layout.move_limit}",
        "",
        "# Rank 8 is on top. Capitals move first, up the board.",
        'setup = """',
        *layout.rank_lines(),
        '"""',
        "",
        f"# movement: {', '.join(MOVEMENTS)}",
        f"# step: {', '.join(STEPS)}",
        f"# capture: {', '.join(CAPTURES)}",
    ]
    for piece in (layout.piece(i + 1) for i, name in enumerate(layout.piece_names) if name):
        lines += [
            "",
            f"[pieces.{piece.letter}]",
            f"name = {quoted(piece.name)}",
            f'movement = "{piece.movement}"',
            f'step = "{STEPS[piece.slides]}"',
            f'capture = "{CAPTURES[piece.jumps]}"',
            f'converts_to = "{_TYPE_WORDS[piece.converts_to]}"',
        ]
    return "\n".join(lines) + "\n"


def read(text: str, path: Path) -> Layout:
    def where(location: Location) -> str:
        return rules_toml.where(text, path, location)

    file = rules_toml.read(_File, text, path)

    def type_of(letter: str, *location: str) -> int:
        if letter != "none" and letter not in file.pieces:
            raise InputError(f"{where(location)}: {not_one_of(letter, ['none', *file.pieces])}")
        return _TYPE_WORDS.index(letter)

    genes = genome.LOWEST.copy()
    names: list[str | None] = [None] * len(LETTERS)
    for letter, piece in file.pieces.items():
        i = LETTERS.index(letter)
        genes[genome.MOVEMENT][i] = MOVEMENTS.index(piece.movement) + 1
        genes[genome.STEP][i] = STEPS.index(piece.step)
        genes[genome.CAPTURE][i] = CAPTURES.index(piece.capture)
        genes[genome.CONVERTS_TO][i] = type_of(piece.converts_to, "pieces", letter, "converts_to")
        names[i] = clean_name(piece.name or SHAPES[i], where(("pieces", letter, "name")))
    genes[genome.HONOR] = type_of(file.piece_of_honor, "piece_of_honor")
    genes[genome.MUST_CAPTURE] = file.mandatory_capture
    setup = _read_setup(file, text, path)
    genes[genome.SETUP] = np.maximum(setup[genome.SETUP], 0)
    name = clean_name(file.name or path.stem, where(("name",)))
    return Layout(name, genes, setup, file.move_limit, tuple(names))


def _read_setup(file: _File, text: str, path: Path) -> np.ndarray:
    start = rules_toml.line_of(text, ["setup"])
    opens_alone = re.search(
        r"(\"\"\"|''')$", text.split("\n")[start - 1]
    )  # TOML drops that newline
    symbols = {".": 0}
    for letter in file.pieces:
        symbols |= {letter: LETTERS.index(letter) + 1, letter.lower(): -LETTERS.index(letter) - 1}
    ranks = []
    for number, line in enumerate(file.setup.split("\n"), start + bool(opens_alone)):
        cells, where = "".join(line.split()), f"{path}, line {number}, setup"
        if unknown := [cell for cell in cells if cell not in symbols]:
            raise InputError(f"{where}: found {unknown[0]!r}; allowed: {' '.join(symbols)}")
        if len(cells) not in (0, 8):
            raise InputError(f"{where}: found {len(cells)} cells in this rank; allowed: 8")
        ranks += [[symbols[cell] for cell in cells]] if cells else []
    where = f"{path}, line {start}, setup"
    if len(ranks) != 8:
        raise InputError(f"{where}: found {len(ranks)} ranks; allowed: 8")
    setup = np.array(ranks[::-1], np.int8).reshape(64)
    if setup.max() <= 0 or setup.min() >= 0:
        raise InputError(
            f"{where}: found a side with no pieces; allowed: at least one capital "
            "(the first player) and one small letter (the second)"
        )
    return setup
