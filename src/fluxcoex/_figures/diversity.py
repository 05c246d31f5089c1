"""Diversity against variability in the pulse model."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fluxcoex._figures import labels, style
from fluxcoex._workflow.data import Data

_TITLES = (labels.MECHANISMS["storage"], labels.MECHANISMS["nonlinearity"])


def _trend(panel: Axes, rows: pd.DataFrame) -> None:
    rows = rows.dropna(subset="cv")
    if rows["richness"].nunique() > 1:
        ends = np.array([rows["richness"].min(), rows["richness"].max()])
        line = np.polynomial.Polynomial.fit(rows["richness"], rows["cv"], 1)
        panel.plot(ends, line(ends), color="black", lw=0.9)


def against_variability(data: Data) -> style.Drawn:
    """Takes four experiments: storage and nonlinearity, regional and then local."""
    figure, panels = style.grid(2, 2, 4.6, sharey="col")
    shown = {}
    for index, (experiment, panel) in enumerate(zip(data.experiments, panels.flat, strict=True)):
        rows, regional = data.table(experiment), index < 2
        shown["abcd"[index]] = rows
        x = rows["richness"] + style.jitter(len(rows), 0.17)
        if regional:
            axis = data.design(experiment)["axes"][0]
            points = panel.scatter(x, rows["cv"], 9, rows[axis], cmap=style.SEQUENTIAL, lw=0)
            figure.colorbar(points, ax=panel, label=labels.BY_COLUMN.get(axis, axis), pad=0.02)
        else:
            panel.scatter(x, rows["cv"], 9, style.colour(0), alpha=0.5, lw=0)
        _trend(panel, rows)
        panel.set(xlabel=labels.RICHNESS, ylabel=labels.CV)
        panel.set_title(f"{_TITLES[index % 2]}, {'regional' if regional else 'local'}")
        style.whole_numbers(panel.xaxis)
    return figure, style.tidy(**shown)


def against_variance(data: Data) -> style.Drawn:
    """Takes four experiments: storage and nonlinearity, published and then draft."""
    figure, panels = style.grid(2, 2, 3.8, sharey=True)
    shown = {}
    for index, (experiment, panel) in enumerate(zip(data.experiments, panels.flat, strict=True)):
        rows, axis = data.table(experiment), data.design(experiment)["axes"][0]
        shown["abcd"[index]] = rows
        style.spread(panel, rows, axis, "richness", **style.series_style(index % 2))
        panel.set(xlabel=labels.BY_COLUMN.get(axis, axis), ylabel=labels.RICHNESS)
        panel.set_title(f"{_TITLES[index % 2]}, {'published' if index < 2 else 'draft'} set")
        style.whole_numbers(panel.yaxis)
    return figure, style.tidy(**shown)
