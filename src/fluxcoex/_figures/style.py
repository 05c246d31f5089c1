"""The one style of every figure. Figures are drawn at their printed size."""

from collections.abc import Iterable
from string import ascii_lowercase
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

TEXT_WIDTH_INCHES = 6.5

# Okabe and Ito's palette, which stays distinct under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
GREY = "#777777"
SEQUENTIAL = "viridis"

STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "legend.title_fontsize": 7,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.formatter.limits": (-4, 5),
    "lines.linewidth": 1.1,
    "lines.markersize": 3,
    "pdf.fonttype": 42,
    "savefig.dpi": 150,
}

# What a figure function returns: the figure, and the tidy table of what it shows.
Drawn = tuple[Figure, pd.DataFrame]


def grid(rows: int, columns: int, height: float, **options: Any) -> tuple[Figure, Any]:
    """A text-wide figure, `height` inches tall, and its [row, column] array of lettered panels."""
    figure = Figure(figsize=(TEXT_WIDTH_INCHES, height), layout="constrained")
    panels = figure.subplots(rows, columns, squeeze=False, **options)
    if panels.size > 1:
        letter(panels.flat)
    return figure, panels


def letter(panels: Iterable[Axes]) -> None:
    for panel, character in zip(panels, ascii_lowercase, strict=False):
        panel.set_title(character, loc="left", fontweight="bold", fontsize=9)


def plain(text: object) -> str:
    """Users' text as a label: no mathtext, and not hidden from legends by a leading underscore."""
    label = str(text).replace("$", r"\$")
    return "\u200b" + label if label.startswith("_") else label


def shades(count: int) -> list[Any]:
    """Colours for ordered levels, dark to light."""
    return list(mpl.colormaps[SEQUENTIAL](np.linspace(0, 0.88, count)))


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def series_style(index: int) -> dict[str, Any]:
    """A colour and a marker, so that a series is told apart in grey too."""
    return {"color": colour(index), "marker": MARKERS[index % len(MARKERS)]}


def ordered(found: Iterable[Any], preferred: Iterable[Any]) -> list[Any]:
    """The labels that were found: the preferred ones in their order, then any others."""
    found = list(dict.fromkeys(found))
    first = [label for label in preferred if label in found]
    return first + [label for label in found if label not in first]


def spread(panel: Axes, rows: pd.DataFrame, x: str, y: str, **line: Any) -> None:
    """The mean of `y` at each `x`, in a band from the lowest replicate to the highest."""
    levels = rows.groupby(x)[y].agg(["mean", "min", "max"])
    (drawn,) = panel.plot(levels.index, levels["mean"], **line)
    band: Any = {"color": drawn.get_color(), "alpha": 0.2, "lw": 0}
    panel.fill_between(levels.index, levels["min"], levels["max"], **band)


def strip(
    panel: Axes, position: float, values: Any, color: Any, width: float, centre: Any = np.nanmean
) -> None:
    """Each replicate as a point, with a bar at their centre."""
    values = np.asarray(values, dtype=float)
    points = position + jitter(len(values), width)
    panel.plot(points, values, "o", color=color, ms=2.2, mew=0, alpha=0.6)
    if np.isfinite(values).any():
        panel.hlines(centre(values), position - width, position + width, "black", lw=1, zorder=3)


def log_scale(panel: Axes, values: pd.Series) -> None:
    """A logarithmic y axis, unless there is nothing for it to show, as when all species die."""
    if (values > 0).any():
        panel.set_yscale("log")


def zero_line(panel: Axes) -> None:
    panel.axhline(0, color=GREY, lw=0.5, zorder=0)


def whole_numbers(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))


def legend_above(figure: Figure, panel: Axes, title: str | None = None) -> None:
    """One panel's legend, in a row above the whole figure."""
    handles, names = panel.get_legend_handles_labels()
    figure.legend(handles, names, loc="outside upper center", ncols=min(7, len(names)), title=title)


def jitter(count: int, width: float) -> Any:
    """Even, repeatable offsets within ±width, to part points that would overlap."""
    golden_ratio = (1 + 5**0.5) / 2
    return ((np.arange(count) * golden_ratio + 0.5) % 1 - 0.5) * 2 * width


def tidy(**panels: pd.DataFrame) -> pd.DataFrame:
    """The data behind a figure as one table, with a `panel` column from the argument names."""
    return pd.concat(panels, names=["panel"]).reset_index(level="panel").reset_index(drop=True)
