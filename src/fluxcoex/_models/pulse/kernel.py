"""The compiled seasons of dN_i/dt = ε_i f_i(R) N_i and dR/dt = −Σ f_i(R) N_i.

The variables are x_i = ln(N_i / N_i(0)) and y = ln R, so nothing can turn negative, a Hill term
is one exponential, and an absent species still has a growth rate. Steps are those of Dormand and
Prince's adaptive 5(4) pair. Species sit in slots, padded with zeros to a whole number of lanes.
"""

import math
from typing import NamedTuple

from fluxcoex._models.columns import Floats, aligned_zeros
from fluxcoex._models.dormand_prince import ERROR_WEIGHTS, STAGES, WEIGHTS
from fluxcoex._models.jit import inlined, kernel
from fluxcoex._models.lane_math import clamped_exp
from fluxcoex._models.pulse.transition import LifeCycle, transition
from fluxcoex._models.seasonal.engine import NEGLIGIBLE
from fluxcoex._models.simd import LANES, fill, load, store, total

MOST_STEPS = 100_000
# With a < 1 the resource runs out in finite time, and y falls without limit.
_EXHAUSTED = math.log(1e-14)


class Uptake(NamedTuple):
    """[slot]"""

    max_uptake: Floats
    hill_exponent: Floats
    log_half_saturation: Floats
    efficiency: Floats


class Settings(NamedTuple):
    days: float
    carry_over: float
    tolerance: float
    season_mean: bool


class Work(NamedTuple):
    start: Floats  # [slot]: N(0)
    x: Floats  # [slot]
    trial: Floats  # [slot]: x at the latest stage
    integral: Floats  # [slot]: ∫ N dt
    x_slopes: Floats  # [stage, slot]
    live: Floats  # [stage, slot]
    y_slopes: Floats  # [stage]

    @classmethod
    def allocate(cls, slots: int) -> "Work":
        start, x, trial, integral = aligned_zeros(4, slots)
        x_slopes, live = aligned_zeros(2, STAGES, slots)
        return cls(start, x, trial, integral, x_slopes, live, aligned_zeros(STAGES))


@inlined
def _stage(uptake: Uptake, work: Work, stage: int, step: float, y: float) -> float:
    """Store one stage's slopes, and return its y."""
    for earlier in range(stage):
        y += work.y_slopes[earlier] * (step * WEIGHTS[stage, earlier])
    drawn = fill(0.0)
    for i in range(0, len(work.x), LANES):
        x = load(work.x, i)
        for earlier in range(stage):
            x += load(work.x_slopes, (earlier, i)) * (step * WEIGHTS[stage, earlier])
        shortage = load(uptake.hill_exponent, i) * (load(uptake.log_half_saturation, i) - y)
        rate = load(uptake.max_uptake, i) / (1.0 + clamped_exp(shortage, 200.0))
        live = load(work.start, i) * clamped_exp(x, 600.0)
        store(work.trial, i, x)
        store(work.live, (stage, i), live)
        store(work.x_slopes, (stage, i), load(uptake.efficiency, i) * rate)
        drawn += rate * live
    work.y_slopes[stage] = total(drawn) * -math.exp(-y)
    return y


@inlined
def _error(work: Work, count: int, step: float) -> float:
    """The largest error of x and y."""
    largest = 0.0
    for stage in range(STAGES):
        largest += work.y_slopes[stage] * ERROR_WEIGHTS[stage]
    largest = abs(largest)
    for i in range(count):
        error = 0.0
        for stage in range(STAGES):
            error += work.x_slopes[stage, i] * ERROR_WEIGHTS[stage]
        largest = max(largest, abs(error))
    return largest * step


@inlined
def _sample(
    curve: Floats, times: Floats, first: int, ends: tuple[float, float], y: tuple[float, ...]
) -> int:
    """Add R at the `times` within a step to `curve`, by cubic Hermite interpolation of y."""
    (start, end), (before, after, slope_before, slope_after) = ends, y
    step = end - start
    while first < len(times) and times[first] <= end:
        s = (times[first] - start) / step
        bend = (1 - 2 * s) * (after - before) + step * ((s - 1) * slope_before + s * slope_after)
        curve[first] += math.exp(before + s * (after - before) + s * (s - 1) * bend)
        first += 1
    return first


@inlined
def _season(
    uptake: Uptake,
    settings: Settings,
    work: Work,
    count: int,
    resource: float,
    times: Floats,
    curve: Floats,
) -> float:
    """Grow from `work.start`. Leaves x and ∫ N dt in `work`, and returns R, or NaN on failure."""
    for i in range(0, len(work.x), LANES):
        store(work.x, i, fill(0.0))
        store(work.integral, i, fill(0.0))
    if resource < NEGLIGIBLE:
        for i in range(count):
            work.integral[i] = work.start[i] * settings.days
        return resource
    y = _stage(uptake, work, 0, 0.0, math.log(resource))
    lowest, time, sampled = y + _EXHAUSTED, 0.0, 0
    step = 2 * settings.tolerance**0.2 / max(-work.y_slopes[0], 1 / settings.days)
    for _ in range(MOST_STEPS):
        last = step >= settings.days - time
        step = min(step, settings.days - time)
        y_next = y
        for stage in range(1, STAGES):
            y_next = _stage(uptake, work, stage, step, y)
        ratio = _error(work, count, step) / settings.tolerance
        if not ratio <= 1:  # or NaN
            step *= 0.9 * ratio**-0.2 if ratio < 1e3 else 0.2
            continue
        ends = (time, settings.days if last else time + step)
        slopes = (y, y_next, work.y_slopes[0], work.y_slopes[STAGES - 1])
        sampled = _sample(curve, times, sampled, ends, slopes)
        time, y = ends[1], y_next
        idle = settings.days - time if y < lowest else 0.0
        for i in range(0, len(work.x), LANES):
            if settings.season_mean:
                area = load(work.integral, i) + load(work.live, (STAGES - 1, i)) * idle
                for stage in range(STAGES - 1):
                    area += load(work.live, (stage, i)) * (step * WEIGHTS[STAGES - 1, stage])
                store(work.integral, i, area)
            store(work.x, i, load(work.trial, i))
            store(work.x_slopes, (0, i), load(work.x_slopes, (STAGES - 1, i)))
            store(work.live, (0, i), load(work.live, (STAGES - 1, i)))
        work.y_slopes[0] = work.y_slopes[STAGES - 1]
        if last or y < lowest:
            return math.exp(y)
        step *= 0.9 * max(ratio, 1e-4) ** -0.2
    return math.nan


@kernel
def advance(
    uptake: Uptake,
    cycle: LifeCycle,
    settings: Settings,
    work: Work,
    state: tuple[Floats, Floats, Floats],
    drivers: tuple[Floats, Floats],
    out: tuple[Floats, Floats, Floats, Floats, Floats],
    times: Floats,
    curves: Floats,
) -> int:
    """Run a season and its transition for each row of the drivers. Returns the number completed.

    `curves[season]` receives the resource at `times`, which may be empty.
    """
    (live, dormant, resource), (germination, pulse) = state, drivers
    live_out, dormant_out, resource_out, biomass_out, log_growth_out = out
    count = len(live)
    for season in range(len(pulse)):
        for i in range(count):
            work.start[i] = live[i]
        left = _season(uptake, settings, work, count, resource[0], times, curves[season])
        if math.isnan(left):
            return season
        resource_out[season] = left
        resource[0] = settings.carry_over * left + pulse[season]
        for i in range(count):
            grown = live[i] * math.exp(work.x[i]) if live[i] else 0.0
            live_out[season, i], dormant_out[season, i] = grown, dormant[i]
            log_growth_out[season, i] = work.x[i]
            mean = work.integral[i] / settings.days
            biomass_out[season, i] = mean if settings.season_mean else grown
            live[i], dormant[i], recycled = transition(
                cycle, i, grown, dormant[i], germination[season, i]
            )
            resource[0] += recycled
            if live[i] + dormant[i] < NEGLIGIBLE:
                live[i] = dormant[i] = 0.0
    return len(pulse)


@kernel
def long_run_growth(cycle: LifeCycle, i: int, germination: Floats, log_growth: Floats) -> float:
    """Species i's mean log growth a season, from the product of its stage matrices.

    A first pass over the seasons only settles the ratio of live to dormant biomass.
    """
    live, dormant, summed = 1.0, 1.0, 0.0
    for _ in range(2):
        summed = 0.0
        for season in range(len(germination)):
            live, dormant, _ = transition(cycle, i, live, dormant, germination[season])
            dormant *= math.exp(-min(log_growth[season], 600.0))
            size = live + dormant
            live, dormant = live / size, dormant / size
            summed += math.log(size) + log_growth[season]
    return summed / len(germination)
