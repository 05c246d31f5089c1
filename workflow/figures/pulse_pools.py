"""CV against environmental variance, for pools of different sizes."""

import json

import pandas as pd
from matplotlib.axes import Axes

import labels
import style
from fluxcoex import plotting
from fluxcoex.plotting import Data, Drawn

_HIERARCHIES = ("weak", "strong", "weak in dormancy", "strong in dormancy", "low mortality")


def _pools(
    panel: Axes, rows: pd.DataFrame, x: str, y: str, pools: list[str], size: float = 4
) -> None:
    for index, pool in enumerate(pools):
        name = "Species " + ", ".join(map(str, json.loads(pool)))
        own = rows[rows["starting_species"] == pool]
        look = plotting.series_style(index) | {"ms": size * (1 - 0.15 * index), "mew": 0}
        panel.plot(own.groupby(x)[y].mean(), label=name, **look)
    panel.set(xlabel=labels.BY_COLUMN[x], ylabel=labels.BY_COLUMN[y])


def storage(data: Data) -> Drawn:
    rows = data.table("storage_pools")
    hierarchies = style.ordered(rows["hierarchy"], _HIERARCHIES)
    correlations = sorted(rows["cue.correlation"].unique())
    # The last row of panels holds the largest pool's richness.
    figure, panels = plotting.grid(
        len(correlations) + 1, len(hierarchies), 4.5, sharex=True, sharey="row"
    )
    pools = list(rows["starting_species"].unique())
    for hierarchy, (*column, gained) in zip(hierarchies, panels.T, strict=True):
        own = rows[rows["hierarchy"] == hierarchy]
        for index, (correlation, panel) in enumerate(zip(correlations, column, strict=True)):
            level, name = own[own["cue.correlation"] == correlation], labels.rho(correlation)
            _pools(panel, level, "cue.variance", "cv", pools, size=2.4)
            panel.set(ylabel=f"CV, {name}")
            richness = level[level["starting_species"] == pools[-1]].groupby("cue.variance")
            dashes = ("-", "--", ":")[index % 3]
            gained.plot(richness["richness"].mean(), color="black", ls=dashes, label=name)
        gained.set(xlabel=labels.CUE, ylabel="Richness")
        title = "\n".join(plotting.plain(hierarchy.capitalize()).rsplit(" ", 1))
        column[0].set_title(title, loc="right")
    for panel in panels.flat:
        panel.label_outer()
    plotting.whole_numbers(panels[-1, 0].yaxis)
    entries = [panels[row, 0].get_legend_handles_labels() for row in (0, -1)]
    handles, names = (first + second for first, second in zip(*entries, strict=True))
    figure.legend(handles, names, loc="outside upper center", ncols=7, columnspacing=1)
    return figure, rows


def nonlinearity(data: Data) -> Drawn:
    rows = data.table("nonlinearity_pools")
    rows["cv"] = rows["cv"].where(rows["richness"] > 0)  # a dying population's CV means nothing
    pools = sorted(rows["starting_species"].unique(), key=len)
    last = max(max(json.loads(pool)) for pool in pools)
    figure, panels = plotting.grid(2, 2, 3.5, sharex=True, sharey="row")
    for first, (top, bottom) in zip((1, last), panels.T, strict=True):
        entered = [pool for pool in pools if first in json.loads(pool)]
        _pools(top, rows, "pulse.log_sd", "cv", entered)
        _pools(bottom, rows, "pulse.log_sd", "richness", entered)
        top.set(title=f"Species {first} enters first", xlabel="")
        bottom.legend(loc="upper left", labelspacing=0.05, borderaxespad=0, handlelength=1.2)
        plotting.whole_numbers(bottom.yaxis)
    return figure, rows
