"""A day in one step of `moments`, with a run in each lane of its one equation."""

from fluxcoex._models.thermal.moments import add_moments, free_capacity, integral
from fluxcoex._models.thermal.slots import (
    BIOMASS,
    DEATH,
    EXPOSURE,
    FASTEST,
    FLOOR,
    GROUP,
    MORTALITY,
    SPREAD,
    TOO_COARSE,
    TURNED,
    Numbers,
    Settings,
    Traits,
    Work,
    following,
    living,
)
from fluxcoex._numerics.jit import inlined
from fluxcoex._numerics.lane_math import column_totals, grown_by, larger, row_totals
from fluxcoex._numerics.simd import (
    LANES,
    Lanes,
    all_less,
    fill_as,
    load,
    magnitude,
    store,
    where_less,
)
from fluxcoex._numerics.unchecked import get, opaque, put

_MOMENT = LANES * LANES
_LARGEST_CHANGE = 2.0  # in log N. Past this the last terms could miss a rare species' rise


@inlined
def prepare(traits: Traits, settings: Settings, work: Work) -> None:
    for run in range(len(settings.fastest_rate)):
        work.lanes[FASTEST + run] = settings.fastest_rate[run]
        work.lanes[SPREAD + run] = settings.mortality_spread[run]
        work.lanes[DEATH + run] = traits.mortality[run, 0]


@inlined
def _store_moments(index: int, at: int, end: int, rate: int, work: Work) -> None:
    """Sum some groups, lane by lane, into one row of each moment. The eighth is of m N."""
    slots, zero = work.slots, fill_as(work.slots, 0.0)
    sums, deaths = (zero, zero, zero, zero, zero, zero, zero), zero
    while at < end:
        biomass = load(slots, at + BIOMASS)
        sums = add_moments(sums, biomass, load(slots, at + rate))
        deaths += biomass * load(slots, at + MORTALITY)
        at = following(at)
    for j in range(7):
        store(work.sums, j * _MOMENT + index * LANES, sums[j])
    store(work.sums, 7 * _MOMENT + index * LANES, deaths)


@inlined
def _total(moment: int, turned: int, work: Work) -> Lanes:
    at = moment * _MOMENT
    return column_totals(work.sums, at) if turned else row_totals(work.sums, at)


@inlined
def _totals(turned: int, work: Work) -> tuple[Lanes, ...]:
    low = _total(0, turned, work), _total(1, turned, work), _total(2, turned, work)
    middle = _total(3, turned, work), _total(4, turned, work), _total(5, turned, work)
    return low + middle + (_total(6, turned, work), _total(7, turned, work))


@inlined
def solve(
    runs: int, turned: int, rate: int, strength: float, settings: Settings, work: Work
) -> None:
    """Find each run's exposure u over the day, and whether one step is too coarse for it."""
    index = 0
    if turned:
        while index < turned:
            at = TURNED + index * GROUP
            _store_moments(index, at, at + GROUP, rate, work)
            index = opaque(index + 1)
        y = _totals(1, work)
    else:
        while index < runs:
            at, end = living(work, index)
            _store_moments(index, at, end, rate, work)
            index = opaque(index + 1)
        y = _totals(0, work)
    spread, mortality = load(work.lanes, SPREAD), load(work.lanes, DEATH)
    if not all_less(spread, 1e-35):
        mortality = y[7] / larger(y[0], 1e-35)
    exposure, error_squared = integral(free_capacity(y, strength, mortality), 1.0)
    # Species that die at different rates shift u by cov(m, r) u / 3 + var(m) / 6, at most.
    y0, y1, y2 = strength * y[0], strength * y[1], strength * y[2]
    shift = (
        spread * spread * ((y0 * y2 - y1 * y1) * exposure * exposure * (1 / 9) + spread * spread)
    )
    change = magnitude(exposure) * load(work.lanes, FASTEST) + (mortality + 2 * spread)
    too_large = where_less(change, _LARGEST_CHANGE, 0.0, 1.0)
    store(work.lanes, EXPOSURE, exposure)
    coarse = where_less(error_squared + shift, settings.tolerance**2, too_large, 1.0)
    store(work.lanes, TOO_COARSE, coarse)


@inlined
def _stepped(slots: Numbers, at: int, rate: int, exposure: Lanes, threshold: Lanes) -> Lanes:
    change = load(slots, at + rate) * exposure - load(slots, at + MORTALITY)
    grown = grown_by(load(slots, at + BIOMASS), change)
    return where_less(grown, threshold, load(slots, at + FLOOR), grown)


@inlined
def take_steps(runs: int, turned: int, rate: int, settings: Settings, work: Work) -> int:
    """Finish the day of each run that `solve` could. Returns how many it leaves pending."""
    slots, threshold = work.slots, fill_as(work.slots, settings.threshold)
    at, exposure, coarse = TURNED, load(work.lanes, EXPOSURE), load(work.lanes, TOO_COARSE)
    while at < TURNED + turned * GROUP:
        stepped = _stepped(slots, at, rate, exposure, threshold)
        store(slots, at + BIOMASS, where_less(coarse, 1.0, stepped, load(slots, at + BIOMASS)))
        at = following(at)
    index = count = 0
    while index < runs and not turned:
        (at, end), exposure = living(work, index), fill_as(slots, get(work.lanes, EXPOSURE + index))
        if get(work.lanes, TOO_COARSE + index):
            at = end
        while at < end:
            store(slots, at + BIOMASS, _stepped(slots, at, rate, exposure, threshold))
            at = following(at)
        index = opaque(index + 1)
    for run in range(0 if all_less(coarse, 1.0) else runs):
        if get(work.lanes, TOO_COARSE + run):
            put(work.pending, count, run)
            count += 1
    return count
