"""Scores as HTML, for a notebook."""

from collections.abc import Sequence
from html import escape

from jaxgames.text.formatting import LEGEND, score_rows
from jaxgames.text.records import Record


def scores_html(records: Sequence[Record], total: int) -> str:
    """A table of the first records of `total`, with their texts in the last columns."""

    def cells(tag: str, row: Sequence[str]) -> str:
        style = 'style="white-space: nowrap; padding: 2px 8px; text-align: right"'
        return "<tr>" + "".join(f"<{tag} {style}>{escape(text)}</{tag}>" for text in row) + "</tr>"

    (header, *rows), texts = score_rows(records)
    body = "".join(
        cells("td", [*row, *(record[key] or "-" for key in texts)])
        for row, record in zip(rows, records, strict=True)
    )
    table = f"<table><thead>{cells('th', [*header, *texts])}</thead><tbody>{body}</tbody></table>"
    note = f"The first {len(rows)} of {total:,} games. " * (total > len(rows))
    note += LEGEND * ("±" in body)
    return f'<div style="overflow-x: auto">{table}</div><p><small>{note}</small></p>'
