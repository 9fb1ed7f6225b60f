"""The paper's depth-first solver, for comparison: it finds a solution, seldom the shortest."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.envs.maze.rules import ACTIONS, STRIDE, MazeRules, reply


def solve(rules: MazeRules) -> tuple[list[int], int, int]:
    """For one maze: the actions (none if unsolvable), the states entered, the Minotaur's steps."""
    table = np.asarray(all_replies(rules, len(rules.east)))
    start = int(rules.theseus), int(rules.minotaur)
    if start[0] in (start[1], rules.exit):
        return [], 0, 0
    seen, trail = {start}, [(start, -1, 0)]  # a state, the action being tried, the steps so far
    while trail:
        state, action, steps = trail.pop()
        if (action := action + 1) == len(ACTIONS):
            continue
        trail.append((state, action, steps))
        theseus, minotaur, more = table[
            *divmod(state[0], STRIDE), *divmod(state[1], STRIDE), action
        ].tolist()
        if theseus == minotaur or (theseus, minotaur) in seen:  # a blocked move is made as a wait
            continue
        if theseus == state[0] and ACTIONS[action] != "-":
            continue
        if theseus == rules.exit:
            return [tried for _, tried, _ in trail], len(seen), steps + more
        seen.add((theseus, minotaur))
        trail.append(((theseus, minotaur), -1, steps + more))
    return [], len(seen), 0


@functools.partial(jax.jit, static_argnums=1)
def all_replies(rules: MazeRules, side: int) -> Array:
    """int16[Theseus's row and column, the Minotaur's, action, 3]."""
    y, x, minotaur_y, minotaur_x, action = jnp.indices((side,) * 4 + (len(ACTIONS),), jnp.int32)
    found = reply(rules, STRIDE * y + x, STRIDE * minotaur_y + minotaur_x, action)
    return jnp.stack([found.theseus, found.minotaur, found.steps], axis=-1, dtype=jnp.int16)
