"""A block of one run's days, as the kernel leaves them."""

from typing import NamedTuple

import numpy as np

from fluxcoex._base.columns import Floats, Integers
from fluxcoex._models.thermal.slots import Numbers
from fluxcoex._numerics.jit import by_precision
from fluxcoex._numerics.simd import LANES, fill, load, padded, store, total
from fluxcoex._numerics.unchecked import opaque, put


@by_precision
def _sum(biomass: Numbers, by_day: Floats, by_slot: Floats) -> None:
    for day in range(len(biomass)):
        slot, summed = 0, fill(0.0)
        while slot < len(by_slot):
            today = fill(load(biomass, (day, slot)))
            store(by_slot, slot, load(by_slot, slot) + today)
            slot, summed = opaque(slot + LANES), summed + today
        put(by_day, day, total(summed))


class Daily(NamedTuple):
    species: Integers  # of each slot
    biomass: Numbers  # [day, slot], padded with zeros to whole lanes, and then with anything
    temperature: Floats

    def sums(self) -> tuple[Floats, Floats]:
        """Of each day, and of each of `species`."""
        by_day, by_slot = np.empty(len(self.biomass)), np.zeros(padded(len(self.species)))
        _sum[self.biomass.dtype](self.biomass, by_day, by_slot)
        return by_day, by_slot[: len(self.species)]

    def in_order(self) -> tuple[Integers, Floats]:
        """The species by number, and their biomass[day, column]."""
        order = np.argsort(self.species)
        return self.species[order], self.biomass.take(order, axis=1).astype(np.float64, copy=False)
