"""What makes a maze a puzzle: forced waits, traps for the Minotaur, and dead ends."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.envs.maze.depth_first import all_replies
from jaxgames.envs.maze.rules import STRIDE, WAIT, MazeRules, reply
from jaxgames.envs.maze.solver import Solution
from jaxgames.envs.xla import fence
from jaxgames.metrics.mazes import capacity_for
from jaxgames.runs.devices import Workers
from jaxgames.runs.rows import map_rows

MEANINGS = {
    "waits": "Turns of the solution on which only waiting keeps it shortest",
    "traps": "How often the solution brings the Minotaur to a standstill",
    "dead_ends": "Positions that Theseus can reach alive, and not escape from",
}


def along_paths(rules: MazeRules, solution: Solution, workers: Workers) -> dict[str, np.ndarray]:
    """The `waits` and `traps` of N solutions, which wait only where no move is as good."""
    longest = solution.path.shape[1]
    paths = np.pad(solution.path, [(0, 0), (0, capacity_for(longest) - longest)])
    rows = rules, paths, np.int32(solution.length)
    lanes = workers.lanes(128, most=4096, bytes_each=4 * paths.shape[1])
    traps = map_rows(_traps, None, rows, workers, lanes=lanes, groups=8, one_kernel=False)
    is_played = np.arange(longest) < solution.length[:, None]
    return {"waits": ((solution.path == WAIT) & is_played).sum(axis=1), "traps": traps}


def _traps(shared: None, rows: tuple[MazeRules, Array, Array]) -> Array:
    rules, paths, lengths = rows

    def turn(number: Array, carry: tuple[Array, ...]) -> tuple[Array, ...]:
        theseus, minotaur, was_moving, traps = carry
        after = fence(jax.vmap(reply)(rules, theseus, minotaur, paths[:, number]))
        stops = was_moving & (after.steps == 0) & (number < lengths)
        return after.theseus, after.minotaur, after.steps > 0, traps + stops

    start = rules.theseus, rules.minotaur, lengths > 0, jnp.zeros_like(lengths)
    return jnp.asarray(lax.fori_loop(0, lengths.max(), turn, start)[-1])


def dead_ends(rules: MazeRules) -> int:
    """For one maze."""
    side = len(rules.east)
    replies = np.asarray(all_replies(rules, side)).reshape(side**4, -1, 3)

    def state_of(theseus: np.ndarray, minotaur: np.ndarray) -> np.ndarray:
        first, second = (np.int32(c) // STRIDE * side + c % STRIDE for c in (theseus, minotaur))
        return np.asarray(first * side**2 + second)

    theseus, minotaur = replies[..., 0], replies[..., 1]
    escapes = (theseus == rules.exit) & (theseus != minotaur)
    goes_on = (theseus != rules.exit) & (theseus != minotaur)
    start = state_of(rules.theseus, rules.minotaur)
    return _dead_ends(start, state_of(theseus, minotaur), goes_on, escapes)


def _dead_ends(
    start: np.ndarray, after: np.ndarray, goes_on: np.ndarray, escapes: np.ndarray
) -> int:
    seen, frontier = np.zeros(len(after), bool), start[None]
    while len(frontier):
        seen[frontier] = True
        reached = np.unique(after[frontier][goes_on[frontier]])
        frontier = reached[~seen[reached]]
    wins, open_states = np.zeros(len(after), bool), np.flatnonzero(seen)
    while (
        won := (escapes[open_states] | goes_on[open_states] & wins[after[open_states]]).any(axis=1)
    ).any():
        wins[open_states[won]], open_states = True, open_states[~won]
    return len(open_states)
