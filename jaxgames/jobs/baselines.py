"""Known games under random play, for a report to show beside new ones."""

from collections.abc import Sequence

from jaxgames.backend.devices import Workers
from jaxgames.core import catalog, registry
from jaxgames.core.runners import Chunked
from jaxgames.metrics import host, tables
from jaxgames.metrics.measure import by_random_play
from jaxgames.text.records import Record

_PLAYOUTS = 500


def baselines(names: Sequence[str], workers: Workers) -> list[Record]:
    records = []
    for game in map(catalog.only_game, names):
        family = registry.family(game.family)
        table = tables.table_of(family)
        metrics = [
            name for name in by_random_play(table, tables.usual(family)) if name != "quality"
        ]
        mean, stderr, _ = host.measure_games(
            [game], table, metrics, _PLAYOUTS, Chunked(workers.alone())
        )
        records += host.records_of([game.name], mean, stderr)
    return records
