"""What the slowest waves of a series say about its memory, for sixteen series at a time.

A spectrum (autoregressive, with some white noise) is fitted to them by Whittle's likelihood. No
operation joins two series, so a result never depends on the others.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fluxcoex._analysis.batches import Batches
from fluxcoex._analysis.errors import SLOWEST_CYCLE, Memory
from fluxcoex._base.columns import Floats, aligned_zeros
from fluxcoex._numerics.jit import called, inlined, kernel
from fluxcoex._numerics.simd import LANES, Lanes, fill, load, magnitude, padded, store, where_less
from fluxcoex._numerics.unchecked import get

_INDEPENDENT = 2.0 ** np.arange(-1, 8.1, 0.25)  # the candidates
_WHITE_SHARES = np.array([0, 0.003, 0.01, 0.03, 0.1, 0.3])  # of the spectrum at frequency 0
_FOR_NOISE = 1.0  # the gain in log likelihood that it takes to believe in white noise
_CYCLE = 50  # a wave this many times stronger than slower ones is a cycle
GROUP, _ROWS = 2 * LANES, 4  # the series, and the rows of a product, that are summed together
_SQUARES, _CUBES, _USED, _SUMMED, _STRONGEST, _BEST, _LEVEL, _LEAST = range(8)


class _Room(NamedTuple):
    """The first three are [half of a group, row, lane]."""

    deviations: Floats
    power: Floats
    levels: Floats  # of each candidate's spectrum
    found: Floats  # [group, half, row, lane]


class _Constants(NamedTuple):
    sizes: Floats  # [batch]
    cosines: Floats  # from batches to waves, as `_in_rows` lays it out
    inverses: Floats  # likewise, from waves to candidates: the inverse of each one's spectrum
    penalties: Floats  # [waves used − 1, candidate]: what its likelihood owes to its spectrum alone
    independent: Floats  # [candidate]


def _in_rows(matrix: Floats) -> Floats:
    """[group of rows, column, row]."""
    rows = np.zeros((padded(len(matrix), _ROWS), matrix.shape[1]))
    rows[: len(matrix)] = matrix
    return rows.reshape(-1, _ROWS, matrix.shape[1]).transpose(0, 2, 1).copy()


@lru_cache(maxsize=8)
def _constants(batches: Batches) -> _Constants:
    orders = np.arange(1, len(batches.cosines) + 1)
    frequency = 2 * len(batches) / np.pi * np.sin(np.pi * orders / (2 * len(batches)))
    independent, white = (x.reshape(-1, 1) for x in np.meshgrid(_INDEPENDENT, _WHITE_SHARES))
    shapes = white + (1 - white) / (1 + (np.pi * frequency / (2 * independent)) ** 2)
    penalties = np.exp((np.log(shapes).cumsum(axis=1) + 2 * _FOR_NOISE * (white > 0)) / orders)
    matrices = _in_rows(batches.cosines), _in_rows(1 / shapes), penalties.T.copy()
    return _Constants(batches.sizes * 1.0, *matrices, independent.ravel().copy())


@called
def _multiply(matrix: Floats, series: Floats, out: Floats) -> None:
    """Both are [half, row, lane]. The two halves share each load of the matrix."""
    for group in range(len(matrix)):
        a = b = c = d = e = f = g = h = fill(0.0)
        for k in range(matrix.shape[1]):
            x, y, row = load(series, (0, k, 0)), load(series, (1, k, 0)), matrix[group, k]
            a, b, c, d = a + x * row[0], b + x * row[1], c + x * row[2], d + x * row[3]
            e, f, g, h = e + y * row[0], f + y * row[1], g + y * row[2], h + y * row[3]
        for k, summed in enumerate((a, b, c, d, e, f, g, h)):
            store(out, (k // _ROWS, group * _ROWS + k % _ROWS, 0), summed)


@inlined
def _below_cycles(power: Floats, waves: int, lane: int) -> int:
    """How many waves are slower than any cycle, whose own peak says nothing about the mean."""
    slower, half = 0.0, 0
    for order in range(SLOWEST_CYCLE, waves + 1):
        while half < order // 2:
            slower, half = slower + get(power, (half, lane)), half + 1
        if get(power, (order - 1, lane)) * half > _CYCLE * slower:
            return int(0.6 * order)
    return waves


@inlined
def _deviate(
    sizes: Floats, values: Floats, first: int, scales: Floats, mean: Lanes, out: Floats
) -> tuple[Lanes, Lanes]:
    """Put the batches' deviations into `out`. Returns the sums of their shares' powers."""
    squares, cubes = fill(0.0), fill(0.0)
    for k in range(len(sizes)):
        deviation = load(values, (k, first)) * get(scales, k) - mean
        store(out, (k, 0), deviation)
        share = deviation * get(sizes, k)
        squares, cubes = squares + share * share, cubes + share * share * share
    return squares, cubes


@inlined
def _square(power: Floats, waves: int, found: Floats) -> None:
    """Turn waves into their power, and keep those that are used."""
    highest, strongest, summed = fill(-1.0), fill(1.0), fill(0.0)
    for wave in range(waves):
        own = load(power, (wave, 0)) * load(power, (wave, 0))
        store(power, (wave, 0), own)
        strongest = where_less(highest, own, wave + 1.0, strongest)
        highest = where_less(highest, own, own, highest)
    for lane in range(LANES):
        found[_USED, lane] = _below_cycles(power, waves, lane)
    for wave in range(waves):
        own = where_less(float(wave), load(found, (_USED, 0)), load(power, (wave, 0)), 0.0) + 1e-300
        store(power, (wave, 0), own)
        summed = summed + own
    store(found, (_SUMMED, 0), summed)
    store(found, (_STRONGEST, 0), strongest)


@inlined
def _choose(levels: Floats, penalties: Floats, found: Floats) -> None:
    """The likeliest candidate. `_LEAST` is its likelihood, to the power of −2 / the waves used."""
    searched = 0
    for lane in range(LANES):
        used = int(found[_USED, lane])
        if used == searched:
            continue
        best, least, level, searched = fill(0.0), fill(math.inf), fill(math.nan), used
        for k in range(penalties.shape[1]):
            own = load(levels, (k, 0))
            scaled = own * get(penalties, (used - 1, k))
            best, level = (
                where_less(scaled, least, float(k), best),
                where_less(scaled, least, own, level),
            )
            least = where_less(scaled, least, scaled, least)
        gap = magnitude(load(found, (_USED, 0)) - float(used))
        for row, value in ((_BEST, best), (_LEVEL, level), (_LEAST, least)):
            store(found, (row, 0), where_less(gap, 0.5, value, load(found, (row, 0))))


@kernel
def fit(
    known: _Constants, values: Floats, first: int, scales: Floats, means: Floats, room: _Room
) -> None:
    deviations, power, levels, found = room
    for group in range(len(means)):
        for half in range(2):
            at, mean = first + half * LANES, load(means, (group, half * LANES))
            squares, cubes = _deviate(
                known.sizes, values[group], at, scales, mean, deviations[half]
            )
            store(found, (group, half, _SQUARES, 0), squares)
            store(found, (group, half, _CUBES, 0), cubes)
        _multiply(known.cosines, deviations, power)
        for half in range(2):
            _square(power[half], len(known.penalties), found[group, half])
        _multiply(known.inverses, power, levels)
        for half in range(2):
            _choose(levels[half], known.penalties, found[group, half])


def memory(batches: Batches, values: Floats, first: int, scales: Floats, means: Floats) -> Memory:
    """Of the series whose `means` are [group, series], with `GROUP` in each.

    Their batches' means are `values` [group, batch, column] from the `first` column on, times
    `scales` [batch].
    """
    known = _constants(batches)
    rows = len(batches), len(known.cosines) * _ROWS, len(known.inverses) * _ROWS
    deviations, power, levels = (aligned_zeros(2, each, LANES) for each in rows)
    found = aligned_zeros(len(means), 2, 8, LANES)
    room = _Room(deviations, power, levels, found)
    fit(known, values, first, scales, np.ascontiguousarray(means), room)
    squares, cubes, used, summed, strongest, best, level, least = np.moveaxis(found, 2, 0).reshape(
        8, -1
    )
    gain, skew = used * np.log(summed / least) / 2, np.abs(cubes) / (squares**1.5 + 1e-300)
    return Memory(level / used, known.independent[best.astype(int)], gain, strongest, skew)


def memory_of_averages(averages: Floats, batches: Batches) -> Memory:
    """From [1 + batch, series]."""
    count = averages.shape[1]
    whole = np.zeros((len(averages), padded(count, GROUP)))
    whole[:, :count] = averages
    values = whole.reshape(len(whole), -1, GROUP).swapaxes(0, 1)
    found = memory(batches, values[:, 1:].copy(), 0, np.ones(len(batches)), values[:, 0])
    return Memory(*(each[:count] for each in found))
