"""Board games as `Game`s: one at a time, or a whole table of genomes."""

import dataclasses
import itertools
import re
from collections.abc import Sequence
from typing import Self, overload

import jax
import numpy as np

from jaxgames.core.contract import State
from jaxgames.core.gallery import GameTable
from jaxgames.core.game import Backdrop, Frame, Game, Move, Rule
from jaxgames.envs.board import drawing, english, genome, rules_file
from jaxgames.envs.board.env import BoardEnv
from jaxgames.envs.board.layout import Layout, cell_name
from jaxgames.envs.board.rules import DEFAULT_MOVE_LIMIT, BoardRules
from jaxgames.text import svg
from jaxgames.text.transcripts import Transcript

_SIDES = ("White", "Black")


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class BoardGame(Layout, Game):
    family = "board"
    kind = "board game"
    suffix = ".toml"
    legend = "Green dots are moves. The red ring is where a capture, shown in one direction, ends."
    sides_face = True
    seats = _SIDES

    @property
    def env(self) -> BoardEnv:
        return BoardEnv()

    @classmethod
    def batch_rules(cls, games: Sequence[Self]) -> BoardRules:
        return genome.rules_with_setup(
            np.array([game.genes for game in games]),
            np.array([game.setup for game in games]),
            np.array([game.move_limit for game in games], np.int32),
        )

    def to_text(self) -> str:
        return rules_file.write(self)

    def summary(self) -> str:
        return english.summary(self)

    def rule_sheet(self) -> list[Rule]:
        return english.rule_sheet(self)

    def text_picture(self) -> str:
        ranks = (f"{8 - i} | {line} |" for i, line in enumerate(self.rank_lines()))
        edge = "  +" + "-" * 17 + "+"
        return "\n".join([edge, *ranks, edge, "    a b c d e f g h    (capitals are White)"])

    def backdrop(self) -> Backdrop:
        return drawing.backdrop()

    def sprites(self) -> list[str]:
        return drawing.pieces(self.setup)

    def frames(self, states: Sequence[State]) -> list[Frame]:
        frames = [Frame("The start. White to move.", self.sprites())]
        before = np.ravel(self.env.board(states[0]))
        for earlier, state in itertools.pairwise(states):
            board, effect = jax.device_get((self.env.board(state), self.env.last_effect(state)))
            board, origin, target = board.ravel(), int(effect.origin), int(effect.target)
            was, now = self.piece(abs(before[origin])), self.piece(abs(board[target]))
            caption = (
                f"{earlier.moves + 1}. {_SIDES[earlier.current_player]} {was.name} "
                f"{cell_name(origin)}\N{EN DASH}{cell_name(target)}"
            )
            marks = [drawing.highlight(origin, svg.MARK), drawing.highlight(target, svg.MARK)]
            if effect.captures:
                victim = int(effect.victim)
                caption += (
                    f", takes the {self.piece(abs(before[victim])).name} on {cell_name(victim)}"
                )
                marks.append(drawing.highlight(victim, svg.TAKE))
            if now.type != was.type:
                caption += f", converts to {now.name}"
            ending = f" {self._ending(state, board)}" if state.terminated else ""
            frames.append(Frame(f"{caption}.{ending}", marks + drawing.pieces(board)))
            before = board
        return frames

    def moves(self, state: State) -> list[Move]:
        origins, targets = jax.device_get(self.env.ends_of_actions(self.rules, state))
        found = []
        for action in self.actions(state):
            origin, target = (drawing.spot(int(cells[action])) for cells in (origins, targets))
            found.append(Move(action, f"{origin.name}\N{EN DASH}{target.name}", (origin, target)))
        return found

    def _split(self, word: str) -> list[str]:
        """A chain of jumps, such as `c3xe5xg7`, is an action for each."""
        is_path = re.fullmatch(r"(?i)[a-h][1-8]([-x:\N{EN DASH}]?[a-h][1-8])+", word)
        cells = re.findall(r"(?i)[a-h][1-8]", word)
        return [a + b for a, b in itertools.pairwise(cells)] if is_path else [word]

    def _set_up(self, written: Transcript, where: str) -> Self:
        return super()._set_up(written.starting_at("fen"), where)

    def _text_picture_at(self, state: State) -> str:
        return dataclasses.replace(self, setup=np.ravel(self.env.board(state))).text_picture()

    def prompt(self, state: State) -> str:
        return "Jump again." * bool(self.env.last_effect(state).continues)

    def _ending(self, state: State, board: np.ndarray) -> str:
        if not state.rewards.any():
            return "Move limit: a draw on equal pieces."
        winner = int(state.rewards.argmax())
        honor, loser = self.honor * (2 * winner - 1), _SIDES[1 - winner]
        if honor and honor in self.setup and honor not in board:
            reason = f"{loser} has no {self.piece(self.honor).name} left"
        elif not any(state.position.options):
            reason = f"{loser} cannot move"
        else:
            reason = "more pieces at the move limit"
        return f"{_SIDES[winner]} wins: {reason}."


class Genomes(GameTable[BoardGame]):
    """Many games at 50 or 51 bytes each; a `BoardGame` is made only when one is asked for."""

    def __init__(
        self,
        names: Sequence[str],
        genomes: np.ndarray,
        move_limit: np.ndarray | int = DEFAULT_MOVE_LIMIT,
    ) -> None:
        """`move_limit` is one for all, or one for each."""
        self.names, self.genomes = names, genomes
        self.move_limits = np.broadcast_to(np.asarray(move_limit, np.int32), len(genomes))

    def __len__(self) -> int:
        return len(self.genomes)

    def batch_rules(self) -> BoardRules:
        return genome.rules_from_genomes(self.genomes, move_limit=self.move_limits)

    @overload
    def __getitem__(self, index: int) -> BoardGame: ...
    @overload
    def __getitem__(self, index: slice) -> "Genomes": ...
    def __getitem__(self, index: int | slice) -> "BoardGame | Genomes":
        if isinstance(index, slice):
            return Genomes(self.names[index], self.genomes[index], self.move_limits[index])
        genes = self.genomes[index]
        own, setup = genes[: genome.NUM_GENES], genome.whole_setup(genes)
        return BoardGame(self.names[index], own, setup, move_limit=int(self.move_limits[index]))
