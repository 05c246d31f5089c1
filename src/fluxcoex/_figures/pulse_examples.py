"""Single runs of the pulse model."""

from fluxcoex._figures import labels, species_lines, style
from fluxcoex._workflow.data import Data


def mechanisms(data: Data) -> style.Drawn:
    uptake, series = (data.table("pulse_examples", name) for name in ("uptake", "series"))
    names = style.ordered(uptake["mechanism"], labels.MECHANISMS)
    figure, panels = style.grid(len(names), 2, 3.7, width_ratios=[1, 1.7])
    for name, (curves, cues) in zip(names, panels, strict=True):
        title = labels.MECHANISMS.get(name, style.plain(name))
        species_lines.lines(curves, uptake[uptake["mechanism"] == name], "resource", "uptake", True)
        curves.set(title=title, xlabel=labels.RESOURCE, ylabel="Uptake (per day)")
        species_lines.lines(cues, series[series["mechanism"] == name], "time", "germination", True)
        cues.set(title=title, xlabel="Season", ylabel="Germinating fraction", ylim=(0, 1))
    style.legend_above(figure, panels[0, 0])
    return figure, style.tidy(uptake=uptake, germination=series)


def appendix(data: Data) -> style.Drawn:
    series, species, summary = (
        data.table("appendix_run", name) for name in ("series", "species", "summary")
    )
    figure, ((left, right),) = style.grid(1, 2, 2.3, width_ratios=[3.5, 1])
    species_lines.lines(left, series, "time", "biomass", lw=0.5)
    left.set(xlabel="Season", ylabel=labels.LIVE, ylim=(0, None))
    style.legend_above(figure, left)
    cvs = species_lines.cv_strips(right, species, summary)
    return figure, style.tidy(a=series[["time", "name", "biomass"]], b=cvs)
