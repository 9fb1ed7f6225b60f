"""Reads XLA's scheduled program: its loops, and what their kernels move and compute."""

import dataclasses
import json
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

_INSTRUCTION = re.compile(r"\s+(?:ROOT )?%(\S+) = (\(.*?\)|\S+) ([\w-]+)\((.*?)\)(?:, (.*))?$")
_ARRAY = re.compile(r"\b(pred|[a-z]+\d+)\[([\d,]*)\]")
_NO_KERNEL = {
    *("parameter", "constant", "tuple", "get-tuple-element", "bitcast", "opt-barrier"),
    *("after-all", "add-dependency", "copy-done", "async-done", "fusion-done"),
}
_ONLY_INDEXING = {"broadcast", "reshape", "slice", "transpose", "reverse", "iota", "copy"}
_READS_A_PART = {"gather", "dynamic-slice", "slice"}
_WRITES_A_PART = {"scatter": -1, "dynamic-update-slice": 1}  # and the operand that it writes


class Instruction(NamedTuple):
    name: str
    shape: str
    opcode: str
    operands: list[str]
    details: str

    @property
    def elements(self) -> int:
        return sum(count for count, _ in self._arrays())

    @property
    def bytes(self) -> int:
        return sum(count * size for count, size in self._arrays())

    def _arrays(self) -> Iterator[tuple[int, int]]:
        for kind, sides in _ARRAY.findall(self.shape):
            bits = 8 if kind == "pred" else int(re.sub(r"\D", "", kind))
            yield math.prod(int(side) for side in sides.split(",") if side), max(bits // 8, 1)

    def called(self, role: str) -> list[str]:
        found = re.search(rf"\b{role}=(\{{.*?\}}|[^,\s]+)", self.details)
        return re.findall(r"%([^,\s}]+)", found[1]) if found else []


Computation = dict[str, Instruction]


@dataclasses.dataclass(frozen=True)
class Cost:
    launches: int = 0  # kernels and copies
    bytes: int = 0  # read and written, as if there were no cache
    operations: int = 0  # on one element each
    branches: int = 0  # for each of which the host may wait, to learn which way to go
    steps: int = 0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(*map(sum, zip(*map(dataclasses.astuple, (self, other)), strict=True)))

    def __mul__(self, times: int) -> "Cost":
        return Cost(*(times * value for value in dataclasses.astuple(self)))


class Loop(NamedTuple):
    """Or the whole program, as a loop of one trip."""

    trips: int | None  # None if the host has to ask for the condition after each
    is_step: bool  # its body is one step: see `jaxgames.backend.loops`
    own: Cost  # of one trip, without the loops inside
    inner: list["Loop"]

    @property
    def trip(self) -> Cost:
        """With the loops of known length inside it."""
        known = (loop.trip * loop.trips for loop in self.inner if loop.trips is not None)
        return sum(known, self.own + Cost(steps=self.is_step))

    def walk(self, depth: int = 0) -> Iterator[tuple[int, "Loop"]]:
        yield depth, self
        for loop in self.inner:
            yield from loop.walk(depth + 1)


def read(text: str) -> Loop:
    computations: dict[str, Computation] = {}
    for line in text.splitlines():
        if header := re.match(r"(ENTRY )?%(\S+) \(", line):
            current = computations["entry" if header[1] else header[2]] = {}
        elif found := _INSTRUCTION.match(line):
            name, shape, opcode, operands, details = found.groups("")
            names = [operands] if opcode == "parameter" else re.findall(r"%([^,\s)]+)", operands)
            current[name] = Instruction(name, shape, opcode, names, details)
    return Loop(1, False, *_contents(computations, "entry"))


def _contents(computations: dict[str, Computation], name: str) -> tuple[Cost, list[Loop]]:
    """Every branch of a conditional is counted."""
    cost, loops = Cost(), []
    for one in computations[name].values():
        if one.opcode == "while":
            loops.append(_loop(computations, one))
        elif one.opcode in ("conditional", "call"):
            cost += Cost(branches=one.opcode == "conditional")
            roles = "branch_computations", "true_computation", "false_computation", "to_apply"
            for called in (called for role in roles for called in one.called(role)):
                own, inner = _contents(computations, called)
                cost, loops = cost + own, loops + inner
        elif one.opcode == "fusion":
            cost += _kernel(computations[one.called("calls")[0]])
        elif one.opcode not in _NO_KERNEL:
            cost += Cost(1, one.bytes + sum(computations[name][x].bytes for x in one.operands))
    return cost, loops


def _loop(computations: dict[str, Computation], loop: Instruction) -> Loop:
    known = re.search(r'"known_trip_count":(\{.*?\})', loop.details)
    own, inner = _contents(computations, loop.called("body")[0])
    if not known:
        own += _contents(computations, loop.called("condition")[0])[0]
    is_step = bool(re.search(r'op_name="[^"]*\bsteps\)*/while"', loop.details))
    return Loop(int(json.loads(known[1]).get("n", 0)) if known else None, is_step, own, inner)


def _kernel(fused: Computation) -> Cost:
    """A gather is charged for what it reads, and an update in place for what it writes."""

    def source(name: str) -> Instruction:
        one = fused[name]
        return source(one.operands[0]) if one.opcode == "bitcast" else one

    def size(one: Instruction, measure: str) -> int:
        if one.opcode in _WRITES_A_PART:
            one = fused[one.operands[_WRITES_A_PART[one.opcode]]]
        return getattr(one, measure)

    read: dict[str, int] = {}
    work = [one for one in fused.values() if one.opcode not in ("parameter", "constant", "bitcast")]
    for one in work:
        for place, operand in enumerate(map(source, one.operands)):
            is_part = place == 0 and one.opcode in {*_READS_A_PART, *_WRITES_A_PART}
            if operand.opcode == "parameter":
                more = size(one, "bytes") if is_part else operand.bytes
                read[operand.name] = min(operand.bytes, read.get(operand.name, 0) + more)
    root = list(fused.values())[-1]
    results = map(source, root.operands if root.opcode == "tuple" else [root.name])
    operations = sum(
        fused[one.operands[0]].elements if "reduce" in one.opcode else size(one, "elements")
        for one in work
        if one.opcode not in _ONLY_INDEXING | _NO_KERNEL
    )
    return Cost(1, sum(read.values()) + sum(size(one, "bytes") for one in results), operations)
