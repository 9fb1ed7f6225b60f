"""Runs many independent learners on all the workers."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from jaxgames.agents.searcher import Searcher
from jaxgames.backend.arrays import batch_size, take
from jaxgames.backend.devices import Workers
from jaxgames.backend.rows import map_rows, prepare_rows
from jaxgames.backend.sizing import FULL
from jaxgames.backend.types import Numbers, PyTree
from jaxgames.core.contract import Env, Rules
from jaxgames.core.search import Search
from jaxgames.nets import programs

Arrays = dict[str, Any]

_BYTES_AT_ONCE = 2**26  # of states, that a CPU updates before it writes them back


def sizes(workers: Workers, count: int, lanes_a_row: int, bytes_a_row: int) -> dict[str, Any]:
    """For `map_rows`: a core takes one row at a time, and an accelerator all that fill it."""
    sizing = workers.sizing
    most = min(sizing.scaled(-(-2 * FULL // lanes_a_row)), sizing.fitting(bytes_a_row))
    calls = -(-sizing.share(count) // most)
    return {"lanes": 1 if sizing.on_cpu else -(-sizing.share(count) // calls), "one_kernel": False}


def search_of(env: Env, nodes: int) -> tuple[Search | None, PyTree]:
    """The search of a `programs.Test` and its budget; none for no nodes, or no opponent."""
    if not nodes or env.num_players == 1:
        return None, None
    plan = Searcher(nodes)._plan(env)
    return plan.search, jax.tree.map(np.int32, plan.budget)


class Cohort:
    """R learners, each on its row of `rules`. Every array of their state has a row for each.

    `seeds` is uint32[R, 2], and is all the randomness that a call may use. On an accelerator the
    large arrays of the state stay there: see `Workers.keep`.
    """

    def __init__(self, test: programs.Test, rules: Rules, workers: Workers) -> None:
        self.test, self.recipe, self.rules, self.workers = test, test.recipe, rules, workers
        self.count = batch_size(rules)

    def prepare(self, budget: PyTree, *, learns: bool = True) -> None:
        """Starts to compile."""
        rows = take(self.rules, slice(1)), np.zeros((1, 2), np.uint32)
        state = dict(jax.eval_shape(programs.Begin(self.recipe), None, rows))
        del state["played"]
        self._call(prepare_rows, self.test, budget, (*rows, state["weights"]))
        if learns:
            self._call(prepare_rows, programs.Update(self.recipe), np.int32(0), (*rows, state))

    def begin(self, seeds: np.ndarray) -> Arrays:
        """The state, which holds the best network's `weights` and the count of games `played`."""
        state = self._call(map_rows, programs.Begin(self.recipe), None, (self.rules, seeds))
        return dict(state) | {"played": np.zeros(self.count, int)}

    def advance(self, state: Arrays, generation: int, seeds: np.ndarray) -> Arrays:
        """A CPU works in place, since the state is most of a large study's memory."""
        update, played = programs.Update(self.recipe), np.array(state["played"])
        own = self.workers.keep({k: v for k, v in state.items() if k != "played"})
        size = self.count
        if self.workers.on_cpu:
            each = sum(leaf.nbytes for leaf in own.values()) // self.count
            size = max(_BYTES_AT_ONCE // each, 8) * self.workers.calls
        for start in range(0, self.count, size):
            rows = slice(start, start + size)
            given = take((self.rules, seeds, own), rows)
            found = dict(self._call(map_rows, update, np.int32(generation - 1), given))
            played[rows] += np.asarray(found.pop("played"))
            for name, values in found.items():
                if size >= self.count:
                    own[name] = values
                else:
                    own[name][rows] = values
        return own | {"played": played}

    def results(self, weights: Numbers, budget: PyTree, seeds: np.ndarray) -> np.ndarray:
        """As `programs.Test` gives them."""
        return np.asarray(self._call(map_rows, self.test, budget, (self.rules, seeds, weights)))

    def _call(self, how: Callable[..., Any], program: Any, shared: Any, rows: Any) -> Any:
        lanes = getattr(program, "lanes_a_row", 1)
        room = self.recipe.bytes if isinstance(program, programs.Update) else 0
        room = max(room, 16 * lanes * self.recipe.model.layers[0][0], 16 * self.recipe.model.size)
        fitting = sizes(self.workers, self.count, lanes, room)
        return how(program, shared, rows, self.workers, **fitting)
