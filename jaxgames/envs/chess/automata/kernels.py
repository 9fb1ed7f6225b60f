"""Kernels, an automaton's first generation: those that ship, and users' files."""

import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxgames.envs.chess.automata import kernel_file
from jaxgames.text import storage
from jaxgames.text.errors import InputError, not_one_of, shown

BUILTIN = {
    "plus": ".#./###/.#.",
    "skew": ".##/###/##.",
    "saltire": "#.#/.#./#.#",
    "ring": "###/#.#/###",
    "diamond": ".#./#.#/.#.",
    "block": "###/###/###",
    "bar": "###",
    "pillar": "#/#/#",
    "gate": "#.#/###/#.#",
    "girder": "###/.#./###",
    "rails": "###/.../###",
    "slash": "..#/.#./#..",
    "zigzag": "##./.#./.##",
    "bowtie": "##./#.#/.##",
    "cross": "..#../..#../#####/..#../..#..",
    "star": "#.#.#/.###./#.#.#",
    "eye": ".###./#.#.#/.###.",
    "wave": ".#.../#.#.#/...#.",
    "pinwheel": ".#.../.#.##/..#../##.#./...#.",
    "square": "##/##",
    "domino": "##",
    "step": ".##/##.",
    "beehive": ".##./#..#/.##.",
    "pond": ".##./#..#/#..#/.##.",
    "anvil": "####/.##./####",
    "ribbon": "###./.###",
    "tee": "###/.#./.#.",
    "glider": ".#./..#/###",
}


class Kernel(NamedTuple):
    name: str
    cells: np.ndarray  # bool[height, width], the top row first

    @property
    def text(self) -> str:
        return "/".join("".join(".#"[cell] for cell in row) for row in self.cells.tolist())


def load(source: Any) -> Kernel:
    """A built-in name, a file, or an array of 0 and 1."""
    if isinstance(source, str) and source.lower() in BUILTIN:
        return read(BUILTIN[source.lower()], source.lower())
    if not isinstance(source, str | os.PathLike):
        cells = np.asarray(source)
        if cells.ndim != 2 or not np.isin(cells, (0, 1)).all():
            raise InputError(f"kernel: found {shown(source)}; allowed: rows of 0 and 1")
        return read(Kernel("", cells.astype(bool)).text, "kernel")
    path = Path(source)
    if not (os.path.exists(path) or path.suffix or len(path.parts) > 1):
        raise InputError(f"kernel: {not_one_of(str(source), BUILTIN)}, or a file")
    kernel = read(storage.read_text(path, holding="cell"), path)
    return kernel._replace(name=storage.clean_name(path.stem, str(path)))


def read(text: str, source: Path | str) -> Kernel:
    return Kernel(str(source), kernel_file.read(text, source))
