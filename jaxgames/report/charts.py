"""Search curves, as SVG that can stand inside a page."""

import io
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from jaxgames.envs import svg

_COLOURS = (svg.GO, "#c98a2b", svg.TAKE, "#3b6fb6", "#7b4fa3", "#2a9db0", svg.INK, "#d16ba5")
_MOST_POINTS = 500


def search_curves(history: Mapping[str, np.ndarray]) -> list[str]:
    """A chart for each `<curve>` among the columns named `<curve>_<line>`."""
    curves: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
    for column, values in history.items():
        curve, _, line = column.rpartition("_")
        if curve:
            curves[curve][line] = values
    return [lines(name, history["generation"], own) for name, own in curves.items()]


def lines(
    title: str,
    generations: np.ndarray,
    series: Mapping[str, np.ndarray],
    *,
    size: tuple[float, float] = (3.4, 2.4),
    is_share: bool = False,
) -> str:
    """A series is [T], or [repeats, T] for a mean with its 95% interval."""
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
        figure = Figure(figsize=size)
        axes = figure.add_axes((0.16, 0.19, 0.8, 0.69))
        for colour, (label, values) in zip(_COLOURS, series.items(), strict=False):
            marker = "o" if len(shown) == 1 else None
            repeats = np.atleast_2d(values)[:, shown]
            mean = repeats.mean(axis=0)
            axes.plot(
                generations[shown],
                mean,
                color=colour,
                label=label.replace("$", r"\$"),
                marker=marker,
            )
            if len(repeats) > 1:
                half = 1.96 * repeats.std(axis=0, ddof=1) / len(repeats) ** 0.5
                axes.fill_between(
                    generations[shown], mean - half, mean + half, color=colour, alpha=0.18, lw=0
                )
        if is_share:
            axes.set_ylim(-0.02, 1.02)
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
