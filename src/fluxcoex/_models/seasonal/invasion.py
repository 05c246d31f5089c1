"""What invasion analysis shares between the seasonal models."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fluxcoex._errors import SimulationError
from fluxcoex._models.columns import Floats, Integers, Tables, numbered, stack_tables
from fluxcoex._models.partition import invasion_tables
from fluxcoex._models.seasonal.engine import Model


class Encounter(NamedTuple):
    """The measured seasons of a community that lacks the invader."""

    invader: int
    residents: Integers
    germination: Floats  # [season, species], at the season's start
    log_growth: Floats  # [season, species], over the season


def first_measured_season(model: Model[Any]) -> int:
    """Counted from 0. Season 0 has no germination before it."""
    return max(1, model.scenario.burn_in)


def encounter(model: Model[Any], replicate: int, invader: int) -> Encounter:
    first = first_measured_season(model)
    blocks = list(model.run(replicate, model.start(without=invader)))
    residents = np.flatnonzero(model.summarise(blocks)["species"]["present"])
    germination = np.concatenate([seasons.germination for seasons in blocks])
    log_growth = np.concatenate([seasons.log_growth for seasons in blocks])
    return Encounter(invader, residents, germination[first - 1 : -1], log_growth[first:])


def invade_each(
    model: Model[Any], replicates: range, measure: Callable[[int, int], dict[str, float]]
) -> Tables:
    """Call `measure(replicate, invader)` for every species of every replicate."""
    results = []
    for replicate in replicates:
        with np.errstate(invalid="ignore", divide="ignore"):
            rows = [measure(replicate, invader) for invader in range(model.size)]
        for species, row in enumerate(rows, start=1):
            if not np.isfinite(list(row.values())).all():
                raise SimulationError(
                    f"replicate {replicate}: species {species} has no finite invasion growth rate. "
                    "Check that some of its biomass survives between seasons."
                )
        full = model.summarise(model.run(replicate, model.start()))
        results.append(numbered(replicate, invasion_tables(full, rows)))
    return stack_tables(results)
