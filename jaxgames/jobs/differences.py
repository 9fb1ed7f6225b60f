"""What differs between games of one family: in their measures, and in their rules."""

import difflib
import re
from collections.abc import Sequence

import jax
import numpy as np

from jaxgames.core import registry
from jaxgames.core.game import Game
from jaxgames.judging.defaults import design_of
from jaxgames.judging.examination import Examination
from jaxgames.judging.rounds import Round
from jaxgames.metrics import host, paired
from jaxgames.text.records import Record

_VERDICT = "holds_up", "verdict"


def compared(
    examination: Examination, games: Sequence[Game], rounds: Sequence[Round], *seed: int
) -> list[Record]:
    """A record for each game, the first included."""
    found, playouts = examination.paired(games, rounds, *seed), examination.playouts_of(rounds)
    differences = paired.difference(found, list(playouts))
    less = host.records_of([""] * len(games), differences.mean, differences.stderr)
    own = examination.records(games, found.only(examination.shown(rounds)))
    sizes = {"playouts": rounds[0].playouts, "skilled_playouts": rounds[1].playouts}
    records = []
    for row, (game, changed) in enumerate(
        zip(games, paired.changed(differences, playouts), strict=True)
    ):
        scores, rules = own[row], rule_differences(games[0], game)
        record: Record = {"name": game.name, "rules": rules, "changed": changed}
        record |= {key: scores[key] for key in _VERDICT if key in scores}
        record |= {"difference": {k: less[row][k] for k in playouts}, "stderr": less[row]["stderr"]}
        record |= {"mean": {name: scores[name] for name in scores["stderr"]}}
        records.append(record | {"mean_stderr": scores["stderr"]} | sizes)
    return records


def with_verdict(record: Record, judged: Record) -> Record:
    """A verdict has matches of its own, which go on for as long as it needs. `trial` has those."""
    if "verdict" not in judged:
        return record
    trial = {key: value for key, value in judged.items() if key not in ("name", *_VERDICT)}
    return record | {key: judged[key] for key in _VERDICT} | {"trial": trial}


def rule_differences(first: Game, other: Game) -> list[str]:
    """By the family's facts, or else the rule sheets, or else the files; none for equal rules."""
    if _are_alike(first, other):
        return []
    facts = design_of(registry.family(first.family)).facts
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
