"""The standard error of a mean over time, and whether the run is long enough to have one.

The spread of 20 blocks serves while a block is much longer than the series' memory. Whether it is
shows in the slowest waves of the series: without memory they are all as strong as the error of the
mean. With it they weaken as they get faster, and a spectrum fitted to them (`waves`) gives the
error at frequency 0.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fluxcoex._analysis.batches import Batches
from fluxcoex._analysis.partition import standard_error
from fluxcoex._base.columns import Flags, Floats, Integers

NEGLIGIBLE_DRIFT = 0.01  # a change in log density that is too small to matter
_FEWEST_INDEPENDENT, _ADVISED_INDEPENDENT = 25, 100  # values' worth in a run
_ENOUGH_FOR_BLOCKS = 100  # with so many, the blocks miss under a tenth of the variance
_FOR_MEMORY, _FOR_TOO_SHORT = 1.5, 4.5  # the gains in log likelihood that it takes to believe them
_FITTED = 1.15  # a fitted error is itself uncertain, which an interval of 2 errors must allow for
SLOWEST_CYCLE = 8  # the first wave that can be told to be one
_SHORT, _STUDENT = 1000, 2.093 / 1.96  # steps, and the widening for 20 blocks
_ALIKE = 0.01  # cycles are, if their running sums differ by this share of their range
_MOST_SKEW = 0.4  # of the mean. It is 1/√k if k rare events make all the variance


class Memory(NamedTuple):
    variance: Floats  # of the mean
    independent: Floats  # the values that the series is worth
    gain: Floats  # in log likelihood, over a series without memory
    strongest: Floats  # wave, counted from 1
    skew: Floats  # of the mean


class Errors(NamedTuple):
    standard: Floats
    steps_needed: Floats  # 0 where the run is long enough


def _is_steady(blocks: Floats, duration: float) -> Flags:
    """Whether the series hardly changes, or has stopped changing, as near an equilibrium."""
    small = np.maximum(0.01 * np.abs(blocks[0]), 0.1 * NEGLIGIBLE_DRIFT / duration)
    whole, late = np.ptp(blocks[1:], axis=0), np.ptp(blocks[len(blocks) // 2 :], axis=0)
    return (whole <= small) | (late <= np.minimum(small, 0.1 * whole))


def _repeats(shares: Floats, batches: Batches) -> Flags:
    """Whether each series is a whole number of like cycles, so that its mean is exact."""
    summed, edges = np.vstack([np.zeros(shares.shape[1]), shares.cumsum(axis=0)]), batches.edges
    cycles = np.arange(2, min(_FEWEST_INDEPENDENT, len(batches) // 16) + 1)[:, None]
    places = np.interp((edges + batches.length / cycles) % batches.length, edges, range(len(edges)))
    before, share = (x[..., None] for x in np.divmod(places.clip(0, len(batches) - 1e-9), 1))
    found, allowed = np.ones(shares.shape[1], bool), _ALIKE * np.ptp(summed, axis=0)
    for some in (slice(None, None, 50), slice(None)):  # a few edges rule out most series
        rows, series = before[:, some].astype(int), np.flatnonzero(found)
        early, late = summed[rows, series], summed[rows + 1, series]
        gaps = np.abs(early + share[:, some] * (late - early) - summed[some, series])
        found[series] = (gaps.max(axis=1) < allowed[series]).any(axis=0)
    return found


def widening(batches: Batches) -> float:
    """Of an error that is found from the blocks."""
    return _STUDENT if batches.length < _SHORT else 1


def block_errors(blocks: Floats, batches: Batches) -> Floats:
    """From a value for each of `spans`, along the first axis."""
    return standard_error(blocks) * widening(batches)


def judged(
    found: Memory,
    blocks: Floats,
    batches: Batches,
    duration: float,
    of_some: Callable[[Integers], Floats],
) -> Errors:
    """`blocks` are [span, series], and `of_some` gives the sums [batch, series] of some series."""
    remembers = (found.gain > _FOR_MEMORY) & (found.independent < _ENOUGH_FOR_BLOCKS)
    fitted = np.where(remembers, _FITTED * np.sqrt(found.variance), 0)
    worth = np.where(found.gain > _FOR_TOO_SHORT, found.independent, np.inf)
    worth = np.minimum(worth, _FEWEST_INDEPENDENT * (_MOST_SKEW / (found.skew + 1e-9)) ** 2)
    worth, needed = np.minimum(worth, batches.length), np.zeros(len(worth))
    if len(short := np.flatnonzero(worth < _FEWEST_INDEPENDENT)):
        short = short[~_is_steady(blocks[:, short], duration)]
    if len(short):
        is_exact = _repeats(of_some(short) - np.outer(batches.sizes, blocks[0, short]), batches)
        fitted[short[is_exact]], short = 0, short[~is_exact]
        cycles = np.minimum(found.strongest[short], SLOWEST_CYCLE) / 2
        needed[short] = batches.length * _ADVISED_INDEPENDENT / np.maximum(worth[short], cycles)
    standard = block_errors(blocks, batches)
    if batches.length < _SHORT:  # its mean is not yet normal, and this factor is Edgeworth's
        standard = standard * (1 + found.skew**2)
    return Errors(np.maximum(standard, fitted), np.ceil(needed))


def errors(averages: Floats, batches: Batches | None, duration: float) -> Errors:
    """Of the averages [1 + batch, series]. Without `batches` they are those of `spans`."""
    if batches is None:
        return Errors(standard_error(averages), np.zeros(averages.shape[1:]))
    from fluxcoex._analysis.waves import memory_of_averages  # only this needs numba

    def of_some(series: Integers) -> Floats:
        return averages[1:, series] * batches.sizes[:, None]

    found = memory_of_averages(averages, batches)
    return judged(found, batches.in_blocks(averages), batches, duration, of_some)
