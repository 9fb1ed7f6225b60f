"""Grammar-guided genetic programming, with Whigham's crossover and mutation.

Every tree that comes out derives from the grammar, and is no deeper than the limit unless a parent
already was.
"""

import bisect
import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

import numpy as np

from jaxgames.search.derivation import Node, Productions

Path = tuple[int, ...]  # which child to take, from the root down


@dataclasses.dataclass(frozen=True)
class Grammar:
    productions: Productions
    spell: Callable[[str, str, np.random.Generator], str]  # a terminal, given its parent's symbol
    depth_limit: int
    weights: Mapping[str, Sequence[float]]  # of a symbol's productions, where they are not equal
    frozen: frozenset[str] = frozenset()  # symbols at and below which nothing varies

    def derive(self, symbol: str, rng: np.random.Generator, depth: int | None = None) -> Node:
        """A random tree of at most that depth, or the shallowest if there is none."""
        depth = max(self.depth_limit if depth is None else depth, int(self._shallowest[symbol]))
        fitting = [
            (option, weight) for option, weight, least in self._options[symbol] if least <= depth
        ]
        odds = list(itertools.accumulate(weight for _, weight in fitting))
        parts = fitting[bisect.bisect(odds, rng.random() * odds[-1])][0]
        return Node(symbol, tuple([self._part(part, symbol, rng, depth - 1) for part in parts]))

    def mutate(self, tree: Node, rng: np.random.Generator, deepest: int | None = None) -> Node:
        """Regrows the subtree at a random non-terminal, of those no deeper than `deepest`."""
        sites = [(p, n) for p, n in self._sites(tree) if deepest is None or n.depth() <= deepest]
        if not sites:
            return tree
        path, node = sites[rng.integers(len(sites))]
        return _grafted(tree, path, self.derive(node.symbol, rng, self.depth_limit - len(path)))

    def lengthen(self, tree: Node, lists: Collection[str], rng: np.random.Generator) -> Node:
        """Adds one item to a list: a symbol with a production that ends in itself."""
        sites = [
            (path, node)
            for path, node in self._sites(tree)
            if node.symbol in lists and len(path) + node.depth() < self.depth_limit
        ]
        if not sites:
            return tree
        path, node = sites[rng.integers(len(sites))]
        *parts, _ = next(o for o in self.productions[node.symbol][::-1] if o[-1] == node.symbol)
        item = [self._part(p, node.symbol, rng, self.depth_limit - len(path) - 1) for p in parts]
        return _grafted(tree, path, Node(node.symbol, (*item, node)))

    def shorten(self, tree: Node, lists: Collection[str], rng: np.random.Generator) -> Node:
        """Takes one item from a list that has several."""
        shorter = []
        for path, node in self._sites(tree):
            *item, rest = node.children
            if node.symbol in lists and rest.symbol == node.symbol:
                shorter.append((path, rest))
                is_last = rest.children[-1].symbol != node.symbol
                if is_last and tuple(part.symbol for part in item) in self.productions[node.symbol]:
                    shorter.append((path, node._replace(children=tuple(item))))
        return _grafted(tree, *shorter[rng.integers(len(shorter))]) if shorter else tree

    def cross(self, mother: Node, father: Node, rng: np.random.Generator) -> tuple[Node, Node]:
        """Swaps subtrees at the same non-terminal; the parents come back if none can be."""
        hers, his = list(self._sites(mother)), list(self._sites(father))
        for index in rng.permutation(len(hers)):
            path, node = hers[index]
            matches = [
                (other_path, other)
                for other_path, other in his
                if other.symbol == node.symbol
                and other != node
                and len(path) + other.depth() <= self.depth_limit
                and len(other_path) + node.depth() <= self.depth_limit
            ]
            if matches:
                other_path, other = matches[rng.integers(len(matches))]
                return _grafted(mother, path, other), _grafted(father, other_path, node)
        return mother, father

    def _part(self, symbol: str, parent: str, rng: np.random.Generator, depth: int) -> Node:
        if symbol in self.productions:
            return self.derive(symbol, rng, depth)
        return Node(symbol, text=self.spell(symbol, parent, rng))

    def _sites(self, node: Node, path: Path = ()) -> Iterator[tuple[Path, Node]]:
        for index, child in enumerate(node.children):
            if child.children and child.symbol not in self.frozen:
                yield (*path, index), child
                yield from self._sites(child, (*path, index))

    @functools.cached_property
    def _options(self) -> dict[str, list[tuple[tuple[str, ...], float, float]]]:
        """Each production with its weight and the least depth that it needs."""
        return {
            symbol: [
                (option, weight, self._depth_of(option, self._shallowest))
                for option, weight in zip(
                    options, self.weights.get(symbol, [1] * len(options)), strict=True
                )
            ]
            for symbol, options in self.productions.items()
        }

    @functools.cached_property
    def _shallowest(self) -> dict[str, float]:
        depths = dict.fromkeys(self.productions, math.inf)
        for _ in self.productions:
            for symbol, options in self.productions.items():
                depths[symbol] = min(self._depth_of(option, depths) for option in options)
        return depths

    @staticmethod
    def _depth_of(option: tuple[str, ...], depths: Mapping[str, float]) -> float:
        return 1 + max(depths.get(part, 0) for part in option)


def _grafted(tree: Node, path: Path, graft: Node) -> Node:
    if not path:
        return graft
    children = list(tree.children)
    children[path[0]] = _grafted(children[path[0]], path[1:], graft)
    return tree._replace(children=tuple(children))
