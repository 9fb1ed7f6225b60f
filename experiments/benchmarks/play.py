"""How long a person waits for the default opponent, over HTTP. The person plays at random."""

import json
import random
import statistics
import threading
import time
import urllib.request
from typing import Any

from jaxgames.core import catalog
from jaxgames.text.terminal import print_table
from jaxgames.web import server
from jaxgames.web.lobby import Lobby

GAMES = ["checkers", "evolved-board-1", "chess", "generated-chess-1", "uno", "texas-holdem"]
GAMES += ["evolved-cards-1", "maze-8x8-long"]


def waits(address: str, game: int, count: int) -> list[float]:
    """Seconds for each answer. A puzzle has no opponent, so there it is the solver's moves."""

    def post(path: str, **body: Any) -> Any:
        given = json.dumps(body).encode(), {"content-type": "application/json"}
        with urllib.request.urlopen(urllib.request.Request(f"{address}/{path}", *given)) as answer:
            return json.load(answer)

    seconds: list[float] = []
    while len(seconds) < count:
        table = post("tables", game=game)
        if table["game"]["is_puzzle"]:
            table = post("tables", game=game, seats=["solver"])
        view, path = table["view"], f"tables/{table['id']}"
        while not view["result"] and len(seconds) < count:
            if view["moves"]:
                action = random.choice(view["moves"])["action"]
                view = post(f"{path}/move", version=view["version"], action=action)
            else:
                began = time.perf_counter()
                view = post(f"{path}/reply", version=view["version"])
                seconds.append(time.perf_counter() - began)
    return seconds


def run(rounds: int) -> None:
    random.seed(0)
    lobby = Lobby(list(catalog.Games(GAMES)), {}, seed=0)
    rows = [["The default opponent", "first answer", "then, median", "slowest"]]
    with server.listen(0) as listener:
        running = server.server_for(server.application(lobby))
        thread = threading.Thread(target=running.run, args=[[listener]], daemon=True)
        thread.start()
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/api"
        for number, name in enumerate(GAMES):
            first, *rest = waits(address, number, 1 + 8 * rounds)
            rows.append(
                [name, *(f"{s:.2f} s" for s in (first, statistics.median(rest), max(rest)))]
            )
        running.should_exit = True
        thread.join()
    print_table(rows)
    print()
