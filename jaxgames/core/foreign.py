"""Formats that people bring and that nothing here reads, so that a refusal can name them."""

import re

_SIGNS = {
    "a Fairy-Stockfish variants.ini": (
        r"^\[[\w-]++:[\w-]++\] *+$|^(startFen|variantTemplate|maxRank|pieceToCharTable) *+="
    ),
    "a draughts game in PDN": r'^\[GameType "|^(\[FEN ")?[WB]:[WB]K?\d',
    "a game record in SGF, which `--moves-file` reads": r"\A\s*+\(\s*+;\s*+[A-Z]{2}\[",
    "a Gomoku record, which `gomoku --moves-file` reads": r"\APiskvorky ",
    "an Othello board, which `reversi --moves-file` reads": r"\A[-XO]{64} [XO];",
    "a line for a UCI engine, which `chess --moves-file` reads": r"\Aposition startpos",
    "a game in the language of Ludii or Ludax": r'^[ \t]*+\(game\s++"',
    "a game in Zillions' ZRF": r"^[ \t]*+\(game\s++\(title",
    "a game in GDL": r"^[ \t]*+\(role \w",
    "a card game in RECYCLE": r"\(create players \d",
    "a PuzzleScript game": r"^(?i:collisionlayers) *+$",
    "a Life pattern in RLE, which `automaton --kernel` reads": r"^x *+= *+\d++ *+, *+y *+=",
    "a Life pattern in .cells, which `automaton --kernel` reads": r"\A!Name:",
    "a Life pattern in Life 1.05 or 1.06": r"\A#Life 1\.0",
    "a Life pattern in Golly's macrocells": r"\A\[M2\]",
    "a Life pattern in MCell's format": r"\A#MCell ",
    "a Sokoban level": r"^ *+#[#@+*. ]*+\$[#@+*.$ ]*+$",
    "a file in JSON": r'\A[\s\[]*+\{\s*+"',
    "a file in XML or HTML": r"\A\s*+<[?!a-z]",
}


def name_of(text: str) -> str | None:
    head = text[:200_000]  # a variants.ini may begin with pages of comments
    return next((name for name, sign in _SIGNS.items() if re.search(f"(?m){sign}", head)), None)
