"""Genome tables: a row of 50 genes a game, after an optional name. A header may add columns."""

import functools
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from jaxgames.envs.board.genome import COLUMNS, HIGHEST, LOWEST, NUM_GENES, SETUP
from jaxgames.envs.board.layout import Layout
from jaxgames.envs.board.rules import DEFAULT_MOVE_LIMIT
from jaxgames.text import limits, storage
from jaxgames.text.errors import InputError, check_whole, shown

_NOT_A_GENE = 127
_COLUMNS = *COLUMNS, "half_turn"
_LIMIT = "move_limit"
_LOWEST, _HIGHEST = np.array([*LOWEST, 0]), np.array([*HIGHEST, 1])


def looks_like(text: str) -> bool:
    lines = text[:20_000].split("\n")
    return any(len(re.findall(r'\d[ "]*[,;\t]', line)) >= 20 for line in lines)


def write(layouts: Sequence[Layout]) -> str:
    width = NUM_GENES + any(layout.is_turned for layout in layouts)
    has_limits = any(layout.move_limit != DEFAULT_MOVE_LIMIT for layout in layouts)
    rows = (
        [g.name, *[*g.genes.tolist(), int(g.is_turned)][:width], *[g.move_limit] * has_limits]
        for g in layouts
    )
    return storage.table_text(["name", *_COLUMNS[:width], *[_LIMIT] * has_limits], rows)


def read(text: str, path: Path) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The names, int8[N, 50 or 51] genomes and move limits. Unnamed rows go by the file."""
    move_limits: list[int] = []
    limit_column: int | None = None
    names: list[str] = []
    lines: list[int] = []
    genes = bytearray()
    order: list[int] = []  # the column of each gene, once the header or first row has told
    name_column: int | None = None
    width = 0
    for line, cells in storage.read_rows(text, str(path)):
        where = f"{path}, line {line}"
        if cells[0].startswith("#") and len(cells) < NUM_GENES:
            continue
        if not order:
            if _is_title(cells):
                continue
            (order, name_column), width = _columns(cells, where), len(cells)
            if _is_header(cells):
                limit_column = next((i for i, c in enumerate(cells) if _label(c) == _LIMIT), None)
                continue
        if not max(order) < len(cells) <= width:
            after = "" if name_column is None else " after the name"
            count = len(cells) - (name_column is not None)
            raise InputError(f"{where}: found {count} genes{after}; allowed: {len(order)}")
        cells += [""] * (width - len(cells))
        row = bytes([_gene(cells[column]) for column in order])
        if _NOT_A_GENE in row:
            gene = row.index(_NOT_A_GENE)
            raise InputError(f"{where}, {_complaint(gene, cells[order[gene]])}")
        name = "" if name_column is None else storage.unguarded(cells[name_column])
        names.append(storage.clean_name(name or f"{path.stem}-{len(names) + 1}", f"{where}, name"))
        if limit_column is not None:
            cell = cells[limit_column] or str(DEFAULT_MOVE_LIMIT)
            whole = re.fullmatch(r"([0-9]{1,9})([.,]0{0,2})?", cell)  # 1,000 could mean two things
            limit = int(whole[1]) if whole else cell
            move_limits.append(check_whole(f"{where}, {_LIMIT}", limit, 1, limits.MOVE_LIMIT))
        lines.append(line)
        genes += row
    if not names:
        raise InputError(f"{path}: found no genomes; allowed: rows of {NUM_GENES} genes")
    genomes = np.frombuffer(genes, np.int8).reshape(-1, len(order))
    if fault := first_fault(genomes):
        raise InputError(f"{path}, line {lines[fault[0]]}, {fault[1]}")
    return names, genomes, np.array(move_limits or DEFAULT_MOVE_LIMIT, np.int32)


def first_fault(genomes: np.ndarray) -> tuple[int, str] | None:
    """The row of the first invalid genome, and what is wrong with it."""
    low, high = (bound[: genomes.shape[1]] for bound in (_LOWEST, _HIGHEST))
    wrong = ~((genomes >= low) & (genomes <= high) & (genomes == genomes.round()))
    faulty = wrong.any(axis=1) | ~genomes[:, SETUP].any(axis=1)
    if not faulty.any():
        return None
    row = int(faulty.argmax())
    if not wrong[row].any():
        return row, "genes 1 to 24: found no pieces; allowed: at least one"
    gene = int(wrong[row].argmax())
    return row, _complaint(gene, genomes[row, gene].item())


def _complaint(gene: int, found: object) -> str:
    allowed = f"a whole number from {_LOWEST[gene]} to {_HIGHEST[gene]}"
    return f"gene {gene + 1} ({_COLUMNS[gene]}): found {shown(found)}; allowed: {allowed}"


@functools.lru_cache(maxsize=1024)
def _gene(cell: str) -> int:
    value = _number(cell)
    return int(value) if value is not None and value in range(_NOT_A_GENE) else _NOT_A_GENE


def _number(cell: str) -> float | None:
    is_number = re.fullmatch(r"[+-]?\d+([.,]\d*)?([eE][+-]?\d+)?", cell)
    return float(cell.replace(",", ".")) if is_number else None


def _is_title(cells: list[str]) -> bool:
    return sum(map(bool, cells)) < 10 and _number(cells[0]) is None


def _is_header(cells: list[str]) -> bool:
    """Words throughout, or the genes counted off."""
    numbers = [_number(cell) for cell in cells[-NUM_GENES:]]
    counted = numbers in (list(range(NUM_GENES)), list(range(1, NUM_GENES + 1)))
    return counted or all(number is None for number in numbers)


def _label(cell: str) -> str:
    return re.sub(r"[ -]", "_", cell.lower())


def _columns(cells: list[str], where: str) -> tuple[list[int], int | None]:
    """Where the genes and the name are. Our own column names may stand among any others."""
    labels = list(map(_label, cells))
    if set(COLUMNS) <= set(labels):
        order = [labels.index(column) for column in _COLUMNS if column in labels]
        return order, labels.index("name") if "name" in labels else None if 0 in order else 0
    named = labels[0] == "name" if _is_header(cells) else _number(cells[0]) is None
    if len(cells) == NUM_GENES + 1 and (named or cells[0] == "" or _is_header(cells)):
        return list(range(1, NUM_GENES + 1)), 0
    if len(cells) == NUM_GENES and not named:
        return list(range(NUM_GENES)), None
    raise InputError(
        f"{where}: found {len(cells) - named} genes{' after the name' * named}; allowed: "
        f"{NUM_GENES}, after an optional name (a name that is a number needs a header row)"
    )
