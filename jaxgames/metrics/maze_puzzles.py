"""What makes a maze a puzzle: forced waits, traps for the Minotaur, and dead ends."""

from collections.abc import Sequence

import numpy as np

from jaxgames.envs.maze.depth_first import all_replies
from jaxgames.envs.maze.rules import STRIDE, WAIT, MazeRules

MEANINGS = {
    "waits": "Turns of the solution on which only waiting keeps it shortest",
    "traps": "How often the solution brings the Minotaur to a standstill",
    "dead_ends": "Positions that Theseus can reach alive, and not escape from",
}


def puzzle_measures(rules: MazeRules, path: Sequence[int], *, dead_ends: bool) -> dict[str, int]:
    """For one maze and its solution, which waits only where no move is as good."""
    side = len(rules.east)
    replies = np.asarray(all_replies(rules, side)).reshape(side**4, -1, 3)

    def state_of(theseus: np.ndarray, minotaur: np.ndarray) -> np.ndarray:
        first, second = (np.int32(c) // STRIDE * side + c % STRIDE for c in (theseus, minotaur))
        return np.asarray(first * side**2 + second)

    state = start = state_of(rules.theseus, rules.minotaur)
    traps, was_moving = 0, True
    for action in path:
        theseus, minotaur, steps = replies[state, action]
        traps += was_moving and not steps
        state, was_moving = state_of(theseus, minotaur), bool(steps)
    found = {"waits": sum(action == WAIT for action in path), "traps": traps}
    if dead_ends:
        theseus, minotaur = replies[..., 0], replies[..., 1]
        escapes = (theseus == rules.exit) & (theseus != minotaur)
        goes_on = (theseus != rules.exit) & (theseus != minotaur)
        found["dead_ends"] = _dead_ends(start, state_of(theseus, minotaur), goes_on, escapes)
    return found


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
