"""Theseus and the Minotaur in plain Python, a state at a time. Shares no code with the package."""

WAYS = {"N": (-1, 0), "E": (0, 1), "S": (1, 0), "W": (0, -1), "-": (0, 0)}


class Reference:
    def __init__(self, south, east, theseus, minotaur, exit):
        """`south` and `east` are nested lists of walls; the rest are (row, column)."""
        self.start, self.exit = (tuple(theseus), tuple(minotaur)), tuple(exit)
        self.open = set()
        for walls, (down, across) in (south, (1, 0)), (east, (0, 1)):
            for y, row in enumerate(walls):
                for x, wall in enumerate(row):
                    if not wall:
                        there = (y + down, x + across)
                        self.open |= {((y, x), there), (there, (y, x))}

    def chase(self, theseus, minotaur):
        (ty, tx), (y, x) = theseus, minotaur
        for there in (y, x + (tx > x) - (tx < x)), (y + (ty > y) - (ty < y), x):
            if (minotaur, there) in self.open:
                return there
        return minotaur

    def move(self, state, letter):
        """The next state and the Minotaur's steps, or None if a wall is in the way."""
        theseus, minotaur = state
        there = (theseus[0] + WAYS[letter][0], theseus[1] + WAYS[letter][1])
        if letter != "-" and (theseus, there) not in self.open:
            return None
        halfway = self.chase(there, minotaur)
        end = self.chase(there, halfway)
        return (there, end), (halfway != minotaur) + (end != halfway)

    def search(self):
        """The optimum (None if there is none) and the number of states at a smaller depth."""
        if self.start[0] in (self.start[1], self.exit):
            return None, 0
        seen, level, depth = {self.start}, [self.start], 0
        while level:
            depth, visited, deeper = depth + 1, len(seen), []
            for state in level:
                for letter in WAYS:
                    found = self.move(state, letter)
                    if found and found[0][0] != found[0][1] and found[0] not in seen:
                        if found[0][0] == self.exit:
                            return depth, visited
                        seen.add(found[0])
                        deeper.append(found[0])
            level = deeper
        return None, len(seen)

    def replay(self, solution):
        """The Minotaur's steps along a solution, which must win on its last move."""
        state, total = self.start, 0
        for letter in solution:
            assert state[0] != self.exit
            state, steps = self.move(state, letter)
            assert state[0] != state[1]
            total += steps
        assert state[0] == self.exit
        return total

    def puzzle(self, solution):
        """The Minotaur's standstills along a solution, and the reachable states that cannot win."""
        state, moved = self.start, "+"
        for letter in solution:
            state, steps = self.move(state, letter)
            moved += "+" if steps else "."
        return moved.count("+."), len(self.lost())

    def lost(self):
        graph, pending = {}, [self.start]
        while pending:
            if (state := pending.pop()) not in graph:
                found = (self.move(state, letter) for letter in WAYS)
                graph[state] = [f[0] for f in found if f and f[0][0] != f[0][1]]
                pending += [after for after in graph[state] if after[0] != self.exit]
        lost = set(graph)
        while won := {s for s in lost if any(after not in lost for after in graph[s])}:
            lost -= won
        return lost

    def choices(self, solution):
        """The measures of a solution's forks."""
        far, pending = {self.exit: 0}, [self.exit]
        for cell in pending:
            new = [to for start, to in self.open if start == cell and to not in far]
            far |= dict.fromkeys(new, far[cell] + 1)
            pending += new
        lost, state, came_from = self.lost(), self.start, None
        forks, losing, lures, passages = 0, 0, set(), []
        for letter in solution:
            here, after = state[0], self.move(state, letter)[0]
            others = [found[0] for way in "NESW" if (found := self.move(state, way))]
            others = [s for s in others if s[0] not in (s[1], came_from, after[0])]
            forks, losing = forks + bool(others), losing + any(s in lost for s in others)
            lures |= {here for s in others if s in lost and far[s[0]] < far[here]}
            if letter != "-":
                passages, came_from = [*passages, (here, after[0])], here
            state = after
        return {
            "forks": forks,
            "losing_forks": losing,
            "lures": len(lures),
            "retreats": sum(far[to] > far[start] for start, to in set(passages)),
            "laps": 1 - len(set(passages)) / len(passages) if passages else 0,
        }


def of(maze):
    walls = maze.south_walls.tolist(), maze.east_walls.tolist()
    return Reference(*walls, maze.theseus, maze.minotaur, maze.exit)
