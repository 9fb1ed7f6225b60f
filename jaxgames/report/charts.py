"""Search curves, as SVG that can stand inside a page."""

import io
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from jaxgames.envs import svg

_COLOURS = (svg.GO, "#c98a2b", svg.TAKE, "#3b6fb6")
_MOST_POINTS = 500


def search_curves(history: Mapping[str, np.ndarray]) -> list[str]:
    """A chart for each `<curve>` among the columns named `<curve>_<line>`."""
    curves: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
    for column, values in history.items():
        curve, _, line = column.rpartition("_")
        if curve:
            curves[curve][line] = values
    return [_chart(name, history["generation"], lines) for name, lines in curves.items()]


def _chart(title: str, generations: np.ndarray, lines: Mapping[str, np.ndarray]) -> str:
    import matplotlib  # slow, and not every report has a chart
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    shown = np.unique(np.linspace(0, len(generations) - 1, _MOST_POINTS).astype(int))
    style: Any = {
        "svg.fonttype": "none",
        "svg.hashsalt": title,
        "font.size": 9,
        "axes.edgecolor": "#999",
    }
    with matplotlib.rc_context(style):
        figure = Figure(figsize=(3.4, 2.4))
        axes = figure.add_axes((0.16, 0.19, 0.8, 0.69))
        for colour, (label, values) in zip(_COLOURS, lines.items(), strict=False):
            marker = "o" if len(shown) == 1 else None
            axes.plot(generations[shown], values[shown], color=colour, label=label, marker=marker)
        axes.set_title(title.replace("_", " "), loc="left", fontweight="bold")
        axes.set_xlabel("generation")
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.2)
        axes.legend(frameon=False)
        out = io.StringIO()
        blank = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        figure.savefig(out, format="svg", transparent=True, metadata=blank)
    text = out.getvalue()
    return text[text.index("<svg") :]
