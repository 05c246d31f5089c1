"""Compiled growth rates: `Niches.rates` for lanes of species or of replicates."""

from fluxcoex._models.columns import Floats
from fluxcoex._models.jit import inlined, kernel
from fluxcoex._models.lane_math import exp, larger
from fluxcoex._models.simd import LANES, Lanes, fill, load, store, where_less
from fluxcoex._models.thermal.niches import (
    ACTIVATION,
    KELVIN,
    REFERENCE_KELVIN,
    REFERENCE_RATE,
    WARM_SKEW,
)

# Rates stop at 1e-35 a day, so that their products never become slow subnormal numbers.
_LOWEST_EXPONENT = -80.0


@inlined
def log_warming(temperature: Lanes) -> Lanes:
    """The exponent of the Arrhenius term."""
    return ACTIVATION / REFERENCE_KELVIN - ACTIVATION / (temperature + KELVIN)


@inlined
def rate(temperature: Lanes, warming: Lanes, optimum: Lanes, sharpness: Lanes) -> Lanes:
    """r(τ), with `sharpness` = 1/b."""
    offset = temperature - optimum
    skewed = where_less(offset, 0.0, offset, offset * -WARM_SKEW)
    exponent = warming + (offset * offset) * (skewed * sharpness)
    return REFERENCE_RATE * exp(larger(_LOWEST_EXPONENT, exponent))


@kernel
def fill_rates(temperature: Floats, optimum: Floats, sharpness: Floats, rates: Floats) -> None:
    """Write r[day, slot]. `temperature` is [day, slot], or [day, 1] if all species share it."""
    days, slots = rates.shape
    if temperature.shape[1] == 1:
        for day in range(days):
            shared = fill(temperature[day, 0])
            warming = fill(log_warming(temperature[day, 0]))
            for i in range(0, slots, LANES):
                store(rates, (day, i), rate(shared, warming, load(optimum, i), load(sharpness, i)))
        return
    for day in range(days):
        for i in range(0, slots, LANES):
            own = load(temperature, (day, i))
            store(rates, (day, i), rate(own, log_warming(own), load(optimum, i), load(sharpness, i)))


@kernel
def add_rate_moments(rates: Floats, sums: Floats) -> None:
    """Update the rows of `sums`: Σ r, Σ r² and max r, for each slot."""
    for day in range(len(rates)):
        for i in range(0, rates.shape[1], LANES):
            r = load(rates, (day, i))
            store(sums, (0, i), load(sums, (0, i)) + r)
            store(sums, (1, i), load(sums, (1, i)) + r * r)
            store(sums, (2, i), larger(load(sums, (2, i)), r))
