"""What is known of a batch of positions, and which questions are still worth asking.

Position i raises question 2i, whether its mover can force a win, and question 2i + 1, whether the
opponent can. If neither can, it is a draw.
"""

import numpy as np

from jaxgames.backend.words import to_words
from jaxgames.core.stepping import Stepped
from jaxgames.solving import scans
from jaxgames.solving.transpositions import FOREVER

_SHORT = 32  # moves left. A longer game is searched to a horizon, which then recedes
_DEEPEST = FOREVER - 1
_PATIENCE = 2**22  # positions for a question while others wait; four times as many on each return

_POSITION = np.dtype(
    [
        ("game", np.int32),  # see `scans.Question`
        ("mover", np.int32),
        ("low", np.int8),  # bounds on the value, for the mover
        ("high", np.int8),
        ("best", np.int32),  # an action that is sure of `low`, or -1
        ("looked", np.int64),
        ("parent", np.int32),  # of a child of another position, or -1
        ("action", np.int32),  # that leads to that child
        ("is_wanted", bool),  # for itself, and not just to help its parent
    ]
)
_QUESTION = np.dtype(
    [
        ("depth", np.int32),  # of the horizon; 0 once it cannot recede any further
        ("stride", np.int32),  # by which it last receded
        ("cost", np.int64),  # positions at this depth
        ("last_cost", np.int64),
        ("patience", np.int64),
    ]
)


class Ledger:
    def __init__(self) -> None:
        self.positions, self.questions = np.zeros(0, _POSITION), np.zeros(0, _QUESTION)
        self.starts: np.ndarray  # uint32[N, W]: the rules and the position
        self._games: dict[bytes, int] = {}

    def add(self, games: Stepped) -> np.ndarray:
        """Returns the new rows of `positions`."""
        states, count = games.states, len(games.legal)
        new, questions = np.zeros(count, _POSITION), np.zeros(2 * count, _QUESTION)
        names = map(bytes, to_words((games.rules, games.past), (count,)))
        new["game"] = [self._games.setdefault(name, len(self._games) + 1) for name in names]
        new["mover"], new["best"], new["parent"] = states.current_player, -1, -1
        result = np.sign(states.rewards[:, 0]) * (1 - 2 * new["mover"])
        new["low"], new["high"] = (np.where(states.terminated, result, end) for end in (-1, 1))
        new["looked"], new["is_wanted"] = 1, True
        questions["depth"] = np.where(games.moves_left <= _SHORT, _DEEPEST, 1).repeat(2)
        questions["stride"], questions["patience"] = 1, _PATIENCE
        starts = np.asarray(to_words((games.rules, states.position), (count,)))
        self.starts = np.concatenate([self.starts, starts]) if len(self.positions) else starts
        self.positions = np.concatenate([self.positions, new])
        self.questions = np.concatenate([self.questions, questions])
        return self.positions[-count:]

    def add_children(
        self, parents: np.ndarray, actions: np.ndarray, games: Stepped, *, wanted: bool
    ) -> None:
        """All those of each parent."""
        new = self.add(games)
        new["parent"], new["action"], new["is_wanted"] = parents, actions, wanted
        self._back_up()

    def is_open(self) -> np.ndarray:
        """bool[2N]: the questions whose answers would tell something that is wanted."""
        own = self.positions
        low, high, parent = own["low"], own["high"], own["parent"]
        undecided = np.stack([(low < 1) & (high > 0), (low < 0) & (high > -1)], axis=1)
        of_parent = undecided[parent]
        of_parent = np.where(self._turns()[:, None], of_parent[:, ::-1], of_parent)
        matters = own["is_wanted"][:, None] | of_parent
        return (undecided & matters).ravel() & (self.questions["depth"] > 0)

    def is_unfinished(self) -> np.ndarray:
        """bool[N]: a question about it, or about a child of it, is open."""
        is_open, parent = self.is_open(), self.positions["parent"]
        found = is_open[::2] | is_open[1::2]
        found[parent[found & (parent >= 0)]] = True
        return found

    def results(self, count: int, actions: int) -> dict[str, np.ndarray]:
        """Of the first positions, as `solve_batch` gives them. With `actions`, of children too."""
        own, children = self.positions[:count], self.positions[count:]
        is_proved, looked = own["low"] == own["high"], own["looked"].copy()
        np.add.at(looked, children["parent"], children["looked"])
        found = {
            "value": np.where(is_proved, own["low"], np.nan),
            "best": np.where(is_proved, own["best"], -1),
            "positions": looked,
        }
        if actions:
            low, high = (bound[count:] for bound in self._for_parents())
            found["values"] = np.full((count, actions), np.nan, np.float32)
            values = np.where(low == high, low, np.nan)
            found["values"][children["parent"], children["action"]] = values
        return found

    def is_urgent(self, is_open: np.ndarray) -> np.ndarray:
        """bool[2N]. The second question can wait for the first, which may settle both."""
        found, depth = is_open & self.positions["is_wanted"].repeat(2), self.questions["depth"]
        found[1::2] &= ~is_open[::2] | (depth[1::2] < depth[::2])
        return found

    def count(self, questions: np.ndarray, looked: np.ndarray) -> None:
        self.questions["cost"][questions] += looked
        np.add.at(self.positions["looked"], questions // 2, looked)

    def answer(self, questions: np.ndarray, answers: np.ndarray) -> None:
        for question, answer in zip(questions.tolist(), answers.tolist(), strict=True):
            own, (score, action) = self.positions[question // 2], divmod(answer, 2**16)
            aim = 1 - question % 2  # the mover succeeds by reaching this value
            if score == scans.SUCCEEDS and own["low"] < aim:
                own["low"], own["best"] = aim, action
            elif score == scans.FAILS:
                own["high"] = min(own["high"], aim - 1)
            elif score != scans.SUCCEEDS:
                self._deepen(question)
            # In a lost position, the best move is the one that held out longest.
            if own["low"] < 0 and (own["best"] < 0 or score == scans.SUCCEEDS_UNSURE):
                own["best"] = action
        self._back_up()

    def _for_parents(self) -> tuple[np.ndarray, np.ndarray]:
        """The bounds of each child, for its parent's mover."""
        low, high, turns = self.positions["low"], self.positions["high"], self._turns()
        return np.where(turns, -high, low), np.where(turns, -low, high)

    def _turns(self) -> np.ndarray:
        mover = self.positions["mover"]
        return mover != mover[self.positions["parent"]]

    def _deepen(self, question: int) -> None:
        """By longer strides while the cost grows slowly."""
        own = self.questions[question]
        is_slow = own["cost"] < 4 * own["last_cost"]
        own["stride"] = 2 * own["stride"] if is_slow else max(own["stride"] // 2, 2)
        own["depth"] = min(own["depth"] + own["stride"], _DEEPEST) * (own["depth"] < _DEEPEST)
        own["cost"], own["last_cost"] = 0, own["cost"]

    def _back_up(self) -> None:
        own = self.positions
        children = np.flatnonzero(own["parent"] >= 0)
        parents, (low, high) = own["parent"][children], (x[children] for x in self._for_parents())
        for value in -1, 0, 1:
            gains = (low == value) & ((own["low"] < value) | (own["best"] < 0))[parents]
            own["low"][parents[gains]] = value
            own["best"][parents[gains]] = own["action"][children[gains]]
        most = np.full(len(own), -1, np.int8)
        np.maximum.at(most, parents, high)
        own["high"][parents] = np.minimum(own["high"], most)[parents]
