"""Placement games one at a time, in plain Python, straight from a rules file's keys."""

import json
import tomllib

SQUARE_AXES = {"straight": [(1, 0), (0, 1)], "diagonal": [(1, 1), (1, -1)]}
SQUARE_AXES["all"] = SQUARE_AXES["straight"] + SQUARE_AXES["diagonal"]
HEX_AXES = [(1, 0), (0, 1), (1, -1)]


def cell_of(name):
    return ord(name[0]) - ord("a"), int(name[1:]) - 1


def name_of(cell):
    return f"{chr(97 + cell[0])}{cell[1] + 1}"


def both_ways(axes):
    return [*axes, *((-x, -y) for x, y in axes)]


def shape_of(board):
    """The cells, and a set of them for each side."""
    kind, size = board.split()
    sizes = [int(n) for n in size.split("x")]
    n, grid = sizes[0], [(x, y) for x in range(20) for y in range(20)]
    if kind == "triangle":
        cells = {(x, y) for x, y in grid if x + y < n}
        lines = [(0, 1, 0), (1, 0, 0), (1, 1, n - 1)]
    elif kind == "hexagon":
        cells = {(x, y) for x, y in grid if max(x, y) < 2 * n - 1 and n - 1 <= x + y <= 3 * n - 3}
        lines = [(0, 1, 0), (0, 1, 2 * n - 2), (1, 0, 0), (1, 0, 2 * n - 2)]
        lines += [(1, 1, n - 1), (1, 1, 3 * n - 3)]
    else:
        cells = {(x, y) for x, y in grid if x < n and y < sizes[1]}
        lines = [(0, 1, 0), (0, 1, sizes[1] - 1), (1, 0, 0), (1, 0, n - 1)]
    return cells, [{(x, y) for x, y in cells if a * x + b * y == c} for a, b, c in lines]


class Game:
    """An action is a cell, "swap" or "pass". `result` is the first player's, once it is over."""

    def __init__(self, text):
        self.rules = rules = tomllib.loads(text)
        shape, self.sides = shape_of(rules["board"])
        self.is_square = rules["board"].startswith("square")
        self.axes = SQUARE_AXES["all"] if self.is_square else HEX_AXES
        has_four = self.is_square and rules.get("neighbours", 4) == 4
        self.steps = both_ways(SQUARE_AXES["straight"] if has_four else self.axes)
        self.holes = set(map(cell_of, rules.get("holes", [])))
        self.cells, self.limit = shape - self.holes, rules.get("move_limit", 3 * len(shape))
        self.stones = [set(map(cell_of, rules.get(who, []))) for who in ("first", "second")]
        self.captured, self.turns, self.placed, self.moves = [0, 0], 0, 0, 0
        self.result, self.hit_limit = None, False
        self.test_for_room()

    @property
    def player(self):
        return self.turns % 2

    def actions(self):
        if self.result is not None:
            return []
        swap = ["swap"] if self.rules.get("swap") and self.moves == 1 else []
        places = sorted(self.places(self.player))
        return places + swap if places else ["pass"]

    def around(self, cells):
        return {(x + dx, y + dy) for x, y in cells for dx, dy in self.steps}

    def places(self, seat):
        own, every = self.stones[seat], self.stones[0] | self.stones[1]
        empty, placing = self.cells - every, self.rules.get("placing", "anywhere")
        if placing == "drop":
            return {(x, y) for x, y in empty if y == 0 or (x, y - 1) in every | self.holes}
        if placing.startswith("next to"):
            anchors = own if placing.endswith("own") else every
            return empty & self.around(anchors) if anchors else empty
        if placing == "apart from own":
            return empty - self.around(own)
        return {cell for cell in empty if placing == "anywhere" or self.trapped(cell, seat)}

    def run(self, cell, step, stones):
        """Those that follow a cell without a break."""
        found = []
        while (cell := (cell[0] + step[0], cell[1] + step[1])) in stones:
            found.append(cell)
        return found

    def trapped(self, cell, seat):
        found = set()
        for step in both_ways(self.axes) if self.rules.get("capture", "none") != "none" else []:
            run = self.run(cell, step, self.stones[1 - seat])
            is_closed = run and self.run(run[-1], step, self.stones[seat])
            if is_closed and self.rules.get("capture_length", 0) in (0, len(run)):
                found |= set(run)
        return found

    def groups(self, seat):
        left = set(self.stones[seat])
        while left:
            group = {left.pop()}
            while more := self.around(group) & left:
                group, left = group | more, left - more
            yield group

    def holds(self, end, seat):
        own, size = self.stones[seat], end.get("size")
        if end["when"] == "line":
            axes = SQUARE_AXES[end.get("directions", "all")] if self.is_square else HEX_AXES
            lengths = {
                1 + len(self.run(cell, (x, y), own)) + len(self.run(cell, (-x, -y), own))
                for cell in own
                for x, y in axes
            }
            return size in lengths if end.get("exact") else max(lengths) >= size
        if end["when"] == "captured":
            return self.captured[seat] >= size
        corners = {cell for cell in self.cells if sum(cell in side for side in self.sides) > 1}
        tests = {
            "across": lambda group: all(group & s for s in self.sides[2 * seat : 2 * seat + 2]),
            "sides": lambda group: sum(bool(group & side) for side in self.sides) >= size,
            "corners": lambda group: len(group & corners) >= size,
            "group": lambda group: len(group) >= size,
        }
        return any(map(tests[end["when"]], self.groups(seat)))

    def play(self, action):
        seat, ends = self.player, self.rules.get("ends", [])
        own, enemy = self.stones[seat], self.stones[1 - seat]
        if action == "swap":
            self.stones.reverse()
            self.captured.reverse()
            if any(end["when"] == "across" for end in ends) and self.rules.get("placing") != "drop":
                self.stones[1] = {(y, x) for x, y in self.stones[1]}
        elif action != "pass":
            taken = self.trapped(action, seat)
            enemy -= taken
            own |= {action} | (taken if self.rules.get("capture") == "flip" else set())
            self.captured[seat] += len(taken)
        self.moves, self.placed = self.moves + 1, self.placed + 1
        usual = self.rules.get("stones", 1)
        due = self.rules.get("opening", [usual] * 2)[seat] if self.turns < 2 else usual
        if action == "pass" or self.placed == due:
            self.turns, self.placed = self.turns + 1, 0
        for end in ends if action != "pass" else []:
            is_own = end.get("player", "both") in ("both", ("first", "second")[seat])
            if is_own and self.holds(end, seat):
                self.result = (-1) ** (seat + (end.get("result") == "loses"))
                return
        self.test_for_room()

    def test_for_room(self):
        stuck, is_stuck = self.rules.get("stuck", "passes"), not self.places(self.player)
        if is_stuck and stuck != "passes":
            self.result = (-1) ** (self.player + (stuck == "loses"))
            return
        no_room = is_stuck and not self.places(1 - self.player)
        if no_room or self.moves >= self.limit:
            value = {
                "draw": lambda seat: 0,
                "most stones": lambda seat: len(self.stones[seat]),
                "fewest stones": lambda seat: -len(self.stones[seat]),
                "largest group": lambda seat: max(map(len, self.groups(seat)), default=0),
            }[self.rules.get("at_end", "draw")]
            self.result = (value(0) > value(1)) - (value(0) < value(1))
            self.hit_limit = not no_room


def random_rules(rng, least, most):
    """Any key may have any value that the file allows, down to boards of one cell."""
    kind = rng.choice(["square", "square", "rhombus", "triangle", "hexagon"])
    width, height = rng.randint(least, most), rng.randint(1, min(most, 8))
    size = {"triangle": width, "hexagon": (width + 1) // 2}.get(kind, f"{width}x{height}")
    cells, sides = shape_of(board := f"{kind} {size}")
    names, crowd = (
        rng.sample(list(map(name_of, sorted(cells))), len(cells)),
        rng.choice([0, 2, 7]),
    )
    some = [rng.randint(0, len(cells) * crowd // 16) for _ in range(2)]
    keys = {"board": board, "capture": rng.choice(["none", "flip", "remove"])}
    placings = ["anywhere", "next to any", "next to own", "apart from own"]
    placings += ["drop"] * (kind == "square") + ["must capture"] * 2 * (keys["capture"] != "none")
    has_swap = kind in ("triangle", "hexagon") or width == height
    keys |= {"swap": True} if has_swap and rng.random() < 0.3 else {
        "first": names[: some[0]],
        "second": names[some[0] : sum(some)],
        "holes": names[sum(some) + 1 :][: rng.choice([0, 3])],
        "placing": rng.choice(placings),
        "stones": rng.randint(1, 2),
        "opening": [rng.randint(1, 2), rng.randint(1, 2)],
    }  # fmt: skip
    keys |= {
        "neighbours": rng.choice([4, 8]) if kind == "square" else 6,
        "capture_length": rng.choice([0, 0, 0, 1, 2, 3, 5]),
        "stuck": rng.choice(["passes", "passes", "loses", "wins"]),
        "at_end": rng.choice(["draw", "most stones", "fewest stones", "largest group"]),
        **({"move_limit": rng.randint(1, 30)} if rng.random() < 0.2 else {}),
    }
    tables = [keys]
    for _ in range(rng.choice([0, 1, 1, 2, 3, 8])):
        when = rng.choice(["line", "sides", "corners", "group", "captured", "line", "across"])
        when = "line" if when == "across" and len(sides) != 4 else when
        top = len(sides) if when in ("sides", "corners") else 14 if when == "group" else 6
        end = {"when": when} | ({"size": rng.randint(2, top)} if when != "across" else {})
        if when == "line":
            directions = rng.choice(["all", "straight", "diagonal"]) if kind == "square" else "all"
            end |= {"exact": rng.random() < 0.4, "directions": directions}
        who, result = rng.choice(["both", "first", "second"]), rng.choice(["wins", "loses"])
        tables.append(end | {"player": who, "result": result})
    reflects = any(end["when"] == "across" for end in tables[1:])
    if "placing" in keys and not reflects and rng.random() < 0.25:
        keys |= {"swap": True, "stones": 1, "opening": [1, 1]}
    texts = ("".join(f"{k} = {json.dumps(v)}\n" for k, v in table.items()) for table in tables)
    return "[[ends]]\n".join(texts)
