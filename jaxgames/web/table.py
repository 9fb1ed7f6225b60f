"""One game in progress. It knows nothing of HTTP, and leaves every rule to the environment."""

import re
import threading
from collections.abc import Mapping, Sequence

import jax
import jax.numpy as jnp

from jaxgames.agents.replay import opening
from jaxgames.core.contract import Rules, State
from jaxgames.core.game import Frame, Game, Move, packed
from jaxgames.core.runners import seed_key
from jaxgames.text import limits
from jaxgames.text.formatting import counted
from jaxgames.text.records import Record
from jaxgames.web.players import PERSON, Player, adviser

_DEALING, _STEPPING, _CHOOSING = range(3)  # separate streams of random numbers
_ONLOOKER = -1
BEAT = 0.45  # seconds, so that a person can follow an agent


class Refused(Exception):
    """The request does not fit the state of things, and has changed nothing."""

    def __init__(self, message: str, status: int = 409) -> None:
        super().__init__(message)
        self.status = status


class Table:
    """`states[i + 1]` follows from `actions[i]`. The seed deals, so it is secret until the end."""

    def __init__(
        self,
        game: Game,
        seats: Sequence[str],
        players: Mapping[str, Player],
        seed: int,
        rules: Rules | None = None,
        first_seat: int | None = None,
    ) -> None:
        self.game, self.seats, self.players, self.seed = game, list(seats), players, seed
        self.env, self._rules = game.env, jax.device_put(game.rules if rules is None else rules)
        self.first_seat, key = first_seat, self._key(_DEALING, 0)
        start = opening(self.env, self._rules, key)
        if first_seat is not None:
            start = game._with_turn(jax.device_get(start), first_seat)
            start = self.env.step_if(jnp.bool_(False), self._rules, start, jnp.int32(0), key)
        self.states = [jax.device_get(start)]
        self.actions: list[int] = []
        self.captions: list[str] = []
        self.given = 0  # actions that came with the position, which nobody takes back
        self.version = 0  # grows with every change, so that a stale request can be told
        self.lock = threading.Lock()  # for those who share it among threads
        self._has_looked = False  # whether the person to act has lifted the curtain

    @property
    def state(self) -> State:
        return self.states[-1]

    @property
    def is_over(self) -> bool:
        return bool(self.state.terminated) or len(self.actions) >= limits.RECORD_ACTIONS

    @property
    def agent_is_next(self) -> bool:
        return not self.is_over and not self._is_persons(self.state)

    @property
    def pause(self) -> float:
        """Seconds before an agent moves. A caption's second sentence tells of something to see."""
        return BEAT * (3 if re.search(r"\D\. [A-Z]", "".join(self.captions[-1:])) else 1)

    def play(self, action: int, seat: int | None = None) -> None:
        """A person's action: from the screen of one `seat`, or else from a shared one."""
        self._check_persons_turn(seat)
        self.advance(action)

    def reply(self) -> None:
        """The action of the agent whose turn it is."""
        self.advance(self.agents_choice())

    def agents_choice(self) -> int:
        if not self.agent_is_next:
            raise Refused("It is no agent's turn.")
        return self._choice_of(self.seats[self.state.current_player])

    def advance(self, action: int) -> None:
        if action not in self.game.actions(self.state):
            raise Refused("That move is not legal.", 422)
        before, key = self.state, self._key(_STEPPING, len(self.actions))
        after = jax.device_get(self.env.step(self._rules, before, jnp.int32(action), key))
        self.captions.append(self.game.frames_for([before, after], _ONLOOKER)[-1].caption)
        self.states.append(after)
        self.actions.append(action)
        self._has_looked &= bool(after.current_player == before.current_player)
        self.version += 1

    def undo(self) -> None:
        """Back to a person's last decision."""
        length = self._undone_length()
        if length is None:
            raise Refused("There is nothing to take back.")
        del self.states[length + 1 :], self.actions[length:], self.captions[length:]
        self._has_looked = False
        self.version += 1

    def look(self) -> None:
        if not self._is_curtained:
            raise Refused("No hand is waiting to be shown.")
        self._has_looked = True
        self.version += 1

    def hint(self) -> Record:
        self._check_persons_turn()
        if self.game._is_puzzle:
            return {"action": next(iter(self.game._solution(self.state)), None)}
        return {"action": self._choice_of(adviser(self.players))}

    def solution(self) -> list[int] | None:
        """A puzzle's shortest win from here."""
        self._check_persons_turn()
        if not self.game._is_puzzle:
            raise Refused("Only puzzles have a solution.")
        return self.game._solution(self.state) or None

    def replay(self, seat: int | None = None) -> Record:
        """As a seat saw it, or else with nothing hidden."""
        self.check_over()
        game, states = self.game, self.states
        return packed(game.frames(states) if seat is None else game.frames_for(states, seat))

    def check_version(self, version: int | None) -> None:
        if version not in (None, self.version):
            raise Refused("The game has moved on.")

    def check_over(self) -> None:
        if not self.is_over:
            raise Refused("The game is not over.")

    def view(self) -> Record:
        """All that the people at a shared screen may know."""
        shared = {"curtain": self._is_curtained, "can_undo": self._undone_length() is not None}
        return self._view(self._last_frames(), None) | shared

    def view_from(self, seat: int) -> Record:
        """All that one seat may know. The other hands stay hidden at the end too."""
        return self._view(self.game._last_frames(self.states, seat, is_open=False), seat)

    def _view(self, frames: list[Frame], seat: int | None) -> Record:
        state, is_open, may_move = self.state, not self.is_over, self._may_move(seat)
        return {
            "version": self.version,
            "seats": self.seats,
            "turn": int(state.current_player) if is_open else None,
            "scenes": [frame.sprites for frame in frames],
            "log": self.captions,
            "moves": [_plain(move) for move in self.game.moves(state)] if may_move else [],
            "prompt": self.game.prompt(state) if is_open else "",
            "pause": self.pause,
            "result": None if is_open else self.result(),
        }

    def _last_frames(self) -> list[Frame]:
        """The last action, or else the start. Hands are open at the end, or if only agents play."""
        people = [seat for seat, name in enumerate(self.seats) if name == PERSON]
        looks = self._has_looked and not self.is_over
        looking = int(self.state.current_player) if looks else _ONLOOKER
        viewer = people[0] if len(people) == 1 else looking
        return self.game._last_frames(self.states, viewer, is_open=self.is_over or not people)

    @property
    def _is_curtained(self) -> bool:
        """People who share a screen take turns to look at their own cards."""
        is_shared = self.env.has_secrets and self.seats.count(PERSON) > 1 and not self.is_over
        return is_shared and self._is_persons(self.state) and not self._has_looked

    def _undone_length(self) -> int | None:
        if self.is_over and self.env.has_secrets:  # every card has been shown
            return None
        theirs = (
            i
            for i in reversed(range(self.given, len(self.actions)))
            if self._is_persons(self.states[i])
        )
        return next(theirs, None)

    def result(self) -> str:
        rewards = self.state.rewards
        if len(rewards) == 1:
            solved = f"Solved in {counted(int(self.state.moves), 'move')}"
            return solved if rewards[0] > 0 else "Lost" if rewards[0] < 0 else "Out of moves"
        return f"{self.game.seats[int(rewards.argmax())]} wins" if rewards.max() > 0 else "A draw"

    def _choice_of(self, name: str) -> int:
        choose = self.players[name].choose
        assert choose
        return int(choose(self.state, self._key(_CHOOSING, self.version)))

    def _is_persons(self, state: State) -> bool:
        return self.seats[state.current_player] == PERSON

    def _may_move(self, seat: int | None) -> bool:
        is_theirs = not self._is_curtained if seat is None else seat == self.state.current_player
        return not self.is_over and self._is_persons(self.state) and bool(is_theirs)

    def _check_persons_turn(self, seat: int | None = None) -> None:
        if self.is_over:
            raise Refused("The game is over.")
        if not self._may_move(seat):
            raise Refused("It is not your turn.")

    def _key(self, *stream: int) -> jax.Array:
        return seed_key(self.seed, *stream)


def _plain(move: Move) -> Record:
    return move._asdict() | {"spots": [spot._asdict() for spot in move.spots]}
