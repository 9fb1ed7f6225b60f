"""Deals a ledger's questions out to one search on each core or accelerator."""

import jax
import numpy as np

from jaxgames.backend.arrays import take
from jaxgames.backend.devices import Workers
from jaxgames.backend.program import program_for
from jaxgames.backend.sizing import Sizing
from jaxgames.backend.words import Form
from jaxgames.core import stepping
from jaxgames.core.contract import Env, is_one_kernel
from jaxgames.core.stepping import Stepped
from jaxgames.solving.ledger import Ledger
from jaxgames.solving.search import ANSWERED, WAITING, Answers, Orders, Search, Work
from jaxgames.text import limits
from jaxgames.text.errors import check_whole

_TABLE_MIB, _LANES, _ROUNDS = 128, 64, 512  # for a core
_TABLE_MIB_ON_A_GPU, _LANES_ON_A_GPU, _ROUNDS_ON_A_GPU = 2048, 2**14, 48


def table_bytes(mib: int | None, on_cpu: bool) -> int:
    usual = _TABLE_MIB if on_cpu else _TABLE_MIB_ON_A_GPU
    return check_whole("table_mib", usual if mib is None else mib, 1, limits.TABLE_MIB) * 2**20


def _lanes(sizing: Sizing) -> int:
    wanted = max(sizing.scaled(_LANES if sizing.on_cpu else _LANES_ON_A_GPU), _LANES)
    return 1 << wanted.bit_length() - 1


def _blank_orders(search: Search) -> Orders:
    """For one device."""
    column, zero = np.zeros(search.roots, np.int32), np.int32(0)
    start = np.zeros((search.roots, search.start.words), np.uint32)
    return Orders(start, column, column, column, column != 0, zero, zero, zero)


class Prover:
    """Call `advance` until it `is_done`, or until time is up. The `ledger` holds what is proved.

    The searches go in step, so without a time limit the results are the same in every run.
    """

    def __init__(
        self,
        env: Env,
        games: Stepped,
        workers: Workers,
        table_bytes: int,
        *,
        all_moves: bool = False,
    ) -> None:
        self._env, self._games, self._workers = env, games, workers
        start = Form.of(take((games.rules, games.states.position), 0))
        self._search = search = Search(env, start, _lanes(workers.sizing), table_bytes)
        self._blank = jax.eval_shape(search.blank)
        own = _blank_orders(search), self._blank
        self.program = program_for(
            search, None, own, workers, one_kernel=is_one_kernel(env), in_place=True
        )
        searches = workers.threads * len(workers.devices)
        self._held = np.full((searches, search.roots), -1)  # questions
        self._is_new = np.ones(self._held.shape, bool)
        self._room = np.full(searches, search.frames // 2, np.int32)
        self._looked = np.zeros(searches, np.int64)
        self._work: list[Work | None] = [None] * workers.threads

        self.ledger, self._has_children = Ledger(), np.zeros(len(games.legal), bool)
        self.ledger.add(games)
        if all_moves:
            self._add_children(~self._has_children, wanted=True)

    @property
    def is_done(self) -> bool:
        return not self.ledger.is_open().any()

    def advance(self) -> None:
        """Works for some hundredths of a second."""
        self._deal()
        threads, devices = self._workers.threads, len(self._workers.devices)
        orders = jax.tree.map(lambda x: x.reshape(threads, devices, *x.shape[1:]), self._orders())

        def call(thread: int) -> Answers:
            own = take(orders, thread), self._work[thread] or self.program.zeros(self._blank)
            answers, _, self._work[thread] = self.program.executable(None, own)
            return jax.device_get(answers)

        found = self._workers.map(call, range(threads))
        self._note(jax.tree.map(lambda *leaves: np.concatenate(leaves), *found))

    def _add_children(self, which: np.ndarray, *, wanted: bool) -> None:
        rows = np.flatnonzero(which & ~self._has_children & self._games.legal.any(axis=1))
        if len(rows):
            games = take(self._games, rows)
            parents, actions, children = stepping.children(self._env, games, self._workers)
            self.ledger.add_children(rows[parents], actions, children, wanted=wanted)
            self._has_children[rows] = True

    def _deal(self) -> None:
        ledger, held = self.ledger, self._held
        is_open = ledger.is_open()
        if is_open.sum() < len(held):  # so that no core stands idle
            self._add_children(ledger.is_unfinished()[: len(self._has_children)], wanted=False)
            is_open = ledger.is_open()
        waits, questions = is_open.copy(), ledger.questions
        waits[held[held >= 0]] = False
        is_urgent = ledger.is_urgent(is_open)
        # A hard question makes way for those that wait. The table keeps most of its work.
        is_slow = (held >= 0) & (questions["cost"] > questions["patience"])[held]
        is_slow &= (waits & is_urgent).any()
        questions["patience"][held[is_slow]] *= 4
        self._withdraw(is_slow | (held >= 0) & ~is_open[held])

        queue = np.flatnonzero(waits & is_urgent)
        # Neighbours often have positions in common, and so go to the same table.
        parts = np.array_split(queue, len(held))
        for search, part in zip(
            np.argsort((held >= 0).sum(axis=1), stable=True), parts, strict=True
        ):
            self._give(search, part[np.argsort(questions["patience"][part], stable=True)])
        idle = np.flatnonzero((held < 0).all(axis=1))
        for search, question in zip(idle, np.flatnonzero(waits & ~is_urgent), strict=False):
            self._give(int(search), np.array([question]))

    def _give(self, search: int, questions: np.ndarray) -> None:
        places = np.flatnonzero(self._held[search] < 0)[: len(questions)]
        self._held[search, places], self._is_new[search, places] = questions[: len(places)], True

    def _withdraw(self, places: np.ndarray) -> None:
        self._held[places], self._is_new[places] = -1, True

    def _orders(self) -> Orders:
        ledger, held, rows = self.ledger, self._held, self._held // 2
        rounds = _ROUNDS if self._workers.on_cpu else _ROUNDS_ON_A_GPU
        return Orders(
            start=ledger.starts[rows],
            game=ledger.positions["game"][rows],
            attacker=ledger.positions["mover"][rows] ^ (held & 1).astype(np.int32),
            depth=ledger.questions["depth"][held] * (held >= 0),
            is_new=self._is_new.copy(),
            room=self._room.copy(),
            rounds=np.full(len(held), rounds, np.int32),
            # About one position in four is stored, so the table has been written over in an epoch.
            epoch=(self._looked // (4 * len(self._blank.table)) % 2**16).astype(np.int32),
        )

    def _note(self, answers: Answers) -> None:
        held, is_held = self._held, self._held >= 0
        self._looked += answers.looked.sum(axis=1)
        self.ledger.count(held[is_held], answers.looked[is_held])
        is_answered = is_held & (answers.stage == ANSWERED)
        self.ledger.answer(held[is_answered], answers.best[is_answered])
        self._is_new[:] = False
        self._withdraw(is_answered | (answers.stage == WAITING) | answers.is_jammed[:, None])
        # With the least room the search follows one line at a time, and that always fits.
        self._room[answers.is_jammed] = np.maximum(self._room[answers.is_jammed] // 2, 1)
