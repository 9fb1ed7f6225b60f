"""What differs between games of one family: in their measures, and in their rules."""

import difflib
import re
from collections.abc import Sequence
from typing import Any

import jax
import numpy as np

from jaxgames.core import registry
from jaxgames.core.game import Game
from jaxgames.core.metric import Measures
from jaxgames.jobs.examination import Examination
from jaxgames.metrics import host, paired
from jaxgames.metrics.reviews import review_of

Record = dict[str, Any]


def compared(
    examination: Examination,
    games: Sequence[Game],
    playouts: int,
    skilled: int,
    seed: tuple[int, ...],
    *,
    judges: bool = True,
) -> list[Record]:
    """A record for each game, the first included."""
    found, names = examination.paired(games, playouts, skilled, seed), examination.names
    labels, differences = [game.name for game in games], paired.difference(found, names)
    changed = paired.changed(differences, examination.playouts_of(names, playouts, skilled))
    own = examination.records(games, found, seed) if judges else _plain(labels, found.only(names))
    records = []
    for game, less, scores, moved in zip(
        games, _plain(labels, differences), own, changed, strict=True
    ):
        record: Record = {"name": game.name, "rules": rule_differences(games[0], game)}
        record["changed"] = moved
        record |= {key: scores[key] for key in ("holds_up", "verdict") if key in scores}
        record |= {"difference": {name: less[name] for name in names}, "stderr": less["stderr"]}
        record |= {"mean": {name: scores[name] for name in scores["stderr"]}}
        record |= {"mean_stderr": scores["stderr"]}
        records.append(record | {"playouts": playouts, "skilled_playouts": skilled})
    return records


def _plain(names: Sequence[str], found: Measures) -> list[Record]:
    return host.records_of(names, found.mean, found.stderr)


def rule_differences(first: Game, other: Game) -> list[str]:
    """By the family's facts, or else the rule sheets, or else the files; none for equal rules."""
    if _are_alike(first, other):
        return []
    facts = review_of(registry.family(first.family)).facts
    return (
        (_of_facts(facts(first), facts(other)) if facts else [])
        or _of_lines(_sentences(first), _sentences(other))
        or _of_lines(*(_lines(game) for game in (first, other)))
    )


def _are_alike(first: Game, other: Game) -> bool:
    pairs = zip(jax.tree.leaves(first.rules), jax.tree.leaves(other.rules), strict=False)
    return first.env == other.env and all(np.array_equal(*pair) for pair in pairs)


def _of_facts(old: dict[str, str], new: dict[str, str]) -> list[str]:
    def told(label: str) -> str:
        if label in old and label in new:
            return f"{label}: {old[label]} \N{RIGHTWARDS ARROW} {new[label]}"
        value = new.get(label, old.get(label))
        return f"{'adds' if label in new else 'drops'} {label}" + f": {value}" * bool(value)

    return [told(label) for label in old | new if old.get(label) != new.get(label)]


def _of_lines(old: Sequence[str], new: Sequence[str]) -> list[str]:
    found = []
    matcher = difflib.SequenceMatcher(None, old, new, autojunk=False)
    for kind, start, stop, new_start, new_stop in matcher.get_opcodes():
        if kind != "equal":
            found += [f"drops {line}" for line in old[start:stop]]
            found += [f"adds {line}" for line in new[new_start:new_stop]]
    return found


def _sentences(game: Game) -> list[str]:
    """Without the numbers of a list, which would all move when one item goes."""
    return [
        f'"{sentence}" ({rule.title})'
        for rule in game.rule_sheet()
        for line in rule.text.split("\n")
        for sentence in re.split(r"(?<=\.) (?=[A-Z])", re.sub(r"^\s*(\d+\. )?", "", line))
    ]


def _lines(game: Game) -> list[str]:
    lines = game.renamed("game").to_text().split("\n")
    return [f'the line "{line.strip()}"' for line in lines if line.strip()]
