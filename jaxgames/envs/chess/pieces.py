"""The pieces, and the directions in which they go."""

from jaxgames.envs.chess.planes import Step

# A code's bits say: goes straight, goes diagonally, does not slide.
ROOK, BISHOP, QUEEN, KNIGHT, PIONEER, PAWN, KING = range(1, 8)
VOID, OUTSIDE = 8, 9  # what else a cell of a board may hold; Black's pieces are negative

NAMES = ("", "rook", "bishop", "queen", "knight", "pioneer", "pawn", "king")
LETTERS = ".RBQNIPK*"
WORTH = (0, 5, 3, 9, 3, 2, 1, 0)
UNDERPROMOTIONS = (ROOK, BISHOP, KNIGHT)

# A pawn's three directions come first.
LINES: tuple[Step, ...] = ((1, -1), (1, 0), (1, 1), (0, -1), (0, 1), (-1, -1), (-1, 0), (-1, 1))
LEAPS: tuple[Step, ...] = ((2, -1), (2, 1), (1, -2), (1, 2), (-1, -2), (-1, 2), (-2, -1), (-2, 1))
STEPS = LINES + LEAPS
PAWN_STEPS = LINES[:3]
STRAIGHT = tuple(step for step in LINES if 0 in step)
DIAGONAL = tuple(step for step in LINES if 0 not in step)
