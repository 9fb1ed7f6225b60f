"""Chess variants as `Game`s."""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Self

import jax
import numpy as np

from jaxgames.core.contract import State
from jaxgames.core.game import Backdrop, Frame, Game, Move, Rule, Spot
from jaxgames.envs.chess import actions, boards, drawing, draws, english, fen, notations, san
from jaxgames.envs.chess.env import ChessEnv
from jaxgames.envs.chess.fen import SIDES, Setup, cell_name
from jaxgames.envs.chess.pieces import LETTERS, NAMES, VOID
from jaxgames.envs.chess.planes import SIDE
from jaxgames.envs.chess.rules import ChessRules
from jaxgames.envs.chess.state import FIFTY_MOVES
from jaxgames.text import svg
from jaxgames.text.transcripts import Transcript


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class ChessVariant(Setup, Game):
    """A chess variant, as `from_fen` and `load_games` make one.

    Args:
      name: The game's.
      cells: int8[height, width], White's home first.
      player: Who starts: 0 for White.
      castling: The rights, as in a FEN.
      skipped: The rank and file of an en passant target.
      clock: Moves since a capture or a pawn's move.
      move_number: As in a FEN.
      move_limit: Of both players' moves together.
    """

    family = "chess"
    kind = "chess variant"
    suffix = ".fen"
    sides_face = True
    seats = SIDES
    _variants = notations.ORDINARY

    @property
    def env(self) -> ChessEnv:
        return ChessEnv()

    @property
    def extent(self) -> tuple[int, ...]:
        return self.cells.shape

    @classmethod
    def batch_rules(cls, games: Sequence[Self]) -> ChessRules:
        return boards.rules_of(
            np.array([boards.framed(game.cells) for game in games]),
            player=[game.player for game in games],
            rights=np.array([game.rights() for game in games]),
            clock=[game.clock for game in games],
            move_limit=[game.move_limit for game in games],
        )

    def _rules_of_old_records(self) -> ChessRules:
        return dataclasses.replace(self.rules, claims_draws=np.int32(0))

    def to_text(self) -> str:
        return fen.write([self])

    def summary(self) -> str:
        return english.summary(self)

    def rule_sheet(self) -> list[Rule]:
        return english.rule_sheet(self)

    def text_picture(self) -> str:
        width = self.cells.shape[1]
        ranks = [f"{i + 1:2} | {' '.join(text)} |" for i, text in enumerate(self.rank_texts())]
        edge = "   +" + "-" * (2 * width + 1) + "+"
        key = "capitals are White" + ", * is a void" * (VOID in self.cells)
        return "\n".join(
            [edge, *ranks[::-1], edge, f"     {' '.join(fen.FILES[:width])}    ({key})"]
        )

    def backdrop(self) -> Backdrop:
        return drawing.backdrop(self.cells)

    def sprites(self) -> list[str]:
        return drawing.pieces(self.cells)

    def at(self, state: State) -> Self:
        """The variant that starts where a game of this one stands."""
        position, (height, width) = jax.device_get(state.position), self.cells.shape
        cells, rights = (frame[:height, :width] for frame in boards.frames_of(position))
        skipped = np.argwhere(rights & (cells == 0)).tolist()
        return dataclasses.replace(
            self,
            cells=cells,
            player=int(position.player),
            castling=fen.castling_of(rights),
            skipped=(skipped[0][0], skipped[0][1]) if skipped else None,
            clock=int(position.clock),
            move_number=self.move_number + (self.player + int(position.moves)) // 2,
        )

    def _named(self, state: State, actions: Sequence[int]) -> dict[str, int]:
        """Such as `e2e4` or `a9a10q`."""
        return {
            origin.name + target.name + LETTERS[promoted].lower() * (promoted > 0): action
            for action, origin, target, promoted in self._spelled_out(state, actions)
        }

    def _meant(self, word: str, state: State, legal: Mapping[str, int]) -> str:
        return word if word in legal else san.meant(word, self.at(state).cells, legal)

    def _set_up(self, written: Transcript, where: str) -> Self:
        if not (start := written.starting_at("fen").start):
            return super()._set_up(written, where)
        setup = notations.read_one(start, where, self.name, self.move_limit)
        return type(self)(**vars(setup))

    def _text_picture_at(self, state: State) -> str:
        now = self.at(state)
        return f"{now.text_picture()}\n\n{now.fen}"

    def moves(self, state: State) -> list[Move]:
        return [
            Move(
                action,
                f"Promote to {NAMES[promoted]}" if promoted else f"{a.name}\N{EN DASH}{b.name}",
                (a, b),
            )
            for action, a, b, promoted in self._spelled_out(state, self.actions(state))
        ]

    def prompt(self, state: State) -> str:
        return "Check." * bool(state.position.in_check)

    def _spelled_out(
        self, state: State, legal: Sequence[int]
    ) -> Iterator[tuple[int, Spot, Spot, int]]:
        """Each legal action, its two cells, and what a pawn becomes."""
        now, height = self.at(state), len(self.cells)
        own = now.cells[:: 1 - 2 * now.player] * (1 - 2 * now.player)
        for action in legal:
            *ends, promoted = actions.spelled_out(action, own)
            origin, target = (
                drawing.spot(height, height - 1 - rank if now.player else rank, file)
                for rank, file in ends
            )
            yield action, origin, target, promoted

    def frames(self, states: Sequence[State]) -> list[Frame]:
        frames = [Frame(f"The start. {SIDES[self.player]} to move.", self.sprites())]
        height = len(self.cells)
        for earlier, state in itertools.pairwise(states):
            cells, effect = self.at(state).cells, jax.device_get(self.env.last_effect(state))
            origin, target = divmod(int(effect.origin), SIDE), divmod(int(effect.target), SIDE)
            words = [
                f"{state.moves}. {SIDES[earlier.current_player]} {NAMES[effect.mover]} "
                f"{cell_name(*origin)}\N{EN DASH}{cell_name(*target)}",
                "castles" * bool(effect.castles),
                f"takes a {NAMES[effect.taken]}" * bool(effect.captures),
                f"becomes a {NAMES[effect.becomes]}" * bool(effect.becomes != effect.mover),
                "check" * bool(state.position.in_check),
            ]
            bridges = np.argwhere((self.cells == VOID) & (cells != VOID)).tolist()
            marks = [drawing.tint(height, r, f, drawing.BRIDGE, 1) for r, f in bridges]
            marks.append(drawing.tint(height, *origin, svg.MARK))
            marks.append(drawing.tint(height, *target, svg.TAKE if effect.captures else svg.MARK))
            ending = _ending(self.rules, state) if state.terminated else ""
            caption = ", ".join(filter(None, words)) + "." + ending
            frames.append(Frame(caption, marks + drawing.pieces(cells)))
        return frames


def _ending(rules: ChessRules, state: State) -> str:
    position = state.position
    if state.rewards.any():
        return f" Checkmate: {SIDES[int(state.rewards.argmax())]} wins."
    reasons = {
        "stalemate": position.options.total == 0,
        "bare kings": position.pieces == 2,
        "the fifty-move rule": position.clock >= FIFTY_MOVES,
        "repetition": position.is_repeated,
        "too little material to mate": draws.cannot_mate(rules, position),
    }
    return f" A draw by {next((k for k, holds in reasons.items() if holds), 'the move limit')}."
