"""Tests of why three of the thermal notes' results differ from ours."""

from fluxcoex._figures import labels, style
from fluxcoex._workflow.data import Data


def discrepancies(data: Data) -> style.Drawn:
    figure, ((solvers, paired), (weighting, regulated)) = style.grid(2, 2, 4.1)
    runs = data.table("solvers")
    richness = runs.pivot(index="replicate", columns="run", values="richness")
    names = {run: style.plain(run.capitalize()).replace(", ", ",\n") for run in richness}
    for index, run in enumerate(richness):
        style.strip(solvers, index, richness[run].dropna(), style.colour(index), 0.3)
        if run != "accurate":
            gain = (richness[run] - richness["accurate"]).dropna()
            style.strip(paired, index, gain, style.colour(index), 0.3)
    solvers.set_xticks(range(len(names)), names.values())
    solvers.set(ylabel=labels.RICHNESS, xlabel="Solver")
    paired.set_xticks(range(1, len(names)), list(names.values())[1:])
    paired.set(ylabel="Species gained", xlabel="Solver")
    style.zero_line(paired)
    for panel in (solvers, paired):
        style.whole_numbers(panel.yaxis)

    species = data.table("repeated_weighting", "species")
    winners = species[species["present"]]
    powers = sorted(species["mean_exponent"].unique())
    for index, power in enumerate(powers):
        own = winners.loc[winners["mean_exponent"] == power, "species"]
        style.strip(weighting, index, own, style.colour(0), 0.3)
    weighting.set_xticks(range(len(powers)), map(labels.number, powers))
    weighting.set(xlabel="Times that the mean rate is applied", ylabel="Surviving species' number")

    means = data.table("regulated_solvers", "species")
    for index, (run, own) in enumerate(means.groupby("run")):
        look = {"color": style.colour(index), "ls": "-" if index == 0 else (0, (3, 2))}
        style.spread(
            regulated, own, "optimum", "mean_biomass", label=style.plain(run.capitalize()), **look
        )
    regulated.set(xlabel=labels.OPTIMUM, ylabel=labels.DENSITY, ylim=(0, None))
    regulated.legend(title="Solver", loc="lower center")
    return figure, style.tidy(ab=runs, c=winners, d=means)
