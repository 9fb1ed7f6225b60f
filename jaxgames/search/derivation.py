"""Derivation trees of a context-free grammar."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

Productions = Mapping[str, Sequence[tuple[str, ...]]]
"""For each non-terminal, the runs of symbols that it may become."""


class Node(NamedTuple):
    """A non-terminal with children, or a terminal with text."""

    symbol: str
    children: tuple["Node", ...] = ()
    text: str = ""

    def find(self, symbol: str) -> Iterator["Node"]:
        """The outermost nodes of one symbol, in the order of the text."""
        pending = [self]
        while pending:
            node = pending.pop()
            if node.symbol == symbol:
                yield node
            else:
                pending += node.children[::-1]

    def words(self) -> list[str]:
        pending, words = [self], []
        while pending:
            _, children, text = pending.pop()
            if children:
                pending += children[::-1]
            else:
                words.append(text)
        return words

    def depth(self) -> int:
        return 1 + max([child.depth() for child in self.children]) if self.children else 0
