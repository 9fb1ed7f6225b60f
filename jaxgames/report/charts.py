"""Charts, as SVG that can stand inside a page."""

import contextlib
import io
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from jaxgames.text import svg
from jaxgames.text.formatting import Z_95, stderr_of_few
from jaxgames.text.records import Record

_COLOURS = (svg.GO, "#c98a2b", svg.TAKE, "#3b6fb6", "#7b4fa3", "#2a9db0", svg.INK, "#d16ba5")
_MOST_POINTS = 500

Interval = tuple[float, float, float]  # a value, and its bounds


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
    from matplotlib.ticker import MaxNLocator

    shown = np.unique(np.linspace(0, len(generations) - 1, _MOST_POINTS).astype(int))
    with _figure(title, size) as figure:
        left = min(0.16, 0.85 / size[0])
        axes = figure.add_axes((left, 0.19, 0.96 - left, 0.69))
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
                half = Z_95 * stderr_of_few(repeats)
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
        return _as_svg(figure)


def leads(points: Sequence[Record], unit: str, fair: float) -> str:
    """The first seat's lead at each budget, with its 95% interval, over the band that is `fair`."""
    from matplotlib.ticker import PercentFormatter

    budgets, values, errors = np.array([[p["budget"], p["lead"], p["stderr"]] for p in points]).T
    with _figure("leads", (4.2, 2.7)) as figure:
        axes = figure.add_axes((0.2, 0.18, 0.77, 0.79), xscale="log", ylim=(-1.05, 1.05))
        axes.axhspan(-fair, fair, color=svg.GO, alpha=0.12, lw=0)
        axes.axhline(0, color="#999", linewidth=0.8)
        axes.errorbar(budgets, values, Z_95 * errors, color=svg.INK, marker="o", capsize=3)
        axes.set_xticks(budgets, [f"{budget:,.0f}" for budget in budgets])
        axes.set_xlim(budgets[0] / 1.6, budgets[-1] * 1.6)
        axes.minorticks_off()
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set(xlabel=f"{unit} a move", ylabel="the first seat's lead")
        axes.spines[["top", "right"]].set_visible(False)
        return _as_svg(figure)


def ranking(title: str, values: np.ndarray, errors: np.ndarray) -> str:
    """Games from the highest value to the lowest, with their 95% intervals."""
    order, places = np.argsort(-values), np.arange(1, len(values) + 1)
    with _figure(title, (9, 3.2)) as figure:
        axes = figure.add_axes((0.06, 0.15, 0.92, 0.75))
        low, high = (values[order] + side * Z_95 * errors[order] for side in (-1, 1))
        axes.fill_between(places, low, high, step="mid", color=_COLOURS[0], alpha=0.18, lw=0)
        axes.plot(places, values[order], color=_COLOURS[0], drawstyle="steps-mid")
        axes.axhline(0, color="#999", linewidth=0.8)
        axes.set_title(title, loc="left", fontweight="bold")
        axes.set_xlabel("games, highest first")
        axes.locator_params(axis="x", integer=True)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.2)
        return _as_svg(figure)


def intervals(panels: Mapping[str, Mapping[str, Interval]], lowest: Mapping[str, float]) -> str:
    """Panels side by side, with a bar for each name and whiskers for its interval, up to 1."""
    names = list(dict.fromkeys(name for bars in panels.values() for name in bars))
    with _figure("intervals", (1.5 + 3.4 * len(panels), 0.9 + 0.36 * len(names))) as figure:
        figure.set_layout_engine("constrained")
        row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
        for axes, colour, (title, bars) in zip(row, _COLOURS, panels.items(), strict=False):
            value, low, high = np.transpose(list(bars.values()))
            places = [names.index(name) for name in bars]
            whiskers = [value - low, high - value] if (high > low).any() else None
            axes.barh(places, value, 0.6, color=colour, xerr=whiskers, capsize=3)
            axes.set_xticks(np.linspace(lowest[title], 1, 5))
            axes.axvline(0, color="#999", linewidth=0.8)
            axes.set_xlim(lowest[title] * 1.03, 1.03)
            axes.set_title(title, loc="left", fontweight="bold")
            axes.spines[["top", "right"]].set_visible(False)
            axes.grid(axis="x", alpha=0.2)
        row[0].set_yticks(range(len(names)), [name[:40] for name in names], parse_math=False)
        row[0].invert_yaxis()
        return _as_svg(figure, transparent=False)


@contextlib.contextmanager
def _figure(salt: str, size: tuple[float, float]) -> Iterator[Any]:
    import matplotlib  # slow, and not every report has a chart
    from matplotlib.figure import Figure

    style: Any = {
        "svg.fonttype": "none",
        "svg.hashsalt": salt,
        "font.size": 9,
        "axes.edgecolor": "#999",
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser's fonts draw the text
        yield Figure(figsize=size)


def _as_svg(figure: Any, *, transparent: bool = True) -> str:
    out, blank = io.StringIO(), dict.fromkeys(("Date", "Creator", "Format", "Type"))
    figure.savefig(out, format="svg", transparent=transparent, metadata=blank)
    text = out.getvalue()
    return text[text.index("<svg") :]
