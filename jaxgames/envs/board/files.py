"""Board games from files, and from arrays of genomes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxgames.core.family import FileKind
from jaxgames.envs.board import genome, genome_table, rules_file
from jaxgames.envs.board.game import BoardGame, Genomes
from jaxgames.text import storage
from jaxgames.text.errors import InputError


def from_genomes(genomes: Any, names: Sequence[str] | None = None) -> Sequence[BoardGame]:
    """Games for an array of genomes, after checking every gene.

    Args:
      genomes: Whole numbers, [N, 50] or [50]. A 51st gene of 1 turns the second player's setup.
      names: One for each. By default `genome-1` and so on.
    """
    array = np.atleast_2d(np.asarray(genomes))
    if (
        array.ndim != 2
        or array.shape[1] - genome.NUM_GENES not in (0, 1)
        or array.dtype.kind not in "iuf"
    ):
        found = f"{array.dtype}{list(array.shape)}"
        raise InputError(f"genomes: found {found}; allowed: numbers of shape [N, 50]")
    if fault := genome_table.first_fault(array):
        raise InputError(f"genomes[{fault[0]}], {fault[1]}")
    if names is None:
        return Genomes([f"genome-{i + 1}" for i in range(len(array))], array.astype(np.int8))
    if len(names) != len(array):
        raise InputError(f"names: found {len(names)}; allowed: {len(array)}, one a genome")
    return Genomes([storage.clean_name(name, "names") for name in names], array.astype(np.int8))


def read_rules_file(text: str, path: Path) -> Sequence[BoardGame]:
    return [BoardGame(**vars(rules_file.read(text, path)))]


def read_genome_table(text: str, path: Path) -> Sequence[BoardGame]:
    return Genomes(*genome_table.read(text, path))


KINDS = (
    FileKind("a rules file", (".toml",), rules_file.looks_like, read_rules_file),
    FileKind("a genome table", (".csv", ".tsv"), genome_table.looks_like, read_genome_table),
)
