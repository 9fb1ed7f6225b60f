"""The board rules in plain Python, a cell at a time. Shares no code with the package."""

import copy

DIAGONAL = [(-1, 1), (1, 1), (-1, -1), (1, -1)]
STRAIGHT = [(0, 1), (-1, 0), (1, 0), (0, -1)]
KNIGHT = [(-1, 2), (1, 2), (-2, 1), (2, 1), (-2, -1), (2, -1), (-1, -2), (1, -2)]
DIRECTIONS = DIAGONAL + STRAIGHT + KNIGHT  # the documented order of actions
OFFSETS = {
    1: DIAGONAL[:2],
    2: DIAGONAL,
    3: DIAGONAL + STRAIGHT,
    4: KNIGHT,
    5: STRAIGHT,
    6: [(0, 1)],
}


def on_board(x, y):
    return 0 <= x < 8 and 0 <= y < 8


class Reference:
    def __init__(self, genes, setup=None, move_limit=100):
        genes = [int(gene) for gene in genes]
        self.movement, self.slides = [0, *genes[24:30]], [0, *genes[30:36]]
        self.jumps, self.converts = [0, *genes[36:42]], [0, *genes[43:49]]
        self.honor, self.mandatory, self.move_limit = genes[42], genes[49], move_limit
        self.board = {}  # (file, rank) -> (owner, type, identity)
        if setup is None:
            setup = [0] * 64
            for cell, kind in enumerate(genes[:24]):
                setup[cell], setup[(7 - cell // 8) * 8 + cell % 8] = kind, -kind
        for cell, kind in enumerate(map(int, setup)):
            if kind:
                self.board[cell % 8, cell // 8] = (int(kind < 0), abs(kind), cell)
        self.at_risk = [self.honors(player) > 0 for player in (0, 1)]
        self.made = {piece[2]: 0 for piece in self.board.values()}
        self.fell = {}
        self.player, self.moves, self.chain = 0, 0, None
        self.result = None if self.actions() else -1  # for the first player, once it is over

    def honors(self, player):
        return sum(piece[:2] == (player, self.honor) for piece in self.board.values())

    def dishonored(self, player):
        return self.at_risk[player] and not self.honors(player)

    def actions(self):
        """{action number: (origin, target, victim or None)}."""
        found, forward = {}, 1 - 2 * self.player
        for origin, (owner, kind, _) in self.board.items():
            if owner != self.player or self.chain not in (None, origin):
                continue
            for dx, dy in OFFSETS[self.movement[kind]]:
                (x, y), landings = origin, []
                while on_board(x := x + dx, y := y + dy * forward):
                    if (x, y) not in self.board:
                        landings.append(((x, y), None))
                        if self.slides[kind]:
                            continue
                    elif self.board[x, y][0] != owner:
                        behind = (x + dx, y + dy * forward)
                        if not self.jumps[kind]:
                            landings.append(((x, y), (x, y)))
                        elif on_board(*behind) and behind not in self.board:
                            landings.append((behind, (x, y)))
                    break
                for (x, y), victim in landings:
                    number = 64 * DIRECTIONS.index((dx, dy)) + 8 * (7 - y if owner else y) + x
                    assert number not in found
                    found[number] = (origin, (x, y), victim)
        captures = {number: action for number, action in found.items() if action[2]}
        return captures if self.chain or (self.mandatory and captures) else found

    def copy(self):
        other = copy.copy(self)
        other.board, other.made, other.fell = dict(self.board), dict(self.made), dict(self.fell)
        return other

    def move_piece(self, origin, target, victim):
        owner, kind, identity = self.board.pop(origin)
        if victim:
            self.fell[self.board.pop(victim)[2]] = self.moves + 1
        new = self.converts[kind] or kind if target[1] == (0 if owner else 7) else kind
        self.board[target] = (owner, new, identity)
        self.made[identity] += 1
        return new != kind

    def play(self, origin, target, victim):
        mover, sign = self.player, 1 - 2 * self.player
        converted = self.move_piece(origin, target, victim)
        if self.dishonored(1 - mover):
            self.result = sign
        elif self.dishonored(mover):
            self.result = -sign
        elif victim not in (None, target) and not converted:
            self.chain = target
            if self.actions():
                return
        self.player, self.moves, self.chain = 1 - mover, self.moves + 1, None
        if self.result is None and not self.actions():
            self.result = sign
        if self.result is None and self.moves >= self.move_limit:
            lead = sum(1 - 2 * piece[0] for piece in self.board.values())
            self.result = (lead > 0) - (lead < 0)

    def worth(self, action):
        after = self.copy()
        after.move_piece(*action)
        lost = after.dishonored(self.player) and not after.dishonored(1 - self.player)
        total = -1000 if lost else 1000
        for owner, kind, _ in after.board.values():
            priority = 1000 * (kind == self.honor) + [0, 6, 7, 8, 5, 7, 6][self.movement[kind]]
            total += (priority + 4 - self.jumps[kind]) * (1 if owner == self.player else -1)
        return total

    def greedy_choices(self):
        actions = self.actions()
        worths = {number: self.worth(action) for number, action in actions.items()}
        best = {number for number, worth in worths.items() if worth == max(worths.values())}
        if len(best) < len(actions):
            return best
        enemies = [cell for cell, piece in self.board.items() if piece[0] != self.player]

        def distance(cell):
            return min(max(abs(cell[0] - x), abs(cell[1] - y)) for x, y in enemies)

        return {n for n, (a, b, _) in actions.items() if distance(b) < distance(a)} or best

    def dynamism(self):
        lives = {piece: self.fell.get(piece, self.moves) for piece in self.made}
        return sum(self.made[p] / life for p, life in lives.items() if life) / len(lives)

    def signed_board(self):
        cells = [[0] * 8 for _ in range(8)]
        for (x, y), (owner, kind, _) in self.board.items():
            cells[y][x] = -kind if owner else kind
        return cells
