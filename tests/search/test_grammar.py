import numpy as np

from jaxgames.search.grammar import Grammar

SUMS = {"sum": [("term",), ("term", "+", "sum")], "term": [("n",), ("(", "sum", ")")]}
GRAMMAR = Grammar(
    SUMS, lambda symbol, _, rng: str(rng.integers(9)) if symbol == "n" else symbol, 7, {}
)


def derives(node):
    below = tuple(child.symbol for child in node.children)
    return not below or (below in SUMS[node.symbol] and all(map(derives, node.children)))


def test_children_keep_to_the_grammar_and_the_depth_limit():
    rng, changed = np.random.default_rng(0), 0
    for _ in range(200):
        parents = GRAMMAR.derive("sum", rng), GRAMMAR.derive("sum", rng)
        children, mutant = GRAMMAR.cross(*parents, rng), GRAMMAR.mutate(parents[0], rng)
        assert all(derives(tree) and tree.depth() <= 7 for tree in (*parents, *children, mutant))
        before, after = (sorted(a.words() + b.words()) for a, b in (parents, children))
        assert before == after
        changed += children[0] != parents[0] != mutant
    assert changed > 150
