"""A community's biomass, and the bookkeeping between it and the kernels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fluxcoex._errors import SimulationError
from fluxcoex._models.columns import Floats, Integers, aligned_zeros
from fluxcoex._models.simd import padded
from fluxcoex._models.thermal import kernel, ode45
from fluxcoex._models.thermal.niches import DAYS
from fluxcoex._models.thermal.pool import Pool, in_slots
from fluxcoex._models.thermal.rates import fill_rates
from fluxcoex._models.thermal.weather import BLOCK_YEARS, Block


@dataclass(frozen=True)
class Stretch:
    """Consecutive days. Arrays are [day, column], a column for each of `species`."""

    first_day: int
    species: Integers
    biomass: Floats
    day_mean: Floats
    rates: Floats
    weights: Floats


class Community:
    """Only living species take part, with any watched ones, whose biomass may be 0."""

    def __init__(self, pool: Pool, biomass: Floats) -> None:
        self.pool, self.biomass = pool, biomass.copy()
        self._watched = np.zeros(pool.size, bool)
        self._taking_part = b""
        self._rates = np.zeros(0)

    def watch(self, species: Integers) -> None:
        self._watched[species] = True

    def _arrange(self, taking_part: NDArray[np.bool_]) -> None:
        """Give a slot to each species that takes part."""
        pool, keys = self.pool, self.pool.scenario.interactions
        self._species = species = np.flatnonzero(taking_part)
        slots = padded(len(species))
        self._niches = pool.niche_slots(species)
        if pool.scenario.has_uniform_matrix:
            within = keys.strength * (keys.self_regulation - 1)
            self._coupling = kernel.uniform_coupling(float(keys.strength), float(within))
        else:
            self._coupling = kernel.dense_coupling(pool.matrix[np.ix_(species, species)], slots)
        if self._rates.shape[-1] != slots:
            self._rates = aligned_zeros(BLOCK_YEARS * DAYS, slots)
            self._work = kernel.Work.allocate(slots)

    def _daily_rates(self, block: Block, days: slice) -> tuple[Floats, Floats]:
        """r and w for some days of a block."""
        scenario = self.pool.scenario
        if scenario.temperature.per_species == "shuffled":
            temperature = block.for_species(self._species, self._rates.shape[1])
        else:
            temperature = block.temperature[:, None]
        rates = self._rates[: len(temperature)]
        needed = slice(None) if scenario.competition == "shuffled" else days
        fill_rates(temperature[needed], *self._niches, rates[needed])
        match scenario.competition:
            case "forced":
                weights = rates[days]
            case "shuffled":
                weights = rates.take(block.other_days()[days], axis=0)
            case "constant":
                weights = in_slots(np.ones(self.pool.size), self._species)[None]
            case "mean":
                weights = in_slots(self.pool.rate_statistics["growth_mean"], self._species)[None]
        return rates[days], weights

    def advance(
        self, block: Block, days: slice = slice(0, None), record: bool = False, means: bool = False
    ) -> Stretch:
        """Live through some days of a block. The stretch is valid until the next call.

        Its `biomass` has columns only if `record` is set, and its `day_mean` only if `means` is.
        """
        scenario = self.pool.scenario
        taking_part = (self.biomass > 0) | self._watched
        if taking_part.tobytes() != self._taking_part:
            self._taking_part = taking_part.tobytes()
            self._arrange(taking_part)
        rates, weights = self._daily_rates(block, days)
        count, state = len(self._species), self._work.biomass[0]
        state[:count], state[count:] = self.biomass[self._species], 0
        daily = np.empty((len(rates), len(state) if record else 0))
        day_mean = np.zeros((len(rates), len(state) if means else 0))
        settings = kernel.Settings(
            scenario.mortality / DAYS,
            float(scenario.solver.tolerance),
            scenario.has_one_competitive_factor and not means,
        )
        solver = kernel if scenario.solver.method == "taylor" else ode45
        done = solver.advance(rates, weights, self._coupling, settings, self._work, daily, day_mean)
        first_day = block.first_day + days.start
        if done < len(rates) or not np.isfinite(state).all():
            raise failure(self.pool.replicate, first_day + done)
        self.biomass[self._species] = state[:count]
        columns = (array[:, :count] for array in (daily, day_mean, rates, weights))
        return Stretch(first_day, self._species, *columns)


def failure(replicate: int | str, day: int) -> SimulationError:
    return SimulationError(
        f"replicate {replicate} failed on day {day + 1}: no step was short enough to keep biomass "
        "finite and accurate. Check `interactions`, `temperature` and `solver.tolerance`."
    )
