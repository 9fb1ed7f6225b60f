"""What a comparison has found, in words."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

from jaxgames.core.family import Family
from jaxgames.judging.wordings import MINOR, SKILLED_QUALITY
from jaxgames.metrics.host import joined
from jaxgames.metrics.measure import Play
from jaxgames.metrics.paired import FALSE_ALARMS
from jaxgames.report.glossary import HEADINGS, Glossary
from jaxgames.text.formatting import listed
from jaxgames.text.records import Record

_MOST_RULES = 12


class Change(NamedTuple):
    text: str
    span: str  # from one value to the other
    by: str  # the difference, with its interval
    metric: str


class Section(NamedTuple):
    heading: str
    changes: list[Change]
    rest: str  # a sentence on the other measures


def as_evaluated(record: Record) -> Record:
    """A game's own scores, as `evaluate` would give them: where it can, those of its verdict."""
    verdict = {key: record[key] for key in ("holds_up", "verdict") if key in record}
    own = {"name": record["name"], **record["mean"], "stderr": record["mean_stderr"], **verdict}
    return joined(own, record.get("trial", {"stderr": {}}))


def false_alarms(glossary: Glossary, names: Iterable[str]) -> str:
    """How far a comparison can be trusted."""
    caveat = " But another seed may find another best simple policy, and move what depends on it."
    return (
        "A change is listed if it is beyond luck: a game that plays no differently shows one at "
        f"most 1 time in {1 / FALSE_ALARMS:.0f}."
    ) + caveat * glossary.has_tournament(names)


def rules_of(record: Record) -> list[str]:
    lines, more = record["rules"][:_MOST_RULES], len(record["rules"]) - _MOST_RULES
    return [*lines, *[f"and {more:,} more"] * (more > 0)] or ["the same"]


def ranking_cells(glossary: Glossary, record: Record) -> tuple[str, str]:
    """Of a neighbour: what there is to say of it, and its skilled quality."""
    quality = glossary.figure_of(as_evaluated(record), SKILLED_QUALITY)
    if record["plays_as"]:
        return f'plays as "{record["plays_as"]}"', quality
    return record["verdict"] * (record["retested"] or record["holds_up"] is not None), quality


def sections(glossary: Glossary, first: Record, record: Record) -> list[Section]:
    """By who played. Minor measures are only named, unless they are all that was asked for."""
    names = [name for name, value in record["difference"].items() if value is not None]
    minor = [name for name in names if name in MINOR or glossary.wording(name).is_minor]
    minor *= minor != names
    found = []
    for heading, own in glossary.by_play(names).items():
        changed = [name for name in own if name in record["changed"]]
        told = [_change(glossary, first, record, name) for name in changed if name not in minor]
        also = [name for name in changed if name in minor]
        same = [glossary.wording(k).label.lower() for k in own if k not in (*changed, *minor)]
        rest = [f"Also changed: {listed(also)}."] * bool(also)
        rest += [f"No clear change in {listed(same)}."] * bool(same and told)
        rest += ["No clear change."] * (not changed)
        if changed or heading != HEADINGS[Play.NONE]:
            found.append(Section(heading, told, " ".join(rest)))
    return found


def _change(glossary: Glossary, first: Record, record: Record, name: str) -> Change:
    wording, difference = glossary.wording(name), record["difference"][name]
    error, values = record["stderr"][name], [one["mean"][name] for one in (first, record)]
    if isinstance(difference, list):
        return Change(
            wording.of_change(has_risen=True), "", glossary.figure(name, difference, error), name
        )
    has_risen, largest = difference > 0, max(map(abs, values))
    by, *ends = (glossary.figure(name, v, error, largest) for v in (difference, *values))
    old, new = (end.split(" ±")[0] for end in ends)  # to as many digits as the difference has
    text, span = wording.of_change(has_risen=has_risen), f"{old} \N{RIGHTWARDS ARROW} {new}"
    return Change(text, span, "+" * has_risen + by, name)


def comparison_html(family: Family, records: Sequence[Record]) -> str:
    """For a notebook."""
    glossary, parts = Glossary(family, records[0]["mean"]), []
    for record in records[1:]:
        lines = [f"Rules: {'; '.join(rules_of(record))}."] + [
            f"{section.heading}: {change.text}, {change.span} ({change.by})."
            for section in sections(glossary, records[0], record)
            for change in section.changes
        ]
        lines += ["No clear change."] * (not record["changed"])
        items = "".join(f"<li>{escape(line)}</li>" for line in lines)
        parts.append(f"<p><b>{escape(record['name'])}</b></p><ul>{items}</ul>")
    return (
        "".join(parts)
        + f"<p><small>{escape(false_alarms(glossary, records[0]['mean']))}</small></p>"
    )
