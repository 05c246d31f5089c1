"""Remove each survivor in turn, then return it, beside a control with the same weather."""

import numpy as np

from fluxcoex._base.columns import Floats, Table, table
from fluxcoex._models.thermal.community import Communities, in_batches
from fluxcoex._models.thermal.observers import Averages
from fluxcoex._models.thermal.pool import Pool
from fluxcoex._models.thermal.weather import Weather


def _treatments(pool: Pool, biomass: Floats, weather: Weather, removed: list[int]) -> Floats:
    """Mean biomass[run, phase, species] at the end of the absence, and at the end of the run.

    A run in which species -1 is removed is the control.
    """
    scenario, keys = pool.scenario, pool.scenario.removal
    assert keys is not None
    absent = np.arange(pool.size) == np.array(removed)[:, None]
    communities = Communities([pool] * len(removed), biomass * ~absent)
    weather = weather.of([0] * len(removed))
    means, end_year = [], scenario.years
    for years, most in ((keys.years_absent, 0), (keys.years_after, keys.attempts)):
        end_year += years
        attempts = most * absent
        averages = [
            Averages(pool, end_year - min(years, scenario.average_last_years)) for _ in removed
        ]
        for block in weather.blocks(years):
            returning = (attempts > 0) & (communities.biomass == 0)
            communities.biomass[returning] = keys.biomass
            attempts -= returning
            communities.advance(block, record=(record := averages[0].wants(block)))
            for run, observer in enumerate(averages if record else ()):
                observer.see(block, communities.daily(run))
        means.append([observer.mean_biomass for observer in averages])
    return np.stack(means, axis=1)


def removal_table(pool: Pool, biomass: Floats, weather: Weather) -> Table:
    """A row for each removed species, phase and responding species."""
    survivors = np.flatnonzero(biomass)
    batches = in_batches(pool.scenario, [-1, *survivors.tolist()])
    means = np.concatenate([_treatments(pool, biomass, weather, batch) for batch in batches])
    return table(
        removed=survivors[:, None, None] + 1,
        phase=np.array([["absent"], ["returned"]]),
        species=survivors + 1,
        mean_biomass=means[1:, :, survivors],
        control_biomass=means[0][:, survivors],
    )
